"""Growth curves, fitted the Bayesian way, as Li et al. (2020) fit them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_optional
from covidlab.forecast import Forecast
from covidlab.methods.base import WORLD_POPULATION, dated
from covidlab.methods.growth.model import CURVES
from covidlab.methods.growth.posterior import Posterior, expected
from covidlab.methods.shared.bayes import (
    Bayesian,
    BayesianFit,
    Given,
    Values,
    need_something_to_fit,
    posterior_means,
    scatter,
    some_draws,
)
from covidlab.methods.shared.milestones import LEVELS, NOT_KNOWN, Milestones

PRIOR_SPEAKS = "The counts show no sign of a limit, so the final size is only the prior speaking."
RANGES = {"K": (1, np.inf), "lam": (1e-9, np.inf), "p": (0, 1), "alpha": (1e-9, np.inf)}


@dataclass(frozen=True)
class Growth(Bayesian["GrowthFit"]):
    """New cases are negative binomial around λ C^p (1 - (C/K)^α), with C the total to yesterday.

    curve: that one, or another of `growth_curves.CURVES`.
    K: the final size.
    lam: λ, the growth rate.
    p: 1 for exponential growth at first, less for slower.
    alpha: α, how late and how sharply growth stops.

    The other settings are those of `Bayesian`.
    """

    curve: str = "generalized-richards"
    K: float | None = None
    lam: float | None = None
    p: float | None = None
    alpha: float | None = None

    @property
    def label(self) -> str:
        return self.curve.replace("-", " ").title()

    @property
    def _given(self) -> Given:
        given = {}
        for name, fixed_by_curve in CURVES[self.curve].items():
            given[name] = fixed_by_curve or getattr(self, name)
        return given | {"phi": self.phi}

    def _check(self) -> None:
        super()._check()
        check_choice("curve", self.curve, CURVES)
        settable = [name for name, fixed in CURVES[self.curve].items() if fixed is None]
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            check_optional(name, value, low, high)
            if value is not None and name not in settable:
                raise CovidLabError(
                    f"The {self.curve} curve has no {name} to set. Use 'generalized-richards'."
                )

    def posterior(self, cases: Cases) -> Posterior:
        """The density that the sampler explores."""
        ceiling = WORLD_POPULATION if cases.population is None else self._need_population(cases)
        cases = self._usable(cases)
        if self.K is not None and cases.cumulative.iloc[-1] > self.K:
            raise CovidLabError(
                f"K is {self.K:,.0f}, but {cases.name} has already passed that. Give a larger K."
            )
        need_something_to_fit(self._given)
        return Posterior(self.curve, cases, ceiling, self._given)

    def _fit(self, cases: Cases) -> "GrowthFit":
        posterior = self.posterior(cases)
        cases = posterior.cases
        guesses = posterior.guesses(np.random.default_rng(self.seed), 160 if self.fast else 1600)
        free_values = partial(posterior.values, only_free=True)
        draws, doubts = self._draws(posterior, guesses, free_values)
        params = posterior_means(posterior.given, draws)
        fitted = posterior.daily_means(some_draws(draws, params)).mean(axis=1)

        notes = doubts
        if _prior_decides(draws, cases):
            notes += (PRIOR_SPEAKS,)
            # Short of the absurd, it spoils only a long forecast: see `GrowthFit._finished`.
            if draws["K"].median() > 1000 * posterior.last:
                doubts += (PRIOR_SPEAKS,)
        if cases.population is None:
            notes += (
                f"The population of {cases.name} is unknown, so only the world's limits the "
                "final size.",
            )
        return GrowthFit(self, cases, params, dated(fitted, cases), notes, draws, troubles=doubts)


def _prior_decides(draws: pd.DataFrame, cases: Cases) -> bool:
    """Whether the final size is free to roam over much of what its flat prior allows."""
    if "K" not in draws:
        return False
    so_far = cases.cumulative.iloc[-1]
    low, high = draws["K"].quantile([0.025, 0.975])
    room = (cases.population or WORLD_POPULATION) - so_far
    fewest_to_come = low - so_far
    most_to_come = high - so_far
    is_stopped_by_population = most_to_come > room / 2 and most_to_come > 2 * fewest_to_come
    return bool(is_stopped_by_population or high > 30 * low)


class GrowthFit(BayesianFit[Growth]):
    def milestones(self) -> Milestones:
        """As for any Bayesian fit. Landmarks that only the prior supplies are None."""
        if "K" not in self.params:
            raise CovidLabError(
                "Generalized growth never peaks or ends. Choose a curve that has a final size K."
            )
        table = super().milestones()
        if _prior_decides(self.draws, self.cases):
            table.loc[:] = None
            table.are_known = False
            return table
        # K is the final size even for a draw that takes decades to reach it.
        K = self.draws.get("K", self.params["K"])
        table.loc["final size"] = np.quantile(K, list(LEVELS.values())).tolist()
        return table

    def _past(self, values: Values) -> np.ndarray:
        C = (self.cases.cumulative - self.cases.daily).to_numpy()
        return expected(self.method.curve, C[:, None], values)

    def _future(self, values: Values, rng: np.random.Generator | None) -> Iterator[np.ndarray]:
        C = self.cases.cumulative.iloc[-1]
        limit = values.get("K", self.cases.population or WORLD_POPULATION)
        while True:
            new = expected(self.method.curve, C, values)
            if rng is not None:
                new = scatter(new, values["phi"], rng)
            new = np.clip(new, 0, np.maximum(limit - C, 0))
            C = C + new
            yield new

    def _finished(self, point: np.ndarray, paths: np.ndarray) -> Forecast:
        """A line that doubles the total has gone where the counts say nothing about the brake."""
        forecast = super()._finished(point, paths)
        goes_far = point.sum() > self.cases.cumulative.iloc[-1]
        is_unsaid = PRIOR_SPEAKS not in forecast.doubts
        if goes_far and is_unsaid and _prior_decides(self.draws, self.cases):
            return replace(forecast, doubts=(*forecast.doubts, PRIOR_SPEAKS))
        return forecast

    def _shown_params(self) -> Mapping[str, object]:
        if _prior_decides(self.draws, self.cases):
            return {**self.params, "K": NOT_KNOWN}
        return self.params
