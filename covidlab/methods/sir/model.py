"""The SIR and SEIR equations of Kermack and McKendrick.

    S → I → R        S' = -βSI/N    I' = βSI/N - γI    R' = γI
    S → E → I → R    S' = -βSI/N    E' = βSI/N - E/Z   I' = E/Z - γI    R' = γI

S, E, I and R are numbers of people, N is the population, and S' is the change in S per day. β is
infectious contacts per person per day, 1/γ the mean days infectious, and Z the mean days between
being infected and being infectious. V holds the vaccinated, who leave S at a steady rate.
"""

from collections.abc import Callable

import numpy as np

from covidlab.numerics import Numbers
from covidlab.numerics.ode import Slopes, State

OverTime = Callable[[float], Numbers]
"""The day, counted from 0 -> a rate on that day."""


def sir(beta: OverTime, gamma: Numbers, N: float, vaccination: float = 0) -> Slopes:
    """How fast S, I, R and V are changing, as a function that `integrate` can step forward."""

    def slopes(t: float, state: State) -> State:
        S, I, R, V = state
        infections = beta(t) * S * I / N
        removals = gamma * I
        vaccinations = vaccination * S
        dS = -infections - vaccinations
        dI = infections - removals
        dR = removals
        dV = vaccinations
        return dS, dI, dR, dV

    return slopes


def seir(beta: OverTime, gamma: Numbers, Z: float, N: float, vaccination: float = 0) -> Slopes:
    """The same for S, E, I, R and V."""

    def slopes(t: float, state: State) -> State:
        S, E, I, R, V = state
        infections = beta(t) * S * I / N
        onsets = E / Z
        removals = gamma * I
        vaccinations = vaccination * S
        dS = -infections - vaccinations
        dE = infections - onsets
        dI = onsets - removals
        dR = removals
        dV = vaccinations
        return dS, dE, dI, dR, dV

    return slopes


def new_cases(S: np.ndarray) -> np.ndarray:
    """With no vaccine, whoever left S during a day was infected on it: S(t-1) - S(t)."""
    return -np.diff(S, axis=0)


def beta_under_lockdown(
    beta: float, start: float, length: float, strength: float, t: float
) -> float:
    """β on day t, if it is cut by the share `strength` for `length` days from `start`."""
    if start <= t < start + length:
        return beta * (1 - strength)
    return beta
