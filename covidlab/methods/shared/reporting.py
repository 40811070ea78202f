"""Telling the accidents of reporting from the epidemic, using only the days that were seen.

A day with no report, a closed weekend or a backlog says nothing about infections. A method that
learns from each day in turn would take it for a collapse or a surge.

A *silent* day has next to nothing reported, a *gap* is a run of silent days, and a *closed* weekday
is silent nearly every week. A day's *usual* count is what the days round it suggest.
`steady_counts` fills the gaps, then puts the usual count in place of any that is far from it.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from covidlab.cases import WEEK, Cases
from covidlab.methods.shared.rates import unit_of
from covidlab.text import day_text, listed

FEW = 5  # cases a day; with fewer, a day of none may be mere chance
BACKLOG = 3  # times the usual count
MARGIN = 4 * FEW  # cases more, so that chance in small counts is not taken for an accident


@dataclass(frozen=True, eq=False)
class Mended:
    """What the days would have brought with steady reporting, and the way back."""

    reported: Cases
    """The counts as they came."""
    cases: Cases
    """The counts after mending."""
    closed: tuple[int, ...] = ()
    """The weekdays that never report. Monday is 0."""
    notes: tuple[str, ...] = ()

    def repaired(self) -> "Mended":
        """With no negative day left, for a method that cannot take one."""
        cases = self.cases.repaired()
        was_mended = self.cases is not self.reported
        return replace(self, cases=cases, reported=self.reported if was_mended else cases)

    def as_reported(self, days: np.ndarray, first: pd.Timestamp) -> np.ndarray:
        """Counts from the day `first` on, with each closed day's held over to the next report."""
        if not self.closed:
            return days
        waiting = self._waiting_on(first)
        reports = np.zeros_like(days)
        for i, count in enumerate(np.maximum(days, 0)):
            waiting = waiting + count
            weekday = (first.weekday() + i) % WEEK
            if weekday not in self.closed:
                reports[i] = waiting
                waiting = 0.0
        return reports

    def _waiting_on(self, first: pd.Timestamp) -> float:
        """The cases of the closed days just before the day `first`."""
        daily = self.cases.daily
        week_before = daily[daily.index < first].tail(WEEK)
        waiting = 0.0
        for day, count in zip(week_before.index, week_before):
            if day.weekday() in self.closed:
                waiting += count
            else:
                waiting = 0.0
        return waiting

    def fitted(self, days: np.ndarray) -> np.ndarray:
        """`as_reported`, for a model's counts that end on the last day seen."""
        return self.as_reported(days, self.cases.daily.index[-len(days)])

    def ahead(self, days: np.ndarray) -> np.ndarray:
        """`as_reported`, for the days after the origin."""
        return self.as_reported(days, self.cases.last + pd.Timedelta(days=1))


def mend(cases: Cases) -> Mended:
    """Even out late reports, fill in missing ones, and set backlogs aside."""
    if cases.is_shared:  # such days were never reported, so can have had no accidents
        return Mended(cases, cases)
    unit = unit_of(cases)
    counts = cases.daily.to_numpy() / unit
    steady, closed, _ = steady_counts(counts)
    changed = ~np.isclose(steady, counts)
    if not changed.any():
        return Mended(cases, cases)
    days = [day_text(day) for day in cases.daily.index[changed][::-1]]
    note = f"Missing reports and backlogs were evened out before fitting: {listed(days, 4)}."
    weekdays = np.unique(pd.DatetimeIndex(cases.daily.index[closed]).day_of_week)
    mended = replace(cases, daily=pd.Series(unit * steady, cases.daily.index))
    return Mended(cases, mended, tuple(weekdays.tolist()), (note,))


class Steady(NamedTuple):
    counts: np.ndarray
    closed: np.ndarray
    """Which of the days fall on a weekday that never reports."""
    ends_oddly: bool
    """Whether the last days jump or slump, too lately to tell an accident from real news."""


def steady_counts(counts: np.ndarray) -> Steady:
    """What the days would have brought with steady reporting."""
    steady, closed, ends_oddly = _steady(tuple(counts.tolist()))
    return Steady(steady.copy(), closed.copy(), ends_oddly)


@lru_cache(maxsize=256)  # in a backtest, every method asks about the same days
def _steady(days: tuple[float, ...]) -> Steady:
    counts = np.array(days, dtype=float)
    if len(counts) < WEEK:
        return Steady(counts, np.zeros(len(counts), bool), ends_oddly=False)
    silent = _silent_days(counts)
    closed = _closed_days(silent)
    # The first report also covers any closed days just before the counts begin.
    # Those fall on the same weekdays as the end of the first week. They are added, then cut off.
    lead = _last_run(closed[:WEEK])
    filled, usual = _with_gaps_filled(
        counts=np.concatenate([np.zeros(lead), counts]),
        silent=np.concatenate([np.ones(lead, bool), silent]),
        closed=np.concatenate([np.ones(lead, bool), closed]),
    )
    filled, usual = filled[lead:], usual[lead:]

    is_high = filled > BACKLOG * usual + MARGIN
    is_low = BACKLOG * filled + MARGIN < usual
    is_accident = is_high | is_low
    # Days that lean the same way, right up to the origin, may be the start of something real.
    days_leaning = max(_last_run(filled > 2 * usual), _last_run(2 * filled < usual))
    is_news = days_leaning > 1 and is_accident[-days_leaning:].any()
    if is_news:
        is_accident[-days_leaning:] = False
    steady = np.where(is_accident, usual, filled)
    return Steady(steady, closed, ends_oddly=bool(is_news or is_high[-1]))


