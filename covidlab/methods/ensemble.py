"""The average of three quick, unlike forecasts, with intervals as wide as its own past errors.

Each member guesses the growth g of the weekly total, as a logarithm. Week k ahead is then
this week's total × exp(g (d + d² + ... + dᵏ)), where d is the damping. The constants were chosen
on counts from 2020 alone (docs/methods.md). Weekly counts have no days to compare, so there the
members compare weeks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import check_number
from covidlab.methods.base import EVEN_LEVELS, PATHS, Fit, Futures, Method, dated
from covidlab.methods.shared.paths import as_factor, ranks_that_persist
from covidlab.methods.shared.rates import unit_of

CUSHION = 5  # cases added to a weekly total, so that an empty week has a logarithm
FASTEST = 0.7  # no member may more than double or halve in a week
MEMORY = 42  # days for a past error to lose half its weight
WEEKS_MEASURED = 4
TYPICAL_WEEKS = 3  # whose mean growth is the typical one, for weekly counts


def weekly_total(daily: pd.Series) -> pd.Series:
    return daily.rolling(WEEK).sum() + CUSHION


def no_change(daily: pd.Series) -> pd.Series:
    """Right whenever a wave turns."""
    return 0 * daily


def latest_days(daily: pd.Series) -> pd.Series:
    """The last two days against the same two a week before: quick to notice, easy to fool."""
    fallback = 0.05 * weekly_total(daily)  # if neither day reported, the week decides
    recent = daily.rolling(2).sum() + fallback
    return (recent / recent.shift(WEEK)).apply(np.log)


def typical_day(daily: pd.Series) -> pd.Series:
    """The middle one of five such comparisons: slower, but deaf to one holiday or backlog."""
    ratios = (daily + 1) / (daily.shift(WEEK) + 1)
    return ratios.apply(np.log).rolling(5).median()


MEMBERS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "no change": no_change,
    "latest days": latest_days,
    "typical day": typical_day,
}


def weekly_guesses(daily: pd.Series) -> list[pd.Series]:
    """The members, for weekly counts: no change, the latest week's growth, and a few weeks' mean.

    Each guesses only at the end of a week, since a day within one is no origin.
    """
    totals = weekly_total(daily).iloc[(len(daily) - 1) % WEEK :: WEEK]
    latest = totals.apply(np.log).diff()
    typical = latest.rolling(TYPICAL_WEEKS, min_periods=1).mean()
    return [guess.reindex(daily.index) for guess in (0 * latest, latest, typical)]


@dataclass(frozen=True)
class Ensemble(Method["EnsembleFit"]):
    """The mean of three guesses at the weekly growth.

    damping: the share of the growth that survives each week.
    spread: widens or narrows the intervals.
    """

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
        unit = unit_of(cases)
        counts, notes = _without_negative_days(cases.daily.to_numpy() / unit)
        daily = pd.Series(counts)
        if cases.is_shared:
            guesses = np.clip(weekly_guesses(daily), -FASTEST, FASTEST)
        else:
            guesses = np.clip([member(daily) for member in MEMBERS.values()], -FASTEST, FASTEST)
        growth = guesses.mean(axis=0)
        total = weekly_total(daily).to_numpy()

        # Every past day is an origin whose forecast can now be marked.
        past = [total * np.exp(carried * growth) for carried in self._carried(WEEKS_MEASURED)]
        misses = [_usual_miss(line, total, weeks) for weeks, line in enumerate(past, start=1)]
        params = {"growth": float(growth[-1])}
        params |= {f"miss, week {weeks}": miss for weeks, miss in enumerate(misses, start=1)}

        means = unit * np.maximum(past[0] - CUSHION, 0) / WEEK
        means = means[~np.isnan(means)]
        # Each day's forecast of the next week's mean is drawn at the middle of that week.
        fitted = dated(means[:-1].repeat(WEEK) if cases.is_shared else means[:-4], cases)
        members = pd.Series(guesses[:, -1], list(MEMBERS), name=cases.last)
        return EnsembleFit(
            self, cases, params, fitted, notes, members, counts, total[-1], np.array(misses)
        )


def _without_negative_days(reported: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """A correction hides that day's real count."""
    if reported.min() >= 0:
        return reported, ()
    counts = reported.copy()
    for day in np.flatnonzero(counts < 0):
        counts[day] = counts[day - WEEK] if day >= WEEK else 0
    return counts, ("Negative days were replaced by the same day a week earlier.",)


def _smallness(total: np.ndarray | float) -> np.ndarray:
    """Small counts are the more erratic, in percent. Dividing errors by this evens that out."""
    return np.sqrt(1 + 50 / total)


