"""Grigorian's recurrence, as Gibbons (2021) fits it: x(n+1) = (1 - b) x(n) + a x(n - q)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, Day, as_day, check_choice, check_number, check_optional
from covidlab.methods.base import Fit, Futures, Method, dated
from covidlab.methods.recurrence.model import Rule, Wave
from covidlab.methods.recurrence.roots import growth_factor
from covidlab.methods.shared.rates import unit_of
from covidlab.methods.shared.scatter import around_curve
from covidlab.numerics import Numbers
from covidlab.numerics.search import best_breaks
from covidlab.text import day_text

SHORTEST_PHASE = 14  # days
DAYS_BEYOND_Q = 6  # the fewest that a fit needs: one more to copy, and five to be judged on
A_GRID = np.concatenate([np.arange(1, 200), np.arange(200, 801, 5)]) / 100
B_GRID = np.arange(1, 100) / 100  # at 1, each day would ignore the one before and never settle
LAGS = range(1, 9)
WAVES = [Wave()] + [
    Wave(percent / 100, period, shift)
    for percent in range(4, 21, 4)
    for period in range(3, WEEK + 1)
    for shift in range(period)
]


@dataclass(frozen=True)
class Recurrence(Method["RecurrenceFit"]):
    """x(n+1) = (1 - b) x(n) + a x(n - q). The first q + 1 days are the counts themselves.

    a: infections per person per day.
    b: the share of the infectious who are found each day.
    q: the delay, in days.
    loss: fit the mean absolute error of the "daily" counts, the "cumulative" counts, or "both".
    periodic: let a and b swing with periods of up to a week.
    breaks: the dates on which new phases begin, or how many such dates to find.
    window: fit only the last so many days.
    """

    a: float | None = None
    b: float | None = None
    q: int | None = None
    loss: str = "daily"
    periodic: bool = False
    breaks: int | Sequence[Day] = ()
    window: int | None = None

    @property
    def _needs_weekdays(self) -> bool:
        return self.periodic

    def _without_weekdays(self) -> Self:
        return replace(self, periodic=False)

    def _check(self) -> None:
        check_optional("a", self.a, 1e-6)
        check_optional("b", self.b, 1e-6, 1)
        check_optional("q", self.q, 1, 60, whole=True)
        check_optional("window", self.window, WEEK, whole=True)
        check_choice("loss", self.loss, ["daily", "cumulative", "both"])
        check_choice("periodic", self.periodic, [True, False])
        if isinstance(self.breaks, int | float | np.number):
            check_number("breaks", self.breaks, 0, whole=True)
        else:
            is_one_date = np.asarray(self.breaks).ndim == 0
            given = [self.breaks] if is_one_date else self.breaks
            days = sorted(as_day("A break", day) for day in given)
            object.__setattr__(self, "breaks", tuple(days))

    def _fit(self, cases: Cases) -> "RecurrenceFit":
        cases = cases.tail(self.window)
        notes = []
        if cases.daily.iloc[0] == 0 and cases.daily.any():
            cases = cases.between(cases.daily[cases.daily != 0].index[0])
            notes.append(
                "The fit starts on the first day with a count, since zeros only breed zeros."
            )
        self._need_days(cases, (self.q or 1) + DAYS_BEYOND_Q)
        rules, x = self._fit_each_phase(cases)

        rule = rules[max(rules)]
        doubts = []
        if self.a is None and rule.a == A_GRID[0]:
            notes.append(f"a = {rule.a} is the least on its grid, so the line only fades.")
        if self.a is None and rule.a == A_GRID[-1]:
            doubts.append(f"The search did not converge: a = {rule.a} is at the edge of its grid.")
        error = float(np.abs(cases.daily.to_numpy() - x).mean())
        return RecurrenceFit(
            method=self,
            cases=cases,
            params={**_summary(rule), "error": error},
            fitted=dated(x, cases),
            notes=(*notes, *doubts),
            troubles=tuple(doubts),
            rules=rules,
        )

    def _fit_each_phase(self, cases: Cases) -> tuple[dict[pd.Timestamp, Rule], list[float]]:
        """Each phase's rule, by its first day, and x. A phase carries on from the x before it."""
        counts = cases.daily.to_numpy()
        edges = self._edges(cases)
        rules = {}
        x: list[float] = []
        for first, end in zip(edges, edges[1:]):
            rule = self._best_steady_rule(x, counts[:end])
            start = _start(x, counts, rule.q)
            if self.periodic:
                rule = self._with_best_waves(rule, start, counts[:end])
            x = rule.extend(start, end)
            rules[cases.daily.index[first]] = rule
        if not np.isfinite(x).all():
            raise CovidLabError(
                "The recurrence overflows within the fitted days. Use a smaller a, or fewer days."
            )
        return rules, x

    def _edges(self, cases: Cases) -> list[int]:
        """The day on which each phase starts, and the day after the last."""
        shortest = max(SHORTEST_PHASE, (self.q or 0) + DAYS_BEYOND_Q)
        if isinstance(self.breaks, Sequence):
            return _given_edges(cases, self.breaks, shortest)
        phases = self.breaks + 1
        self._need_days(cases, shortest * phases, f" for {phases} phases")
        # Within a phase the counts tend to C rⁿ, which is a straight line on a log scale.
        smooth = moving_average(cases).clip(lower=0).to_numpy()
        return best_breaks(np.log1p(smooth / unit_of(cases)), self.breaks, shortest)

    def _best_steady_rule(self, earlier: list[float], counts: np.ndarray) -> Rule:
        """Search the whole grid, since the error has many hollows. `earlier` is the x so far."""
        lags = [self.q] if self.q else [q for q in LAGS if q + DAYS_BEYOND_Q <= len(counts)]
        a, b = np.meshgrid(self.a or A_GRID, self.b or B_GRID)
        loss_of = {}
        for q in lags:
            losses = self._losses(Rule(a, b, q), _start(earlier, counts, q), counts)
            best = losses.argmin()
            rule = Rule(a.item(best), b.item(best), q)
            loss_of[rule] = losses.min()
        return min(loss_of, key=lambda rule: loss_of[rule])

    def _with_best_waves(self, rule: Rule, start: list[float], counts: np.ndarray) -> Rule:
        """Try every wave in a, down the rows, with every wave in b, along the columns."""
        sizes, periods, shifts = np.array(WAVES).T
        in_a = Wave(sizes[:, None], periods[:, None], shifts[:, None])
        in_b = Wave(sizes[None, :], periods[None, :], shifts[None, :])
        losses = self._losses(rule._replace(waves=(in_a, in_b)), start, counts)
        row, column = np.unravel_index(losses.argmin(), losses.shape)
        return rule._replace(waves=(WAVES[row], WAVES[column]))

    def _losses(self, rule: Rule, start: list[float], counts: np.ndarray) -> np.ndarray:
        """The loss for every setting in `rule`."""
        x = start[-(rule.q + 1) :]
        total_miss = sum(start) - counts[: len(start)].sum()
        daily_error: Numbers = 0.0
        cumulative_error: Numbers = 0.0
        for n in range(len(start), len(counts)):
            x = [*x[1:], rule.next(x, n - 1)]  # older days are dropped, to spare memory
            miss = x[-1] - counts[n]
            if self.loss != "cumulative":
                daily_error += np.abs(miss)
            if self.loss != "daily":
                total_miss = total_miss + miss
                cumulative_error += np.abs(total_miss)

        # Totals dwarf daily counts, so each kind of error is taken as a share of what it measures.
        loss = daily_error / _usual_size(counts) + cumulative_error / _usual_size(counts.cumsum())
        days_computed = len(counts) - len(start)  # so a long delay earns nothing by copying more
        return np.nan_to_num(np.asarray(loss / days_computed), nan=np.inf)


