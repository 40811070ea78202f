"""The forecast hubs' baseline, against which relative WIS is measured."""

from dataclasses import dataclass

import numpy as np

from covidlab.cases import Cases
from covidlab.errors import check_choice
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated


@dataclass(frozen=True)
class HubBaseline(Method):
    """The last total of `step` days, plus one draw a step from all past changes and their negatives."""

    step: int = 7

    @property
    def label(self) -> str:
        return "Hub baseline"

    def _check(self) -> None:
        check_choice("step", self.step, [1, 7])

    def _fit(self, cases: Cases) -> "HubBaselineFit":
        self._need_days(cases, 2 * self.step)
        cases = cases.tail(len(cases) // self.step * self.step)
        totals = cases.daily.to_numpy().reshape(-1, self.step).sum(axis=1)
        fitted = np.repeat(totals[:-1] / self.step, self.step)
        return HubBaselineFit(self, cases, {"last": totals[-1]}, dated(fitted, cases), ())


class HubBaselineFit(Fit):
    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        step, last = self.method.step, self.params["last"]
        changes = np.diff(self.cases.daily.to_numpy().reshape(-1, step).sum(axis=1))
        # Evenly spaced quantiles, shuffled: the same spread as random draws, with less luck in it.
        deck = np.quantile(np.concatenate([changes, -changes]), (np.arange(PATHS) + 0.5) / PATHS)
        walk = np.cumsum([rng.permutation(deck) for _ in range(-(-horizon // step))], axis=0)
        totals = last + walk - np.median(walk, axis=1, keepdims=True)
        return np.full(horizon, last / step), np.repeat(totals / step, step, axis=0)[:horizon]
