"""Dates and weeks that are written without their year: "18 Mar", "18/03" or "Semana 12"."""

import datetime
import re

from covidlab.sources.files.layout.headings import holds_codes
from covidlab.sources.files.opening.cells import Rows, RowStream, tidy
from covidlab.sources.files.parsing.dates import possible_days
from covidlab.sources.files.parsing.numbers import is_number
from covidlab.sources.files.parsing.weeks import is_week_heading


def completions(text: str, near: datetime.date) -> list[tuple[datetime.date, str]]:
    """Each day that a text could mean, with the text that says so. The nearest comes first."""
    mark = next((mark for mark in "/-." if mark in text), " ")
    found = []
    for year in (near.year, near.year + 1, near.year - 1):
        with_year = f"{text.rstrip('.')}{mark}{year}"
        found += [(day, with_year) for day in possible_days(with_year)]
    return sorted(found, key=lambda each: abs(each[0] - near))


def with_years(rows: Rows, year: int) -> RowStream:
    """Each series begins in `year`. A later date takes the year that puts it nearest the last."""
    midyear = datetime.date(year, 7, 2)
    latest: dict[tuple[str, ...], datetime.date] = {}
    headings: list[str] = []
    for line, raw in rows():
        cells = [tidy(cell) for cell in raw]
        for column, (heading, cell) in enumerate(zip(headings, cells)):
            if cell.isdigit() and is_week_heading(heading) and not re.search(r"\d", heading):
                cells[column] = f"week {cell}"
        if len(cells) > len(headings) and not any(map(is_number, cells)):
            headings = list(cells)
        dates = [i for i, cell in enumerate(cells) if _lacks_year(cell, midyear)]
        codes = [cell for heading, cell in zip(headings, cells) if holds_codes(heading)]
        names = [cell for i, cell in enumerate(cells) if i not in dates and not is_number(cell)]
        series = (*codes, *names[:1])
        for i in dates:
            latest[series], cells[i] = completions(cells[i], latest.get(series, midyear))[0]
        yield line, cells


def _lacks_year(text: str, near: datetime.date) -> bool:
    is_number_or_band = re.fullmatch(r"[\d,]*[-.]?\d*", text)  # such as the ages "5-9"
    return not is_number_or_band and len(text) < 30 and bool(completions(text, near))
