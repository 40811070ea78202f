"""Growth curves, fitted the Bayesian way with Li et al.'s priors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_optional
from covidlab.forecast import Forecast
from covidlab.methods.base import WORLD_POPULATION, dated
from covidlab.methods.bayes import Bayesian, BayesianFit, Values, log_likelihood, scatter, some_draws, vague_prior
from covidlab.methods.growth_curves import CURVES, rate
from covidlab.methods.milestones import NOT_KNOWN

PRIOR_SPEAKS = "The counts show no sign of a limit, so the final size is only the prior speaking."


@dataclass(frozen=True)
class Growth(Bayesian):
    """New cases are negative binomial around g(C), where C is the total up to yesterday.

    curve: one of `growth_curves.CURVES`. K: the final size. lam: λ, the growth rate.
    p: 1 for exponential growth at first, less for slower. alpha: how late and how sharply growth stops.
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

    def _check(self) -> None:
        super()._check()
        check_choice("curve", self.curve, CURVES)
        for name, low, high in [("K", 1, np.inf), ("lam", 1e-9, np.inf), ("p", 0, 1), ("alpha", 1e-9, np.inf)]:
            check_optional(name, getattr(self, name), low, high)
            if getattr(self, name) is not None and CURVES[self.curve].get(name, 0) is not None:
                raise CovidLabError(f"The {self.curve} curve has no {name} to set. Use 'generalized-richards'.")

    def posterior(self, cases: Cases) -> "Posterior":
        """The density that the sampler explores."""
        ceiling = WORLD_POPULATION if cases.population is None else self._need_population(cases)
        cases = self._usable(cases)
        if self.K is not None and cases.cumulative.iloc[-1] > self.K:
            raise CovidLabError(f"K is {self.K:,.0f}, but {cases.name} has already passed that. Give a larger K.")
        given = {name: value or getattr(self, name) for name, value in CURVES[self.curve].items()} | {"phi": self.phi}
        if None not in given.values():
            raise CovidLabError("Every parameter is given, so there is nothing to fit. Leave at least phi at None.")
        return Posterior(self.curve, cases, ceiling, given)

    def _fit(self, cases: Cases) -> "GrowthFit":
        posterior = self.posterior(cases)
        guesses = posterior.guesses(np.random.default_rng(self.seed), 160 if self.fast else 1600)
        draws, troubles = self._draws(posterior, guesses, partial(posterior.values, only_free=True))
        notes = troubles
        if _prior_decides(draws, posterior.cases):
            notes += (PRIOR_SPEAKS,)
            # Short of the absurd, it spoils only a long forecast: see `GrowthFit._finished`.
            if draws["K"].median() > 1000 * posterior.last:
                troubles += (PRIOR_SPEAKS,)
        if cases.population is None:
            notes += (f"The population of {cases.name} is unknown, so only the world's limits the final size.",)
        params = posterior.given | draws.mean().to_dict()
        fitted = _expected(self.curve, posterior.totals[:, None], some_draws(draws, params)).mean(axis=1)
        line = dated(fitted, posterior.cases)
        return GrowthFit(self, posterior.cases, params, line, notes, draws, troubles=troubles)


def _prior_decides(draws: pd.DataFrame, cases: Cases) -> bool:
    """Whether the final size is free to roam over much of what its flat prior allows."""
    if "K" not in draws:
        return False
    so_far = cases.cumulative.iloc[-1]
    low, high = draws["K"].quantile([0.025, 0.975])
    room = (cases.population or WORLD_POPULATION) - so_far
    stopped_by_population = high - so_far > room / 2 and high - so_far > 2 * (low - so_far)
    return bool(stopped_by_population or high > 30 * low)


def _expected(curve: str, C: np.ndarray | float, values: Values) -> np.ndarray:
    return rate(curve, C, **{name: values[name] for name in CURVES[curve]})


