"""Which edition of a lesson a student's copy is, and what the student has written in it.

Each shipped lesson carries a stamp: a short hash of every cell's text. A copy whose cells still
match its stamp is unedited, however often it has been run and saved. Copies from the first
release have no stamp, so theirs are kept in first_release.json.
"""

import hashlib
import json
import re
import uuid
from pathlib import Path
from typing import Any

from covidlab.exercises import BY_NAME, TASKS

Notebook = dict[str, Any]
Cell = dict[str, Any]
Stamp = list[str]
"""For each cell in order, "id hash"."""
ANSWERS = {*BY_NAME, *TASKS, "my_forecast"}  # the functions that a student is asked to write
YOURS = "yours"  # the tag of a project's cell that the student fills in


def read(path: Path) -> Notebook | None:
    """The notebook, or None if the file is not one."""
    try:
        notebook = json.loads(path.read_text(encoding="utf-8"))
        stamp_of_cells(notebook)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    return notebook


def _text(cell: Cell) -> str:
    return "".join(cell["source"]).strip()


def _hash(cell: Cell) -> str:
    return hashlib.sha256(f"{cell['cell_type']} {_text(cell)}".encode()).hexdigest()[:12]


def _written(notebook: Notebook) -> list[Cell]:
    """Without empty cells, since Shift+Enter on the last cell adds one."""
    return [cell for cell in notebook["cells"] if _text(cell)]


def stamp_of_cells(notebook: Notebook) -> Stamp:
    return [f"{cell.get('id', '')} {_hash(cell)}" for cell in _written(notebook)]


def _hashes(stamp: Stamp) -> list[str]:
    return [entry.split()[-1] for entry in stamp]


def edition(copy: Notebook, name: str) -> Stamp:
    """The stamp of the lesson that this copy was made from."""
    stamp = copy.get("metadata", {}).get("covidlab", {}).get("cells")
    if stamp:
        return stamp
    first = json.loads(Path(__file__).with_name("first_release.json").read_text(encoding="utf-8"))
    return first.get(name, [])


def is_unedited(copy: Notebook, name: str) -> bool:
    return _hashes(stamp_of_cells(copy)) == _hashes(edition(copy, name))


def is_outdated(copy: Notebook, lesson: Notebook, name: str) -> bool:
    return _hashes(edition(copy, name)) != _hashes(stamp_of_cells(lesson))


def with_answers(lesson: Notebook, copy: Notebook, name: str) -> tuple[Notebook, int]:
    """The lesson with the student's answers and added cells, and how many of those there are.

    Changes to the lesson's other cells stay behind, since undoing them is what a reset is for.
    """
    stamp = edition(copy, name)
    original_ids = {entry.split()[0] for entry in stamp}
    cells = list(lesson["cells"])
    ids = [cell["id"] for cell in cells]
    asked = {i for i, cell in enumerate(cells) if _answers_in(cell)}
    added: dict[int, list] = {}
    place = 0
    carried = 0
    for cell in _written(copy):
        if cell.get("id") in ids:
            place = ids.index(cell["id"])
        if _hash(cell) in _hashes(stamp):
            continue
        # An answer goes to the exercise of its name, even if it was pasted into another cell.
        homes = [i for i in sorted(asked) if _answers_in(cells[i]) & _answers_in(cell)]
        if homes:
            place = homes[0]
            asked.remove(place)
            cells[place] = _unrun(cell) | {"id": ids[place]}
        elif cell.get("id") == ids[place] and _is_yours(cells[place]):
            cells[place] = _unrun(cell)
        elif cell.get("id") not in original_ids or _answers_in(cell):
            added.setdefault(place, []).append(_unrun(cell) | {"id": uuid.uuid4().hex[:8]})
        else:
            continue
        carried += 1
    merged = []
    for place, cell in enumerate(cells):
        merged += [cell, *added.get(place, [])]
    return lesson | {"cells": merged}, carried


def _is_yours(cell: Cell) -> bool:
    return YOURS in cell["metadata"].get("tags", [])


def _answers_in(cell: Cell) -> set[str]:
    """Found as text, since a half-written answer may not be valid Python."""
    if cell["cell_type"] != "code":
        return set()
    return set(re.findall(r"^def (\w+)", _text(cell), re.MULTILINE)) & ANSWERS


def _unrun(cell: Cell) -> Cell:
    """Its old outputs may no longer be true."""
    if cell["cell_type"] != "code":
        return cell
    return cell | {"outputs": [], "execution_count": None}
