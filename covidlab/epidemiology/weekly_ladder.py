"""The chain ladder for weekly counts, which each new version revises up or down.

`so_far` is weeks by delays throughout: a week's total at each delay, NaN where no version shows it.
"""

import numpy as np

from covidlab.epidemiology.ladder import growth_between, shares_from, shrunk_growth, steps_between

TRIALS = 26  # earlier nowcasts, a week apart, whose misses give the intervals
CUSHION = 3  # cases, so that an empty week has a ratio
USUAL_MISS = 0.2  # as a logarithm, for the newest week: one imagined miss, for a short record
LEAST_KNOWN = 0.02  # share of a week's count. Less cannot be multiplied up


def totals_so_far(counts: np.ndarray, came_out: np.ndarray) -> np.ndarray:
    """From what each report added. `came_out` says, for each week, whether it had a version."""
    weeks, delays = counts.shape
    version = np.arange(weeks)[:, None] + np.arange(delays)
    is_shown = np.append(came_out, np.zeros(delays, bool))[version]
    return np.where(is_shown, counts.cumsum(axis=1), np.nan)


def shares_known(so_far: np.ndarray, window: int) -> np.ndarray:
    """For each delay, the share of a week's final count that is in by then."""
    before, after = steps_between(so_far, window)
    plain = growth_between(before.sum(axis=0), after.sum(axis=0))
    # With so few rows, one odd revision would pass for the rule. It takes two weeks to tell.
    can_tell = (before > 0).sum(axis=0) > 1
    return shares_from(np.where(can_tell, shrunk_growth(before, after, np.ones(len(plain))), plain))


def final_counts(reported: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each week's final count. A week with next to nothing in yet is put at the one before."""
    known = shares[np.minimum(np.arange(len(reported))[::-1], len(shares) - 1)]
    final = reported / np.maximum(known, LEAST_KNOWN)
    for week in np.flatnonzero(known < LEAST_KNOWN):
        final[week] = max(final[week - 1] if week else 0, reported[week])
    return final


def past_misses(counts: np.ndarray, came_out: np.ndarray, window: int) -> np.ndarray:
    """log(came / expected), for each earlier version and each of its unfinished weeks.

    Each is marked on the version of today, allowing for what is still to come.
    """
    longest = counts.shape[1] - 1
    now = _nowcast(counts, came_out, window)
    # The first version has no step to learn from, and the last has nothing to be marked on.
    versions = np.flatnonzero(came_out)[1:-1][-TRIALS:]
    misses = np.zeros((len(versions), longest))
    for row, newest in zip(misses, versions):
        then = _nowcast(counts[: newest + 1], came_out[: newest + 1], window)
        ratios = (now[: newest + 1] + CUSHION) / (then + CUSHION)
        row[-len(ratios) :] = np.log(ratios[-longest:])
    return misses


def _nowcast(counts: np.ndarray, came_out: np.ndarray, window: int) -> np.ndarray:
    """From the reports that had come when the last of these weeks was the newest."""
    has_come = np.arange(counts.shape[1]) <= np.arange(len(counts))[::-1, None]
    reported = np.where(has_come, counts, 0).sum(axis=1)
    shares = shares_known(totals_so_far(counts, came_out), window)
    return np.maximum(final_counts(reported, shares), 0)


def revised(
    point: np.ndarray, misses: np.ndarray, futures: int, rng: np.random.Generator
) -> np.ndarray:
    """Unfinished weeks by futures. Each blends whole earlier misses, so its weeks err together."""
    imagined = USUAL_MISS / np.arange(len(point), 0, -1)
    misses = np.vstack([misses, imagined])
    blends = misses.T @ rng.normal(size=(len(misses), futures)) / np.sqrt(len(misses))
    return np.round((point[:, None] + CUSHION) * np.exp(blends) - CUSHION)
