"""Exponential smoothing: a level, a trend and a weekly pattern, each nudged by every new count."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.holt_winters.model import State, carry_on, smooth, squared_error
from covidlab.methods.shared.rates import unit_of
from covidlab.methods.shared.reporting import Mended, mend
from covidlab.numerics.search import grid_search

WINDOWS = (14, 21, 28, 35, 42, 56, 70)  # days, for the automatic window to choose from
# Where to search for each coefficient that was left at None.
RANGES = {"alpha": (0.01, 1.0), "beta": (0.0, 1.0), "gamma": (0.0, 1.0), "damping": (0.8, 1.0)}


@dataclass(frozen=True)
class HoltWinters(Method["HoltWintersFit"]):
    """Tomorrow = level + trend + season. `holt_winters_model` has the equations and their source.

    alpha, beta, gamma: how fast the level, trend and season learn, from 0 to 1. None fits one by
        least squares, and "brown" is Brown's 2 / (days in the window + 1).
    window: how many of the last days to use. None or "auto" takes the best on earlier days.
    seasonal: "additive", "multiplicative" or "none".
    trend: False holds the trend at 0. With no season, True is Holt's method and False is simple
        smoothing.
    damping: the share of the trend that survives each day. None fits it.
    log: smooth log(1 + count), so that trend and season are percentages.
    start: simple smoothing's first level: the "first" count, the "mean", or a count that you give.
    mend: first even out missing reports and backlogs, which the smoothing would take for news.
    """

    alpha: float | str | None = None
    beta: float | str | None = None
    gamma: float | str | None = None
    window: int | str | None = 42
    seasonal: str | None = "additive"
    trend: bool = True
    damping: float | None = 1.0
    log: bool = False
    start: float | str = "first"
    mend: bool = True

    @property
    def label(self) -> str:
        if self._has_season:
            return "Holt-Winters"
        return "Holt" if self.trend else "Simple smoothing"

    @property
    def _has_season(self) -> bool:
        return self.seasonal not in ("none", None)

    @property
    def _needs_weekdays(self) -> bool:
        return self._has_season

    @property
    def _multiply(self) -> bool:
        return self.seasonal == "multiplicative"

    @property
    def _fewest_days(self) -> int:
        return 2 * WEEK if self._has_season else 3

    def _without_weekdays(self) -> Self:
        return replace(self, seasonal="none")

    def _check(self) -> None:
        for name in ("alpha", "beta", "gamma"):
            if getattr(self, name) != "brown":
                check_optional(name, getattr(self, name), 0, 1)
        if self.window != "auto":
            check_optional("window", self.window, self._fewest_days, whole=True)
        check_optional("damping", self.damping, 0, 1)
        check_choice("seasonal", self.seasonal, ["additive", "multiplicative", "none", None])
        if isinstance(self.start, str):
            check_choice("start", self.start, ["first", "mean"])
        else:
            check_number("start", self.start, 0)
        check_choice("trend", self.trend, [True, False])
        check_choice("log", self.log, [True, False])
        check_choice("mend", self.mend, [True, False])
        if self.log and self._multiply:
            raise CovidLabError(
                "On a log scale the additive season already multiplies. Use seasonal='additive'."
            )

    def _fit(self, cases: Cases) -> "HoltWintersFit":
        if self.window is None or isinstance(self.window, str):
            return self._fit_best_window(cases)
        cases = cases.tail(self.window)
        mended = self._mended(cases)
        counts = mended.cases.daily.to_numpy()
        unit = unit_of(mended.cases)
        y = np.log1p(counts / unit) if self.log else counts

        first_state, days_used = self._first_state(y, unit)
        later = y[days_used:]  # the days that get a forecast, each from the day before
        coefficients = self._coefficients(first_state, later, len(y))
        guesses, states = smooth(first_state, later, coefficients, self._multiply)
        fitted = unit * np.expm1(guesses) if self.log else guesses
        if not np.isfinite(fitted).all():
            raise CovidLabError(
                "The smoothing blew up on these counts. Use the additive season or smaller rates."
            )

        line = dated(mended.fitted(fitted), cases)  # with any closed weekdays put back
        doubts = _about_the_line(line, cases)
        return HoltWintersFit(
            method=self,
            cases=mended.reported,
            params={**coefficients, "window": len(cases), "sigma": self._sigma(later, guesses)},
            fitted=line,
            notes=(*mended.notes, *doubts),
            troubles=doubts,
            state=states[-1],
            _history=np.array([(state.level, state.trend, state.season[-1]) for state in states]),
            window_errors={},
            _mended=mended,
        )

    def _mended(self, cases: Cases) -> Mended:
        """The counts, made ready for smoothing, or a refusal."""
        self._need_days(cases, self._fewest_days)
        if self._multiply:
            _need_positive_counts(cases)
        mended = mend(cases) if self.mend else Mended(cases, cases)
        return mended.repaired() if self.log else mended  # a negative day has no logarithm

    def _first_state(self, y: np.ndarray, unit: float = 1) -> tuple[State, int]:
        """Where the smoothing starts, and how many days that uses up.

        The start is rough, and the smoothing has to correct it: any growth within the first week
        is taken for a weekly pattern. The second week is only peeked at, and is still smoothed.
        """
        if self._has_season:
            first_week = y[:WEEK]
            second_week = y[WEEK : 2 * WEEK]
            level = first_week.mean()
            trend = (second_week.mean() - level) / WEEK if self.trend else 0.0
            season = first_week / level if self._multiply else first_week - level
            return State(level, trend, list(season)), WEEK
        if self.trend:
            return State(level=y[1], trend=y[1] - y[0], season=[0.0]), 2
        return State(level=self._first_level(y, unit), trend=0.0, season=[0.0]), 1

    def _first_level(self, y: np.ndarray, unit: float) -> float:
        """Where simple smoothing starts, on the scale of `y`."""
        if self.start == "first":
            return y[0]
        if self.start == "mean":
            return y.mean()
        count = float(self.start)
        return np.log1p(count / unit) if self.log else count

    def _given(self, days: int) -> dict[str, float]:
        """The coefficients that need no search."""
        given = {}
        for name in RANGES:
            setting = getattr(self, name)
            if setting == "brown":
                given[name] = 2 / (days + 1)
            elif setting is not None:
                given[name] = setting
        if not self.trend:
            given |= {"beta": 0.0, "damping": 1.0}
        if not self._has_season:
            given["gamma"] = 0.0
        return given

    def _coefficients(self, state: State, later: np.ndarray, days: int) -> dict[str, float]:
        """Those that were given, and for the rest the ones with the least error a day ahead."""
        known = self._given(days)
        free = [name for name in RANGES if name not in known]

        def error(*values: np.ndarray) -> np.ndarray:
            """`values` has an array of trial values for each free coefficient."""
            trial = known | dict(zip(free, values))
            return squared_error(state, later, trial, self._multiply)

        if free:
            best = grid_search(error, [RANGES[name] for name in free], points=9)
            known |= dict(zip(free, best))
        return {name: known[name] for name in RANGES}

    def _sigma(self, y: np.ndarray, guesses: np.ndarray) -> float:
        """The root mean square error a day ahead: as a share, if the season multiplies."""
        errors = y - guesses
        if self._multiply:
            errors /= np.maximum(guesses, y / 10)  # a guess near zero would make one error enormous
        return float(np.sqrt(np.mean(errors**2)))

    def _fit_best_window(self, cases: Cases) -> "HoltWintersFit":
        """Try each window on the last one to three weeks, and fit with the one that did best."""
        self._need_days(cases, WINDOWS[0] + WEEK, " to choose a window")
        weeks = min(3, (len(cases) - WINDOWS[0]) // WEEK)
        errors = self._window_errors(cases, weeks)
        best = min(errors, key=lambda window: errors[window])
        fit = replace(self, window=best)._fit(cases)
        note = f"A window of {best} days did best on the {weeks * WEEK} days up to the origin."
        return replace(fit, notes=(note, *fit.notes), window_errors=errors)

    def _window_errors(self, cases: Cases, weeks: int) -> dict[int, float]:
        """Each window's root mean square error, forecasting each week from the days before it."""
        trials = [_held_back(cases, weeks_ago) for weeks_ago in range(1, weeks + 1)]
        fewest_seen = min(len(seen) for seen, _ in trials)
        errors: dict[int, float] = {}
        for window in WINDOWS:
            if window > fewest_seen:
                break
            method = replace(self, window=window)
            try:
                misses = [method._fit(seen)._next_week() - actual for seen, actual in trials]
            except CovidLabError:
                if not errors:
                    raise
                break  # every longer window holds the same unusable day
            errors[window] = float(np.sqrt(np.mean(np.square(misses))))
        return errors


