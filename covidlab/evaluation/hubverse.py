"""A forecast in the columns that the forecast hubs collect."""

import re

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.hub import rows, weeks
from covidlab.evaluation.hub.rules import rounds_of
from covidlab.evaluation.scores import HUB_LEVELS
from covidlab.forecast import Forecast
from covidlab.text import day_text, listed, spreadsheet_safe

SATURDAY = 5
FINE = 8  # decimals of a rate, which may be a small proportion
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
        target=_target(forecast.kind, forecast),
        location=forecast.name,
        horizons=pd.Series(horizons, dates),
        quantiles=forecast.quantiles(HUB_LEVELS).to_numpy().round(2 if forecast.is_count else FINE),
    )


def _target(kind: str, forecast: Forecast) -> str:
    """The hubs' name for what is forecast, such as "wk inc case"."""
    what = forecast.metric.removesuffix("s") if forecast.is_count else "rate"
    return f"{TARGETS[kind]} {what}"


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
    forecast: Forecast,
    seen: Cases,
    model: str,
    location: str | None = None,
    hub: object = None,
    target: str | None = None,
    team: str = "covidlab",
) -> tuple[str, str]:
    """The name and the text of one place's file: whole counts, or rates, by weeks to Saturday.

    forecast: of daily counts. seen: the counts up to its origin. location: the hub's own code.
    hub: its tasks.json, which then sets the round, the columns and the levels for this `target`.

    With no hub, `reference_date` is the first Saturday from the origin on, and `horizon` counts
    weeks from it. Horizon 0 is a week that had begun, so its reported days are added to the
    forecast of the rest. Counts that were reported by the week keep their own weeks.
    """
    if forecast.kind != "daily" or seen.last != forecast.origin:
        raise CovidLabError("Give a daily forecast, and the counts that end on its origin.")
    model_id = re.sub(r"[^A-Za-z0-9]+", "_", model)
    if hub is not None:
        return _by_the_rules(forecast, seen, location, hub, target, team, model_id)
    if target is not None:
        raise CovidLabError("A target is one of a hub's. Pass its tasks.json as hub= too.")
    rest_of_week = 0 if seen.is_shared else days_to_saturday(forecast.origin)
    reference = forecast.origin + pd.Timedelta(days=rest_of_week)
    days_begun = (WEEK - rest_of_week) % WEEK
    totals = _weekly_totals(seen.daily.tail(days_begun), forecast)
    if not forecast.is_count and seen.step != WEEK:  # a daily rate's week is its mean
        totals = totals / WEEK
    values = np.quantile(totals, HUB_LEVELS, axis=1).T

    first_horizon = 0 if days_begun else 1
    horizons = first_horizon + np.arange(len(totals))
    week_ends = reference + pd.to_timedelta(WEEK * horizons, unit="D")
    text = _csv(
        reference=reference,
        target=_target("weekly", forecast),
        location=location or forecast.name,
        horizons=pd.Series(horizons, week_ends),
        quantiles=values.round().astype("int64") if forecast.is_count else values.round(FINE),
    )
    return f"{reference.date()}-{team}-{model_id}.csv", text


def _by_the_rules(
    forecast: Forecast,
    seen: Cases,
    location: str | None,
    hub: object,
    target: str | None,
    team: str,
    model: str,
) -> tuple[str, str]:
    """With no place for a doubt, whatever the hub would not take is refused."""
    round_ = weeks.round_after(seen.last, rounds_of(hub, target))
    task = round_.task
    weeks.check_weeks(seen, round_)
    rows.check_units(task, seen)
    labels = [location] if location else [seen.code, seen.name]
    code = rows.location_of(task, *labels)
    if code is None:
        codes = listed(map(str, task.columns["location"].every))
        raise CovidLabError(f"The hub has no location {labels[-1]!r}. Give one of {codes}.")
    if set(map(str, task.columns["location"].required)) - {code}:
        raise CovidLabError("The hub requires other places too. Use hub_entry(), which does all.")
    others = rows.other_columns(task, {})
    for doubt in rows.still_required(task, others):
        raise CovidLabError(f"{doubt} hub_entry() writes the rest.")

    ends, _ = weeks.horizons_of(round_)
    reached = ends[ends <= forecast.point.index[-1]]
    if reached.empty or set(task.columns["horizon"].required) - set(reached.index):
        raise CovidLabError(
            f"The hub's weeks run to {day_text(ends.max())}. "
            f"Forecast {(ends.max() - seen.last).days} days."
        )
    values = rows.quantiles_of(task, seen, forecast, reached)
    table = rows.rows_of(round_, code, reached, values, others)
    return rows.file_name(round_, team, model), rows.as_text(table)


def _weekly_totals(begun: pd.Series, forecast: Forecast) -> np.ndarray:
    """Whole weeks by futures. Each future starts with the days of the week that had `begun`."""
    paths = forecast.paths.to_numpy()
    reported = begun.clip(lower=0).to_numpy()
    days = np.vstack([np.tile(reported[:, None], paths.shape[1]), paths])
    whole = len(days) // WEEK
    if whole == 0:
        raise CovidLabError("The forecast does not reach the end of a week. Lengthen the horizon.")
    return days[: whole * WEEK].reshape(whole, WEEK, -1).sum(axis=1)
