"""The marks student by student: a row and a page of feedback for each."""

import csv
import html
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from covidlab.classroom.grading import A_PROJECT, COLUMNS, Row, Sheet
from covidlab.classroom.handed_in.names import file_stem
from covidlab.classroom.handed_in.owners import Student
from covidlab.classroom.handed_in.pile import Pile
from covidlab.classroom.marked_run import Mark
from covidlab.exercises import TASKS
from covidlab.folders import lessons
from covidlab.html_parts import Html, html_page, table_html
from covidlab.text import listed, spreadsheet_safe

VERDICTS = {"passed": "✓ Right", "wrong": "✗ Not right", "blank": "… Not done"}
LONGEST_COMMENT = 600  # characters
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; margin: 0 }
main { max-width: 52rem; margin: auto; padding: 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin: 2rem 0 0; font-size: 1.2rem } p { margin: 0.3rem 0 }
table { border-collapse: collapse; width: 100%; margin: 0.7rem 0; table-layout: fixed }
th, td { text-align: left; vertical-align: top; padding: 0.4rem; border-top: 1px solid #ccc }
thead th:first-child { width: 28% } thead th:nth-child(2) { width: 7rem }
tbody th { font-weight: normal } .total { font-size: 1.3rem }
.passed { color: #00622f } .wrong { color: #a32a00 } .blank { color: #555 }
"""


@dataclass
class Record:
    """All of one student's marks."""

    student: Student
    page: str
    """The name of their page of feedback."""
    sheets: dict[str, Sheet] = field(default_factory=dict)
    """For each lesson, the notebook that counts."""
    notes: list[str] = field(default_factory=list)
    is_late: bool = False

    @property
    def total(self) -> int:
        return sum(sheet.total for sheet in self.sheets.values())

    @property
    def out_of(self) -> int:
        return sum(len(sheet.counted) for sheet in self.sheets.values())

    @property
    def awaits_the_teacher(self) -> bool:
        """A project is marked by hand, so a 0 would be false."""
        return not self.sheets and any(A_PROJECT in note for note in self.notes)

    def row(self) -> Row:
        row: Row = {f"lesson {lesson}": sheet.total for lesson, sheet in self.sheets.items()}
        if not self.awaits_the_teacher:
            row |= {"total": self.total, "of": self.out_of}
        problems = []
        for lesson, sheet in self.sheets.items():
            problems += [f"lesson {lesson}: {problem}" for problem in sheet.problems]
        return row | {
            "student": self.student.name,
            "id": self.student.id,
            "late": "late" if self.is_late else "",
            "problem": "; ".join([*self.notes, *problems]),
            "feedback": self.page,
        }


def records_of(pile: Pile, sheets: list[Sheet]) -> list[Record]:
    """In order of name. If marking was cut short, a student who is partly marked is left out."""
    marked = {sheet.script.label for sheet in sheets}
    waiting = {script.owner.student for script in pile.scripts if script.label not in marked}
    records = []
    pages: set[str] = set()
    for student in sorted(pile.students, key=lambda each: (each.name.casefold(), each)):
        record = Record(student, _free_page(student, pages))
        theirs = [sheet for sheet in sheets if sheet.script.owner.student == student]
        _enter(record, theirs)
        for file, owner in pile.students[student]:
            record.is_late |= owner.is_late
            if file.problem:
                reason = file.problem.partition(". ")[0].removesuffix(".")
                record.notes.append(f"{'/'.join(owner.own_parts)} was not opened. {reason}")
        if not theirs:
            sent = listed(owner.own_parts[-1] for _, owner in pile.students[student])
            record.notes.insert(0, f"no notebook was handed in, only {sent}")
        if student not in waiting:
            records.append(record)
    return records


def _free_page(student: Student, taken: set[str]) -> str:
    stem = file_stem(f"{student.name} {student.id}")
    names = (f"{stem}-{number}" if number > 1 else stem for number in itertools.count(1))
    free = next(name for name in names if name.casefold() not in taken)
    taken.add(free.casefold())  # Windows and macOS ignore capitals
    return f"{free}.html"


def _enter(record: Record, sheets: list[Sheet]) -> None:
    """Of several notebooks of one lesson, the best counts."""
    for sheet in sorted(sheets, key=lambda sheet: (sheet.lesson, -sheet.total)):
        if not sheet.lesson:
            record.notes.append(f"{_own_name(sheet)}: {'; '.join(sheet.problems)}")
        elif record.sheets.setdefault(sheet.lesson, sheet) is not sheet:
            record.notes.append(
                f"{_own_name(sheet)} is another copy of lesson {sheet.lesson}, and the best counts"
            )


def _own_name(sheet: Sheet) -> str:
    return "/".join(sheet.script.owner.own_parts)


def students_csv(records: list[Record]) -> str:
    by_lesson = sorted({f"lesson {lesson}" for record in records for lesson in record.sheets})
    columns = ["student", "id", "total", "of", *by_lesson, "late", "problem", "feedback"]
    return as_csv((record.row() for record in records), columns)


def as_csv(rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> str:
    """With a byte-order mark, without which Excel garbles accented names."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in rows:
        writer.writerow(spreadsheet_safe(str(row.get(column, ""))) for column in columns)
    return "\ufeff" + text.getvalue()


def feedback_page(record: Record) -> str:
    """What `check` said of each of the student's answers, without its hint or its solution."""
    title = f"Feedback for {record.student.name}"
    parts = [f"<h1>{html.escape(title)}</h1>"]
    if record.student.id:  # or two students of one name could be sent each other's
        parts.append(f"<p>Number {html.escape(record.student.id)}</p>")
    if record.sheets:
        total = f"<b>{record.total} of {record.out_of} marks.</b>"
        parts.append(f'<p class="total">{total}</p><p>Each exercise and task is worth one.</p>')
    else:
        parts.append('<p class="total"><b>No lesson of yours was marked.</b></p>')
    notes = [
        note.replace(A_PROJECT, "a project, which your teacher marks") for note in record.notes
    ]
    parts.append(_notes("About your files", notes))
    parts += map(_lesson_html, record.sheets.values())
    return html_page(title, STYLE, f"<main>{''.join(parts)}</main>")


def _lesson_html(sheet: Sheet) -> str:
    rows = []
    for name, mark in sheet.counted.items():
        verdict = Html(f'<b class="{mark.status}">{VERDICTS[mark.status]}</b>')
        rows.append(
            (f"{name} (the task)" if name in TASKS else name, verdict, _comment(name, mark))
        )
    return (
        f"<h2>{html.escape(_title(sheet.lesson))}</h2>"
        f"<p>{sheet.total} of {len(sheet.counted)}, from {html.escape(_own_name(sheet))}</p>"
        f"{table_html(['Function', 'Result', 'Comment'], rows)}"
        f"{_notes('When this notebook was run', sheet.problems)}"
    )


def _comment(name: str, mark: Mark) -> str:
    if not mark.message:
        return "No function of this name was found. Was it renamed, or does its cell have an error?"
    if mark.status == "blank" or (mark.status == "passed" and name not in TASKS):
        return ""
    is_long = len(mark.message) > LONGEST_COMMENT
    return mark.message[:LONGEST_COMMENT] + ("…" if is_long else "")


def _notes(heading: str, notes: list[str]) -> str:
    items = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
    return f"<p>{heading}:</p><ul>{items}</ul>" if notes else ""


def _title(lesson: str) -> str:
    """Its own heading, with "Lesson" before it."""
    for path in lessons():
        if path.name.startswith(lesson):
            heading = re.search(rf'"# {lesson} ([^"\\]+)', path.read_text(encoding="utf-8"))
            if heading:
                return f"Lesson {lesson}. {heading[1]}"
    return f"Lesson {lesson}"