def _held_back(cases: Cases, weeks_ago: int) -> tuple[Cases, np.ndarray]:
    """The counts as they stood so many weeks ago, and those of the week that came next."""
    days_ago = WEEK * weeks_ago
    seen = cases.between(None, cases.last - pd.Timedelta(days=days_ago))
    since = cases.daily.to_numpy()[-days_ago:]
    return seen, since[:WEEK]


def _need_positive_counts(cases: Cases) -> None:
    empty = cases.daily[cases.daily <= 0]
    if len(empty):
        raise CovidLabError(
            f"A multiplicative season divides by the counts, and {cases.name} reported "
            f"{empty.iloc[-1]:,.0f} on {empty.index[-1].date()}. Use the additive season, on a "
            "log scale (log=True) if you like."
        )


def _about_the_line(line: pd.Series, cases: Cases) -> tuple[str, ...]:
    """A note, if the fitted line shoots far above anything that was reported."""
    handful = 20 * unit_of(cases)  # four times so few would be no surprise
    largest_count = max(cases.daily.max(), handful)
    if line.max() > 4 * largest_count:
        return ("The smoothing lost its way: it expected several times the largest count.",)
    return ()


@dataclass(frozen=True, eq=False, repr=False)
class HoltWintersFit(Fit[HoltWinters]):
    """`params` has the coefficients, the `window` in days, and `sigma`, the usual daily error.

    `sigma` is in cases a day. With log=True or a multiplicative season it is a share of the
    count instead: 0.1 is about 10%.
    """

    state: State
    """After the last day seen."""
    _history: np.ndarray
    """A row for each fitted day: its level, trend and season."""
    window_errors: dict[int, float]
    """With an automatic window: each candidate's root mean square error on the earlier days."""
    _mended: Mended

    @property
    def components(self) -> pd.DataFrame:
        """Level, trend and season after each day (of the logarithm, with log=True)."""
        return pd.DataFrame(self._history, self.fitted.index, ["level", "trend", "season"])

    @property
    def _has_equal_errors(self) -> bool:
        return not (self.method.log or self.method._multiply)

    def _run(self, errors: np.ndarray) -> np.ndarray:
        """The coming reports, if each day misses its forecast by its row of `errors`."""
        coefficients = {name: self.params[name] for name in RANGES}
        y = carry_on(self.state, errors, coefficients, self.method._multiply)
        counts = unit_of(self._mended.cases) * np.expm1(y) if self.method.log else y
        return self._mended.ahead(counts)

    def _next_week(self) -> np.ndarray:
        return np.maximum(self._run(np.zeros(WEEK)), 0)

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        errors = rng.normal(0, self.params["sigma"], (horizon, PATHS))
        point = self._run(np.zeros(horizon))  # the future in which no day misses
        return point, self._run(self._as_they_come(errors))
