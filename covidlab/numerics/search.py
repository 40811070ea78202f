"""Searches that cannot get stuck in the first hollow."""

from collections.abc import Callable, Sequence

import numpy as np


def grid_search(
    error: Callable[..., np.ndarray], ranges: Sequence[tuple[float, float]], points: int = 11, rounds: int = 4
) -> list[float]:
    """Try a whole grid at once, then a finer grid around its best point, and so on.

    `error` takes one array for each range. A search that only walks downhill would stop in the first hollow.
    """
    limits = np.array(ranges, dtype=float)
    low, high = limits.T
    for _ in range(rounds):
        grid = np.reshape(np.meshgrid(*np.linspace(low, high, points).T), (len(ranges), -1))
        best = grid[:, np.argmin(np.nan_to_num(error(*grid), nan=np.inf))]
        reach = 1.5 * (high - low) / (points - 1)
        low, high = np.maximum(best - reach, limits[:, 0]), np.minimum(best + reach, limits[:, 1])
    return best.tolist()


def best_breaks(y: np.ndarray, breaks: int, shortest: int) -> list[int]:
    """Cut `y` into the pieces that straight lines fit best. Returns 0, each cut, and len(y)."""
    t = np.arange(len(y), dtype=float)
    sums = np.pad(np.cumsum([t**0, t, y, t * t, t * y, y * y], axis=1), [(0, 0), (1, 0)])
    n, st, sy, stt, sty, syy = sums[:, None, :] - sums[:, :, None]  # entry i, j: the piece from i up to j
    with np.errstate(all="ignore"):
        cost = syy - sy**2 / n - (sty - st * sy / n) ** 2 / (stt - st**2 / n)
    cost[n < shortest] = np.inf
    best, choices = cost[0], []
    for _ in range(breaks):  # the best way to reach j with one more piece
        options = best[:, None] + cost
        best = options.min(axis=0)
        choices.append(options.argmin(axis=0))
    edges = [len(y)]
    for choice in reversed(choices):
        edges.append(int(choice[edges[-1]]))
    return [0, *reversed(edges)]


def bisect(function: Callable[[float], float], low: float, high: float) -> float:
    """Where `function` crosses zero, if its signs differ at the two ends. Halves the gap."""
    rises = function(low) < function(high)
    for _ in range(64):
        middle = (low + high) / 2
        if (function(middle) < 0) == rises:
            low = middle
        else:
            high = middle
    return (low + high) / 2
