"""Conformal bands: the next miss is expected to rank among the earlier ones.

Misses are of weekly totals, in percent more or less. Each is divided by how hard that forecast
looked when it was made, which gives its score. If 95% of the scores were under 2, today's 95% band
reaches 2 times today's difficulty. Recent scores count most (Barber et al. 2023), so the band
widens after a miss. The constants were chosen on counts from 2020 alone (docs/methods.md).
"""

from typing import NamedTuple

import numpy as np

from covidlab.cases import WEEK
from covidlab.methods.base import PATHS
from covidlab.methods.shared.paths import (
    as_error,
    as_factor,
    ranks_that_persist,
    week_totals,
    with_week_totals,
)

WEEKS_MEASURED = 4  # further ahead than this, too few of the earlier forecasts can be marked yet
CUSHION = 5  # cases added to a weekly total, so that an empty week has a ratio
USUAL_MISS = 0.13  # for each week ahead
SMALL = 50  # cases a week, below which chance alone outweighs the usual miss
HALF_LIFE = 3  # weeks for a score to lose half its weight
IMAGINED = 3  # the weight of the imagined scores, as so many of the latest


class Trial(NamedTuple):
    """An earlier forecast, for as many whole weeks as have since been reported."""

    weeks_ago: int
    last_week: float
    line: np.ndarray
    truth: np.ndarray


def difficulty(line: np.ndarray, last_week: float) -> tuple[np.ndarray, np.ndarray]:
    """How far below and how far above each of the line's weekly totals a usual miss would reach.

    A line that has strayed from the last week's total is most likely wrong in that direction,
    so the band stretches back towards the counts, and not further away from them.
    """
    ahead = np.arange(1, len(line) + 1)
    weeks = np.minimum(ahead, np.sqrt(WEEKS_MEASURED * ahead))
    usual = USUAL_MISS * weeks * np.sqrt(1 + SMALL / (last_week + CUSHION))
    way_back = _miss(line, last_week)
    below = np.hypot(usual, np.minimum(way_back, 0))
    above = np.hypot(usual, np.maximum(way_back, 0))
    return below, above


def _miss(line: np.ndarray, truth: np.ndarray | float) -> np.ndarray:
    return as_error((np.maximum(truth, 0) + CUSHION) / (line + CUSHION))


def scores(trial: Trial) -> np.ndarray:
    """The size of each week's miss, over its difficulty."""
    line = week_totals(trial.line)
    misses = _miss(line, week_totals(trial.truth))
    below, above = difficulty(line, trial.last_week)
    return np.abs(misses) / np.where(misses > 0, above, below)


def score_quantiles(past: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The score that each share of the weight stays under.

    Eight scores cannot show a miss that comes once in twenty, so imagined ones join them, from
    Student's t with 3 degrees of freedom. A bad record makes those larger too.
    """
    from scipy.special import stdtrit

    count = PATHS // 2
    record = (past @ weights + 1) / (weights.sum() + 1)  # the mean score, with one usual miss
    upper_half = 0.5 + (np.arange(count) + 0.5) / PATHS
    imagined = stdtrit(3, upper_half) * max(record, 1)
    every = np.concatenate([past, imagined])
    weights = np.concatenate([weights, np.full(count, IMAGINED / count)])
    order = every.argsort()
    share_so_far = weights[order].cumsum() / weights.sum()
    return every[order][np.searchsorted(share_so_far, shares)]


def futures(
    line: np.ndarray, last_week: float, trials: list[Trial], rng: np.random.Generator
) -> np.ndarray:
    """Days by futures, for a line of whole weeks. Half of them are above it in each week."""
    totals = week_totals(line)
    below, above = difficulty(totals, last_week)
    marked = [(trial.weeks_ago, scores(trial)) for trial in trials]
    places = (2 * np.arange(PATHS) + 1) / PATHS - 1  # from -1 for the lowest future to 1
    ranks = ranks_that_persist(len(totals), PATHS, rng)

    weeks = []
    for week, total in enumerate(totals):
        past, weights = _record(marked, min(week, WEEKS_MEASURED - 1))
        sizes = score_quantiles(past, weights, np.abs(places))
        misses = np.where(places > 0, sizes * above[week], -sizes * below[week])
        in_order = np.maximum((total + CUSHION) * as_factor(misses) - CUSHION, 0)
        weeks.append(in_order[ranks[week]])
    return with_week_totals(_shapes(line, trials, rng), np.array(weeks))


def _record(marked: list[tuple[int, np.ndarray]], week: int) -> tuple[np.ndarray, np.ndarray]:
    """The earlier forecasts' scores for that week ahead (0 is the first), and their weights."""
    past = []
    ages = []
    for weeks_ago, by_week in marked:
        if week < len(by_week):
            past.append(by_week[week])
            ages.append(weeks_ago - week - 1)
    return np.array(past), 0.5 ** (np.array(ages) / HALF_LIFE)


def _shares(days: np.ndarray) -> np.ndarray:
    """Each day's share of its week."""
    return with_week_totals(np.maximum(days, 0), np.ones(len(days) // WEEK))


def _shapes(line: np.ndarray, trials: list[Trial], rng: np.random.Generator) -> np.ndarray:
    """How each future shares its weeks between days: as the line does, give or take a past miss.

    The origins are whole weeks apart, so a miss on a Sunday is replayed on a Sunday.
    """
    weeks = len(line) // WEEK
    shares = _shares(line).reshape(weeks, 1, WEEK)
    misses = [_shares(trial.truth[:WEEK]) - _shares(trial.line[:WEEK]) for trial in trials]
    replayed = rng.choice(misses or [np.zeros(WEEK)], (weeks, PATHS))
    replayed *= rng.normal(size=(weeks, PATHS, 1))  # in either direction, to keep the line central
    jitter = 0.3 / (1 + len(trials))  # stands in for the misses that a short past has not shown
    shapes = shares * rng.lognormal(0, jitter, replayed.shape) + replayed
    return np.maximum(shapes, 0).transpose(0, 2, 1).reshape(-1, PATHS)
