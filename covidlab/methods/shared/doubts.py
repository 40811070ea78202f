"""Reasons not to use a forecast that can be seen on the day that it is made.

Each check looks at weekly totals, which ignore the weekday pattern, and returns sentences.
A rate is measured in its own unit (rates.py), and is never doubted for being small.
"""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.methods.shared.paths import week_totals
from covidlab.methods.shared.rates import unit_of
from covidlab.methods.shared.reporting import BACKLOG, steady_counts
from covidlab.text import day_text, value_text

CUSHION = 20  # cases added to a weekly total, so that a handful more is not taken for a surge
BAD_MISS = 2.0  # times too high or too low
ORDINARY_CHANGE = 2.0  # times in a week, which any wave may do
WEEKS_REMEMBERED = 12
RUNAWAY = 20  # times the worst recent week
RUNAWAY_BAND = f"The 95% band runs away, to over {RUNAWAY} times the worst recent week."
FULL_BAND = "The 95% band takes in the whole population."
ODD_END = "The last count is far from the usual. It may be an accident or a real change."
_TINY = "The last fortnight's counts are too few to show a wave coming"
WAVE_IN_BAND = f"{_TINY}, yet the 95% band holds one."


def _times_apart(one: float, other: float) -> float:
    larger = max(one, other, 0)
    smaller = max(min(one, other), 0)
    return (larger + CUSHION) / (smaller + CUSHION)


def about_the_fit(cases: Cases, fitted: pd.Series) -> list[str]:
    """Whether the fitted line has lost touch with the counts."""
    if len(fitted) < WEEK or fitted.index[-1] not in cases.daily.index:
        return []
    end = (fitted.index[-1] - cases.first).days + 1
    expected = np.maximum(fitted.to_numpy()[-WEEK:], 0).sum()
    reported = np.maximum(cases.daily.to_numpy()[end - WEEK : end], 0).sum()
    unit = unit_of(cases)
    if _times_apart(expected / unit, reported / unit) <= BAD_MISS:
        return []
    if cases.is_count:
        numbers = f"{expected:,.0f} {cases.metric}, and {reported:,.0f} were"
    else:
        days = 1 if cases.step == WEEK else WEEK  # a daily rate's week is its mean
        numbers = f"{value_text(expected / days)}, and {value_text(reported / days)} was"
    return [f"The fitted line misses the last week badly: it has {numbers} reported."]


def about_incomplete_days(cases: Cases) -> list[str]:
    """Whether the counts end with days that their source has not finished counting."""
    if cases.incomplete_from is None:
        return []
    return [
        f"The source marks its figures from {day_text(cases.incomplete_from)} on as incomplete, "
        "so the forecast may start too low. End them before that day."
    ]


def about_the_reports(cases: Cases) -> list[str]:
    """Whether the last week, from which every method takes its bearings, was reported as usual."""
    counts = cases.daily.to_numpy()[-6 * WEEK :] / unit_of(cases)
    if len(counts) < 2 * WEEK:
        return [f"There are only {len(counts)} days to go by, which is too few to show a trend."]
    reported = counts[-WEEK:].sum()
    if not counts[-WEEK:].any() and counts[-4 * WEEK :].sum() > 4 * CUSHION:
        return ["Nothing was reported in the last week. The counting may have stopped or paused."]
    if cases.is_shared:
        return _about_the_last_week(_running_weeks(counts)[::-WEEK])
    steady = steady_counts(counts)
    if steady.ends_oddly:
        return [ODD_END]
    expected = steady.counts[-WEEK:].sum()
    if _times_apart(reported, expected) <= BAD_MISS:
        return []
    if reported > expected:
        return ["The last week holds a very large report. It may be a backlog or a real surge."]
    return ["The last week has missing reports or a correction, so the present level is unsure."]


def _about_the_last_week(latest_first: np.ndarray) -> list[str]:
    """For weekly reports: whether the last is far from both the one before and their trend."""
    last, before, *earlier = np.maximum(latest_first, 0) + CUSHION
    carried_on = before * before / earlier[0] if earlier else before
    if min(before, carried_on) / BACKLOG <= last <= BACKLOG * max(before, carried_on):
        return []
    return [ODD_END]


def about_the_futures(cases: Cases, line: np.ndarray, paths: np.ndarray) -> list[str]:
    """Whether the line or the band goes where the recent counts give no reason to go."""
    unit = unit_of(cases)
    counts = np.maximum(cases.daily.to_numpy()[-WEEKS_REMEMBERED * WEEK :], 0) / unit
    if len(counts) < WEEK:
        return []
    steady = counts if cases.is_shared else steady_counts(counts).counts
    doubts = _about_growth(counts, steady, line / unit)
    worst = _running_weeks(counts).max()
    top = np.quantile(week_totals(paths), 0.975, axis=1).max() / unit
    if top > RUNAWAY * (worst + CUSHION):
        doubts.append(RUNAWAY_BAND)
    if not cases.is_count:
        return doubts
    return doubts + _about_a_wave_from_nothing(counts, line, top, doubts)


def _about_a_wave_from_nothing(
    counts: np.ndarray, line: np.ndarray, top: float, doubts: list[str]
) -> list[str]:
    """The other checks miss this: a handful hides in their cushion, or behind the last wave."""
    fortnight = counts[-2 * WEEK :]
    if fortnight.sum() >= CUSHION:
        return []
    lately = _running_weeks(fortnight).max()
    if week_totals(line).max() > ORDINARY_CHANGE * lately + CUSHION:
        return [f"{_TINY}, yet the forecast grows into one."]
    if top > max(RUNAWAY * lately, 5 * CUSHION) and RUNAWAY_BAND not in doubts:
        return [WAVE_IN_BAND]
    return []


def _running_weeks(days: np.ndarray) -> np.ndarray:
    return np.convolve(days, np.ones(WEEK), "valid")


def _about_growth(counts: np.ndarray, steady: np.ndarray, line: np.ndarray) -> list[str]:
    """Whether the line rises or falls faster, from one week to the next, than the counts have."""
    past = _running_weeks(steady) + CUSHION
    seen = past[WEEK:] / past[:-WEEK]
    fastest_rise = seen.max(initial=ORDINARY_CHANGE)
    fastest_fall = seen.min(initial=1 / ORDINARY_CHANGE)

    if len(line) < WEEK:  # made up to a week with the last days seen
        joined = np.concatenate([counts[-WEEK:], line])
        weeks = _running_weeks(joined)[[0, -1]] + CUSHION
    else:
        ahead = _running_weeks(line) + CUSHION
        weeks = np.array([past[-1], *ahead[::WEEK], ahead[-1]])
    changes = weeks[1:] / weeks[:-1]
    if changes.max() > fastest_rise:
        return ["The forecast grows faster than these counts have in any recent week."]
    if changes.min() < fastest_fall:
        return ["The forecast falls faster than these counts have in any recent week."]
    return []
