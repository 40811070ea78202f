"""From dated numbers, daily or cumulative, weekly or gappy, to one count for every day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, is_reported_weekly
from covidlab.errors import CovidLabError
from covidlab.text import day_text

TRAILING = ("7-day sum", "7-day mean")


class DatedNumbers(NamedTuple):
    values: pd.Series
    kind: str
    before: float | None = None
    """The total before the first value, if the file says."""


class Days(NamedTuple):
    daily: pd.Series
    before: float
    step: int
    notes: list[str]


def gaps(dates: pd.Index) -> np.ndarray:
    """In days."""
    return np.diff(dates.to_numpy()).astype("timedelta64[D]").astype(int)


def are_weekly(dates: pd.Index) -> bool:
    """Whether dates are whole weeks apart, but for a few that a holiday moved."""
    days = gaps(dates)
    if len(days) and not (days % WEEK).any():
        return True
    return len(days) > 3 and np.median(days) == WEEK and days.min() > 3


def added(parts: pd.DataFrame, kind: str) -> tuple[pd.Series, list[str]]:
    """The sum of a region's parts. A part with no report on some day keeps its last total."""
    if kind != "cumulative":
        return parts.sum(axis=1), []
    total = parts.ffill().sum(axis=1)
    notes = []
    starts = pd.Series({part: parts[part].first_valid_index() for part in parts.columns})
    ends = pd.Series({part: parts[part].last_valid_index() for part in parts.columns})
    early_ends = ends[ends < parts.index[-1]]
    for end in sorted(set(early_ends)):
        carried = parts.loc[end, ends == end].sum()
        heirs = _heirs(parts, starts, end, carried)
        taken = _taken_over(parts, heirs, end, carried)
        if taken.any():
            total -= taken
            starts = starts.drop(heirs.index)
            notes.append(
                f"Parts that end on {day_text(end)} go on under other names, so their "
                f"{carried:,.0f} were not counted again."
            )
    return total, notes


def _next_date(parts: pd.DataFrame, day: pd.Timestamp) -> pd.Timestamp:
    return parts.index[parts.index > day][0]


def _heirs(parts: pd.DataFrame, starts: pd.Series, end: pd.Timestamp, carried: float) -> pd.Series:
    """The first dates of parts that begin soon after `end`, until they hold what was `carried`."""
    latest = max(_next_date(parts, end), end + pd.Timedelta(days=WEEK))
    soon = starts[(starts > end) & (starts <= latest)]
    held = 0.0
    for start in sorted(set(soon)):
        beginning = soon.index[soon == start]
        held += parts[beginning].loc[start].sum()
        if held >= carried:
            return soon[soon <= start]
    return soon


def _taken_over(
    parts: pd.DataFrame, heirs: pd.Series, end: pd.Timestamp, carried: float
) -> pd.Series:
    """On each date, how much of the total of the parts that ended is now inside other parts."""
    taken = pd.Series(0.0, parts.index)
    for heir, start in heirs.items():
        taken[start:] += parts[heir].loc[start]
    if carried >= 5 and taken.iloc[-1] >= carried / 2:
        return taken.clip(upper=carried)
    if _was_merged(parts, end, carried):
        return pd.Series(np.where(parts.index > end, carried, 0.0), parts.index)
    return pd.Series(0.0, parts.index)


def _was_merged(parts: pd.DataFrame, end: pd.Timestamp, carried: float) -> bool:
    """Whether parts that were there already jump by about as much as the ended ones held."""
    steps = parts.ffill().diff().sum(axis=1)
    usual = steps[:end].iloc[1:].tail(2 * WEEK)
    would_show = carried > 4 * usual.std() + 10
    if not would_show:
        return False
    jump = steps[_next_date(parts, end)] - usual.median()
    return 0.75 * carried <= jump <= 1.5 * carried


