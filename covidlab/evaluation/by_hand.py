"""Real weeks to forecast by hand, and the points by which a range is scored."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from covidlab.cases import WEEK, Cases
from covidlab.methods.any_method import Entrant, entrant, forecast_by

LEVEL = 0.8  # the share of weeks that a range is meant to hold
FINE = 10  # 2 / (1 - LEVEL), at which the honest range is the one with fewest points on average
LATEST_WEEKS = 10  # an origin is in this many weeks before the last, where every curve is busy


class Call(NamedTuple):
    """A forecast of next week's total, in percent of last week's."""

    low: float
    best: float
    high: float


class Round(NamedTuple):
    seen: Cases
    came: float
    """Next week's total, in percent of last week's."""

    @property
    def last_week(self) -> float:
        return float(self.seen.daily.tail(WEEK).sum())

    def call_by(self, method: Entrant) -> Call:
        forecast = forecast_by(entrant(method), self.seen, WEEK)
        low, high = forecast.paths.sum().quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
        totals = np.array([low, forecast.point.sum(), high])
        return Call(*(100 * totals / self.last_week))


def deal(regions: Mapping[str, Cases], rounds: int, seed: int) -> list[Round]:
    """Regions and days drawn by lot, so that nobody has picked them to make a point."""
    rng = np.random.default_rng(seed)
    dealt = []
    for name in rng.choice(sorted(regions), rounds, replace=False):
        daily = regions[name].daily
        days_seen = len(daily) - WEEK - int(rng.integers(LATEST_WEEKS * WEEK))
        last_week = daily.iloc[days_seen - WEEK : days_seen].sum()
        next_week = daily.iloc[days_seen : days_seen + WEEK].sum()
        seen = regions[name].between(None, daily.index[days_seen - 1])
        dealt.append(Round(seen, 100 * next_week / last_week))
    return dealt


def width_and_fine(call: Call, came: float) -> tuple[float, float]:
    """The two parts of the interval score of Gneiting and Raftery (2007). Lower is better."""
    outside = max(call.low - came, came - call.high, 0)
    return call.high - call.low, FINE * outside
