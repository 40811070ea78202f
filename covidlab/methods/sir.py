"""SIR and SEIR: people flow from susceptible, through infectious, to removed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import LONGEST_HORIZON, Fit, Futures, Method, dated
from covidlab.methods.milestones import milestones
from covidlab.methods.scatter import around_curve
from covidlab.numerics.ode import SOLVERS, Slopes, State, integrate

Rate = float | Callable[[float], float]


@dataclass(frozen=True)
class SIR(Method):
    """S' = -βSI/N, I' = βSI/N - γI, R' = γI.

    beta: infectious contacts per person per day; a number, or a function of the day (see `lockdown`).
    gamma: the share of the infectious who are removed each day.
    infected: I at the start of a fit. By default everyone reported before the first day.
    window: fit only the last so many days.
    """

    beta: Rate | None = None
    gamma: float | None = None
    infected: float | None = None
    window: int | None = None
    solver: str = "rk4"
    _gamma_range: ClassVar = (0.01, 20.0)  # searched by a fit: infectious for 100 days, down to about an hour

    def _check(self) -> None:
        if not callable(self.beta):
            check_optional("beta", self.beta, 0)
        check_optional("gamma", self.gamma, 1e-6)
        check_optional("infected", self.infected, 1e-6)
        check_optional("window", self.window, 7, whole=True)
        check_choice("solver", self.solver, SOLVERS)

    def _equations(self, beta: Callable[[float], Any], gamma: Any, N: float, vaccination: float) -> Slopes:
        def slopes(t: float, state: State) -> State:
            S, I, R, V = state
            infections, removals = beta(t) * S * I / N, gamma * I
            return -infections - vaccination * S, infections - removals, removals, vaccination * S

        return slopes

    def _compartments(self, N: float, I: float, R: float, V: float, exposed: float) -> dict[str, float]:
        return {"S": N - I - R - V, "I": I, "R": R, "V": V}

    def simulate(
        self, days: int = 200, population: float = 1_000_000, infected: float = 10, *, removed: float = 0,
        vaccinated: float = 0, vaccination: float = 0, step: float = 1,
    ) -> pd.DataFrame:  # fmt: skip
        """People in each compartment every `step` days, and `new`, the infections per day since the last row.

        `vaccinated` people (column V) start immune, and the share `vaccination` of S joins them each day.
        """
        if self.beta is None or self.gamma is None:
            raise CovidLabError(f"simulate() needs both rates, as in {self.label}(beta=0.3, gamma=0.1).")
        check_number("days", days, 1, 100_000)
        check_number("step", step, days / 1e6, days)
        check_number("population", population, 1)
        check_number("vaccination", vaccination, 0, 1)
        check_number("infected", infected, 0, population)
        check_number("removed", removed, 0, population - infected)
        check_number("vaccinated", vaccinated, 0, population - infected - removed)
        start = self._compartments(population, infected, removed, vaccinated, 0)
        slopes = self._equations(_over_time(self.beta), self.gamma, population, vaccination)
        with np.errstate(all="ignore"):
            rows = integrate(slopes, list(start.values()), int(days / step + 1e-9), step, self.solver)
        if not (np.abs(rows) < 100 * population).all():
            raise CovidLabError(f"Steps of {step:g} days are too long for rates this fast. Use a smaller step.")
        table = pd.DataFrame(rows, pd.Index(np.arange(len(rows)) * step, name="day"), list(start))
        never_infected = rows[:, 0] + rows[:, -1]
        table["new"] = -np.diff(never_infected, prepend=never_infected[0]) / step
        return table

    def curve(self, cases: Cases, beta: Any, gamma: Any, days: int | None = None) -> np.ndarray:
        """New cases a day, S(t-1) - S(t), from the first day of `cases`. Arrays of rates give a column each."""
        N, infected = float(cases.population or 0), float(self.infected or cases.before)
        if not 0 < infected < N:
            raise CovidLabError(
                f"{self.label} needs a population, and some but not all of it infectious at the start. "
                "Start after the first case, or change infected= or population=."
            )
        first_week = max(float(cases.daily.to_numpy()[:7].mean()), 0)
        start = self._compartments(N, infected, max(cases.before - infected, 0), 0, first_week)
        beta = _over_time(beta)
        shape = 0 * beta(0) * gamma
        state = [people + shape for people in start.values()]
        with np.errstate(all="ignore"):
            rows = integrate(self._equations(beta, gamma, N, 0), state, days or len(cases), 1, self.solver)
            return -np.diff(rows[:, 0], axis=0)

    def _fit(self, cases: Cases) -> "SIRFit":
        self._need_population(cases)
        cases, notes = cases.tail(self.window), []
        if cases.before <= 0 and self.infected is None:
            started = cases.cumulative.iloc[:-1].loc[lambda total: total > 0]
            if started.empty:
                raise CovidLabError(f"{cases.name} has no {cases.metric} to start an outbreak. Use a later end.")
            cases = cases.between(started.index[0] + pd.Timedelta(days=1))
            notes.append("The fit starts on the day after the first case.")
        self._need_days(cases, 7, " after the first case")
        beta, gamma, errors, converged = self._least_squares(cases)
        troubles = []
        if not converged:
            troubles.append("The search did not converge: these are the best rates that it found.")
        notes += troubles
        if self.gamma is None and not 1 / 50 < gamma < 0.5:
            days = np.format_float_positional(1 / gamma, precision=2, fractional=False, trim="-")
            notes.append(
                f"An infectious period of {days} days is not credible. Trust only β - γ, or start "
                "with more people infectious (infected=)."
            )
        fitted = self.curve(cases, beta, gamma)
        if not (fitted > -1e-3).all() or not np.isfinite(fitted).all():
            raise CovidLabError("These rates are too fast for steps of one day. Slow beta, gamma or latent.")
        params = {"beta": _over_time(beta)(0), "gamma": gamma, "R0": _over_time(beta)(0) / gamma}
        line = dated(fitted, cases)
        return SIRFit(self, cases, params, line, tuple(notes), errors, troubles=tuple(troubles))

    def _least_squares(self, cases: Cases) -> tuple[Rate, float, dict[str, float], bool]:
        """β, γ, their standard errors, and whether the search converged."""
        from scipy.optimize import least_squares

        counts = cases.daily.to_numpy()
        free = [name for name in ("beta", "gamma") if getattr(self, name) is None]

        def rates(x: Any) -> tuple[Any, Any]:
            # The counts fix β - γ well and β + γ badly, so search along and across that valley.
            gamma = np.exp(x[-1]) if self.gamma is None else self.gamma
            return (np.maximum(gamma + x[0], 0) if self.beta is None else self.beta), gamma

        def misses(x: np.ndarray) -> np.ndarray:
            beta, gamma = (rate if callable(rate) else float(rate) for rate in rates(x))
            return np.clip(np.nan_to_num(self.curve(cases, beta, gamma) - counts, nan=1e12), -1e12, 1e12)

        if not free:
            return *rates([]), {}, True
        growth = np.sinh(np.linspace(-6, 6, 61)) / 200
        slowest, fastest = np.log(self._gamma_range)
        axes = [{"beta": growth, "gamma": np.linspace(slowest, fastest, 12)}[name] for name in free]
        grid = np.reshape(np.meshgrid(*axes), (len(free), -1))
        squares = np.nan_to_num(((self.curve(cases, *rates(grid)).T - counts) ** 2).sum(axis=1), nan=np.inf)
        limits = np.array([{"beta": (-20, 20), "gamma": (slowest, fastest)}[name] for name in free]).T
        starts = np.clip(grid[:, np.argsort(squares)[:3]].T, limits[0] + 1e-6, limits[1] - 1e-6)
        searches = [least_squares(misses, x, bounds=limits, x_scale="jac", max_nfev=80) for x in starts]
        best = min(searches, key=lambda search: search.cost)
        beta, gamma = (rate if callable(rate) else float(rate) for rate in rates(best.x))

        covariance = 2 * best.cost / (len(counts) - len(free)) * np.linalg.pinv(best.jac.T @ best.jac)
        gradients = {"beta": [1, gamma][: len(free)], "gamma": [0, gamma][-len(free) :]}
        errors = {name: math.sqrt(abs(gradients[name] @ covariance @ gradients[name])) for name in free}
        return beta, gamma, errors, bool(best.success)


@dataclass(frozen=True)
class SEIR(SIR):
    """SIR with an exposed stage E, infected but not yet infectious, that lasts `latent` days on average.

    A fit starts with as many exposed as `latent` days of its first week's counts.
    """

    latent: float = 5.2
    _gamma_range: ClassVar = (0.01, 1.0)  # any faster, and steps of a day would be unstable

    def _check(self) -> None:
        super()._check()
        check_number("latent", self.latent, 0.01)

    def _equations(self, beta: Callable[[float], Any], gamma: Any, N: float, vaccination: float) -> Slopes:
        def slopes(t: float, state: State) -> State:
            S, E, I, R, V = state
            infections, onsets, removals = beta(t) * S * I / N, E / self.latent, gamma * I
            return -infections - vaccination * S, infections - onsets, onsets - removals, removals, vaccination * S

        return slopes

    def _compartments(self, N: float, I: float, R: float, V: float, exposed: float) -> dict[str, float]:
        E = min(exposed * self.latent, N - I - R - V)
        return {"S": N - E - I - R - V, "E": E, "I": I, "R": R, "V": V}


@dataclass(frozen=True, eq=False, repr=False)
class SIRFit(Fit):
    standard_errors: dict[str, float]
    """Of the estimated rates, from the curvature of the error surface."""

    def milestones(self) -> pd.DataFrame:
        """Peak size and date, final size and end date of the fitted curve."""
        past = self.fitted.to_numpy()[:, None]
        future = self._ahead(LONGEST_HORIZON)[:, None]
        return milestones(self.cases, past, future, in_doubt=bool(self.doubts))

    def _ahead(self, days: int) -> np.ndarray:
        beta = self.method.beta if callable(self.method.beta) else self.params["beta"]
        return self.method.curve(self.cases, beta, self.params["gamma"], len(self.cases) + days)[-days:]

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        point = self._ahead(horizon)
        return point, around_curve(point, self, rng)


def _over_time(beta: Any) -> Callable[[float], Any]:
    return beta if callable(beta) else lambda t: beta


def lockdown(beta: float, start: float, length: float, strength: float) -> Callable[[float], float]:
    """β as a function of the day: cut by the share `strength` for `length` days from day `start`."""
    for name, value in [("beta", beta), ("start", start), ("length", length)]:
        check_number(name, value, 0)
    check_number("strength", strength, 0, 1)
    return partial(_beta_under_lockdown, beta, start, length, strength)  # a lambda would not pickle


def _beta_under_lockdown(
    beta: float, start: float, length: float, strength: float, t: float
) -> float:
    return beta * (1 - strength) if start <= t < start + length else beta
