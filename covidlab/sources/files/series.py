"""From dated numbers, daily or cumulative, weekly or gappy, to one count for every day."""

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError
from covidlab.text import day_text


def kind_by_shape(values: pd.Series, heading: str) -> str:
    """A running total falls seldom, and by little."""
    steps = np.diff(values)
    if not steps.any() and values.any() and len(values) > 1:
        raise CovidLabError(
            f"{heading!r} never changes, so it could be daily or a running total. Say which with kind=."
        )
    falls = steps < 0
    share = falls.sum() / max((steps != 0).sum(), 1)
    gentle = (-steps[falls] < 0.1 * np.maximum(values.to_numpy()[:-1][falls], 11)).all()
    small = -steps[falls].sum() <= 0.1 * steps[~falls].sum()
    rare = share <= 0.05 and -steps[falls].sum() <= 0.5 * steps[~falls].sum()
    return "cumulative" if steps.any() and (rare or (small and gentle and share <= 0.2)) else "daily"


def added(parts: pd.DataFrame, kind: str) -> pd.Series:
    """The sum of a region's parts. A part with no report on some day keeps its last total."""
    return (parts.ffill() if kind == "cumulative" else parts).sum(axis=1)


def reconcile(new: pd.Series, totals: pd.Series, notes: list[str]) -> tuple[pd.Series, str, float | None]:
    """With both a daily and a cumulative column: the numbers to use, their kind, and the total before them."""
    filled = new.reindex(new.index.union(totals.index), fill_value=0)
    earlier = totals - filled.cumsum()[totals.index]
    if np.ptp(earlier.to_numpy()) < 0.5 and earlier.iloc[0] >= 0:
        if earlier.iloc[0] > 0 and filled.index[0] not in new and len(filled) > 1:
            notes.append(f"{day_text(filled.index[0])} has a total but no daily count, so the counts start after it.")
            filled = filled.iloc[1:]
        return filled, "daily", float(earlier.iloc[0])
    if len(totals) < 0.9 * len(new):
        notes.append("The daily and the cumulative column disagree. The daily one is fuller, and was used.")
        return new, "daily", None
    notes.append("The daily counts do not add up to the cumulative column. The cumulative one was used.")
    first = totals.index[0]
    return totals, "cumulative", max(float(totals[first] - new[first]), 0) if first in new else None


def every_day(
    values: pd.Series, kind: str, before: float | None, starts_week: bool, notes: list[str]
) -> tuple[pd.Series, float]:
    """Daily counts with no day missing, and the total before the first of them."""
    gaps = np.diff(values.index.to_numpy()).astype("timedelta64[D]").astype(int)
    if len(gaps) and gaps.max() > 366:
        start, end = (day_text(day) for day in values.index[gaps.argmax() :][:2])
        raise CovidLabError(f"The dates jump from {start} to {end}. Check them for a mistyped year, or split the file.")
    if len(gaps) > 1 and gaps.min() >= 28:
        raise CovidLabError("These look like monthly counts. covidlab needs daily or weekly ones.")
    weekly = len(gaps) > 0 and not (gaps % 7).any()
    if kind == "cumulative":
        if before is None:
            before = _total_before(values, notes)
            values = values.iloc[1:] if before else values
        new = values.diff().fillna(values.iloc[0] - before)
        spans = np.concatenate([[7 if weekly else 1], gaps])[-len(new) :]
    else:
        new, spans = values, np.full(len(values), 7 if weekly else 1)
    if weekly:
        notes.append(
            f"The counts are weekly, each dated by its week's {'first' if starts_week else 'last'} day. "
            "They were shared evenly between the days."
        )
        new = new.shift(6 * starts_week, freq="D")
    if missing := int((gaps - (7 if weekly else 1)).sum()):
        how = "a share of the next rise in the total" if kind == "cumulative" else "a count of 0"
        notes.append(f"Each missing day ({missing:,} in all) was given {how}.")
    daily = _shared(new, spans)
    return daily if weekly else _without_weekly_lumps(daily, notes), before or 0.0


def _total_before(totals: pd.Series, notes: list[str]) -> float:
    """The first total is either the outbreak's first day or all that came before the file. Its size says which."""
    first, day = float(totals.iloc[0]), day_text(totals.index[0])
    if first == 0:
        return 0.0
    if len(totals) == 1 or first <= totals.iloc[:8].diff().max():
        notes.append(f"The first total, {first:,.0f} on {day}, was taken as that day's count.")
        return 0.0
    notes.append(f"The total was already {first:,.0f} on {day}, so the daily counts start on the next day.")
    return first


def _shared(new: pd.Series, spans: np.ndarray) -> pd.Series:
    """Each value, spread over the `spans` days that end on its date."""
    days = pd.date_range(new.index[0] - pd.Timedelta(days=int(spans[0]) - 1), new.index[-1])
    daily = np.zeros(len(days))
    for end, span, value in zip((new.index - days[0]).days + 1, spans, new):
        share = round(value / span * 2**20) / 2**20  # a binary fraction, so that the totals stay exact
        daily[end - span : end] = [share] * (span - 1) + [value - share * (span - 1)]
    return pd.Series(daily, days)


def _without_weekly_lumps(daily: pd.Series, notes: list[str]) -> pd.Series:
    """Some files have a row for every day, yet put each week's cases on one of them."""
    lumps = daily[daily != 0]
    if len(lumps) < 6 or lumps.index.day_of_week.nunique() > 1:
        return daily
    notes.append(f"Every count falls on a {lumps.index[0]:%A}, so each was taken as weekly and shared between 7 days.")
    shared = _shared(lumps, np.full(len(lumps), 7))
    return shared.reindex(shared.index.union(daily.index), fill_value=0)
