"""Several methods as one, by the median of their quantiles, as the forecast hubs combine teams."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_number
from covidlab.forecast import Forecast
from covidlab.methods.any_method import Entrant, as_method
from covidlab.methods.base import LONGEST_HORIZON, PATHS, Fit, Method
from covidlab.methods.pooling import Attempts, Places, Wrapper, fit_each
from covidlab.methods.shared.paths import shared_evenly, week_totals, with_week_totals

ROUNDS = 8  # of matching the days and the weeks in turn


@dataclass(frozen=True)
class Combined(Wrapper["CombinedFit"]):
    """Each quantile is the median of the members', so one wild member in three is outvoted.

    methods: the members, as methods, names in METHODS or functions `(cases, horizon)`.
        One that refuses is left out, with a note.
    """

    methods: Sequence[Entrant]

    def _check(self) -> None:
        members = _as_methods(self.methods)
        if not members:
            raise CovidLabError(
                f"methods is {self.methods!r}. Give a list, such as [cl.ARIMA(), cl.Ensemble()]."
            )
        object.__setattr__(self, "methods", members)

    def _fit(self, cases: Cases) -> "CombinedFit":
        return self.fit_last(cases, None)

    def fit_last(self, cases: Cases, days: int | None) -> "CombinedFit":
        attempts: list[Fit | Exception] = []
        for method in self._parts:
            try:
                attempts.append(method.fit_last(cases, days))
            except CovidLabError as refusal:
                attempts.append(refusal)
        return self._from_members(attempts, cases.tail(days))

    @property
    def _parts(self) -> tuple[Method, ...]:
        return _as_methods(self.methods)

    def _fit_each(self, places: Places, days: int | None) -> Attempts:
        by_member = [fit_each(method, places, days) for method in self._parts]
        fits: Attempts = {}
        for name, cases in places.items():
            attempts = [each[name] for each in by_member]
            try:
                fits[name] = self._from_members(attempts, cases.tail(days))
            except Exception as error:  # kept for this place, so that the others can go on
                fits[name] = error
        return fits

    def _from_members(self, attempts: list[Fit | Exception], cases: Cases) -> "CombinedFit":
        members = []
        refusals = []
        for method, attempt in zip(self._parts, attempts):
            if isinstance(attempt, CovidLabError):
                refusals.append(_left_out(method, attempt))
            elif isinstance(attempt, Exception):
                raise attempt
            else:
                members.append(attempt)
        _need_a_member(members, refusals)
        fitted = _median_fitted(members, cases)
        params = {"members": len(members)}
        return CombinedFit(self, cases, params, fitted, tuple(refusals), tuple(members))


def _as_methods(given: object) -> tuple[Method, ...]:
    """The members in a list or a dict. Anything else has none."""
    if isinstance(given, dict):
        given = given.values()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return ()
    return tuple(as_method(member) for member in given)


def _median_fitted(members: list[Fit], cases: Cases) -> pd.Series:
    """The median of the fitted lines, on each day that any of them covers."""
    lines = pd.DataFrame({number: member.fitted for number, member in enumerate(members)})
    covered = lines.reindex(cases.daily.index).dropna(how="all")
    return covered.median(axis=1)


def _left_out(method: Method, refusal: CovidLabError) -> str:
    return f"{method.label} was left out: {refusal}"


def _need_a_member(members: Sized, refusals: list[str]) -> None:
    if not members:
        raise CovidLabError(f"Every member refused. {' '.join(refusals)}")


@dataclass(frozen=True, eq=False, repr=False)
class CombinedFit(Fit[Combined]):
    members: tuple[Fit, ...]
    """The fit of each member that did not refuse."""
    _scatters_round_its_line = False  # its quantiles are its members', wherever they lie

    def forecast(self, horizon: int = 14) -> Forecast:
        check_number("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
        forecasts = []
        notes = list(self.notes)
        for member in self.members:
            try:
                forecasts.append(member.forecast(horizon))
            except CovidLabError as refusal:
                notes.append(_left_out(member.method, refusal))
        _need_a_member(forecasts, notes)

        doubted = [forecast.method for forecast in forecasts if forecast.doubts]
        doubts: tuple[str, ...] = ()
        if len(doubted) >= len(forecasts) / 2:
            doubts = (f"Too many members are in doubt to be outvoted: {', '.join(doubted)}.",)
        line = median_line([forecast.point.to_numpy() for forecast in forecasts])
        rng = np.random.default_rng(self.method.seed)
        paths = median_paths([forecast.paths.to_numpy() for forecast in forecasts], rng)
        if self.cases.is_shared:
            paths = shared_evenly(paths)
        return replace(self, notes=tuple(notes), troubles=doubts)._finished(line, paths)


def median_line(lines: list[np.ndarray]) -> np.ndarray:
    """Each week's median total, shared between its days as the daily medians are."""
    totals = np.median([week_totals(line) for line in lines], axis=0)
    return with_week_totals(np.median(lines, axis=0), totals)


def median_paths(members: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Futures whose weekly quantiles are the medians of the members', and daily ones nearly so.

    Medians of days need not add up to the median of a week. The hubs score weeks, so weeks win.
    """
    days = _median_quantiles(members)
    weeks = _median_quantiles([week_totals(paths) for paths in members])
    # Borrowed futures say which days go together. Only their order matters, day by day.
    borrowed = np.hstack([_places(paths) for paths in members])
    available = borrowed.shape[1]
    paths = borrowed[:, rng.choice(available, PATHS, replace=available < PATHS)]
    for _ in range(ROUNDS):
        paths = _in_order_of(paths, days)
        paths = with_week_totals(paths, _in_order_of(week_totals(paths), weeks))
    return paths


def _median_quantiles(members: list[np.ndarray]) -> np.ndarray:
    """For each row, the median over the members at each of PATHS levels, lowest first."""
    quantiles = []
    for paths in members:
        columns = np.linspace(0, paths.shape[1] - 1, PATHS).round().astype(int)
        quantiles.append(np.sort(paths, axis=1)[:, columns])
    return np.median(quantiles, axis=0)


def _places(paths: np.ndarray) -> np.ndarray:
    """Where each future stands in its row, from 0 for the lowest to nearly 1."""
    return paths.argsort(axis=1, kind="stable").argsort(axis=1) / paths.shape[1]


def _in_order_of(paths: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sorted `values`, dealt out so that the lowest of `paths` gets the lowest, and so on."""
    dealt = np.empty_like(values)
    np.put_along_axis(dealt, paths.argsort(axis=1, kind="stable"), values, axis=1)
    return dealt
