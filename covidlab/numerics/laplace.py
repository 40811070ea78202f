"""The quick alternative to MCMC: climb to a density's top, and draw from a bell curve there."""

import numpy as np

from covidlab.numerics.mcmc import LogDensity, Mixture

MOST_STEPS = 60
LEAST_GAIN = 1e-3  # in the log density. A step that gains less has reached the top
WIDEST = 3  # the bell's greatest standard deviation. Along a flat ridge it would be endless


def climb(log_density: LogDensity, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Newton's method. Returns the top, the bell curve's covariance, and whether it converged."""
    # Far from the top Newton's step is the wrong length, so several are tried, and none at all.
    lengths = np.array([0, *2.0 ** np.arange(-9, 3)])[:, None]
    for _ in range(MOST_STEPS):
        slope, bend = _slope_and_bend(log_density, x)
        covariance = _covariance_of_bell(bend)
        trials = x + lengths * (covariance @ slope)
        heights = log_density(trials)
        x = trials[heights.argmax()]
        if heights.max() - heights[0] < LEAST_GAIN:
            return x, covariance, True
    return x, covariance, False


def _slope_and_bend(
    log_density: LogDensity, x: np.ndarray, h: float = 1e-3
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient, and the negative of the second derivatives, by finite differences."""
    size = len(x)
    nudges = h * np.eye(size)
    one = nudges[:, None]
    other = nudges[None]
    # Entry i, j of each: a nudge up or down along axis i, and another along axis j.
    corners = np.array([x + one + other, x + one - other, x - one + other, x - one - other])
    heights = log_density(corners.reshape(-1, size))
    up_up, up_down, down_up, down_down = heights.reshape(4, size, size)

    slope = np.diag(up_up - down_down) / (4 * h)
    bend = (up_down + down_up - up_up - down_down) / (4 * h * h)
    return np.nan_to_num(slope, posinf=0, neginf=0), np.nan_to_num(bend, posinf=0, neginf=0)


def _covariance_of_bell(bend: np.ndarray) -> np.ndarray:
    """The inverse of the bend: a bell curve is narrow in a direction in which it bends sharply."""
    sharpness, directions = np.linalg.eigh(bend)
    sharpness = np.abs(sharpness).clip(min=1 / WIDEST**2)
    return (directions / sharpness) @ directions.T


def draws_around(
    log_density: LogDensity,
    tops: np.ndarray,
    covariances: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws from the bell curves, kept more often where the density is higher than the bells."""
    bells = Mixture(tops, covariances)
    points = bells.draw(count, rng)
    mismatch = log_density(points) - bells.log_density(points)
    weights = np.exp(mismatch - mismatch.max())
    heaviest = weights.mean() * np.sqrt(count)  # or one lucky point could take over
    weights = np.minimum(weights, heaviest)
    return rng.choice(points, count, p=weights / weights.sum())
