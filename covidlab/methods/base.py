"""What all methods share. A method is settings; `fit` gives a Fit; `forecast` gives a Forecast.

To read a method, start at its `_fit`, then go to its fit's `_simulate`. The *origin* is the last
day seen. A forecast has a *point* forecast (its line), and many random *paths* (its futures) whose
spread gives the band. A *note* says what was done; a *doubt* is a reason not to use the result.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from covidlab.browser import IN_BROWSER
from covidlab.cases import WEEK, Cases, check_cases, check_places, need_counts
from covidlab.errors import CovidLabError, check_number
from covidlab.forecast import Forecast
from covidlab.methods.shared import doubts
from covidlab.methods.shared.paths import (
    as_weeks_vary,
    centred,
    shared_evenly,
    stopped_at,
    week_totals,
)
from covidlab.methods.shared.rates import under_the_ceiling, unit_of
from covidlab.text import day_text, value_text, with_notes

PATHS = 1000  # simulated futures in a forecast
EVEN_LEVELS = (np.arange(PATHS) + 0.5) / PATHS  # a quantile level for each, evenly spaced
LONGEST_HORIZON = 1500  # days
WORLD_POPULATION = 8e9  # the ceiling on a forecast for a place of unknown population

Futures = tuple[np.ndarray, np.ndarray]
"""The point forecast (days) and the simulated paths (days by PATHS)."""

# These stand for "some kind of Fit" and "some kind of Method". They change no calculation.
FitT = TypeVar("FitT", bound="Fit", covariant=True)
MethodT = TypeVar("MethodT", bound="Method", covariant=True)


@dataclass(frozen=True, kw_only=True)
class Method(Generic[FitT]):
    """Settings for a method. Subclasses write `_check` and `_fit`.

    `class SIR(Method["SIRFit"])` says which kind of fit `fit` returns, so that Tab can complete it.
    """

    seed: int = 0
    needs_counts: ClassVar[bool] = False
    """True where the model is of people, so that it refuses a rate or a percentage."""

    def __post_init__(self) -> None:
        check_number("seed", self.seed, 0, whole=True)
        self._check()

    @property
    def label(self) -> str:
        """A short name for legends and tables."""
        return type(self).__name__

    @property
    def _needs_weekdays(self) -> bool:
        return False

    def _without_weekdays(self) -> Self:
        """The same settings, less any that learn a weekday pattern."""
        return self

    def fit(self, cases: Cases) -> FitT:
        """Estimate, from `cases` alone, the parameters that were left at None."""
        check_cases("fit()", cases)
        if self.needs_counts:
            need_counts(self.label, cases, "Use Ensemble or Analogues, or read a column of counts.")
        # Days that were only shared out of a week have no pattern, so any that was found is false.
        method = self._without_weekdays() if cases.is_shared else self
        with _arithmetic():
            fit = method._fit(cases)
        if self._needs_weekdays and fit.cases.step == WEEK:
            note = f"The counts are weekly, so there is no weekday pattern for {self.label} to use."
            return replace(fit, notes=(*fit.notes, note))
        return fit

    def fit_all(self, places: Mapping[str, Cases]) -> dict[str, FitT]:
        """A fit for each place, by name. Most methods fit each alone.

        One that learns from all the places overrides this, and backtests then call it.
        """
        check_places("fit_all()", places)
        return {name: self.fit(cases) for name, cases in places.items()}

    def fit_last(self, cases: Cases, days: int | None) -> FitT:
        """Fit to the last so many days, as a backtest with a sliding window does."""
        return self.fit(cases.tail(days))

    def _check(self) -> None:
        """Refuse settings that make no sense."""

    def _fit(self, cases: Cases) -> FitT:
        raise NotImplementedError

    def _need_days(self, cases: Cases, days: int, since: str = "") -> None:
        """Refuse fewer than `days` days. `since` adds words, such as " after the first case"."""
        if len(cases) < days:
            raise CovidLabError(
                f"{self.label} needs at least {days} days{since}, and has {len(cases)} of "
                f"{cases.name}. Give it more days, or use Naive."
            )

    def _need_population(self, cases: Cases) -> float:
        remedy = (
            "Pass population= to cl.read(), or use a method that needs none, such as HoltWinters."
        )
        if cases.population is None:
            raise CovidLabError(f"{self.label} needs the population of {cases.name}. {remedy}")
        if cases.cumulative.max() >= cases.population:
            raise CovidLabError(f"{cases.name} has as many {cases.metric} as people. {remedy}")
        return float(cases.population)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Generic[MethodT]):
    """A method that has seen some counts. Subclasses write `_simulate`."""

    method: MethodT
    cases: Cases
    """The days that were used, after any repair."""
    params: Mapping[str, float]
    fitted: pd.Series
    """The model's count for each day that it could account for."""
    notes: tuple[str, ...]
    troubles: tuple[str, ...] = field(default=(), kw_only=True)
    """The doubts that only this method can see, such as a search that did not converge."""
    _scatters_round_its_line: ClassVar[bool] = True
    """False where the futures rightly drift off the line, as they do when the model bends."""

    @property
    def _has_equal_errors(self) -> bool:
        """Whether `_simulate` adds errors of so many cases, whether the counts are high or low."""
        return False

    @property
    def residuals(self) -> pd.Series:
        """Reported less fitted."""
        return self.cases.daily.loc[self.fitted.index] - self.fitted

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why no forecast from this fit should be used. A forecast may add doubts of its own."""
        misses = doubts.about_the_fit(self.cases, self.fitted)
        reports = doubts.about_incomplete_days(self.cases) + doubts.about_the_reports(self.cases)
        return (*misses, *self.troubles, *reports)

    def forecast(self, horizon: int = 14) -> Forecast:
        """Daily counts for the next `horizon` days: none below zero, nor more than the people."""
        check_number("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
        is_shared = self.cases.is_shared
        days = WEEK * math.ceil(horizon / WEEK) if is_shared else horizon
        rng = np.random.default_rng(self.method.seed)
        with _arithmetic():
            point, paths = self._simulate(days, rng)
            if is_shared and self._has_equal_errors:
                week_sums = WEEK * self.cases.daily.to_numpy()[::-WEEK]
                paths = as_weeks_vary(paths, point, week_sums, rng)
            if is_shared:  # only weeks were seen, so only weeks are forecast
                point, paths = shared_evenly(point)[:horizon], shared_evenly(paths)[:horizon]
        return self._finished(point, paths)

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        raise NotImplementedError

    def _as_they_come(self, errors: np.ndarray) -> np.ndarray:
        """Days by futures. In weekly counts, a whole week's surprise comes on its first day."""
        if not self.cases.is_shared:
            return errors
        gathered = np.zeros_like(errors)
        gathered[::WEEK] = week_totals(errors)
        return gathered

    def _finished(self, point: np.ndarray, paths: np.ndarray) -> Forecast:
        """The simulated numbers, held within what is possible, with their dates and doubts."""
        cases = self.cases
        unit = unit_of(cases)
        people = cases.population or WORLD_POPULATION
        if not cases.is_count:  # no population limits a rate, so this only stops an overflow
            people = WORLD_POPULATION * unit
        self._refuse_an_explosion(point, people)
        notes = [*self.notes, *_about_days_below_zero(point / unit)]
        point = np.maximum(point, 0)
        paths = np.nan_to_num(paths, nan=people)  # a path that overflowed counts as everybody
        paths = np.clip(paths, 0, people)
        if self._scatters_round_its_line:
            paths = centred(paths, point)
        point, paths, held = under_the_ceiling(point, paths, cases)
        notes += held

        total = cases.before + cases.daily.sum()
        # The room is how many more cases there can be. If the total has passed the population,
        # people are being counted more than once, so anybody may be counted again.
        room = people - max(total, 0) if total < people else people
        if not cases.is_count:
            total, room = 0.0, np.inf
        all_doubts = [*self.doubts, *doubts.about_the_futures(cases, point, paths)]
        runaway_share = (paths.sum(axis=0) > room).mean()
        if point.sum() > room:
            all_doubts.append(f"The forecast uses up the whole population of {cases.name}.")
        elif runaway_share > 0.025:  # enough to reach the top of the 95% band
            all_doubts.append(doubts.FULL_BAND)
        if runaway_share > 0:
            notes.append(
                f"{runaway_share:.1%} of the simulated futures explode, and are held at the "
                "population."
            )

        tomorrow = cases.last + pd.Timedelta(days=1)
        dates = pd.date_range(tomorrow, periods=len(point), name="date", unit="ns")
        return Forecast(
            point=pd.Series(stopped_at(point, room), dates, name=cases.name),
            paths=pd.DataFrame(stopped_at(paths, room), dates),
            origin=cases.last,
            name=cases.name,
            method=self.method.label,
            total=total,
            metric=cases.metric,
            notes=tuple(notes),
            doubts=tuple(all_doubts),
            step=cases.step,
            is_count=cases.is_count,
        )

    def _refuse_an_explosion(self, point: np.ndarray, people: float) -> None:
        if not (np.abs(point) <= people).all():
            limit = "the whole population in a day" if self.cases.is_count else "all reason"
            raise CovidLabError(
                f"The {self.method.label} forecast for {self.cases.name} explodes: within "
                f"{len(point)} days it passes {limit}. Shorten the horizon, or change the "
                "settings or the method."
            )

    def _shown_params(self) -> Mapping[str, object]:
        return self.params

    def __repr__(self) -> str:
        span = f"{day_text(self.cases.first)} to {day_text(self.cases.last)}"
        params = [f"{name} = {value_text(value)}" for name, value in self._shown_params().items()]
        is_weekly_rate = self.cases.step == WEEK and not self.cases.is_count
        steps, days = ("weeks", WEEK) if is_weekly_rate else ("days", 1)
        error = value_text(days * self.residuals.abs().mean())
        lines = [f"{self.method.label} fitted to {self.cases.name}, {span}"]
        if params:
            lines.append(", ".join(params))
        lines.append(f"Mean absolute error on the fitted {steps}: {error}")
        return with_notes("\n".join(lines), (*self.cases.notes, *self.notes), self.doubts)


def dated(values: Sequence[float] | np.ndarray, cases: Cases) -> pd.Series:
    """Values for the last days of `cases`, as a Series."""
    days = cases.daily.index[len(cases) - len(values) :]
    return pd.Series(values, days, dtype=float, name=cases.name)


def _about_days_below_zero(point: np.ndarray) -> list[str]:
    days_below = int((point < -0.5).sum())  # anything nearer rounds to 0 anyway
    if days_below == 0:
        return []
    return [f"The forecast falls below zero on {days_below} of its days, and is held at 0."]


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a second BLAS, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _one_thread() -> AbstractContextManager:
    """A browser has only one, and would have to download SciPy to find that out."""
    return nullcontext() if IN_BROWSER else _thread_pools().limit(limits=1)


@contextmanager
def _arithmetic() -> Iterator[None]:
    """One BLAS thread, and no warnings from NumPy.

    Our matrices are too small to gain from threads, and thirty kernels with a thread for each core
    would choke a server. Searches try hopeless values on purpose, so their results are checked
    instead.
    """
    with _one_thread(), np.errstate(all="ignore"):
        yield
