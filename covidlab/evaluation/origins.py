"""The days from which a backtest forecasts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, as_day, check_optional
from covidlab.text import day_text

WEEK = 7
LEAST_PAST = 6 * WEEK  # days before the first origin, unless the origins are given


def origins_in(cases: Cases, origins: Any, horizon: int, scores_weeks: bool) -> list[pd.Timestamp]:
    """The dates that `backtest`'s argument `origins` stands for, oldest first."""
    origins = origins(cases) if callable(origins) else origins
    if origins is None or isinstance(origins, int | np.integer):
        check_optional("origins", origins, 1, whole=True)
        days = _every_week(cases, None if origins is None else int(origins), horizon)
    else:
        is_single = isinstance(origins, str) or not isinstance(origins, Iterable)
        days = [as_day("An origin", day) for day in ([origins] if is_single else origins)]
    if cases.is_shared:  # a day inside a week holds part of a total that is not yet reported
        days = [day - pd.Timedelta(days=(day - cases.last).days % WEEK) for day in days]
    days = sorted(set(days))

    if not days:
        raise CovidLabError(
            f"{cases.name} has no origin with {horizon} days after it. Give origins=, or more days."
        )
    needs_a_week = scores_weeks or (horizon >= WEEK and is_weekly_at(cases, days))
    latest = cases.last - pd.Timedelta(days=WEEK if needs_a_week else 1)
    if days[0] < cases.first or days[-1] > latest:
        raise CovidLabError(
            f"Origins for {cases.name} must lie from {day_text(cases.first)} to "
            f"{day_text(latest)}, so that there are counts to see and counts to score. "
            "Leave the others out."
        )
    return days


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
        scorable = scorable[: reports[-1]] if len(reports) else scorable
    if count is None:
        scorable = scorable.iloc[LEAST_PAST - 1 :]
    newest_first = list(scorable.index[::-WEEK])
    return newest_first[:count]
