"""SEASAR fitted by IF-EAKF (Yi, Hu and He 2022).

The priors of F, B and J are theirs. The other priors, the noise and the first state are ours.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods import seasar_model
from covidlab.methods.base import LONGEST_HORIZON, Fit, Futures, Method, dated
from covidlab.methods.milestones import milestones
from covidlab.methods.reporting import Mended, mend
from covidlab.methods.scatter import replaying_misses
from covidlab.methods.seasar_model import COMPARTMENTS, LATENT, Rates, r0_parts
from covidlab.numerics import eakf
from covidlab.numerics.ode import rk4
from covidlab.progress import progress

PRIORS = Rates(theta=(0, 2), mu=(0, 1), alpha=(0, 1), beta=(0, 0.2), gamma=(0, 1), F=(1, 10), B=(7, 42), J=(14, 56))
DAYS_WAITING = 2.6  # the default Is, in days of confirmations: about 2,000 people in Quebec on 2 April 2020


@dataclass(frozen=True)
class SEASAR(Method):
    """theta ... J: see `seasar_model.Rates`. window: fit only the last so many days.

    The first day's state cannot be seen, so it is assumed:
        Is = symptomatic (by default 2.6 days of the first week's counts), Ia = r2 × Is,
        E = r3 × onsets (by default the counts of the next five days),
        A = confirmed - recovered - dead, R = (1 + r1) × recovered + dead.
    noise, least_variance: a count's variance is (noise × the day before's count)², but at least least_variance.
    members, iterations, cooling, repeats: the filter's n, L, a and M.
    mend: first even out missing reports and backlogs, and never take a quiet day's small variance.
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

    def _check(self) -> None:
        for name in Rates._fields:
            if getattr(self, name) is not None:
                seasar_model.check_rate(name, getattr(self, name))
        for name in ("r1", "r2", "r3", "recovered", "dead", "noise"):
            check_number(name, getattr(self, name), 0)
        check_optional("window", self.window, 7, whole=True)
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
        self._need_days(cases, 7)
        counts = cases.daily.to_numpy()
        Is = DAYS_WAITING * counts[:7].mean() if self.symptomatic is None else self.symptomatic
        E = self.r3 * (counts[1:6].sum() if self.onsets is None else self.onsets)
        A = max(cases.cumulative.iloc[0] - self.recovered - self.dead, 0)
        others = [E, self.r2 * Is, Is, A, (1 + self.r1) * self.recovered + self.dead]
        if E + Is <= 0 or sum(others) >= N:
            raise CovidLabError(
                f"SEASAR needs some, but not all, of {cases.name} to be infected as its window opens. "
                "Change window=, or give symptomatic= and onsets=."
            )
        model = eakf.Model(
            step=partial(seasar_model.step, N=N),
            observe=_confirmed,
            start=[N - sum(others), *others],
            ranges=[
                prior if (x := getattr(self, name)) is None else (x, x) for name, prior in PRIORS._asdict().items()
            ],
        )
        day_before = np.append(counts[0] if cases.previous is None else cases.previous, counts[:-1])
        if self.mend:  # or the count after each quiet Sunday would be believed to the last case
            week = cases.daily.rolling(7, center=True, min_periods=1).mean()
            day_before = np.maximum(day_before, week.to_numpy() / 2)
        return model, cases, np.maximum((self.noise * day_before) ** 2, self.least_variance)

    def _passes(self, model: eakf.Model, cases: Cases, variances: np.ndarray) -> np.ndarray:
        return eakf.iterate(
            model, cases.daily.tolist(), variances.tolist(), np.random.default_rng(self.seed), members=self.members,
            iterations=self.iterations, cooling=self.cooling, repeats=self.repeats,
            watch=lambda passes: progress(passes, len(passes), "Filtering"),
        )  # fmt: skip

    def _fit(self, cases: Cases) -> "SEASARFit":
        mended = self._mended(cases)
        model, cases, variances = self.problem(cases)
        passes = self._passes(model, cases, variances)
        rates = Rates(*passes[-1].mean(axis=1).tolist())
        fitted = model.run(rates, len(cases))
        if not np.isfinite(fitted).all():
            raise CovidLabError(f"The filter lost track of {cases.name}. Raise noise= or least_variance=.")
        counts = cases.daily.to_numpy()
        troubles = []
        if not self.mend and (np.abs(np.diff(counts)) > 15 * np.sqrt(variances[1:])).any():
            troubles.append(
                "A very low day is followed by a jump, which the filter trusts far too much. "
                "If it is a late report, mend it with cases.evened()."
            )
        if np.abs(counts - fitted).mean() > 1.5 * np.abs(counts - counts.mean()).mean() + 1:
            troubles.append(
                "The filter did not converge: a flat line fits better. "
                "Try more iterations, or more noise."
            )
        params = rates._asdict() | {"R0": float(sum(r0_parts(rates)))}
        return SEASARFit(
            method=self,
            cases=mended.reported,
            params=params,
            fitted=dated(mended.fitted(fitted), cases),
            notes=(*mended.notes, *troubles),
            troubles=tuple(troubles),
            model=model,
            variances=variances,
            _passes=passes,
            _mended=mended,
        )


def _confirmed(rates: Any, state: Any) -> Any:
    """The cases confirmed in a day."""
    Is, F = state[3], rates[5]
    return Is / F


@dataclass(frozen=True, eq=False, repr=False)
class SEASARFit(Fit):
    """As in the paper, the curve runs freely from the first day; it does not start from the filtered state."""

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
        """Each repeat's own estimate. Their spread is the filter's luck, not our uncertainty about the epidemic."""
        return _with_r0(self._passes[-1].T)

    def rival(self, kind: str, horizon: int) -> pd.Series:
        """The point forecast of "SIR" or "SEIR", fitted to the same days by the same filter."""
        check_choice("kind", kind, ["SIR", "SEIR"])
        dates, (S, E, Ia, Is, A, _) = self.forecast(horizon).point.index, self.model.start
        N, latent = sum(self.model.start), kind == "SEIR"
        exposed = LATENT * self._mended.cases.daily.iloc[:7].mean() if latent else 0.0

        def flows(rates: Any, state: Any) -> tuple[Any, Any]:
            """New infections, and the people who turn infectious, who are the ones reported."""
            infections = rates[0] * state[0] * state[2] / N
            return infections, state[1] / LATENT if latent else infections

        def slopes(rates: Any, state: Any) -> tuple[Any, Any, Any]:
            infections, onsets = flows(rates, state)
            return -infections, infections - onsets, onsets - rates[1] * state[2]

        model = eakf.Model(
            step=lambda rates, state: rk4(lambda t, now: slopes(rates, now), 0, state, 1),
            observe=lambda rates, state: flows(rates, state)[1],
            start=[S + E - exposed, exposed, Ia + Is + A],
            ranges=[(0, 2), (0.01, 1)],
        )
        estimate = self.method._passes(model, self._mended.cases, self.variances)[-1].mean(axis=1)
        curve = model.run(estimate, len(self.cases) + horizon)
        return pd.Series(self._mended.ahead(curve[-horizon:]), dates, name=kind)

    def milestones(self) -> pd.DataFrame:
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
    return table.assign(R0=sum(r0_parts(Rates(*rows.T))))
