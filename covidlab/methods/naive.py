"""The forecasts to beat: nothing changes."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from covidlab.cases import Cases
from covidlab.errors import check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated


@dataclass(frozen=True)
class Naive(Method):
    """Every day will be like the last. The changes within the last `window` days give the spread."""

    window: int | None = 42
    lag: ClassVar[int] = 1

    def _check(self) -> None:
        check_optional("window", self.window, self.lag + 1, whole=True)

    def _fit(self, cases: Cases) -> "NaiveFit":
        cases = cases.tail(self.window)
        self._need_days(cases, self.lag + 1)
        counts = cases.daily.to_numpy()
        return NaiveFit(self, cases, {"lag": self.lag}, dated(counts[: -self.lag], cases), ())


@dataclass(frozen=True)
class SeasonalNaive(Naive):
    """Every day will be like the same day last week."""

    lag: ClassVar[int] = 7

    @property
    def _needs_weekdays(self) -> bool:
        return True


class NaiveFit(Fit):
    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        lag, changes = self.method.lag, self.residuals.to_numpy()
        point = np.resize(self.cases.daily.to_numpy()[-lag:], horizon)
        # With their negatives, so that the futures rise as often as they fall.
        changes = np.concatenate([changes, -changes])
        # Every day is dealt the same evenly spaced deck, so the band owes little to luck.
        deck = np.quantile(changes, (np.arange(PATHS) + 0.5) / PATHS, method="inverted_cdf")
        drift = rng.permuted(np.tile(deck, (horizon, 1)), axis=1)
        for day in range(lag, horizon):
            drift[day] += drift[day - lag]
        return point, point[:, None] + drift
