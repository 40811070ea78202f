"""Finding the table in a file: its header, and which columns hold dates, labels and numbers."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files import weeks
from covidlab.sources.files.cells import SEPARATORS, Row, Rows, tidy
from covidlab.sources.files.dates import is_date
from covidlab.sources.files.meanings import holds_codes, is_place, is_version, meanings, metric_of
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
    """The columns that are headed by a date (wide), or that hold the date (long: one, or its pieces)."""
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
    other_dates: list[int]
    """Further columns of dates in a long table, such as the day on which each row was published."""
    _date_texts: dict[Any, str] = field(default_factory=dict)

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
        raw = cells[self.dates[0]] if len(self.dates) == 1 else tuple(cells[i] for i in self.dates)
        if raw not in self._date_texts:
            text = "-".join(tidy(cells[column]) for column in self.dates)
            is_week = weeks.is_week_heading(self.headings[self.dates[-1]])
            self._date_texts[raw] = weeks.as_week(text) if is_week else text
        return self._date_texts[raw]


def find_layout(
    name: str, readings: dict[str, Rows], sheet: str | None, date_column: str | None
) -> Layout:
    """The one reading of the file in which there is a table of dates and numbers."""
    is_text = list(readings) == list(SEPARATORS)
    if sheet is not None:
        if is_text or sheet not in readings:
            known = (
                "It is not a workbook."
                if is_text
                else f"Choose from {', '.join(map(repr, readings))}."
            )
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
        raise Question(
            f"{name} has tables on several sheets. Which has the counts?", "sheet", found
        )
    return max(
        found.values(),
        key=lambda layout: (layout.header_line > 0, layout.regular, len(layout.headings)),
    )


def _layout(rows: Rows, date_column: str | None) -> Layout | None:
    stream: Any = rows()
    with closing(stream):
        sample = [(line, [tidy(cell) for cell in cells]) for line, cells in islice(stream, SAMPLE)]
    sample = [(line, cells) for line, cells in sample if any(cells)]
    grid = _padded(sample)
    if not grid or len(grid[0]) < 2 or (found := _find_header(grid)) is None:
        return None
    if _lacks_first_heading(sample, *found):
        sample[found[0]][1].insert(0, "")
        grid = _padded(sample)
        found = _find_header(grid) or found
    top, wide, dates = found
    body = [cells for cells in grid[top + 1 :] if wide or any(cells[column] for column in dates)]
    headings = _headings(sample[top][1] if top >= 0 else None, len(sample[0][1]), wide)
    is_header_alone = top < 0 and len(dates) > 3
    if max(dates) >= len(headings) or is_header_alone:
        return None

    columns = {
        i: [cells[i] for cells in body if not is_blank(cells[i])] for i in range(len(headings))
    }
    other_dates: list[int] = []
    if not wide and all(is_date(text, True) for i in dates for text in columns[i][:1]):
        every = [i for i, texts in columns.items() if i in dates or _are_dates(texts, headings[i])]
        dates = [_one_date_column(headings, every, body, date_column)]
        other_dates = [i for i in every if i not in dates]
    rest = [i for i in columns if i not in dates and i not in other_dates]
    labels = [i for i in rest if _are_labels(columns[i], headings[i])]
    numeric = {headings[i]: i for i in rest if i not in labels}

    labelled = [any(cells[column] for column in labels) for cells in body]
    has_place = any(is_place(headings[column]) for column in labels)
    return Layout(
        rows=rows,
        header_line=sample[top][0] if top >= 0 else 0,
        headings=headings,
        wide=wide,
        dates=dates,
        labels=labels,
        numeric=numeric,
        title=" ".join(cell for cells in grid[: max(top, 0)] for cell in cells if cell),
        regular=sum(len(cells) == len(headings) for _, cells in sample[top + 1 :])
        > 0.8 * len(body),
        merged=has_place and not wide and labelled[0] and sum(labelled) < len(labelled) / 2,
        other_dates=other_dates,
    )


def _padded(sample: list[Row]) -> list[list[str]]:
    width = max((len(cells) for _, cells in sample), default=0)
    return [cells + [""] * (width - len(cells)) for _, cells in sample]


def _lacks_first_heading(sample: list[Row], top: int, wide: bool, dates: list[int]) -> bool:
    """Whether each row begins with a name that has no heading, as R writes them."""
    header, body = sample[top][1], [cells for _, cells in sample[top + 1 :]]
    are_longer = all(len(cells) == len(header) + 1 for cells in body)
    named = max((i + 1 for i, text in enumerate(header) if text), default=0)
    if top < 0 or not are_longer or not any(cells[named] for cells in body):
        return False
    if wide:  # the first date's heading then stands over a name, or the rows are numbered
        return not is_number(body[0][dates[0]]) or body[0][0] == "1"
    return dates[0] >= len(header) or "date" not in meanings(header[dates[0]])


def _headings(header: list[str] | None, width: int, wide: bool) -> list[str]:
    """A different name for each column."""
    headings: list[str] = []
    for column, text in enumerate(header or [""] * width):
        text = text or (f"column {column + 1}" if header is None or column else "unnamed")
        headings.append(text if text not in headings or wide else f"{text} ({column + 1})")
    return headings


def _are_dates(texts: list[str], heading: str) -> bool:
    """For a column whose first rows are blank, or whose dates are plain numbers."""
    return bool(texts) and all(is_date(text, is_version(heading)) for text in texts)


def _are_labels(texts: list[str], heading: str) -> bool:
    """Names, and codes that only look like numbers."""
    if not texts:
        return bool(meanings(heading) & {"place", "continent"})
    if metric_of(heading) and any(re.search(r"\d", text) for text in texts):
        return False
    is_padded = any(re.fullmatch(r"0\d+", text) for text in texts) and not meanings(heading)
    worded = sum(not (is_number(text) or is_date(text)) for text in texts)
    return worded > len(texts) / 2 or is_padded or holds_codes(heading)


def _find_header(grid: list[list[str]]) -> tuple[int, bool, list[int]] | None:
    """The header's row (-1 for none), whether the table is wide, and its date columns."""
    for i, cells in enumerate(grid[:60]):
        below = grid[i + 1 : i + 6]
        dated = [column for column, cell in enumerate(cells) if is_date(cell)]
        if (
            len(dated) > 1
            and below
            and not any(is_date(row[column]) for row in below for column in dated)
        ):
            if any(is_number(row[column]) for row in grid[i + 1 :] for column in dated):
                return i, True, [c for c, cell in enumerate(cells) if is_date(cell, True)]
        elif running := [column for column in dated if _mostly_dates(below, column)]:
            if any(map(is_number, cells)) or not below or _mostly_dates(below[:2], running[0], 1):
                return _header_above(grid, i), False, running
        elif (
            len(dated) == 0 and below and not any(map(is_number, cells))
        ):  # dates that only their heading reveals
            names = [plain(cell) for cell in cells]
            if any(is_date(cell) for row in below for cell in row):
                continue
            if {"year", "month", "day"} <= set(names):
                return i, False, [names.index(part) for part in ("year", "month", "day")]
            for row in below[:2]:  # the first may give the units
                if columns := _headed_dates(cells, row):
                    return i, False, columns
    return None


