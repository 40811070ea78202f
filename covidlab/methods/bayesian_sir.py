"""The SIR model of Li et al. (2020), in which each day's new cases and removals come by chance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import check_number, check_optional
from covidlab.methods.base import dated
from covidlab.methods.shared.bayes import (
    Bayesian,
    BayesianFit,
    Given,
    Values,
    log_likelihood,
    need_something_to_fit,
    posterior_means,
    scatter,
    vague_prior,
)

GUESSES = 80  # from the best of which the climb starts


@dataclass(frozen=True)
class BayesianSIR(Bayesian["BayesianSIRFit"]):
    """New cases are negative binomial around β (N - C) I / N, with the prior β/γ ~ Gamma(1, 1).

    I is the total C less the removed. (The paper's equation 5 has N - C - R, which is a misprint.)

    beta: infectious contacts per person per day.
    gamma: the share removed each day. The counts cannot tell us, so it is given.

    The other settings are those of `Bayesian`.
    """

    beta: float | None = None
    gamma: float = 0.1

    @property
    def label(self) -> str:
        return "Bayesian SIR"

    @property
    def _given(self) -> Given:
        return {"beta": self.beta, "phi": self.phi}

    def _check(self) -> None:
        super()._check()
        check_optional("beta", self.beta, 1e-9)
        check_number("gamma", self.gamma, 1e-3, 0.999)
        need_something_to_fit(self._given)

    def _fit(self, cases: Cases) -> "BayesianSIRFit":
        N = self._need_population(cases)
        used = self._usable(cases)
        counts = used.daily.to_numpy()
        infectious = _infectious(cases.repaired(), self.gamma)
        I = infectious[-len(used) - 1 : -1]  # as each of the used days begins
        C = used.cumulative.to_numpy() - counts
        pressure = (N - C) * I / N  # the new cases for each unit of β

        draws, doubts = self._posterior_draws(counts, pressure)
        if self.beta is None:
            draws["R0"] = draws["beta"] / self.gamma
        params = posterior_means(self._given, draws)
        params["gamma"] = self.gamma
        params["R0"] = params["beta"] / self.gamma
        return BayesianSIRFit(
            method=self,
            cases=used,
            params=params,
            fitted=dated(params["beta"] * pressure, used),
            notes=doubts,
            troubles=doubts,
            draws=draws,
            infectious=infectious[-1],
        )

    def _posterior_draws(
        self, counts: np.ndarray, pressure: np.ndarray
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """The sampler's coordinates are the logarithms of β and φ, where those are free."""
        free = [name for name, value in self._given.items() if value is None]

        def values(x: np.ndarray) -> Values:
            return dict(zip(free, np.exp(x.T)))

        def log_posterior(x: np.ndarray) -> np.ndarray:
            drawn = values(x)
            beta = drawn["beta"] if self.beta is None else self.beta
            phi = drawn["phi"] if self.phi is None else self.phi
            log_jacobian = np.log(beta)
            prior = log_jacobian - beta / self.gamma + vague_prior(phi)
            return prior + log_likelihood(counts, np.multiply.outer(beta, pressure), phi)

        likely = {"beta": np.log(counts.sum() / pressure.sum()), "phi": 1.0}
        centre = [likely[name] for name in free]
        guesses = np.random.default_rng(self.seed).normal(centre, 1, (GUESSES, len(free)))
        return self._draws(log_posterior, guesses, values)


def _infectious(cases: Cases, gamma: float) -> np.ndarray:
    """I before the first day, and after each. Removals are not reported, so they are γ I a day."""
    I = [max(cases.before, 0)]
    for new in cases.daily:
        I.append((1 - gamma) * I[-1] + new)
    return np.array(I)


@dataclass(frozen=True, eq=False, repr=False)
class BayesianSIRFit(BayesianFit[BayesianSIR]):
    infectious: float
    """I at the origin."""

    def _past(self, values: Values) -> np.ndarray:
        pressure = self.fitted.to_numpy() / self.params["beta"]
        return np.multiply.outer(pressure, values["beta"])

    def _future(self, values: Values, rng: np.random.Generator | None) -> Iterator[np.ndarray]:
        N = self.cases.population
        C = self.cases.cumulative.iloc[-1]
        I = np.full(np.shape(values["beta"]), self.infectious)
        while True:
            new = values["beta"] * (N - C) * I / N
            removed = self.method.gamma * I
            if rng is not None:
                new = scatter(new, values["phi"], rng)
                removed = np.minimum(rng.poisson(removed), I)
            new = np.clip(new, 0, np.maximum(N - C, 0))
            C = C + new
            I = I + new - removed
            yield new
