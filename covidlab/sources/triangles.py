"""`read_triangle`: a reporting triangle, or a list of patients with two dates each."""

import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question, as_day, check_choice, check_optional
from covidlab.sources.files import containers
from covidlab.sources.files.cells import Rows, readings, tidy
from covidlab.sources.files.dates import find_dates, is_date
from covidlab.sources.files.meanings import is_place, is_total, kind_of, meanings, words
from covidlab.sources.files.numbers import is_blank, is_number, read_numbers
from covidlab.text import day_text, listed
from covidlab.triangle import Triangle

LONGEST = 40  # days of delay that are kept from a list, by default
ROWS = "rows"
DELAY_HEADING = re.compile(
    r"(?:value|d|days?|delay|lag|x|\+)?[ _.]?(\d{1,3})(?:[ _]?d|[ _]?days?)?"
)
COUNT_HEADINGS = {"n", "count", "counts", "value", "admissions", "confirm"}


def read_triangle(
    source: Any,
    *,
    event: str | None = None,
    report: str | None = None,
    column: str | None = None,
    kind: str | None = None,
    where: Mapping[str, Any] | None = None,
    longest: int | None = None,
    today: Any = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
) -> Triangle:
    """A triangle from any file or table that `read` can open, in either of two shapes.

    Wide: a column of dates, and a column for each delay, headed 0, 1, 2 or d0, d1, d2.
    A list: a column for the day of the event and one for the day of the report, with a row for
    each patient or a column of counts.

    event, report: the headings of those dates. column: that of the counts, or "rows".
    kind: "daily" if each cell holds only what was added, "cumulative" if the total so far.
    where: rows to pick, as {heading: value}. longest: leave out reports later than so many days.
    today: the last day of reporting, if it is not the last in the file.
    """
    check_choice("kind", kind, [None, "daily", "cumulative"])
    check_choice("dayfirst", dayfirst, [None, True, False])
    check_optional("longest", longest, 1, 365, whole=True)
    name, table, notes = _text_table(source, sheet)
    table = _picked(table, where or {})
    dates = [heading for heading in table if _is_mostly_dates(table[heading])]
    if any(_delay_of(heading) is not None for heading in table):
        reports = _from_wide(table, dates, event, dayfirst, kind, notes)
        longest = longest or int(reports["delay"].max())
    else:
        reports = _from_list(table, dates, event, report, column, dayfirst, kind, notes)
        longest = longest or min(int(reports["delay"].max()), LONGEST)
    reports = _in_range(reports, max(longest, 0), notes)
    return Triangle(_by_day_and_delay(reports, today), name, tuple(dict.fromkeys(notes)))


def _text_table(source: Any, sheet: str | None) -> tuple[str, pd.DataFrame, list[str]]:
    """The file's name, its cells as text indexed by line, and notes."""
    try:
        file, sheet = containers.unpacked(containers.as_file(source), sheet)
        ways, notes = readings(file, None)
        is_text = "," in ways
        if not is_text and sheet not in ways and (sheet or len(ways) > 1):
            raise Question(f"Which sheet of {file.name} has the counts?", "sheet", ways)
        split = ways[sheet] if sheet in ways else _widest(ways)
        rows = list(split())
    except OSError as error:
        raise CovidLabError(f"The file could not be opened ({error}). Check its rights.") from error
    cells = {line: [tidy(cell) for cell in row] for line, row in rows}
    first = next((line for line, row in cells.items() if any(map(is_date, row))), None)
    above = [line for line in cells if first is not None and line < first]
    if not above:
        raise CovidLabError(
            f"{file.name} has no row of headings with dates under it. "
            "Give each column a heading, and write dates as 2020-03-18."
        )
    headings = cells[above[-1]]
    named = [heading for heading in headings if heading]
    body = {line: row for line, row in cells.items() if line > above[-1] and row != headings}
    too_long = [line for line, row in body.items() if any(row[len(headings) :])]
    if too_long or len(set(named)) < len(named):
        raise CovidLabError(f"The headings of {file.name} repeat, or are too few. Give one each.")
    padded = [(row + [""] * len(headings))[: len(headings)] for row in body.values()]
    table = pd.DataFrame(padded, list(body), headings, dtype=object)
    return Path(file.name).stem, table.loc[:, ~table.columns.duplicated()], notes


def _widest(ways: dict[str, Rows]) -> Rows:
    """The way of splitting the file that finds the most dates and numbers."""

    def values(rows: Rows) -> int:
        try:
            cells = [tidy(cell) for _, row in islice(rows(), 30) for cell in row]
        except CovidLabError:
            return 0
        return sum(is_date(cell) or is_number(cell) for cell in cells)

    return max(ways.values(), key=values)


