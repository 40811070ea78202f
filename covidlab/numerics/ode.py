"""Stepping differential equations forward in time.

A state has one entry for each variable. An entry may be an array, to step many systems at once.
"""

from collections.abc import Callable, Sequence

import numpy as np

from covidlab.numerics import Numbers

State = Sequence[Numbers] | np.ndarray
Slopes = Callable[[float, State], State]
"""(t, state) -> how fast each variable is changing."""


def moved(state: State, slopes: State, dt: float) -> State:
    """The state after following these slopes for a time `dt`."""
    return [x + dt * slope for x, slope in zip(state, slopes)]


def euler(slopes: Slopes, t: float, state: State, dt: float) -> State:
    """Follow the slope at the start for the whole step."""
    return moved(state, slopes(t, state), dt)


def rk4(slopes: Slopes, t: float, state: State, dt: float) -> State:
    """Runge-Kutta: follow a mean of the slopes at the start, the middle (twice) and the end."""
    k1 = slopes(t, state)
    k2 = slopes(t + dt / 2, moved(state, k1, dt / 2))
    k3 = slopes(t + dt / 2, moved(state, k2, dt / 2))
    k4 = slopes(t + dt, moved(state, k3, dt))
    weighted_sum = [a + 2 * (b + c) + d for a, b, c, d in zip(k1, k2, k3, k4)]
    return moved(state, weighted_sum, dt / 6)


SOLVERS = {"euler": euler, "rk4": rk4}


def integrate(
    slopes: Slopes, state: State, steps: int, dt: float = 1.0, solver: str = "rk4"
) -> np.ndarray:
    """The state at times 0, dt, ..., steps × dt, one row for each."""
    advance = SOLVERS[solver]
    states = [state]
    for n in range(steps):
        states.append(advance(slopes, n * dt, states[-1], dt))
    return np.array(states, dtype=float)
