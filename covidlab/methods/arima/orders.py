"""Choosing an ARIMA model's orders, after Hyndman and Khandakar (2008)."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from covidlab.cases import WEEK
from covidlab.methods.arima.model import Orders, factors, is_stable, polynomials, rough_errors

MOST_COEFFICIENTS = 7  # larger models take several times as long to find and to estimate
MOST_STEPS = 15  # of a rough fit; one that needs more is wandering along a ridge
STRONG_PATTERN = 0.64  # the share of the wiggle above which the weekly pattern is differenced away
KPSS_LIMIT = 0.463  # a steady level passes this by chance 5% of the time


class RoughFit(NamedTuple):
    aicc: float
    """Infinite if the model is unstable."""
    coefficients: np.ndarray


def weekly_differences(y: np.ndarray) -> int:
    """1 if the weekly pattern is most of what is left when the trend is taken out, or else 0."""
    from statsmodels.tsa.seasonal import STL

    if len(y) < 4 * WEEK or y.std() == 0:
        return 0
    parts = STL(y, period=WEEK, seasonal=11, seasonal_deg=0).fit(inner_iter=2)
    wiggle = np.var(parts.seasonal + parts.resid)
    if wiggle <= 1e-9 * y.var():
        return 0
    pattern_share = 1 - np.var(parts.resid) / wiggle
    return 1 if pattern_share > STRONG_PATTERN else 0


def daily_differences(y: np.ndarray) -> int:
    """Difference, at most twice, until the level no longer drifts."""
    for d in range(2):
        if _has_a_steady_level(np.diff(y, d)):
            return d
    return 2


def _has_a_steady_level(w: np.ndarray) -> bool:
    """The KPSS test."""
    from statsmodels.tsa.stattools import kpss

    if w.std() == 0:
        return True
    lags = int(3 * np.sqrt(len(w)) / 13)
    statistic = kpss(w, nlags=lags)[0]
    return statistic < KPSS_LIMIT


def normal_log_likelihood(mean_square: float, n: int) -> float:
    """Of n normal errors with this mean square."""
    variance = mean_square + 1e-12  # a perfect fit would have no logarithm
    return -n / 2 * (np.log(2 * np.pi * variance) + 1)


def aicc(log_likelihood: float, orders: Orders, n: int) -> float:
    """Akaike's criterion, corrected for short series. Lower is better.

    Each coefficient costs about 2.
    """
    k = orders.size + 1  # the variance is estimated too
    return -2 * log_likelihood + 2 * k * n / (n - k - 1)


def rough_slopes(w: np.ndarray, orders: Orders, coefficients: np.ndarray) -> np.ndarray:
    """How each coefficient (a row) moves each day's rough error (a column)."""
    from scipy.signal import lfilter

    errors = rough_errors(w, orders, coefficients)
    slopes = np.zeros((orders.size, len(w)))
    row = 0
    if orders.constant:
        ar, ma = polynomials(orders, coefficients)
        slopes[0] = -lfilter(ar, ma, np.ones(len(w)))
        row = 1
    for weights, step in zip(factors(orders, coefficients), [1, 1, WEEK, WEEK]):
        if len(weights) == 1:
            continue
        without_factor = lfilter([1.0], weights, errors)
        for lag in range(step, len(weights), step):
            slopes[row, lag:] = -without_factor[:-lag]
            row += 1
    return slopes.clip(-1e9, 1e9)


def rough_fit(w: np.ndarray, orders: Orders) -> RoughFit:
    """Least squares on the rough errors: near the exact fit, and quick."""
    from scipy.optimize import leastsq

    errors = partial(rough_errors, w, orders)
    slopes = partial(rough_slopes, w, orders)
    coefficients = np.zeros(orders.size)
    if orders.size > 0:
        effort = {"ftol": 1e-4, "maxfev": MOST_STEPS, "full_output": True}
        coefficients = leastsq(errors, coefficients, Dfun=slopes, col_deriv=True, **effort)[0]
    if not np.isfinite(coefficients).all() or not is_stable(orders, coefficients):
        return RoughFit(np.inf, coefficients)
    log_likelihood = normal_log_likelihood(np.mean(errors(coefficients) ** 2), len(w))
    return RoughFit(aicc(log_likelihood, orders, len(w)), coefficients)


def neighbours(centre: Orders, constants: list[bool]) -> list[Orders]:
    """The models one step away, the simplest first."""
    nearby = [centre._replace(constant=constant) for constant in constants]
    for one, other in itertools.product([-1, 0, 1], repeat=2):
        nearby.append(centre._replace(P=centre.P + one, Q=centre.Q + other))
        nearby.append(centre._replace(p=centre.p + one, q=centre.q + other))
    return sorted(nearby, key=lambda orders: orders.size)


def stepwise(
    w: np.ndarray, d: int, D: int, seasonal: bool, constants: list[bool]
) -> dict[Orders, RoughFit]:
    """Start from four models, and step to a better neighbour for as long as there is one.

    Returns every model that was tried, with its rough AICc and coefficients.
    """
    most_daily = min(5, len(w) // 3)
    most_weekly = min(2, len(w) // (3 * WEEK)) if seasonal else 0
    most_in_all = np.clip(len(w) // 3, 1, MOST_COEFFICIENTS)
    tried: dict[Orders, RoughFit] = {}

    def score(orders: Orders) -> float:
        too_long = max(orders.p, orders.q) > most_daily or max(orders.P, orders.Q) > most_weekly
        if min(orders) < 0 or too_long or orders.size > most_in_all:
            return np.inf
        if orders not in tried:
            tried[orders] = rough_fit(w, orders)
        return tried[orders].aicc

    def better_neighbour(centre: Orders) -> Orders:
        """The simplest that beats `centre`, or else `centre` itself."""
        for candidate in neighbours(centre, constants):
            if score(candidate) < score(centre):
                return candidate
        return centre

    starts = []
    for p, q, P, Q in [(0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1)]:
        starts.append(Orders(p, d, q, min(P, most_weekly), D, min(Q, most_weekly), constants[-1]))
    best = min(starts, key=score)
    previous = None
    while best != previous:
        previous = best
        best = better_neighbour(best)
    return tried
