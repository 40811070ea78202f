"""Finding the table in a file: its header, and which columns hold dates, labels and numbers."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any

from covidlab.errors import CovidLabError, suggestion
from covidlab.sources.files.cells import SEPARATORS, Row, Rows, tidy
from covidlab.sources.files.dates import is_date
from covidlab.sources.files.meanings import is_place, meanings, metric_of, words
from covidlab.sources.files.numbers import is_blank, is_number
from covidlab.sources.names import plain

SAMPLE = 200  # rows


@dataclass
class Layout:
    """A long table has a row for each date, and a wide table a column for each."""

    rows: Rows
    header_line: int
    headings: list[str]
    wide: bool
    dates: list[int]
    """The columns that are headed by a date (wide), or that hold the date (long: one, or year, month and day)."""
    labels: list[int]
    """The columns of text, such as the region's name."""
    numeric: dict[str, int]
    """The columns that are neither dates nor text, by heading."""
    title: str
    """Whatever stands above the header."""
    regular: bool
    """Whether the rows are as long as the header, which they seldom are when split at the wrong mark."""
    merged: bool
    """Whether a region is named only on its first row, as merged cells are saved."""

    def body(self) -> Iterator[Row]:
        """The rows under the header, each at least as long as it."""
        above: list[str] = []
        for line, cells in (row for row in self.rows() if row[0] > self.header_line):
            cells += [""] * (len(self.headings) - len(cells))
            if self.merged and above and not any(cells[column] for column in self.labels):
                for column in self.labels:
                    cells[column] = above[column]
            above = cells
            yield line, cells

    def date_text(self, cells: list[str]) -> str:
        """The date in a row of a long table."""
        text = "-".join(tidy(cells[column]) for column in self.dates)
        if "week" in words(self.headings[self.dates[0]]):
            return re.sub(r"^(\d{4})-(\d\d)$", r"\1-W\2", text)
        return text


def find_layout(name: str, readings: dict[str, Rows], sheet: str | None, date_column: str | None) -> Layout:
    """The one reading of the file in which there is a table of dates and numbers."""
    is_text = list(readings) == list(SEPARATORS)
    if sheet is not None:
        if is_text or sheet not in readings:
            known = "It is not a workbook." if is_text else f"Choose from {', '.join(map(repr, readings))}."
            raise CovidLabError(f"{name} has no sheet {sheet!r}. {known}")
        readings = {sheet: readings[sheet]}
    found: dict[str, Layout] = {}
    refusals: list[CovidLabError] = []
    for key, rows in readings.items():
        if is_text and key == " " and (found or refusals):
            break  # names and dates have spaces in them, so spaces are the last resort
        try:
            if layout := _layout(rows, date_column):
                found[key] = layout
        except CovidLabError as refusal:
            refusals.append(refusal)
    if not found:
        raise (refusals or [CovidLabError(
            f"{name} has no table of dates and counts. It needs a column (or a header row) of dates with their "
            "years, such as 2020-03-18, and numbers beside them."
        )])[0]  # fmt: skip
    if not is_text and len(found) > 1:
        raise CovidLabError(f"{name} has tables on sheets {', '.join(map(repr, found))}. Choose one with sheet=.")
    return max(found.values(), key=lambda layout: (layout.header_line > 0, layout.regular, len(layout.headings)))


