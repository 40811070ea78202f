"""Exercises that mark themselves. `lesson02.py` holds those of lesson 02, and so on."""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from covidlab.errors import CovidLabError, suggestion
from covidlab.exercises.marking import Exercise, Result, mark

__all__ = ["check"]

BY_LESSON: dict[str, dict[str, Exercise]] = {
    path.stem[-2:]: {e.solution.__name__: e for e in import_module(f"{__name__}.{path.stem}").EXERCISES}
    for path in sorted(Path(__file__).parent.glob("lesson[0-9][0-9].py"))
}
BY_NAME = {name: exercise for lesson in BY_LESSON.values() for name, exercise in lesson.items()}


def check(answer: Callable[..., Any]) -> Result:
    """Mark a function against the exercise of the same name. A blank or wrong answer never raises."""
    if not callable(answer):
        raise CovidLabError("check() takes the function itself, with no brackets after its name: check(daily_counts).")
    name = getattr(answer, "__name__", "")
    if name not in BY_NAME:
        raise CovidLabError(
            f"No exercise is called {name!r}.{suggestion(name, BY_NAME)} Keep the lesson's name for it."
        )
    return mark(BY_NAME[name], answer)


def statuses(lesson: str, namespace: Mapping[str, Any]) -> dict[str, str]:
    """ "passed", "wrong" or "blank" for each of a lesson's exercises that is defined in `namespace`."""
    return {
        name: mark(exercise, namespace[name]).status
        for name, exercise in BY_LESSON[lesson].items()
        if name in namespace
    }
