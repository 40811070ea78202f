"""Letting the recent past choose the method."""

from collections.abc import Mapping

import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.backtesting import backtest, league

ORIGINS = 3


def recent_league(
    methods: Mapping[str, object], cases: Cases, horizon: int, window: int | None = None
) -> pd.DataFrame:
    """The methods, best first by WIS on the last three weekly origins that `cases` can score.

    One that failed comes after all that did not, since it may well fail today too.
    """
    horizon = min(horizon, 2 * WEEK)
    needed = horizon + 4 * WEEK
    if len(cases) < needed:
        raise CovidLabError(
            f"Choosing by backtest needs {needed} days. Move the origin later, or name a method."
        )
    results = backtest(methods, cases, ORIGINS, horizon, window=window, n_jobs=1)
    return league(results).sort_values(["failed", "WIS"])
