"""Counts with their accidents of reporting undone, to see how much an estimate owes to them.

Each day is mended from the reports up to the one that covers it, and never from later ones.
"""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK

THIN = 0.2  # of the usual day. A smaller count means that most of the region did not report
BACKLOG = 2.0  # times the busiest day of the fortnight before
CHANCE = 3  # Poisson standard deviations, so that a handful more is not taken for a backlog


def full_reports(counts: np.ndarray) -> np.ndarray:
    """The days that brought a proper report, and not silence, a correction or a trickle."""
    weeks = pd.Series(counts).rolling(WEEK, min_periods=1).mean()
    last_three = pd.concat([weeks, weeks.shift(WEEK), weeks.shift(2 * WEEK)], axis=1)
    usual = last_three.median(axis=1).to_numpy()  # which one odd week cannot move
    return np.flatnonzero(counts > THIN * usual)


def spread_back(counts: np.ndarray, reports: np.ndarray) -> np.ndarray:
    """With each report shared among the days since the one before. It ends on the last report."""
    days_covered = np.diff(reports, prepend=-1)
    totals = np.diff(counts.cumsum()[reports], prepend=0)
    days_shared = days_covered.copy()
    days_shared[0] = min(days_covered[0], WEEK)  # before the first report there may be no outbreak
    spread = np.repeat(totals / days_shared, days_shared)
    return np.pad(spread, (days_covered[0] - days_shared[0], 0))


def without_backlogs(spread: np.ndarray, reports: np.ndarray) -> np.ndarray:
    """With each report that towers over the fortnight before it cut to that fortnight's highest."""
    busiest = pd.Series(spread).rolling(2 * WEEK, min_periods=1).max().to_numpy()
    before = busiest[reports[:-1]]
    rates = spread[reports[1:]]
    is_backlog = rates > BACKLOG * before + CHANCE * np.sqrt(before + 1)
    mended = np.repeat(np.where(is_backlog, before, rates), np.diff(reports))
    return np.concatenate([spread[: reports[0] + 1], mended])