def reconcile(new: pd.Series, totals: pd.Series) -> tuple[DatedNumbers, list[str]]:
    """With both a daily and a cumulative column, the numbers to use."""
    filled = new.reindex(new.index.union(totals.index), fill_value=0)
    # If the columns agree, each total is above the daily counts' sum by the same earlier cases.
    earlier = totals - filled.cumsum()[totals.index]
    if np.ptp(earlier.to_numpy()) < 0.5 and earlier.iloc[0] >= 0:
        return _agreed(new, filled, float(earlier.iloc[0]))
    if len(totals) < 0.9 * len(new):
        note = (
            "The daily and the cumulative column disagree. The daily one is fuller, and was used."
        )
        return DatedNumbers(new, "daily"), [note]
    first = totals.index[0]
    before = max(float(totals[first] - new[first]), 0) if first in new else None
    note = "The daily counts do not add up to the cumulative column. The cumulative one was used."
    return DatedNumbers(totals, "cumulative", before), [note]


def _agreed(new: pd.Series, filled: pd.Series, before: float) -> tuple[DatedNumbers, list[str]]:
    """`filled` is `new`, with 0 on the days that have only a total."""
    first = filled.index[0]
    if before > 0 and first not in new and len(filled) > 1:
        note = f"{day_text(first)} has a total but no daily count, so the counts start after it."
        return DatedNumbers(filled.iloc[1:], "daily", before), [note]
    return DatedNumbers(filled, "daily", before), []


class Reports(NamedTuple):
    """New counts, each dated by the last of the days that it covers."""

    new: pd.Series
    spans: np.ndarray
    """How many days each covers."""
    before: float
    notes: list[str]


def every_day(numbers: DatedNumbers, starts_week: bool) -> Days:
    """Daily counts with no day missing. A week's count is shared evenly between its days."""
    values, kind, before = numbers
    _check_dates(values.index)
    notes = []
    if kind in TRAILING:
        values = _every_seventh(values, kind)
        notes.append(f"Each number is a {kind}, so every seventh was used, back from the last.")
    is_weekly = kind in TRAILING or are_weekly(values.index)
    step = WEEK if is_weekly else 1
    if is_weekly:
        values, said = _on_one_weekday(values, kind)
        notes += said

    if kind == "cumulative":
        reports = _rises(values, before, step)
    else:
        reports = Reports(values, np.full(len(values), step), before or 0.0, [])
    notes += reports.notes
    new = reports.new
    if is_weekly:
        notes.append(_weekly_note(starts_week))
        if starts_week:
            new = new.shift(WEEK - 1, freq="D")
    notes += _missing_note(values.index, step, kind)
    days = Days(_shared(new, reports.spans), reports.before, step, notes)
    return days if is_weekly else _without_weekly_lumps(days)


def _every_seventh(values: pd.Series, kind: str) -> pd.Series:
    """The totals of weeks that do not overlap."""
    days_before_last = (values.index[-1] - values.index).days
    weeks = values[days_before_last % WEEK == 0]
    return weeks * WEEK if kind == "7-day mean" else weeks


def _rises(totals: pd.Series, before: float | None, step: int) -> Reports:
    """How much a running total rose from each report to the next."""
    notes = []
    if step == WEEK:
        totals, said = _across_seasons(totals)
        notes += said
    spans = np.concatenate([[step], gaps(totals.index)])
    if before is None:
        before, said = _total_before(totals)
        notes += said
        if before:  # the first total is no day's own count
            totals = totals.iloc[1:]
            spans = spans[1:]
    new = totals.diff().fillna(totals.iloc[0] - before)
    return Reports(new, spans, before or 0.0, notes)


def _weekly_note(starts_week: bool) -> str:
    which = "first" if starts_week else "last"
    return (
        f"The counts are weekly, each dated by its week's {which} day. "
        "They were shared evenly between the days."
    )


def _missing_note(dates: pd.Index, step: int, kind: str) -> list[str]:
    missing = int((gaps(dates) - step).sum())
    if not missing:
        return []
    given = "a share of the next rise in the total" if kind == "cumulative" else "a count of 0"
    return [f"Each missing day ({missing:,} in all) was given {given}."]


