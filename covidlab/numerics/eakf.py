"""The ensemble adjustment Kalman filter (Anderson 2001), and iterated filtering with it.

An ensemble is an array whose first axis is the variables and whose last is the members. Independent repeats
lie along the axis between, and are filtered side by side.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


def adjust(ensemble: np.ndarray, predicted: np.ndarray, observed: float, variance: float) -> np.ndarray:
    """Move the members towards one observation. `predicted` is what each member said it would be.

    Their predictions are shifted and squeezed to the Kalman filter's mean and variance. Each variable then
    follows, as far as its regression on the predictions says that it should.
    """
    members = predicted.shape[-1]
    mean = predicted.mean(axis=-1, keepdims=True)
    offsets = predicted - mean
    spread = (offsets**2).sum(axis=-1, keepdims=True) / (members - 1)
    gain = spread / (spread + variance)
    shifts = gain * (observed - mean) + (np.sqrt(1 - gain) - 1) * offsets
    # Less any one member, so that a variable which all the members share stays exactly as it is.
    covariance = np.einsum("...i,...i->...", ensemble - ensemble[..., :1], offsets)[..., None] / (members - 1)
    return ensemble + covariance / np.where(spread > 0, spread, np.inf) * shifts


@dataclass(frozen=True)
class Model:
    """Whatever is to be filtered. `params` and `state` have a row for each variable."""

    step: Callable[[Any, Any], Any]
    """(params, state) -> the state a day later."""
    observe: Callable[[Any, Any], Any]
    """(params, state) -> the expected observation."""
    start: Sequence[float]
    """The state on the first day."""
    ranges: Sequence[tuple[float, float]]
    """The lowest and highest value of each parameter: its uniform prior."""
    floor: float = 0.0
    """The least that a state variable can be."""

    def run(self, params: Any, days: int) -> np.ndarray:
        """The expected observations, with nothing to correct them."""
        state, rows = self.start, []
        for _ in range(days):
            rows.append(self.observe(params, state))
            state = self.step(params, state)
        return np.array(rows, dtype=float)

    def limits(self, axes: int) -> np.ndarray:
        """The lows and the highs, shaped to go with an ensemble that has this many axes."""
        return np.reshape(np.transpose(self.ranges), (2, len(self.ranges), *[1] * (axes - 1))).astype(float)


def filter_days(
    model: Model, params: np.ndarray, observations: Iterable[float], variances: Iterable[float]
) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    """One pass through the observations. Yields the parameters and the state after each."""
    (low, high), count = model.limits(params.ndim), len(params)
    state = np.multiply.outer(model.start, np.ones(params.shape[1:]))
    for day, (observed, variance) in enumerate(zip(observations, variances)):
        if day:
            state = np.asarray(model.step(params, state))
        both = adjust(np.concatenate([params, state]), model.observe(params, state), observed, variance)
        params, state = np.minimum(np.maximum(both[:count], low), high), np.maximum(both[count:], model.floor)
        yield params, state


def iterate(
    model: Model, observations: Sequence[float], variances: Sequence[float], rng: np.random.Generator, *,
    members: int = 300, iterations: int = 50, cooling: float = 0.9, repeats: int = 1,
    watch: Callable[[range], Iterable[int]] = iter,
) -> np.ndarray:  # fmt: skip
    """IF-EAKF. Returns the estimate after each pass, as passes by parameters by repeats.

    Each pass starts from a tighter cloud around the last estimate, which is the mean over members and days.
    """
    from scipy.special import ndtr, ndtri

    low, high = model.limits(3)
    estimates: list[np.ndarray] = []
    for iteration in watch(range(iterations)):
        chance = rng.random((len(low), repeats, members))
        if iteration == 0:
            params = low + (high - low) * chance
        else:  # a normal draw, cut off at the ends of the range
            centre, sd = estimates[-1][..., None], np.maximum(cooling**iteration * (high - low) / np.sqrt(12), 1e-12)
            below, above = ndtr((low - centre) / sd), ndtr((high - centre) / sd)
            params = np.clip(centre + sd * ndtri(below + (above - below) * chance), low, high)
        total = sum(after for after, _ in filter_days(model, params, observations, variances))
        estimates.append(np.mean(total, axis=-1) / len(observations))
    return np.array(estimates)
