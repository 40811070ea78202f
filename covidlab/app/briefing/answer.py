"""The forecasts that a request asks for, and the ways of looking at them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.app.briefing.facts.reports import FEWEST, has_stopped
from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERS
from covidlab.app.briefing.record import Record, calibrating, contest
from covidlab.app.briefing.request import Request, fit_among, in_whole_weeks
from covidlab.app.briefing.work import Step, Work
from covidlab.cases import WEEK, Cases, running_weeks
from covidlab.errors import CovidLabError
from covidlab.evaluation import scores
from covidlab.forecast import Forecast
from covidlab.methods.base import Fit
from covidlab.methods.calibrated import CalibratedFit
from covidlab.methods.pooling import is_pooled
from covidlab.methods.shared.conformal import WEEKS_MEASURED
from covidlab.methods.shared.fit_cache import fit_of
from covidlab.text import day_text

PER_HEAD = 100_000  # people
TOO_HIGH = "too high by, %"  # the heading of the errors in `Answer.table`


class View(NamedTuple):
    kind: str = "daily"
    """Or "weekly" or "cumulative"."""
    log: bool = False
    per_head: bool = False
    past: int = 0
    """Days to show before the origin. 0 leaves the forecast a quarter of the width."""


@dataclass(frozen=True, eq=False)
class Answer:
    """The tables are by OFFERS' keys, with the chosen method first."""

    request: Request
    fits: dict[str, Fit]
    forecasts: dict[str, Forecast]
    refusals: dict[str, str]
    """Of the other methods. One's refusal must not hide the rest."""
    choice: Record | None
    """What an automatic choice rested on."""

    @property
    def key(self) -> str:
        return next(iter(self.forecasts))

    @property
    def forecast(self) -> Forecast:
        return self.forecasts[self.key]

    def bare_fit(self, key: str) -> Fit:
        fit = self.fits[key]
        return fit.bare if isinstance(fit, CalibratedFit) else fit

    def possible(self, view: View) -> View:
        """The nearest view that these counts allow."""
        cases = self.request.cases
        kind = view.kind
        if kind == "cumulative" and not cases.is_count:
            kind = "daily"
        if kind == "daily" and self.request.is_weekly:
            kind = "weekly"
        if kind == "weekly" and len(self.forecast.point) < WEEK:
            kind = "daily"
        has_people = cases.is_count and cases.population is not None
        return view._replace(kind=kind, per_head=view.per_head and has_people)

    def scale(self, view: View) -> float:
        """What a count is multiplied by."""
        population = self.request.cases.population
        return PER_HEAD / population if view.per_head and population else 1.0

    def shown(self, key: str, view: View) -> Forecast:
        forecast = self.forecasts[key]
        if view.kind == "weekly" or self.request.is_weekly:
            forecast = forecast.weekly()
        if view.kind == "cumulative":
            forecast = forecast.cumulative()
        scale = self.scale(view)
        return replace(forecast, point=scale * forecast.point, paths=scale * forecast.paths)

    def counts(self, view: View) -> pd.Series:
        """The reported counts, before and after the origin, on the forecast's own steps."""
        cases = self.request.cases
        counts = cases.cumulative if view.kind == "cumulative" else cases.daily
        if view.kind == "weekly":
            counts = running_weeks(counts, cases).dropna()
        if view.kind == "weekly" or self.request.is_weekly:
            since_origin = pd.DatetimeIndex(counts.index) - self.forecast.origin
            counts = counts[since_origin.days % WEEK == 0]
        return self.scale(view) * counts

    def table(self, key: str, view: View) -> pd.DataFrame:
        """For each date: the forecast, its bands, and what was then reported."""
        forecast = self.shown(key, view)
        bands = forecast.quantiles([0.25, 0.75, 0.025, 0.975])
        table = bands.set_axis(["50% from", "50% to", "95% from", "95% to"], axis=1)
        table.insert(0, "forecast", forecast.point)
        reported = self.counts(view).reindex(table.index)
        if self.request.cases.incomplete_from is not None:  # which would make any forecast too high
            reported = reported.where(reported.index < self.request.cases.incomplete_from)
        table["reported"] = reported
        table[TOO_HIGH] = 100 * (forecast.point / reported.where(reported > 0) - 1)
        return table

    def errors(self, key: str, view: View) -> dict[str, float]:
        """MAPE and NRMSE as shares, over the dates whose truth is known. Empty with none."""
        known = self.table(key, view).dropna(subset="reported")
        if known.empty:
            return {}
        line, truth = known["forecast"].to_numpy(), known["reported"].to_numpy()
        counted = truth > 0
        mape = scores.mape(line[counted], truth[counted]) if counted.any() else np.nan
        return {"MAPE": mape, "NRMSE": scores.nrmse(line, truth), "MAE": scores.mae(line, truth)}


def work_out(request: Request) -> Work[Answer]:
    """Raises CovidLabError if the chosen method refuses."""
    choice = None
    chosen = request.method
    if chosen == AUTOMATIC:
        choice = yield from contest(request)
        chosen = choice.best

    fits = {}
    forecasts = {}
    refusals = {}
    for key in dict.fromkeys([chosen, *request.others]):
        try:
            fits[key] = yield from _fitted(request, key)
            forecast = fits[key].forecast(request.days_ahead)
            forecasts[key] = _doubted_if_stopped(forecast, request.seen)
        except CovidLabError as refusal:
            if key == chosen:
                raise
            refusals[key] = str(refusal)
    return Answer(request, fits, forecasts, refusals, choice)


def _doubted_if_stopped(forecast: Forecast, seen: Cases) -> Forecast:
    return forecast if forecast.doubts else replace(forecast, doubts=about_stopped_reports(seen))


def about_stopped_reports(seen: Cases) -> tuple[str, ...]:
    """A method remembers a few weeks, and then takes a long silence for the end of the outbreak."""
    daily = seen.daily
    if not seen.is_count and daily.any():  # a rate has no size, so its average week stands for one
        daily = FEWEST * daily / (WEEK * daily.abs().mean())
    if not has_stopped(daily.to_frame()).iloc[-1].item():
        return ()
    last_report = day_text(daily.index[daily > 0][-1])
    return (f"Nothing was reported after {last_report}. The counting may have stopped.",)


def _fitted(request: Request, key: str) -> Work[Fit]:
    doing = f"Fitting: {OFFERS[key].name}"
    yield Step(doing, 0, 1)
    if is_pooled(request.bare(key)):
        return fit_among(request.bare(key), request.seen, request.company)
    bare = fit_of(request.bare(key), request.seen.tail(request.window))  # to be refused early
    if not request.calibrated:
        return bare
    method = request.with_bands(key)
    days_measured = min(in_whole_weeks(request.days_ahead), WEEKS_MEASURED * WEEK)
    yield from calibrating(method, request.seen, days_measured, doing)
    return method.fit(request.seen)
