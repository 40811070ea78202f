"""Finding the contest's entries among a class's notebooks, without running them."""

import ast
import re
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from covidlab import projects
from covidlab.classroom.handed_in.pile import Script
from covidlab.classroom.kernel import code_cells
from covidlab.errors import CovidLabError
from covidlab.folders import NOTEBOOKS

ENTRY = "my_entry"
DEFINES_IT = re.compile(rf"^(def\s+{ENTRY}\s*\(|{ENTRY}\s*=)", re.M)
NOBODY = "Your Name"  # as the starting notebook has it


@dataclass
class Entry:
    script: Script
    cells: list[str] = field(default_factory=list)
    """Down to the one that defines the entry. With none, there is nothing to score."""
    brief: projects.Contest | None = None
    problems: list[str] = field(default_factory=list)
    results: pd.DataFrame | None = None
    """Its backtest on the class's hidden weeks."""
    in_july: pd.DataFrame | None = None
    """And on the weeks that decide its marks."""

    @property
    def label(self) -> str:
        return self.script.label


def entries_in(scripts: list[Script]) -> list[Entry]:
    """The notebooks that define `my_entry`, and any that cannot be read, which may be entries."""
    starter = code_cells(NOTEBOOKS / "project-contest.ipynb") or []
    entries = []
    for script in scripts:
        entry = Entry(script)
        cells = code_cells(script.path)
        if cells is None:
            entry.problems.append("not a readable notebook")
        elif not any(map(DEFINES_IT.search, cells)):
            continue
        elif list(filter(str.strip, cells)) == starter:
            entry.problems.append("it is the starting notebook, unchanged")
        else:
            _find_brief(entry, cells)
            _find_definition(entry, cells, starter)
        entries.append(entry)
    if not any(entry.brief for entry in entries):
        raise CovidLabError(
            f'No notebook there has both a name in NAME = "..." and a function {ENTRY}. '
            "Give the folder or zip that holds the students' copies of project-contest.ipynb."
        )
    return entries


def _find_brief(entry: Entry, cells: list[str]) -> None:
    name = _text_given("NAME", cells)
    if name != NOBODY:
        with suppress(CovidLabError):
            entry.brief = projects.contest(name, _text_given("COURSE", cells))
    if entry.brief is None:
        entry.problems.append('it has no name in NAME = "...", and so no region of its own')


def _text_given(variable: str, cells: list[str]) -> str:
    """From the first line like `NAME = "..."`."""
    for line in "\n".join(cells).splitlines():
        left, _, right = line.partition("=")
        if left.rstrip() == variable:
            with suppress(ValueError, SyntaxError):
                return str(ast.literal_eval(right.strip()))
    return ""


def _find_definition(entry: Entry, cells: list[str], starter: list[str]) -> None:
    """The first that the student wrote. Below it are their trials, which may take hours."""
    defining = [place for place, code in enumerate(cells) if DEFINES_IT.search(code)]
    their_own = [place for place in defining if cells[place] not in starter]
    chosen = (their_own or defining)[0]
    entry.cells = cells[: chosen + 1]
    if len(defining) > 1:
        entry.problems.append(f"of several {ENTRY}, that of code cell {chosen + 1} was scored")
