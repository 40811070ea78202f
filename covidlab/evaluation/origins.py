"""The days from which a backtest forecasts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, as_day, check_number
from covidlab.text import day_text

LEAST_PAST = 6 * WEEK  # days before the first origin, unless the origins are given


class Origins(NamedTuple):
    days: list[pd.Timestamp]
    """Oldest first."""
    by_week: bool
    """Whether reports were weekly at all of them, and the horizon holds a week to score."""


def find_origins(cases: Cases, origins: object, horizon: int, scores_weeks: bool) -> Origins:
    """What `backtest`'s argument `origins` stands for."""
    days = _days(cases, origins, horizon)
    if cases.is_shared:  # a day inside a week holds part of a total that is not yet reported
        days = [_last_week_end(cases, day) for day in days]
    days = sorted(set(days))
    if not days:
        raise CovidLabError(
            f"{cases.name} has no origin with {horizon} days after it. Give origins=, or more days."
        )
    by_week = horizon >= WEEK and is_weekly_at(cases, days)
    _check_room(cases, days, days_after=WEEK if scores_weeks or by_week else 1)
    return Origins(days, by_week)


def _days(cases: Cases, origins: object, horizon: int) -> list[pd.Timestamp]:
    if callable(origins):
        origins = origins(cases)
    if origins is None:
        return _every_week(cases, None, horizon)
    if isinstance(origins, int | np.integer):
        check_number("origins", origins, 1, whole=True)
        return _every_week(cases, int(origins), horizon)
    if isinstance(origins, str) or not isinstance(origins, Iterable):
        return [as_day("An origin", origins)]
    return [as_day("An origin", day) for day in origins]


def _last_week_end(cases: Cases, day: pd.Timestamp) -> pd.Timestamp:
    """The last day of the latest whole week, on or before `day`."""
    days_into_week = (day - cases.last).days % WEEK
    return day - pd.Timedelta(days=days_into_week)


def _check_room(cases: Cases, days: list[pd.Timestamp], days_after: int) -> None:
    latest = cases.last - pd.Timedelta(days=days_after)
    if days[0] < cases.first or days[-1] > latest:
        raise CovidLabError(
            f"Origins for {cases.name} must lie from {day_text(cases.first)} to "
            f"{day_text(latest)}, so that there are counts to see and counts to score. "
            "Leave the others out."
        )


def is_weekly_at(cases: Cases, days: list[pd.Timestamp]) -> bool:
    """Whether reports were coming by the week at every one of these origins."""
    if cases.step == WEEK:
        return True
    within = [day for day in days if cases.first <= day <= cases.last]
    return all(cases.between(None, day).tail(4 * WEEK).step == WEEK for day in within)


def _every_week(cases: Cases, count: int | None, horizon: int) -> list[pd.Timestamp]:
    """The last `count` origins a week apart. Where reports come in lumps, on the day of one."""
    scorable = cases.daily.iloc[:-horizon]
    if not cases.is_shared and len(scorable) and is_weekly_at(cases, [scorable.index[-1]]):
        reports = scorable.index[scorable != 0]
        if len(reports):
            scorable = scorable[: reports[-1]]
    if count is None:
        scorable = scorable.iloc[LEAST_PAST - 1 :]
    newest_first = list(scorable.index[::-WEEK])
    if cases.is_shared:
        newest_first = [_last_week_end(cases, day) for day in newest_first]
    if cases.versions is not None:
        newest_first = _in_real_time(newest_first, cases.versions)
    return newest_first[:count]


def _in_real_time(days: list[pd.Timestamp], versions: pd.DataFrame) -> list[pd.Timestamp]:
    """Without the days whose counts first came out a week or more stale, and so revised already.

    Those are in the first version's history, or in a pause between versions.
    """
    newest = pd.DatetimeIndex(versions.dropna(subset="value").groupby("as_of")["date"].max())
    return [day for day in days if ((newest >= day) & ((newest - day).days < WEEK)).any()]
