"""Where x(n+1) = (1 - b) x(n) + a x(n - q) goes in the long run."""

from collections.abc import Sequence

import numpy as np


def roots(a: float, b: float, q: int) -> np.ndarray:
    """The q + 1 complex λ for which λⁿ obeys the recurrence: λ^(q+1) - (1 - b) λ^q - a = 0."""
    middle_powers = np.zeros(q - 1)
    return np.roots([1, b - 1, *middle_powers, -a])


def growth_factor(a: float, b: float, q: int) -> float:
    """r, the one positive root. No other root is further from zero."""
    return float(np.abs(roots(a, b, q)).max())


def limit_size(a: float, b: float, start: Sequence[float]) -> float:
    """C in x(n) → C rⁿ, given the first q + 1 values.

    x(n) plus a weighted sum of the q days before it grows by exactly r a day, which gives C.
    """
    q = len(start) - 1
    r = growth_factor(a, b, q)
    days_before = sum(x / r ** (j + 1) for j, x in enumerate(start[:q]))
    weighted = start[q] + a * days_before
    weighted_if_C_is_1 = r**q + a * q / r
    return float(weighted / weighted_if_C_is_1)
