"""Choosing an ARIMA model's orders, after Hyndman and Khandakar (2008)."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

WEEK = 7
MOST_COEFFICIENTS = 7  # larger models take several times as long to find and to estimate
MOST_STEPS = 15  # of a rough fit; one that needs more is wandering along a ridge


class Orders(NamedTuple):
    p: int
    d: int
    q: int
    P: int = 0
    D: int = 0
    Q: int = 0
    constant: bool = False

    def __str__(self) -> str:
        weekly = f"({self.P},{self.D},{self.Q})₇" * any(self[3:6])
        return f"({self.p},{self.d},{self.q}){weekly}" + " + constant" * self.constant

    @property
    def size(self) -> int:
        """How many coefficients there are."""
        return self.p + self.q + self.P + self.Q + self.constant


def differencing(d: int, D: int) -> np.ndarray:
    """The weights that take d daily and D weekly differences: [1, -1] for d = 1."""
    weights = np.ones(1)
    for lag in [1] * d + [WEEK] * D:
        weights = np.convolve(weights, [1, *[0] * (lag - 1), -1])
    return weights


def weekly_differences(y: np.ndarray) -> int:
    """1 if the weekly pattern is over 64% of what is left when the trend is taken out."""
    from statsmodels.tsa.seasonal import STL

    if len(y) < 4 * WEEK or y.std() == 0:
        return 0
    parts = STL(y, period=WEEK, seasonal=11, seasonal_deg=0).fit(inner_iter=2)
    wiggle = np.var(parts.seasonal + parts.resid)
    return int(wiggle > 1e-9 * y.var() and 1 - np.var(parts.resid) / wiggle > 0.64)


def daily_differences(y: np.ndarray) -> int:
    """Difference, at most twice, until the KPSS test finds no drift in the level (at 5%)."""
    from statsmodels.tsa.stattools import kpss

    for d in range(2):
        w = np.diff(y, d)
        if w.std() == 0 or kpss(w, nlags=int(3 * np.sqrt(len(w)) / 13))[0] < 0.463:
            return d
    return 2


def aicc(log_likelihood: float, orders: Orders, n: int) -> float:
    """Akaike's criterion, corrected for short series. Lower is better; each coefficient costs about 2."""
    k = orders.size + 1
    return -2 * log_likelihood + 2 * k * n / (n - k - 1)


def _factors(orders: Orders, coefficients: np.ndarray) -> list[np.ndarray]:
    """The weights by lag of the daily AR, daily MA, weekly AR and weekly MA parts."""
    parts = [(orders.p, 1, -1), (orders.q, 1, 1), (orders.P, WEEK, -1), (orders.Q, WEEK, 1)]
    factors = []
    first = int(orders.constant)
    for count, step, sign in parts:
        weights = np.zeros(count * step + 1)
        weights[0] = 1
        weights[step::step] = sign * coefficients[first : first + count]
        factors.append(weights)
        first += count
    return factors


def polynomials(orders: Orders, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AR and MA weights by lag.

    The coefficients are in statsmodels' order: constant, AR, MA, weekly AR, weekly MA.
    """
    ar, ma, weekly_ar, weekly_ma = _factors(orders, np.asarray(coefficients))
    return np.convolve(ar, weekly_ar), np.convolve(ma, weekly_ma)


def is_stable(orders: Orders, coefficients: np.ndarray) -> bool:
    """Whether a shock fades, with a margin: a model on the very edge forecasts wildly."""
    ar, ma = polynomials(orders, coefficients)
    roots = np.concatenate([np.roots(ar), np.roots(ma)])
    return bool((np.abs(roots) < 1 / 1.01).all())


def rough_errors(w: np.ndarray, orders: Orders, coefficients: np.ndarray) -> np.ndarray:
    """The one-day errors, supposing that nothing happened before the first day."""
    from scipy.signal import lfilter

    centred = w - coefficients[0] if orders.constant else w
    ar, ma = polynomials(orders, coefficients)
    return lfilter(ar, ma, centred).clip(-1e6, 1e6)


def rough_slopes(w: np.ndarray, orders: Orders, coefficients: np.ndarray) -> np.ndarray:
    """How each coefficient (a row) moves each day's rough error (a column)."""
    from scipy.signal import lfilter

    errors = rough_errors(w, orders, coefficients)
    slopes = np.zeros((orders.size, len(w)))
    row = 0
    if orders.constant:
        slopes[0] = -lfilter(*polynomials(orders, coefficients), np.ones(len(w)))
        row = 1
    for weights, step in zip(_factors(orders, coefficients), [1, 1, WEEK, WEEK]):
        if len(weights) == 1:
            continue
        without_factor = lfilter([1.0], weights, errors)
        for lag in range(step, len(weights), step):
            slopes[row, lag:] = -without_factor[:-lag]
            row += 1
    return slopes.clip(-1e9, 1e9)


def rough_fit(w: np.ndarray, orders: Orders) -> tuple[float, np.ndarray]:
    """AICc and coefficients by least squares on the rough errors: near the exact fit, and quick."""
    from scipy.optimize import leastsq

    errors = partial(rough_errors, w, orders)
    slopes = partial(rough_slopes, w, orders)
    coefficients = np.zeros(orders.size)
    if orders.size:
        effort = {"ftol": 1e-4, "maxfev": MOST_STEPS, "full_output": True}
        coefficients = leastsq(errors, coefficients, Dfun=slopes, col_deriv=True, **effort)[0]
    if not np.isfinite(coefficients).all() or not is_stable(orders, coefficients):
        return np.inf, coefficients
    variance = np.mean(errors(coefficients) ** 2) + 1e-12
    log_likelihood = -len(w) / 2 * (np.log(2 * np.pi * variance) + 1)
    return aicc(log_likelihood, orders, len(w)), coefficients


def neighbours(centre: Orders, constants: list[bool]) -> list[Orders]:
    """The models one step away, the simplest first."""
    nearby = [centre._replace(constant=constant) for constant in constants]
    for one, other in itertools.product([-1, 0, 1], repeat=2):
        nearby.append(centre._replace(P=centre.P + one, Q=centre.Q + other))
        nearby.append(centre._replace(p=centre.p + one, q=centre.q + other))
    return sorted(nearby, key=lambda orders: orders.size)


def stepwise(
    w: np.ndarray, d: int, D: int, seasonal: bool, constants: list[bool]
) -> dict[Orders, tuple[float, np.ndarray]]:
    """Start from four models, and step to a better neighbour for as long as there is one.

    Returns every model that was tried, with its rough AICc and coefficients.
    """
    most_daily = min(5, len(w) // 3)
    most_weekly = min(2, len(w) // (3 * WEEK)) if seasonal else 0
    most_in_all = np.clip(len(w) // 3, 1, MOST_COEFFICIENTS)
    tried: dict[Orders, tuple[float, np.ndarray]] = {}

    def score(orders: Orders) -> float:
        too_long = max(orders.p, orders.q) > most_daily or max(orders.P, orders.Q) > most_weekly
        if min(orders) < 0 or too_long or orders.size > most_in_all:
            return np.inf
        if orders not in tried:
            tried[orders] = rough_fit(w, orders)
        return tried[orders][0]

    starts = []
    for p, q, P, Q in [(0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1)]:
        starts.append(Orders(p, d, q, min(P, most_weekly), D, min(Q, most_weekly), constants[-1]))
    best = min(starts, key=score)
    while True:
        for candidate in neighbours(best, constants):
            if score(candidate) < score(best):
                best = candidate
                break
        else:
            return tried