def _start(earlier: list[float], counts: np.ndarray, q: int) -> list[float]:
    """What a phase carries on from: the earlier phases' x, or else the first q + 1 counts."""
    return earlier or list(counts[: q + 1])


def _usual_size(values: np.ndarray) -> float:
    return np.abs(values).mean() or 1


def _given_edges(cases: Cases, breaks: Sequence[Day], shortest: int) -> list[int]:
    starts = [(pd.Timestamp(day) - cases.first).days for day in breaks]
    edges = [0, *starts, len(cases)]
    if breaks and np.diff(edges).min() < shortest:
        raise CovidLabError(
            f"Each phase needs {shortest} days. Keep the breaks that far from each other, "
            f"from {day_text(cases.first)} and from {day_text(cases.last)}."
        )
    return edges


@dataclass(frozen=True, eq=False, repr=False)
class RecurrenceFit(Fit[Recurrence]):
    """`params` describes the last phase. Its `error` is the mean absolute error of all the days."""

    rules: dict[pd.Timestamp, Rule]
    """Each phase's rule, by its first day."""

    @property
    def phases(self) -> pd.DataFrame:
        """a, b, q, r and R0 for each phase, by its first day."""
        rows = [_summary(rule) for rule in self.rules.values()]
        return pd.DataFrame(rows, pd.DatetimeIndex(list(self.rules)))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        last_rule = self.rules[max(self.rules)]
        x = last_rule.extend(self.fitted.tolist(), len(self.fitted) + horizon)
        point = np.array(x[-horizon:])
        return point, around_curve(point, self, rng)


def _summary(rule: Rule) -> dict[str, float]:
    a, b, q, _ = rule
    return {"a": a, "b": b, "q": q, "r": growth_factor(a, b, q), "R0": a / b}


def moving_average(cases: Cases) -> pd.Series:
    """The centred 7-day mean, of as many days as there are at the ends."""
    return cases.daily.rolling(WEEK, center=True, min_periods=1).mean()


def yardstick(cases: Cases) -> float:
    """The mean absolute error of the moving average: about the best that a smooth curve can do."""
    return float((cases.daily - moving_average(cases)).abs().mean())
