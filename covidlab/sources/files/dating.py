"""A date for each of the chosen rows. Whatever has none is left out with a note, or refused."""

import re
from typing import NamedTuple

import pandas as pd

from covidlab.errors import CovidLabError
from covidlab.sources.files import weeks
from covidlab.sources.files.cells import Row
from covidlab.sources.files.dates import find_dates, is_date, possible_days
from covidlab.sources.files.layout import Layout
from covidlab.sources.files.meanings import is_total, is_version, meanings
from covidlab.sources.files.numbers import is_blank, is_number
from covidlab.sources.files.options import Options
from covidlab.sources.files.regions import Selection
from covidlab.text import day_text, listed

NO_DATE = {"unknown", "missing", "undated", "pending", "not known", "nat"}


class Dated(NamedTuple):
    table: pd.DataFrame
    """The columns line, date, version and labels, with a row for each dated value."""
    texts: dict[str, list[str]]
    """For each column of numbers, its cell in each of the table's rows."""
    undated: list[Row]
    is_versioned: bool
    """Whether a later version of a date replaces an earlier one."""
    notes: list[str]


def dated(layout: Layout, selection: Selection, options: Options) -> Dated:
    if layout.wide:
        if options.as_of is not None:
            raise _no_versions()
        return _wide(layout, selection.rows, options.dayfirst)

    rows, undated, notes = _sifted(layout, selection.rows)
    texts = [layout.date_text(cells) for _, cells in rows]
    days, said = _days(layout, texts, selection.all_dates, options)
    column = _version_column(layout, options)
    versions, is_known = _versions(rows, column, options)
    columns = {
        "line": [line for line, _ in rows],
        "date": days,
        "version": versions,
        "labels": [tuple(cells[i] for i in layout.labels) for _, cells in rows],
    }
    table = pd.DataFrame(columns)[is_known].reset_index(drop=True)
    rows = [row for row, known in zip(rows, is_known) if known]
    if options.as_of is not None:
        said.append(f"Only what was known by {day_text(options.as_of)} was used.")
    numbers = {heading: [cells[i] for _, cells in rows] for heading, i in layout.numeric.items()}
    is_versioned = column is not None and is_version(layout.headings[column])
    return Dated(table, numbers, undated, is_versioned, notes + said)


def _sifted(layout: Layout, rows: list[Row]) -> tuple[list[Row], list[Row], list[str]]:
    """The dated rows, the rows whose date is blank, and notes. A bad date is refused."""
    kept: list[Row] = []
    undated, notes = [], []
    for line, cells in rows:
        text = layout.date_text(cells)
        has_count = any(is_number(cells[i]) for i in layout.numeric.values())
        is_empty = is_blank(text.strip("-")) or text.lower() in NO_DATE
        if is_date(text, True):
            kept.append((line, cells))
        elif any(map(is_total, cells)):
            if has_count:
                notes.append(f"Line {line} was taken for a row of totals, and left out.")
        elif is_empty and (has_count or sum(map(bool, cells)) > 1):
            undated.append((line, cells))
        elif has_count or (not layout.numeric and re.search(r"\d[-/.]\d", text)):
            raise CovidLabError(
                f"Line {line} has a count, but {text[:40]!r} for its date. Write it as 2020-03-18."
            )
    if not kept:
        raise CovidLabError(
            "No row has both a date and this region. Check region=, and that dates have a year."
        )
    return kept, undated, notes


def _days(
    layout: Layout, texts: list[str], others: list[str], options: Options
) -> tuple[pd.DatetimeIndex, list[str]]:
    numbered = [week for text in texts if (week := weeks.year_and_week(text))]
    if len(numbered) < len(texts):
        return find_dates(texts, options.dayfirst, others)
    headings = [layout.headings[i] for i in layout.dates]
    every = [week for text in others if (week := weeks.year_and_week(text))]
    system = options.weeks or weeks.week_system(every, headings, [layout.title, *layout.headings])
    note = f"The weeks were read as {weeks.NAMED[system]}. If that is wrong, pass weeks=."
    return weeks.last_days(numbered, system), [note]


def _version_column(layout: Layout, options: Options) -> int | None:
    """The column that says when each row was published."""
    named = [i for i in layout.other_dates if is_version(layout.headings[i])]
    if options.as_of is None:
        return next(iter(named), None)
    if len(named or layout.other_dates) != 1:
        raise _no_versions()
    return (named or layout.other_dates)[0]


def _no_versions() -> CovidLabError:
    return CovidLabError(
        "as_of needs a column that says when each row was published. "
        "Head that column 'as_of', or leave the argument out."
    )


def _versions(rows: list[Row], column: int | None, options: Options) -> tuple[list, list[bool]]:
    """Each row's version, and whether it had been published by `as_of`."""
    texts = [cells[column] for _, cells in rows] if column is not None else [""] * len(rows)
    is_complete = all(is_date(text, True) for text in texts)
    if options.as_of is None and (len(set(texts)) == 1 or not is_complete):
        return [0] * len(rows), [True] * len(rows)
    versions = find_dates(texts, options.dayfirst)[0]
    is_known = versions <= (options.as_of or versions.max())
    if not is_known.any():
        raise CovidLabError(
            f"Nothing had been published by {day_text(options.as_of)}. "
            f"Give an as_of of {day_text(versions.min())} or later."
        )
    return list(versions), is_known.tolist()


def _wide(layout: Layout, rows: list[Row], dayfirst: bool | None) -> Dated:
    """A table with a column for each date."""
    found, notes = find_dates([layout.headings[i] for i in layout.dates], dayfirst)
    days = dict(zip(layout.dates, found))
    left_out = []
    first, last = layout.dates[0], layout.dates[-1]
    for i in [*range(first, len(layout.headings)), *reversed(range(first))]:
        heading = layout.headings[i]
        if i in days or i in layout.labels or not any(is_number(cells[i]) for _, cells in rows):
            continue
        if day := _day_between(heading, days, i):
            days[i] = day
            notes.append(f"The heading {heading!r} has no year, and was taken as {day_text(day)}.")
        elif first < i < last and not is_total(heading):
            raise CovidLabError(
                f"The heading {heading!r} stands among the dates but is not one. Mend it."
            )
        elif i > first or not meanings(heading):
            left_out.append(repr(heading))
    if left_out:
        notes.append(f"Columns not headed by a date were left out: {listed(left_out)}.")

    records = []
    for line, cells in rows:
        labels = tuple(cells[i] for i in layout.labels)
        records += [(line, day, 0, labels) for day in days.values()]
    table = pd.DataFrame(records, columns=["line", "date", "version", "labels"])
    return Dated(table, {"counts": [cells[i] for _, cells in rows for i in days]}, [], False, notes)


def _day_between(heading: str, days: dict[int, pd.Timestamp], i: int) -> pd.Timestamp | None:
    """The day that a heading with no year must mean, going by the column next to it."""
    neighbour = days.get(i - 1) or days.get(i + 1)
    if neighbour is None:
        return None
    mark = next((mark for mark in "/-." if mark in heading), " ")
    for year in (neighbour.year, neighbour.year + 1, neighbour.year - 1):
        for day in map(pd.Timestamp, possible_days(f"{heading.rstrip('.')}{mark}{year}")):
            if abs(day - neighbour).days <= 7 and day not in days.values():
                return day
    return None
