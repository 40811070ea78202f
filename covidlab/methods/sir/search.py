"""Finding the β and γ whose curve has the least squared error on the daily cases.

The counts fix the growth rate β - γ well, and β + γ badly, so the error has a long valley. The
search moves across that valley and along it: its coordinates x are β - γ and log γ. A rate that
was given has no coordinate.

Why β - γ? While nearly everybody is susceptible, S/N is about 1, so I' is about (β - γ) I.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from covidlab.numerics import Numbers
from covidlab.numerics.search import every_combination

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Rate = float | Callable[[float], float]
"""So much a day: a number, or a function of the day."""

STARTS = 3  # the error may have more than one hollow
FASTEST_GROWTH = 20  # the limit on β - γ, a day, up or down
HOPELESS = 1e12  # the miss of a curve that has overflowed


@dataclass(frozen=True, eq=False)
class Problem:
    """The counts, a model's curve for any β and γ, and the rates: None where one is to be found."""

    curve: Callable[[Rate | np.ndarray, Numbers], np.ndarray]
    counts: np.ndarray
    beta: Rate | None
    gamma: float | None
    gamma_range: tuple[float, float]

    @property
    def free(self) -> list[str]:
        """The rates to be found, in the order of their coordinates."""
        given = {"beta": self.beta, "gamma": self.gamma}
        return [name for name, value in given.items() if value is None]

    @property
    def limits(self) -> np.ndarray:
        """The lowest of each coordinate, and the highest."""
        ranges = {"beta": (-FASTEST_GROWTH, FASTEST_GROWTH), "gamma": np.log(self.gamma_range)}
        return np.array([ranges[name] for name in self.free]).T

    def rates(self, x: np.ndarray) -> tuple[Rate | np.ndarray, Numbers]:
        """β and γ at each column of coordinates."""
        # x[0] is β - γ and x[-1] is log γ. If only one rate is free, x holds only its coordinate.
        gamma = np.exp(x[-1]) if self.gamma is None else self.gamma
        beta = np.maximum(gamma + x[0], 0) if self.beta is None else self.beta
        return beta, gamma

    def plain_rates(self, x: np.ndarray) -> tuple[Rate, float]:
        """β and γ at one point, as Python's own numbers, which step far faster than NumPy's."""
        beta, gamma = self.rates(x)
        if callable(beta):
            return beta, float(gamma)
        return float(beta), float(gamma)

    def misses(self, x: np.ndarray) -> np.ndarray:
        """The curve less the counts, for each day."""
        misses = self.curve(*self.plain_rates(x)) - self.counts
        return np.nan_to_num(misses, nan=HOPELESS).clip(-HOPELESS, HOPELESS)


class Estimate(NamedTuple):
    beta: Rate
    gamma: float
    standard_errors: dict[str, float]
    converged: bool


def best_rates(problem: Problem) -> Estimate:
    """Polish the best few points of a grid, and keep the best result."""
    if problem.beta is not None and problem.gamma is not None:
        return Estimate(problem.beta, problem.gamma, {}, converged=True)
    searches = [polish(problem, start) for start in best_on_grid(problem)]
    best = min(searches, key=lambda search: search.cost)
    beta, gamma = problem.plain_rates(best.x)
    return Estimate(beta, gamma, standard_errors(problem, best), bool(best.success))


def best_on_grid(problem: Problem) -> np.ndarray:
    """The few points of a coarse grid with the least squared error, a row for each."""
    slowest, fastest = np.log(problem.gamma_range)
    # sinh(6) is about 200, so these run from -1 to 1 a day, and lie most closely near 0.
    growth_rates = np.sinh(np.linspace(-6, 6, 61)) / 200
    log_gammas = np.linspace(slowest, fastest, 12)
    axes = {"beta": growth_rates, "gamma": log_gammas}
    grid = every_combination([axes[name] for name in problem.free])
    curves = problem.curve(*problem.rates(grid)).T  # points of the grid by days
    squared_errors = ((curves - problem.counts) ** 2).sum(axis=1)
    best_first = np.argsort(np.nan_to_num(squared_errors, nan=np.inf))
    return grid[:, best_first[:STARTS]].T


def polish(problem: Problem, start: np.ndarray) -> "OptimizeResult":
    """Walk downhill from `start` to the bottom of its hollow.

    SciPy's answer has the coordinates `x`, half the squared error `cost`, and the slopes `jac`.
    """
    from scipy.optimize import least_squares

    lowest, highest = problem.limits
    inside = np.clip(start, lowest + 1e-6, highest - 1e-6)
    bounds = (lowest, highest)
    # "jac" scales each coordinate by its effect on the misses. max_nfev limits the steps tried.
    return least_squares(problem.misses, inside, bounds=bounds, x_scale="jac", max_nfev=80)


def standard_errors(problem: Problem, best: "OptimizeResult") -> dict[str, float]:
    """The standard error of each free rate.

    Near the best point, the misses change almost linearly with the coordinates. Their slopes J
    (days by coordinates) then play the part of X in a linear regression, so the coordinates'
    covariance is σ² (JᵀJ)⁻¹, where σ² is the variance of a day's miss.
    """
    squared_error = 2 * best.cost
    variance = squared_error / (len(problem.counts) - len(problem.free))
    covariance = variance * np.linalg.pinv(best.jac.T @ best.jac)

    # β = x₀ + exp(x₁) and γ = exp(x₁), so this is how far each coordinate moves each rate.
    _, gamma = problem.plain_rates(best.x)
    slopes = {"beta": {"beta": 1, "gamma": gamma}, "gamma": {"beta": 0, "gamma": gamma}}
    errors = {}
    for rate in problem.free:
        gradient = np.array([slopes[rate][coordinate] for coordinate in problem.free])
        # Var(a x₀ + b x₁) = a² Var(x₀) + 2ab Cov(x₀, x₁) + b² Var(x₁), written with matrices.
        rate_variance = gradient @ covariance @ gradient
        errors[rate] = math.sqrt(abs(rate_variance))  # rounding can leave it just below zero
    return errors
