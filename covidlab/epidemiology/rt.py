"""The reproduction number: how many cases each case is causing.

The renewal equation says that the cases expected on day t are Rt Λ(t), where
Λ(t) = w(1) I(t - 1) + w(2) I(t - 2) + ... and w is the serial interval.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases, check_cases, need_counts
from covidlab.epidemiology.accidents import accidents
from covidlab.epidemiology.intervals import (
    SERIAL_MEAN,
    checked_interval,
    serial_interval,
)
from covidlab.errors import CovidLabError, check_choice, check_number
from covidlab.numerics.search import bisect

PRIOR_SHAPE = 1.0  # Cori et al.'s prior has a mean of 5, and says next to nothing
PRIOR_RATE = 0.2
FEWEST_INFECTORS = 1.0  # in a window. With fewer, the answer would be mostly that prior
HIGHEST = 20  # more is a backlog or arrivals from abroad, and not any disease's spread
UNDER_WAY = 10  # cases on the first day, which show that there were others before it
LEAST_SEEN = 0.9  # the share of a window's infectors who must lie within the counts
_FEWEST_CASES = 12  # in a window. Cori et al. advise waiting for so many
_MOST_BY_WEEKDAY = 1.25  # times that a window of odd days may differ from one of whole weeks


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
    doubts: bool = False,
) -> pd.DataFrame:
    """Rt with its 95% interval, by the method of Cori et al. (2013). Columns: Rt, low, high.

    interval: the serial interval's shares, from day 1. Or give its `mean` and `sd` in days,
        which by default are COVID-19's 4.7 and 2.9.
    window: Rt is taken to be constant over so many days. A row is dated by the last of them.
    doubts: add a column `doubt`, with a sentence where the row should not be quoted, or else "".

    Over a window, Rt is gamma with shape 1 + ΣI and rate 0.2 + ΣΛ. The interval allows only for
    Poisson chance, so it is far too narrow. A window with no earlier cases to cause it is NaN,
    and so is an Rt over 20. A negative day counts as zero. Weekly counts get a row a report.
    """
    from scipy.special import gammaincinv

    check_cases("estimate_rt()", cases)
    need_counts("An estimate of Rt", cases)
    check_number("window", window, 1, 1000, whole=True)
    check_choice("doubts", doubts, [False, True])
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
    if doubts:
        table["doubt"] = _doubts(cases, counts, w, window)
        table.loc[~is_known & (table["doubt"] == ""), "doubt"] = "These counts give no estimate."
    has_begun = is_known.cumsum() > 0
    return table[has_begun & is_report_day]


def _doubts(cases: Cases, counts: np.ndarray, w: np.ndarray, window: int) -> np.ndarray:
    """For each day, the first reason not to trust the Rt that `counts` give, or ""."""
    Rt = _posterior_mean(counts, w, window)
    has_begun = (counts.cumsum() > 0).astype(float)
    is_early = _share_seen(has_begun, w, window) < LEAST_SEEN
    infectors = window_sums(infectiousness(counts, w), window)
    is_few = np.maximum(window_sums(counts, window), infectors) < _FEWEST_CASES
    reported = np.maximum(cases.daily.to_numpy(), 0)
    by_whole_weeks = _posterior_mean(counts, w, WEEK * math.ceil(window / WEEK))
    is_by_weekday = np.abs(np.log(Rt / by_whole_weeks)) > np.log(_MOST_BY_WEEKDAY)
    is_incomplete = cases.daily.index >= (cases.incomplete_from or pd.Timestamp.max)
    reasons = {
        "The source marks these counts as incomplete, which pushes Rt down.": is_incomplete,
        "The counts have only just begun. Any earlier ones that were missed push Rt up.": is_early,
        f"There are too few {cases.metric} to tell Rt from chance.": is_few,
        **accidents(reported, Rt, lambda mended: _posterior_mean(mended, w, window), window),
        "The weekdays may have made this Rt. A window of whole weeks gives another.": is_by_weekday,
    }
    return np.select(list(reasons.values()), list(reasons), "")


def _posterior_mean(counts: np.ndarray, w: np.ndarray, window: int) -> np.ndarray:
    infectors = window_sums(infectiousness(counts, w), window)
    return (PRIOR_SHAPE + window_sums(counts, window)) / (PRIOR_RATE + infectors)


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
    is_report_day = ~_is_waiting(counts)
    reports = np.flatnonzero(counts)
    for two_before, before, report in zip(reports, reports[1:], reports[2:]):
        is_weekly = report - before == before - two_before == WEEK
        if is_weekly and counts[report] >= UNDER_WAY:
            for end in (before, report):
                counts[end - WEEK + 1 : end + 1] = counts[end - WEEK + 1 : end + 1].mean()
            is_report_day[before + 1 : report] = False
    return counts, is_report_day


def _is_waiting(counts: np.ndarray) -> np.ndarray:
    """Whether each day is a silent one, in a place whose latest reports came about weekly."""
    reports = pd.Series(np.flatnonzero(counts))
    gaps = reports.diff().rolling(3, min_periods=2).median()
    sizes = pd.Series(counts[reports]).rolling(3, min_periods=1).max()
    is_weekly = (gaps >= WEEK - 1) & (sizes >= UNDER_WAY)
    days = range(len(counts))
    by_day = is_weekly.set_axis(reports).reindex(days, method="ffill", fill_value=False)
    return by_day.to_numpy(bool) & (counts == 0)


def _has_its_past(cases: Cases, w: np.ndarray, window: int) -> np.ndarray:
    """Whether each window's infectors are among the counts. If not, Rt would come out too high."""
    is_whole = np.arange(len(cases)) >= window  # and after the first day, which nobody caused
    if cases.before <= 0 and cases.daily.iloc[0] < UNDER_WAY:
        return is_whole
    return is_whole & (_share_seen(np.ones(len(cases)), w, window) >= LEAST_SEEN)


def _share_seen(is_counted: np.ndarray, w: np.ndarray, window: int) -> np.ndarray:
    """The share of each window's infectors who fall on counted days, were the cases level."""
    return window_sums(infectiousness(is_counted, w), window) / window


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
