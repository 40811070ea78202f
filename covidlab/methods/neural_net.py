"""Neural autoregression, laid out as R's nnetar: lagged counts in, tomorrow's count out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import check_number, check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.lags import feed_back, lagged
from covidlab.numerics import network

MOST_LAGS = 14


@dataclass(frozen=True)
class NeuralNet(Method):
    """The mean of `repeats` networks, each trained from its own random start.

    lags: how many past days go in. None takes the number that is best for a straight line.
    nodes: the size of the hidden layer. decay: the penalty on large weights (nnetar has none).
    window: fit only the last so many days.
    """

    lags: int | None = None
    nodes: int = 3
    decay: float = 0.01
    repeats: int = 20
    window: int | None = None

    def _check(self) -> None:
        check_optional("lags", self.lags, 1, 28, whole=True)
        check_number("nodes", self.nodes, 1, 20, whole=True)
        check_number("decay", self.decay, 0)
        check_number("repeats", self.repeats, 1, 100, whole=True)
        check_optional("window", self.window, 7, whole=True)

    def _fit(self, cases: Cases) -> "NeuralNetFit":
        cases = cases.tail(self.window)
        self._need_days(cases, (self.lags or 1) + 9)
        counts = cases.daily.to_numpy()
        centre, scale = counts.mean(), counts.std(ddof=1)
        y = (counts - centre) / (scale or 1)
        lags = self.lags or _best_linear_order(y)
        inputs, targets = lagged(y, lags)
        size = (self.repeats, network.weight_count(lags, self.nodes))
        starts = np.random.default_rng(self.seed).uniform(-0.7, 0.7, size)
        weights, settled = network.train(starts, inputs, targets, self.decay)
        notes = []
        if not settled.all():
            notes.append(
                f"{(~settled).sum()} of the {self.repeats} networks did not converge: they were still improving "
                "when training stopped. More decay or fewer nodes would help."
            )
        fitted = centre + scale * network.forward(weights, inputs)[0].mean(axis=0)
        sigma = float(np.sqrt(np.mean((counts[lags:] - fitted) ** 2)))
        params = {"lags": lags, "nodes": self.nodes, "weights": size[1], "sigma": sigma}
        troubles = tuple(notes) if settled.mean() <= 0.5 else ()  # a few stragglers are outvoted
        line = dated(fitted, cases)
        return NeuralNetFit(
            self, cases, params, line, tuple(notes), weights, centre, scale, troubles=troubles
        )


def _best_linear_order(y: np.ndarray) -> int:
    """The order of the autoregression with the lowest AIC, each fitted from the autocorrelations (Yule-Walker)."""
    from scipy.linalg import solve_toeplitz

    if not y.any():
        return 1
    orders = range(1, min(MOST_LAGS, len(y) // 3) + 1)
    covariance = np.array([y[lag:] @ y[: len(y) - lag] for lag in (0, *orders)])

    def aic(p: int) -> float:
        explained = solve_toeplitz(covariance[:p], covariance[1 : p + 1]) @ covariance[1 : p + 1]
        return len(y) * np.log(covariance[0] - explained) + 2 * p

    return min(orders, key=aic)


@dataclass(frozen=True, eq=False, repr=False)
class NeuralNetFit(Fit):
    weights: np.ndarray
    """A row for each network. They work on (count - centre) / scale."""
    centre: float
    scale: float
    _scatters_round_its_line = False  # a shock can carry a future to another resting level

    def predict(self, inputs: np.ndarray, networks: slice = slice(None)) -> np.ndarray:
        """Tomorrow's count for each row of inputs: yesterday's count, the day before's, and so on."""
        scaled = (np.asarray(inputs, float) - self.centre) / (self.scale or 1)
        return self.centre + self.scale * network.forward(self.weights[networks], scaled)[0].mean(axis=0)

    def each_network(self, horizon: int) -> pd.DataFrame:
        """What each network would forecast by itself, a column for each."""
        dates, calm = self.forecast(horizon).point.index, np.zeros((horizon, 1))
        alone = [self._run(calm, slice(i, i + 1)) for i in range(len(self.weights))]
        return pd.DataFrame(np.hstack(alone), dates)

    def _run(self, errors: np.ndarray, networks: slice = slice(None)) -> np.ndarray:
        counts, lags = self.cases.daily.to_numpy(), int(self.params["lags"])
        return feed_back(lambda inputs: self.predict(inputs, networks), counts, lags, errors)

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        errors = rng.normal(0, self.params["sigma"], (horizon, PATHS))
        return self._run(np.zeros((horizon, 1)))[:, 0], self._run(errors)
