"""What all methods share. A method is settings; `fit` gives a Fit; `forecast` gives a Forecast."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_number
from covidlab.forecast import Forecast
from covidlab.text import day_text, value_text, with_notes

PATHS = 1000
LONGEST_HORIZON = 1500  # days
WORLD_POPULATION = 8e9

Futures = tuple[np.ndarray, np.ndarray]
"""The point forecast (days) and the simulated paths (days by PATHS)."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """Settings for a method. Subclasses write `_check` and `_fit`."""

    seed: int = 0

    def __post_init__(self) -> None:
        check_number("seed", self.seed, 0, whole=True)
        self._check()

    @property
    def label(self) -> str:
        """A short name for legends and tables."""
        return type(self).__name__

    def fit(self, cases: Cases) -> Any:
        """Estimate, from `cases` alone, every setting left at None. Returns this method's kind of Fit."""
        if not isinstance(cases, Cases):
            raise CovidLabError(
                f"fit() was given a {type(cases).__name__}. Give it Cases, from cl.load() or cl.read()."
            )
        with _arithmetic():
            return self._fit(cases)

    def _check(self) -> None:
        """Refuse settings that make no sense."""

    def _fit(self, cases: Cases) -> "Fit":
        raise NotImplementedError

    def _need_days(self, cases: Cases, days: int, since: str = "") -> None:
        if len(cases) < days:
            raise CovidLabError(
                f"{self.label} needs at least {days} days{since}, and has {len(cases)} of {cases.name}. "
                "Give it more days, or use Naive."
            )

    def _need_population(self, cases: Cases) -> float:
        remedy = "Pass population= to cl.read(), or use a method that needs none, such as HoltWinters."
        if cases.population is None:
            raise CovidLabError(f"{self.label} needs the population of {cases.name}. {remedy}")
        if cases.cumulative.max() >= cases.population:
            raise CovidLabError(f"{cases.name} has as many {cases.metric} as people. {remedy}")
        return float(cases.population)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A method that has seen some counts. Subclasses write `_simulate`."""

    method: Any
    cases: Cases
    """The days that were used, after any repair."""
    params: Mapping[str, float]
    fitted: pd.Series
    """The model's count for each day that it could account for."""
    notes: tuple[str, ...]

    @property
    def residuals(self) -> pd.Series:
        """Reported less fitted."""
        return self.cases.daily.loc[self.fitted.index] - self.fitted

    def forecast(self, horizon: int = 14) -> Forecast:
        """Daily counts for the next `horizon` days, never below zero."""
        check_number("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
        with _arithmetic():
            point, paths = self._simulate(horizon, np.random.default_rng(self.method.seed))
        cases, notes = self.cases, self.notes
        ceiling = cases.population or WORLD_POPULATION
        if not (np.abs(point) <= ceiling).all():
            raise CovidLabError(
                f"The {self.method.label} forecast for {cases.name} explodes: within {horizon} days it passes "
                "the whole population in a day. Shorten the horizon, or change the settings or the method."
            )
        if (runaway := (~(paths <= ceiling)).any(axis=0).mean()) > 0:
            notes += (f"{runaway:.1%} of the simulated futures explode, and are held at the population.",)
        if (below := int((point < -0.5).sum())) > 0:
            notes += (f"The forecast falls below zero on {below} of its days, and is held at 0.",)
        paths = np.clip(np.nan_to_num(paths, nan=ceiling), 0, ceiling)
        dates = pd.date_range(cases.last + pd.Timedelta(days=1), periods=horizon, name="date", unit="ns")
        return Forecast(
            pd.Series(np.maximum(point, 0), dates, name=cases.name), pd.DataFrame(paths, dates), cases.last,
            cases.name, self.method.label, cases.before + cases.daily.sum(), cases.metric, notes=notes,
        )  # fmt: skip

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        raise NotImplementedError

    def __repr__(self) -> str:
        span = f"{day_text(self.cases.first)} to {day_text(self.cases.last)}"
        params = ", ".join(f"{name} = {value_text(value)}" for name, value in self.params.items())
        error = f"Mean absolute error on the fitted days: {value_text(self.residuals.abs().mean())}"
        lines = [f"{self.method.label} fitted to {self.cases.name}, {span}", params, error]
        return with_notes("\n".join(filter(None, lines)), (*self.cases.notes, *self.notes))


def dated(values: Any, cases: Cases) -> pd.Series:
    """Values for the last days of `cases`, as a Series."""
    return pd.Series(values, cases.daily.index[len(cases) - len(values) :], dtype=float, name=cases.name)


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (it brings a second BLAS, which must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def _arithmetic() -> Iterator[None]:
    """One BLAS thread, and no warnings from NumPy.

    Our matrices are too small to gain from threads, and thirty kernels with a thread for each core would
    choke a server. Searches try hopeless values on purpose; what they return is checked instead.
    """
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        yield
