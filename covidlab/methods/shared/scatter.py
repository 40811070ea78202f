"""Futures for methods that draw one smooth curve and say nothing of chance."""

import numpy as np

from covidlab.cases import WEEK
from covidlab.methods.base import PATHS, Fit
from covidlab.methods.shared.rates import unit_of

RECENT = 35  # days
FASTEST_DRIFT = 0.07  # a day. More comes only from empty weeks, and would compound absurdly


def around_curve(point: np.ndarray, fit: Fit, rng: np.random.Generator) -> np.ndarray:
    """Paths that stray from `point` as the last five weeks of counts strayed from the fit."""
    unit = unit_of(fit.cases)
    fitted, counts = fit.fitted.to_numpy() / unit, fit.cases.daily.to_numpy() / unit
    return unit * replaying_misses(point / unit, fitted, counts, rng)


def replaying_misses(
    point: np.ndarray, fitted: np.ndarray, counts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each path replays a run of the curve's misses, and grows a little faster or slower than it.

    A curve that is too high today is too high tomorrow, so the misses are kept in their order.
    The answer is days by futures.
    """
    fitted = np.maximum(fitted[-RECENT:], 0)
    counts = np.maximum(counts[-len(fitted) :], 0)
    ahead = np.arange(1, len(point) + 1)[:, None]  # a column, to pair each day with each path

    misses = np.sqrt(counts) - np.sqrt(fitted)  # square roots make big and small counts comparable
    steady_miss = misses.mean()
    first_days = rng.integers(len(misses), size=PATHS)
    days = (first_days + ahead) % len(misses)  # after the last miss comes the first again
    signs = rng.choice([-1, 1], PATHS)  # about half of the paths replay them upside down
    replayed = (misses[days] - steady_miss) * signs
    # Replayed whole, a steady miss would split the futures in two, with none near the curve.
    replayed += steady_miss * rng.normal(size=PATHS)

    drifts = rng.normal(0, _drift(fitted, counts), PATHS)
    tilt = np.exp(drifts * np.minimum(ahead, RECENT))  # it stops growing after RECENT days
    curves = np.maximum(point, 0)[:, None] * tilt
    return np.maximum(np.sqrt(curves) + replayed, 0) ** 2


def _drift(fitted: np.ndarray, counts: np.ndarray) -> float:
    """How fast the counts have parted from the curve, as a share a day."""
    days = min(WEEK, max(len(counts) // 2, 1))
    # Convolving with ones gives the total of each run of so many days.
    reported = np.convolve(counts, np.ones(days), "valid")
    expected = np.convolve(fitted, np.ones(days), "valid")
    gap = np.log1p(reported) - np.log1p(expected)  # 0.1 is about 10% above the curve
    changes = gap[days:] - gap[:-days]
    usual_change = float(np.sqrt(np.mean(changes**2)))
    return min(usual_change / days, FASTEST_DRIFT)
