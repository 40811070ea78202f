"""`read_triangle`: a reporting triangle, or a list of patients with two dates each."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, Question, as_day, check_choice, check_optional
from covidlab.sources.files.counts.measures import ROWS
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import is_version, kind_of, meanings, words
from covidlab.sources.files.options import Options
from covidlab.sources.files.parsing.dates import find_dates, is_date
from covidlab.sources.files.parsing.numbers import is_blank, is_number, read_numbers
from covidlab.sources.files.rows.calendar import ROUNDS
from covidlab.sources.files.text_table import text_table
from covidlab.sources.weekly_triangles import are_weeks, by_week_and_delay
from covidlab.text import day_text, listed
from covidlab.triangle import Triangle

LONGEST = 40  # days of delay that are kept from a list, by default
DELAY_HEADING = re.compile(
    r"(?:value|d|days?|w|weeks?|delay|lag|x|\+)?[ _.]?(\d{1,3})(?:[ _]?(?:d|days?|w|weeks?))?"
)
COUNT_HEADINGS = {"n", "count", "counts", "value", "admissions", "confirm"}
WHICH_EVENT = "Which column has the day of the event?"

Reports = pd.DataFrame
"""A row for each report, with its event's `date`, its `delay` in days and its `count`."""


class Asked(NamedTuple):
    """What the user has said of the columns. None means "work it out"."""

    event: str | None
    report: str | None
    column: str | None
    kind: str | None
    ledger: Ledger
    """For the stages that `read` has too, and their notes."""


def read_triangle(
    source: object,
    *,
    event: str | None = None,
    report: str | None = None,
    column: str | None = None,
    kind: str | None = None,
    where: Mapping[str, object] | None = None,
    longest: int | None = None,
    today: object = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    year: int | None = None,
    replace: Mapping[str, object] | None = None,
    skip: Sequence[int] | None = None,
) -> Triangle:
    """A triangle from any file or table that `read` can open, in either of two shapes.

    Wide: a column of dates, and a column for each delay, headed 0, 1, 2 or d0, d1, d2.
    A list: a column for the day of the event and one for the day of the report, with a row for
    each patient or a column of counts. Versions of a file, with a column as_of, are such a list.
    Where the events are dated by the week, so are the triangle's rows and its delays.

    event, report: the headings of those dates. column: that of the counts, or "rows".
    kind: "daily" if each cell holds only what was added, "cumulative" if the total so far.
    where: rows to pick, as {heading: value}. longest: leave out reports later than so many days.
    today: the last day of reporting, if it is not the last in the file. The rest are `read`'s.
    """
    check_choice("kind", kind, [None, "daily", "cumulative"])
    check_optional("longest", longest, 1, 365, whole=True)
    told = Options(
        where=where,
        dayfirst=dayfirst,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        year=year,
        replace=replace,
        skip=skip,
    )
    asked = Asked(event, report, column, kind, Ledger(told))
    name, table = text_table(source, asked.ledger)
    if _delays(table):
        reports, said = _from_wide(table, asked)
        longest = longest or int(reports["delay"].max())
    else:
        reports, said = _from_list(table, asked)
    notes = list(asked.ledger.notes)
    if are_weeks(reports["date"]):
        reports, left_out = _in_range(reports, int(reports["delay"].max()))
        if today is None:
            days = reports["date"] + pd.to_timedelta(reports["delay"], unit="D")
            today = _last_report(days, reports["count"], WEEK)
        return by_week_and_delay(reports, longest, today, name, notes + said + left_out)
    longest = longest or min(int(reports["delay"].max()), LONGEST)
    reports, left_out = _in_range(reports, max(longest, 0))
    once_each = tuple(dict.fromkeys(notes + said + left_out))
    return Triangle(_by_day_and_delay(reports, today), name, once_each)


def _date_headings(table: pd.DataFrame) -> list[str]:
    return [heading for heading in table.columns if _is_mostly_dates(table[heading])]


