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
TARGETS = {"daily": "day inc", "weekly": "wk inc", "cumulative": "cum"}


def hubverse_csv(forecast: Forecast) -> str:
    """The text of a CSV file: 23 quantiles for each date.

    `horizon` counts days, or weeks for weekly totals.
    """
    dates = pd.DatetimeIndex(forecast.point.index)
    step = WEEK if forecast.kind == "weekly" else 1
    horizons = (dates - forecast.origin).days.to_numpy() // step
    return _csv(
        reference=forecast.origin,
        target=_target(forecast.kind, forecast.metric),
        location=forecast.name,
        horizons=pd.Series(horizons, dates),
        quantiles=forecast.quantiles(HUB_LEVELS).to_numpy().round(2),
    )


def _target(kind: str, metric: str) -> str:
    """The hubs' name for what is forecast, such as "wk inc case"."""
    return f"{TARGETS[kind]} {metric.removesuffix('s')}"


def _csv(
    reference: pd.Timestamp, target: str, location: str, horizons: pd.Series, quantiles: np.ndarray
) -> str:
    """A row for each date and level. `horizons` is by date, and `quantiles` is dates by levels."""
    each_row = horizons.repeat(len(HUB_LEVELS))
    columns = {
        "reference_date": reference.date(),
        "target": spreadsheet_safe(target),
        "horizon": each_row.to_numpy(),
        "location": spreadsheet_safe(location),
        "target_end_date": pd.DatetimeIndex(each_row.index).date,
        "output_type": "quantile",
        "output_type_id": np.tile(HUB_LEVELS, len(horizons)),
        "value": quantiles.ravel(),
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
    days_begun = (WEEK - rest_of_week) % WEEK
    totals = _weekly_totals(seen.daily.tail(days_begun), forecast)

    first_horizon = 0 if days_begun else 1
    horizons = first_horizon + np.arange(len(totals))
    week_ends = reference + pd.to_timedelta(WEEK * horizons, unit="D")
    text = _csv(
        reference=reference,
        target=_target("weekly", forecast.metric),
        location=location or forecast.name,
        horizons=pd.Series(horizons, week_ends),
        quantiles=np.quantile(totals, HUB_LEVELS, axis=1).T.round().astype("int64"),
    )
    model_id = re.sub(r"[^A-Za-z0-9]+", "_", model)
    return f"{reference.date()}-covidlab-{model_id}.csv", text


def _weekly_totals(begun: pd.Series, forecast: Forecast) -> np.ndarray:
    """Whole weeks by futures. Each future starts with the days of the week that had `begun`."""
    paths = forecast.paths.to_numpy()
    reported = begun.clip(lower=0).to_numpy()
    days = np.vstack([np.tile(reported[:, None], paths.shape[1]), paths])
    weeks = len(days) // WEEK
    if weeks == 0:
        raise CovidLabError("The forecast does not reach the end of a week. Lengthen the horizon.")
    return days[: weeks * WEEK].reshape(weeks, WEEK, -1).sum(axis=1)
