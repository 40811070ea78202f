"""Remembering recent fits, since next week's calibration needs all but one of this week's.

A fit is known by its settings and its counts, so a remembered answer is the same as a fresh one.
"""

import datetime
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.methods.base import Fit, Method
from covidlab.triangle import VERSION_COLUMNS

_run = ContextVar("run", default="")


@dataclass(frozen=True)
class _Question:
    key: object
    method: Method = field(compare=False)
    cases: Cases = field(compare=False)


@contextmanager
def trusting(run: str) -> Iterator[None]:
    """Remember a student's own methods too, for one run in which nobody can edit them."""
    token = _run.set(run)
    try:
        yield
    finally:
        _run.reset(token)


def _settings(value: object) -> object:
    """A key for a method's settings."""
    if isinstance(value, Method) and type(value).__module__.startswith("covidlab."):
        return type(value), _settings(tuple(vars(value).items()))
    if isinstance(value, tuple):
        return tuple(_settings(part) for part in value)
    if isinstance(value, Cases):  # the seasons that are lent to Analogues
        return _counts(value)
    if value is None or isinstance(value, int | float | str | np.generic | datetime.date):
        return value
    # A student's code may read a variable that is then changed, so outside a run it is always new.
    run = _run.get() or object()
    return id(value), run


def _counts(cases: Cases) -> object:
    """A key for a place's counts."""
    counts = hashlib.sha256(cases.daily.to_numpy().tobytes()).digest()
    if cases.versions is not None:
        published = b"".join(cases.versions[name].to_numpy().tobytes() for name in VERSION_COLUMNS)
        counts += hashlib.sha256(published).digest()
    kind = (cases.step, cases.is_count, cases.incomplete_from, cases.ceiling)
    place = (cases.name, cases.metric, cases.population, cases.notes, kind)
    past = (cases.first, cases.before, cases.previous, counts)
    return place, past


def _question(method: Method, cases: Cases) -> _Question:
    return _Question((_settings(method), _counts(cases)), method, cases)


def fit_of(method: Method, cases: Cases) -> Fit:
    """`method.fit(cases)`."""
    return _fit(_question(method, cases))


def line_of(method: Method, cases: Cases, horizon: int) -> np.ndarray | None:
    """The method's point forecast, or None if it refuses."""
    return _line(_question(method, cases), horizon)


def forget() -> None:
    """Free the memory."""
    _fit.cache_clear()
    _line.cache_clear()


@lru_cache(maxsize=32)  # a fit can take megabytes
def _fit(question: _Question) -> Fit:
    return question.method.fit(question.cases.between())  # a copy, safe from later changes


@lru_cache(maxsize=1024)
def _line(question: _Question, horizon: int) -> np.ndarray | None:
    try:
        return _fit(question).forecast(horizon).point.to_numpy()
    except CovidLabError:
        return None
