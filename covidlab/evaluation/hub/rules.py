"""A hub's tasks.json: what may be forecast, for when and where, and in what form.

The file has *rounds*, each with *model tasks*. A task lists the values that each column of a
submission must or may take, and the kinds of output that it accepts.
"""

import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.text import listed

REFERENCE_COLUMNS = ("reference_date", "origin_date", "forecast_date")
END_COLUMNS = ("target_end_date", "target_date")
NOT_A_COUNT = r"proportion|fraction|percent|%|\brate\b|\bper\b"
CEILINGS = {"percent|%": 100, "proportion|fraction": 1}  # by the target's units


@dataclass(frozen=True)
class Allowed:
    """The values that a column must take, and those that it may."""

    required: tuple
    optional: tuple

    @property
    def every(self) -> tuple:
        return tuple(dict.fromkeys(self.required + self.optional))


@dataclass(frozen=True)
class Task:
    """The rules for the quantiles of one target."""

    target: str
    keys: Mapping[str, str]
    """The columns that name the target, with their values."""
    columns: Mapping[str, Allowed]
    reference_column: str
    end_column: str | None
    levels: tuple[float, ...]
    units: str
    is_integer: bool
    lowest: float
    highest: float
    also_required: tuple[str, ...]
    """What else a file must hold, in words."""

    @property
    def is_count(self) -> bool:
        return self.highest > 1 and not re.search(NOT_A_COUNT, self.units.lower())


@dataclass(frozen=True)
class Round:
    """One chance to submit."""

    name: str
    """What a file's name starts with."""
    reference: pd.Timestamp
    due: pd.Timestamp | None
    """The last day to submit, if the hub gives one."""
    task: Task

    @property
    def last_seen(self) -> pd.Timestamp:
        """The last day whose count an entrant could know."""
        return (self.due or self.reference) - pd.Timedelta(days=1)


def hub_targets(tasks: object) -> list[str]:
    """The targets that covidlab can forecast. `tasks` is a tasks.json, as `hub_entry` takes it."""
    config = _as_json(tasks)
    with _well_formed():
        found = [name for name, _, task, about in _offers(config) if not _fault(task, about)]
    return list(dict.fromkeys(found))


def rounds_of(tasks: object, target: str | None) -> list[Round]:
    """Every round that takes this target, in order. None will do where there is only one."""
    config = _as_json(tasks)
    possible = hub_targets(config)
    with _well_formed():
        target = _chosen(config, target, possible)
        rounds = [
            each
            for name, block, task, about in _offers(config)
            if name == target and not _fault(task, about)
            for each in _rounds(block, _task(block, task, about))
        ]
    if not rounds:
        raise CovidLabError(f"The hub lists no round for {target!r}. Get its newest tasks.json.")
    return sorted(rounds, key=lambda each: each.reference)


def _chosen(config: Mapping, target: str | None, possible: list[str]) -> str:
    if target in possible or (target is None and len(possible) == 1):
        return target or possible[0]
    faults = {name: _fault(task, about) for name, _, task, about in _offers(config)}
    if target is None:
        sentence = f"The hub has the targets {listed(map(repr, faults))}."
    elif target in faults:
        sentence = f"The target {target!r} {faults[target]}."
    else:
        sentence = f"The hub has no target {target!r}.{suggestion(str(target), possible)}"
    if not possible:
        raise CovidLabError(
            f"{sentence} covidlab writes quantiles for each week ahead, and this hub takes none."
        )
    raise Question(sentence, "target", possible)


def _as_json(source: Any) -> Mapping:
    """From a path, bytes, an open file, an upload, or what `json.load` made of one."""
    if isinstance(source, Mapping) and "content" not in source:
        return source
    if hasattr(source, "value") and len(source.value) == 1:  # a FileUpload
        source = source.value[0]
    try:
        if isinstance(source, Mapping):
            source = source["content"]
        elif isinstance(source, str | os.PathLike):
            source = Path(os.path.expanduser(source)).read_bytes()
        elif hasattr(source, "read"):
            source = source.read()
        config = json.loads(bytes(source) if isinstance(source, memoryview) else source)
    except OSError as error:
        raise CovidLabError(
            f"The hub's rules cannot be opened: {error}. Check the path."
        ) from error
    except (TypeError, ValueError, RecursionError) as error:
        raise _not_rules("it is not JSON, or is cut short") from error
    if not isinstance(config, Mapping):
        raise _not_rules("it has no 'rounds'")
    return config


def _not_rules(cause: str) -> CovidLabError:
    return CovidLabError(
        f"That is not a hub's tasks.json: {cause}. Take the raw file from the hub's folder "
        "hub-config, not the web page that shows it."
    )


