"""Scores for a forecast. Lower is better, except for coverage."""

from typing import Any

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError
from covidlab.evaluation.steps import check_steps

HUB_LEVELS = (0.01, 0.025, *(round(0.05 * i, 2) for i in range(1, 20)), 0.975, 0.99)


def _paired(forecast: Any, truth: Any) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays for the same days. Dated truth may be longer than a dated forecast: its days are picked out."""
    dated = all(isinstance(getattr(side, "index", None), pd.DatetimeIndex) for side in (forecast, truth))
    if dated:
        check_steps(forecast, truth)
        if not forecast.index.isin(truth.index).all():
            raise CovidLabError("Some forecast days have no reported count. Shorten the horizon.")
        truth = truth.loc[forecast.index]
    forecast, truth = np.atleast_1d(np.asarray(forecast, float)), np.atleast_1d(np.asarray(truth, float))
    if len(forecast) != len(truth) or not len(truth):
        raise CovidLabError(f"There are {len(forecast)} forecasts for {len(truth)} counts. Give one for each.")
    return forecast, truth


def mae(forecast: Any, truth: Any) -> float:
    """Mean absolute error, in cases."""
    forecast, truth = _paired(forecast, truth)
    return float(np.abs(forecast - truth).mean())


def nrmse(forecast: Any, truth: Any) -> float:
    """Root mean square error over the mean count. NaN unless that mean is above zero."""
    forecast, truth = _paired(forecast, truth)
    return float(np.sqrt(np.mean((forecast - truth) ** 2)) / truth.mean()) if truth.mean() > 0 else np.nan


def mape(forecast: Any, truth: Any) -> float:
    """Mean of |error| / |truth|, as a share. NaN if any count is zero."""
    forecast, truth = _paired(forecast, truth)
    return float(np.abs((forecast - truth) / truth).mean()) if truth.all() else np.nan


def smape(forecast: Any, truth: Any) -> float:
    """Mean of 2|error| / (|forecast| + |truth|), from 0 to 2. Forecasting a zero exactly scores 0."""
    forecast, truth = _paired(forecast, truth)
    size = np.abs(forecast) + np.abs(truth)
    return float((2 * np.abs(forecast - truth) / np.where(size > 0, size, 1)).mean())


def wis(quantiles: Any, truth: Any, levels: Any = None) -> float:
    """Weighted interval score, in cases: twice the mean pinball loss. `quantiles` is days by levels.

    The levels default to a DataFrame's columns, or else to the forecast hubs' 23.
    """
    levels = np.asarray(getattr(quantiles, "columns", HUB_LEVELS) if levels is None else levels, float)
    quantiles, truth = _paired(quantiles if np.ndim(quantiles) == 2 else [quantiles], truth)
    if quantiles.shape[1] != len(levels):
        raise CovidLabError(f"There are {quantiles.shape[1]} quantiles for {len(levels)} levels. Pass levels=.")
    miss = truth[:, None] - quantiles
    return float(2 * np.maximum(levels * miss, (levels - 1) * miss).mean())


def coverage(low: Any, high: Any, truth: Any) -> float:
    """The share of counts that fell inside their interval."""
    (low, counts), (high, _) = _paired(low, truth), _paired(high, truth)
    return float(((low <= counts) & (counts <= high)).mean())
