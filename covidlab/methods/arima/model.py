"""ARIMA's equation: each change is explained by earlier changes and earlier surprises.

    w(t) = φ₁ w(t-1) + ... + φₚ w(t-p) + e(t) + θ₁ e(t-1) + ... + θ_q e(t-q)

w is the counts after d daily and D weekly differences, less any constant, and e is the day's
surprise. The weekly part does the same with lags of 7 and 14 days. After Gibbons (2021).

With every w on the left, each side is a list of *weights by lag*: today's, yesterday's, and so on.
The AR weights are [1, -φ₁, ..., -φₚ] and the MA weights [1, θ₁, ..., θ_q]. Two steps in a row have
the weights `np.convolve(one, other)`. SciPy's `lfilter(right, left, x)` solves such an equation
day by day: it is given the x's on the right, and finds the values on the left.
"""

from typing import NamedTuple

import numpy as np

from covidlab.cases import WEEK


class Orders(NamedTuple):
    """p earlier changes, d differences and q earlier surprises. The capitals go by the week."""

    p: int
    d: int
    q: int
    P: int = 0
    D: int = 0
    Q: int = 0
    constant: bool = False

    def __str__(self) -> str:
        text = f"({self.p},{self.d},{self.q})"
        if self.P or self.D or self.Q:
            text += f"({self.P},{self.D},{self.Q})₇"
        if self.constant:
            text += " + constant"
        return text

    @property
    def size(self) -> int:
        """How many coefficients there are."""
        return self.p + self.q + self.P + self.Q + int(self.constant)


def differencing(d: int, D: int) -> np.ndarray:
    """The weights by lag that take d daily and D weekly differences: [1, -1] for d = 1."""
    weights = np.ones(1)
    for _ in range(d):
        weights = np.convolve(weights, [1, -1])
    for _ in range(D):
        weights = np.convolve(weights, [1, 0, 0, 0, 0, 0, 0, -1])
    return weights


def differenced(y: np.ndarray, d: int, D: int) -> np.ndarray:
    """`y` after d daily and D weekly differences."""
    return np.convolve(y, differencing(d, D), "valid")


def added_back_up(changes: np.ndarray, y: np.ndarray, d: int, D: int) -> np.ndarray:
    """The reverse of `differenced`: the counts that follow `y`, if these are their changes."""
    from scipy.signal import lfilter, lfiltic

    if d + D == 0:
        return changes
    weights = differencing(d, D)
    last_counts = lfiltic([1], weights, y[::-1])
    counts, _ = lfilter([1], weights, changes, zi=last_counts)
    return counts


def factors(orders: Orders, coefficients: np.ndarray) -> list[np.ndarray]:
    """The weights by lag of the daily AR, daily MA, weekly AR and weekly MA parts."""
    parts = [(orders.p, 1, -1), (orders.q, 1, 1), (orders.P, WEEK, -1), (orders.Q, WEEK, 1)]
    factors = []
    first = 1 if orders.constant else 0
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
    ar, ma, weekly_ar, weekly_ma = factors(orders, np.asarray(coefficients))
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


def effects_of(surprises: np.ndarray, orders: Orders, coefficients: np.ndarray) -> np.ndarray:
    """How far these surprises, and their echoes, push the counts. Both are days by futures."""
    from scipy.signal import lfilter

    ar, ma = polynomials(orders, coefficients)
    ar_of_the_counts = np.convolve(ar, differencing(orders.d, orders.D))
    return lfilter(ma, ar_of_the_counts, surprises, axis=0)
