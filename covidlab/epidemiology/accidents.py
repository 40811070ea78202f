"""How much an estimate of Rt owes to accidents of reporting.

The estimate is made again from counts with the accidents undone, and the two are compared. The
size of Rt is never a reason for doubt, and no report later than the day in question is used.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from covidlab.cases import WEEK

THIN = 0.2  # of the usual day. A smaller count means that most of the region did not report
_BACKLOG = 2.0  # times a busy day of the fortnight before
_CHANCE = 3  # Poisson standard deviations, so that a handful more is not taken for a backlog
_MOST_MOVED = 1.25  # times. An Rt that an accident moves further is doubted
_MOST_SCATTER = 0.25  # the standard error of a week's growth, as a logarithm
_PLAIN = 5  # standard errors. Growth by more than so many is not the scatter's doing


def accidents(
    counts: np.ndarray, Rt: np.ndarray, rt_of: Callable[[np.ndarray], np.ndarray], window: int
) -> dict[str, np.ndarray]:
    """Each doubt, with whether it holds on each day. `rt_of` estimates Rt from other counts."""
    reports = _full_reports(counts)
    spread = _spread_back(counts, reports)
    # A silent day has no news, so it is compared with the day of the latest report.
    reports_so_far = reports.searchsorted(np.arange(len(counts)), "right")
    latest = reports[np.maximum(reports_so_far - 1, 0)]
    if_on_time = rt_of(spread)[latest]
    if_mended = rt_of(_without_backlogs(spread, reports))[latest]

    by_timing = _times_apart(Rt, if_on_time)
    by_backlog = _times_apart(if_on_time, if_mended)
    is_moved = np.maximum(by_timing, _times_apart(Rt, if_mended)) > _MOST_MOVED
    is_backlog = is_moved & (by_backlog > by_timing)
    is_raised = is_moved & (Rt > if_on_time)
    is_erratic = _is_erratic(spread)[latest]
    # The two estimates can cross by chance, while the lump that parted them still weighs on both.
    is_lump = np.isin(np.arange(len(counts)), reports[1:][np.diff(reports) > 1])
    is_doubted_lump = pd.Series(is_lump & (is_raised | is_erratic))
    is_after_lump = is_doubted_lump.rolling(window + 1, min_periods=1).sum().to_numpy() > 0
    return {
        "A very large report moves this Rt. It may be a backlog or a real surge.": is_backlog,
        "Reports that came in a lump, or after a silence, push this Rt up.": is_raised,
        "Reports that are missing, or came in a lump, push this Rt down.": is_moved,
        "The reports are too erratic from day to day to fix Rt.": is_erratic,
        "Reports that came in a lump a few days ago still weigh on this Rt.": is_after_lump,
    }


def _times_apart(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.maximum(one / other, other / one)


def _full_reports(counts: np.ndarray) -> np.ndarray:
    """The days that brought a proper report, and not silence, a correction or a trickle."""
    weeks = pd.Series(counts).rolling(WEEK, min_periods=1).mean()
    last_three = pd.concat([weeks, weeks.shift(WEEK), weeks.shift(2 * WEEK)], axis=1)
    usual = last_three.median(axis=1).to_numpy()  # which one odd week cannot move
    return np.flatnonzero(counts > THIN * np.maximum(usual, 0))


def _spread_back(counts: np.ndarray, reports: np.ndarray) -> np.ndarray:
    """With each report shared among the days since the one before. It ends on the last report."""
    days_covered = np.diff(reports, prepend=-1)
    totals = np.diff(counts.cumsum()[reports], prepend=0)
    days_shared = days_covered.copy()
    days_shared[0] = min(days_covered[0], WEEK)  # before the first report there may be no outbreak
    spread = np.repeat(totals / days_shared, days_shared)
    return np.pad(spread, (days_covered[0] - days_shared[0], 0))


def _without_backlogs(spread: np.ndarray, reports: np.ndarray) -> np.ndarray:
    """With each report that towers over the fortnight before it cut to a busy day of those."""
    days = pd.Series(spread)
    # The second highest day, or one backlog would hide the next.
    second = days.rolling(2 * WEEK, min_periods=1).quantile(0.9, interpolation="higher")
    middle = days.rolling(WEEK, min_periods=1).median() + 1
    growth = (middle / middle.shift(WEEK, fill_value=1)).clip(lower=1)
    carried_on = second * growth ** (2 / WEEK)  # in a surge, that day was two days ago
    busy = carried_on.to_numpy()[reports[:-1]]
    rates = spread[reports[1:]]
    is_backlog = rates > _BACKLOG * busy + _CHANCE * np.sqrt(busy + 1)
    mended = np.repeat(np.where(is_backlog, busy, rates), np.diff(reports))
    return np.concatenate([spread[: reports[0] + 1], mended])


def _is_erratic(counts: np.ndarray) -> np.ndarray:
    """For each day, whether the seven days of its week disagree too much about the growth.

    Steady growth and a steady weekday pattern both leave each day the same share of its week.
    """
    padded = np.pad(counts, (2 * WEEK - 1, 0))
    weeks = np.lib.stride_tricks.sliding_window_view(padded, WEEK)
    totals = np.maximum(weeks.sum(axis=1), 1)
    shares = weeks / totals[:, None]
    changes = shares[WEEK:] - shares[:-WEEK]
    standard_error = np.sqrt((changes**2).sum(axis=1) * WEEK / (WEEK - 1))
    growth = np.log(totals[WEEK:] / totals[:-WEEK])
    return standard_error > np.maximum(_MOST_SCATTER, growth / _PLAIN)
