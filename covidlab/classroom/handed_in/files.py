"""Every file in a folder or a zip, and in the zips within it, without the clutter."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from covidlab.classroom.handed_in import zips
from covidlab.classroom.handed_in.names import decoded, readable
from covidlab.errors import CovidLabError

MOST_IN_ALL = 1000 * zips.MB
MOST_WITHIN = 200 * zips.MB  # of a zip inside a zip, so that one student cannot use up the rest
DEEPEST = 4  # zips within zips
CLUTTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")
OUR_PAGES = re.compile(r"-feedback(\.(old|new)\d+)*/[^/]+\.html$")
MAY_BE_RENAMED = ("", ".json", ".txt")  # what browsers and mail programs make of a notebook
A_NOTEBOOKS_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(cells|metadata|nbformat\w*)"\s*:')
DAMAGED = "It is damaged, locked by a password, or packed in an unusual way."

Parts = tuple[str, ...]


@dataclass
class File:
    parts: Parts
    """Its path in what was handed in, where a zip counts as a folder."""
    path: Path | None
    """Where it can be read, if it can."""
    problem: str = ""
    """Why it was not opened."""
    is_notebook: bool = field(init=False)

    def __post_init__(self) -> None:
        self.is_notebook = self.path is not None and _is_a_notebook(self.parts[-1], self.path)

    @property
    def label(self) -> str:
        return "/".join(self.parts)

    @property
    def is_zip(self) -> bool:
        return self.parts[-1].lower().endswith(".zip")


def _is_a_notebook(name: str, path: Path) -> bool:
    """By its name, or if that has been changed, by its first words and its cells."""
    suffix = Path(name.lower()).suffix
    if suffix == ".ipynb" or not (suffix in MAY_BE_RENAMED or ".ipynb" in name.lower()):
        return suffix == ".ipynb"
    try:
        with path.open("rb") as file:
            start = file.read(100_000)
    except OSError:
        return False
    return bool(A_NOTEBOOKS_START.match(start)) and b'"cell_type"' in start


def _is_clutter(name: str) -> bool:
    # Moodle starts a folder with a full stop for a student who has only one name.
    is_a_student = "_assignsubmission_" in name and not name.startswith("._")
    return name.lower() in CLUTTER or (name.startswith(".") and not is_a_student)


def files_in(source: Path, store: Path) -> list[File]:
    """In order of name. Zips are unpacked into `store`."""
    unpacker = _Unpacker(store)
    if source.is_dir():
        files = [each for file in _on_disk(source) for each in unpacker.opened(file, depth=0)]
    elif not source.exists():
        raise CovidLabError(f"There is no {source}. Give a folder of notebooks, or a zip of them.")
    elif _is_a_notebook(source.name, source):
        raise CovidLabError(f"{source} is one notebook. Give the folder that holds it.")
    else:
        try:
            files = unpacker.within(source, (), depth=0)
        except CovidLabError as refusal:
            raise CovidLabError(f"{source} was not opened. {refusal}") from None
    return sorted(files, key=lambda file: file.parts)


def _on_disk(folder: Path) -> list[File]:
    paths = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _is_clutter(name)]
        paths += [Path(parent, name) for name in names if not _is_clutter(name)]
    paths = [path for path in paths if path.is_file() and not OUR_PAGES.search(path.as_posix())]
    labels = decoded([os.fsencode(path.relative_to(folder).as_posix()) for path in paths])
    return [File(tuple(readable(label).split("/")), path) for label, path in zip(labels, paths)]


@dataclass
class _Unpacker:
    store: Path
    used: int = 0
    """Bytes."""

    def opened(self, file: File, depth: int) -> list[File]:
        """The file, or what is in it. A zip of data stays whole, since a notebook may read it."""
        if not file.is_zip or file.path is None:
            return [file]
        try:
            inside = self.within(file.path, file.parts, depth)
        except CovidLabError as refusal:
            return [File(file.parts, file.path, str(refusal))]
        is_work = any(each.is_notebook or each.problem for each in inside)
        return inside if is_work else [file]

    def within(self, archive: Path, above: Parts, depth: int) -> list[File]:
        if depth >= DEEPEST:
            raise CovidLabError("It lies within too many other zips. Unpack it yourself.")
        room = MOST_IN_ALL - self.used
        members = zips.unpack(archive, self.store, min(room, MOST_WITHIN) if depth else room)
        self.used += sum(member.size for member in members)
        files = []
        taken: set[Parts] = set()
        for parts, path, _ in members:
            if any(map(_is_clutter, parts)):
                continue
            while parts in taken:  # a zip may hold two files of one name
                stem, suffix = os.path.splitext(parts[-1])
                parts = (*parts[:-1], f"{stem} (2){suffix}")
            taken.add(parts)
            files += self.opened(File((*above, *parts), path, "" if path else DAMAGED), depth + 1)
        return files
