"""SIR and SEIR, simulated as Stepanenko (2021) does, and fitted as Chen et al. (2021) do.

model.py has the equations. A fit looks for the β and γ whose new cases have the least squared
error on the daily counts, and search.py does the looking. The forecast is that curve, run on, with
a band from how the counts scattered round it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import LONGEST_HORIZON, Fit, Futures, Method, dated
from covidlab.methods.shared.milestones import Milestones, milestones
from covidlab.methods.shared.scatter import around_curve
from covidlab.methods.sir.model import OverTime, beta_under_lockdown, new_cases, seir, sir
from covidlab.methods.sir.search import Problem, Rate, best_rates
from covidlab.numerics import Numbers
from covidlab.numerics.ode import SOLVERS, Slopes, integrate


@dataclass(frozen=True)
class SIR(Method["SIRFit"]):
    """S' = -βSI/N, I' = βSI/N - γI, R' = γI.

    beta: infectious contacts per person per day: a number, or a function of the day such as
        `lockdown` makes. In a fit, day 0 is the first day fitted.
    gamma: the rate of removal, per infectious person per day. 1/γ is the mean days infectious.
    infected: I at the start of a fit. By default everyone reported before the first day fitted,
        however long ago. If you give fewer, the rest of them start in R.
    window: fit only the last so many days.
    solver: "rk4" or "euler".
    """

    beta: Rate | None = None
    gamma: float | None = None
    infected: float | None = None
    window: int | None = None
    solver: str = "rk4"
    needs_counts = True
    _gamma_range: ClassVar = (0.01, 20.0)  # for a fit: infectious for 100 days, down to an hour

    def _check(self) -> None:
        if not callable(self.beta):
            check_optional("beta", self.beta, 0)
        check_optional("gamma", self.gamma, 1e-6)
        check_optional("infected", self.infected, 1e-6)
        check_optional("window", self.window, WEEK, whole=True)
        check_choice("solver", self.solver, SOLVERS)

    def _equations(self, beta: OverTime, gamma: Numbers, N: float, vaccination: float) -> Slopes:
        return sir(beta, gamma, N, vaccination)

    def _start(self, N: float, I: float, R: float, V: float, per_day: float) -> dict[str, float]:
        """The people in each compartment at first. Only SEIR needs `per_day`, the daily cases."""
        return {"S": N - I - R - V, "I": I, "R": R, "V": V}

    def simulate(
        self,
        days: int = 200,
        population: float = 1_000_000,
        infected: float = 10,
        *,
        removed: float = 0,
        vaccinated: float = 0,
        vaccination: float = 0,
        step: float = 1,
    ) -> pd.DataFrame:
        """The people in each compartment, with a row every `step` days.

        vaccinated: people who start immune, in column V.
        vaccination: the share of S who join them each day.

        Column `new` has the infections per day since the row before.
        """
        if self.beta is None or self.gamma is None:
            raise CovidLabError(
                f"simulate() needs both rates, as in {self.label}(beta=0.3, gamma=0.1)."
            )
        check_number("days", days, 1, 100_000)
        check_number("step", step, days / 1e6, days)
        check_number("population", population, 1)
        check_number("vaccination", vaccination, 0, 1)
        check_number("infected", infected, 0, population)
        check_number("removed", removed, 0, population - infected)
        check_number("vaccinated", vaccinated, 0, population - infected - removed)

        start = self._start(population, infected, removed, vaccinated, per_day=0)
        slopes = self._equations(_over_time(self.beta), self.gamma, population, vaccination)
        steps = int(days / step + 1e-9)  # 0.7 / 0.1 is 6.999..., which would lose a step
        with np.errstate(all="ignore"):
            rows = integrate(slopes, list(start.values()), steps, step, self.solver)
        if not (np.abs(rows) < 100 * population).all():  # overshooting steps grow without limit
            raise CovidLabError(
                f"Steps of {step:g} days are too long for rates this fast. Use a smaller step."
            )

        times = pd.Index(np.arange(len(rows)) * step, name="day")
        table = pd.DataFrame(rows, times, list(start))
        S, V = rows[:, 0], rows[:, -1]
        never_infected = S + V
        table["new"] = np.diff(-never_infected, prepend=-never_infected[0]) / step
        return table

    def curve(
        self, cases: Cases, beta: Rate | np.ndarray, gamma: Numbers, days: int | None = None
    ) -> np.ndarray:
        """New cases a day, S(t-1) - S(t), from the first day of `cases`.

        It runs for `days` days, or for as many as `cases` has. Every infection counts as a case
        on the day that it happens. Arrays of rates give a column for each pair.
        """
        N = float(cases.population or 0)
        infected = float(self.infected or cases.before)
        if not 0 < infected < N:
            raise CovidLabError(
                f"{self.label} needs a population, and some but not all of it infectious at the "
                "start. Start after the first case, or change infected= or population=."
            )
        removed = max(cases.before - infected, 0)
        first_week = cases.daily.to_numpy()[:WEEK]
        start = self._start(N, infected, removed, 0, per_day=max(float(first_week.mean()), 0))

        beta_at = _over_time(beta)
        # Adding these zeros gives each pair of rates its own copy of the start.
        zeros = 0 * beta_at(0) * gamma
        state = [people + zeros for people in start.values()]
        slopes = self._equations(beta_at, gamma, N, vaccination=0)
        with np.errstate(all="ignore"):
            rows = integrate(slopes, state, days or len(cases), 1, self.solver)
            S = rows[:, 0]  # `rows` is days by compartments, and by pairs if there are many
            return new_cases(S)

    def _fit(self, cases: Cases) -> "SIRFit":
        self._need_population(cases)
        cases = cases.tail(self.window)
        notes = []
        if cases.before <= 0 and self.infected is None:
            cases = _after_the_first_case(cases)
            notes.append("The fit starts on the day after the first case.")
        self._need_days(cases, WEEK, " after the first case")

        curve = partial(self.curve, cases)  # curve(beta, gamma) is self.curve(cases, beta, gamma)
        problem = Problem(curve, cases.daily.to_numpy(), self.beta, self.gamma, self._gamma_range)
        beta, gamma, standard_errors, converged = best_rates(problem)
        fitted = curve(beta, gamma)
        # S can only fall, so a day below zero by more than rounding means that a step overshot.
        if not (fitted > -1e-3).all() or not np.isfinite(fitted).all():
            raise CovidLabError(
                "These rates are too fast for steps of one day. Slow beta, gamma or latent."
            )

        doubts = []
        if not converged:
            doubts.append("The search did not converge: these are the best rates that it found.")
        notes += doubts
        if self.gamma is None:
            notes += _about_the_infectious_period(gamma)
        first_beta = beta(0) if callable(beta) else beta
        return SIRFit(
            method=self,
            cases=cases,
            params={"beta": first_beta, "gamma": gamma, "R0": first_beta / gamma},
            fitted=dated(fitted, cases),
            notes=tuple(notes),
            troubles=tuple(doubts),
            standard_errors=standard_errors,
        )


@dataclass(frozen=True)
class SEIR(SIR):
    """SIR with an exposed stage, infected but not yet infectious: E' = βSI/N - E/Z, I' = E/Z - γI.

    latent: Z, the mean days in that stage.

    A fit starts with as many exposed as `latent` days of its first week's counts.
    """

    latent: float = 5.2
    _gamma_range: ClassVar = (0.01, 1.0)  # much faster, and steps of a day would be unstable

    def _check(self) -> None:
        super()._check()
        check_number("latent", self.latent, 0.01)

    def _equations(self, beta: OverTime, gamma: Numbers, N: float, vaccination: float) -> Slopes:
        return seir(beta, gamma, self.latent, N, vaccination)

    def _start(self, N: float, I: float, R: float, V: float, per_day: float) -> dict[str, float]:
        # If `per_day` people enter E each day, and each stays `latent` days, it holds the product.
        E = min(per_day * self.latent, N - I - R - V)
        return {"S": N - E - I - R - V, "E": E, "I": I, "R": R, "V": V}


@dataclass(frozen=True, eq=False, repr=False)
class SIRFit(Fit[SIR]):
    """`params` has `beta` and `gamma`, each per day, and `R0` = β/γ.

    If β changes with time, `beta` and `R0` are those of the first day.
    """

    standard_errors: dict[str, float]
    """Of the estimated rates, per day. They treat the days' misses as independent and alike."""

    def milestones(self) -> Milestones:
        """Peak size and date, final size and end date of the fitted curve."""
        # `milestones` takes a column for each curve, and here there is only one.
        past = self.fitted.to_numpy()[:, None]
        future = self._ahead(LONGEST_HORIZON)[:, None]
        return milestones(self.cases, past, future, in_doubt=bool(self.doubts))

    def _ahead(self, days: int) -> np.ndarray:
        """The fitted curve, run on for `days` more. It does not restart from the last count."""
        beta = self.method.beta if callable(self.method.beta) else self.params["beta"]
        curve = self.method.curve(self.cases, beta, self.params["gamma"], len(self.cases) + days)
        return curve[-days:]

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        point = self._ahead(horizon)
        return point, around_curve(point, self, rng)