def _picked(table: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """The rows that `where` asks for. A total is never added to its own parts."""
    if not isinstance(where, Mapping):
        raise CovidLabError(f"where is {where!r}. Give a heading and a value: {{'age': '00+'}}.")
    for heading, wanted in where.items():
        check_choice("A heading in where", heading, table.columns)
        values = [str(value) for value in np.atleast_1d(wanted)]
        for value in values:
            if value not in set(table[heading]):
                raise CovidLabError(
                    f"No row has {value!r} under {heading!r}. "
                    f"Choose from {listed(table[heading].unique())}."
                )
        table = table[table[heading].isin(values)]
    for heading in table.columns.difference(list(where)):
        labels = [label for label in table[heading].unique() if label]
        has_total = any(is_total(label) or label == "00+" for label in labels)
        if len(labels) > 1 and (is_place(heading) or (has_total and "group" in meanings(heading))):
            choices = [{**where, heading: label} for label in labels]
            sentence = f"The rows differ in {heading!r}. Which should be read?"
            advice = f"Pass where={choices[0]!r} or the like; a list of values is added up."
            raise Question(sentence, "where", choices, advice)
    return table


def _is_mostly_dates(cells: pd.Series) -> bool:
    filled = [cell for cell in cells.unique()[:500] if not is_blank(cell)]
    return sum(map(is_date, filled)) > len(filled) / 2


def _delay_of(heading: str) -> int | None:
    match = DELAY_HEADING.fullmatch(heading.lower())
    return int(match[1]) if match else None


def _one_of(argument: str, given: str | None, choices: list[str], sentence: str) -> str:
    if given is None and len(choices) == 1:
        return choices[0]
    if given not in choices:
        raise Question(sentence, argument, choices)
    return str(given)


def _days(cells: pd.Series, dayfirst: bool | None, notes: list[str]) -> pd.Series:
    """Dates, and NaT for a cell that holds none."""
    texts = [text for text in cells.unique() if is_date(text)]
    days, said = find_dates(texts, dayfirst)
    notes += said
    return pd.to_datetime(cells.map(dict(zip(texts, days))))


def _numbers(cells: pd.DataFrame, notes: list[str]) -> np.ndarray:
    lines = cells.index.repeat(cells.shape[1]).tolist()
    numbers, said = read_numbers(cells.to_numpy().ravel().tolist(), lines, None)
    notes += said
    return numbers.reshape(cells.shape)


def _from_wide(
    table: pd.DataFrame,
    dates: list[str],
    event: str | None,
    dayfirst: bool | None,
    kind: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """A row for each cell that is filled: its date, delay and count."""
    if not dates:
        raise CovidLabError("No column holds dates. Write them as 2020-03-18.")
    event = _one_of("event", event, dates, "Which column has the day of the event?")
    delays = {heading: _delay_of(heading) for heading in table if _delay_of(heading) is not None}
    days = _days(table[event], dayfirst, notes)
    if days.dropna().duplicated().any():
        raise CovidLabError("A date has several rows. Pick one series of them with where=.")
    missing = pd.date_range(days.min(), days.max()).difference(days)
    if len(missing):
        notes.append(f"Days with no row were taken as 0: {listed(map(day_text, missing), 4)}.")
    others = [heading for heading in table if heading not in (event, *delays)]
    if others:
        notes.append(f"Columns not headed by a delay were left out: {listed(others)}.")
    cells = pd.DataFrame(_numbers(table[list(delays)], notes), days, list(delays.values()))
    reports = cells.rename_axis(index="date", columns="delay").melt(ignore_index=False)
    reports = reports.reset_index().rename(columns={"value": "count"}).dropna(subset="count")
    return _as_additions(reports, kind)


def _from_list(
    table: pd.DataFrame,
    dates: list[str],
    event: str | None,
    report: str | None,
    column: str | None,
    dayfirst: bool | None,
    kind: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """A row for each of the list's: its date, delay and count."""
    if len(dates) < 2:
        raise CovidLabError(
            "A list needs two columns of dates, for the event and for its report. "
            "A triangle needs a column for each delay, headed 0, 1, 2 and so on."
        )
    days = {heading: _days(table[heading], dayfirst, notes) for heading in dates}
    if event is None and report is None and len(dates) == 2:
        one, other = days.values()
        event = dates[0] if (one < other).sum() >= (one > other).sum() else dates[1]
    earlier = [heading for heading in dates if heading != report]
    event = _one_of("event", event, earlier, "Which column has the day of the event?")
    later = [heading for heading in dates if heading != event]
    report = _one_of("report", report, later, "Which column has the day of the report?")
    notes.append(f"Events are dated by {event!r}, and their reports by {report!r}.")

    reports = pd.DataFrame({"date": days[event], "delay": (days[report] - days[event]).dt.days})
    column = _count_column(table.drop(columns=dates), column)
    if column == ROWS:
        notes.append("Each row was counted as one case.")
        return reports.assign(count=1.0)
    notes.append(f"The counts come from {column!r}.")
    reports["count"] = _numbers(table[[column]], notes)[:, 0]
    if kind is None and kind_of(column) == "cumulative":
        kind = "cumulative"
    return _as_additions(reports.dropna(subset="count"), kind)


def _count_column(table: pd.DataFrame, column: str | None) -> str:
    """The heading of the counts, or ROWS where each row is a patient."""
    numeric = []
    for heading in table:
        filled = [cell for cell in table[heading].unique() if not is_blank(cell)]
        is_label = meanings(heading) & {"code", "group", "place"} or not heading
        if heading == column or (sum(map(is_number, filled)) > len(filled) / 2 and not is_label):
            numeric.append(heading)
    if column is None and len(numeric) == 1:
        column = numeric[0] if _holds_counts(table[numeric[0]]) else None
    sentence = "Is each row one patient, or does a column hold counts?"
    return _one_of("column", column, [*numeric, ROWS], sentence)


def _holds_counts(cells: pd.Series) -> bool:
    """And not each patient's number, or a 0 or 1 for whether they died."""
    heading = str(cells.name)
    is_named = meanings(heading) & {"cases", "deaths"} or heading.lower() in COUNT_HEADINGS
    is_for_each = {"case", "death"} & set(words(heading)) or set(cells) <= {"0", "1", ""}
    return bool(is_named and not is_for_each and not cells.is_unique)


def _as_additions(reports: pd.DataFrame, kind: str | None) -> pd.DataFrame:
    """With each count as what that report added, if the file gives totals so far."""
    reports = reports.groupby(["date", "delay"], dropna=False, as_index=False)["count"].sum()
    changes = reports.groupby("date")["count"].diff()
    steps = changes[reports["count"] + changes.abs() > 0].dropna()
    if kind is None and len(steps) and (steps < 0).mean() < 0.1:
        raise Question(
            "Each day's numbers hardly ever fall as the delay grows. Are they totals so far?",
            "kind",
            ["cumulative", "daily"],
        )
    if kind == "cumulative":
        reports["count"] = changes.fillna(reports["count"])
    return reports


def _in_range(reports: pd.DataFrame, longest: int, notes: list[str]) -> pd.DataFrame:
    """Without the reports that have no place in the triangle, each kind with a note."""
    misfits = {
        "for lack of a date": reports["date"].isna() | reports["delay"].isna(),
        "as reported before they happened": reports["delay"] < 0,
        f"as reported over {longest} days late (see longest=)": reports["delay"] > longest,
    }
    for reason, is_misfit in misfits.items():
        if is_misfit.any():
            notes.append(f"Left out, {reason}: {reports['count'][is_misfit].sum():,.0f}.")
    kept = reports[reports["date"].notna() & reports["delay"].between(0, longest)]
    if kept.empty:
        raise CovidLabError("No report comes on or soon after its event. Check event= and report=.")
    return kept.astype({"delay": int})


def _by_day_and_delay(reports: pd.DataFrame, today: Any) -> pd.DataFrame:
    report_days = reports["date"] + pd.to_timedelta(reports["delay"], unit="D")
    first = reports["date"].min()
    if today is None:
        today = _last_report(report_days, reports["count"])
    days = pd.date_range(first, as_day("today", today), unit="ns")
    if days.empty:
        raise CovidLabError(f"today is before the first event. Give {day_text(first)} or later.")
    counts = reports.groupby(["date", "delay"])["count"].sum().unstack()
    return counts.reindex(index=days, columns=range(reports["delay"].max() + 1)).fillna(0)


def _last_report(report_days: pd.Series, counts: pd.Series) -> pd.Timestamp:
    """The last day of reporting, unless zeros in place of blanks or a stray date hide it."""
    last = report_days.max()
    busy = report_days[counts != 0].drop_duplicates().sort_values().tail(15)
    gaps = busy.diff().dt.days.dropna()
    if len(gaps) < 2:
        return last
    usual_gap = max(2 * gaps.iloc[:-1].max(), 7)
    if gaps.iloc[-1] > usual_gap:
        likely = busy.iloc[-2]
    elif (last - busy.iloc[-1]).days > max(gaps.max(), 1):
        likely = busy.iloc[-1]
    else:
        return last
    sentence = (
        f"Steady reports end on {day_text(likely)}, but the file goes on to {day_text(last)}. "
        "Which is the last day of reporting?"
    )
    raise Question(sentence, "today", [str(likely.date()), str(last.date())])
