"""Outbreaks among whole people, where luck matters.

Each case infects a negative binomial number of others, with mean R and dispersion k
(Lloyd-Smith et al. 2005). A small k means that a few cases do most of the infecting, and
k = math.inf gives Poisson's distribution, in which every case is alike.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, check_number
from covidlab.numerics.search import bisect

UNSTOPPABLE = 1e12  # cases in a generation, at which the counting stops
STEPS_A_DAY = 10


def _check(R: float, k: float, first: int = 1) -> None:
    check_number("R", R, 0, 100)
    if k != math.inf:
        check_number("k", k, 1e-3)
    check_number("first", first, 1, 1_000_000, whole=True)


def _generator(seed: int) -> np.random.Generator:
    check_number("seed", seed, 0, whole=True)
    return np.random.default_rng(seed)


def offspring(cases: np.ndarray, R: float, k: float, rng: np.random.Generator) -> np.ndarray:
    """How many people each group of so many `cases` infects in all."""
    infectiousness = cases * R if k == math.inf else rng.gamma(cases * k, R / k)
    return rng.poisson(np.minimum(infectiousness, UNSTOPPABLE))


def branching(
    R: float, k: float, first: int = 1, generations: int = 20, runs: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """Simulated cases in each generation, with a column for each outbreak. Nobody runs out."""
    _check(R, k, first)
    check_number("generations", generations, 1, 1000, whole=True)
    check_number("runs", runs, 1, 100_000, whole=True)
    rng = _generator(seed)
    sizes = [np.full(runs, first)]
    for _ in range(generations):
        sizes.append(offspring(sizes[-1], R, k, rng))
    return pd.DataFrame(np.array(sizes)).rename_axis("generation")


def chance_of_dying_out(R: float, k: float, first: int = 1) -> float:
    """qⁿ for n first cases, where q is the smallest answer to q = (1 + R (1 - q) / k)^-k."""
    _check(R, k, first)
    if R <= 1 + 1e-9:
        return 1.0

    def excess(survives: float) -> float:
        """Divided by 1 - q, to be rid of the answer q = 1."""
        log_all_die = -R * survives if k == math.inf else -k * math.log1p(R * survives / k)
        return -math.expm1(log_all_die) / survives - 1

    q = float(1 - bisect(excess, 1e-18, 1))
    return q**first


def share_who_cause(share_of_spread: float, k: float) -> float:
    """The share of cases, the most infectious first, who are expected to do so much infecting."""
    from scipy.special import gammaincc, gammainccinv

    _check(1, k)
    check_number("share_of_spread", share_of_spread, 0, 1)
    if k == math.inf:
        return share_of_spread
    # Infectiousness is gamma with shape k. Weighted by the infecting that it does, with k + 1.
    least_infectiousness = gammainccinv(k + 1, share_of_spread)
    return float(gammaincc(k, least_infectiousness))


class Tree(NamedTuple):
    """Who infected whom."""

    infected: list[np.ndarray]
    """For each generation, how many each of its cases infected."""
    last: int
    """The cases in the generation after those. With none, the outbreak died out."""

    @property
    def cases(self) -> int:
        return sum(len(generation) for generation in self.infected) + self.last


def tree(
    R: float, k: float, first: int = 1, generations: int = 5, seed: int = 0, most: int = 100
) -> Tree:
    """One simulated outbreak, followed until a generation has over `most` cases."""
    _check(R, k, first)
    check_number("generations", generations, 1, 1000, whole=True)
    check_number("most", most, 1, 100_000, whole=True)
    rng = _generator(seed)
    infected: list[np.ndarray] = []
    cases = first
    while 0 < cases <= most and len(infected) < generations:
        infected.append(offspring(np.ones(cases), R, k, rng))
        cases = int(infected[-1].sum())
    return Tree(infected, cases)


def stochastic_sir(
    beta: float,
    gamma: float,
    population: int,
    infected: int = 1,
    days: int = 60,
    runs: int = 20,
    seed: int = 0,
) -> pd.DataFrame:
    """People infectious on each day, with a column for each simulated outbreak.

    In each tenth of a day, every susceptible person is infected with a chance of β I / N / 10,
    and every infectious one is removed with a chance of γ / 10.
    """
    check_number("beta", beta, 0, STEPS_A_DAY)
    check_number("gamma", gamma, 0, STEPS_A_DAY)
    check_number("population", population, 1, 10**10, whole=True)
    check_number("infected", infected, 0, population, whole=True)
    check_number("days", days, 1, 10_000, whole=True)
    check_number("runs", runs, 1, 100_000, whole=True)
    if days * runs > 10**7:
        raise CovidLabError("That is too much to simulate. Ask for fewer days or runs.")
    rng = _generator(seed)
    S = np.full(runs, population - infected)
    I = np.full(runs, infected)
    rows = [I]
    for _ in range(days):
        steps = STEPS_A_DAY if I.any() else 0  # once every outbreak is over, nothing changes
        for _ in range(steps):
            infections = rng.binomial(S, beta * I / population / STEPS_A_DAY)
            removals = rng.binomial(I, gamma / STEPS_A_DAY)
            S = S - infections
            I = I + infections - removals
        rows.append(I)
    return pd.DataFrame(np.array(rows)).rename_axis("day")
