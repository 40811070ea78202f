"""Where a change in the counts may be only a change in the reporting.

`daily` has a row for each day and a column for each region, so that a whole map is judged at once,
and by the same rules as one region's page. No day is judged by the days after it.
"""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.epidemiology.accidents import THIN

FEWEST = 20  # in a week. Fewer may well be followed by a week of none
UNEVEN = 1.25  # times as many days covered by one week's reports as by the other's
CORRECTION = 0.25  # of its week's new counts
BACKLOG = 4  # times the busiest day of the fortnight before


def has_stopped(daily: pd.DataFrame) -> pd.DataFrame:
    """Whether nothing has come for a week or more, after counts too large to end by chance."""
    has_news = daily > 0
    weeks = daily.clip(lower=0).rolling(WEEK, min_periods=1).sum()
    at_last_report = weeks.where(has_news).ffill()
    return (_days_since(has_news) >= WEEK) & (at_last_report >= FEWEST)


def cannot_compare_weeks(daily: pd.DataFrame) -> pd.DataFrame:
    """Whether the last week's total cannot fairly be set against that of the week before."""
    new = daily.clip(lower=0)
    weeks = new.rolling(WEEK, min_periods=1).sum()
    taken_back = weeks - daily.rolling(WEEK, min_periods=1).sum()
    is_mostly_missing = weeks < THIN * weeks.shift(WEEK)  # outbreaks seldom fall so fast
    is_odd = (taken_back > CORRECTION * weeks) | is_mostly_missing | _has_backlog(new, weeks)
    was_odd = is_odd.shift(WEEK, fill_value=False)

    covered = _days_covered(new, weeks)
    earlier = covered.shift(WEEK)
    is_uneven = (covered > UNEVEN * earlier) | (earlier > UNEVEN * covered) | (covered == 0)
    return is_odd | was_odd | is_uneven


def _days_since(flags: pd.DataFrame) -> pd.DataFrame:
    """Days since the last True: 0 on the day itself, and NaN before the first."""
    days = np.arange(len(flags))[:, None]
    latest = pd.DataFrame(np.where(flags, days, np.nan), flags.index, flags.columns).ffill()
    return pd.DataFrame(days - latest.to_numpy(), flags.index, flags.columns)


def _days_covered(new: pd.DataFrame, weeks: pd.DataFrame) -> pd.DataFrame:
    """How many days each week's reports speak for. A report covers those since the one before."""
    last_three = [weeks.shift(back * WEEK, fill_value=0) for back in range(3)]
    usual = np.median(last_three, axis=0) / WEEK  # which one odd week cannot move
    waited = _days_since(new > THIN * usual)
    return WEEK + waited.shift(WEEK) - waited


def _has_backlog(new: pd.DataFrame, weeks: pd.DataFrame) -> pd.DataFrame:
    """Whether most of the week came on one day, which towers over the fortnight before."""
    busiest = new.rolling(WEEK, min_periods=1).max()
    before = np.fmax(busiest.shift(WEEK), busiest.shift(2 * WEEK))
    return (busiest > BACKLOG * before + FEWEST) & (busiest > weeks / 2)
