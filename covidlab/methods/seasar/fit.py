"""SEASAR fitted by IF-EAKF (Yi, Hu and He 2022).

The priors of F, B and J are theirs. The other priors, the noise and the first state are ours.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.base import LONGEST_HORIZON, Fit, Futures, Method, dated
from covidlab.methods.seasar import model as seasar_model
from covidlab.methods.seasar.model import COMPARTMENTS, Rates, r0_parts
from covidlab.methods.seasar.rivals import rival_model
from covidlab.methods.seasar.simulation import check_rate
from covidlab.methods.shared.milestones import Milestones, milestones
from covidlab.methods.shared.reporting import Mended, mend
from covidlab.methods.shared.scatter import replaying_misses
from covidlab.numerics import eakf
from covidlab.progress import progress

PRIORS = Rates(
    theta=(0, 2),
    mu=(0, 1),
    alpha=(0, 1),
    beta=(0, 0.2),
    gamma=(0, 1),
    F=(1, 10),
    B=(7, 42),
    J=(14, 56),
)
DAYS_WAITING = 2.6  # the default Is, in days of cases: about 2,000 in Quebec on 2 April 2020


@dataclass(frozen=True)
class SEASAR(Method["SEASARFit"]):
    """Six compartments, of which only the flow Is/F is seen. `seasar_model` has the equations.

    theta ... J: see `seasar_model.Rates`.
    window: fit only the last so many days.
    noise, least_variance: a count's variance is (noise × the day before's count)², but at least
        least_variance.
    members, iterations, cooling, repeats: the filter's n, L, a and M.
    mend: first even out missing reports and backlogs, and never take a quiet day's small variance.

    The first day's state cannot be seen, so it is assumed:
        Is = symptomatic (by default 2.6 days of the first week's counts)
        Ia = r2 × Is
        E = r3 × onsets (by default the counts of the next five days)
        A = confirmed - recovered - dead
        R = (1 + r1) × recovered + dead
    """

    theta: float | None = None
    mu: float | None = None
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    F: float | None = None
    B: float | None = None
    J: float | None = None
    window: int | None = 29
    symptomatic: float | None = None
    onsets: float | None = None
    r1: float = 1
    r2: float = 1
    r3: float = 2
    recovered: float = 0
    dead: float = 0
    noise: float = 0.15
    least_variance: float = 30
    members: int = 300
    iterations: int = 50
    cooling: float = 0.9
    repeats: int = 1
    mend: bool = True
    needs_counts = True

    def _check(self) -> None:
        for name in Rates._fields:
            if getattr(self, name) is not None:
                check_rate(name, getattr(self, name))
        for name in ("r1", "r2", "r3", "recovered", "dead", "noise"):
            check_number(name, getattr(self, name), 0)
        check_optional("window", self.window, WEEK, whole=True)
        check_optional("symptomatic", self.symptomatic, 0)
        check_optional("onsets", self.onsets, 0)
        check_number("least_variance", self.least_variance, 1e-6)
        check_number("members", self.members, 3, 10_000, whole=True)
        check_number("iterations", self.iterations, 1, 1000, whole=True)
        check_number("cooling", self.cooling, 0.01, 1)
        check_number("repeats", self.repeats, 1, 1000, whole=True)
        check_choice("mend", self.mend, [True, False])

    def _mended(self, cases: Cases) -> Mended:
        cases = cases.tail(self.window)
        mended = mend(cases) if self.mend else Mended(cases, cases)
        return mended.repaired()

    def problem(self, cases: Cases) -> tuple[eakf.Model, Cases, np.ndarray]:
        """What the filter is given: the model, the days to fit, and the variance of each count."""
        N = self._need_population(cases)
        cases = self._mended(cases).cases
        self._need_days(cases, WEEK)
        model = eakf.Model(
            step=partial(seasar_model.step, N=N),
            observe=seasar_model.confirmed,
            start=self._first_state(cases, N),
            ranges=[self._range_of(name) for name in Rates._fields],
        )
        return model, cases, self._variances(cases)

    def _first_state(self, cases: Cases, N: float) -> list[float]:
        counts = cases.daily.to_numpy()
        Is = DAYS_WAITING * counts[:WEEK].mean() if self.symptomatic is None else self.symptomatic
        Ia = self.r2 * Is
        onsets = counts[1:6].sum() if self.onsets is None else self.onsets
        E = self.r3 * onsets
        A = max(cases.cumulative.iloc[0] - self.recovered - self.dead, 0)
        R = (1 + self.r1) * self.recovered + self.dead
        S = N - sum([E, Ia, Is, A, R])
        if E + Is <= 0 or S <= 0:
            raise CovidLabError(
                f"SEASAR needs some, but not all, of {cases.name} to be infected as its window "
                "opens. Change window=, or give symptomatic= and onsets=."
            )
        return [S, E, Ia, Is, A, R]

    def _range_of(self, rate: str) -> tuple[float, float]:
        """Its prior, or a range of no width if it was given."""
        given = getattr(self, rate)
        return getattr(PRIORS, rate) if given is None else (given, given)

    def _variances(self, cases: Cases) -> np.ndarray:
        counts = cases.daily.to_numpy()
        before_first = counts[0] if cases.previous is None else cases.previous
        day_before = np.append(before_first, counts[:-1])
        if self.mend:  # or the count after each quiet Sunday would be believed to the last case
            usual = cases.daily.rolling(WEEK, center=True, min_periods=1).mean()
            day_before = np.maximum(day_before, usual.to_numpy() / 2)
        return np.maximum((self.noise * day_before) ** 2, self.least_variance)

    def _passes(self, model: eakf.Model, cases: Cases, variances: np.ndarray) -> np.ndarray:
        """The estimate after each pass of the filter: passes by parameters by repeats."""
        return eakf.iterate(
            model,
            observations=cases.daily.tolist(),
            variances=variances.tolist(),
            rng=np.random.default_rng(self.seed),
            members=self.members,
            iterations=self.iterations,
            cooling=self.cooling,
            repeats=self.repeats,
            watch=_with_a_bar,
        )

    def _fit(self, cases: Cases) -> "SEASARFit":
        mended = self._mended(cases)
        model, cases, variances = self.problem(cases)
        passes = self._passes(model, cases, variances)
        rates = Rates(*_last_estimate(passes).tolist())
        fitted = model.run(rates, len(cases))
        if not np.isfinite(fitted).all():
            raise CovidLabError(
                f"The filter lost track of {cases.name}. Raise noise= or least_variance=."
            )

        counts = cases.daily.to_numpy()
        doubts = [] if self.mend else _about_jumps(counts, variances)
        doubts += _about_the_curve(counts, fitted)
        params = rates._asdict() | {"R0": float(sum(r0_parts(rates)))}
        return SEASARFit(
            method=self,
            cases=mended.reported,
            params=params,
            fitted=dated(mended.fitted(fitted), cases),
            notes=(*mended.notes, *doubts),
            troubles=tuple(doubts),
            model=model,
            variances=variances,
            _passes=passes,
            _mended=mended,
        )


def _with_a_bar(passes: range) -> Iterator[int]:
    return progress(passes, len(passes), "Filtering")


def _last_estimate(passes: np.ndarray) -> np.ndarray:
    """The mean over the repeats, after the last pass."""
    return passes[-1].mean(axis=1)


def _about_jumps(counts: np.ndarray, variances: np.ndarray) -> list[str]:
    jumps = np.abs(np.diff(counts))
    if (jumps > 15 * np.sqrt(variances[1:])).any():
        return [
            "A very low day is followed by a jump, which the filter trusts far too much. "
            "If it is a late report, mend it with cases.evened()."
        ]
    return []


def _about_the_curve(counts: np.ndarray, fitted: np.ndarray) -> list[str]:
    error = np.abs(counts - fitted).mean()
    error_if_flat = np.abs(counts - counts.mean()).mean()
    if error > 1.5 * error_if_flat + 1:
        return [
            "The filter did not converge: a flat line fits better. "
            "Try more iterations, or more noise."
        ]
    return []


@dataclass(frozen=True, eq=False, repr=False)
class SEASARFit(Fit[SEASAR]):
    """As in the paper, the curve runs freely from the first day, not from the filtered state."""

    model: eakf.Model
    variances: np.ndarray
    _passes: np.ndarray
    _mended: Mended

    @property
    def rates(self) -> Rates:
        return Rates(*(self.params[name] for name in Rates._fields))

    @property
    def start(self) -> dict[str, float]:
        """The assumed state on the first day."""
        return dict(zip(COMPARTMENTS, self.model.start))

    @property
    def history(self) -> pd.DataFrame:
        """The estimate after each pass."""
        return _with_r0(self._passes.mean(axis=2))

    @property
    def runs(self) -> pd.DataFrame:
        """Each repeat's own estimate. Their spread is the filter's luck, not our uncertainty."""
        return _with_r0(self._passes[-1].T)

    def rival(self, kind: str, horizon: int) -> pd.Series:
        """The point forecast of "SIR" or "SEIR", fitted to the same days by the same filter."""
        check_choice("kind", kind, ["SIR", "SEIR"])
        dates = self.forecast(horizon).point.index
        cases = self._mended.cases
        model = rival_model(kind, self.model.start, cases_a_day=cases.daily.iloc[:WEEK].mean())
        rates = _last_estimate(self.method._passes(model, cases, self.variances))
        curve = model.run(rates, len(cases) + horizon)
        return pd.Series(self._mended.ahead(curve[-horizon:]), dates, name=kind)

    def milestones(self) -> Milestones:
        """Peak size and date, final size and end date of the fitted curve of confirmed cases."""
        curve = self.model.run(self.rates, len(self.cases) + LONGEST_HORIZON)[:, None]
        past, future = np.split(curve, [len(self.cases)])
        return milestones(self.cases, past, future, in_doubt=bool(self.doubts))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        curve = self.model.run(self.rates, len(self.cases) + horizon)
        past, point = np.split(curve, [len(self.cases)])
        paths = replaying_misses(point, past, self._mended.cases.daily.to_numpy(), rng)
        return self._mended.ahead(point), self._mended.ahead(paths)


def _with_r0(rows: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), Rates._fields)
    with_symptoms, while_silent = r0_parts(Rates(*rows.T))
    return table.assign(R0=with_symptoms + while_silent)
