"""The SEASAR equations, reconstructed from the prose of Yi, Hu and He (2022), not copied from it.

The compartments:
    S   susceptible
    E   exposed
    Ia  infectious without symptoms
    Is  infectious with symptoms
    A   confirmed and isolated
    R   removed
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, check_number
from covidlab.numerics import Numbers
from covidlab.numerics.eakf import Params
from covidlab.numerics.ode import State, rk4

COMPARTMENTS = ("S", "E", "Ia", "Is", "A", "R")
LATENT = 5.2  # Z, in days


class Rates(NamedTuple):
    """Each entry is a number, or an array of them, or in `seasar.PRIORS` a range."""

    theta: Any
    """θ: infections a day by one person with symptoms."""
    mu: Any
    """μ: how infectious a person without symptoms is, as a share of that."""
    alpha: Any
    """α: the share of the exposed who have symptoms from the start."""
    beta: Any
    """β: the share of Ia who develop symptoms each day."""
    gamma: Any
    """γ: the share of Ia who recover each day."""
    F: Any
    """Days from symptoms to confirmation."""
    B: Any
    """Days from confirmation to recovery."""
    J: Any
    """Days from confirmation to death."""


TABLE_1 = Rates(theta=0.88, mu=0.10, alpha=0.48, beta=0.01, gamma=0.97, F=2.36, B=39.58, J=37.56)
"""The paper's estimates for Quebec in April 2020."""


def slopes(rates: Params, state: State, N: float) -> State:
    """How fast each compartment is changing, in people a day."""
    theta, mu, alpha, beta, gamma, F, B, J = rates
    S, E, Ia, Is, A, _ = state
    infections = theta * S * (Is + mu * Ia) / N
    onsets = E / LATENT
    early_symptoms = alpha * onsets
    late_symptoms = beta * Ia
    silent_recoveries = gamma * Ia
    confirmations = Is / F
    outcomes = A / B + A / J  # recoveries and deaths

    dS = -infections
    dE = infections - onsets
    dIa = onsets - early_symptoms - late_symptoms - silent_recoveries
    dIs = early_symptoms + late_symptoms - confirmations
    dA = confirmations - outcomes
    dR = silent_recoveries + outcomes
    return dS, dE, dIa, dIs, dA, dR


def confirmed(rates: Params, state: State) -> Numbers:
    """The cases confirmed in a day, which are all that is ever seen."""
    theta, mu, alpha, beta, gamma, F, B, J = rates
    S, E, Ia, Is, A, R = state
    return Is / F


def step(rates: Params, state: State, N: float) -> State:
    """One day, by one RK4 step."""
    return rk4(lambda t, now: slopes(rates, now, N), 0, state, 1)


def r0_parts(rates: Rates) -> tuple[Any, Any]:
    """Infections by one case while it has symptoms, and while it is silent. They add up to R₀."""
    theta, mu, alpha, beta, gamma, F, _, _ = rates
    leaving = np.maximum(beta + gamma, 1e-9)  # the share of Ia who leave it each day
    ever_has_symptoms = alpha + (1 - alpha) * beta / leaving
    with_symptoms = theta * F * ever_has_symptoms
    while_silent = theta * mu * (1 - alpha) / leaving
    return with_symptoms, while_silent


def r0_by_matrix(rates: Rates) -> float:
    """R₀ as the largest eigenvalue of the next-generation matrix of E, Ia and Is."""
    theta, mu, alpha, beta, gamma, F, _, _ = rates
    infections = [
        [0, theta * mu, theta],
        [0, 0, 0],
        [0, 0, 0],
    ]
    moves = [
        [1 / LATENT, 0, 0],
        [-(1 - alpha) / LATENT, beta + gamma, 0],
        [-alpha / LATENT, -beta, 1 / F],
    ]
    next_generation = np.array(infections) @ np.linalg.inv(moves)
    return float(np.abs(np.linalg.eigvals(next_generation)).max())


def check_rate(name: str, value: float) -> None:
    """Refuse a rate that means nothing, or that is too fast for steps of a day."""
    limits = {"theta": (0, 10), "F": (0.5, 1000), "B": (1, 1000), "J": (1, 1000)}
    low, high = limits.get(name, (0, 1))  # the rest are shares
    check_number(name, value, low, high)


def simulate(rates: Rates, days: int, population: float, **start: float) -> pd.DataFrame:
    """Each compartment on each day, with that day's `confirmed` cases (Is/F) and `new` infections.

    `start` gives the people in any of E, Ia, Is, A and R on day 0. Everyone else is susceptible.
    """
    for name, value in zip(Rates._fields, rates):
        check_rate(name, value)
    check_number("days", days, 1, 100_000, whole=True)
    check_number("population", population, 1)
    states = [_first_state(population, start)]
    for _ in range(days):
        states.append(step(rates, states[-1], population))

    compartments = np.array(states).T
    columns = dict(zip(COMPARTMENTS, compartments))
    columns["confirmed"] = confirmed(rates, compartments)
    dS, *_ = slopes(rates, compartments, population)
    columns["new"] = -dS
    return pd.DataFrame(columns).rename_axis("day")


def _first_state(population: float, start: dict[str, float]) -> State:
    not_susceptible = COMPARTMENTS[1:]
    for name, people in start.items():
        if name not in not_susceptible:
            raise CovidLabError(
                f"There is no compartment {name!r} to start. Choose from E, Ia, Is, A and R."
            )
        check_number(name, people, 0)
    check_number("The number not susceptible", sum(start.values()), 0, population)
    S = population - sum(start.values())
    others = [start.get(name, 0) for name in not_susceptible]
    return [S, *others]
