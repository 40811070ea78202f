"""A forecast that follows a slider, with nothing to set up: the course's first picture."""

import math
from functools import cache

import pandas as pd
from matplotlib.axes import Axes

from covidlab.cases import WEEK, Cases, running_weeks
from covidlab.errors import CovidLabError
from covidlab.forecast import Forecast
from covidlab.methods import Ensemble
from covidlab.methods.base import Fit
from covidlab.methods.shared.rates import unit_of
from covidlab.text import significant
from covidlab.ui import plots
from covidlab.ui.controls import Day, date_slider
from covidlab.ui.explorer.widget import Explorer, explore

HORIZON = 14  # days
LEAST_PAST = 21  # days, which the ensemble needs


def first_look(cases: Cases, today: Day | None = None, fitted: bool = True) -> Explorer:
    """The ensemble's forecast from any day of `cases`, over what then happened.

    fitted: also draw what it had expected for each day that it has seen.
    """
    if not isinstance(cases, Cases) or len(cases) < LEAST_PAST + HORIZON:
        raise CovidLabError(
            f"first_look() needs {LEAST_PAST + HORIZON} days of counts. Give it cl.load('Italy')."
        )

    @cache
    def forecast_from(day: pd.Timestamp) -> tuple[Fit, Forecast]:
        fit = Ensemble().fit(cases.between(None, day))
        return fit, fit.forecast(HORIZON)

    def draw(ax: Axes, today: pd.Timestamp) -> dict[str, float]:
        fit, forecast = forecast_from(today)
        later = cases.daily[forecast.point.index]
        drawn = forecast.weekly() if cases.step == WEEK else forecast
        top_of_band = drawn.quantiles([0.975]).to_numpy().max()
        ax.set(xlim=(cases.first, cases.last), ylim=(0, _top(cases, top_of_band)))
        plots.reported(ax, fit.cases)
        if fitted:
            plots.fitted(ax, fit.fitted)
        plots.withheld(ax, later)
        plots.fan(ax, forecast)
        if not cases.is_count:
            came = running_weeks(later, cases).iloc[-1]
            expected = significant(forecast.weekly().point.iloc[-1], 2)
            return {"rate expected in the second week": expected, "came": came}
        expected = significant(forecast.point.sum(), 2)
        return {f"{cases.metric} expected in the two weeks": expected, "came": later.sum()}

    days = cases.daily.index
    slider = date_slider("today", days[LEAST_PAST - 1], days[-HORIZON - 1], today)
    how_often = "Weekly" if cases.step == WEEK else "Daily"
    subject = cases.metric if cases.is_count else "rate"
    alt = f"{how_often} {subject} in {cases.name}, with a two-week forecast from the chosen day."
    return explore(draw, today=slider, alt=alt, height=250)


def _top(cases: Cases, top_of_band: float) -> float:
    """The frame holds the whole band. It grows by steps, so that it mostly stands still."""
    drawn = cases.weekly if cases.step == WEEK else cases.daily
    step = 1.6 * max(drawn.max(), unit_of(cases))
    return step * max(math.ceil(1.02 * top_of_band / step), 1)
