"""A forecast in the columns that the forecast hubs collect."""

import re

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.scores import HUB_LEVELS
from covidlab.forecast import Forecast
from covidlab.text import spreadsheet_safe

SATURDAY = 5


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


def days_to_saturday(origin: pd.Timestamp) -> int:
    """From the origin to the end of its hub week, which runs from Sunday to Saturday."""
    return (SATURDAY - origin.weekday()) % WEEK


def hub_submission(
    forecast: Forecast, seen: Cases, model: str, location: str | None = None
) -> tuple[str, str]:
    """The name and the text of a file that a hub would take: whole numbers, by weeks to Saturday.

    forecast: of daily counts. seen: the counts up to its origin. location: the hub's own code.

    `reference_date` is the first Saturday from the origin on, and `horizon` counts weeks from it.
    Horizon 0 is a week that had begun, so its reported days are added to the forecast of the
    rest. Counts that were reported by the week keep their own weeks.
    """
    if forecast.kind != "daily" or seen.last != forecast.origin:
        raise CovidLabError("Give a daily forecast, and the counts that end on its origin.")
    rest_of_week = 0 if seen.is_shared else days_to_saturday(forecast.origin)
    reference = forecast.origin + pd.Timedelta(days=rest_of_week)
    begun = seen.daily.tail(-rest_of_week % WEEK).clip(lower=0).to_numpy()
    paths = forecast.paths.to_numpy()
    days = np.vstack([np.tile(begun[:, None], paths.shape[1]), paths])
    weeks = len(days) // WEEK
    if weeks == 0:
        raise CovidLabError("The forecast does not reach the end of a week. Lengthen the horizon.")
    totals = days[: weeks * WEEK].reshape(weeks, WEEK, -1).sum(axis=1)
    horizons = np.arange(weeks) + (0 if rest_of_week else 1)

    each_row = horizons.repeat(len(HUB_LEVELS))
    columns = {
        "reference_date": reference.date(),
        "target": spreadsheet_safe(f"wk inc {forecast.metric.removesuffix('s')}"),
        "horizon": each_row,
        "location": spreadsheet_safe(location or forecast.name),
        "target_end_date": (reference + pd.to_timedelta(WEEK * each_row, unit="D")).date,
        "output_type": "quantile",
        "output_type_id": np.tile(HUB_LEVELS, weeks),
        "value": np.quantile(totals, HUB_LEVELS, axis=1).T.ravel().round().astype("int64"),
    }
    model_id = re.sub(r"[^A-Za-z0-9]+", "_", model)
    name = f"{reference.date()}-covidlab-{model_id}.csv"
    return name, pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")
