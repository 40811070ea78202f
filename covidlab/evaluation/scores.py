"""Scores for a forecast. Lower is better, except for coverage."""

from typing import TypeGuard

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covidlab.errors import CovidLabError
from covidlab.evaluation.steps import Dated, check_steps

_TWENTIETHS = [twentieth / 20 for twentieth in range(1, 20)]
HUB_LEVELS = (0.01, 0.025, *_TWENTIETHS, 0.975, 0.99)


def mae(forecast: ArrayLike, truth: ArrayLike) -> float:
    """Mean absolute error, in cases."""
    forecast, truth = _paired(forecast, truth)
    return float(np.abs(forecast - truth).mean())


def nrmse(forecast: ArrayLike, truth: ArrayLike) -> float:
    """Root mean square error over the mean count. NaN unless that mean is above zero."""
    forecast, truth = _paired(forecast, truth)
    rmse = np.sqrt(np.mean((forecast - truth) ** 2))
    mean_count = truth.mean()
    return float(rmse / mean_count) if mean_count > 0 else np.nan


def mape(forecast: ArrayLike, truth: ArrayLike) -> float:
    """Mean of |error| / |truth|, as a share. NaN if any count is zero."""
    forecast, truth = _paired(forecast, truth)
    if (truth == 0).any():
        return np.nan
    shares = np.abs((forecast - truth) / truth)
    return float(shares.mean())


def smape(forecast: ArrayLike, truth: ArrayLike) -> float:
    """Mean of 2|error| / (|forecast| + |truth|), from 0 to 2. Two zeros score 0."""
    forecast, truth = _paired(forecast, truth)
    size = np.abs(forecast) + np.abs(truth)
    shares = 2 * np.abs(forecast - truth) / np.where(size > 0, size, 1)
    return float(shares.mean())


def wis(quantiles: ArrayLike, truth: ArrayLike, levels: ArrayLike | None = None) -> float:
    """Weighted interval score, in cases: twice the mean pinball loss.

    `quantiles` is days by levels. The levels default to a DataFrame's columns, or else to the
    forecast hubs' 23.
    """
    if levels is None:
        levels = quantiles.columns if isinstance(quantiles, pd.DataFrame) else HUB_LEVELS
    levels = np.asarray(levels, float)
    if np.ndim(quantiles) != 2:  # they are of a single day
        quantiles = np.expand_dims(quantiles, axis=0)
    quantiles, truth = _paired(quantiles, truth)
    if quantiles.shape[1] != len(levels):
        raise CovidLabError(
            f"There are {quantiles.shape[1]} quantiles for {len(levels)} levels. Pass levels=."
        )
    miss = truth[:, None] - quantiles
    pinball = np.maximum(levels * miss, (levels - 1) * miss)
    return float(2 * pinball.mean())


def coverage(low: ArrayLike, high: ArrayLike, truth: ArrayLike) -> float:
    """The share of counts that fell inside their interval."""
    low, counts = _paired(low, truth)
    high, _ = _paired(high, truth)
    is_inside = (low <= counts) & (counts <= high)
    return float(is_inside.mean())


def _paired(forecast: ArrayLike, truth: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays for the same days. Where both are dated, the truth may have other days too."""
    if _is_dated(forecast) and _is_dated(truth):
        truth = _on_its_days(forecast, truth)
    forecast = np.atleast_1d(np.asarray(forecast, float))
    truth = np.atleast_1d(np.asarray(truth, float))
    if len(forecast) != len(truth) or len(truth) == 0:
        raise CovidLabError(
            f"There are {len(forecast)} forecasts for {len(truth)} counts. Give one for each."
        )
    return forecast, truth


def _is_dated(values: object) -> TypeGuard[Dated]:
    return isinstance(getattr(values, "index", None), pd.DatetimeIndex)


def _on_its_days(forecast: Dated, truth: Dated) -> Dated:
    check_steps(forecast, truth)
    if not forecast.index.isin(truth.index).all():
        raise CovidLabError("Some forecast days have no reported count. Shorten the horizon.")
    return truth.loc[forecast.index]
