"""The reproduction number: how many cases each case is causing.

The renewal equation says that the cases expected on day t are Rt Λ(t), where
Λ(t) = w(1) I(t - 1) + w(2) I(t - 2) + ... and w is the serial interval.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases, check_cases
from covidlab.epidemiology.intervals import (
    SERIAL_MEAN,
    checked_interval,
    serial_interval,
)
from covidlab.errors import CovidLabError, check_number
from covidlab.numerics.search import bisect

PRIOR_SHAPE = 1.0  # Cori et al.'s prior has a mean of 5, and says next to nothing
PRIOR_RATE = 0.2
FEWEST_INFECTORS = 1.0  # in a window. With fewer, the answer would be mostly that prior
HIGHEST = 20  # more is a backlog or arrivals from abroad, and not any disease's spread
UNDER_WAY = 10  # cases on the first day, which show that there were others before it
LEAST_SEEN = 0.9  # the share of a window's infectors who must lie within the counts


def infectiousness(counts: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Λ for each day: the earlier cases, each weighted by how infectious it is by now."""
    from_day_zero = np.concatenate([[0], w])
    return np.convolve(counts, from_day_zero)[: len(counts)]


def window_sums(values: np.ndarray, window: int) -> np.ndarray:
    """For each day, the sum over the `window` days that end on it."""
    return np.convolve(values, np.ones(window))[: len(values)]


def estimate_rt(
    cases: Cases,
    interval: Sequence[float] | np.ndarray | None = None,
    window: int = 7,
    mean: float | None = None,
    sd: float | None = None,
) -> pd.DataFrame:
    """Rt with its 95% interval, by the method of Cori et al. (2013). Columns: Rt, low, high.

    interval: the serial interval's shares, from day 1. Or give its `mean` and `sd` in days,
        which by default are COVID-19's 4.7 and 2.9.
    window: Rt is taken to be constant over so many days. A row is dated by the last of them.

    Over a window, Rt is gamma with shape 1 + ΣI and rate 0.2 + ΣΛ. The interval allows only for
    Poisson chance, so it is far too narrow. A window with no earlier cases to cause it is NaN,
    and so is an Rt over 20. A negative day counts as zero. Weekly counts get a row for each week.
    """
    from scipy.special import gammaincinv

    check_cases("estimate_rt()", cases)
    check_number("window", window, 1, 1000, whole=True)
    w = _interval(interval, mean, sd)
    counts, is_report_day = _counts(cases, window)
    infectors = window_sums(infectiousness(counts, w), window)
    shape = PRIOR_SHAPE + window_sums(counts, window)
    rate = PRIOR_RATE + infectors
    columns = {
        "Rt": shape / rate,
        "low": gammaincinv(shape, 0.025) / rate,
        "high": gammaincinv(shape, 0.975) / rate,
    }
    table = pd.DataFrame(columns, cases.daily.index)

    is_known = (infectors >= FEWEST_INFECTORS) & _has_its_past(cases, w, window) & is_report_day
    is_known &= shape / rate <= HIGHEST
    if not is_known.any():
        raise CovidLabError(
            f"{cases.name} has too few days or {cases.metric} to estimate Rt over {window} days. "
            "Give it more days, or shorten the window."
        )
    table.loc[~is_known] = np.nan
    has_begun = is_known.cumsum() > 0
    return table[has_begun & is_report_day]


def _interval(
    interval: Sequence[float] | np.ndarray | None, mean: float | None, sd: float | None
) -> np.ndarray:
    if interval is None:
        return serial_interval(SERIAL_MEAN if mean is None else mean, sd)
    if mean is not None or sd is not None:
        raise CovidLabError("The serial interval is given twice. Give interval, or mean and sd.")
    return checked_interval(interval)


def _counts(cases: Cases, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Each day's count, and whether the day is one on which the counts so far were known."""
    counts = np.maximum(cases.daily.to_numpy(), 0)  # `repaired` would reach back into the past
    if cases.step == 1:
        return _with_weekly_stretches_shared(counts)
    if window % WEEK:
        raise CovidLabError(f"{cases.name} is reported by the week. Give a window of 7, 14 or 21.")
    if cases.is_shared:
        return counts, np.arange(len(counts))[::-1] % WEEK == 0

    is_report_day = counts > 0
    previous = max(int(is_report_day.argmax()) - WEEK, -1)
    for report in np.flatnonzero(is_report_day).tolist():
        counts[previous + 1 : report + 1] = counts[report] / (report - previous)
        previous = report
    return counts, is_report_day


def _with_weekly_stretches_shared(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a place that reported daily at first, and later only once a week."""
    is_report_day = np.ones(len(counts), bool)
    reports = np.flatnonzero(counts)
    for two_before, before, report in zip(reports, reports[1:], reports[2:]):
        is_weekly = report - before == before - two_before == WEEK
        if is_weekly and counts[report] >= UNDER_WAY:
            for end in (before, report):
                counts[end - WEEK + 1 : end + 1] = counts[end - WEEK + 1 : end + 1].mean()
            is_report_day[before + 1 : report] = False
    return counts, is_report_day


def _has_its_past(cases: Cases, w: np.ndarray, window: int) -> np.ndarray:
    """Whether each window's infectors are among the counts. If not, Rt would come out too high."""
    is_whole = np.arange(len(cases)) >= window  # and after the first day, which nobody caused
    if cases.before <= 0 and cases.daily.iloc[0] < UNDER_WAY:
        return is_whole
    share_seen = window_sums(infectiousness(np.ones(len(cases)), w), window) / window
    return is_whole & (share_seen >= LEAST_SEEN)


def reproduction_number(growth: float, w: np.ndarray) -> float:
    """R = 1 / Σ w(s) exp(-r s), for growth at r a day (Wallinga and Lipsitch 2007)."""
    days = np.arange(1, len(w) + 1)
    return float(1 / (w * np.exp(-growth * days)).sum())


def growth_rate(R: float, w: np.ndarray) -> float:
    """r, a day: the reverse of `reproduction_number`."""
    check_number("R", R, 1e-3, 1e3)
    w = checked_interval(w)
    days = np.arange(1, len(w) + 1)[w > 0]

    def excess(growth: float) -> float:  # in logarithms, since a fast fall would overflow
        return float(np.log(R) + np.logaddexp.reduce(np.log(w[w > 0]) - growth * days))

    return bisect(excess, -8, 8)


def doubling_time(growth: float) -> float:
    """Days to double, for growth at r a day. A negative answer is the time to halve."""
    return float(np.log(2) / growth) if growth else np.inf


def seir_reproduction_number(growth: float, infectious: float, latent: float = 0) -> float:
    """R₀ = (1 + r/γ)(1 + r Z), with both periods in days. With no latent period it is SIR's."""
    return (1 + growth * infectious) * (1 + growth * latent)
