"""What the Bayesian models of Li et al. (2020) share: noisy counts, two ways to fit, and draws."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import LONGEST_HORIZON, PATHS, Fit, FitT, Futures, Method
from covidlab.methods.shared.milestones import Milestones, milestones
from covidlab.numerics import Numbers, laplace, mcmc
from covidlab.numerics.diagnostics import effective_size, r_hat
from covidlab.numerics.mcmc import LogDensity
from covidlab.progress import progress

Values = dict[str, Numbers]
"""Each parameter by name: an array with an entry for each draw, or one number for them all."""
ValuesAt = Callable[[np.ndarray], Values]
"""The free parameters at each row of the sampler's coordinates."""
Given = Mapping[str, float | None]
"""Each parameter by name: its fixed value, or None where it is to be estimated."""
BayesianT = TypeVar("BayesianT", bound="Bayesian", covariant=True)

FEWEST_DAYS = 6
CLOUD = 4000  # rough draws, from which MCMC starts
ATTEMPTS = 3  # at getting the chains to mix
NEGLIGIBLE = 12  # a hill whose log density is this far below the highest holds next to nothing
NOT_MIXED = (
    "The chains have not mixed (R-hat over 1.05, or under 400 effective draws), so do not "
    "trust the intervals. Raise steps=, or use a simpler model."
)


def log_likelihood(counts: np.ndarray, mean: np.ndarray, phi: Numbers) -> np.ndarray:
    """Negative binomial with variance mean + mean²/φ, less a constant.

    `mean` has a row of days for each φ.
    """
    from scipy.special import gammaln

    phi = np.asarray(phi)[..., None]
    mean = np.maximum(mean, 1e-12)
    log_ways = gammaln(counts + phi) - gammaln(phi)
    each_day = log_ways - phi * np.log1p(mean / phi) - counts * np.log1p(phi / mean)
    return each_day.sum(axis=-1)


def vague_prior(value: Numbers) -> np.ndarray:
    """The log of the Gamma(0.001, 0.001) density, with the Jacobian for a walk on log(value)."""
    return 0.001 * (np.log(value) - value)


def scatter(mean: Numbers, phi: Numbers, rng: np.random.Generator) -> np.ndarray:
    """Negative binomial counts: Poisson, around a mean that is itself knocked about."""
    knocked = mean * rng.gamma(phi, 1 / phi)
    return rng.poisson(np.minimum(knocked, 1e12))


