"""The landmarks of a wave, read off a model's curves."""

import numpy as np
import pandas as pd

from covidlab.cases import Cases


def milestones(cases: Cases, past: np.ndarray, future: np.ndarray) -> pd.DataFrame:
    """Peak size and date, final size and end date, from curves of expected new cases (days by curves).

    The end is the first day after the peak with under one new case. A landmark that the curves do not reach
    is None. With many curves there is a 95% interval around the median.
    """
    curves, never = np.vstack([past, future]), np.inf
    peak_day = curves.argmax(axis=0)
    quiet = (curves < 1) & (np.arange(len(curves))[:, None] >= peak_day)
    has_peaked = (peak_day > 0) & (peak_day < len(curves) - 1)  # on the first day, the real peak came earlier
    each = {
        "peak size": np.where(has_peaked, curves.max(axis=0), never),
        "peak date": np.where(has_peaked, peak_day, never),
        "final size": np.where(future[-1] < 0.5 * curves.max(axis=0), cases.cumulative.iloc[-1] + future.sum(0), never),
        "end date": np.where(quiet.any(axis=0), quiet.argmax(axis=0), never),
    }
    levels = {"estimate": 0.5} | ({"95% from": 0.025, "to": 0.975} if curves.shape[1] > 1 else {})

    def landmark(name: str, level: float) -> float | pd.Timestamp | None:
        value = float(np.quantile(each[name], level, method="nearest"))
        return None if value == never else cases.first + pd.Timedelta(days=value) if "date" in name else value

    rows = [[landmark(name, level) for level in levels.values()] for name in each]
    return pd.DataFrame(rows, list(each), list(levels), dtype=object)
