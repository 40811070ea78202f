"""Chen et al.'s three kinds of 95% band, as bands on the total."""

import pandas as pd

from covidlab.methods.base import Fit
from covidlab.methods.sir.bounds import prediction_bounds
from covidlab.methods.sir.fit import SIRFit
from covidlab.methods.star.fit import STARFit


def paper_band(fit: Fit, horizon: int) -> pd.DataFrame:
    """The `low` and `high` total on each day ahead, from the last reported total."""
    if isinstance(fit, STARFit):
        daily = fit.paper_band(horizon)
    elif isinstance(fit, SIRFit):
        daily = prediction_bounds(fit, horizon)[["low", "high"]].iloc[-horizon:]
    else:
        totals = fit.forecast(horizon).cumulative()
        return totals.quantiles([0.025, 0.975]).set_axis(["low", "high"], axis=1)
    added = daily.clip(lower=0).cumsum()
    return (fit.cases.cumulative.iloc[-1] + added).clip(upper=fit.cases.population)
