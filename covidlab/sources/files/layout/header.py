"""Finding where a table begins, from the first rows of a file."""

import re
from collections.abc import Iterator
from itertools import chain, product
from typing import NamedTuple

from covidlab.sources.files.layout.headings import meanings, words
from covidlab.sources.files.parsing import weeks
from covidlab.sources.files.parsing.dates import is_date
from covidlab.sources.files.parsing.numbers import is_number
from covidlab.sources.names import plain

DEEPEST = 60  # rows in which to look for the table's top
GLANCE = 5  # rows under a row, by which it is judged
NO_ROW = -1

Grid = list[list[str]]
"""Rows of cells, all of one length."""


class Header(NamedTuple):
    row: int
    """NO_ROW if the table has no headings."""
    wide: bool
    """Whether the dates run across the header, and not down a column."""
    dates: list[int]
    """The columns."""
    in_pieces: bool = False
    """Whether they hold one date between them."""

    @property
    def exists(self) -> bool:
        return self.row != NO_ROW


def padded(rows: list[list[str]]) -> Grid:
    width = max(map(len, rows), default=0)
    return [cells + [""] * (width - len(cells)) for cells in rows]


def find_header(rows: list[list[str]], named: list[str]) -> Header | None:
    """None if the rows hold no table of dates. `named`: the dates' headings, if the user said."""
    grid = padded(rows)
    if not grid or len(grid[0]) < 2:
        return None
    top = range(min(len(grid), DEEPEST))
    headers = [_named_in(grid, row, named) for row in top if named]
    return next(filter(None, chain(headers, (_shown_by(grid, row) for row in top))), None)


def date_text(headings: list[str], cells: list[str]) -> str:
    """The date in one cell, or in a year's and a week's, or a year's, a month's and a day's."""
    if len(cells) > 1:
        cells = [cell.removesuffix(".0") for cell in cells]
    is_week = len(cells) == 2 or weeks.is_week_heading(headings[-1])
    return weeks.as_week("-".join(cells)) if is_week else "-".join(cells)


def _dating(grid: Grid, row: int, columns: list[int]) -> Header | None:
    """This row as the header, if the columns make dates under it. The first row may give units."""
    for cells in grid[row + 1 : row + 3]:
        if is_date(date_text([grid[row][i] for i in columns], [cells[i] for i in columns]), True):
            return Header(row, False, columns, in_pieces=len(columns) > 1)
    return None


def _named_in(grid: Grid, row: int, named: list[str]) -> Header | None:
    headings = [plain(cell) for cell in grid[row]]
    if not all(plain(name) in headings for name in named):
        return None
    columns = [headings.index(plain(name)) for name in named]

    def place(column: int) -> tuple[bool, bool]:
        """Year, month, day. Where nothing says which is which, they stay in the user's order."""
        is_year = any(re.fullmatch(r"\d{4}(\.0)?", cells[column]) for cells in grid[row + 1 :])
        return not is_year, "month" not in meanings(headings[column])

    return _dating(grid, row, sorted(columns, key=place))


def _shown_by(grid: Grid, row: int) -> Header | None:
    """The header, if this row is it or is the first dated row under it."""
    cells = grid[row]
    below = grid[row + 1 : row + 1 + GLANCE]
    dated = [column for column, cell in enumerate(cells) if is_date(cell)]
    if len(dated) > 1 and below and not any(is_date(each[i]) for each in below for i in dated):
        return _wide_header(grid, row, dated)

    running = [column for column in dated if _mostly_dates(below, column)]
    has_number = any(map(is_number, cells))
    if running:
        # A line such as "Updated, 2020-04-01" has no number, and has the header under it.
        dates_follow = all(is_date(later[running[0]], True) for later in below[:2])
        if has_number or dates_follow:
            return Header(_header_above(grid, row), False, running)
    elif not dated and not has_number and not any(map(is_date, chain(*below))):
        headers = (_dating(grid, row, columns) for columns in _dates_by_heading(cells))
        return next(filter(None, headers), None)
    return None


def _wide_header(grid: Grid, row: int, dated: list[int]) -> Header | None:
    """A row of dates is a header if there are numbers under them."""
    has_numbers = any(is_number(cells[column]) for cells in grid[row + 1 :] for column in dated)
    dates = [column for column, cell in enumerate(grid[row]) if is_date(cell, True)]
    return Header(row, True, dates) if has_numbers else None


def _mostly_dates(rows: Grid, column: int) -> bool:
    """Blanks between dates do not count against them, since they may be merged cells."""
    dates = sum(is_date(cells[column], True) for cells in rows)
    return dates >= sum(cells[column] != "" for cells in rows) / 2 if dates else not rows


def _dates_by_heading(headings: list[str]) -> Iterator[list[int]]:
    """Columns that may hold dates which look like numbers, going by their headings."""
    years, months, days = (
        [i for i, heading in enumerate(headings) if meaning in meanings(heading)]
        for meaning in ("year", "month", "date")
    )
    numbered = [i for i, heading in enumerate(headings) if weeks.is_week_heading(heading)]
    days = sorted(days, key=lambda i: len(words(headings[i])))  # "day" before "day of year"
    yield from map(list, product(years, months, [i for i in days if i not in numbered]))
    for column in sorted({*numbered, *days}):
        yield [column]
        yield from ([year, column] for year in years if column in numbered and year != column)


def _header_above(grid: Grid, first_dated: int) -> int:
    """The likeliest header above the first dated row: not a title, a row of units or a total."""
    fewest_cells = min(2, sum(map(bool, grid[first_dated])) - 1)
    merits = []
    for row, cells in enumerate(grid[:first_dated]):
        filled = [cell for cell in cells if cell]
        numbers = [cell.lstrip("+") for cell in cells if is_number(cell)]
        known = [cell for cell in filled if meanings(cell) and not cell.startswith("#")]
        could_be_headings = not any(map(is_date, cells)) and (not numbers or _count_up(numbers))
        if could_be_headings and len(filled) >= fewest_cells:
            # The fullest row wins, then one of words, then most known headings, then the lowest.
            merits.append((len(filled), not numbers, len(known), row))
    return max(merits)[-1] if merits else NO_ROW


def _count_up(texts: list[str]) -> bool:
    """Whether a row's numbers count its columns from 0 or 1, as a triangle's delays do."""
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 4]
    return len(texts) == len(numbers) > 1 and numbers[0] <= 1 and numbers == sorted(set(numbers))


def lacks_first_heading(rows: list[list[str]], header: Header) -> bool:
    """Whether each row begins with a name that has no heading, as R writes them."""
    headings, *body = rows[max(header.row, 0) :]
    if not header.exists or any(len(cells) != len(headings) + 1 for cells in body):
        return False
    last_headed = max((column for column, text in enumerate(headings) if text), default=-1)
    if not any(cells[last_headed + 1] for cells in body):  # they only end with a separator
        return False
    first_date = header.dates[0]
    if header.wide:  # the first date's heading then stands over a name, or the rows are numbered
        return not is_number(body[0][first_date]) or body[0][0] == "1"
    return first_date >= len(headings) or not meanings(headings[first_date]) & {"date", "year"}
