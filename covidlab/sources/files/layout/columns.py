"""Finding the table in a file, and which of its columns hold dates, labels and numbers."""

import re
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.layout.header import (
    Grid,
    Header,
    find_header,
    lacks_first_heading,
    padded,
)
from covidlab.sources.files.layout.headings import (
    holds_codes,
    is_place,
    is_version,
    meanings,
    metric_of,
)
from covidlab.sources.files.opening.cells import SEPARATORS, Rows, RowStream, tidy
from covidlab.sources.files.parsing import weeks
from covidlab.sources.files.parsing.dates import is_date
from covidlab.sources.files.parsing.numbers import is_blank, is_number
from covidlab.sources.names import plain

SAMPLE = 200  # rows
ANY_DATES = "(any)"
"""As `date_column`, for a caller that chooses among the columns of dates itself."""


@dataclass
class Layout:
    """A long table has a row for each date, and a wide table a column for each."""

    rows: Rows
    header_line: int
    headings: list[str]
    wide: bool
    dates: list[int]
    """The columns headed by a date (wide), or that hold the date or its pieces (long)."""
    labels: list[int]
    """The columns of text, such as the region's name."""
    numeric: dict[str, int]
    """The columns that are neither dates nor text, by heading."""
    title: str
    """Whatever stands above the header."""
    regular: bool
    """Whether the rows are as long as the header. Split at the wrong mark, they seldom are."""
    merged: bool
    """Whether a region is named only on its first row, as merged cells are saved."""
    other_dates: list[int]
    """Further columns of dates in a long table, such as the day on which each row was published."""
    _date_texts: dict[str | tuple[str, ...], str] = field(default_factory=dict)

    @property
    def label_headings(self) -> list[str]:
        return [self.headings[column] for column in self.labels]

    def body(self) -> RowStream:
        """The rows under the header, each at least as long as it."""
        width = len(self.headings)
        above: list[str] = []
        for line, cells in self.rows():
            if line <= self.header_line:
                continue
            cells += [""] * (width - len(cells))
            if self.merged and above and not any(cells[column] for column in self.labels):
                for column in self.labels:
                    cells[column] = above[column]
            above = cells
            yield line, cells

    def date_text(self, cells: list[str]) -> str:
        """The date in a row of a long table. Dates recur, so each is worked out once."""
        raw = cells[self.dates[0]] if len(self.dates) == 1 else tuple(cells[i] for i in self.dates)
        if raw not in self._date_texts:
            text = "-".join(tidy(cells[column]) for column in self.dates)
            is_week = weeks.is_week_heading(self.headings[self.dates[-1]])
            self._date_texts[raw] = weeks.as_week(text) if is_week else text
        return self._date_texts[raw]

    def has_count(self, cells: list[str]) -> bool:
        """Whether a row of a long table has any number where numbers belong."""
        return any(is_number(cells[column]) for column in self.numeric.values())


def find_layout(
    name: str, readings: dict[str, Rows], sheet: str | None, date_column: str | None
) -> Layout:
    """The one reading of the file in which there is a table of dates and numbers."""
    is_text = list(readings) == list(SEPARATORS)
    if sheet is not None:
        if is_text:
            raise CovidLabError(f"{name} has no sheet {sheet!r}. It is not a workbook.")
        if sheet not in readings:
            sheets = ", ".join(map(repr, readings))
            raise CovidLabError(f"{name} has no sheet {sheet!r}. Choose from {sheets}.")
        readings = {sheet: readings[sheet]}

    found = _layouts(readings, is_text, date_column)
    if not found:
        raise CovidLabError(
            f"{name} has no table of dates and counts. It needs a column (or a header row) of "
            "dates with their years, such as 2020-03-18, and numbers beside them."
        )
    if len(found) > 1 and not is_text:
        sentence = f"{name} has tables on several sheets. Which has the counts?"
        raise Question(sentence, "sheet", found)
    return max(found.values(), key=_merit)


def _merit(layout: Layout) -> tuple[bool, bool, int]:
    """The right separator finds a header, then rows of its length, then the most columns."""
    return layout.header_line > 0, layout.regular, len(layout.headings)


def _layouts(
    readings: dict[str, Rows], is_text: bool, date_column: str | None
) -> dict[str, Layout]:
    """By sheet or separator. A refusal is raised only if no other reading finds a table."""
    found: dict[str, Layout] = {}
    refusals: list[CovidLabError] = []
    for key, rows in readings.items():
        if is_text and key == " " and (found or refusals):
            break  # names and dates have spaces in them, so spaces are the last resort
        try:
            layout = _layout(rows, date_column)
        except CovidLabError as refusal:
            refusals.append(refusal)
            continue
        if layout is not None:
            found[key] = layout
    if refusals and not found:
        raise refusals[0]
    return found


