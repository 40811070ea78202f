"""What STAR and the neural network share: forecasting a day from the days just before it."""

from collections.abc import Callable

import numpy as np


def lagged(y: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Inputs and targets. Each row of inputs is yesterday, the day before, and so on."""
    windows = np.lib.stride_tricks.sliding_window_view(np.asarray(y, float), lags + 1)
    return windows[:, -2::-1], windows[:, -1]


def feed_back(predict: Callable[[np.ndarray], np.ndarray], y: np.ndarray, lags: int, errors: np.ndarray) -> np.ndarray:
    """Futures in which each day, its error added, becomes an input for the next. `errors` is days by futures."""
    inputs, days = np.tile(y[: -lags - 1 : -1], (errors.shape[1], 1)), []
    for error in errors:
        days.append(np.maximum(predict(inputs) + error, 0))
        inputs = np.column_stack([days[-1], inputs[:, :-1]])
    return np.array(days)
