"""The student's own copy of the lessons."""

import itertools
import json
import os
from pathlib import Path
from typing import NamedTuple

from covidlab.errors import CovidLabError
from covidlab.folders import lessons, pages
from covidlab.launcher import editions

EARLIER = ".earlier"  # the folder for replaced copies


def default_folder() -> Path:
    chosen = os.environ.get("COVIDLAB_LESSONS") or Path.home() / "covidlab-lessons"
    return Path(os.path.expanduser(chosen))


def add_missing(folder: Path) -> list[Path]:
    """Copy in the lessons that `folder` lacks, and return them. Nothing is ever overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    missing = [lesson for lesson in pages() if not os.path.lexists(folder / lesson.name)]
    for lesson in missing:
        _write_whole(folder / lesson.name, lesson.read_bytes())
    return [folder / lesson.name for lesson in missing]


def _write_whole(path: Path, content: bytes) -> None:
    """Under another name first: half a file would count as the student's own, and be kept."""
    partial = path.with_name(f".{path.name}.part")
    partial.write_bytes(content)
    partial.replace(path)


class Update(NamedTuple):
    replaced: list[Path]
    left: list[Path]
    """Copies of an older edition that were not replaced, as a rule because they were edited."""


def update(folder: Path) -> Update:
    """Replace each unedited copy of an older edition, keeping it in a hidden folder."""
    done = Update([], [])
    for lesson in pages():
        own = folder / lesson.name
        copy = editions.read(own)
        newest = editions.read(lesson)
        if copy is None or newest is None or own.samefile(lesson):
            continue
        if not editions.is_outdated(copy, newest, lesson.name):
            continue
        if own.is_symlink() or not editions.is_unedited(copy, lesson.name):
            done.left.append(own)
            continue
        try:
            (folder / EARLIER).mkdir(exist_ok=True)
            _write_whole(_free_name(folder / EARLIER / own.name), own.read_bytes())
            _write_whole(own, lesson.read_bytes())
            done.replaced.append(own)
        except OSError:  # a folder that cannot be written to can still be studied
            done.left.append(own)
    return done


def _free_name(path: Path) -> Path:
    names = (path.with_suffix(f".old{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def set_aside(path: Path) -> Path:
    """Rename a file that is in the way, to the first free name of the form name.old1.ext."""
    return path.rename(_free_name(path))


def write_keeping(path: Path, text: str) -> Path | None:
    """Write a file. If another was there, set it aside and return its new name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    content = text.encode()
    kept = None
    if path.exists() and path.read_bytes() != content:
        kept = set_aside(path)
    path.write_bytes(content)
    return kept


def short_name(page: Path) -> str:
    """What `reset` calls it: a lesson's number, or else the whole name."""
    number = page.stem[:2]
    return number if number.isdigit() else page.stem


def reset(folder: Path, which: str, blank: bool = False) -> list[Path]:
    """Put back a fresh copy of one lesson ("2", "02-sir") or of "all".

    The student's answers are carried into it, unless `blank`. Returns where the old files are kept.
    """
    wanted = which.zfill(2).removesuffix(".ipynb")
    chosen = [lesson for lesson in pages() if wanted in ("all", short_name(lesson), lesson.stem)]
    if not chosen:
        last = short_name(lessons()[-1])
        raise CovidLabError(
            f"There is no lesson {which!r}. Give a number from 00 to {last}, or 'all'."
        )
    kept = []
    for lesson in chosen:
        own = folder / lesson.name
        if own.exists() and own.read_bytes() != lesson.read_bytes():
            fresh = lesson.read_bytes() if blank else _with_answers(lesson, own)
            kept.append(set_aside(own))
            _write_whole(own, fresh)
    add_missing(folder)
    return kept


def _with_answers(lesson: Path, own: Path) -> bytes:
    copy = editions.read(own)
    newest = editions.read(lesson)
    if copy is None or newest is None:
        return lesson.read_bytes()
    merged, carried = editions.with_answers(newest, copy, lesson.name)
    if not carried:
        return lesson.read_bytes()
    return json.dumps(merged, indent=1, ensure_ascii=False).encode()
