"""A forecast in the columns that the forecast hubs collect."""

import pandas as pd

from covidlab.evaluation.scores import HUB_LEVELS
from covidlab.forecast import Forecast
from covidlab.text import spreadsheet_safe


def hubverse_csv(forecast: Forecast) -> str:
    """The text of a CSV file: 23 quantiles for each date. `horizon` counts days, or weeks for weekly totals."""
    target = {"daily": "day inc", "weekly": "wk inc", "cumulative": "cum"}[forecast.kind]
    quantiles = forecast.quantiles(HUB_LEVELS).stack()
    dates, levels = (quantiles.index.get_level_values(level) for level in (0, 1))
    columns = {
        "reference_date": forecast.origin.date(),
        "target": spreadsheet_safe(f"{target} {forecast.metric.removesuffix('s')}"),
        "horizon": (dates - forecast.origin).days // (7 if forecast.kind == "weekly" else 1),
        "location": spreadsheet_safe(forecast.name),
        "target_end_date": dates.date,
        "output_type": "quantile",
        "output_type_id": levels,
        "value": quantiles.to_numpy().round(2),
    }
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")
