"""Smooth-transition autoregression: one rule for quiet days, one for busy days, and a dial between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.lags import feed_back, lagged
from covidlab.numerics.search import grid_search

MOST_LAGS = 7
STEEPNESS = (0.5, 100)  # the range of α that is searched, per standard deviation of the counts


def transition(x: Any, alpha: Any, threshold: Any) -> np.ndarray:
    """φ = 1 / (1 + exp(-α (x - c))), the weight of the high regime. Written with tanh, it cannot overflow."""
    return (1 + np.tanh(alpha * (x - threshold) / 2)) / 2


def _design(inputs: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """A column for each coefficient: the low regime's constant and lags, then the high regime's."""
    columns = np.column_stack([np.ones(len(inputs)), inputs])
    return np.concatenate([(1 - phi[..., None]) * columns, phi[..., None] * columns], axis=-1)


def _least_squares(design: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and summed squared error, for a whole stack of designs."""
    across = design.swapaxes(-1, -2)
    # The tiny ridge keeps a regime that no day belongs to from making the equations unsolvable.
    normal = across @ design + 1e-7 * np.eye(design.shape[-1])
    coefficients = np.linalg.solve(normal, across @ targets[:, None])
    return coefficients[..., 0], (((design @ coefficients)[..., 0] - targets) ** 2).sum(axis=-1)


@dataclass(frozen=True)
class STAR(Method):
    """Two autoregressions on the last `p` days, blended by how the count `d` days ago compares with a threshold.

    alpha: how sharply the regimes change, per case. threshold: c, in cases a day.
    window: fit only the last so many days.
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
        check_optional("window", self.window, 7, whole=True)

    def _fit(self, cases: Cases) -> "STARFit":
        cases = cases.tail(self.window)
        self._need_days(cases, 5 * (self.p or 1) + (self.d or 1) + 8)
        counts = cases.daily.to_numpy()
        scale = float(counts.std()) or 1.0
        p, d = self._orders(counts / scale, scale)
        inputs, targets = lagged(counts / scale, max(p, d))
        steepness, c, _ = self._dial(inputs, targets, p, d, scale, rounds=4)
        design = _design(inputs[:, :p], transition(inputs[:, d - 1], steepness, c))
        solution, squares = _least_squares(design, targets)
        names = ["constant", *(f"lag {lag}" for lag in range(1, p + 1))]
        regimes = pd.DataFrame(solution.reshape(2, -1) * [scale, *[1] * p], ["low", "high"], names)
        sigma = scale * np.sqrt(squares / (len(targets) - len(solution)))
        params = {"p": p, "d": d, "alpha": steepness / scale, "threshold": c * scale, "sigma": float(sigma)}
        notes = [
            f"The {name} regime is explosive: left to itself it multiplies a deviation by {growth:.2f} a day."
            for name, growth in _growth(regimes).items()
            if growth > 1.005
        ]
        if self.alpha is None and np.isclose(steepness, STEEPNESS).any():
            shape = "a sudden switch" if steepness > 1 else "no clear switch"
            notes.append(f"α lies at the edge of its range: {shape} fits best.")
        return STARFit(self, cases, params, dated(scale * design @ solution, cases), tuple(notes), regimes)

    def _orders(self, y: np.ndarray, scale: float) -> tuple[int, int]:
        """The p and d with the lowest BIC, all judged on the same days."""
        if self.p and self.d:
            return self.p, self.d
        ps = [self.p] if self.p else range(1, int(np.clip(len(y) // 12, 1, MOST_LAGS)) + 1)
        inputs, targets = lagged(y, max(*ps, self.d or 1))

        def bic(orders: tuple[int, int]) -> float:
            squares = self._dial(inputs, targets, *orders, scale, rounds=1)[2]
            return len(targets) * np.log(squares + 1e-9) + 2 * orders[0] * np.log(len(targets))

        return min(((p, d) for p in ps for d in ([self.d] if self.d else range(1, p + 1))), key=bic)

    def _dial(
        self, inputs: np.ndarray, targets: np.ndarray, p: int, d: int, scale: float, rounds: int
    ) -> tuple[float, float, float]:
        """α, c and the squared error, in standard deviations. Given α and c, the rest is linear."""
        signal = inputs[:, d - 1]

        def squares(log_alpha: np.ndarray, c: np.ndarray) -> np.ndarray:
            phi = transition(signal, np.exp(log_alpha)[:, None], c[:, None])
            return _least_squares(_design(inputs[:, :p], phi), targets)[1]

        alphas = np.log(STEEPNESS if self.alpha is None else [self.alpha * scale] * 2)
        # Each regime must keep 15% of the days, or it would merely memorise a few.
        cs = np.quantile(signal, [0.15, 0.85]) if self.threshold is None else [self.threshold / scale] * 2
        log_alpha, c = grid_search(squares, [(alphas[0], alphas[1]), (cs[0], cs[1])], points=9, rounds=rounds)
        return float(np.exp(log_alpha)), c, squares(np.array([log_alpha]), np.array([c]))[0]


def _growth(regimes: pd.DataFrame) -> dict[str, float]:
    return {name: np.abs(np.roots([1, *-row.iloc[1:]])).max() for name, row in regimes.iterrows()}


@dataclass(frozen=True, eq=False, repr=False)
class STARFit(Fit):
    regimes: pd.DataFrame
    """The coefficients of the low and the high regime."""
    _scatters_round_its_line = False  # a shock can tip a future into the other regime

    @property
    def growth(self) -> dict[str, float]:
        """For each regime alone, what a deviation is multiplied by each day. Above 1 is explosive."""
        return _growth(self.regimes)

    @property
    def weights(self) -> pd.Series:
        """φ on each fitted day: 0 in the low regime, 1 in the high."""
        signal = self.cases.daily.shift(self.params["d"])[self.fitted.index]
        return transition(signal, self.params["alpha"], self.params["threshold"])

    def paper_band(self, horizon: int) -> pd.DataFrame:
        """Chen et al.'s 95% band, the forecast ± 1.96 σ √h. It is exact only for a random walk."""
        point = self.forecast(horizon).point
        reach = 1.96 * self.params["sigma"] * np.sqrt(np.arange(1, horizon + 1))
        return pd.DataFrame({"low": point - reach, "high": point + reach})

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        p, d, coefficients = int(self.params["p"]), int(self.params["d"]), self.regimes.to_numpy().ravel()

        def predict(inputs: np.ndarray) -> np.ndarray:
            phi = transition(inputs[:, d - 1], self.params["alpha"], self.params["threshold"])
            return _design(inputs[:, :p], phi) @ coefficients

        counts, residuals = self.cases.daily.to_numpy(), self.residuals.to_numpy()
        errors = rng.choice(residuals, (horizon, PATHS)) * self.params["sigma"] / (residuals.std() or 1)
        point = feed_back(predict, counts, max(p, d), np.zeros((horizon, 1)))[:, 0]
        return point, feed_back(predict, counts, max(p, d), errors)
