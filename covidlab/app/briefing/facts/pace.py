"""Rt and the doubling time, where they can be trusted and the chart bears them out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.app.briefing.answer import Answer
from covidlab.app.briefing.facts import reports
from covidlab.app.briefing.words import Fact, about, counted, long_date
from covidlab.cases import WEEK, Cases
from covidlab.epidemiology import rt
from covidlab.epidemiology.intervals import serial_interval
from covidlab.errors import CovidLabError
from covidlab.methods.shared.doubts import about_the_reports

FEWEST = 30  # in the last week
SLOWEST = 70  # days to double or halve, beyond which the counts are called level
LEVEL = 2 ** (WEEK / SLOWEST)  # the same, as times in a week
FURTHEST = 1.3  # times, between the week's change that Rt implies and the one that was reported
UNCLEAR = 2  # times, between the doubling time that Rt implies and that of the weekly totals


class Pace(NamedTuple):
    day: pd.Timestamp
    """Of the last report."""
    R: float
    low: float
    high: float
    implied: float
    """How many times the counts would grow in a week at this R."""
    reported: float
    """The last week's total over that of the week before."""


def pace_facts(answer: Answer) -> list[Fact]:
    """Rt and the doubling time that goes with it, or else why they are not shown."""
    seen = answer.request.seen
    if not seen.is_count:
        return _trend_of_a_rate(answer)
    if seen.incomplete_from is not None:
        return [_withheld("The last reports are marked as incomplete.")]
    try:
        pace = _pace(seen.tail(12 * WEEK))
    except CovidLabError as doubt:
        return [_withheld(str(doubt))]
    if answer.forecast.doubts:
        return [_withheld("They rest on the same counts as the forecast, which is in doubt.")]
    value = f"{pace.R:.1f}" if pace.high - pace.low > 0.1 else f"{pace.R:.2f}"
    meaning = (
        f"Cases caused by each case, going by the {seen.metric} reported up to "
        f"{long_date(pace.day)}, at COVID-19's pace."
    )
    return [Fact("Rₜ", value, meaning), _speed(pace, answer)]


def _trend_of_a_rate(answer: Answer) -> list[Fact]:
    """Rt needs counts of people."""
    weeks = answer.request.seen.weekly
    if answer.forecast.doubts or len(weeks) < 2 or weeks.iloc[-2] <= 0:
        return []
    earlier, latest = weeks.tail(2)
    return [Fact("Latest week", about(latest, 3, whole=False), _change(latest / earlier))]


def _withheld(why: str) -> Fact:
    return Fact("Rₜ and doubling time", "not known", why)


def _pace(recent: Cases) -> Pace:
    """Raises CovidLabError, with the reason, if it should not be quoted."""
    daily = recent.daily.to_frame()
    if reports.has_stopped(daily).iloc[-1].item():
        raise CovidLabError("Nothing was reported in the last week.")
    if len(recent) < 2 * WEEK:
        raise CovidLabError("They need two weeks of counts.")
    earlier, latest = recent.weekly.tail(2)
    if latest < FEWEST or earlier <= 0:
        raise CovidLabError(f"There are too few {recent.metric}.")
    try:
        table = rt.estimate_rt(recent, doubts=True)
    except CovidLabError:
        raise CovidLabError("These counts give no estimate.") from None
    day = table.index[-1]
    R, low, high, doubt = table.iloc[-1]
    if doubt:
        raise CovidLabError(doubt.replace("this Rt", "Rt").replace("Rt", "Rₜ"))
    is_stale = (recent.last - day).days >= WEEK
    if is_stale or about_the_reports(recent) or reports.cannot_compare_weeks(daily).iloc[-1].item():
        raise CovidLabError("The last reports came late, in a lump or with a correction.")

    implied = np.exp(WEEK * rt.growth_rate(R, serial_interval()))
    reported = latest / earlier
    is_opposite = _direction(implied) != 0 and (implied > 1) != (reported > 1)
    if is_opposite or max(implied / reported, reported / implied) > FURTHEST:
        raise CovidLabError(f"The last days and the weekly totals disagree. {_change(reported)}")
    return Pace(day, R, low, high, implied, reported)


def _direction(times: float) -> int:
    """1 for a week's rise, -1 for a fall, and 0 for about level."""
    return int(times > LEVEL) - int(times < 1 / LEVEL)


def _change(times: float) -> str:
    change = round(100 * (times - 1))
    if change == 0:
        return "The last week was level with the one before."
    return f"The last week was {abs(change):,}% {'up' if change > 0 else 'down'} on the one before."


def _speed(pace: Pace, answer: Answer) -> Fact:
    """From the weekly totals, which a reader can check, and which no weekday pattern can bend."""
    change = _change(pace.reported)
    direction = _direction(pace.reported)
    if direction == 0 and _direction(pace.implied) == 0:
        return Fact("Trend", "about level", change)
    if direction == 0 or pace.low < 1 < pace.high:
        return Fact("Trend", "not clear", change)
    if not 1 / UNCLEAR <= np.log(pace.implied) / np.log(pace.reported) <= UNCLEAR:
        return Fact("Trend", "not clear", change)

    meaning = f"If the trend lasts. {change}"
    next_week = answer.forecast.point.head(WEEK)
    same_days = answer.request.seen.daily.tail(WEEK).head(len(next_week))
    if direction * (next_week.sum() - same_days.sum()) < 0:
        meaning += " The forecast expects a turn."
    days = rt.doubling_time(np.log(pace.reported) / WEEK)
    label = "Doubling time" if direction > 0 else "Halving time"
    return Fact(label, counted(round(abs(days)), "day"), meaning)