def _usual_miss(forecasts: np.ndarray, total: np.ndarray, weeks: int) -> float:
    """The mean size of the log error so many weeks ahead, with recent errors counting most."""
    days = WEEK * weeks
    at_origin, came = total[:-days], total[days:]
    errors = np.abs(np.log(came / forecasts[:-days])) / _smallness(at_origin)
    counts = ((came > CUSHION) | (at_origin > CUSHION)) & ~np.isnan(errors)
    days_ago = np.arange(len(errors))[::-1]
    weights = 0.5 ** (days_ago[counts] / MEMORY)
    # Two imagined errors of 25% a week speak for a record too short to speak for itself.
    return float((weights @ errors[counts] + 2 * 0.25 * weeks) / (weights.sum() + 2))


@dataclass(frozen=True, eq=False, repr=False)
class EnsembleFit(Fit[Ensemble]):
    members: pd.Series
    """Each member's guess at the weekly growth, as a logarithm."""
    _counts: np.ndarray
    _total: float
    _misses: np.ndarray

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        weeks = math.ceil(horizon / WEEK)
        growth = self.method._carried(weeks) * self.params["growth"]
        middle = self._total * np.exp(growth)[:, None]
        futures = middle * as_factor(self._errors(weeks, rng) * _smallness(self._total))

        if self.cases.is_shared:
            pattern = noisy = np.ones((WEEK * weeks, 1))
        else:
            weekdays = _weekdays(self._counts)
            pattern = np.tile(weekdays.size, weeks)[:, None]
            noisy = pattern * self._daily_luck(weekdays, weeks, rng)
        line = _into_days(middle, self._total, pattern)[:horizon, 0]
        paths = _into_days(futures, self._total, noisy)[:horizon]
        if not self.cases.is_count:
            return unit_of(self.cases) * line, unit_of(self.cases) * paths
        # Rounding the running total gives whole cases, and keeps the sums.
        return line, np.diff(paths.cumsum(axis=0).round(), axis=0, prepend=0)

    def _errors(self, weeks: int, rng: np.random.Generator) -> np.ndarray:
        """Weeks by futures. They are fat-tailed: Student's t, with 3 degrees of freedom."""
        from scipy.special import stdtrit

        ahead = np.arange(1, weeks + 1)
        measured = self._misses[np.minimum(ahead, WEEKS_MEASURED) - 1]
        misses = measured * np.sqrt(np.maximum(ahead / WEEKS_MEASURED, 1))
        lowest_first = stdtrit(3, EVEN_LEVELS)
        ranks = ranks_that_persist(weeks, PATHS, rng)
        return lowest_first[ranks] * misses[:, None] * self.method.spread

    def _daily_luck(self, weekdays: "Weekdays", weeks: int, rng: np.random.Generator) -> np.ndarray:
        """What each day's usual share is multiplied by. A day may not report at all."""
        by_chance = 1 / self._total if self.cases.is_count else 0
        jitter = np.sqrt(weekdays.jitter**2 + by_chance)
        luck = rng.gamma(jitter**-2, jitter**2, (WEEK * weeks, PATHS))
        chance = np.tile(weekdays.chance_of_report, weeks)[:, None]
        reports = rng.random(luck.shape) < chance
        return luck * (reports / np.maximum(chance, 0.1) + 1e-9)


class Weekdays(NamedTuple):
    """For each weekday, from tomorrow's on."""

    size: np.ndarray
    chance_of_report: np.ndarray
    jitter: float
    """How far a day strays from its usual size."""


def _weekdays(counts: np.ndarray) -> Weekdays:
    recent = counts[-6 * WEEK :]
    means = np.convolve(recent, np.ones(WEEK), "valid") / WEEK
    level = np.pad(means, WEEK // 2, "edge")
    spare = len(recent) % WEEK
    weeks = recent[spare:].reshape(-1, WEEK)
    ratios = (weeks + 0.1) / (level[spare:].reshape(-1, WEEK) + 0.1)

    weights = 0.7 ** np.arange(len(weeks))[::-1]
    size = np.average(ratios, axis=0, weights=weights)
    chance_of_report = np.average(weeks > 0, axis=0, weights=weights)
    scatter = np.sqrt(np.mean((ratios - size) ** 2))
    return Weekdays(size, chance_of_report, float(np.clip(1.25 * scatter, 0.02, 1.5)))


def _into_days(totals: np.ndarray, last_total: float, pattern: np.ndarray) -> np.ndarray:
    """Share each week's total between its days, by the pattern and the slope from week to week."""
    weeks, futures = totals.shape
    levels = np.log(np.vstack([np.full(futures, last_total), np.maximum(totals, CUSHION)]))
    slope = np.diff(levels, axis=0).clip(-1.5, 1.5)[:, None] / WEEK
    tilt = np.exp(slope * np.arange(WEEK)[:, None])
    shares = pattern.reshape(weeks, WEEK, -1) * tilt + 1e-30
    days = np.maximum(totals - CUSHION, 0)[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return days.reshape(-1, futures)
