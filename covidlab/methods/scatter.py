"""Futures for methods that draw one smooth curve and say nothing of chance."""

import numpy as np

from covidlab.methods.base import PATHS, Fit

RECENT = 35  # days


def around_curve(point: np.ndarray, fit: Fit, rng: np.random.Generator) -> np.ndarray:
    """Paths that stray from `point` as the last five weeks of counts strayed from the fitted curve.

    Each path replays a run of consecutive errors, since a curve that is too high today is too high tomorrow.
    Each also grows a little faster or slower than the curve, so the band widens with the horizon.
    """
    fitted = np.maximum(fit.fitted.to_numpy()[-RECENT:], 0)
    counts = np.maximum(fit.cases.daily.to_numpy()[-len(fitted) :], 0)
    ahead = np.arange(1, len(point) + 1)[:, None]

    errors = np.sqrt(counts) - np.sqrt(fitted)  # square roots make big and small counts comparable
    replayed = errors[(rng.integers(len(errors), size=PATHS) + ahead) % len(errors)]
    replayed *= rng.choice([-1, 1], PATHS)

    block = np.ones(min(7, max(len(errors) // 2, 1)))
    gap = np.log1p(np.convolve(counts, block, "valid")) - np.log1p(np.convolve(fitted, block, "valid"))
    drift = np.sqrt(np.mean((gap[len(block) :] - gap[: -len(block)]) ** 2)) / len(block)
    tilt = np.exp(rng.normal(0, drift, PATHS) * np.minimum(ahead, RECENT))  # no further than it was measured

    return np.maximum(np.sqrt(np.maximum(point, 0)[:, None] * tilt) + replayed, 0) ** 2
