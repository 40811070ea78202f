"""Letting the recent past choose the method."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.backtesting import backtest, league


def recent_league(methods: Mapping[str, Any], cases: Cases, horizon: int, window: int | None = None) -> pd.DataFrame:
    """The methods, best first by WIS on the last three weekly origins that `cases` can score.

    One that failed comes after all that did not, since it may well fail today too.
    """
    horizon = min(horizon, 14)
    if len(cases) < horizon + 28:
        raise CovidLabError(f"Choosing by backtest needs {horizon + 28} days. Move the origin later, or name a method.")
    return league(backtest(methods, cases, 3, horizon, window=window, n_jobs=1)).sort_values(["failed", "WIS"])
