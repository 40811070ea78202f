"""The student's own copy of the lessons."""

import itertools
import os
import shutil
from pathlib import Path

from covidlab.errors import CovidLabError
from covidlab.folders import lessons, pages


def default_folder() -> Path:
    return Path(os.environ.get("COVIDLAB_LESSONS") or Path.home() / "covidlab-lessons").expanduser()


def add_missing(folder: Path) -> list[Path]:
    """Copy in the lessons that `folder` lacks, and return them. Nothing there is ever overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    missing = [lesson for lesson in pages() if not os.path.lexists(folder / lesson.name)]
    for lesson in missing:
        # Under another name first: half a file would count as the student's own, and never be replaced.
        partial = folder / f".{lesson.name}.part"
        shutil.copyfile(lesson, partial)
        partial.replace(folder / lesson.name)
    return [folder / lesson.name for lesson in missing]


def set_aside(path: Path) -> Path:
    """Rename a file that is in the way, to the first free name of the form name.old1.ext."""
    names = (path.with_suffix(f".old{number}{path.suffix}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def write_keeping(path: Path, text: str) -> Path | None:
    """Write a file. If another was there, set it aside and return its new name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    content = text.encode()
    kept = set_aside(path) if path.exists() and path.read_bytes() != content else None
    path.write_bytes(content)
    return kept


def reset(folder: Path, which: str) -> list[Path]:
    """Put back a fresh copy of one lesson ("2", "02-sir") or of "all". Returns where the old files were kept."""
    wanted = which.zfill(2).removesuffix(".ipynb")
    chosen = [lesson for lesson in pages() if wanted in ("all", lesson.name[:2], lesson.stem)]
    if not chosen:
        raise CovidLabError(
            f"There is no lesson {which!r}. Give a number from 00 to {lessons()[-1].name[:2]}, or 'all'."
        )
    kept = []
    for lesson in chosen:
        own = folder / lesson.name
        if own.exists() and own.read_bytes() != lesson.read_bytes():
            kept.append(set_aside(own))
    add_missing(folder)
    return kept
