"""Grigorian's recurrence, x(n+1) = (1 - b) x(n) + a x(n - q), and Gibbons' periodic form of it.

Behind both is a pool z of people who are infectious and not yet found. Each day x = b z of them
are found, and the a z whom they infected q days ago join the pool.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from covidlab.numerics import Numbers


class Wave(NamedTuple):
    """The factor 1 + size × sin(2π (n - shift) / period) by which a rate swings on day n."""

    size: Numbers = 0.0
    period: Numbers = 7
    shift: Numbers = 0

    def __call__(self, n: int) -> Numbers:
        return 1 + self.size * np.sin(2 * np.pi * (n - self.shift) / self.period)


class Rule(NamedTuple):
    """The settings of one phase. With arrays for a and b, each x is an array too."""

    a: Any
    b: Any
    q: int
    waves: tuple[Wave, Wave] | None = None
    """How a swings, and how b does."""

    def next(self, x: Sequence[Numbers], n: int) -> Any:
        """x(n+1), from a sequence that ends with x(n)."""
        a, b, q, waves = self
        x_now = x[-1]
        x_then = x[-1 - q]
        if waves is None:
            return (1 - b) * x_now + a * x_then

        wave_of_a, wave_of_b = waves
        a_then = a * wave_of_a(n - q)
        b_then = b * wave_of_b(n - q)
        b_now = b * wave_of_b(n)
        b_next = b * wave_of_b(n + 1)
        not_found = (1 - b_now) / b_now * x_now
        joining = a_then / b_then * x_then
        return b_next * (not_found + joining)

    def extend(self, start: Sequence[float], days: int) -> list[float]:
        """`start`, carried on until there are `days` values."""
        x = list(start)
        while len(x) < days:
            x.append(self.next(x, len(x) - 1))
        return x
