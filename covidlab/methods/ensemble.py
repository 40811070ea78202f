"""The average of three quick, unlike forecasts, with intervals as wide as its own past errors.

Each member guesses the growth of the weekly total, as a logarithm. The constants were chosen on counts from
2020 alone (docs/methods.md).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import check_number
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.futures import as_factor, ranks_that_persist

WEEK = 7
CUSHION = 5  # cases added to a weekly total, so that an empty week has a logarithm
FASTEST = 0.7  # no member may more than double or halve in a week
MEMORY = 42  # days for a past error to lose half its weight
WEEKS_MEASURED = 4


def weekly_total(daily: pd.Series) -> pd.Series:
    return daily.rolling(WEEK).sum() + CUSHION


def no_change(daily: pd.Series) -> pd.Series:
    """Right whenever a wave turns."""
    return 0 * daily


def latest_days(daily: pd.Series) -> pd.Series:
    """The last two days against the same two a week before: quick to notice, easy to fool."""
    recent = daily.rolling(2).sum() + 0.05 * weekly_total(daily)  # if neither day reported, the week decides
    return np.log(recent / recent.shift(WEEK))


def typical_day(daily: pd.Series) -> pd.Series:
    """The middle one of five such comparisons: slower, but deaf to one holiday or backlog."""
    return np.log((daily + 1) / (daily.shift(WEEK) + 1)).rolling(5).median()


MEMBERS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "no change": no_change,
    "latest days": latest_days,
    "typical day": typical_day,
}


@dataclass(frozen=True)
class Ensemble(Method):
    """damping: the share of the growth that survives each week. spread: widens or narrows the intervals."""

    damping: float = 0.85
    spread: float = 0.85

    def _check(self) -> None:
        check_number("damping", self.damping, 0, 1)
        check_number("spread", self.spread, 0, 100)

    def _carried(self, weeks: int) -> np.ndarray:
        """How many weeks' worth of today's growth has happened by each coming week."""
        return np.cumsum(self.damping ** np.arange(1.0, weeks + 1))

    def _fit(self, cases: Cases) -> "EnsembleFit":
        self._need_days(cases, 3 * WEEK)
        counts, notes = cases.daily.to_numpy(copy=True), []
        for day in np.flatnonzero(counts < 0):  # a correction hides that day's real count
            counts[day] = counts[day - WEEK] if day >= WEEK else 0
            notes = ["Negative days were replaced by the same day a week earlier."]
        daily = dated(counts, cases)
        members = pd.DataFrame({name: member(daily) for name, member in MEMBERS.items()}).clip(-FASTEST, FASTEST)
        growth, total = members.mean(axis=1, skipna=False), weekly_total(daily)

        # Every past day is an origin whose forecast can now be marked.
        past = [total * np.exp(carried * growth) for carried in self._carried(WEEKS_MEASURED)]
        misses = [_usual_miss(forecasts, total, weeks) for weeks, forecasts in enumerate(past, start=1)]
        params = {"growth": float(growth.iloc[-1])} | {f"miss, week {k + 1}": miss for k, miss in enumerate(misses)}
        fitted = ((past[0] - CUSHION).clip(lower=0) / WEEK).shift(4).dropna()  # each week's mean, at its middle
        return EnsembleFit(self, cases, params, fitted, tuple(notes), members.iloc[-1], daily, np.array(misses))


def _smallness(total: pd.Series | float) -> pd.Series:
    """Small counts are the more erratic, in percent. Errors are divided by this, to compare like with like."""
    return np.sqrt(1 + 50 / total)


def _usual_miss(forecasts: pd.Series, total: pd.Series, weeks: int) -> float:
    """The mean size of the log error so many weeks ahead, with recent errors counting most."""
    active = (total > CUSHION) | (total.shift(WEEK * weeks) > CUSHION)
    errors = (np.log(total / forecasts.shift(WEEK * weeks)).abs() / _smallness(total).shift(WEEK * weeks))[active]
    weights = 0.5 ** ((total.index[-1] - errors.dropna().index).days.to_numpy() / MEMORY)
    # Two imagined errors of 25% a week speak for a record too short to speak for itself.
    return float((weights @ errors.dropna().to_numpy() + 2 * 0.25 * weeks) / (weights.sum() + 2))


@dataclass(frozen=True, eq=False, repr=False)
class EnsembleFit(Fit):
    members: pd.Series
    """Each member's guess at the weekly growth, as a logarithm."""
    _daily: pd.Series
    _misses: np.ndarray

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        from scipy.special import stdtrit

        weeks, total = -(-horizon // WEEK), weekly_total(self._daily).iloc[-1]
        middle = total * np.exp(self.method._carried(weeks) * self.params["growth"])[:, None]
        ahead = np.arange(1, weeks + 1)
        misses = self._misses[np.minimum(ahead, WEEKS_MEASURED) - 1] * np.sqrt(np.maximum(ahead / WEEKS_MEASURED, 1))
        rank = ranks_that_persist(weeks, PATHS, rng)
        # Errors are fat-tailed: Student's t, with 3 degrees of freedom.
        errors = stdtrit(3, (np.arange(PATHS) + 0.5) / PATHS)[rank] * misses[:, None] * self.method.spread
        futures = middle * as_factor(errors * _smallness(total))

        pattern, reporting, jitter = _weekday_pattern(self._daily)
        pattern, reporting = (np.tile(week, weeks)[:, None] for week in (pattern, reporting))
        jitter = np.sqrt(jitter**2 + 1 / total)
        noisy = pattern * rng.gamma(jitter**-2, jitter**2, (WEEK * weeks, PATHS))
        noisy *= (rng.random(noisy.shape) < reporting) / np.maximum(reporting, 0.1) + 1e-9
        days = _into_days(futures, total, noisy)[:horizon]
        whole = np.diff(days.cumsum(axis=0).round(), axis=0, prepend=0)  # whole cases, with the totals kept
        return _into_days(middle, total, pattern)[:horizon, 0], whole


def _weekday_pattern(daily: pd.Series) -> tuple[np.ndarray, np.ndarray, float]:
    """From tomorrow: each weekday's usual size, and how often it reports at all. And how far a day strays."""
    recent = daily.iloc[-6 * WEEK :]
    level = recent.rolling(WEEK, center=True).mean().ffill().bfill()
    counts, levels = (series.to_numpy()[len(recent) % WEEK :].reshape(-1, WEEK) for series in (recent, level))
    ratios = (counts + 0.1) / (levels + 0.1)
    weights = 0.7 ** np.arange(len(ratios))[::-1]
    pattern, reporting = (np.average(weeks, axis=0, weights=weights) for weeks in (ratios, counts > 0))
    return pattern, reporting, float(np.clip(1.25 * np.sqrt(np.mean((ratios - pattern) ** 2)), 0.02, 1.5))


def _into_days(totals: np.ndarray, last_total: float, pattern: np.ndarray) -> np.ndarray:
    """Share each week's total between its days, by the pattern and by the slope from week to week."""
    levels = np.log(np.vstack([np.full(totals.shape[1], last_total), np.maximum(totals, CUSHION)]))
    slope = np.diff(levels, axis=0).clip(-1.5, 1.5)[:, None] / WEEK
    shares = pattern.reshape(len(totals), WEEK, -1) * np.exp(slope * np.arange(WEEK)[:, None]) + 1e-30
    days = np.maximum(totals - CUSHION, 0)[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return days.reshape(-1, totals.shape[1])
