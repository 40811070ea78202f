"""Marking notebooks. Each is run, so its code can do whatever its marker can.

The marks are worked out here, by calling the student's functions in their kernel. What a notebook
prints, or says that it printed, counts for nothing.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import joblib
from nbformat import NotebookNode

from covidlab.classroom.handed_in.pile import Script, pile_in
from covidlab.classroom.kernel import Stopped, code_to_run, kernel_for, opened
from covidlab.classroom.marked_run import Mark, MarkedRun
from covidlab.exercises import BY_LESSON, TASK_OF_LESSON
from covidlab.exercises.released import FIRST_EXERCISES

COLUMNS = ("file", "lesson", "passed", "of", "right", "wrong", "blank", "problem")
TASK_COLUMNS = ("file", "lesson", "task", "status", "outcome")
PROJECT = re.compile(r"projects\.(contest|mayor|audit)\(")
A_PROJECT = "a project: mark it by its rubric"
MOST_JOBS = 4  # unless more are asked for, since each takes about 600 MB

Row = dict[str, str | int]
Item = TypeVar("Item")
Done = TypeVar("Done")


@dataclass
class Sheet:
    """The marks of one notebook."""

    script: Script
    problems: list[str] = field(default_factory=list)
    lesson: str = ""
    """Empty if it has no marks."""
    marks: dict[str, Mark] = field(default_factory=dict)
    """The exercises, and then the task."""
    has_task: bool = True
    """The first edition had none."""

    @property
    def counted(self) -> dict[str, Mark]:
        """Those that it set, which are worth a mark each."""
        return self.marks if self.has_task else dict(list(self.marks.items())[:-1])

    @property
    def total(self) -> int:
        return sum(mark.status == "passed" for mark in self.counted.values())

    def row(self) -> Row:
        row: Row = {"file": self.script.label, "problem": "; ".join(self.problems)}
        if not self.lesson:
            return row
        *exercises, task = self.marks

        def having(status: str) -> list[str]:
            return [name for name in exercises if self.marks[name].status == status]

        return row | {
            "lesson": self.lesson,
            "passed": len(having("passed")),
            "of": len(exercises),
            "right": " ".join(having("passed")),
            "wrong": " ".join(having("wrong")),
            "blank": " ".join(having("blank")),
            "task": task,
            "status": self.marks[task].status,
            "outcome": self.marks[task].message,
        }


def side_by_side(
    work: Callable[[Item], Done], items: Sequence[Item], jobs: int | None
) -> Iterator[Done]:
    """Each result as soon as it is ready. `jobs` is how many processes share the work."""
    jobs = min(jobs or min(MOST_JOBS, joblib.cpu_count()), len(items))
    parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
    return parallel(joblib.delayed(work)(item) for item in items)


def grade(path: Path, timeout: float) -> Row:
    """The row of one notebook on disk."""
    with pile_in(path.parent) as pile:
        script = next(script for script in pile.scripts if script.path == path)
        return sheet_of(script, timeout).row()


def sheet_of(script: Script, timeout: float) -> Sheet:
    """Run it and mark it. `timeout` is the seconds allowed for a cell or an answer."""
    notebook = opened(script.path)
    if notebook is None:
        return Sheet(script, ["not a readable notebook"])
    cells = code_to_run(notebook)
    lessons = _lessons_in(script.owner.own_parts[-1], cells)
    if not lessons and PROJECT.search("\n".join(cells)):
        return Sheet(script, [A_PROJECT])
    if not lessons:
        return Sheet(script, ["none of the course's exercises is in it"])

    lesson, *others = lessons
    exercises = _exercises_set(lesson, notebook, cells)
    task = TASK_OF_LESSON[lesson].worked.__name__
    is_later = "covidlab" in notebook.get("metadata", {}) or task in "\n".join(cells)
    has_task = is_later or set(exercises) != set(FIRST_EXERCISES.get(lesson, ()))
    sheet = Sheet(script, [], lesson, {name: Mark() for name in (*exercises, task)}, has_task)
    if others:
        sheet.problems.append(f"work from lesson {', '.join(others)} is in it too, and not marked")
    try:
        with kernel_for(script, cells) as kernel:
            MarkedRun(kernel, sheet.marks, sheet.problems, timeout).work_through(cells)
    except (Exception, Stopped):  # one notebook must not cost the class its marks
        sheet.problems.append("it could not be marked")
    return sheet


def _exercises_set(lesson: str, notebook: NotebookNode, cells: list[str]) -> list[str]:
    """Those of the edition that was handed in, even if the student has deleted some."""
    first = FIRST_EXERCISES.get(lesson, ())
    ours = notebook.get("metadata", {}).get("covidlab")
    listed = ours.get("exercises") if isinstance(ours, dict) else None
    checked = re.findall(r"check\(\s*(\w+)", "\n".join(cells))
    if not isinstance(listed, list):  # it is an early edition, or an editor has dropped the list
        is_later = any(name in checked and name not in first for name in BY_LESSON[lesson])
        listed = list(BY_LESSON[lesson]) if is_later else []
    return [name for name in BY_LESSON[lesson] if name in (*first, *listed, *checked)]


def _names_in(lesson: str) -> list[str]:
    """Its exercises, and then its task."""
    return [*BY_LESSON[lesson], TASK_OF_LESSON[lesson].worked.__name__]


def _lessons_in(file_name: str, cells: list[str]) -> list[str]:
    """Those whose functions it defines, the likeliest first. The file's name settles a tie."""
    defined = set(re.findall(r"def\s+(\w+)\s*\(", "\n".join(cells)))
    number_in_name = re.split(r"\D", file_name)[0]

    def evidence(lesson: str) -> tuple[int, bool]:
        return len(defined.intersection(_names_in(lesson))), lesson == number_in_name

    found = [lesson for lesson in BY_LESSON if any(evidence(lesson))]
    return sorted(found, key=evidence, reverse=True)
