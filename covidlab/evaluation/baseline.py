"""The forecast hubs' baseline, against which relative WIS is measured."""

import math
from dataclasses import dataclass

import numpy as np

from covidlab.cases import WEEK, Cases
from covidlab.errors import check_choice
from covidlab.methods.base import EVEN_LEVELS, Fit, Futures, Method, dated


@dataclass(frozen=True)
class HubBaseline(Method["HubBaselineFit"]):
    """The last total of `step` days, then a random walk.

    Each step of the walk is drawn from all the past changes and their negatives.
    """

    step: int = WEEK

    @property
    def label(self) -> str:
        return "Hub baseline"

    def _check(self) -> None:
        check_choice("step", self.step, [1, WEEK])

    def _fit(self, cases: Cases) -> "HubBaselineFit":
        self._need_days(cases, 2 * self.step)
        whole_steps = len(cases) // self.step
        cases = cases.tail(whole_steps * self.step)
        totals = _totals(cases, self.step)
        fitted = np.repeat(totals[:-1] / self.step, self.step)
        return HubBaselineFit(self, cases, {"last": totals[-1]}, dated(fitted, cases), ())


def _totals(cases: Cases, step: int) -> np.ndarray:
    return cases.daily.to_numpy().reshape(-1, step).sum(axis=1)


class HubBaselineFit(Fit[HubBaseline]):
    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        step = self.method.step
        last = self.params["last"]
        changes = np.diff(_totals(self.cases, step))
        # Evenly spaced quantiles, shuffled: the same spread as random draws, with less luck in it.
        deck = np.quantile(np.concatenate([changes, -changes]), EVEN_LEVELS)
        draws = [rng.permutation(deck) for _ in range(math.ceil(horizon / step))]
        walk = np.cumsum(draws, axis=0)
        totals = last + walk - np.median(walk, axis=1, keepdims=True)

        line = np.full(horizon, last / step)
        paths = np.repeat(totals / step, step, axis=0)[:horizon]
        return line, paths
