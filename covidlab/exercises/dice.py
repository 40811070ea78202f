"""Fresh inputs for an exercise, in round numbers that are easy to read in a message."""

import numpy as np

from covidlab.text import significant


class Dice:
    """One throw. All the arrays of a throw have the same `length`, unless told another."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.length = self.whole(3, 9)

    def number(self, low: float, high: float) -> float:
        return significant(self.rng.uniform(low, high), 3)

    def whole(self, low: int, high: int) -> int:
        """From `low` to `high`, both included."""
        return int(self.rng.integers(low, high + 1))

    def share(self) -> float:
        return self.number(0.05, 0.95)

    def numbers(self, low: float, high: float, length: int | None = None) -> np.ndarray:
        return self.rng.uniform(low, high, length or self.length).round(2)

    def counts(self, low: int = 1, high: int = 200, length: int | None = None) -> np.ndarray:
        return self.rng.integers(low, high + 1, length or self.length)

    def shares(self) -> np.ndarray:
        """They add up to 1."""
        sizes = self.numbers(0.1, 1)
        return sizes / sizes.sum()

    def table(self, columns: int, high: int = 30) -> np.ndarray:
        return self.rng.integers(1, high + 1, (self.length, columns))
