"""Grigorian's recurrence, as Gibbons fits it: x(n+1) = (1 - b) x(n) + a x(n - q)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, as_day, check_choice, check_number, check_optional
from covidlab.methods.base import Fit, Futures, Method, dated
from covidlab.methods.recurrence_roots import growth_factor
from covidlab.methods.scatter import around_curve
from covidlab.numerics.search import best_breaks
from covidlab.text import day_text

SHORTEST_PHASE = 14  # days
A_GRID = np.concatenate([np.arange(1, 200), np.arange(200, 801, 5)]) / 100
B_GRID = np.arange(1, 100) / 100  # short of 1, where each day would ignore the one before and never settle
LAGS = range(1, 9)


class Wave(NamedTuple):
    """The factor 1 + size × sin(2π (n - shift) / period) by which a rate swings."""

    size: Any = 0.0
    period: Any = 7
    shift: Any = 0

    def __call__(self, n: int) -> Any:
        return 1 + self.size * np.sin(2 * np.pi * (n - self.shift) / self.period)


WAVES = [Wave()] + [Wave(c / 100, p, n) for c in range(4, 21, 4) for p in range(3, 8) for n in range(p)]


class Rule(NamedTuple):
    """The settings of one phase. Arrays try many settings at once."""

    a: Any
    b: Any
    q: int
    waves: tuple[Wave, Wave] | None = None

    def next(self, x: Sequence[Any], n: int) -> Any:
        """x(n+1), from a sequence that ends with x(n)."""
        a, b, q = self.a, self.b, self.q
        if self.waves is None:
            return (1 - b) * x[-1] + a * x[-1 - q]
        a_then, (b_then, b_now, b_next) = a * self.waves[0](n - q), (b * self.waves[1](m) for m in (n - q, n, n + 1))
        return b_next * ((1 - b_now) / b_now * x[-1] + a_then / b_then * x[-1 - q])

    def extend(self, start: Sequence[float], days: int) -> list[float]:
        """`start`, carried on until there are `days` values."""
        x = list(start)
        while len(x) < days:
            x.append(self.next(x, len(x) - 1))
        return x


@dataclass(frozen=True)
class Recurrence(Method):
    """The first q + 1 days are the counts; the rule gives all the rest.

    a: infections per person per day. b: the share of the infectious found each day. q: the delay, in days.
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
    breaks: int | Sequence[Any] = ()
    window: int | None = None

    @property
    def _needs_weekdays(self) -> bool:
        return self.periodic

    def _check(self) -> None:
        check_optional("a", self.a, 1e-6)
        check_optional("b", self.b, 1e-6, 1)
        check_optional("q", self.q, 1, 60, whole=True)
        check_optional("window", self.window, 7, whole=True)
        check_choice("loss", self.loss, ["daily", "cumulative", "both"])
        check_choice("periodic", self.periodic, [True, False])
        if isinstance(self.breaks, int | float | np.number):
            check_number("breaks", self.breaks, 0, whole=True)
        else:
            days = self.breaks if np.ndim(self.breaks) else [self.breaks]
            object.__setattr__(self, "breaks", tuple(sorted(as_day("A break", day) for day in days)))

    def _fit(self, cases: Cases) -> "RecurrenceFit":
        cases, notes = cases.tail(self.window), []
        if cases.daily.iloc[0] == 0 and cases.daily.any():
            cases = cases.between(cases.daily.ne(0).idxmax())
            notes.append("The fit starts on the first day with a count, since zeros only breed zeros.")
        self._need_days(cases, (self.q or 1) + 6)
        counts, edges, rules = cases.daily.to_numpy(), self._edges(cases), {}
        x: list[float] = []
        for first, end in zip(edges, edges[1:]):
            rule = self._best_rule(x, counts[:end])
            x = rule.extend(x or list(counts[: rule.q + 1]), end)
            rules[cases.daily.index[first]] = rule
        if not np.isfinite(x).all():
            raise CovidLabError("The recurrence overflows within the fitted days. Use a smaller a, or fewer days.")
        troubles: tuple[str, ...] = ()
        if self.a is None and rule.a == A_GRID[0]:
            notes.append(f"a = {rule.a} is the least on its grid, so the line only fades.")
        if self.a is None and rule.a == A_GRID[-1]:
            troubles = (f"The search did not converge: a = {rule.a} is at the edge of its grid.",)
        params = {**_summary(rule), "error": float(np.abs(counts - x).mean())}
        line = dated(x, cases)
        return RecurrenceFit(self, cases, params, line, (*notes, *troubles), rules, troubles=troubles)

    def _edges(self, cases: Cases) -> list[int]:
        """The day on which each phase starts, and the day after the last."""
        shortest = max(SHORTEST_PHASE, (self.q or 0) + 6)
        if isinstance(self.breaks, Sequence):
            edges = [0, *((day - cases.first).days for day in self.breaks), len(cases)]
            if self.breaks and np.diff(edges).min() < shortest:
                raise CovidLabError(
                    f"Each phase needs {shortest} days. Keep the breaks that far from each other, "
                    f"from {day_text(cases.first)} and from {day_text(cases.last)}."
                )
            return edges
        self._need_days(cases, shortest * (self.breaks + 1), f" for {self.breaks + 1} phases")
        # Within a phase the counts tend to C rⁿ, which is a straight line on a log scale.
        return best_breaks(np.log1p(moving_average(cases).clip(lower=0).to_numpy()), self.breaks, shortest)

    def _best_rule(self, earlier: list[float], counts: np.ndarray) -> Rule:
        """Search the whole grid, since the error has many hollows. `earlier` is the model's past, if any."""
        lags = [self.q] if self.q else [q for q in LAGS if q + 6 <= len(counts)]
        a, b = np.meshgrid(self.a or A_GRID, self.b or B_GRID)
        found = []
        for q in lags:
            errors = self._errors(Rule(a, b, q), earlier or list(counts[: q + 1]), counts)
            found.append((errors.min(), Rule(a.flat[errors.argmin()].item(), b.flat[errors.argmin()].item(), q)))
        rule = min(found, key=lambda pair: pair[0])[1]
        if self.periodic:
            sizes = np.transpose(WAVES)
            every_pair = rule._replace(waves=(Wave(*sizes[:, :, None]), Wave(*sizes[:, None, :])))
            errors = self._errors(every_pair, earlier or list(counts[: rule.q + 1]), counts)
            row, column = np.unravel_index(errors.argmin(), errors.shape)
            rule = rule._replace(waves=(WAVES[row], WAVES[column]))
        return rule

    def _errors(self, rule: Rule, start: list[float], counts: np.ndarray) -> np.ndarray:
        """The loss for every setting in `rule`, per computed day: a long delay earns nothing by copying more."""
        x, behind = start[-rule.q - 1 :], sum(start) - counts[: len(start)].sum()
        daily: Any = 0.0
        cumulative: Any = 0.0
        for n in range(len(start), len(counts)):
            x = [*x[1:], rule.next(x, n - 1)]  # older days are dropped, to spare memory
            miss = x[-1] - counts[n]
            if self.loss != "cumulative":
                daily += np.abs(miss)
            if self.loss != "daily":
                behind = behind + miss
                cumulative += np.abs(behind)
        # Totals dwarf daily counts, so each kind of error is taken as a share of what it measures.
        sizes = [np.abs(values).mean() or 1 for values in (counts, counts.cumsum())]
        loss = (daily / sizes[0] + cumulative / sizes[1]) / (len(counts) - len(start))
        return np.nan_to_num(loss, nan=np.inf)


@dataclass(frozen=True, eq=False, repr=False)
class RecurrenceFit(Fit):
    """`params` describes the last phase. Its `error` is the mean absolute error of all the days."""

    rules: dict[pd.Timestamp, Rule]

    @property
    def phases(self) -> pd.DataFrame:
        """a, b, q, r and R0 for each phase, by its first day."""
        return pd.DataFrame([_summary(rule) for rule in self.rules.values()], pd.DatetimeIndex(list(self.rules)))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        rule = list(self.rules.values())[-1]
        point = np.array(rule.extend(self.fitted.tolist(), len(self.fitted) + horizon)[-horizon:])
        return point, around_curve(point, self, rng)


def _summary(rule: Rule) -> dict[str, float]:
    return {"a": rule.a, "b": rule.b, "q": rule.q, "r": growth_factor(rule.a, rule.b, rule.q), "R0": rule.a / rule.b}


def moving_average(cases: Cases) -> pd.Series:
    """The centred 7-day mean, of as many days as there are at the ends."""
    return cases.daily.rolling(7, center=True, min_periods=1).mean()


def yardstick(cases: Cases) -> float:
    """The mean absolute error of the moving average: about the best that a smooth curve can do."""
    return float((cases.daily - moving_average(cases)).abs().mean())
