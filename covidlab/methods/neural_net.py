"""Neural autoregression: lagged counts in, tomorrow's count out.

    X(t) = v₀ + Σₖ vₖ logistic(wₖ₀ + wₖ₁ X(t-1) + ... + wₖₚ X(t-p)), over the hidden nodes k

It is laid out as R's nnetar, which Chen et al. (2021) and Gibbons (2021) use.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import check_number, check_optional
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.shared.lags import feed_back, lagged, lags_to_search
from covidlab.numerics import network

MOST_LAGS = 14


@dataclass(frozen=True)
class NeuralNet(Method["NeuralNetFit"]):
    """The mean of several networks, each trained from its own random start.

    lags: how many past days go in. None takes the number that is best for a straight line.
    nodes: the size of the hidden layer.
    decay: the penalty on large weights (nnetar has none).
    repeats: how many networks.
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
        check_optional("window", self.window, WEEK, whole=True)

    def _fit(self, cases: Cases) -> "NeuralNetFit":
        cases = cases.tail(self.window)
        self._need_days(cases, (self.lags or 1) + 9)
        counts = cases.daily.to_numpy()
        centre = counts.mean()
        scale = counts.std(ddof=1)
        y = (counts - centre) / (scale or 1)

        lags = self.lags or _best_linear_order(y, lags_to_search(cases, MOST_LAGS))
        inputs, targets = lagged(y, lags)
        weights, settled = network.train(self._random_weights(lags), inputs, targets, self.decay)
        fitted = centre + scale * _mean_output(weights, inputs)

        sigma = float(np.sqrt(np.mean((counts[lags:] - fitted) ** 2)))
        notes = _about_the_training(settled)
        return NeuralNetFit(
            method=self,
            cases=cases,
            params={"lags": lags, "nodes": self.nodes, "weights": weights.shape[1], "sigma": sigma},
            fitted=dated(fitted, cases),
            notes=notes,
            troubles=notes if settled.mean() <= 0.5 else (),  # a few stragglers are outvoted
            weights=weights,
            centre=centre,
            scale=scale,
        )

    def _random_weights(self, lags: int) -> np.ndarray:
        """A row for each network to start from."""
        shape = (self.repeats, network.weight_count(lags, self.nodes))
        return np.random.default_rng(self.seed).uniform(-0.7, 0.7, shape)


def _mean_output(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    outputs, _ = network.forward(weights, inputs)
    return outputs.mean(axis=0)


def _about_the_training(settled: np.ndarray) -> tuple[str, ...]:
    if settled.all():
        return ()
    return (
        f"{(~settled).sum()} of the {len(settled)} networks did not converge: they were still "
        "improving when training stopped. More decay or fewer nodes would help.",
    )


def _best_linear_order(y: np.ndarray, most: int = MOST_LAGS) -> int:
    """The order of the autoregression with the lowest AIC, by the Yule-Walker equations."""
    from scipy.linalg import solve_toeplitz

    if not y.any():
        return 1
    n = len(y)
    most_lags = min(most, n // 3)
    covariance = np.array([y[lag:] @ y[: n - lag] for lag in range(most_lags + 1)])

    def aic(p: int) -> float:
        with_each_lag = covariance[1 : p + 1]
        coefficients = solve_toeplitz(covariance[:p], with_each_lag)
        unexplained = covariance[0] - coefficients @ with_each_lag
        return n * np.log(unexplained) + 2 * p

    return min(range(1, most_lags + 1), key=aic)


@dataclass(frozen=True, eq=False, repr=False)
class NeuralNetFit(Fit[NeuralNet]):
    """`params` has the size of each network, and `sigma`, the usual error a day ahead."""

    weights: np.ndarray
    """A row for each network. They work on (count - centre) / scale."""
    centre: float
    scale: float
    _scatters_round_its_line = False  # a shock can carry a future to another resting level

    def predict(self, inputs: np.ndarray, networks: slice = slice(None)) -> np.ndarray:
        """Tomorrow's count for each row of inputs: the latest count, the one before, and so on."""
        scaled = (np.asarray(inputs, float) - self.centre) / (self.scale or 1)
        return self.centre + self.scale * _mean_output(self.weights[networks], scaled)

    def each_network(self, horizon: int) -> pd.DataFrame:
        """What each network would forecast by itself, a column for each."""
        dates = self.forecast(horizon).point.index
        no_errors = np.zeros((horizon, 1))
        alone = [self._run(no_errors, slice(i, i + 1)) for i in range(len(self.weights))]
        return pd.DataFrame(np.hstack(alone), dates)

    def _run(self, errors: np.ndarray, networks: slice = slice(None)) -> np.ndarray:
        """The coming days, if each misses its forecast by that day's row of `errors`."""
        predict = partial(self.predict, networks=networks)
        return feed_back(predict, self.cases.daily.to_numpy(), int(self.params["lags"]), errors)

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        errors = rng.normal(0, self.params["sigma"], (horizon, PATHS))
        point = self._run(np.zeros((horizon, 1)))[:, 0]
        return point, self._run(self._as_they_come(errors))
