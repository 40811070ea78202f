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

from covidlab.classroom.kernel import Kernel, Raised, Remote, Stopped, code_cells, kernel_for
from covidlab.errors import CovidLabError
from covidlab.exercises import BY_LESSON, BY_NAME, TASK_OF_LESSON, TASKS
from covidlab.exercises.marking import mark
from covidlab.exercises.tasks import judged
from covidlab.text import spreadsheet_safe

COLUMNS = ("file", "lesson", "passed", "of", "right", "wrong", "blank", "problem")
TASK_COLUMNS = ("file", "lesson", "task", "status", "outcome")
BACKUP = re.compile(r"\.old\d+$")

Row = dict[str, str | int]


def notebooks_in(folder: Path) -> list[Path]:
    """Every notebook in `folder` and below, but no checkpoint, backup copy or glossary."""
    found = []
    for path in sorted(folder.rglob("*.ipynb")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if not (is_hidden or BACKUP.search(path.stem) or path.stem == "glossary"):
            found.append(path)
    if not found:
        raise CovidLabError(
            f"There are no notebooks in {folder}. Give the folder that holds the students' files."
        )
    return found


def grade(path: Path, timeout: float) -> Row:
    """One notebook's row. What it reached before it broke, or used `timeout` seconds, counts."""
    cells = code_cells(path)
    if cells is None:
        return {"problem": "not a readable notebook"}
    lesson = _lesson_of(path, cells)
    if lesson is None:
        return {"problem": "none of the course's exercises is in it"}

    sheet = Sheet(lesson, dict.fromkeys(_names_in(lesson), "blank"))
    try:
        with kernel_for(path, timeout) as kernel:
            sheet.work_through(cells, kernel)
    except (Exception, Stopped):  # one notebook must not cost the class its marks
        sheet.problems.append("it could not be marked")
    return sheet.row()


def _names_in(lesson: str) -> list[str]:
    """Its exercises, and then its task."""
    return [*BY_LESSON[lesson], TASK_OF_LESSON[lesson].worked.__name__]


def _lesson_of(path: Path, cells: list[str]) -> str | None:
    """The lesson whose functions it defines. The file's name settles a tie."""
    defined = set(re.findall(r"def (\w+)\(", "\n".join(cells)))

    def evidence(lesson: str) -> tuple[int, bool]:
        return len(defined.intersection(_names_in(lesson))), path.name.startswith(lesson)

    likeliest = max(BY_LESSON, key=evidence)
    return likeliest if any(evidence(likeliest)) else None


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
                    self.problems.append(f"code cell {number} raised {error}")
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
