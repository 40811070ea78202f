"""The counts for an entry: read from whatever was given, and cut to what could be known."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question
from covidlab.evaluation.hub.rules import Task
from covidlab.sources import archive, us_flu
from covidlab.sources.files.reader import read_all
from covidlab.text import day_text, listed

Places = Mapping[str, Cases]


def is_fetched(counts: object) -> bool:
    """Whether this is FluSight's fetched copy, by its source's name or by its path."""
    if not isinstance(counts, str | os.PathLike):
        return False
    fetched = archive.folder() / us_flu.COUNTS
    return counts == "flusight" or Path(counts).resolve() == fetched.resolve()


def places_in(counts: Any, task: Task, reading: Mapping[str, Any]) -> Places:
    """Every place's counts for the task's target."""
    if isinstance(counts, Cases):
        return {counts.name: counts}
    if _are_places(counts):
        return counts
    if is_fetched(counts) and (counts == "flusight" or not reading):
        if reading:
            raise CovidLabError(f"The fetched counts need no {listed(reading)}. Leave that out.")
        if "flu" not in task.target.lower():
            raise CovidLabError(
                f"The fetched counts are of influenza, and the target is {task.target!r}. "
                "Give this hub's own counts."
            )
        return us_flu.flusight()
    if hasattr(counts, "read"):  # it may have to be read twice
        content = counts.read()
        counts = content.encode() if isinstance(content, str) else content
    return _read_for_target(counts, task, reading)


def _are_places(counts: object) -> bool:
    if not isinstance(counts, Mapping) or not counts:
        return False
    return all(isinstance(cases, Cases) for cases in counts.values())


def _read_for_target(file: object, task: Task, reading: Mapping[str, Any]) -> Places:
    """A hub's own file of counts often has a column that names each row's target."""
    where = dict(reading.get("where") or {})
    own_rows = {column: value for column, value in task.keys.items() if column not in where}
    if not own_rows:
        return read_all(file, **reading)
    try:
        return read_all(file, **{**reading, "where": where | own_rows})
    except Question as question:
        if not _is_about(question, own_rows):
            raise
        sentence = f"The counts have no rows for {task.target!r}, only for other targets."
        raise Question(sentence, "where", question.choices) from question
    except CovidLabError as refusal:  # most likely, there is no such column
        first_refusal = refusal
    try:
        return read_all(file, **reading)
    except Question as question:
        if _is_about(question, own_rows):
            raise first_refusal from None
        raise


def _is_about(question: Question, rows: Mapping[str, str]) -> bool:
    """Whether it offers other values in place of these."""
    choices = [choice for choice in question.choices if isinstance(choice, Mapping)]
    return any(choice.get(key, own) != own for choice in choices for key, own in rows.items())


def older_seasons(past: Any) -> Any:
    """For `Analogues(past=)`: from "ilinet", a file, or Cases."""
    if isinstance(past, Cases | list | tuple) or _are_places(past):
        return past
    if isinstance(past, str) and past.lower() == "ilinet":
        return us_flu.ilinet()
    if isinstance(past, str | os.PathLike):
        with suppress(ValueError, OSError, EOFError):  # any other file is the reader's
            return us_flu.ilinet(us_flu.parse_ilinet(Path(past)))
    try:
        return read_all(past)
    except Question as question:
        raise CovidLabError(
            f"The older seasons cannot be read without more help. {question.sentence} Keep only "
            "their dates, places and one column of numbers, or read them with cl.read_all()."
        ) from question


def as_known(
    places: Places, day: pd.Timestamp, last: pd.Timestamp
) -> tuple[dict[str, Cases], list[str]]:
    """The counts as they stood on `day`, up to `last`, and notes. A place with none is dropped."""
    has_versions = any(_was_published(cases, day) for cases in places.values())
    known = {}
    was_cut = False
    for name, cases in places.items():
        with suppress(CovidLabError):
            if has_versions and cases.versions is not None and cases.versions["as_of"].max() > day:
                cases = cases.as_of(day)
            was_cut |= cases.last > last
            known[name] = cases.between(None, last) if cases.last > last else cases
    if not known:
        raise CovidLabError(f"There are no counts from before {day_text(day)}. Choose a later day.")
    note = (
        f"The counts have no version from {day_text(day)}, so they were only cut. They hold later "
        "revisions, which flatter a forecast."
    )
    return known, [note] if was_cut and not has_versions else []


def _was_published(cases: Cases, day: pd.Timestamp) -> bool:
    return cases.versions is not None and bool((cases.versions["as_of"] <= day).any())


def usual_end(places: Places) -> pd.Timestamp:
    """The last day that half of the places reach, so that a stray row cannot move the round."""
    ends = sorted(cases.last for cases in places.values())
    return ends[len(ends) // 2]