def _layout(rows: Rows, date_column: str | None) -> Layout | None:
    stream: Any = rows()
    with closing(stream):
        sample = [(line, [tidy(cell) for cell in cells]) for line, cells in islice(stream, SAMPLE)]
    sample = [(line, cells) for line, cells in sample if any(cells)]
    width = max((len(cells) for _, cells in sample), default=0)
    grid = [cells + [""] * (width - len(cells)) for _, cells in sample]
    if width < 2 or (found := _find_header(grid)) is None:
        return None
    top, wide, dates = found
    body = [cells for cells in grid[top + 1 :] if wide or any(cells[column] for column in dates)]
    named = grid[top][: len(sample[top][1])] if top >= 0 else [""] * len(sample[0][1])
    headings: list[str] = []
    for column, text in enumerate(named):
        text = text or (f"column {column + 1}" if top < 0 or column else "unnamed")
        headings.append(text if text not in headings or wide else f"{text} ({column + 1})")
    if max(dates) >= len(headings) or (top < 0 and len(dates) > 3):  # the second is a wide header with no rows
        return None

    def is_label(column: int) -> bool:
        texts = [cells[column] for cells in body if not is_blank(cells[column])]
        if not texts:
            return bool(meanings(headings[column]) & {"place", "continent"})
        worded = sum(not (is_number(text) or is_date(text)) for text in texts) > len(texts) / 2
        return worded and not (metric_of(headings[column]) and any(re.search(r"\d", text) for text in texts))

    labels = [column for column in range(len(headings)) if column not in dates and is_label(column)]
    taken = {*dates, *labels}
    numeric = {heading: column for column, heading in enumerate(headings) if column not in taken}
    if not wide and len(dates) > 1 and all(is_date(body[0][column], True) for column in dates):
        dates = [_one_date_column(headings, dates, body, date_column)]
    regular = sum(len(cells) == len(headings) for _, cells in sample[top + 1 :]) > 0.8 * len(body)
    title = " ".join(cell for cells in grid[: max(top, 0)] for cell in cells if cell)
    labelled = [any(cells[column] for column in labels) for cells in body]
    has_place = any(is_place(headings[column]) for column in labels)
    merged = has_place and not wide and labelled[0] and sum(labelled) < len(labelled) / 2
    header_line = sample[top][0] if top >= 0 else 0
    return Layout(rows, header_line, headings, wide, dates, labels, numeric, title, regular, merged)


def _find_header(grid: list[list[str]]) -> tuple[int, bool, list[int]] | None:
    """The header's row (-1 for none), whether the table is wide, and its date columns."""
    for i, cells in enumerate(grid[:60]):
        below = grid[i + 1 : i + 6]
        dated = [column for column, cell in enumerate(cells) if is_date(cell)]
        if len(dated) > 1 and below and not any(is_date(row[column]) for row in below for column in dated):
            if any(is_number(row[column]) for row in grid[i + 1 :] for column in dated):
                return i, True, [c for c, cell in enumerate(cells) if is_date(cell, True)]
        elif running := [column for column in dated if _mostly_dates(below, column)]:
            if any(map(is_number, cells)) or not below or _mostly_dates(below[:2], running[0], 1):
                return _header_above(grid, i), False, running
        elif len(dated) == 0 and below and not any(map(is_number, cells)):  # dates that only their heading reveals
            names = [plain(cell) for cell in cells]
            if any(is_date(cell) for row in below for cell in row):
                continue
            if {"year", "month", "day"} <= set(names):
                return i, False, [names.index(part) for part in ("year", "month", "day")]
            for column, cell in enumerate(cells):
                weeks = "week" in words(cell) and re.fullmatch(r"\d{4}-\d\d", below[0][column])
                if weeks or ("date" in meanings(cell) and is_date(below[0][column], True)):
                    return i, False, [column]
    return None


def _mostly_dates(rows: list[list[str]], column: int, share: float = 0.5) -> bool:
    return sum(is_date(row[column], True) for row in rows) >= share * len(rows)


def _header_above(grid: list[list[str]], first: int) -> int:
    """Of the rows above the first dated one, the likeliest header: not a title, a row of units or a total."""

    def merit(i: int) -> tuple[int, int, int]:
        filled = [cell for cell in grid[i] if cell]
        return len(filled), sum(bool(meanings(cell)) and cell[0] != "#" for cell in filled), i

    wordy = [i for i in range(first) if not any(is_number(cell) or is_date(cell) for cell in grid[i])]
    needed = min(2, sum(map(bool, grid[first])) - 1)
    return max((i for i in wordy if merit(i)[0] >= needed), key=merit, default=-1)


def _one_date_column(headings: list[str], columns: list[int], body: list[list[str]], wanted: str | None) -> int:
    names = {plain(headings[column]): column for column in columns}
    if wanted is not None and plain(wanted) in names:
        return names[plain(wanted)]
    values = {column: tuple(cells[column] for cells in body) for column in columns}
    most = max(len(set(texts)) for texts in values.values())
    varied = [c for c in columns if 2 * len(set(values[c])) > most]  # not "last updated", the same on every row
    varied = [c for c in varied if "start" not in meanings(headings[c])] or varied
    varied = [c for c in varied if plain(headings[c]) == "date"] or varied
    if wanted is not None or len({values[column] for column in varied}) > 1:
        options = ", ".join(repr(headings[column]) for column in columns)
        raise CovidLabError(f"There are dates in {options}.{suggestion(wanted or '', names)} Choose with date_column=.")
    return varied[0]
