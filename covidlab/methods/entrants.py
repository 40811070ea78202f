"""What may stand for a method: the method itself, its name, or a student's own function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, suggestion
from covidlab.forecast import Forecast
from covidlab.methods.base import Fit, Futures, Method, dated


def entrant(given: Any) -> Method | Callable:
    """A method or a function, from either of those, a method's class or its name in METHODS."""
    from covidlab.methods import METHODS  # here, since that list is made from this folder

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


def label_of(given: Any) -> str:
    return getattr(given, "label", getattr(given, "__name__", "own"))


def forecast_by(given: Any, cases: Cases, horizon: int, window: int | None = None) -> Forecast:
    """An entrant's forecast from the last `window` days, checked to be of the right days."""
    if isinstance(given, Method):
        result = given.fit_last(cases, window).forecast(horizon)
    elif hasattr(given, "fit"):
        result = given.fit(cases.tail(window)).forecast(horizon)
    else:
        result = given(cases.tail(window).between(), horizon)  # a copy, which it may scribble on

    dates = pd.date_range(cases.last + pd.Timedelta(days=1), periods=horizon, unit="ns")
    if isinstance(result, Forecast):
        if result.kind != "daily" or not result.point.index.equals(dates):
            raise CovidLabError(
                f"The forecast is not of the {horizon} days after the origin. Return daily counts."
            )
        return result
    # Plain numbers become a forecast that is sure of itself: its intervals have no width.
    point = np.asarray(result, float)
    if point.shape != (horizon,) or not np.isfinite(point).all():
        raise CovidLabError(f"The function must return {horizon} finite numbers, one for each day.")
    line, paths = pd.Series(point, dates), pd.DataFrame(point, dates)
    return Forecast(line, paths, cases.last, cases.name, "", cases.cumulative.iloc[-1])


def as_method(given: Any) -> Method:
    """Any entrant, as a Method."""
    method = entrant(given)
    return method if isinstance(method, Method) else Own(method)


@dataclass(frozen=True)
class Own(Method):
    """A function `(cases, horizon)`, dressed as a method."""

    function: Any

    @property
    def label(self) -> str:
        return label_of(self.function)

    def _fit(self, cases: Cases) -> "OwnFit":
        return OwnFit(self, cases, {}, dated([], cases), ())


class OwnFit(Fit):
    _scatters_round_its_line = False  # its futures are its author's business

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        forecast = forecast_by(self.method.function, self.cases, horizon)
        return forecast.point.to_numpy(), forecast.paths.to_numpy()
