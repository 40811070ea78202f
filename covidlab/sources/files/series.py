"""From dated numbers, daily or cumulative, weekly or gappy, to one count for every day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import is_reported_weekly
from covidlab.errors import CovidLabError
from covidlab.text import day_text

WEEK = 7


class Numbers(NamedTuple):
    values: pd.Series
    kind: str
    before: float | None = None
    """The total before the first value, if the file says."""


class Days(NamedTuple):
    daily: pd.Series
    before: float
    step: int
    notes: list[str]


def gaps(dates: pd.DatetimeIndex) -> np.ndarray:
    """In days."""
    return np.diff(dates.to_numpy()).astype("timedelta64[D]").astype(int)


def are_weekly(dates: pd.DatetimeIndex) -> bool:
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
    starts = parts.apply(pd.Series.first_valid_index)
    ends = parts.apply(pd.Series.last_valid_index)
    for end in sorted(set(ends[ends < parts.index[-1]])):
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


def _heirs(parts: pd.DataFrame, starts: pd.Series, end: pd.Timestamp, carried: float) -> pd.Series:
    """The first dates of parts that begin soon after `end`, until they hold what was `carried`."""
    following = parts.index[parts.index > end][0]
    is_soon = (starts > end) & (starts <= max(following, end + pd.Timedelta(days=WEEK)))
    held = 0.0
    for start, heirs in starts[is_soon].groupby(starts[is_soon]):
        held += parts.loc[start, heirs.index].sum()
        if held >= carried:
            return starts[is_soon & (starts <= start)]
    return starts[is_soon]


def _taken_over(
    parts: pd.DataFrame, heirs: pd.Series, end: pd.Timestamp, carried: float
) -> pd.Series:
    """On each date, how much of the total of the parts that ended is now inside other parts."""
    taken = pd.Series(0.0, parts.index)
    following = parts.index[parts.index > end][0]
    for heir, start in heirs.items():
        taken[start:] += parts.loc[start, heir]
    if carried >= 5 and taken.iloc[-1] >= carried / 2:
        return taken.clip(upper=carried)

    # Or it was merged into parts that were there already, which then jump by about as much.
    steps = parts.ffill().diff().sum(axis=1)
    usual = steps[:end].iloc[1:].tail(2 * WEEK)
    would_show = carried > 4 * usual.std() + 10
    is_merged = would_show and 0.75 * carried <= steps[following] - usual.median() <= 1.5 * carried
    return pd.Series(carried * (parts.index > end) * is_merged, parts.index)


def reconcile(new: pd.Series, totals: pd.Series) -> tuple[Numbers, list[str]]:
    """With both a daily and a cumulative column, the numbers to use."""
    filled = new.reindex(new.index.union(totals.index), fill_value=0)
    earlier = totals - filled.cumsum()[totals.index]
    if np.ptp(earlier.to_numpy()) < 0.5 and earlier.iloc[0] >= 0:
        notes = []
        if earlier.iloc[0] > 0 and filled.index[0] not in new and len(filled) > 1:
            day = day_text(filled.index[0])
            notes.append(f"{day} has a total but no daily count, so the counts start after it.")
            filled = filled.iloc[1:]
        return Numbers(filled, "daily", float(earlier.iloc[0])), notes
    if len(totals) < 0.9 * len(new):
        note = (
            "The daily and the cumulative column disagree. The daily one is fuller, and was used."
        )
        return Numbers(new, "daily"), [note]
    first = totals.index[0]
    before = max(float(totals[first] - new[first]), 0) if first in new else None
    note = "The daily counts do not add up to the cumulative column. The cumulative one was used."
    return Numbers(totals, "cumulative", before), [note]


def every_day(numbers: Numbers, starts_week: bool) -> Days:
    """Daily counts with no day missing. A week's count is shared evenly between its days."""
    values, kind, before = numbers
    _check_dates(values.index)
    notes = []
    if kind in ("7-day sum", "7-day mean"):
        is_week_end = (values.index[-1] - values.index).days % WEEK == 0
        values = values[is_week_end] * (WEEK if kind == "7-day mean" else 1)
        notes.append(f"Each number is a {kind}, so every seventh was used, back from the last.")
    is_weekly = kind.startswith("7-day") or are_weekly(values.index)
    if is_weekly:
        values, said = _on_one_weekday(values, kind)
        notes += said
    step = WEEK if is_weekly else 1
    missing = int((gaps(values.index) - step).sum())

    new, spans = values, np.full(len(values), step)
    if kind == "cumulative":
        if is_weekly:
            values, said = _across_seasons(values)
            notes += said
        spans = np.concatenate([[step], gaps(values.index)])
        if before is None:
            before, said = _total_before(values)
            notes += said
            if before:
                values, spans = values.iloc[1:], spans[1:]
        new = values.diff().fillna(values.iloc[0] - before)
    if is_weekly:
        which = "first" if starts_week else "last"
        notes.append(
            f"The counts are weekly, each dated by its week's {which} day. "
            "They were shared evenly between the days."
        )
        new = new.shift(6 if starts_week else 0, freq="D")
    if missing:
        how = "a share of the next rise in the total" if kind == "cumulative" else "a count of 0"
        notes.append(f"Each missing day ({missing:,} in all) was given {how}.")
    days = Days(_shared(new, spans), before or 0.0, step, notes)
    return days if is_weekly else _without_weekly_lumps(days)


