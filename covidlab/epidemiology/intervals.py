"""How long things take, as a share of people for each whole number of days."""

from collections.abc import Sequence

import numpy as np

from covidlab.errors import CovidLabError, check_number

SERIAL_MEAN = 4.7  # days; Nishiura, Linton and Akhmetzhanov (2020)
SERIAL_SD = 2.9
DEATH_MEAN = 13.0  # days from confirmation; Linton et al. (2020), as used by Russell et al. (2020)
DEATH_SD = 12.7
LEFT_OUT = 1e-9  # the share of people beyond the last day that is listed


def gamma_shape_and_scale(mean: float, sd: float) -> tuple[float, float]:
    return (mean / sd) ** 2, sd**2 / mean


def share_by(days: np.ndarray, shape: float, scale: float) -> np.ndarray:
    """The share of a gamma distribution that is no longer than `days`."""
    from scipy.special import gammainc

    return gammainc(shape, np.maximum(days, 0) / scale)


def _longest(shape: float, scale: float) -> int:
    from scipy.special import gammaincinv

    return int(scale * gammaincinv(shape, 1 - LEFT_OUT)) + 2


def _in_proportion(mean: float, usual_mean: float, usual_sd: float) -> float:
    return usual_sd * mean / usual_mean


def delay(mean: float = DEATH_MEAN, sd: float | None = None) -> np.ndarray:
    """The share who take 0, 1, 2, ... days: a gamma distribution, rounded to whole days.

    Left out, `sd` is in the proportion to `mean` that it has for the delay from a case to a death.
    """
    check_number("mean", mean, 0, 365)
    sd = _in_proportion(mean, DEATH_MEAN, DEATH_SD) if sd is None else sd
    check_number("sd", sd, 0, 10 * mean)
    if sd == 0:
        return np.append(np.zeros(round(mean)), 1.0)
    shape, scale = gamma_shape_and_scale(mean, sd)
    edges = np.arange(_longest(shape, scale) + 2) - 0.5
    shares = np.diff(share_by(edges, shape, scale))
    return shares / shares.sum()


def serial_interval(mean: float = SERIAL_MEAN, sd: float | None = None) -> np.ndarray:
    """w: the share of a case's own cases who follow it by 1, 2, 3, ... days.

    As in Cori et al. (2013), it is one day plus a gamma distribution. A time of 2.3 days counts
    0.7 towards day 2 and 0.3 towards day 3, which keeps the mean exactly. Left out, `sd`
    is in the proportion to `mean` that it has for COVID-19.
    """
    check_number("mean", mean, 1.1, 100)
    sd = _in_proportion(mean, SERIAL_MEAN, SERIAL_SD) if sd is None else sd
    check_number("sd", sd, 0.01, 2 * mean)
    shape, scale = gamma_shape_and_scale(mean - 1, sd)
    days = np.arange(-1, _longest(shape, scale) + 2)
    # The area under `share_by` up to each day. Its second differences are those weights.
    area = days * share_by(days, shape, scale) - (mean - 1) * share_by(days, shape + 1, scale)
    shares = np.maximum(np.diff(area, 2), 0)
    return shares / shares.sum()


def checked_interval(interval: Sequence[float] | np.ndarray) -> np.ndarray:
    """Somebody's own serial interval, from day 1."""
    remedy = "Give the shares for day 1, day 2 and so on, such as [0.2, 0.5, 0.3]."
    try:
        shares = np.array(interval, float)
    except (TypeError, ValueError) as error:
        raise CovidLabError(f"interval is not a list of numbers. {remedy}") from error
    if shares.ndim != 1 or not (shares >= 0).all():
        raise CovidLabError(f"interval is not a list of shares of zero or more. {remedy}")
    if abs(shares.sum() - 1) > 0.011:
        raise CovidLabError(f"The shares in interval add up to {shares.sum():g}, not 1. {remedy}")
    return shares / shares.sum()
