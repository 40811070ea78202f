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