class Posterior:
    """The log posterior, in coordinates that may take any value and that straighten its ridge.

    K and p are stretched by the logit, α and φ by the log. λ trades off against all of the others, so it is
    replaced by something that the counts pin down: the log of g at a middling total.
    """

    def __init__(self, curve: str, cases: Cases, ceiling: float, given: Values) -> None:
        self.curve, self.cases, self.ceiling, self.given = curve, cases, ceiling, given
        self.free = [name for name, value in given.items() if value is None]
        self.counts = cases.daily.to_numpy()
        self.totals, self.last = cases.cumulative.to_numpy() - self.counts, cases.cumulative.iloc[-1]
        self.middle = np.exp(np.log(self.totals).mean())

    def values(self, x: np.ndarray, only_free: bool = False) -> Values:
        """The parameters at each row of coordinates."""
        values = dict(self.given)
        for name, column in zip(self.free, x.T):
            values[name] = 1 / (1 + np.exp(-column)) if name in ("K", "p") else np.exp(column)
        if "K" in self.free:
            values["K"] = self.last + (self.ceiling - self.last) * values["K"]
        if "lam" in self.free:
            values["lam"] = values["lam"] / _expected(self.curve, self.middle, values | {"lam": 1})
        return {name: values[name] for name in self.free} if only_free else values

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values, prior = self.values(x), np.zeros(len(x))
        for name, column in zip(self.free, x.T):  # each prior times its Jacobian, which the paper leaves out
            if name in ("K", "p"):
                prior -= np.logaddexp(0, column) + np.logaddexp(0, -column)
            elif name == "lam" and self.curve in ("logistic", "gompertz"):
                prior += np.where(values[name] < 1, np.log(values[name]), -np.inf)
            else:
                prior += vague_prior(values[name])
        mean = _expected(self.curve, self.totals[:, None], values)
        return prior + log_likelihood(self.counts, mean.T, values["phi"])

    def guesses(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random shapes, from small K to large, each at the height that matches the counts."""
        smallest = np.log(0.002 * self.last / (self.ceiling - self.last))
        columns = {
            "K": np.linspace(smallest, max(smallest + 8, 1), count), "lam": np.zeros(count),
            "p": rng.normal(0.7, 1.2, count), "alpha": rng.normal(-0.5, 1.5, count), "phi": np.ones(count),
        }  # fmt: skip
        x = np.column_stack([columns[name] for name in self.free])
        if "lam" in self.free:
            values = self.values(x)
            factor = self.counts.sum() / _expected(self.curve, self.totals[:, None], values).sum(axis=0)
            if self.curve in ("logistic", "gompertz"):
                factor = np.minimum(factor, 0.9 / values["lam"])  # stay inside the prior
            x[:, self.free.index("lam")] = np.log(factor)
        return x


class GrowthFit(BayesianFit):
    def _past(self, values: Values) -> np.ndarray:
        return _expected(self.method.curve, (self.cases.cumulative - self.cases.daily).to_numpy()[:, None], values)

    def _future(self, values: Values, rng: np.random.Generator | None) -> Iterator[np.ndarray]:
        C, limit = self.cases.cumulative.iloc[-1], values.get("K", self.cases.population or WORLD_POPULATION)
        while True:
            mean = _expected(self.method.curve, C, values)
            new = np.clip(mean if rng is None else scatter(mean, values["phi"], rng), 0, np.maximum(limit - C, 0))
            C = C + new
            yield new

    def _finished(self, point: np.ndarray, paths: np.ndarray) -> Forecast:
        """A line that doubles the total has gone where the counts say nothing about the brake."""
        forecast = super()._finished(point, paths)
        goes_far = point.sum() > self.cases.cumulative.iloc[-1]
        if goes_far and _prior_decides(self.draws, self.cases):
            doubts = dict.fromkeys([*forecast.doubts, PRIOR_SPEAKS])
            return replace(forecast, doubts=tuple(doubts))
        return forecast

    def _shown_params(self) -> Values:
        if _prior_decides(self.draws, self.cases):
            return {**self.params, "K": NOT_KNOWN}
        return dict(self.params)

    def milestones(self) -> pd.DataFrame:
        """As for any Bayesian fit. Landmarks that only the prior supplies are None."""
        if "K" not in self.params:
            raise CovidLabError("Generalized growth never peaks or ends. Choose a curve that has a final size K.")
        table = super().milestones()
        if _prior_decides(self.draws, self.cases):
            table.loc[:] = None
            table.are_known = False
            return table
        # K is the final size even for a draw that takes decades to reach it.
        table.loc["final size"] = np.quantile(self.draws.get("K", self.params["K"]), [0.5, 0.025, 0.975]).tolist()
        return table
