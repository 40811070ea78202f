"""The commands that set and mark a class's work, and the saving of its marks."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import nbformat

from covidlab.classroom import assignments, contest, gradebook, grading
from covidlab.classroom.entries import entries_in
from covidlab.classroom.handed_in.pile import Pile, pile_in
from covidlab.errors import CovidLabError
from covidlab.folders import lessons
from covidlab.launcher import workbook

SPARE_NAMES = 20  # to try beside a file that is locked
SPARE_FOLDER = "covidlab-marks"  # in the home folder


def grade(source: Path, csv: Path | None, timeout: float, jobs: int | None) -> None:
    """Mark a folder or a zip, and write the three tables and the feedback."""
    with pile_in(source) as pile:
        out = _destination(source, csv, "marks.csv")
        _warn_of_running(len(pile.scripts))
        mark = partial(grading.sheet_of, timeout=timeout)
        sheets = []
        try:
            for sheet in grading.side_by_side(mark, pile.scripts, jobs):
                sheets.append(sheet)
                row = sheet.row()
                score = f"{row['passed']} of {row['of']}" if "of" in row else "no mark"
                print(_printable(f"{row['file']}: {score}  {row['problem']}"), flush=True)
        finally:  # after Ctrl+C too
            _save_marks(pile, sheets, out)
        _name_those_passed_over(pile)


def _save_marks(pile: Pile, sheets: list[grading.Sheet], out: Path) -> None:
    order = [script.label for script in pile.scripts]
    sheets.sort(key=lambda sheet: order.index(sheet.script.label))
    rows = [sheet.row() for sheet in sheets]
    records = gradebook.records_of(pile, sheets)
    pages = {record.page: gradebook.feedback_page(record) for record in records}
    tasks_csv = gradebook.as_csv(rows, grading.TASK_COLUMNS)
    news: list[str] = []  # told afterwards, since even printing can fail
    marks = _save(out, gradebook.as_csv(rows), news)
    tasks = _save(out.with_stem(f"{out.stem}-tasks"), tasks_csv, news)
    students = _save(out.with_stem(f"{out.stem}-students"), gradebook.students_csv(records), news)
    feedback = _save(out.with_name(f"{out.stem}-feedback"), pages, news)
    news += [
        f"{len(rows)} of {len(pile.scripts)} are marked in {marks}",
        f"Their tasks are in {tasks}",
        f"The totals of {len(records)} of {len(pile.students)} students are in {students}",
        f"Their pages of feedback are in {feedback}",
    ]
    print("\n".join(news))


def league(source: Path, csv: Path | None, timeout: float | None, jobs: int | None) -> None:
    """Score the contest's entries in a folder or a zip, and write the league."""
    with pile_in(source) as pile:
        entries = entries_in(pile.scripts)
        out = _destination(source, csv, "league.csv")
        grounds = contest.grounds_of(entries)
        timeout = timeout or contest.seconds_allowed(grounds)
        _warn_of_running(len(entries))
        score = partial(contest.scored, grounds=grounds, timeout=timeout)
        done = {}
        for entry in grading.side_by_side(score, entries, jobs):
            done[entry.label] = entry
            print(_printable(f"{entry.label}: {'; '.join(entry.problems) or 'scored'}"), flush=True)
    rows = contest.standings([done[entry.label] for entry in entries], grounds)
    news: list[str] = []
    saved = _save(out, gradebook.as_csv(rows, contest.COLUMNS), news)
    print("\nrank  relative WIS  failed  marks")
    for row in rows:
        shown = (row.get(key, "") for key in ("rank", "relative WIS", "failed", "league marks"))
        print("{:>4}  {:>12}  {:>6}  {:>5}  {}".format(*shown, row["file"]))
    print("\n".join([*news, f"The league is in {saved}"]))
    _name_those_passed_over(pile)


def write_course(root: Path) -> None:
    """nbgrader's source folder, with an assignment for each lesson.

    No file is replaced, nor set aside: nbgrader would hand out the old copy with the new.
    """
    files = {root / "nbgrader_config.py": assignments.CONFIG}
    for lesson in lessons():
        notebook = assignments.source_notebook(lesson)
        files[root / "source" / lesson.stem / lesson.name] = nbformat.writes(notebook)
    for path, text in files.items():
        if path.exists() and path.read_bytes() != text.encode():
            print(f"Your {path.relative_to(root)} is left as it is. Remove it to get a fresh one.")
        else:
            workbook.write_keeping(path, text)
    print(f"The assignments are in {root / 'source'}")
    if find_spec("nbgrader") is None:
        print(f"nbgrader is not installed. To add it: {sys.executable} -m pip install nbgrader")
    if shutil.which("alembic") is None:  # which nbgrader calls by its bare name
        print(f"nbgrader works only once the environment in {sys.prefix} is activated.")
    print(
        f"To make the first, run this in {root}: nbgrader generate_assignment {lessons()[0].stem}"
    )


def _destination(source: Path, csv: Path | None, name: str) -> Path:
    """In the folder or beside the zip, unless it is given. A bad path fails before the work."""
    out = csv or (source if source.is_dir() else source.parent) / name
    if os.path.isdir(out):
        raise CovidLabError(f"{out} is a folder. Give --csv a file, such as {name}.")
    return out


def _save(path: Path, content: str | dict[str, str], news: list[str]) -> Path | str:
    """Write a file, or a folder of them, there or wherever it can be written. Returns where."""
    for place in _places(path):
        with suppress(OSError):
            if isinstance(content, str):
                kept = workbook.write_keeping(place, _encodable(content))
            else:
                kept = _write_folder(place, content)
            if kept:
                news.append(f"The earlier {place.name} is kept as {kept.name}")
            if place != path:
                news.append(f"{path} is open in another program, or cannot be written to.")
            return place
    if isinstance(content, str):
        news.append(f"{path.name} could not be saved anywhere, so copy it from here:\n{content}")
        return "the lines above"
    return "no folder, since none could be written to"


def _places(path: Path) -> Iterator[Path]:
    yield path
    for number in range(1, SPARE_NAMES + 1):
        spare = path.with_name(f"{path.stem}.new{number}{path.suffix}")
        with suppress(OSError):
            if not spare.exists():
                yield spare
    with suppress(RuntimeError):  # there may be no home
        yield Path.home() / SPARE_FOLDER / path.name
    with suppress(OSError):
        yield Path(tempfile.mkdtemp(prefix=f"{SPARE_FOLDER}-"), path.name)


def _write_folder(folder: Path, pages: dict[str, str]) -> Path | None:
    """An earlier folder is set aside whole, so that two classes' pages are never mixed."""
    contents = {name: _encodable(page).encode() for name, page in pages.items()}
    kept = None
    if folder.exists() and contents != {path.name: path.read_bytes() for path in folder.iterdir()}:
        kept = workbook.set_aside(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return kept


def _encodable(text: str) -> str:
    """A student's error may hold half a character, which UTF-8 cannot write."""
    return text.encode(errors="replace").decode()


def _printable(line: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in line)


def _warn_of_running(notebooks: int) -> None:
    print(
        f"Running the code in {notebooks} notebooks. "
        "It can do whatever you can do on this computer.",
        flush=True,
    )


def _name_those_passed_over(pile: Pile) -> None:
    for file in pile.passed_over:
        print(f"Not opened: {file.label}. {file.problem}")
