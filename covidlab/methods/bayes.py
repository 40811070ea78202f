"""What Li et al.'s Bayesian models share: negative binomial counts, the two ways to fit, and the draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import LONGEST_HORIZON, PATHS, Fit, Futures, Method
from covidlab.methods.milestones import milestones
from covidlab.numerics import laplace, mcmc
from covidlab.numerics.diagnostics import effective_size, r_hat
from covidlab.progress import progress

Values = dict[str, Any]
"""Each parameter by name: an array with an entry for each draw."""


def log_likelihood(counts: np.ndarray, mean: np.ndarray, phi: Any) -> np.ndarray:
    """Negative binomial with variance mean + mean²/φ, less a constant. `mean` has a row of days for each φ."""
    from scipy.special import gammaln

    phi, mean = np.asarray(phi)[..., None], np.maximum(mean, 1e-12)
    each = gammaln(counts + phi) - gammaln(phi) - phi * np.log1p(mean / phi) - counts * np.log1p(phi / mean)
    return each.sum(axis=-1)


def vague_prior(value: np.ndarray) -> np.ndarray:
    """The log of the Gamma(0.001, 0.001) density, for a walk on log(value): the Jacobian is included."""
    return 0.001 * (np.log(value) - value)


def scatter(mean: np.ndarray, phi: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Negative binomial counts: Poisson, around a mean that is itself knocked about."""
    return rng.poisson(np.minimum(mean * rng.gamma(phi, 1 / phi), 1e12))


@dataclass(frozen=True, kw_only=True)
class Bayesian(Method):
    """fast: take draws from around the posterior's peak instead of by MCMC. For backtests.
    chains, steps: how much MCMC to do.
    phi: the dispersion, if it is known. Large is tidy, small is noisy.
    since: start from the day that the total reaches this. window: fit only the last so many days.
    """

    fast: bool = False
    chains: int = 32
    steps: int = 900
    phi: float | None = None
    since: int = 100
    window: int | None = None

    def _check(self) -> None:
        check_choice("fast", self.fast, [True, False])
        check_number("chains", self.chains, 4, 1000, whole=True)
        check_number("steps", self.steps, 10, 100_000, whole=True)
        check_optional("phi", self.phi, 1e-3)
        check_number("since", self.since, 1)
        check_optional("window", self.window, 7, whole=True)

    def _usable(self, cases: Cases) -> Cases:
        """The days to fit, with none negative."""
        cases = cases.repaired().tail(self.window)
        ready = cases.cumulative - cases.daily >= self.since - 1e-6
        if ready.sum() < 6:
            raise CovidLabError(
                f"{self.label} needs 6 days after the total reaches {self.since:,}, and {cases.name} has "
                f"{ready.sum()}. Give it later days, lower since=, or use HoltWinters."
            )
        cases = cases.between(ready.idxmax())
        if not cases.daily.any():
            raise CovidLabError(f"{cases.name} has no new {cases.metric} to fit. Give it earlier days, or use Naive.")
        return cases

    def _draws(
        self, log_density: mcmc.LogDensity, guesses: np.ndarray, values: Callable[[np.ndarray], Values]
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """Posterior draws of the free parameters, and any warning. The climb starts from the best `guesses`."""
        rng = np.random.default_rng(self.seed)

        def height(x: np.ndarray) -> np.ndarray:
            heights = log_density(x)
            return np.where(np.isfinite(heights), heights, -np.inf)

        # There may be more than one hill, so climb from the best of each share of the guesses.
        starts = [share[height(share).argmax()] for share in np.array_split(guesses, 2 if self.fast else 8)]
        tops, bells, converged = map(np.array, zip(*(laplace.climb(height, start) for start in starts)))
        if not np.isfinite(heights := height(tops)).any():
            raise CovidLabError(f"{self.label} cannot account for these counts. Free any settings that you fixed.")
        worthy = heights > heights.max() - 12
        near = laplace.draws_around(height, tops[worthy], bells[worthy], PATHS if self.fast else 4000, rng)
        if self.fast:
            warning = () if converged[heights.argmax()] else ("The climb did not converge. Use fast=False.",)
            return _table(near[None], values), warning
        for _ in range(3):  # a run that has not mixed still makes a better map for the next
            x = mcmc.sample(height, near, self.chains, self.steps, rng, self._watch)
            draws = _table(x, values)
            table = _diagnostics(draws)
            if table["R-hat"].max() < 1.05 and table["effective draws"].min() >= 400:
                return draws, ()
            near = rng.choice(x.reshape(-1, x.shape[2]), 4000)
        return draws, (
            "The chains have not mixed (R-hat over 1.05, or under 400 effective draws), so do not "
            "trust the intervals. Raise steps=, or use a simpler model.",
        )

    def _watch(self, steps: range) -> Iterator[int]:
        return progress(steps, len(steps), "Sampling")


def _table(x: np.ndarray, values: Callable[[np.ndarray], Values]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([range(n) for n in x.shape[:2]], names=["chain", "step"])
    return pd.DataFrame(values(x.reshape(-1, x.shape[2])), index)


def _diagnostics(draws: pd.DataFrame) -> pd.DataFrame:
    chains = {name: column.to_numpy().reshape(draws.index.levshape) for name, column in draws.items()}
    rows = {name: (r_hat(values), effective_size(values)) for name, values in chains.items()}
    return pd.DataFrame(rows, ["R-hat", "effective draws"]).T


@dataclass(frozen=True, eq=False, repr=False)
class BayesianFit(Fit):
    """`params` holds the posterior means. Subclasses write `_past` and `_future`."""

    draws: pd.DataFrame
    """A column for each estimated parameter, and a row for each chain and step."""

    @property
    def diagnostics(self) -> pd.DataFrame:
        """R-hat and the effective sample size of each parameter."""
        if self.method.fast:
            raise CovidLabError("A fast fit has no chains to diagnose. Fit with fast=False.")
        return _diagnostics(self.draws)

    def milestones(self) -> pd.DataFrame:
        """Peak size and date, final size and end date: the median over the draws, and a 95% interval."""
        values = self._some_draws()
        future = np.array(list(islice(self._future(values, None), LONGEST_HORIZON)))
        return milestones(self.cases, self._past(values), future, in_doubt=bool(self.doubts))

    def _some_draws(self) -> Values:
        return some_draws(self.draws, dict(self.params))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        values = self._some_draws()
        calm, paths = (np.array(list(islice(self._future(values, chance), horizon)), float) for chance in (None, rng))
        return np.median(calm, axis=1), paths

    def _past(self, values: Values) -> np.ndarray:
        """Expected new cases on the fitted days: days by draws."""
        raise NotImplementedError

    def _future(self, values: Values, rng: np.random.Generator | None) -> Iterator[np.ndarray]:
        """Each day's new cases for each draw: by chance, or with no `rng` their expected value."""
        raise NotImplementedError


def some_draws(draws: pd.DataFrame, fixed: Values) -> Values:
    """One draw for each simulated future, from all along the chains, with the fixed parameters beside them."""
    rows = np.linspace(0, len(draws) - 1, PATHS).astype(int)
    constants = {name: np.full(PATHS, float(value)) for name, value in fixed.items()}
    return constants | {name: column.to_numpy()[rows] for name, column in draws.items()}