def _is_mostly_dates(cells: pd.Series) -> bool:
    filled = [cell for cell in cells.unique()[:500] if not is_blank(cell)]
    return sum(map(is_date, filled)) > len(filled) / 2


def _delays(table: pd.DataFrame) -> dict[str, int]:
    """Each heading that names a delay, with its days."""
    delays = {}
    for heading in table.columns:
        match = DELAY_HEADING.fullmatch(heading.lower())
        if match:
            delays[heading] = int(match[1])
    return delays


def _one_of(argument: str, given: str | None, choices: list[str], sentence: str) -> str:
    if given is None and len(choices) == 1:
        return choices[0]
    if given not in choices:
        raise Question(sentence, argument, choices)
    return str(given)


def _days(cells: pd.Series, ledger: Ledger) -> pd.Series:
    """Dates, with NaT for a cell that holds none."""
    texts = [text for text in cells.unique() if is_date(text)]
    return pd.to_datetime(cells.map(dict(zip(texts, find_dates(texts, ledger)))))


def _numbers(cells: pd.DataFrame, ledger: Ledger) -> np.ndarray:
    """The cells are read together, so that all of them decide on the decimal mark."""
    texts = cells.to_numpy().ravel().tolist()
    lines = cells.index.repeat(cells.shape[1]).tolist()
    return read_numbers(texts, lines, ledger).reshape(cells.shape)


def _from_wide(table: pd.DataFrame, asked: Asked) -> tuple[Reports, list[str]]:
    """A report for each cell that is filled."""
    dates = _date_headings(table)
    if not dates:
        raise CovidLabError("No column holds dates. Write them as 2020-03-18.")
    event = _one_of("event", asked.event, dates, WHICH_EVENT)
    days = _days(table[event], asked.ledger)
    notes = []
    if days.dropna().duplicated().any():
        raise CovidLabError("A date has several rows. Pick one series of them with where=.")
    rows, step = ("Weeks", WEEK) if are_weeks(days) else ("Days", 1)
    expected = pd.date_range(days.min(), days.max(), freq=f"{step}D")
    missing = expected.difference(pd.DatetimeIndex(days))
    if len(missing):
        notes.append(f"{rows} with no row were taken as 0: {listed(map(day_text, missing), 4)}.")
    delays = _delays(table)
    others = [heading for heading in table.columns if heading not in (event, *delays)]
    if others:
        notes.append(f"Columns not headed by a delay were left out: {listed(others)}.")

    counts = _numbers(table[list(delays)], asked.ledger)
    cells = pd.DataFrame(counts, days, list(delays.values()))
    if step == WEEK and _delays_are_weeks(cells):
        cells.columns = WEEK * cells.columns
    elif step == 1 and any("w" in heading.lower() for heading in delays):
        raise CovidLabError("The delays are in weeks, but the dates are not. Give a row a week.")
    cells = cells.rename_axis(index="date", columns="delay")
    reports = cells.melt(value_name="count", ignore_index=False).reset_index()
    reports, warned = _as_additions(reports.dropna(subset="count"), asked.kind)
    return reports, notes + warned


def _delays_are_weeks(cells: pd.DataFrame) -> bool:
    """In weekly rows. Delays in days are 0, 7, 14, or leave seven more blanks in each later row."""
    blanks = cells.sort_index().isna().sum(axis=1)
    return bool((cells.columns % WEEK).any() and not (blanks.diff() == WEEK).any())