def _check_dates(dates: pd.Index) -> None:
    days = gaps(dates)
    if len(days) and days.max() > 366:
        longest = int(days.argmax())
        start, end = dates[longest], dates[longest + 1]
        raise CovidLabError(
            f"The dates jump from {day_text(start)} to {day_text(end)}. "
            "Check them for a mistyped year, or split the file."
        )
    if len(days) > 1 and days.min() >= 28:
        raise CovidLabError("These look like monthly counts. covidlab needs daily or weekly ones.")


def _weekdays(values: pd.Series) -> np.ndarray:
    return pd.DatetimeIndex(values.index).day_of_week.to_numpy()


def _on_one_weekday(values: pd.Series, kind: str) -> tuple[pd.Series, list[str]]:
    """Weekly reports, with any that came a day or two early or late moved to the usual day."""
    weekdays = _weekdays(values)
    usual = np.bincount(weekdays).argmax()
    shifts = (usual - weekdays + 3) % WEEK - 3  # the shorter way round: from -3 to 3 days
    if not shifts.any():
        return values, []
    moved = values.groupby(values.index + pd.to_timedelta(shifts, "D"))
    note = f"{np.count_nonzero(shifts)} weekly reports were moved to the usual weekday."
    on_the_day = moved.last() if kind == "cumulative" else moved.sum()
    return on_the_day, [note]


def _across_seasons(totals: pd.Series) -> tuple[pd.Series, list[str]]:
    """Weekly totals often start again from nothing with each season or year."""
    earlier = totals.shift()
    stays_low = ~(totals.shift(-1) >= earlier)  # a single bad report is put right by the next
    restarts = (earlier >= 50) & (totals < earlier / 4) & stays_low
    days = totals.index[restarts]
    notes = [f"The total was taken to start again on {day_text(day)}." for day in days]
    earlier_seasons = earlier.where(restarts, 0).cumsum()
    return totals + earlier_seasons, notes


def _total_before(totals: pd.Series) -> tuple[float, list[str]]:
    """The first total is the outbreak's first day, or all that came before. Its size says which."""
    first = float(totals.iloc[0])
    day = day_text(totals.index[0])
    if first == 0:
        return 0.0, []
    if len(totals) == 1 or first <= totals.iloc[:8].diff().max():
        return 0.0, [f"The first total, {first:,.0f} on {day}, was taken as that day's count."]
    note = (
        f"The total was already {first:,.0f} on {day}, so the daily counts start on the next day."
    )
    return first, [note]


def _shared(new: pd.Series, spans: np.ndarray) -> pd.Series:
    """Each value, spread over the `spans` days that end on its date."""
    first = new.index[0] - pd.Timedelta(days=int(spans[0]) - 1)
    days = pd.date_range(first, new.index[-1])
    daily = np.zeros(len(days))
    for last, span, value in zip(days.get_indexer(new.index), spans, new):
        share = round(value / span * 2**20) / 2**20  # a binary fraction, so that totals stay exact
        daily[last - span + 1 : last] = share
        daily[last] = value - share * (span - 1)
    return pd.Series(daily, days)


def _without_weekly_lumps(days: Days) -> Days:
    """Some files have a row for every day, yet put each week's cases on one of them."""
    daily = days.daily
    lumps = daily[daily != 0]
    has_one_weekday = len(lumps) >= 6 and len(set(_weekdays(lumps))) == 1
    if has_one_weekday or is_reported_weekly(daily.to_numpy()):
        lumps, notes = _on_one_weekday(lumps, "daily")
        shared = _shared(lumps, np.full(len(lumps), WEEK))
        earlier_days = daily.index[daily.index < shared.index[0]]
        shared = shared.reindex(shared.index.union(earlier_days))
        notes.append(
            f"The counts are weekly, reported on {lumps.index[0]:%A}s. Each was shared between "
            "7 days, and they end on the last report."
        )
        return Days(shared.fillna(0), days.before, WEEK, days.notes + notes)
    if is_reported_weekly(daily.to_numpy()[-6 * WEEK :]):
        note = f"Reports have lately been weekly. The last came on {day_text(lumps.index[-1])}."
        return days._replace(notes=[*days.notes, note])
    return days
