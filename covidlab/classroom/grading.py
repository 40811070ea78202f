"""Marking a folder of notebooks. Each is run, so its code can do whatever its marker can.

The marks are worked out here, by calling the student's functions in their kernel. What a notebook
prints, or says that it printed, counts for nothing.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from covidlab.classroom.kernel import (
    Kernel,
    Raised,
    Remote,
    Stopped,
    code_to_run,
    kernel_for,
    opened,
)
from covidlab.errors import CovidLabError
from covidlab.exercises import BY_LESSON, BY_NAME, TASK_OF_LESSON, TASKS
from covidlab.exercises.marking import mark
from covidlab.exercises.released import FIRST_EXERCISES
from covidlab.exercises.tasks import judged
from covidlab.text import spreadsheet_safe

COLUMNS = ("file", "lesson", "passed", "of", "right", "wrong", "blank", "problem")
TASK_COLUMNS = ("file", "lesson", "task", "status", "outcome")
PROJECT = re.compile(r"projects\.(contest|mayor|audit)\(")
BACKUP = re.compile(r"\.old\d+$")

Row = dict[str, str | int]


def _visible_files(folder: Path) -> list[Path]:
    files = []
    for path in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if path.is_file() and not is_hidden:
            files.append(path)
    return files


def _is_marked(path: Path) -> bool:
    is_notebook = path.suffix.lower() == ".ipynb"
    return is_notebook and not BACKUP.search(path.stem) and path.stem != "glossary"


def notebooks_in(folder: Path) -> list[Path]:
    """Every notebook in `folder` and below, but no checkpoint, backup copy or glossary."""
    found = list(filter(_is_marked, _visible_files(folder)))
    if not found:
        raise CovidLabError(
            f"There are no notebooks in {folder}. Give the folder that holds the students' files."
        )
    return found


def passed_over(folder: Path) -> list[Path]:
    """What may be somebody's only work: a zip, a misnamed notebook or a backup with no original."""
    found = []
    for path in _visible_files(folder):
        may_be_work = ".ipynb" in path.name.lower() or path.suffix.lower() == ".zip"
        original = path.with_name(BACKUP.sub("", path.stem) + path.suffix)
        is_spare = path.stem == "glossary" or (original != path and original.exists())
        if may_be_work and not _is_marked(path) and not is_spare:
            found.append(path)
    return found


def grade(path: Path, timeout: float) -> Row:
    """One notebook's row. What it reached before it broke, or used `timeout` seconds, counts."""
    notebook = opened(path)
    if notebook is None:
        return {"problem": "not a readable notebook"}
    cells = code_to_run(notebook)
    lessons = _lessons_in(path, cells)
    if not lessons and PROJECT.search("\n".join(cells)):
        return {"problem": "a project: mark it by its rubric"}
    if not lessons:
        return {"problem": "none of the course's exercises is in it"}

    lesson, *others = lessons
    names = [*_exercises_set(lesson, notebook, cells), TASK_OF_LESSON[lesson].worked.__name__]
    sheet = Sheet(lesson, dict.fromkeys(names, "blank"))
    if others:
        sheet.problems.append(f"work from lesson {', '.join(others)} is in it too, and not marked")
    try:
        with kernel_for(path, timeout) as kernel:
            sheet.work_through(cells, kernel)
    except (Exception, Stopped):  # one notebook must not cost the class its marks
        sheet.problems.append("it could not be marked")
    return sheet.row()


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


def _lessons_in(path: Path, cells: list[str]) -> list[str]:
    """Those whose functions it defines, the likeliest first. The file's name settles a tie."""
    defined = set(re.findall(r"def\s+(\w+)\s*\(", "\n".join(cells)))
    number_in_name = re.split(r"\D", path.name)[0]

    def evidence(lesson: str) -> tuple[int, bool]:
        return len(defined.intersection(_names_in(lesson))), lesson == number_in_name

    found = [lesson for lesson in BY_LESSON if any(evidence(lesson))]
    return sorted(found, key=evidence, reverse=True)


@dataclass
class Sheet:
    """The marks of one notebook, so far."""

    lesson: str
    statuses: dict[str, str]
    outcome: str = ""
    """Of the task."""
    problems: list[str] = field(default_factory=list)

    def work_through(self, cells: list[str], kernel: Kernel) -> None:
        for number, code in enumerate(cells, start=1):
            try:
                try:
                    kernel.run(code)
                except Raised as error:
                    self.problems.append(f"code cell {number} raised {error.name}")
                for answer in kernel.due(list(self.statuses)).values():
                    self._mark(answer)
            except Stopped as stop:
                self.problems.append(f"code cell {number} {stop}, so the rest was not run")
                return

    def _mark(self, answer: Remote) -> None:
        self.statuses[answer.name] = "wrong"  # if it never comes back
        if answer.name in TASKS:
            verdict = judged(TASKS[answer.name], answer)
            self.statuses[answer.name] = verdict.status
            self.outcome = verdict.message
        else:
            self.statuses[answer.name] = mark(BY_NAME[answer.name], answer).status

    def row(self) -> Row:
        *exercises, task = self.statuses

        def having(status: str) -> list[str]:
            return [name for name in exercises if self.statuses[name] == status]

        return {
            "lesson": self.lesson,
            "passed": len(having("passed")),
            "of": len(exercises),
            "right": " ".join(having("passed")),
            "wrong": " ".join(having("wrong")),
            "blank": " ".join(having("blank")),
            "problem": "; ".join(self.problems),
            "task": task,
            "status": self.statuses[task],
            "outcome": self.outcome,
        }


def as_csv(rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> str:
    """With a byte-order mark, without which Excel garbles accented names."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in rows:
        writer.writerow(spreadsheet_safe(str(row.get(column, ""))) for column in columns)
    return "\ufeff" + text.getvalue()