def _from_list(table: pd.DataFrame, asked: Asked) -> tuple[Reports, list[str]]:
    """A report for each row."""
    dates = _date_headings(table)
    reports, notes = _dates_and_delays(table[dates], asked)
    column = _count_column(table.drop(columns=dates), asked.column)
    if column == ROWS:
        notes.append("Each row was counted as one case.")
        return reports.assign(count=1.0), notes

    notes.append(f"The counts come from {column!r}.")
    reports["count"] = _numbers(table[[column]], asked.ledger)[:, 0]
    kind = asked.kind
    if kind is None and kind_of(column) == "cumulative":
        kind = "cumulative"
    is_versioned = any(is_version(each) or ROUNDS & set(words(each)) for each in dates)
    if kind is None and is_versioned and _repeats_itself(reports):
        kind = "cumulative"
        notes.append("Each version's number was taken to replace the one before.")
    reports, warned = _as_additions(reports.dropna(subset="count"), kind)
    return reports, notes + warned


def _dates_and_delays(dates: pd.DataFrame, asked: Asked) -> tuple[pd.DataFrame, list[str]]:
    """From a list's columns of dates."""
    if dates.shape[1] < 2:
        raise CovidLabError(
            "A list needs two columns of dates, for the event and for its report. "
            "A triangle needs a column for each delay, headed 0, 1, 2 and so on."
        )
    days = {heading: _days(dates[heading], asked.ledger) for heading in dates.columns}
    event, report = _event_and_report(days, asked)
    notes = [f"Events are dated by {event!r}, and their reports by {report!r}."]
    delays = (days[report] - days[event]).dt.days
    return pd.DataFrame({"date": days[event], "delay": delays}), notes


def _event_and_report(days: dict[str, pd.Series], asked: Asked) -> tuple[str, str]:
    """Their headings. Of just two columns, the event's is the one that is more often earlier."""
    if asked.event is None and asked.report is None and len(days) == 2:
        one, other = days
        is_in_order = (days[one] < days[other]).sum() >= (days[one] > days[other]).sum()
        return (one, other) if is_in_order else (other, one)
    earlier = [heading for heading in days if heading != asked.report]
    event = _one_of("event", asked.event, earlier, WHICH_EVENT)
    later = [heading for heading in days if heading != event]
    report = _one_of("report", asked.report, later, "Which column has the day of the report?")
    return event, report


def _count_column(table: pd.DataFrame, column: str | None) -> str:
    """The heading of the counts, or ROWS where each row is a patient."""
    numeric = [name for name in table.columns if name == column or _is_numeric(name, table[name])]
    if column is None and len(numeric) == 1 and _holds_counts(table[numeric[0]]):
        return numeric[0]
    sentence = "Is each row one patient, or does a column hold counts?"
    return _one_of("column", column, [*numeric, ROWS], sentence)


def _is_numeric(heading: str, cells: pd.Series) -> bool:
    """Whether it mostly holds numbers, and they are not codes or ages."""
    if heading == "unnamed" or meanings(heading) & {"code", "group", "place"}:
        return False
    filled = [cell for cell in cells.unique() if not is_blank(cell)]
    return sum(map(is_number, filled)) > len(filled) / 2


def _holds_counts(cells: pd.Series) -> bool:
    """And not each patient's number, or a 0 or 1 for whether they died."""
    heading = str(cells.name)
    is_named = meanings(heading) & {"cases", "deaths"} or heading.lower() in COUNT_HEADINGS
    is_for_each = {"case", "death"} & set(words(heading)) or set(cells) <= {"0", "1", ""}
    return bool(is_named and not is_for_each and not cells.is_unique)


def _repeats_itself(reports: Reports) -> bool:
    """Whether a week's later numbers mostly fail to tail off, as revisions of it do."""
    counts = reports.groupby(["date", "delay"])["count"].sum()
    ratios = (counts / counts.groupby("date").shift()).dropna()
    return are_weeks(reports["date"]) and (ratios >= 0.8).mean() > 0.5


