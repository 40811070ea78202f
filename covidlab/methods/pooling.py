"""Fitting many places at once, so that one that fails does not fail the rest.

A *pooled* method learns from every place, by a `fit_all` of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from covidlab.cases import Cases, check_places
from covidlab.errors import CovidLabError
from covidlab.methods.base import Fit, FitT, Method

Places = Mapping[str, Cases]
Attempts = dict[str, Any]
"""For each place its fit, or the exception that stopped it."""


class Wrapper(Method[FitT]):
    """A method that is made of others, and is pooled if any of them is."""

    @property
    def _parts(self) -> tuple[object, ...]:
        raise NotImplementedError

    def fit_all(self, places: Places) -> dict[str, FitT]:
        """A fit for each place, by name. A pooled part learns from all the places."""
        check_places("fit_all()", places)
        return every_fit(fit_each(self, places))

    def _fit_each(self, places: Places, days: int | None) -> Attempts:
        raise NotImplementedError


def is_pooled(method: object) -> bool:
    if isinstance(method, Wrapper):
        return any(map(is_pooled, method._parts))
    return getattr(type(method), "fit_all", Method.fit_all) is not Method.fit_all


def cut_at(places: Places, origin: pd.Timestamp) -> dict[str, Cases]:
    """Each place up to the origin. One with no whole report by then is left out."""
    seen = {}
    for name, cases in places.items():
        try:
            seen[name] = cases.between(None, min(origin, cases.last))
        except CovidLabError:
            continue
    return seen


def fit_each(method: Any, places: Places, days: int | None = None) -> Attempts:
    """Each place's fit to its last `days` days, by one call of `fit_all` if that succeeds."""
    if not is_pooled(method):
        return {name: _alone(method, cases, days) for name, cases in places.items()}
    if isinstance(method, Wrapper):
        return method._fit_each(places, days)
    places = {name: cases.tail(days) for name, cases in places.items()}
    fits = _together(method, places, list(places))
    return _without_the_failures(method, places, fits) if isinstance(fits, Exception) else fits


def every_fit(attempts: Attempts) -> Attempts:
    """The fits, or else the first failure, raised."""
    for attempt in attempts.values():
        if isinstance(attempt, Exception):
            raise attempt
    return attempts


def _alone(method: Method, cases: Cases, days: int | None) -> Fit | Exception:
    try:
        return method.fit_last(cases, days)
    except Exception as error:  # kept for this place, so that the others can go on
        return error


def _together(method: Any, places: Places, names: list[str]) -> Attempts | Exception:
    try:
        fits = method.fit_all({name: places[name].between() for name in names})  # copies
    except Exception as error:
        return error
    if not isinstance(fits, Mapping):
        return CovidLabError(f"fit_all gave a {type(fits).__name__}. Return a dict of fits.")
    missing = "fit_all gave no fit for {}. Return one for each place, by name."
    return {name: fits.get(name, CovidLabError(missing.format(name))) for name in names}


def _without_the_failures(method: Any, places: Places, error: Exception) -> Attempts:
    """Find the places that spoil `fit_all`, and fit all the others together."""
    names = list(places)

    def works(some: list[str]) -> bool:
        return not isinstance(_together(method, places, some), Exception)

    good = [name for name in names if works([name])] if len(names) > 1 else []
    if not good and len(names) > 2:  # it may need company, so leave out one at a time
        all_but_one = ([other for other in names if other != name] for name in names)
        good = next(filter(works, all_but_one), [])
    fits = _together(method, places, good) if good else error
    if isinstance(fits, Exception):
        return dict.fromkeys(names, fits)

    failures = {}
    for name in [name for name in names if name not in good]:
        with_it = _together(method, places, [each for each in names if each in (name, *good)])
        if isinstance(with_it, Exception):
            failures[name] = with_it
        else:
            good.append(name)
            fits = with_it
    attempts = fits | failures
    return {name: attempts[name] for name in names}


@dataclass(eq=False)
class Pool:
    """A pooled method's fits at earlier origins, made once for all the places that ask."""

    method: Method
    places: Places
    days: int | None
    _fits: dict[pd.Timestamp, Attempts] = field(default_factory=dict)

    def fit_at(self, origin: pd.Timestamp, name: str) -> Fit:
        if origin not in self._fits:
            self._fits[origin] = fit_each(self.method, cut_at(self.places, origin), self.days)
        too_early = CovidLabError(f"{name} has no counts by then. Choose a later origin.")
        return every_fit({name: self._fits[origin].get(name, too_early)})[name]