@contextmanager
def _well_formed() -> Iterator[None]:
    try:
        yield
    except CovidLabError:
        raise
    except KeyError as error:
        raise _not_rules(f"it has no {error}") from error
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise _not_rules("its parts are not of the expected kinds") from error


def _offers(config: Mapping) -> Iterator[tuple[str, Mapping, Mapping, Mapping]]:
    """Each target's name, with its block of rounds, its model task and its description."""
    for block in config["rounds"]:
        for task in block["model_tasks"]:
            for about in task["target_metadata"]:
                yield _name(about), block, task, about


def _name(about: Mapping) -> str:
    """As it is written in a submission, if one column holds it."""
    values = list((about.get("target_keys") or {}).values())
    return str(values[0] if len(values) == 1 else about["target_id"])


def _allowed(rule: Mapping | None) -> Allowed:
    rule = rule or {}
    required, optional = (rule.get(key) or [] for key in ("required", "optional"))
    if not all(isinstance(value, str | int | float) for value in [] + required + optional):
        raise TypeError("not a list of values")
    return Allowed(tuple(required), tuple(optional))


def _fault(task: Mapping, about: Mapping) -> str:
    """Why covidlab cannot forecast this target, or nothing."""
    columns = task["task_ids"]
    horizons = _allowed(columns.get("horizon")).every
    words = f"{_name(about)} {about.get('target_name', '')}".lower()
    if "quantile" not in task["output_type"]:
        return f"is given as {' or '.join(task['output_type'])}, and covidlab writes quantiles"
    if not horizons or not all(isinstance(horizon, int) for horizon in horizons):
        return "has no horizons, and covidlab forecasts each week ahead"
    if about.get("time_unit", "week") != "week":
        return f"goes by the {about['time_unit']}, and covidlab writes weeks"
    if re.search(r"\bcum(ulative)?\b", words):
        return "is a running total, and covidlab writes each week's own count"
    if not _allowed(columns.get("location")).every:
        return "has no column 'location', which covidlab needs"
    return ""


def _task(block: Mapping, task: Mapping, about: Mapping) -> Task:
    columns = {name: _allowed(rule) for name, rule in task["task_ids"].items()}
    dated_by = [block["round_id"]] if block.get("round_id_from_variable") else []
    references = [name for name in (*REFERENCE_COLUMNS, *dated_by) if name in columns]
    if not references:
        raise _not_rules("no column gives the date that horizons count from")
    quantile = task["output_type"]["quantile"]
    levels = sorted(map(float, _allowed(quantile["output_type_id"]).every))
    if not levels or not 0 <= levels[0] <= levels[-1] <= 1:
        raise _not_rules("its quantile levels are not between 0 and 1")
    units = str(about.get("target_units", "count"))
    # The CDC's COVID-19 hub gives its proportions no maximum.
    ceiling = next((top for name, top in CEILINGS.items() if re.search(name, units.lower())), None)
    return Task(
        target=_name(about),
        keys=dict(about.get("target_keys") or {}),
        columns=columns,
        reference_column=references[0],
        end_column=next((name for name in END_COLUMNS if name in columns), None),
        levels=tuple(levels),
        units=units,
        is_integer=quantile["value"].get("type") == "integer",
        lowest=float(quantile["value"].get("minimum", -math.inf)),
        highest=float(quantile["value"].get("maximum", ceiling or math.inf)),
        also_required=tuple(_also_required(block, task, about)),
    )


def _also_required(block: Mapping, task: Mapping, about: Mapping) -> Iterator[str]:
    for kind, rule in task["output_type"].items():
        # Older hubs have no `is_required`, and mark an output by requiring its ids.
        older = rule.get("output_type_id_params", {}).get("is_required")
        is_required = rule.get(
            "is_required", older or _allowed(rule.get("output_type_id")).required
        )
        if kind != "quantile" and is_required:
            yield f"rows of the type {kind!r}"
    for other in block["model_tasks"]:
        for column, own in (about.get("target_keys") or {}).items():
            required = _allowed(other["task_ids"].get(column)).required
            yield from (f"the target {value!r}" for value in required if value != own)


def _rounds(block: Mapping, task: Task) -> Iterator[Round]:
    window = block.get("submissions_due") or {}
    for date in task.columns[task.reference_column].every:
        reference = pd.Timestamp.fromisoformat(date)
        due = window.get("end")
        if due is not None:
            is_relative = "relative_to" in window
            due = reference + pd.Timedelta(days=due) if is_relative else pd.Timestamp(due)
        name = date if block.get("round_id_from_variable") else block["round_id"]
        if not re.fullmatch(r"[\w-]+", name):  # it becomes part of a path
            raise _not_rules(f"{name[:40]!r} cannot name a round")
        yield Round(name, reference, due, task)
