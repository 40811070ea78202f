"""Exponential smoothing: a level, a trend and a weekly pattern, each nudged by every new count."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.reporting import Mended, mend
from covidlab.numerics.search import grid_search

WEEK = 7
WINDOWS = (14, 21, 28, 35, 42, 56, 70)
RANGES = {"alpha": (0.01, 1.0), "beta": (0.0, 1.0), "gamma": (0.0, 1.0), "damping": (0.8, 1.0)}


class State(NamedTuple):
    """What the method remembers. `season` starts with tomorrow. Any entry may be an array."""

    level: Any
    trend: Any
    season: list[Any]


def expected(state: State, damping: Any, multiply: bool) -> Any:
    """The forecast for tomorrow."""
    level = state.level + damping * state.trend
    return level * state.season[0] if multiply else level + state.season[0]


def update(state: State, y: Any, alpha: Any, beta: Any, gamma: Any, damping: Any, multiply: bool) -> State:
    """The state after seeing the count `y`."""
    today, carried = state.season[0], damping * state.trend
    level = alpha * (y / today if multiply else y - today) + (1 - alpha) * (state.level + carried)
    trend = beta * (level - state.level) + (1 - beta) * carried
    next_week = gamma * (y / level if multiply else y - level) + (1 - gamma) * today
    return State(level, trend, [*state.season[1:], next_week])


@dataclass(frozen=True)
class HoltWinters(Method):
    """alpha, beta, gamma: how fast the level, trend and season learn, from 0 to 1. None fits one by least
        squares; "brown" is Brown's 2 / (days + 1).
    window: how many of the last days to use. None or "auto" takes the one that did best on earlier days.
    seasonal: "additive", "multiplicative" or "none". With "none", `trend` chooses Holt's or simple smoothing.
    damping: the share of the trend that survives each day.
    log: smooth log(1 + count), so that trend and season are percentages.
    start: the first level of simple smoothing, the "first" count, the "mean", or a count that you give.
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
        return "Holt-Winters" if self._has_season else "Holt" if self.trend else "Simple smoothing"

    @property
    def _has_season(self) -> bool:
        return self.seasonal not in ("none", None)

    @property
    def _needs_weekdays(self) -> bool:
        return self._has_season

    @property
    def _multiply(self) -> bool:
        return self.seasonal == "multiplicative"

    def _check(self) -> None:
        for name in ("alpha", "beta", "gamma"):
            if getattr(self, name) != "brown":
                check_optional(name, getattr(self, name), 0, 1)
        if self.window != "auto":
            check_optional("window", self.window, 2 * WEEK if self._has_season else 3, whole=True)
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
            raise CovidLabError("On a log scale the additive season already multiplies. Use seasonal='additive'.")

    def _begin(self, y: np.ndarray) -> tuple[State, int]:
        """The first state, and how many days it uses up."""
        if self._has_season:
            level = y[:WEEK].mean()
            trend = (y[WEEK : 2 * WEEK].mean() - level) / WEEK if self.trend else 0.0
            return State(level, trend, list(y[:WEEK] / level if self._multiply else y[:WEEK] - level)), WEEK
        if self.trend:
            return State(y[1], y[1] - y[0], [0.0]), 2
        return State(self._first_level(y), 0.0, [0.0]), 1

    def _first_level(self, y: np.ndarray) -> float:
        """Where simple smoothing starts, on the scale of `y`."""
        if self.start == "first":
            return y[0]
        if self.start == "mean":
            return y.mean()
        count = float(self.start)
        return np.log1p(count) if self.log else count

    def _coefficients(self, y: np.ndarray) -> dict[str, float]:
        """The given coefficients, and for the rest those with the least squared error one day ahead."""
        given = {name: getattr(self, name) for name in RANGES}
        given = {name: 2 / (len(y) + 1) if value == "brown" else value for name, value in given.items()}
        given |= {} if self.trend else {"beta": 0.0, "damping": 1.0}
        given |= {} if self._has_season else {"gamma": 0.0}
        free = [name for name, value in given.items() if value is None]

        def squared_error(*values: np.ndarray) -> Any:
            trial = given | dict(zip(free, values))
            (state, used), total = self._begin(y), 0 * values[0]
            for count in y[used:]:
                total += (count - expected(state, trial["damping"], self._multiply)) ** 2
                state = update(state, count, **trial, multiply=self._multiply)
            return total

        if free:
            given |= dict(zip(free, grid_search(squared_error, [RANGES[name] for name in free], points=9)))
        return given

    def _fit(self, cases: Cases) -> "HoltWintersFit":
        if self.window is None or isinstance(self.window, str):
            return self._fit_best_window(cases)
        cases = cases.tail(self.window)
        self._need_days(cases, 2 * WEEK if self._has_season else 3)
        if self._multiply and (empty := cases.daily[cases.daily <= 0]).size:
            raise CovidLabError(
                f"A multiplicative season divides by the counts, and {cases.name} reported {empty.iloc[-1]:,.0f} on "
                f"{empty.index[-1].date()}. Use the additive season, on a log scale (log=True) if you like."
            )
        mended = mend(cases) if self.mend else Mended(cases, cases)
        if self.log:
            mended = mended.repaired()
        counts = mended.cases.daily.to_numpy()
        y = np.log1p(counts) if self.log else counts
        coefficients = self._coefficients(y)
        (state, used), rows = self._begin(y), []
        for count in y[used:]:
            guess = expected(state, coefficients["damping"], self._multiply)
            state = update(state, count, **coefficients, multiply=self._multiply)  # type: ignore[arg-type]
            rows.append((guess, state.level, state.trend, state.season[-1]))
        guesses, history = np.array(rows)[:, 0], np.array(rows)[:, 1:]
        fitted = np.expm1(guesses) if self.log else guesses
        if not np.isfinite(fitted).all():
            raise CovidLabError("The smoothing blew up on these counts. Use the additive season or smaller rates.")
        errors = y[used:] - guesses
        if self._multiply:
            errors /= np.maximum(guesses, y[used:] / 10)  # a guess near zero would make one error enormous
        params = {**coefficients, "window": len(cases), "sigma": float(np.sqrt(np.mean(errors**2)))}
        line = dated(mended.fitted(fitted), cases)
        troubles: tuple[str, ...] = ()
        if line.max() > 4 * max(cases.daily.max(), 20):
            troubles = ("The smoothing lost its way: it expected several times the largest count.",)
        return HoltWintersFit(
            method=self,
            cases=mended.reported,
            params=params,
            fitted=line,
            notes=(*mended.notes, *troubles),
            troubles=troubles,
            state=state,
            _history=history,
            window_errors={},
            _mended=mended,
        )

    def _fit_best_window(self, cases: Cases) -> "HoltWintersFit":
        """Forecast each of the last three weeks from the days before it, with each window; keep the best."""
        self._need_days(cases, WINDOWS[0] + WEEK, " to choose a window")
        weeks = min(3, (len(cases) - WINDOWS[0]) // WEEK)
        ends = [cases.last - pd.Timedelta(days=WEEK * back) for back in range(1, weeks + 1)]
        trials = [(cases.between(None, end), cases.daily[end:].to_numpy()[1 : WEEK + 1]) for end in ends]
        errors: dict[int, float] = {}
        for window in (window for window in WINDOWS if window <= len(trials[-1][0])):
            method = replace(self, window=window)
            try:
                misses = [np.maximum(method._fit(seen)._run(np.zeros(WEEK)), 0) - came for seen, came in trials]
            except CovidLabError:
                if not errors:
                    raise
                break  # every longer window holds the same unusable day
            errors[window] = float(np.sqrt(np.mean(np.square(misses))))
        best = min(errors, key=errors.__getitem__)
        note = f"A window of {best} days did best on the {weeks * WEEK} days up to the origin."
        fit = replace(self, window=best)._fit(cases)
        return replace(fit, notes=(note, *fit.notes), window_errors=errors)


@dataclass(frozen=True, eq=False, repr=False)
class HoltWintersFit(Fit):
    state: State
    _history: np.ndarray
    window_errors: dict[int, float]
    """With an automatic window: each candidate's root mean square error on the earlier days."""
    _mended: Mended

    @property
    def components(self) -> pd.DataFrame:
        """Level, trend and season after each day (of the logarithm, with log=True)."""
        return pd.DataFrame(self._history, self.fitted.index, ["level", "trend", "season"])

    def _run(self, errors: np.ndarray) -> np.ndarray:
        """Carry on smoothing, as if each day missed its forecast by that day's row of `errors`."""
        state, multiply, rows = self.state, self.method._multiply, []
        coefficients = {name: self.params[name] for name in RANGES}
        for error in errors:
            guess = expected(state, coefficients["damping"], multiply)
            rows.append(guess * np.exp(error) if multiply else guess + error)
            state = update(state, rows[-1], **coefficients, multiply=multiply)
        return self._mended.ahead(np.expm1(rows) if self.method.log else np.array(rows))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        return self._run(np.zeros(horizon)), self._run(rng.normal(0, self.params["sigma"], (horizon, PATHS)))
