"""Letting rules that were made for counts serve a rate or a percentage.

Many rules add a few cases, so that an empty week has a logarithm. A rate has no cases, and may be
0.02 or 2,000 for the same epidemic. So it is measured in a unit of its own, which grows with it.
"""

import numpy as np

from covidlab.cases import WEEK, Cases

UNITS_A_WEEK = 1000  # in a rate's average week. So many that a few more hardly matter


def unit_of(cases: Cases) -> float:
    """What stands for one case: 1, or a thousandth of a rate's average week."""
    if cases.is_count:
        return 1.0
    average_week = WEEK * float(np.abs(cases.daily.to_numpy()).mean())
    return average_week / UNITS_A_WEEK or 1e-12  # a rate that is always zero has no size


def under_the_ceiling(
    line: np.ndarray, paths: np.ndarray, cases: Cases
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """A line and its futures, held at the most that the rate can be, and a note if that shows."""
    if cases.ceiling is None:
        return line, paths, []
    most = cases.ceiling / WEEK if cases.is_shared else cases.ceiling
    share_over = (paths > most).mean(axis=1).max()
    shows = share_over >= 0.01 or line.max() > most  # 0.99 is the top of a hub's quantiles
    note = f"The forecast is held at {cases.ceiling:g}, taken as the most that the figures can be."
    return np.minimum(line, most), np.minimum(paths, most), [note] if shows else []