def _last_run(flags: np.ndarray) -> int:
    """How many of the last flags in a row are True, given that at least one flag is False."""
    return int(np.argmin(flags[::-1]))  # argmin finds the first False, counting from the end


def _with_gaps_filled(
    counts: np.ndarray, silent: np.ndarray, closed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The counts with something for each silent day, and what each day would usually bring."""
    steady = np.where(silent, np.maximum(counts, 0), counts)
    gaps = _gaps(silent)
    usual = _usual_counts(_shared_evenly(steady, gaps))

    for start, report in gaps:
        covered = slice(start, report + 1)
        if report < len(counts) and _caught_up(steady[covered], usual[covered], closed[covered]):
            # The 1 keeps the shares defined where the usual count is 0.
            shares = (usual[covered] + 1) / (usual[covered] + 1).sum()
            steady[covered] = steady[covered].sum() * shares
        else:
            steady[start:report] = usual[start:report]
    return steady, usual


def _silent_days(counts: np.ndarray) -> np.ndarray:
    """Days with next to nothing, in a place that has lately had plenty."""
    positive = np.maximum(counts, 0)
    # The first days have no past to go by, so the first week stands in for it.
    padded = np.concatenate([positive[:WEEK], positive[:WEEK], positive])
    fortnights = sliding_window_view(padded[:-1], 2 * WEEK)  # row i: the 14 days before day i
    has_plenty = fortnights.mean(axis=1) >= FEW
    last_weeks_median = np.median(fortnights[:, WEEK:], axis=1)
    return has_plenty & (counts <= last_weeks_median / 20)


def _closed_days(silent: np.ndarray) -> np.ndarray:
    """Days whose weekday was silent last week, and in three quarters of up to four weeks."""
    weeks = min(len(silent) // WEEK, 4)
    closed = silent[-weeks * WEEK :].reshape(weeks, WEEK).mean(axis=0) >= 0.75
    closed &= silent[-WEEK:]
    if weeks < 2 or closed.all():
        return np.zeros(len(silent), bool)
    place_in_week = np.arange(-len(silent), 0) % WEEK  # the last day is 6, as it is in `closed`
    return closed[place_in_week]


def _gaps(silent: np.ndarray) -> list[tuple[int, int]]:
    """For each run of silent days, its first day and the day of the next report."""
    steps = np.diff(silent.astype(int), prepend=0, append=0)  # 1 into a gap, -1 out of it
    return list(zip(np.flatnonzero(steps == 1), np.flatnonzero(steps == -1)))


def _shared_evenly(counts: np.ndarray, gaps: list[tuple[int, int]]) -> np.ndarray:
    """Each report spread over the days that it covers. Days still awaiting theirs are NaN."""
    shared = counts.astype(float)
    for start, report in gaps:
        shared[start : report + 1] = counts[start : report + 1].mean()
        if report == len(counts):
            shared[start:] = np.nan
    return shared


def _usual_counts(shared: np.ndarray) -> np.ndarray:
    """What each day should bring, going by the days round it and by its weekday."""
    # 1 is added here and taken off at the end, so that nothing is divided by zero.
    known = np.maximum(shared[~np.isnan(shared)], 0) + 1
    pattern = np.ones(WEEK)
    if len(known) >= 3 * WEEK:
        ratios = known / _level(known, len(known))
        # Each weekday's ratio to the level, over its last five weeks.
        pattern = np.array([np.median(ratios[day::WEEK][-5:]) for day in range(WEEK)])
    pattern = np.resize(pattern, len(shared))  # repeated, week after week
    level = _level(known / pattern[: len(known)], len(shared))
    return np.maximum(level * pattern - 1, 0)


def _level(counts: np.ndarray, days: int) -> np.ndarray:
    """The median of the week round each day, carried on to `days` days at its latest growth."""
    if len(counts) < WEEK:
        level = np.median(counts) if len(counts) else 1.0
        return np.full(days, level)
    medians = np.median(sliding_window_view(counts, WEEK), axis=1)
    apart = min(WEEK, len(medians) - 1)  # a week, if there are so many
    first_growth = medians[apart] / medians[0]
    last_growth = medians[-1] / medians[-1 - apart]
    # The first three days and the last few have no whole week round them, so have no median.
    days_before = WEEK // 2
    days_after = days - days_before - len(medians)
    weeks_before = np.arange(-days_before, 0) / WEEK
    weeks_after = np.minimum(np.arange(1, days_after + 1) / WEEK, 1)  # a week's growth at most
    before = medians[0] * first_growth**weeks_before
    after = medians[-1] * last_growth**weeks_after
    return np.concatenate([before, medians, after])


def _caught_up(counts: np.ndarray, usual: np.ndarray, closed: np.ndarray) -> bool:
    """Whether the report that ends a gap holds the gap's cases too.

    Each array covers the days of the gap and then the day of that report.
    """
    extra = counts.sum() - usual[-1]
    missing = usual[:-1].sum()
    return bool(closed.any() or extra > missing / 2)