def _layout(rows: Rows, date_column: str | None) -> Layout | None:
    lines, sample = _sample(rows)
    header = find_header(sample)
    if header is None:
        return None
    if lacks_first_heading(sample, header):
        sample[header.row].insert(0, "")
        header = find_header(sample) or header
    headings = _headings(sample, header)
    is_header_alone = not header.exists and len(header.dates) > 3
    if is_header_alone or max(header.dates) >= len(headings):
        return None

    body = _body(sample, header)
    columns = [_filled_cells(body, column) for column in range(len(headings))]
    dates = header.dates
    other_dates = []
    if _has_whole_dates(header, columns):
        every = _date_columns(header, headings, columns)
        dates = [_one_date_column(headings, every, body, date_column)]
        other_dates = [i for i in every if i not in dates]
    rest = [i for i in range(len(headings)) if i not in dates and i not in other_dates]
    labels = [i for i in rest if _are_labels(columns[i], headings[i])]
    full_rows = sum(len(cells) == len(headings) for cells in sample[header.row + 1 :])
    return Layout(
        rows=rows,
        header_line=lines[header.row] if header.exists else 0,
        headings=headings,
        wide=header.wide,
        dates=dates,
        labels=labels,
        numeric={headings[i]: i for i in rest if i not in labels},
        title=_title(sample, header),
        regular=full_rows > 0.8 * len(body),
        merged=not header.wide and _are_merged(body, labels, headings),
        other_dates=other_dates,
    )


def _sample(rows: Rows) -> tuple[list[int], list[list[str]]]:
    """The first rows that have anything in them: their line numbers, and their tidied cells."""
    lines = []
    sample = []
    with closing(rows()) as stream:
        for line, raw in islice(stream, SAMPLE):
            cells = [tidy(cell) for cell in raw]
            if any(cells):
                lines.append(line)
                sample.append(cells)
    return lines, sample


def _headings(sample: list[list[str]], header: Header) -> list[str]:
    """A name for each column. Each is different, except that a wide table may repeat a day."""
    if not header.exists:
        return [f"column {number}" for number in range(1, len(sample[0]) + 1)]
    headings: list[str] = []
    for number, text in enumerate(sample[header.row], start=1):
        if not text:
            text = "unnamed" if number == 1 else f"column {number}"
        is_a_day = header.wide and number - 1 in header.dates
        if text in headings and not is_a_day:
            text = f"{text} ({number})"
        headings.append(text)
    return headings


def _title(sample: list[list[str]], header: Header) -> str:
    above = sample[: header.row] if header.exists else []
    return " ".join(cell for cells in above for cell in cells if cell)


def _body(sample: list[list[str]], header: Header) -> Grid:
    """The rows under the header. In a long table, only those with something for a date."""
    below = padded(sample)[header.row + 1 :]
    if header.wide:
        return below
    return [cells for cells in below if any(cells[column] for column in header.dates)]


def _filled_cells(body: Grid, column: int) -> list[str]:
    return [cells[column] for cells in body if not is_blank(cells[column])]


def _has_whole_dates(header: Header, columns: list[list[str]]) -> bool:
    """Whether a long table has each date in one cell, and not as a year, a month and a day."""
    if header.wide:
        return False
    first_cells = [columns[i][0] for i in header.dates if columns[i]]
    return all(is_date(text, True) for text in first_cells)


def _date_columns(header: Header, headings: list[str], columns: list[list[str]]) -> list[int]:
    """Those that the header showed, and any whose first rows are blank or are plain numbers."""
    found = []
    for i, texts in enumerate(columns):
        bare = is_version(headings[i])
        if i in header.dates or (texts and all(is_date(text, bare) for text in texts)):
            found.append(i)
    return found


def _one_date_column(
    headings: list[str], columns: list[int], body: Grid, wanted: str | None
) -> int:
    """Of several columns of dates, the one that dates the counts."""
    by_name = {plain(headings[column]): column for column in columns}
    asked = wanted or ""
    if plain(asked) in by_name:
        return by_name[plain(asked)]
    if len(columns) == 1 or wanted == ANY_DATES:
        return columns[0]

    offered = [column for column in columns if not is_version(headings[column])] or columns
    texts = {column: tuple(cells[column] for cells in body) for column in offered}
    likely = _likeliest(texts, headings)
    all_agree = len({texts[column] for column in likely}) == 1
    if wanted is None and all_agree:
        return likely[0]
    sentence = f"Several columns have dates.{suggestion(asked, by_name)} Which dates the counts?"
    raise Question(sentence, "date_column", [headings[column] for column in offered])


def _likeliest(texts: dict[int, tuple[str, ...]], headings: list[str]) -> list[int]:
    """Columns with many different dates. Each later test counts only if some column passes it."""
    variety = {column: len(set(dates)) for column, dates in texts.items()}
    likely = [i for i in texts if variety[i] > max(variety.values()) / 2]
    likely = [i for i in likely if "start" not in meanings(headings[i])] or likely
    likely = [i for i in likely if plain(headings[i]) == "date"] or likely
    return [i for i in likely if not weeks.year_and_week(texts[i][0])] or likely


def _are_labels(texts: list[str], heading: str) -> bool:
    """Names, and codes that only look like numbers."""
    if not texts:
        return bool(meanings(heading) & {"place", "continent"})
    if metric_of(heading) and any(re.search(r"\d", text) for text in texts):
        return False
    has_leading_zero = any(re.fullmatch(r"0\d+", text) for text in texts)
    if holds_codes(heading) or (has_leading_zero and not meanings(heading)):
        return True
    worded = [text for text in texts if not is_number(text) and not is_date(text)]
    return len(worded) > len(texts) / 2


def _are_merged(body: Grid, labels: list[int], headings: list[str]) -> bool:
    """Whether the first row names a place, and most of the rows name nothing."""
    if not any(is_place(headings[column]) for column in labels):
        return False
    is_labelled = [any(cells[column] for column in labels) for cells in body]
    return is_labelled[0] and sum(is_labelled) < len(body) / 2