def _as_additions(reports: Reports, kind: str | None) -> tuple[Reports, list[str]]:
    """With each count as what that report added, if the file gives totals so far."""
    reports = reports.groupby(["date", "delay"], dropna=False)["count"].sum().reset_index()
    changes = reports.groupby("date")["count"].diff()
    is_telling = reports["count"] + changes.abs() > 0  # a zero after a zero says nothing
    steps = changes[is_telling].dropna()
    if kind is None and len(steps) and ((steps < 0).mean() < 0.1 or _repeats_itself(reports)):
        sign = "hardly change" if _repeats_itself(reports) else "hardly ever fall"
        raise Question(
            f"Each day's numbers {sign} as the delay grows. Are they totals so far?",
            "kind",
            ["cumulative", "daily"],
        )
    if kind == "cumulative":
        notes = [] if _repeats_itself(reports) else _about_falling_totals(reports, steps)
        reports["count"] = changes.fillna(reports["count"])
        return reports, notes
    return reports, []


def _about_falling_totals(totals: Reports, steps: pd.Series) -> list[str]:
    """A total so far falls only by a correction. New counts fall as the reports tail off."""
    by_day = totals.groupby("date")["count"]
    highest = by_day.max().sum()
    lost = highest - by_day.last().sum()
    remedy = 'If each number is what one report added, give kind="daily".'
    if lost > max(highest, 0) / 2:
        raise CovidLabError(
            f"These cannot be totals so far: they end {lost / max(highest, lost):.0%} below "
            f"their highest. {remedy}"
        )
    if lost > highest / 10 or (steps < 0).sum() > len(steps) / 3:
        return [f"The totals so far fall at {(steps < 0).mean():.0%} of their steps. {remedy}"]
    return []


def _in_range(reports: Reports, longest: int) -> tuple[Reports, list[str]]:
    """Without the reports that have no place in the triangle, each kind with a note."""
    misfits = {
        "for lack of a date": reports["date"].isna() | reports["delay"].isna(),
        "as reported before they happened": reports["delay"] < 0,
        f"as reported over {longest} days late (see longest=)": reports["delay"] > longest,
    }
    notes = []
    for reason, is_misfit in misfits.items():
        if is_misfit.any():
            notes.append(f"Left out, {reason}: {reports['count'][is_misfit].sum():,.0f}.")
    kept = reports[reports["date"].notna() & reports["delay"].between(0, longest)]
    if kept.empty:
        raise CovidLabError("No report comes on or soon after its event. Check event= and report=.")
    return kept.astype({"delay": int}), notes


def _by_day_and_delay(reports: Reports, today: object) -> pd.DataFrame:
    report_days = reports["date"] + pd.to_timedelta(reports["delay"], unit="D")
    first = reports["date"].min()
    if today is None:
        today = _last_report(report_days, reports["count"])
    days = pd.date_range(first, as_day("today", today), unit="ns")
    if days.empty:
        raise CovidLabError(f"today is before the first event. Give {day_text(first)} or later.")
    counts = reports.groupby(["date", "delay"])["count"].sum().unstack()
    delays = range(reports["delay"].max() + 1)
    return counts.reindex(index=days, columns=delays).fillna(0)


def _last_report(report_days: pd.Series, counts: pd.Series, step: int = 1) -> pd.Timestamp:
    """The last day of reporting, unless zeros in place of blanks or a stray date hide it."""
    last = report_days.max()
    busy = report_days[counts != 0].drop_duplicates().sort_values().tail(15)
    gaps = busy.diff().dt.days.dropna()
    if len(gaps) < 2:
        return last
    ends_with_a_stray = gaps.iloc[-1] > max(2 * gaps.iloc[:-1].max(), WEEK, 3 * step)
    ends_with_zeros = (last - busy.iloc[-1]).days > max(gaps.max(), step)
    if ends_with_a_stray:
        likely = busy.iloc[-2]
    elif ends_with_zeros:
        likely = busy.iloc[-1]
    else:
        return last
    sentence = (
        f"Steady reports end on {day_text(likely)}, but the file goes on to {day_text(last)}. "
        "Which is the last day of reporting?"
    )
    raise Question(sentence, "today", [str(likely.date()), str(last.date())])
