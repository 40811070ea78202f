"""One place's forecast as a hub's rows, and the file that holds them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, Question
from covidlab.evaluation.hub.rules import Round, Task
from covidlab.forecast import Forecast
from covidlab.text import value_text

LONGEST_NAME = 16  # letters in a team's or a model's short name, by FluSight's metadata schema
DECIMALS = 8  # for a rate or a proportion


def file_name(round_: Round, team: str, model: str) -> str:
    """ROUND-TEAM-MODEL.csv. A hub splits it at the hyphens, so the names may have none."""
    for what, name in [("team", team), ("model", model)]:
        if not isinstance(name, str) or not re.fullmatch(rf"\w{{1,{LONGEST_NAME}}}", name, re.A):
            raise CovidLabError(
                f"The {what} is {name!r}. A hub takes up to {LONGEST_NAME} plain letters, digits "
                "and underscores, with no spaces or hyphens."
            )
    return f"{round_.name}-{team}-{model}.csv"


def location_of(task: Task, *labels: str | None) -> str | None:
    """The hub's code that one of these labels is. A spreadsheet turns "06" into "6"."""

    def key(label: object) -> str:
        return str(label).strip().casefold().lstrip("0")

    codes = [str(code) for code in task.columns["location"].every]
    for label in filter(None, labels):
        matches = [label] if label in codes else [c for c in codes if key(c) == key(label)]
        if len(matches) == 1:
            return matches[0]
    return None


def check_units(task: Task, cases: Cases) -> None:
    """Refuse counts where the hub wants a proportion, or the other way about."""
    wanted = f"{task.target!r} is a {task.units}"
    highest = cases.weekly.max()
    if task.is_count and not cases.is_count:
        raise CovidLabError(
            f"{wanted}, and the numbers for {cases.name} are rates or proportions. "
            "Choose another target, or the column that has the counts."
        )
    if not task.is_count and cases.is_count and cases.daily.any():
        raise CovidLabError(
            f"{wanted}, and the numbers for {cases.name} are counts. "
            "Choose another target, or give the hub's own figures for this one."
        )
    if not task.is_count and highest > task.highest + 1e-9:
        raise CovidLabError(
            f"{wanted} of at most {task.highest:g}, and {cases.name} reaches "
            f"{value_text(highest)}. If those are percentages, divide them by 100."
        )


def about_percentages(task: Task, cases: Cases) -> list[str]:
    """A doubt, where percentages are small enough to pass for proportions."""
    doubt = (
        "The file's words suggest percentages, and the hub wants proportions. "
        "If they are percentages, divide them by 100."
    )
    return [doubt] if cases.ceiling == 100 and task.highest == 1 else []


def other_columns(task: Task, where: Mapping[str, object]) -> dict[str, object]:
    """The value for each of the hub's further columns, such as an age group."""
    usual = {*task.keys, task.reference_column, task.end_column, "horizon", "location"}
    values: dict[str, object] = {}
    for column in [name for name in task.columns if name not in usual]:
        allowed = task.columns[column].every
        named = [value for value in allowed if str(value) == str(where.get(column))]
        if len(allowed) > 1 and not named:
            sentence = f"The hub has a column {column!r}. Which of its values are these counts for?"
            raise Question(sentence, "where", [{**where, column: value} for value in allowed])
        values[column] = next(iter(named or allowed), "NA")
    return values


def still_required(task: Task, others: Mapping[str, object]) -> list[str]:
    """A doubt, if the hub wants rows that covidlab has not written."""
    missing = list(dict.fromkeys(task.also_required))
    for column, own in others.items():
        missing += [
            f"{column} {value!r}" for value in task.columns[column].required if value != own
        ]
    doubt = f"The hub also requires {' and '.join(missing)}. Add those rows before you submit."
    return [doubt] if missing else []


def quantiles_of(task: Task, seen: Cases, forecast: Forecast, ends: pd.Series) -> np.ndarray:
    """Weeks by levels. Any days of a week that are already reported count as they are."""
    paths = forecast.paths.to_numpy()
    weeks = []
    for end in ends:
        reported = seen.daily.loc[end - pd.Timedelta(days=WEEK - 1) : end].clip(lower=0).sum()
        days_ahead = max((end - forecast.origin).days, 0)
        weeks.append(reported + paths[max(days_ahead - WEEK, 0) : days_ahead].sum(axis=0))
    values = np.quantile(weeks, task.levels, axis=1).T
    if not seen.is_count and seen.step != WEEK:  # a daily rate's week is the mean of its days
        values = values / WEEK
    if task.is_count or task.is_integer:
        low, high = np.ceil(task.lowest), np.floor(task.highest)
        return np.clip(values.round(), low, high).astype("int64")
    return np.clip(values.round(DECIMALS), task.lowest, task.highest)


def rows_of(
    round_: Round, location: str, ends: pd.Series, values: np.ndarray, others: Mapping[str, object]
) -> pd.DataFrame:
    """A row for each horizon and level, in the hub's own columns."""
    task = round_.task
    each_row = ends.repeat(len(task.levels))
    known: dict[str, object] = {
        **task.keys,
        **others,
        task.reference_column: str(round_.reference.date()),
        task.end_column or "": each_row.dt.strftime("%Y-%m-%d").to_numpy(),
        "horizon": each_row.index.to_numpy(),
        "location": location,
    }
    columns = {name: known[name] for name in task.columns}
    levels = np.tile(task.levels, len(ends))
    outputs = {"output_type": "quantile", "output_type_id": levels, "value": values.ravel()}
    return pd.DataFrame(columns | outputs)


def as_text(table: pd.DataFrame) -> str:
    """Plain decimals, never 1e-05, and no byte-order mark."""

    def decimal(value: Any) -> str:
        return np.format_float_positional(value, trim="-")

    return table.to_csv(index=False, lineterminator="\n", float_format=decimal)
