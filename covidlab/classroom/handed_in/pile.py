"""The pile to be marked: each notebook, with its student and the files that it may need."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from covidlab.classroom.handed_in.files import File, Parts, files_in
from covidlab.classroom.handed_in.owners import ENDINGS, Owner, Student, owners_of
from covidlab.errors import CovidLabError

BACKUP = re.compile(r"\.old\d+(?=\.ipynb$)", re.I)
SENT_AGAIN = re.compile(r"-\d+(?=\.\w+$)")  # Canvas turns a second data.csv into data-1.csv
MISNAMED = "If it is work, unpack or rename it."
OTHER_ARCHIVES = (".7z", ".rar", ".tar", ".tar.gz", ".tgz")

Beside = dict[Parts, Path]
"""Files, by their paths from a notebook's folder."""


@dataclass
class Script:
    """One notebook that was handed in."""

    label: str
    path: Path
    owner: Owner
    beside: Beside
    scratch: Path
    """A folder to work in. It goes with the pile, even if the process that used it was killed."""


@dataclass
class Pile:
    scripts: list[Script] = field(default_factory=list)
    students: dict[Student, list[tuple[File, Owner]]] = field(default_factory=dict)
    """Everybody who sent anything, with what they sent."""
    passed_over: list[File] = field(default_factory=list)
    """What was not opened, and may be somebody's only work."""


@contextmanager
def pile_in(source: Path) -> Iterator[Pile]:
    """From a folder or a zip. What is unpacked lasts until the block ends."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as store:
        pile = _sorted_out(files_in(source, Path(store)), ENDINGS.sub("", source.name), Path(store))
        if not pile.scripts:
            reasons = [f"{file.label} was not opened. {file.problem}" for file in pile.passed_over]
            remedy = " ".join(reasons[:3]) or "Give the students' files, in a folder or a zip."
            raise CovidLabError(f"There are no notebooks in {source}. {remedy}")
        yield pile


def _sorted_out(files: list[File], top_name: str, scratch: Path) -> Pile:
    pile = Pile()
    owned: dict[Student, list[tuple[File, Owner]]] = defaultdict(list)
    teachers = []
    owners = owners_of(files, top_name)
    for file, owner in zip(files, owners):
        if owner is None:
            teachers.append(file)
        elif owner.own_parts[-1].lower() != "glossary.ipynb" or owner.system:
            owned[owner.student].append((file, owner))

    for file, owner in zip(files, owners):
        name = file.parts[-1].lower()
        if owner is None or not file.is_notebook or file.path is None:
            if not file.problem and (".ipynb" in name or name.endswith(OTHER_ARCHIVES)):
                file.problem = MISNAMED
        elif _is_spare(file, owner, owned.get(owner.student, [])):
            continue
        elif BACKUP.search(name) and not owner.system:
            file.problem = MISNAMED
        else:
            beside = _beside(file, owner, owned[owner.student], teachers)
            pile.scripts.append(Script(file.label, file.path, owner, beside, scratch))
    pile.students = dict(owned)
    pile.passed_over = [file for file in files if file.problem]
    return pile


def _is_spare(notebook: File, owner: Owner, theirs: list[tuple[File, Owner]]) -> bool:
    """The glossary, or a backup whose original is there too."""
    *folder, name = owner.own_parts
    original = (*folder, BACKUP.sub("", name))
    has_original = any(each.own_parts == original for file, each in theirs if file is not notebook)
    return original[-1].lower() == "glossary.ipynb" or bool(BACKUP.search(name) and has_original)


def _beside(
    notebook: File, owner: Owner, theirs: list[tuple[File, Owner]], teachers: list[File]
) -> Beside:
    """The student's files under the names that they gave them, and any left there for everybody."""
    own = [(each.own_parts, file) for file, each in theirs if not file.is_notebook]
    # Of two files of one name, sent for two assignments, the one in this download comes last.
    own.sort(key=lambda pair: pair[1].parts[0] == notebook.parts[0])
    if owner.system == "Canvas":
        first_names = [((*parts[:-1], SENT_AGAIN.sub("", parts[-1])), file) for parts, file in own]
        own = [*first_names, *own]
    shared = _below(notebook.parts[:-1], [(file.parts, file) for file in teachers])
    return shared | _below(owner.own_parts[:-1], own)


def _below(folder: Parts, files: list[tuple[Parts, File]]) -> Beside:
    found = {}
    for parts, file in files:
        if parts[: len(folder)] == folder and file.path and not file.path.is_symlink():
            found[parts[len(folder) :]] = file.path
    return found
