"""A triangle with a row for each week, from reports whose events are dated by the week.

A *round* is one week's worth of reports: one version, where the counts come out weekly. Round 0
is the one in which the first week was new, so a report's delay is its round less its week.
"""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, as_day
from covidlab.text import day_text
from covidlab.triangle import Triangle

LONGEST = 8  # weeks of delay that are kept, by default


def are_weeks(dates: pd.Series) -> bool:
    """Whether these dates are all on one weekday, and as a rule a week apart."""
    gaps = dates.dropna().drop_duplicates().sort_values().diff().dt.days.dropna()
    return len(gaps) >= 3 and gaps.median() == WEEK and not (gaps % WEEK).any()


def by_week_and_delay(
    reports: pd.DataFrame, longest: int | None, today: object, name: str, notes: list[str]
) -> Triangle:
    """`reports` has each event's `date`, its `delay` in days and its `count`. `longest` is days."""
    reports = reports.assign(day=reports["date"] + pd.to_timedelta(reports["delay"], unit="D"))
    first_report = reports["day"].min()
    reports = reports[reports["day"] <= as_day("today", today)]
    if reports.empty:
        raise CovidLabError(
            f"today is before the first report. Give {day_text(first_report)} or later."
        )
    first = reports["date"].min()
    week = (reports["date"] - first).dt.days // WEEK
    rounds = _rounds(reports["day"])
    rounds -= (rounds - week).min()
    delay = rounds - week
    weeks = pd.date_range(first, periods=rounds.max() + 1, freq=f"{WEEK}D", unit="ns")
    published = reports["day"].groupby(rounds).max().reindex(range(len(weeks)))

    if longest is None:
        longest = WEEK * min(LONGEST, rounds.max() - rounds.min())
    last_delay = min(longest // WEEK, delay.max())
    # The first version, or the first after a pause, holds old weeks that were never late.
    previous_round = pd.Series(published.dropna().index, published.dropna().index).shift()
    could_have_come = rounds.map(previous_round) >= week + last_delay
    is_late = (delay > last_delay) & could_have_come
    notes = [*notes, "The counts are weekly, so delays are in weeks from a week's first report."]
    if reports["count"][is_late].any():
        notes.append(
            f"Left out, as reported over {last_delay} weeks late (see longest=, in days): "
            f"{reports['count'][is_late].sum():,.0f}."
        )
    cells = reports["count"].mask(is_late, 0).groupby([week, delay.clip(upper=last_delay)]).sum()
    counts = cells.unstack().reindex(index=range(len(weeks)), columns=range(last_delay + 1))
    counts = counts.fillna(0).set_axis(weeks)
    return Triangle(counts, name, tuple(dict.fromkeys(notes)), WEEK, published.set_axis(weeks))


def _rounds(days: pd.Series) -> pd.Series:
    """A number for each report's week. Weekly versions may come three days early or late."""
    distinct = days.drop_duplicates().sort_values()
    if distinct.diff().dt.days.median() < WEEK - 3:  # they come all week, so count back from today
        return -((days.max() - days).dt.days // WEEK)
    weekdays = distinct.dt.day_of_week
    usual_day = distinct[weekdays == weekdays.mode()[0]].iloc[0]
    return np.round((days - usual_day).dt.days / WEEK).astype(int)
