"""Choosing an ARIMA model's orders, after Hyndman and Khandakar (2008)."""

import itertools
from typing import NamedTuple

import numpy as np

WEEK = 7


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


def polynomials(orders: Orders, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AR and MA weights by lag, from coefficients in statsmodels' order: constant, AR, MA, weekly AR, MA."""
    edges = list(itertools.accumulate([orders.constant, orders.p, orders.q, orders.P, orders.Q]))
    ar, ma, weekly_ar, weekly_ma = (coefficients[start:end] for start, end in itertools.pairwise(edges))

    def product(daily: np.ndarray, weekly: np.ndarray) -> np.ndarray:
        spread = np.zeros(WEEK * len(weekly) + 1)
        spread[0], spread[WEEK::WEEK] = 1, weekly
        return np.convolve([1, *daily], spread)

    return product(-ar, -weekly_ar), product(ma, weekly_ma)


def is_stable(orders: Orders, coefficients: np.ndarray) -> bool:
    """Whether a shock fades, with a margin: a model on the very edge forecasts wildly."""
    return all((np.abs(np.roots(weights)) < 1 / 1.01).all() for weights in polynomials(orders, coefficients))


def rough_fit(w: np.ndarray, orders: Orders) -> tuple[float, np.ndarray]:
    """AICc and coefficients by least squares on the one-day errors: near the exact fit, and far quicker."""
    from scipy.optimize import leastsq
    from scipy.signal import lfilter

    def errors(coefficients: np.ndarray) -> np.ndarray:
        centred = w - coefficients[0] if orders.constant else w
        return lfilter(*polynomials(orders, coefficients), centred).clip(-1e6, 1e6)

    coefficients = np.zeros(orders.size)
    if orders.size:
        coefficients = leastsq(errors, coefficients, ftol=1e-5, maxfev=40 * orders.size, full_output=True)[0]
    if not np.isfinite(coefficients).all() or not is_stable(orders, coefficients):
        return np.inf, coefficients
    variance = np.mean(errors(coefficients) ** 2) + 1e-12
    return aicc(-len(w) / 2 * (np.log(2 * np.pi * variance) + 1), orders, len(w)), coefficients


def stepwise(
    w: np.ndarray, d: int, D: int, seasonal: bool, constants: list[bool]
) -> dict[Orders, tuple[float, np.ndarray]]:
    """Start from four models, and move to the best neighbour until none is better. Returns all that were tried."""
    most, most_weekly = min(5, len(w) // 3), min(2, len(w) // (3 * WEEK)) * seasonal
    tried: dict[Orders, tuple[float, np.ndarray]] = {}

    def attempt(p: int, q: int, P: int, Q: int, constant: bool) -> None:
        orders = Orders(p, d, q, min(P, most_weekly), D, min(Q, most_weekly), constant)
        allowed = min(orders) >= 0 and max(p, q) <= most and orders.size <= max(len(w) // 3, 1)
        if allowed and orders not in tried:
            tried[orders] = rough_fit(w, orders)

    for start in [(0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1)]:
        attempt(*start, constants[-1])
    centre = None
    while centre != (best := min(tried, key=lambda orders: tried[orders][0])):
        centre = best
        for one, other in itertools.product([-1, 0, 1], repeat=2):
            attempt(best.p + one, best.q + other, best.P, best.Q, best.constant)
            attempt(best.p, best.q, best.P + one, best.Q + other, best.constant)
        for constant in constants:
            attempt(best.p, best.q, best.P, best.Q, constant)
    return tried
