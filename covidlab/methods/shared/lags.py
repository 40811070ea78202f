"""What STAR and the neural network share: forecasting a day from the days just before it."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from covidlab.cases import WEEK, Cases


def lags_to_search(cases: Cases, most: int) -> int:
    """Where days were shared out of weeks, a lag of a week would only learn when the steps come."""
    return min(most, WEEK - 1) if cases.is_shared else most


def lagged(y: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Inputs and targets. Each row of inputs is yesterday, the day before, and so on.

    With 2 lags, [1, 2, 3, 4] gives the inputs [[2, 1], [3, 2]] and the targets [3, 4].
    """
    windows = sliding_window_view(np.asarray(y, float), lags + 1)
    latest_first = windows[:, ::-1]
    return latest_first[:, 1:], latest_first[:, 0]


def feed_back(
    predict: Callable[[np.ndarray], np.ndarray], y: np.ndarray, lags: int, errors: np.ndarray
) -> np.ndarray:
    """Futures in which each day, with its error added, becomes an input for the next.

    `errors` and the answer are days by futures. `predict` takes a row of inputs for each future,
    laid out as in `lagged`. A day that would fall below zero is held at 0.
    """
    futures = errors.shape[1]
    latest_first = y[::-1]
    inputs = np.tile(latest_first[:lags], (futures, 1))
    days = []
    for error in errors:
        today = np.maximum(predict(inputs) + error, 0)
        inputs = np.column_stack([today, inputs[:, :-1]])
        days.append(today)
    return np.array(days)