def _headed_dates(header: list[str], row: list[str]) -> list[int]:
    """A column of weeks or of dates written as plain numbers, or a year's column and a week's."""
    row = [cell.removesuffix(".0") for cell in row]
    years = [i for i, text in enumerate(header) if weeks.is_year_heading(text) and len(row[i]) == 4]
    for i, heading in enumerate(header):
        if weeks.is_week_heading(heading):
            if len(row[i]) > 5 and weeks.year_and_week(weeks.as_week(row[i])):
                return [i]
            if years and weeks.year_and_week(weeks.as_week(f"{row[years[0]]}-{row[i]}")):
                return [years[0], i]
        if "date" in meanings(heading) and is_date(row[i], True):
            return [i]
    return []


def _mostly_dates(rows: list[list[str]], column: int, share: float = 0.5) -> bool:
    """Blanks between dates do not count against them, since they may be merged cells."""
    dates = sum(is_date(row[column], True) for row in rows)
    blanks = sum(not row[column] for row in rows) if dates and share < 1 else 0
    return dates >= share * (len(rows) - blanks)


def _header_above(grid: list[list[str]], first: int) -> int:
    """Of the rows above the first dated one, the likeliest header: not a title, a row of units or a total."""

    def merit(i: int) -> tuple[int, int, int]:
        filled = [cell for cell in grid[i] if cell]
        return len(filled), sum(bool(meanings(cell)) and cell[0] != "#" for cell in filled), i

    wordy = [
        i for i in range(first) if not any(is_number(cell) or is_date(cell) for cell in grid[i])
    ]
    needed = min(2, sum(map(bool, grid[first])) - 1)
    return max((i for i in wordy if merit(i)[0] >= needed), key=merit, default=-1)


def _one_date_column(
    headings: list[str], columns: list[int], body: list[list[str]], wanted: str | None
) -> int:
    names = {plain(headings[column]): column for column in columns}
    if len(columns) == 1 or plain(wanted or "?") in names:
        return names.get(plain(wanted or "?"), columns[0])
    likely = [column for column in columns if not is_version(headings[column])] or columns
    values = {column: tuple(cells[column] for cells in body) for column in likely}
    most = max(len(set(texts)) for texts in values.values())
    likely = [column for column in likely if 2 * len(set(values[column])) > most]
    likely = [column for column in likely if "start" not in meanings(headings[column])] or likely
    likely = [column for column in likely if plain(headings[column]) == "date"] or likely
    likely = [c for c in likely if not weeks.year_and_week(body[0][c])] or likely
    if wanted is None and len({values[column] for column in likely}) == 1:
        return likely[0]
    sentence = (
        f"Several columns have dates.{suggestion(wanted or '', names)} Which dates the counts?"
    )
    offered = [headings[column] for column in columns if not is_version(headings[column])]
    raise Question(sentence, "date_column", offered or [headings[column] for column in columns])
