"""The ensemble adjustment Kalman filter (Anderson 2001), and iterated filtering with it.

An ensemble is an array whose first axis is the variables and whose last is the members.
Independent repeats lie along the axis between, and are filtered side by side.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from covidlab.numerics import Numbers
from covidlab.numerics.ode import State

Params = Sequence[Numbers] | np.ndarray
"""An entry for each parameter, as a State has one for each variable."""


def adjust(
    ensemble: np.ndarray, predicted: np.ndarray, observed: float, variance: float
) -> np.ndarray:
    """Move the members towards one observation. `predicted` is what each member said it would be.

    Their predictions are shifted and squeezed to the Kalman filter's mean and variance. Each
    variable then follows, as far as its regression on the predictions says that it should.
    """
    members = predicted.shape[-1]
    mean = predicted.mean(axis=-1, keepdims=True)
    offsets = predicted - mean
    spread = (offsets**2).sum(axis=-1, keepdims=True) / (members - 1)

    gain = spread / (spread + variance)
    shift = gain * (observed - mean)
    squeeze = (np.sqrt(1 - gain) - 1) * offsets

    # Less any one member, so that a variable which all the members share stays exactly as it is.
    products = np.einsum("...i,...i->...", ensemble - ensemble[..., :1], offsets)
    covariance = products[..., None] / (members - 1)
    slope = covariance / np.where(spread > 0, spread, np.inf)
    return ensemble + slope * (shift + squeeze)


@dataclass(frozen=True)
class Model:
    """Whatever is to be filtered. `params` and `state` have a row for each variable."""

    step: Callable[[Params, State], State]
    """(params, state) -> the state a day later."""
    observe: Callable[[Params, State], Numbers]
    """(params, state) -> the expected observation."""
    start: Sequence[float]
    """The state on the first day."""
    ranges: Sequence[tuple[float, float]]
    """The lowest and highest value of each parameter: its uniform prior."""
    floor: float = 0.0
    """The least that a state variable can be."""

    def run(self, params: Params, days: int) -> np.ndarray:
        """The expected observations, with nothing to correct them."""
        state: State = self.start
        observations = []
        for _ in range(days):
            observations.append(self.observe(params, state))
            state = self.step(params, state)
        return np.array(observations, dtype=float)

    def limits(self, axes: int) -> np.ndarray:
        """The lows and the highs, shaped to go with an ensemble that has this many axes."""
        lows_and_highs = np.transpose(self.ranges).astype(float)
        other_axes = [1] * (axes - 1)
        return lows_and_highs.reshape(2, len(self.ranges), *other_axes)


def filter_days(
    model: Model, params: np.ndarray, observations: Iterable[float], variances: Iterable[float]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One pass through the observations. Yields the parameters and the state after each."""
    low, high = model.limits(params.ndim)
    param_count = len(params)
    state = np.multiply.outer(model.start, np.ones(params.shape[1:]))
    for day, (observed, variance) in enumerate(zip(observations, variances)):
        if day > 0:
            state = np.asarray(model.step(params, state))
        predicted = np.asarray(model.observe(params, state))
        ensemble = adjust(np.concatenate([params, state]), predicted, observed, variance)
        params = np.minimum(np.maximum(ensemble[:param_count], low), high)
        state = np.maximum(ensemble[param_count:], model.floor)
        yield params, state


def iterate(
    model: Model,
    observations: Sequence[float],
    variances: Sequence[float],
    rng: np.random.Generator,
    *,
    members: int = 300,
    iterations: int = 50,
    cooling: float = 0.9,
    repeats: int = 1,
    watch: Callable[[range], Iterable[int]] = iter,
) -> np.ndarray:
    """IF-EAKF. Returns the estimate after each pass, as passes by parameters by repeats.

    An estimate is the mean over members and days. The first pass starts from the prior, and each
    later one from a tighter cloud around the last estimate.
    """
    low, high = model.limits(3)
    estimates: list[np.ndarray] = []
    for iteration in watch(range(iterations)):
        chance = rng.random((len(low), repeats, members))
        if iteration == 0:
            params = low + (high - low) * chance
        else:
            centre = estimates[-1][..., None]
            sd = cooling**iteration * (high - low) / np.sqrt(12)  # the prior's own, cooled
            params = _truncated_normal(chance, centre, np.maximum(sd, 1e-12), low, high)
        days = filter_days(model, params, observations, variances)
        total = sum(adjusted for adjusted, _ in days)
        estimates.append(np.mean(total, axis=-1) / len(observations))
    return np.array(estimates)


def _truncated_normal(
    chance: np.ndarray, centre: np.ndarray, sd: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Normal draws that are cut off at `low` and `high`, made from uniform ones on 0 to 1."""
    from scipy.special import ndtr, ndtri

    share_under_low = ndtr((low - centre) / sd)
    share_under_high = ndtr((high - centre) / sd)
    z = ndtri(share_under_low + (share_under_high - share_under_low) * chance)
    return np.clip(centre + sd * z, low, high)
