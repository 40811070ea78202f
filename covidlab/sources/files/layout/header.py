"""Finding where a table begins, from the first rows of a file."""

from typing import NamedTuple

from covidlab.sources.files.layout.headings import meanings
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

    @property
    def exists(self) -> bool:
        return self.row != NO_ROW


def padded(rows: list[list[str]]) -> Grid:
    width = max(map(len, rows), default=0)
    return [cells + [""] * (width - len(cells)) for cells in rows]


def find_header(rows: list[list[str]]) -> Header | None:
    """None if the rows hold no table of dates."""
    grid = padded(rows)
    if not grid or len(grid[0]) < 2:
        return None
    for row in range(min(len(grid), DEEPEST)):
        header = _shown_by(grid, row)
        if header is not None:
            return header
    return None


def _shown_by(grid: Grid, row: int) -> Header | None:
    """The header, if this row is it or is the first dated row under it."""
    cells = grid[row]
    below = grid[row + 1 : row + 1 + GLANCE]
    dated = [column for column, cell in enumerate(cells) if is_date(cell)]
    if len(dated) > 1 and below and not any(map(is_date, _cells_in(below, dated))):
        return _wide_header(grid, row, dated)

    running = [column for column in dated if _mostly_dates(below, column)]
    has_number = any(map(is_number, cells))
    if running:
        # A line such as "Updated, 2020-04-01" has no number, and has the header under it.
        dates_follow = all(is_date(later[running[0]], True) for later in below[:2])
        if has_number or dates_follow:
            return Header(_header_above(grid, row), False, running)
    elif below and not dated and not has_number:
        columns = _dates_by_heading(cells, below)
        if columns:
            return Header(row, False, columns)
    return None


def _cells_in(rows: Grid, columns: list[int]) -> list[str]:
    return [cells[column] for cells in rows for column in columns]


def _wide_header(grid: Grid, row: int, dated: list[int]) -> Header | None:
    """A row of dates is a header if there are numbers under them."""
    for cells in grid[row + 1 :]:
        if any(is_number(cells[column]) for column in dated):
            dates = [column for column, cell in enumerate(grid[row]) if is_date(cell, True)]
            return Header(row, True, dates)
    return None


def _mostly_dates(rows: Grid, column: int) -> bool:
    """Blanks between dates do not count against them, since they may be merged cells."""
    dates = sum(is_date(cells[column], True) for cells in rows)
    if dates == 0:
        return not rows
    filled = sum(cells[column] != "" for cells in rows)
    return dates >= filled / 2


def _dates_by_heading(headings: list[str], below: Grid) -> list[int]:
    """The columns of dates that only their headings reveal, since they look like numbers."""
    if any(is_date(cell) for cells in below for cell in cells):
        return []
    names = [plain(heading) for heading in headings]
    if {"year", "month", "day"} <= set(names):
        return [names.index("year"), names.index("month"), names.index("day")]
    for cells in below[:2]:  # the first may give the units
        columns = _headed_dates(headings, cells)
        if columns:
            return columns
    return []


def _headed_dates(headings: list[str], cells: list[str]) -> list[int]:
    """A column of weeks or of dates written as plain numbers, or a year's column and a week's."""
    cells = [cell.removesuffix(".0") for cell in cells]
    year = _year_column(headings, cells)
    for column, (heading, cell) in enumerate(zip(headings, cells)):
        if weeks.is_week_heading(heading):
            if len(cell) > 5 and _is_week(cell):
                return [column]
            if year is not None and _is_week(f"{cells[year]}-{cell}"):
                return [year, column]
        if "date" in meanings(heading) and is_date(cell, True):
            return [column]
    return []


def _year_column(headings: list[str], cells: list[str]) -> int | None:
    for column, heading in enumerate(headings):
        if weeks.is_year_heading(heading) and len(cells[column]) == 4:
            return column
    return None


def _is_week(text: str) -> bool:
    return weeks.year_and_week(weeks.as_week(text)) is not None


def _header_above(grid: Grid, first_dated: int) -> int:
    """The likeliest header above the first dated row: not a title, a row of units or a total."""
    fewest_cells = min(2, len(_filled(grid[first_dated])) - 1)
    candidates = []
    for row, cells in enumerate(grid[:first_dated]):
        could_be_headings = not any(map(is_date, cells)) and _numbers_only_count_up(cells)
        if could_be_headings and len(_filled(cells)) >= fewest_cells:
            candidates.append(row)

    def merit(row: int) -> tuple[int, bool, int, int]:
        """The fullest row wins, then one of words, then most known headings, then the lowest."""
        filled = _filled(grid[row])
        known = [cell for cell in filled if meanings(cell) and not cell.startswith("#")]
        return len(filled), not any(map(is_number, filled)), len(known), row

    return max(candidates, key=merit, default=NO_ROW)


def _numbers_only_count_up(cells: list[str]) -> bool:
    """Whether any numbers in a row count its columns from 0 or 1, as a triangle's delays do."""
    texts = [cell.lstrip("+") for cell in cells if is_number(cell)]
    if not texts:
        return True
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 4 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers[0] <= 1 and numbers == sorted(set(numbers))


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def lacks_first_heading(rows: list[list[str]], header: Header) -> bool:
    """Whether each row begins with a name that has no heading, as R writes them."""
    if not header.exists:
        return False
    headings = rows[header.row]
    body = rows[header.row + 1 :]
    if any(len(cells) != len(headings) + 1 for cells in body):
        return False
    last_headed = max((column for column, text in enumerate(headings) if text), default=-1)
    if not any(cells[last_headed + 1] for cells in body):  # they only end with a separator
        return False
    first_date = header.dates[0]
    if header.wide:  # the first date's heading then stands over a name, or the rows are numbered
        return not is_number(body[0][first_date]) or body[0][0] == "1"
    return first_date >= len(headings) or "date" not in meanings(headings[first_date])
