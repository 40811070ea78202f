"""Fitting STAR, whose equation is in model.py.

A fit chooses p and d, searches for α and c, and finds the two regimes' coefficients by linear
least squares.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.shared.lags import feed_back, lagged, lags_to_search
from covidlab.methods.star.model import design_of, growth_of, transition
from covidlab.numerics.search import grid_search

MOST_LAGS = 7  # the largest p that is searched
STEEPNESS = (0.5, 100)  # the range of α that is searched, per standard deviation of the counts
LEAST_SHARE = 0.15  # of the days, that each regime must keep, or it would merely memorise a few


def _least_squares(design: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and summed squared error, for one design or for each of a stack.

    It solves the normal equations of linear regression, DᵀD b = Dᵀy, where D is the design.
    """
    transposed = design.swapaxes(-1, -2)
    # A regime with no days has columns of zeros, so the equations would have no single answer.
    # A tiny number on the diagonal, called a ridge, makes its coefficients come out as 0.
    ridge = 1e-7 * np.eye(design.shape[-1])
    coefficients = np.linalg.solve(transposed @ design + ridge, transposed @ targets[:, None])
    errors = (design @ coefficients)[..., 0] - targets
    return coefficients[..., 0], (errors**2).sum(axis=-1)


class _Dial(NamedTuple):
    """α, c and the error that they leave, with the counts measured in standard deviations."""

    alpha: float
    c: float
    squared_error: float


