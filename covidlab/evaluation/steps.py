"""Telling a week's total from a day's count, when both come as dated numbers.

Cases and Forecasts mark their Series with a `kind`. Other Series are judged by their dates.
"""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError

Dated = pd.Series | pd.DataFrame


def check_steps(forecast: Dated, truth: Dated) -> None:
    """Refuse to set weekly totals against single days."""
    if forecast.attrs.get("kind") == "cumulative" or forecast.empty or truth.empty:
        return
    if _is_weekly(forecast):
        if _holds_single_days(truth, forecast):
            raise CovidLabError(
                "The forecast is of weekly totals, but the counts are of single days. Score it "
                "against cases.daily.rolling(7).sum() (or .mean(), for a daily rate), or score "
                "the daily forecast."
            )
    elif _is_weekly(truth) and forecast.attrs.get("kind") == "daily" and _steps(forecast) <= {1}:
        raise CovidLabError(
            "The forecast is of single days, but the counts are weekly totals. "
            "Score forecast.weekly() instead."
        )


def _steps(values: Dated) -> set[int]:
    """The gaps between the dates, in days."""
    return set(np.diff(values.index.to_numpy()) // np.timedelta64(1, "D"))


def _is_weekly(values: Dated) -> bool:
    kind = values.attrs.get("kind")
    frequency = getattr(values.index, "freq", None)
    if kind == "weekly" or isinstance(frequency, pd.offsets.Week):
        return True
    if kind is not None:
        return False
    return _begins_as_rolling_sum(values) or _steps(values) == {WEEK}


def _begins_as_rolling_sum(values: Dated) -> bool:
    """With six blanks, and then its first number."""
    is_blank = np.isnan(np.asarray(values, float)).ravel()
    return bool(len(is_blank) >= WEEK and is_blank[: WEEK - 1].all() and not is_blank[WEEK - 1])


def _holds_single_days(truth: Dated, weekly: Dated) -> bool:
    if _is_weekly(truth):
        return False
    is_from_daily = truth.attrs.get("kind") == "daily"
    has_every_day = 1 in _steps(truth)
    if is_from_daily and has_every_day:
        return True
    if not (is_from_daily or has_every_day):
        return False
    # They may have been added up since. Are they nearer the forecast, or a seventh of it?
    on_the_same_days = truth[~truth.index.duplicated()].reindex(weekly.index)
    usual_count = np.median(np.asarray(on_the_same_days, float))
    return bool(np.median(weekly) > np.sqrt(WEEK) * usual_count > 0)
