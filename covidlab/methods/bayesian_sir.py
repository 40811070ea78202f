"""Li et al.'s SIR model, in which each day's new cases and removals are drawn by chance."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_number, check_optional
from covidlab.methods.base import dated
from covidlab.methods.bayes import Bayesian, BayesianFit, Values, log_likelihood, scatter, vague_prior


@dataclass(frozen=True)
class BayesianSIR(Bayesian):
    """New cases are negative binomial around β (N - C) I / N, with the prior R₀ = β/γ ~ Gamma(1, 1).

    I is the total C less the removed. (The paper's equation 5 has N - C - R, which is a misprint.)
    gamma: the share removed each day; the counts cannot tell us, so it is given.
    The other settings are those of `Bayesian`.
    """

    beta: float | None = None
    gamma: float = 0.1

    @property
    def label(self) -> str:
        return "Bayesian SIR"

    def _check(self) -> None:
        super()._check()
        check_optional("beta", self.beta, 1e-9)
        check_number("gamma", self.gamma, 1e-3, 0.999)
        if None not in (self.beta, self.phi):
            raise CovidLabError("Every parameter is given, so there is nothing to fit. Leave at least phi at None.")

    def _fit(self, cases: Cases) -> "BayesianSIRFit":
        N, used, whole = self._need_population(cases), self._usable(cases), cases.repaired()
        # Removals are not reported, so the past takes their expected value, γ I a day.
        I = list(accumulate(whole.daily, lambda I, new: (1 - self.gamma) * I + new, initial=max(whole.before, 0)))
        counts, infectious = used.daily.to_numpy(), np.array(I[-len(used) - 1 :])
        pressure = (N - (used.cumulative.to_numpy() - counts)) * infectious[:-1] / N  # new cases for each unit of β
        given: Values = {"beta": self.beta, "phi": self.phi}
        free = [name for name, value in given.items() if value is None]

        def values(x: np.ndarray) -> Values:
            return dict(zip(free, np.exp(x.T)))

        def log_posterior(x: np.ndarray) -> np.ndarray:
            beta, phi = (given | values(x)).values()
            prior = np.log(beta) - beta / self.gamma + vague_prior(phi)  # log β is the Jacobian
            return prior + log_likelihood(counts, np.multiply.outer(beta, pressure), phi)

        guess = {"beta": np.log(counts.sum() / pressure.sum()), "phi": 1.0}
        guesses = np.random.default_rng(self.seed).normal([guess[name] for name in free], 1, (80, len(free)))
        draws, notes = self._draws(log_posterior, guesses, values)
        if "beta" in draws:
            draws["R0"] = draws["beta"] / self.gamma
        params: Values = given | draws.mean().to_dict()
        params |= {"gamma": self.gamma, "R0": params["beta"] / self.gamma}
        line = dated(params["beta"] * pressure, used)
        return BayesianSIRFit(self, used, params, line, notes, draws, infectious[-1], troubles=notes)


@dataclass(frozen=True, eq=False, repr=False)
class BayesianSIRFit(BayesianFit):
    infectious: float
    """I at the origin."""

    def _past(self, values: Values) -> np.ndarray:
        return np.multiply.outer(self.fitted.to_numpy() / self.params["beta"], values["beta"])

    def _future(self, values: Values, rng: np.random.Generator | None) -> Iterator[np.ndarray]:
        N, C, I = self.cases.population, self.cases.cumulative.iloc[-1], np.full(len(values["beta"]), self.infectious)
        while True:
            new, removed = values["beta"] * (N - C) * I / N, self.method.gamma * I
            if rng is not None:
                new, removed = scatter(new, values["phi"], rng), np.minimum(rng.poisson(removed), I)
            new = np.clip(new, 0, np.maximum(N - C, 0))
            C, I = C + new, I + new - removed
            yield new
