"""The quick alternative to MCMC: climb to the top of a density, and draw from a bell curve fitted there."""

import numpy as np

from covidlab.numerics.mcmc import LogDensity, Mixture


def _slope_and_bend(log_density: LogDensity, x: np.ndarray, h: float = 1e-3) -> tuple[np.ndarray, np.ndarray]:
    """The gradient, and the covariance of the bell curve that bends as the density does, by finite differences."""
    unit = h * np.eye(len(x))
    corners = np.array([x + i * unit[:, None] + j * unit[None] for i in (1, -1) for j in (1, -1)])
    pp, pm, mp, mm = log_density(corners.reshape(-1, len(x))).reshape(4, len(x), len(x))
    bends, axes = np.linalg.eigh(np.nan_to_num((pm + mp - pp - mm) / (4 * h * h), posinf=0, neginf=0))
    # Along a flat ridge the bell would be endless, so it is given a standard deviation of at most 3.
    return np.nan_to_num(np.diag(pp - mm) / (4 * h), posinf=0, neginf=0), axes / np.abs(bends).clip(1 / 9) @ axes.T


def climb(log_density: LogDensity, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Newton's method. Returns the top, the bell curve's covariance, and whether the climb converged."""
    lengths = np.array([0, *2.0 ** np.arange(-9, 3)])[:, None]
    for _ in range(60):
        slope, covariance = _slope_and_bend(log_density, x)
        trials = x + lengths * (covariance @ slope)
        heights = log_density(trials)
        x = trials[heights.argmax()]
        if heights.max() - heights[0] < 1e-3:
            return x, covariance, True
    return x, covariance, False


def draws_around(
    log_density: LogDensity, tops: np.ndarray, covariances: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws from the bell curves, kept more or less often according to how well the bells match the density."""
    bells = Mixture(tops, covariances)
    points = bells.draw(count, rng)
    mismatch = log_density(points) - bells.log_density(points)
    weights = np.exp(mismatch - mismatch.max())
    weights = np.minimum(weights, weights.mean() * np.sqrt(count))  # or one lucky point could take over
    return rng.choice(points, count, p=weights / weights.sum())
