"""Searches that look over the whole range, rather than walk downhill into the first hollow."""

from collections.abc import Callable, Sequence

import numpy as np


def every_combination(axes: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """A grid, with a row for each axis and a column for each point."""
    return np.reshape(np.meshgrid(*axes), (len(axes), -1))


def grid_search(
    error: Callable[..., np.ndarray],
    ranges: Sequence[tuple[float, float]],
    points: int = 11,
    rounds: int = 4,
) -> list[float]:
    """Try a whole grid at once, then a finer grid around its best point, and so on.

    `error` takes one array for each range, and returns an error for each point of the grid. The
    grid has `points` values along each range. The answer has the best value for each range.
    A hollow narrower than the first grid's spacing can be missed.
    """
    lowest, highest = np.array(ranges, dtype=float).T
    low, high = lowest, highest
    for _ in range(rounds):
        axes = np.linspace(low, high, points).T  # a row of values for each range
        grid = every_combination(axes)
        errors = np.nan_to_num(error(*grid), nan=np.inf)
        best = grid[:, np.argmin(errors)]
        reach = 1.5 * (high - low) / (points - 1)  # a little beyond the neighbouring points
        low = np.maximum(best - reach, lowest)
        high = np.minimum(best + reach, highest)
    return best.tolist()


def best_breaks(y: np.ndarray, breaks: int, shortest: int) -> list[int]:
    """Cut `y` into the pieces that straight lines fit best. Returns 0, each cut, and len(y)."""
    cost = _line_errors(y, shortest)
    least_cost = cost[0]  # of reaching each position, so far in one piece
    last_cuts = []
    for _ in range(breaks):
        with_one_more_piece = least_cost[:, None] + cost
        least_cost = with_one_more_piece.min(axis=0)
        last_cuts.append(with_one_more_piece.argmin(axis=0))

    edges = [len(y)]
    for cut_before in reversed(last_cuts):
        edges.append(int(cut_before[edges[-1]]))
    return [0, *reversed(edges)]


def _line_errors(y: np.ndarray, shortest: int) -> np.ndarray:
    """Entry i, j is the squared error of the best line through y[i:j], or infinite if too short."""
    t = np.arange(len(y), dtype=float)
    n = _sums_of_pieces(np.ones(len(y)))
    sum_t = _sums_of_pieces(t)
    sum_y = _sums_of_pieces(y)
    with np.errstate(all="ignore"):
        spread_of_t = _sums_of_pieces(t * t) - sum_t**2 / n
        spread_of_y = _sums_of_pieces(y * y) - sum_y**2 / n
        joint_spread = _sums_of_pieces(t * y) - sum_t * sum_y / n
        errors = spread_of_y - joint_spread**2 / spread_of_t
    errors[n < shortest] = np.inf
    return errors


def _sums_of_pieces(values: np.ndarray) -> np.ndarray:
    """Entry i, j is the sum of values[i:j]."""
    running = np.concatenate([[0], np.cumsum(values, dtype=float)])
    return running[None, :] - running[:, None]


def bisect(function: Callable[[float], float], low: float, high: float) -> float:
    """Where `function` crosses zero, to the last digit. Its signs must differ at the two ends."""
    from scipy.optimize import brentq

    return brentq(function, low, high, xtol=1e-18, maxiter=500)
