"""Holt and Winters' equations, as Stepanenko (2021) and Gibbons (2021) use them.

With the additive season, each count y nudges the level L, the trend T and its weekday's season S:

    L(t) = α (y - S(t-7)) + (1 - α) (L(t-1) + φ T(t-1))
    T(t) = β (L(t) - L(t-1)) + (1 - β) φ T(t-1)
    S(t) = γ (y - L(t)) + (1 - γ) S(t-7)

φ is the damping. The multiplicative season has y / S and y / L in place of y - S and y - L.

The forecast for tomorrow is L(t) + φ T(t) + S(t-6), or (L(t) + φ T(t)) S(t-6) if the season
multiplies. L is in cases a day, and T is its change in a day.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from covidlab.numerics import Numbers

Coefficients = Mapping[str, Numbers]
"""alpha, beta, gamma and damping. Arrays try many settings at once."""


class State(NamedTuple):
    """What the method remembers.

    `season` is a queue of the seven weekdays: tomorrow's is first, and today's is last.
    A method with no season keeps [0.0] there.
    """

    level: Numbers
    trend: Numbers
    season: list[Numbers]


def expected(state: State, damping: Numbers, multiply: bool) -> Numbers:
    """The forecast for tomorrow."""
    level = state.level + damping * state.trend
    return level * state.season[0] if multiply else level + state.season[0]


def update(
    state: State,
    y: Numbers,
    alpha: Numbers,
    beta: Numbers,
    gamma: Numbers,
    damping: Numbers,
    multiply: bool,
) -> State:
    """The state after seeing the count `y`."""
    old_season = state.season[0]
    carried_trend = damping * state.trend

    level_seen = y / old_season if multiply else y - old_season
    level = alpha * level_seen + (1 - alpha) * (state.level + carried_trend)

    trend_seen = level - state.level
    trend = beta * trend_seen + (1 - beta) * carried_trend

    season_seen = y / level if multiply else y - level
    season = gamma * season_seen + (1 - gamma) * old_season
    queue = [*state.season[1:], season]  # this weekday goes to the back, to come round in a week
    return State(level, trend, queue)


def squared_error(
    state: State, y: np.ndarray, coefficients: Coefficients, multiply: bool
) -> np.ndarray:
    """The summed squared error of forecasting each of `y` from the day before, for each setting."""
    one_for_each_setting = np.broadcast(*coefficients.values()).shape
    total = np.zeros(one_for_each_setting)
    for count in y:
        total += (count - expected(state, coefficients["damping"], multiply)) ** 2
        state = update(state, count, **coefficients, multiply=multiply)
    return total


def smooth(
    state: State, y: np.ndarray, coefficients: Coefficients, multiply: bool
) -> tuple[np.ndarray, list[State]]:
    """The forecast of each of `y` from the day before, and the state after each."""
    guesses = []
    states = []
    for count in y:
        guesses.append(expected(state, coefficients["damping"], multiply))
        state = update(state, count, **coefficients, multiply=multiply)
        states.append(state)
    return np.array(guesses), states


def carry_on(
    state: State, errors: np.ndarray, coefficients: Coefficients, multiply: bool
) -> np.ndarray:
    """The coming days, if each misses its forecast by that day's row of `errors`.

    `errors` and the answer are days by futures, or just days for a single future. Each made-up
    count is learnt from as if it were real, so the futures spread out as the days pass.
    """
    days = []
    for error in errors:
        guess = expected(state, coefficients["damping"], multiply)
        # If the season multiplies, an error is a share: exp(0.1) is about 10% more.
        count = guess * np.exp(error) if multiply else guess + error
        state = update(state, count, **coefficients, multiply=multiply)
        days.append(count)
    return np.array(days)
