"""A date for each of the chosen rows. Whatever has none is left out with a note, or refused."""

import re
from itertools import compress
from typing import NamedTuple

import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError
from covidlab.sources.files.layout.columns import Layout
from covidlab.sources.files.layout.headings import is_total, is_version, meanings
from covidlab.sources.files.opening.cells import Row
from covidlab.sources.files.options import Options
from covidlab.sources.files.parsing import weeks
from covidlab.sources.files.parsing.dates import find_dates, is_date, possible_days, read_dates
from covidlab.sources.files.parsing.numbers import is_blank, is_number
from covidlab.sources.files.rows.regions import Selection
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
    if not layout.wide:
        return _long(layout, selection, options)
    if options.as_of is not None:
        raise _no_versions()
    return _wide(layout, selection.rows, options.dayfirst)


def _long(layout: Layout, selection: Selection, options: Options) -> Dated:
    """A table with a row for each date."""
    rows, undated, notes = _sifted(layout, selection.rows)
    texts = [layout.date_text(cells) for _, cells in rows]
    days, said = _days(layout, texts, selection.all_dates, options)
    notes += said
    version_column = _version_column(layout, options)
    versions, is_known = _versions(rows, version_column, options)
    if options.as_of is not None:
        notes.append(f"Only what was known by {day_text(options.as_of)} was used.")

    columns = {
        "line": [line for line, _ in rows],
        "date": days,
        "version": versions,
        "labels": [_labels(layout, cells) for _, cells in rows],
    }
    table = pd.DataFrame(columns)[is_known].reset_index(drop=True)
    known_rows = list(compress(rows, is_known))
    numbers = {}
    for heading, column in layout.numeric.items():
        numbers[heading] = [cells[column] for _, cells in known_rows]
    is_versioned = version_column is not None and is_version(layout.headings[version_column])
    return Dated(table, numbers, undated, is_versioned, notes)


def _labels(layout: Layout, cells: list[str]) -> tuple[str, ...]:
    return tuple([cells[column] for column in layout.labels])


def _sifted(layout: Layout, rows: list[Row]) -> tuple[list[Row], list[Row], list[str]]:
    """The dated rows, the rows whose date is blank, and notes. A bad date is refused."""
    kept = []
    undated = []
    notes = []
    for line, cells in rows:
        text = layout.date_text(cells)
        if is_date(text, True):
            kept.append((line, cells))
            continue
        has_count = layout.has_count(cells)
        has_several_cells = sum(map(bool, cells)) > 1
        lacks_date = is_blank(text.strip("-")) or text.lower() in NO_DATE
        may_be_a_patient = not layout.numeric and re.search(r"\d[-/.]\d", text)
        if any(map(is_total, cells)):
            if has_count:
                notes.append(f"Line {line} was taken for a row of totals, and left out.")
        elif lacks_date and (has_count or has_several_cells):
            undated.append((line, cells))
        elif has_count or may_be_a_patient:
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
    """The day that each text means: a date, or the last day of a numbered week."""
    numbered = _numbered_weeks(texts)
    if len(numbered) < len(texts):
        return find_dates(texts, options.dayfirst, others)
    system = options.weeks
    if system is None:
        headings = [layout.headings[column] for column in layout.dates]
        nearby = [layout.title, *layout.headings]
        system = weeks.week_system(_numbered_weeks(others), headings, nearby)
    note = f"The weeks were read as {weeks.NAMED[system]}. If that is wrong, pass weeks=."
    return weeks.last_days(numbered, system), [note]


def _numbered_weeks(texts: list[str]) -> list[tuple[int, int]]:
    """The year and the week of each text that gives them."""
    return [week for week in map(weeks.year_and_week, texts) if week is not None]


def _version_column(layout: Layout, options: Options) -> int | None:
    """The column that says when each row was published."""
    named = [column for column in layout.other_dates if is_version(layout.headings[column])]
    if options.as_of is None:
        return named[0] if named else None
    candidates = named or layout.other_dates
    if len(candidates) != 1:
        raise _no_versions()
    return candidates[0]


def _no_versions() -> CovidLabError:
    return CovidLabError(
        "as_of needs a column that says when each row was published. "
        "Head that column 'as_of', or leave the argument out."
    )


def _versions(rows: list[Row], column: int | None, options: Options) -> tuple[list, list[bool]]:
    """Each row's version, and whether it had been published by `as_of`."""
    texts = [] if column is None else [cells[column] for _, cells in rows]
    tells_rows_apart = len(set(texts)) > 1 and all(is_date(text, True) for text in texts)
    if options.as_of is None and not tells_rows_apart:
        return [0] * len(rows), [True] * len(rows)
    versions = read_dates(texts, options.dayfirst)
    is_known = versions <= (options.as_of or versions.max())
    if not is_known.any():
        raise CovidLabError(
            f"Nothing had been published by {day_text(options.as_of)}. "
            f"Give an as_of of {day_text(versions.min())} or later."
        )
    return list(versions), is_known.tolist()


def _wide(layout: Layout, rows: list[Row], dayfirst: bool | None) -> Dated:
    """A table with a column for each date."""
    headings = [layout.headings[column] for column in layout.dates]
    dates, notes = find_dates(headings, dayfirst)
    days, said = _with_other_columns(dict(zip(layout.dates, dates)), layout, rows)

    records = []
    counts = []
    for line, cells in rows:
        labels = _labels(layout, cells)
        records += [(line, day, 0, labels) for day in days.values()]
        counts += [cells[column] for column in days]
    table = pd.DataFrame(records, columns=["line", "date", "version", "labels"])
    return Dated(table, {"counts": counts}, undated=[], is_versioned=False, notes=notes + said)


def _with_other_columns(
    days: dict[int, pd.Timestamp], layout: Layout, rows: list[Row]
) -> tuple[dict[int, pd.Timestamp], list[str]]:
    """Each other column of numbers is given a day, left out with a note, or refused."""
    days = dict(days)
    notes = []
    left_out = []
    first, last = layout.dates[0], layout.dates[-1]
    # Outwards from the first date, so that each column's neighbour has had its turn.
    for column in [*range(first, len(layout.headings)), *reversed(range(first))]:
        if column in days or column in layout.labels:
            continue
        if not any(is_number(cells[column]) for _, cells in rows):
            continue
        heading = layout.headings[column]
        day = _day_between(heading, days, column)
        if day is not None:
            days[column] = day
            notes.append(f"The heading {heading!r} has no year, and was taken as {day_text(day)}.")
        elif first < column < last and not is_total(heading):
            raise CovidLabError(
                f"The heading {heading!r} stands among the dates but is not one. Mend it."
            )
        elif column > first or not meanings(heading):
            left_out.append(repr(heading))
    if left_out:
        notes.append(f"Columns not headed by a date were left out: {listed(left_out)}.")
    return days, notes


def _day_between(heading: str, days: dict[int, pd.Timestamp], column: int) -> pd.Timestamp | None:
    """The day that a heading with no year must mean, going by the column next to it."""
    neighbour = days.get(column - 1) or days.get(column + 1)
    if neighbour is None:
        return None
    mark = next((mark for mark in "/-." if mark in heading), " ")
    for year in (neighbour.year, neighbour.year + 1, neighbour.year - 1):
        with_year = f"{heading.rstrip('.')}{mark}{year}"
        for day in map(pd.Timestamp, possible_days(with_year)):
            if abs(day - neighbour).days <= WEEK and day not in days.values():
                return day
    return None
