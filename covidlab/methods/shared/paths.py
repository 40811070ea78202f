"""Making a method's simulated futures agree with its line and with the population.

`paths` is days by futures throughout.
"""

import numpy as np

from covidlab.cases import WEEK

LEAST_SHARE_BELOW = 0.4  # of the futures, that should come to no more than the line in each week


def week_totals(days: np.ndarray) -> np.ndarray:
    """Sums of 7 rows at a time. The last may be of fewer."""
    return np.add.reduceat(days, np.arange(0, len(days), WEEK))


def for_each_day(weeks: np.ndarray, days: int) -> np.ndarray:
    """Each week's row, repeated for each of its days."""
    return np.repeat(weeks, WEEK, axis=0)[:days]


def shared_evenly(days: np.ndarray) -> np.ndarray:
    """A line or paths with the same weekly totals, in which the days of a week are all alike."""
    lengths = week_totals(np.ones_like(days, dtype=float))
    return for_each_day(week_totals(days) / lengths, len(days))


def with_week_totals(paths: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The same shapes, stretched to these weekly totals. An empty week has no shape, so is flat."""
    is_empty = for_each_day(week_totals(paths) <= 0, len(paths))
    shapes = np.where(is_empty, 1.0, paths)
    return shapes * for_each_day(totals / week_totals(shapes), len(paths))


def centred(paths: np.ndarray, line: np.ndarray) -> np.ndarray:
    """The futures, lowered in any week in which too many of them lie above the line.

    A day can be far too high, but never below zero. Such days add up to weeks that are nearly
    all above the line, although the method meant its futures to scatter round it.
    """
    totals = week_totals(paths)
    # In each week, the total that must not be above the line.
    lowish = np.quantile(totals, LEAST_SHARE_BELOW, axis=1, method="higher")
    # Subtracting square roots keeps the band's width, yet leaves few weeks of nothing.
    excess = np.maximum(np.sqrt(lowish) - np.sqrt(week_totals(line)), 0)
    if not excess.any():
        return paths
    lowered = np.maximum(np.sqrt(totals) - excess[:, None], 0) ** 2
    return with_week_totals(paths, lowered)


def as_weeks_vary(
    paths: np.ndarray, line: np.ndarray, weeks: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Futures that were made of equal errors in cases, remade to suit these weekly totals.

    Big weeks change by more than small ones, but their square roots change about alike. And a few
    changes fix their usual size only roughly, so each future gets a size of its own, by the rule
    that turns normal errors into Student's t.
    """
    weeks = np.maximum(weeks, 0)
    changes = np.diff(weeks)
    if not changes.any():
        return paths
    into_roots = np.linalg.norm(np.diff(np.sqrt(weeks))) / np.linalg.norm(changes)
    sizes = np.sqrt(len(changes) / rng.chisquare(len(changes), paths.shape[1]))
    centre = week_totals(line)[:, None]
    errors = (week_totals(paths) - centre) * into_roots * sizes
    roots = np.maximum(np.sqrt(np.maximum(centre, 0)) + errors, 0)
    return for_each_day(roots**2 / WEEK, len(paths))


def stopped_at(days: np.ndarray, most: float) -> np.ndarray:
    """A line or paths, with no more cases once their sum has reached `most`."""
    if days.sum(axis=0).max() <= most:
        return days
    earlier = days.cumsum(axis=0) - days
    return np.clip(most * (1 - 1e-12) - earlier, 0, days)  # a hair short, for rounding's sake


def as_factor(error: np.ndarray) -> np.ndarray:
    """What to multiply a count by, for an error such as 0.1 for about 10% too few.

    For a small error this is exp(error). For a large one it is gentler, so that a fat-tailed
    error neither runs away nor gives a week of nothing. The two pieces join smoothly at -1.
    """
    usual = (1 + error / 2) ** 2
    far_below = 1 / (2 * np.minimum(error, -1)) ** 2
    return np.where(error > -1, usual, far_below)


def as_error(factor: np.ndarray) -> np.ndarray:
    """The reverse of `as_factor`."""
    root = np.sqrt(factor)
    return np.where(root > 0.5, 2 * (root - 1), -1 / (2 * root))


def ranks_that_persist(weeks: int, futures: int, rng: np.random.Generator) -> np.ndarray:
    """Each future's place in each week. One that is high one week tends to stay high."""
    walks = rng.normal(size=(weeks, futures)).cumsum(axis=0)
    return walks.argsort(axis=1).argsort(axis=1)