def _check_dates(dates: pd.DatetimeIndex) -> None:
    days = gaps(dates)
    if len(days) and days.max() > 366:
        start, end = (day_text(day) for day in dates[days.argmax() :][:2])
        raise CovidLabError(
            f"The dates jump from {start} to {end}. "
            "Check them for a mistyped year, or split the file."
        )
    if len(days) > 1 and days.min() >= 28:
        raise CovidLabError("These look like monthly counts. covidlab needs daily or weekly ones.")


def _on_one_weekday(values: pd.Series, kind: str) -> tuple[pd.Series, list[str]]:
    """Weekly reports, with any that came a day or two early or late moved to the usual day."""
    weekdays = values.index.day_of_week.to_numpy()
    shifts = (np.bincount(weekdays).argmax() - weekdays + 3) % WEEK - 3
    if not shifts.any():
        return values, []
    moved = values.groupby(values.index + pd.to_timedelta(shifts, "D"))
    note = f"{np.count_nonzero(shifts)} weekly reports were moved to the usual weekday."
    return moved.last() if kind == "cumulative" else moved.sum(), [note]


def _across_seasons(totals: pd.Series) -> tuple[pd.Series, list[str]]:
    """Weekly totals often start again from nothing with each season or year."""
    earlier = totals.shift()
    stays_low = ~(totals.shift(-1) >= earlier)  # a single bad report is put right by the next
    restarts = (earlier >= 50) & (totals < earlier / 4) & stays_low
    notes = [
        f"The total was taken to start again on {day_text(day)}." for day in totals.index[restarts]
    ]
    return totals + earlier.where(restarts, 0).cumsum(), notes


def _total_before(totals: pd.Series) -> tuple[float, list[str]]:
    """The first total is the outbreak's first day, or all that came before. Its size says which."""
    first, day = float(totals.iloc[0]), day_text(totals.index[0])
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
    days = pd.date_range(new.index[0] - pd.Timedelta(days=int(spans[0]) - 1), new.index[-1])
    daily = np.zeros(len(days))
    for end, span, value in zip((new.index - days[0]).days + 1, spans, new):
        share = round(value / span * 2**20) / 2**20  # a binary fraction, so that totals stay exact
        daily[end - span : end] = [share] * (span - 1) + [value - share * (span - 1)]
    return pd.Series(daily, days)


def _without_weekly_lumps(days: Days) -> Days:
    """Some files have a row for every day, yet put each week's cases on one of them."""
    daily = days.daily
    lumps = daily[daily != 0]
    has_one_weekday = len(lumps) >= 6 and lumps.index.day_of_week.nunique() == 1
    if has_one_weekday or is_reported_weekly(daily.to_numpy()):
        lumps, notes = _on_one_weekday(lumps, "daily")
        shared = _shared(lumps, np.full(len(lumps), WEEK))
        shared = shared.reindex(shared.index.union(daily.index[daily.index < shared.index[0]]))
        notes.append(
            f"The counts are weekly, reported on {lumps.index[0]:%A}s. Each was shared between "
            "7 days, and they end on the last report."
        )
        return Days(shared.fillna(0), days.before, WEEK, days.notes + notes)
    if is_reported_weekly(daily.to_numpy()[-6 * WEEK :]):
        note = f"Reports have lately been weekly. The last came on {day_text(lumps.index[-1])}."
        return days._replace(notes=[*days.notes, note])
    return days
