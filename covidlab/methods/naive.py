"""The forecasts to beat: nothing changes."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from covidlab.cases import WEEK, Cases
from covidlab.errors import check_optional
from covidlab.methods.base import EVEN_LEVELS, Fit, Futures, Method, dated
from covidlab.methods.shared.paths import for_each_day


@dataclass(frozen=True)
class Naive(Method["NaiveFit"]):
    """Every day will be like the last: y(t) = y(t - 1).

    window: the changes within the last so many days give the spread.
    """

    window: int | None = 42
    lag: ClassVar[int] = 1

    def _check(self) -> None:
        check_optional("window", self.window, self.lag + 1, whole=True)

    def _fit(self, cases: Cases) -> "NaiveFit":
        cases = cases.tail(self.window)
        self._need_days(cases, self.lag + 1)
        earlier = cases.daily.to_numpy()[: -self.lag]
        return NaiveFit(self, cases, {"lag": self.lag}, dated(earlier, cases), notes=())


@dataclass(frozen=True)
class SeasonalNaive(Naive):
    """Every day will be like the same day last week: y(t) = y(t - 7)."""

    lag: ClassVar[int] = WEEK

    @property
    def _needs_weekdays(self) -> bool:
        return True


class NaiveFit(Fit[Naive]):
    @property
    def _has_equal_errors(self) -> bool:
        return True

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        lag = self.method.lag
        last_days = self.cases.daily.to_numpy()[-lag:]
        point = np.resize(last_days, horizon)  # repeated for as long as is needed
        if self.cases.is_shared and len(self.cases) > WEEK:  # one change a week, for all its days
            changes = np.diff(self.cases.daily.to_numpy()[::-WEEK])
            walk = _dealt_changes(changes, math.ceil(horizon / WEEK), rng).cumsum(axis=0)
            return point, point[:, None] + for_each_day(walk, horizon)
        drift = _dealt_changes(self.residuals.to_numpy(), horizon, rng)
        for day in range(lag, horizon):
            drift[day] += drift[day - lag]
        return point, point[:, None] + drift


def _dealt_changes(seen: np.ndarray, days: int, rng: np.random.Generator) -> np.ndarray:
    """A change like those that were seen, for each day and each future."""
    changes = np.concatenate([seen, -seen])  # so that the futures rise as often as they fall
    # Every day is dealt the same evenly spaced deck, so the band owes little to luck.
    deck = np.quantile(changes, EVEN_LEVELS, method="inverted_cdf")
    return rng.permuted(np.tile(deck, (days, 1)), axis=1)