@dataclass(frozen=True, kw_only=True)
class Bayesian(Method[FitT]):
    """The settings of every Bayesian model.

    fast: take draws from around the posterior's peak instead of by MCMC. For backtests.
    chains, steps: how much MCMC to do.
    phi: the dispersion, if it is known. Large is tidy, small is noisy.
    since: start from the day that the total reaches this.
    window: fit only the last so many days.
    """

    fast: bool = False
    chains: int = 32
    steps: int = 900
    phi: float | None = None
    since: int = 100
    window: int | None = None
    needs_counts = True

    def _check(self) -> None:
        check_choice("fast", self.fast, [True, False])
        check_number("chains", self.chains, 4, 1000, whole=True)
        check_number("steps", self.steps, 10, 100_000, whole=True)
        check_optional("phi", self.phi, 1e-3)
        check_number("since", self.since, 1)
        check_optional("window", self.window, WEEK, whole=True)

    def _usable(self, cases: Cases) -> Cases:
        """The days to fit, with none negative."""
        cases = cases.repaired().tail(self.window)
        total_before = cases.cumulative - cases.daily
        days = cases.daily.index[total_before >= self.since - 1e-6]
        if len(days) < FEWEST_DAYS:
            raise CovidLabError(
                f"{self.label} needs {FEWEST_DAYS} days after the total reaches {self.since:,}, "
                f"and {cases.name} has {len(days)}. Give it later days, lower since=, or use "
                "HoltWinters."
            )
        cases = cases.between(days[0])
        if not cases.daily.any():
            raise CovidLabError(
                f"{cases.name} has no new {cases.metric} to fit. "
                "Give it earlier days, or use Naive."
            )
        return cases

    def _draws(
        self, log_density: LogDensity, guesses: np.ndarray, values: ValuesAt
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """Draws of the free parameters from the posterior, and any warning."""
        rng = np.random.default_rng(self.seed)

        def height(x: np.ndarray) -> np.ndarray:
            heights = log_density(x)
            return np.where(np.isfinite(heights), heights, -np.inf)

        tops, bells, converged = self._hills(height, guesses)
        cloud = laplace.draws_around(height, tops, bells, PATHS if self.fast else CLOUD, rng)
        if not self.fast:
            return self._by_mcmc(height, cloud, values, rng)
        draws = _table(cloud[None], values)  # as if it were one chain
        if not converged:
            return draws, ("The climb did not converge. Use fast=False.",)
        return draws, ()

    def _hills(
        self, height: LogDensity, guesses: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, bool]:
        """The posterior's tops, the bell curve at each, and whether the best climb converged."""
        # There may be more than one hill, so climb from the best of each share of the guesses.
        shares = np.array_split(guesses, 2 if self.fast else 8)
        starts = [share[height(share).argmax()] for share in shares]
        tops, bells, converged = zip(*[laplace.climb(height, start) for start in starts])
        heights = height(np.array(tops))
        if not np.isfinite(heights).any():
            raise CovidLabError(
                f"{self.label} cannot account for these counts. Free any settings that you fixed."
            )
        matters = heights > heights.max() - NEGLIGIBLE
        return np.array(tops)[matters], np.array(bells)[matters], converged[heights.argmax()]

    def _by_mcmc(
        self, height: LogDensity, cloud: np.ndarray, values: ValuesAt, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        for _ in range(ATTEMPTS):
            x = mcmc.sample(height, cloud, self.chains, self.steps, rng, _with_a_bar)
            draws = _table(x, values)
            if _have_mixed(draws):
                return draws, ()
            # A run that has not mixed still makes a better map for the next.
            cloud = rng.choice(x.reshape(-1, x.shape[2]), CLOUD)
        return draws, (NOT_MIXED,)


def need_something_to_fit(given: Given) -> None:
    if None not in given.values():
        raise CovidLabError(
            "Every parameter is given, so there is nothing to fit. Leave at least phi at None."
        )


def posterior_means(given: Given, draws: pd.DataFrame) -> dict[str, float]:
    """Each parameter's fixed value, or else the mean of its draws."""
    means = dict(zip(draws.columns, draws.mean().tolist()))
    in_order = {name: means[name] if value is None else value for name, value in given.items()}
    return in_order | means


def some_draws(draws: pd.DataFrame, fixed: Mapping[str, float]) -> Values:
    """One draw for each simulated future, from all along the chains, and the fixed parameters."""
    values: Values = {name: np.full(PATHS, float(value)) for name, value in fixed.items()}
    rows = np.linspace(0, len(draws) - 1, PATHS).astype(int)
    for name in draws.columns:
        values[name] = draws[name].to_numpy()[rows]
    return values


def _with_a_bar(steps: range) -> Iterator[int]:
    return progress(steps, len(steps), "Sampling")


def _table(x: np.ndarray, values: ValuesAt) -> pd.DataFrame:
    chains, steps, coordinates = x.shape
    index = pd.MultiIndex.from_product([range(chains), range(steps)], names=["chain", "step"])
    return pd.DataFrame(values(x.reshape(-1, coordinates)), index)


def _diagnostics(draws: pd.DataFrame) -> pd.DataFrame:
    chains = len(draws.index.unique("chain"))
    rows = []
    for name in draws.columns:
        by_chain = draws[name].to_numpy().reshape(chains, -1)
        rows.append((r_hat(by_chain), effective_size(by_chain)))
    return pd.DataFrame(rows, draws.columns, ["R-hat", "effective draws"])


def _have_mixed(draws: pd.DataFrame) -> bool:
    table = _diagnostics(draws)
    return table["R-hat"].max() < 1.05 and table["effective draws"].min() >= 400


@dataclass(frozen=True, eq=False, repr=False)
class BayesianFit(Fit[BayesianT]):
    """`params` holds the posterior means. Subclasses write `_past` and `_future`."""

    draws: pd.DataFrame
    """A column for each estimated parameter, and a row for each chain and step."""

    @property
    def diagnostics(self) -> pd.DataFrame:
        """R-hat and the effective sample size of each parameter."""
        if self.method.fast:
            raise CovidLabError("A fast fit has no chains to diagnose. Fit with fast=False.")
        return _diagnostics(self.draws)

    def milestones(self) -> Milestones:
        """Peak size and date, final size and end date: the draws' median, and a 95% interval."""
        values = some_draws(self.draws, self.params)
        future = self._ahead(values, LONGEST_HORIZON, rng=None)
        return milestones(self.cases, self._past(values), future, in_doubt=bool(self.doubts))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        values = some_draws(self.draws, self.params)
        expected = self._ahead(values, horizon, rng=None)
        return np.median(expected, axis=1), self._ahead(values, horizon, rng)

    def _ahead(self, values: Values, days: int, rng: np.random.Generator | None) -> np.ndarray:
        """The first so many days of `_future`: days by draws."""
        rows = list(islice(self._future(values, rng), days))
        return np.array(rows, float)

    def _past(self, values: Values) -> np.ndarray:
        """Expected new cases on the fitted days: days by draws."""
        raise NotImplementedError

    def _future(self, values: Values, rng: np.random.Generator | None) -> Iterator[np.ndarray]:
        """Each day's new cases for each draw: by chance, or with no `rng` their expected value."""
        raise NotImplementedError
