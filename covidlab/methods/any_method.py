"""What may stand for a method: the method itself, its name, or a student's own function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, suggestion
from covidlab.forecast import Forecast
from covidlab.methods.base import Fit, Futures, Method, dated
from covidlab.methods.by_name import METHODS
from covidlab.methods.pooling import Attempts, Places, Wrapper, fit_each
from covidlab.methods.shared.doubts import about_incomplete_days


class Fits(Protocol):
    """A student's own class, which need not inherit from Method."""

    def fit(self, cases: Cases) -> Fit: ...


Function = Callable[[Cases, int], Forecast | ArrayLike]
"""(cases, horizon) -> a Forecast, or just a number for each day."""
Forecaster = Method | Fits | Function
Entrant = Forecaster | type | str
"""A forecaster, its class, or a name in METHODS."""


def entrant(given: Entrant) -> Forecaster:
    """A method or a function, from either of those, a method's class or its name in METHODS."""
    if isinstance(given, str):
        if given not in METHODS:
            hint = suggestion(given, METHODS)
            raise CovidLabError(f"There is no method {given!r}.{hint} cl.METHODS lists them.")
        return METHODS[given]()
    if not callable(given) and not hasattr(given, "fit"):
        raise CovidLabError(
            f"A {type(given).__name__} is not a method. Give one such as cl.Naive(), or a function."
        )
    return given() if isinstance(given, type) else given


def label_of(given: object) -> str:
    name = getattr(given, "__name__", "own")
    return getattr(given, "label", name)


def forecast_by(
    given: Forecaster, cases: Cases, horizon: int, window: int | None = None
) -> Forecast:
    """An entrant's forecast from the last `window` days, checked to be of the right days."""
    return checked(_answer(given, cases, horizon, window), cases, horizon)


def checked(result: Forecast | ArrayLike, cases: Cases, horizon: int) -> Forecast:
    """Whatever an entrant made of `cases`, as a forecast that knows what it is of."""
    tomorrow = cases.last + pd.Timedelta(days=1)
    dates = pd.date_range(tomorrow, periods=horizon, unit="ns")
    if not isinstance(result, Forecast):
        result = _sure_of_itself(result, cases, dates)
    if result.kind != "daily" or not result.point.index.equals(dates):
        raise CovidLabError(
            f"The forecast is not of the {horizon} days after the origin. Return daily counts."
        )
    if not cases.is_count:
        result = replace(result, is_count=False, step=cases.step, total=0.0)
    unsaid = [doubt for doubt in about_incomplete_days(cases) if doubt not in result.doubts]
    return replace(result, doubts=(*result.doubts, *unsaid)) if unsaid else result


def _answer(
    given: Forecaster, cases: Cases, horizon: int, window: int | None
) -> Forecast | ArrayLike:
    if isinstance(given, Method):
        return given.fit_last(cases, window).forecast(horizon)
    if hasattr(given, "fit"):
        return given.fit(cases.tail(window)).forecast(horizon)
    return given(cases.tail(window).between(), horizon)  # a copy, which it may scribble on


def _sure_of_itself(numbers: ArrayLike, cases: Cases, dates: pd.DatetimeIndex) -> Forecast:
    """Plain numbers, as a forecast whose intervals have no width."""
    horizon = len(dates)
    point = np.asarray(numbers, float)
    if point.shape != (horizon,) or not np.isfinite(point).all():
        raise CovidLabError(f"The function must return {horizon} finite numbers, one for each day.")
    return Forecast(
        point=pd.Series(point, dates),
        paths=pd.DataFrame(point, dates),
        origin=cases.last,
        name=cases.name,
        method="",
        total=cases.cumulative.iloc[-1],
    )


def as_method(given: Entrant) -> Method:
    """Any entrant, as a Method."""
    method = entrant(given)
    return method if isinstance(method, Method) else Own(method)


@dataclass(frozen=True)
class Own(Wrapper["OwnFit"]):
    """A function `(cases, horizon)`, dressed as a method."""

    function: Forecaster

    @property
    def label(self) -> str:
        return label_of(self.function)

    def _fit(self, cases: Cases) -> "OwnFit":
        return OwnFit(self, cases, params={}, fitted=dated([], cases), notes=())

    @property
    def _parts(self) -> tuple[object, ...]:
        return (self.function,)

    def _fit_each(self, places: Places, days: int | None) -> Attempts:
        attempts = fit_each(self.function, places, days)
        for name, own in attempts.items():
            if not isinstance(own, Exception):
                attempts[name] = replace(self._fit(places[name].tail(days)), _own=own)
        return attempts


@dataclass(frozen=True, eq=False, repr=False)
class OwnFit(Fit[Own]):
    _own: Fit | None = None
    """What a student's own `fit_all` gave for this place."""
    _scatters_round_its_line = False  # its futures are its author's business

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        if self._own is None:
            forecast = forecast_by(self.method.function, self.cases, horizon)
        else:
            forecast = checked(self._own.forecast(horizon), self.cases, horizon)
        return forecast.point.to_numpy(), forecast.paths.to_numpy()
