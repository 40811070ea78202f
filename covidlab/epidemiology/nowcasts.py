"""Nowcasting: how many have happened, counting those that are not reported yet?

The chain ladder multiplies what is known after d days by how much earlier days grew from delay d
to d + 1, and so on to the longest delay. ladder.py learns those steps, and weekly_ladder.py takes
them by weeks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases, check_cases, need_counts
from covidlab.epidemiology import weekly_ladder
from covidlab.epidemiology.arrivals import about_the_arrivals, about_the_weeks
from covidlab.epidemiology.intervals import delay
from covidlab.epidemiology.ladder import ladder_factors as ladder_factors
from covidlab.epidemiology.ladder import share_known as share_known
from covidlab.epidemiology.ladder import shares_by_day
from covidlab.errors import CovidLabError, check_number
from covidlab.forecast import quantile_table
from covidlab.text import day_text, known_digits, with_notes
from covidlab.triangle import Triangle, delays_still_to_come

PATHS = 1000
LEAST_KNOWN = 0.02  # share of a day's count. Less cannot be multiplied up
TRIALS = 56  # earlier nowcasts, a day apart, whose misses give the intervals
FEWEST_TRIALS = 14
FEWEST_WEEKLY_TRIALS = 6
USUAL_MISS = 0.3  # as a logarithm: one imagined miss, for a record too short to speak for itself
CUSHION = 3  # cases, so that a day with nothing added has a ratio


def _known_by_now(shares: np.ndarray, days: int, days_later: int = 0) -> np.ndarray:
    """Each day's share at the delay that it has reached, from one row of shares or a row each."""
    longest = shares.shape[-1] - 1
    days_ago = np.arange(days)[::-1] + days_later
    by_day = np.broadcast_to(shares, (days, longest + 1))
    return by_day[np.arange(days), np.minimum(days_ago, longest)]


