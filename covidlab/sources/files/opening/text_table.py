"""A whole file as a table of text, for `read_triangle`."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question, check_choice
from covidlab.sources.files.layout.headings import is_place, is_total, meanings
from covidlab.sources.files.opening import containers
from covidlab.sources.files.opening.cells import Rows, readings, tidy
from covidlab.sources.files.parsing.dates import is_date
from covidlab.sources.files.parsing.numbers import is_number
from covidlab.text import listed

Lines = dict[int, list[str]]
"""The cells of each line, by its number."""


def text_table(source: object, sheet: str | None) -> tuple[str, pd.DataFrame, list[str]]:
    """The file's name, its cells as text indexed by line, and notes."""
    try:
        file, sheet = containers.unpacked(containers.as_file(source), sheet)
        ways, notes = readings(file, None)
        rows = _chosen_way(file.name, ways, sheet)
        lines = {line: [tidy(cell) for cell in cells] for line, cells in rows()}
    except OSError as error:
        raise CovidLabError(f"The file could not be opened ({error}). Check its rights.") from error
    return Path(file.name).stem, _as_table(file.name, lines), notes


def _chosen_way(name: str, ways: dict[str, Rows], sheet: str | None) -> Rows:
    """The sheet that was asked for, or the split that finds the most dates and numbers."""
    if sheet is not None and sheet in ways:
        return ways[sheet]
    is_workbook = "," not in ways
    if is_workbook and (sheet or len(ways) > 1):
        raise Question(f"Which sheet of {name} has the counts?", "sheet", ways)
    return max(ways.values(), key=_values_found)


def _values_found(rows: Rows) -> int:
    """The dates and numbers in the first rows."""
    try:
        cells = [tidy(cell) for _, row in islice(rows(), 30) for cell in row]
    except CovidLabError:
        return 0
    return sum(is_date(cell) or is_number(cell) for cell in cells)


def _as_table(name: str, lines: Lines) -> pd.DataFrame:
    top = _header_line(lines)
    if top is None:
        raise CovidLabError(
            f"{name} has no row of headings with dates under it. "
            "Give each column a heading, and write dates as 2020-03-18."
        )
    headings = lines[top]
    width = len(headings)
    body = {line: cells for line, cells in lines.items() if line > top and cells != headings}

    named = [heading for heading in headings if heading]
    are_too_few = any(any(cells[width:]) for cells in body.values())
    if are_too_few or len(set(named)) < len(named):
        raise CovidLabError(f"The headings of {name} repeat, or are too few. Give one each.")
    padded = [cells[:width] + [""] * (width - len(cells)) for cells in body.values()]
    table = pd.DataFrame(padded, list(body), headings, dtype=object)
    return table.loc[:, ~table.columns.duplicated()]


def _header_line(lines: Lines) -> int | None:
    """The line before the first that has a date."""
    previous = None
    for line, cells in lines.items():
        if any(map(is_date, cells)):
            return previous
        previous = line
    return None


def picked(table: pd.DataFrame, where: Mapping[str, object]) -> pd.DataFrame:
    """The rows that `where` asks for. A total is never added to its own parts."""
    if not isinstance(where, Mapping):
        raise CovidLabError(f"where is {where!r}. Give a heading and a value: {{'age': '00+'}}.")
    for heading, wanted in where.items():
        table = _rows_with(table, heading, wanted)
    for heading in table.columns.difference(list(where)):
        labels = [label for label in table[heading].unique() if label]
        if _must_be_chosen(heading, labels):
            choices = [{**where, heading: label} for label in labels]
            sentence = f"The rows differ in {heading!r}. Which should be read?"
            advice = f"Pass where={choices[0]!r} or the like; a list of values is added up."
            raise Question(sentence, "where", choices, advice)
    return table


def _rows_with(table: pd.DataFrame, heading: str, wanted: object) -> pd.DataFrame:
    """`wanted` is one value, or a list of them."""
    check_choice("A heading in where", heading, table.columns)
    values = [str(value) for value in np.atleast_1d(np.asarray(wanted))]
    known = table[heading].unique()
    for value in values:
        if value not in known:
            raise CovidLabError(
                f"No row has {value!r} under {heading!r}. Choose from {listed(known)}."
            )
    return table[table[heading].isin(values)]


def _must_be_chosen(heading: str, labels: list[str]) -> bool:
    """Whether the labels are of several places, or of groups of which one is all the rest."""
    if len(labels) < 2:
        return False
    has_total = any(is_total(label) or label == "00+" for label in labels)
    return is_place(heading) or (has_total and "group" in meanings(heading))
