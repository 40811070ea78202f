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