def chain_ladder(counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each day's final count. A day with next to nothing in yet is put at the week before it."""
    known = _known_by_now(shares, len(counts))
    reported = np.nansum(counts, axis=1)
    final = reported / np.maximum(known, LEAST_KNOWN)
    for day in np.flatnonzero(known < LEAST_KNOWN):
        week_before = final[max(day - WEEK, 0) : day]
        usual = week_before.mean() if day else 0
        final[day] = max(usual, reported[day])
    return final


class Misses(NamedTuple):
    logs: np.ndarray
    """log(came / expected)."""
    expected: np.ndarray


def past_misses(counts: np.ndarray, window: int) -> Misses:
    """How wrong earlier nowcasts were about the late reports.

    A row for each earlier nowcast, and a column for each of its unfinished days, oldest first.
    Each is marked only on the reports that have come by today.
    """
    longest = counts.shape[1] - 1
    reported = np.nansum(counts, axis=1)
    fewest_days = max(len(counts) - TRIALS, longest + WEEK)
    logs = []
    sizes = []
    for days in range(fewest_days, len(counts)):
        then = np.where(delays_still_to_come(days, longest + 1), np.nan, counts[:days])
        shares = shares_by_day(then, window)
        to_come = _known_by_now(shares, days, len(counts) - days) - _known_by_now(shares, days)
        expected = chain_ladder(then, shares) * to_come
        came = reported[:days] - np.nansum(then, axis=1)
        ratios = (np.maximum(came, 0) + CUSHION) / (np.maximum(expected, 0) + CUSHION)
        logs.append(np.log(ratios[-longest:]))
        sizes.append(expected[-longest:])
    return Misses(np.reshape(logs, (-1, longest)), np.reshape(sizes, (-1, longest)))


def late_reports(
    expected: np.ndarray, misses: Misses, rng: np.random.Generator, by_weekday: bool = False
) -> np.ndarray:
    """Days by futures. Each blends whole earlier misses, so that its days err together.

    by_weekday: let the misses on today's weekday weigh as much as the other six days' together.
    """
    size = np.abs(expected) + CUSHION
    # A miss on a handful of cases is mostly chance, and says little about a large count.
    weights = np.minimum((np.abs(misses.expected) + CUSHION) / size, 1)
    if by_weekday:
        days_ago = np.arange(len(weights), 0, -1)
        weights[days_ago % WEEK == 0] *= WEEK - 1
    weights = np.vstack([weights, np.ones(len(size))])
    logs = np.vstack([misses.logs, np.full(len(size), USUAL_MISS)])
    scaled = logs * np.sqrt(weights / weights.sum(axis=0))
    blends = scaled.T @ rng.normal(size=(len(logs), PATHS))
    means = size[:, None] * np.exp(blends) - CUSHION
    sign = np.where(expected < 0, -1, 1)[:, None]  # where late reports mostly take cases back
    return sign * rng.poisson(np.clip(means, 0, 1e12))


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast:
    """What each day's count will be, once every report is in."""

    point: pd.Series
    paths: pd.DataFrame
    """Simulated final counts: a row for each date, a column for each future."""
    reported: pd.Series
    """What is known today."""
    kind: str = "daily"
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def quantiles(self, levels: Sequence[float] = (0.025, 0.975)) -> pd.DataFrame:
        """For each date and level, the count that this share of the futures stays under."""
        return quantile_table(self.paths, self.point.index, levels)

    def weekly(self) -> "Nowcast":
        """Totals of whole 7-day blocks up to today, each dated by its last day."""
        if self.kind == "weekly":
            return self
        spare = len(self.point) % WEEK
        ends = self.point.index[spare + WEEK - 1 :: WEEK].repeat(WEEK)
        point = self.point.iloc[spare:].groupby(ends).sum()
        paths = self.paths.iloc[spare:].groupby(ends).sum()
        reported = self.reported.iloc[spare:].groupby(ends).sum()
        return Nowcast(point, paths, reported, "weekly", self.notes, self.doubts)

    def __repr__(self) -> str:
        low, high = self.quantiles().to_numpy().T
        columns = {
            "reported": self.reported,
            "nowcast": self.point,
            "95% from": known_digits(low, high - low),
            "to": known_digits(high, high - low),
        }
        table = pd.DataFrame(columns).tail(WEEK).rename(index=day_text)
        rows = table.to_string(float_format="{:,.0f}".format, index_names=False)
        title = f"{self.point.name}: {self.kind} nowcast on {day_text(self.point.index[-1])}"
        return with_notes(f"{title}\n{rows}", self.notes, self.doubts)


def nowcast(triangle: Triangle, window: int = 60, seed: int = 0) -> Nowcast:
    """The chain ladder, with intervals as wide as its own misses on earlier days.

    window: learn each step of the ladder from the last so many days that have taken it.
        Where a step clearly differs between the weekdays, each of them gets its own.

    A weekly triangle gets a weekly nowcast. Its window is in days too: 60 is nine weeks.
    """
    if not isinstance(triangle, Triangle):
        raise CovidLabError(
            f"nowcast() was given a {type(triangle).__name__}. "
            "Give it a triangle, from cl.read_triangle()."
        )
    counts = triangle.counts.to_numpy()
    longest = counts.shape[1] - 1
    check_number("seed", seed, 0, whole=True)
    check_number("window", window, 1, whole=True)
    _check_size(len(counts), longest, "week" if triangle.step == WEEK else "day")
    if triangle.step == WEEK:
        return _by_weeks(triangle, math.ceil(window / WEEK), np.random.default_rng(seed))

    shares = shares_by_day(counts, window)
    point = pd.Series(chain_ladder(counts, shares), triangle.counts.index, name=triangle.name)
    reported = triangle.reported
    expected = (point - reported).to_numpy()[-longest:]
    misses = past_misses(counts, window)
    paths = np.tile(reported.to_numpy()[:, None], PATHS)
    by_weekday = bool((shares != shares[-1]).any())
    paths[-longest:] += late_reports(expected, misses, np.random.default_rng(seed), by_weekday)
    table = pd.DataFrame(np.maximum(paths, 0), point.index)
    doubts = _about_the_ladder(shares, len(misses.logs))
    doubts += about_the_arrivals(counts, point.to_numpy(), by_weekday)
    return Nowcast(point, table, reported, "daily", triangle.notes, tuple(doubts))


def _by_weeks(triangle: Triangle, window: int, rng: np.random.Generator) -> Nowcast:
    counts = triangle.counts.to_numpy()
    longest = counts.shape[1] - 1
    came_out = triangle.report_days.notna().to_numpy()
    reported = triangle.reported
    shares = weekly_ladder.shares_known(weekly_ladder.totals_so_far(counts, came_out), window)
    final = weekly_ladder.final_counts(reported.to_numpy(), shares)
    misses = weekly_ladder.past_misses(counts, came_out, window)
    paths = np.tile(final[:, None], PATHS)
    paths[-longest:] = weekly_ladder.revised(final[-longest:], misses, PATHS, rng)

    doubts = about_the_weeks(counts, final, shares[0] < LEAST_KNOWN)
    if len(misses) < FEWEST_WEEKLY_TRIALS:
        doubts.append(_too_few(len(misses)))
    point = pd.Series(final, reported.index, name=triangle.name)
    table = pd.DataFrame(np.maximum(paths, 0), point.index)
    return Nowcast(point, table, reported, "weekly", triangle.notes, tuple(doubts))


def _too_few(trials: int) -> str:
    return f"Only {trials} earlier nowcasts could be marked, so the intervals are mostly a guess."


def _check_size(rows: int, longest: int, unit: str) -> None:
    if longest == 0:
        raise CovidLabError("Nothing in this triangle was reported late. It needs no nowcast.")
    if rows <= longest:
        raise CovidLabError(
            f"The triangle has {rows} {unit}s and delays of up to {longest}, so no {unit} is "
            f"complete. Give it more {unit}s, or read it with a smaller longest=."
        )


def _about_the_ladder(shares: np.ndarray, trials: int) -> list[str]:
    doubts = []
    blind_delays = np.flatnonzero(_known_by_now(shares, len(shares))[::-1] < LEAST_KNOWN)
    if len(blind_delays):
        doubts.append(
            f"Next to nothing is known until a delay of {blind_delays[-1] + 1}, so any later day "
            "merely repeats the week before it."
        )
    if trials < FEWEST_TRIALS:
        doubts.append(_too_few(trials))
    return doubts


def delay_artificially(
    cases: Cases, mean: float, sd: float, longest: int = 21, seed: int = 0
) -> Triangle:
    """Real counts, with each case given a made-up delay. For practice, where the truth is known."""
    check_cases("delay_artificially()", cases)
    need_counts("delay_artificially()", cases)
    check_number("longest", longest, 1, 365, whole=True)
    shares = np.pad(delay(mean, sd), (0, longest))[: longest + 1]
    shares[-1] += max(1 - shares.sum(), 0)  # any longer delay counts as the longest
    whole_cases = np.maximum(cases.daily.to_numpy(), 0).round().astype(int)
    counts = np.random.default_rng(seed).multinomial(whole_cases, shares)
    note = f"The delays are simulated, with a mean of {mean:g} days. The daily totals are real."
    return Triangle(pd.DataFrame(counts, cases.daily.index), cases.name, (note,))