def lockdown(beta: float, start: float, length: float, strength: float) -> Callable[[float], float]:
    """β as a function of the day: cut by the share `strength` for `length` days from `start`."""
    check_number("beta", beta, 0)
    check_number("start", start, 0)
    check_number("length", length, 0)
    check_number("strength", strength, 0, 1)
    return partial(beta_under_lockdown, beta, start, length, strength)  # a lambda would not pickle


def _over_time(beta: Rate | np.ndarray) -> OverTime:
    """β as a function of the day, even if it never changes."""
    if callable(beta):
        return beta
    return lambda t: beta


def _after_the_first_case(cases: Cases) -> Cases:
    """The days on which somebody was already there to infect others."""
    has_begun = cases.cumulative.to_numpy()[:-1] > 0  # the last day has no day after it to fit
    if not has_begun.any():
        raise CovidLabError(
            f"{cases.name} has no {cases.metric} to start an outbreak. Use a later end."
        )
    first_case = int(has_begun.argmax())  # argmax finds the first True
    return cases.between(cases.daily.index[first_case + 1])


def _about_the_infectious_period(gamma: float) -> list[str]:
    """A note, unless 1/γ is between 2 and 50 days."""
    if 1 / 50 < gamma < 1 / 2:
        return []
    days = np.format_float_positional(1 / gamma, precision=2, fractional=False, trim="-")
    unit = "day" if days == "1" else "days"
    return [
        f"An infectious period of {days} {unit} is not credible. Trust only β - γ, or start "
        "with more people infectious (infected=)."
    ]
