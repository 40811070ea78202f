"""Real weeks for a forecast to be tested on, disguised so that they cannot simply be looked up."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.evaluation.scores import smape
from covidlab.methods.any_method import forecast_by
from covidlab.sources.busy import busy_regions


class Week(NamedTuple):
    seen: Cases
    came: float
    """The total of the next seven days."""


def disguised(cases: Cases, rng: np.random.Generator, name: str = "Somewhere") -> Cases:
    """At another size and in another year, but on the same weekdays."""
    scale = rng.uniform(0.8, 1.25)
    shift = pd.Timedelta(weeks=int(rng.integers(520, 1040)))
    daily = (scale * cases.daily).round().set_axis(cases.daily.index + shift)
    population = round(scale * cases.population) if cases.population else None
    return Cases(daily, name, population, before=round(scale * cases.before))


def unseen_weeks(count: int = 80) -> list[Week]:
    """Always the same weeks, so that a mark does not rest on luck, but in a new disguise."""
    picks, disguises = np.random.default_rng(2020), np.random.default_rng()
    regions = list(busy_regions().values())
    weeks = []
    for _ in range(count):
        cases = disguised(regions[picks.integers(len(regions))], disguises)
        days_seen = len(cases) - WEEK - int(picks.integers(70))
        weeks.append(_week_after(cases, days_seen))
    return weeks


def every_week() -> list[Week]:
    """The last ten weeks of every busy region, so that no week is in or out by luck."""
    disguises = np.random.default_rng()
    weeks = []
    for region in busy_regions().values():
        cases = disguised(region, disguises)
        first = len(cases) - 10 * WEEK
        weeks += [_week_after(cases, days_seen) for days_seen in range(first, len(cases), WEEK)]
    return weeks


def _week_after(cases: Cases, days_seen: int) -> Week:
    seen = cases.between(None, cases.daily.index[days_seen - 1])
    return Week(seen, cases.daily.iloc[days_seen : days_seen + WEEK].sum())


def error_over_naive(entrant: object, weeks: list[Week] | None = None) -> float:
    """A method's or a function's sMAPE of next week's total, over that of "same as last week"."""
    tried = unseen_weeks() if weeks is None else weeks

    def error(total_of: Callable[[Cases], float]) -> float:
        return smape([total_of(week.seen) for week in tried], [week.came for week in tried])

    ours = error(lambda seen: forecast_by(entrant, seen, WEEK).point.sum())  # type: ignore[arg-type]
    return ours / error(lambda seen: seen.daily.tail(WEEK).sum())
