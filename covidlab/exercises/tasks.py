"""Tasks: one for each lesson, judged by what the answer achieves. Each has many right answers."""

import html
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from covidlab.answers import StudentFunction, is_blank
from covidlab.cases import Cases
from covidlab.errors import CovidLabError, as_day
from covidlab.exercises.marking import (
    Marked,
    plain_source,
    stopped_with,
)
from covidlab.html_parts import folded_html
from covidlab.sources.catalogue import load, regions
from covidlab.sources.names import find
from covidlab.text import day_text


class Achieved(NamedTuple):
    is_enough: bool | object
    """A bool, or NumPy's."""
    sentence: str
    """What came of the answer, and "You need ...", which after a pass is put in the past."""


@dataclass(frozen=True)
class Task:
    """`worked` is one right answer, whose name the student's function shares. It is never shown."""

    worked: StudentFunction
    judge: Callable[[StudentFunction], Achieved]
    hint: str

    @property
    def source(self) -> str:
        return plain_source(self.worked)


@dataclass(frozen=True, repr=False)
class TaskResult(Marked):
    """How a task went."""

    task: Task
    status: str
    message: str

    def _repr_html_(self) -> str:
        hint = "" if self.passed else folded_html("Hint", html.escape(self.task.hint))
        return f"<div><b>{html.escape(repr(self))}</b>{hint}</div>"


def judged(task: Task, answer: StudentFunction) -> TaskResult:
    name = task.worked.__name__
    is_enough: object = False
    try:
        with warnings.catch_warnings(action="ignore"):
            is_enough, sentence = task.judge(answer)
    except CovidLabError as refusal:
        sentence = str(refusal)
    except (Exception, SystemExit) as error:  # the student's own code: let Run All go on
        sentence = stopped_with(name, error)
    if is_enough:
        return TaskResult(task, "passed", sentence.replace("ou need ", "ou needed "))
    if is_blank(answer):
        return TaskResult(task, "blank", f"{name} is waiting for your answer in place of the ...")
    return TaskResult(task, "wrong", sentence)


def parts_of(result: object, names: str) -> list:
    """What an answer returned, if it is one value for each of the `names`, which have commas."""
    wanted = len(names.split(","))
    if not isinstance(result, tuple | list) or len(result) != wanted:
        raise CovidLabError(f"The answer must be {wanted} things. End with: return {names}")
    return list(result)


def place_and_day(
    region: object, day: object, before: int, after: int
) -> tuple[Cases, pd.Timestamp]:
    """A bundled region's cases, and a day that has so many days before and after it."""
    if not isinstance(region, str):
        raise CovidLabError('The region must be a name in quotes, such as "Italy".')
    if "," in region and find(region, regions()) is None:
        raise CovidLabError("A county is not in the bundled counts. Choose from cl.regions().")
    cases = load(region)
    day = as_day("The day", day)
    first = cases.first + pd.Timedelta(days=before)
    last = cases.last - pd.Timedelta(days=after)
    if not first <= day <= last:
        raise CovidLabError(f"Choose a day from {day_text(first)} to {day_text(last)}.")
    return cases, day


def total_after(cases: Cases, origin: pd.Timestamp, days: int) -> float:
    return float(cases.daily.loc[origin + pd.Timedelta(days=1) :].head(days).sum())