@dataclass(frozen=True)
class STAR(Method["STARFit"]):
    """Two autoregressions, blended by φ = 1 / (1 + exp(-α (X(t-d) - c))).

    p: how many past days each autoregression uses.
    d: how many days ago the count that turns the dial was.
    alpha: α, how sharply the regimes change, per case.
    threshold: c, in cases a day.
    window: fit only the last so many days. None fits them all.
    """

    p: int | None = None
    d: int | None = None
    alpha: float | None = None
    threshold: float | None = None
    window: int | None = None

    def _check(self) -> None:
        check_optional("p", self.p, 1, 28, whole=True)
        check_optional("d", self.d, 1, 28, whole=True)
        check_optional("alpha", self.alpha, 1e-12)
        check_optional("threshold", self.threshold, -np.inf)
        check_optional("window", self.window, WEEK, whole=True)

    def _fit(self, cases: Cases) -> "STARFit":
        cases = cases.tail(self.window)
        # A rule of thumb, which leaves more days to fit than the 2 (p + 1) coefficients.
        self._need_days(cases, 5 * (self.p or 1) + (self.d or 1) + 8)
        counts = cases.daily.to_numpy()
        # In standard deviations, one range of α suits a village and a country alike.
        scale = float(counts.std()) or 1.0  # 1 if the counts never change
        y = counts / scale

        p, d = self._best_orders(y, scale, lags_to_search(cases, MOST_LAGS))
        inputs, targets = lagged(y, max(p, d))
        dial = self._best_dial(inputs, targets, p, d, scale, rounds=4)
        design = design_of(inputs, p, d, dial.alpha, dial.c)
        coefficients, squared_error = _least_squares(design, targets)

        variance = squared_error / (len(targets) - len(coefficients))
        params = {
            "p": p,
            "d": d,
            "alpha": dial.alpha / scale,
            "threshold": dial.c * scale,
            "sigma": float(scale * np.sqrt(variance)),
        }
        regimes = _regimes(coefficients, scale)
        notes = _about_explosions(regimes)
        if self.alpha is None:
            notes += _about_the_steepness(dial.alpha)
        fitted = dated((scale * design) @ coefficients, cases)
        return STARFit(self, cases, params, fitted, tuple(notes), regimes)

    def _candidates(self, days: int, most: int) -> list[tuple[int, int]]:
        """Each p and d that is worth trying on so many days."""
        most_lags = int(np.clip(days // 12, 1, most))  # a lag for every 12 days
        lags = [self.p] if self.p else range(1, most_lags + 1)
        candidates = []
        for p in lags:
            delays = [self.d] if self.d else range(1, p + 1)
            candidates += [(p, d) for d in delays]
        return candidates

    def _best_orders(self, y: np.ndarray, scale: float, most: int) -> tuple[int, int]:
        """The p and d with the lowest BIC, all judged on the same days.

        More lags fit better even by luck. The Bayesian information criterion (BIC) charges for
        them: on n days it is n log(squared error), plus log n for each coefficient.
        """
        if self.p and self.d:
            return self.p, self.d
        candidates = self._candidates(len(y), most)
        furthest_back = max(max(p, d) for p, d in candidates)
        inputs, targets = lagged(y, furthest_back)
        n = len(targets)

        def bic(orders: tuple[int, int]) -> float:
            p, d = orders
            dial = self._best_dial(inputs, targets, p, d, scale, rounds=1)
            misfit = n * np.log(dial.squared_error + 1e-9)  # a perfect fit would give log 0
            charge = 2 * p * np.log(n)  # every candidate has α, c and two constants besides
            return misfit + charge

        return min(candidates, key=bic)

    def _best_dial(
        self, inputs: np.ndarray, targets: np.ndarray, p: int, d: int, scale: float, rounds: int
    ) -> _Dial:
        """Search for α and c alone. Given those, the rest is linear least squares.

        `rounds` is how many ever finer grids to try. The search is over log α, so that it gives
        as much care to 1 against 2 as to 50 against 100.
        """

        def squared_error(log_alpha: np.ndarray, c: np.ndarray) -> np.ndarray:
            designs = design_of(inputs, p, d, np.exp(log_alpha)[:, None], c[:, None])
            _, errors = _least_squares(designs, targets)
            return errors

        ranges = [self._log_alpha_range(scale), self._c_range(inputs[:, d - 1], scale)]
        log_alpha, c = grid_search(squared_error, ranges, points=9, rounds=rounds)
        [least] = squared_error(np.array([log_alpha]), np.array([c]))
        return _Dial(float(np.exp(log_alpha)), c, least)

    def _log_alpha_range(self, scale: float) -> tuple[float, float]:
        """Where to search. A given α is a range of one point, as a given c is below."""
        if self.alpha is not None:
            log_alpha = np.log(self.alpha * scale)
            return log_alpha, log_alpha
        low, high = np.log(STEEPNESS)
        return low, high

    def _c_range(self, signal: np.ndarray, scale: float) -> tuple[float, float]:
        if self.threshold is not None:
            c = self.threshold / scale
            return c, c
        low, high = np.quantile(signal, [LEAST_SHARE, 1 - LEAST_SHARE])
        return low, high


def _regimes(coefficients: np.ndarray, scale: float) -> pd.DataFrame:
    """A row for each regime, with its constant put back into cases a day."""
    rows = coefficients.reshape(2, -1).copy()
    rows[:, 0] *= scale
    lags = [f"lag {lag}" for lag in range(1, rows.shape[1])]
    return pd.DataFrame(rows, ["low", "high"], ["constant", *lags])


def _growth(regimes: pd.DataFrame) -> dict[str, float]:
    rows = zip(regimes.index, regimes.to_numpy())
    return {name: growth_of(lags) for name, (_, *lags) in rows}


def _about_explosions(regimes: pd.DataFrame) -> list[str]:
    notes = []
    for name, growth in _growth(regimes).items():
        if growth > 1.005:  # any less would print as 1.00
            notes.append(
                f"The {name} regime is explosive: left to itself it multiplies a deviation by "
                f"{growth:.2f} a day."
            )
    return notes


def _about_the_steepness(alpha: float) -> list[str]:
    """A note, if α (per standard deviation) ended at either end of STEEPNESS."""
    if not np.isclose(alpha, STEEPNESS).any():
        return []
    shape = "a sudden switch" if alpha > 1 else "no clear switch"
    return [f"α lies at the edge of its range: {shape} fits best."]


@dataclass(frozen=True, eq=False, repr=False)
class STARFit(Fit[STAR]):
    """`params` has p, d, alpha, the threshold, and `sigma`, the usual error a day ahead.

    The threshold and `sigma` are in cases a day, and alpha is per case.
    """

    regimes: pd.DataFrame
    """The coefficients of the low and the high regime."""
    _scatters_round_its_line = False  # a shock can tip a future into the other regime

    @property
    def growth(self) -> dict[str, float]:
        """For each regime alone, what a deviation is multiplied by each day. Over 1 explodes."""
        return _growth(self.regimes)

    @property
    def weights(self) -> pd.Series:
        """φ on each fitted day: 0 in the low regime, 1 in the high."""
        d = int(self.params["d"])
        signal = self.cases.daily.shift(d).loc[self.fitted.index].to_numpy()
        phi = transition(signal, self.params["alpha"], self.params["threshold"])
        return dated(phi, self.cases)

    def paper_band(self, horizon: int) -> pd.DataFrame:
        """Chen et al.'s 95% band, the forecast ± 1.96 σ √h on the h-th day ahead.

        It is exact only for a random walk, in which each day is the day before plus an error.
        """
        point = self.forecast(horizon).point
        reach = 1.96 * self.params["sigma"] * np.sqrt(np.arange(1, horizon + 1))
        return pd.DataFrame({"low": point - reach, "high": point + reach})

    def _run(self, errors: np.ndarray) -> np.ndarray:
        """The coming days, if each misses its forecast by that day's row of `errors`."""
        p = int(self.params["p"])
        d = int(self.params["d"])
        coefficients = self.regimes.to_numpy().ravel()

        def predict(inputs: np.ndarray) -> np.ndarray:
            design = design_of(inputs, p, d, self.params["alpha"], self.params["threshold"])
            return design @ coefficients

        return feed_back(predict, self.cases.daily.to_numpy(), max(p, d), errors)

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        residuals = self.residuals.to_numpy()
        replayed = rng.choice(residuals, (horizon, PATHS))
        # The coefficients were chosen to make these residuals small, so new errors will be larger.
        # σ allows for that, by dividing by days less coefficients. The draws are stretched to it.
        errors = replayed * self.params["sigma"] / (residuals.std() or 1)
        point = self._run(np.zeros((horizon, 1)))[:, 0]
        return point, self._run(self._as_they_come(errors))
