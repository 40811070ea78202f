"""What an exercise is, and how an answer is marked."""

import copy
import html
import inspect
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import CodeType
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Exercise:
    """A function for the student to finish, named after its solution."""

    solution: Callable[..., Any]
    inputs: Sequence[tuple]
    hint: str
    mistakes: Mapping[str, Callable[..., Any]]
    """What to say, for each usual wrong answer."""

    @property
    def source(self) -> str:
        """The solution as the student would write it, without type annotations."""
        body = textwrap.dedent(inspect.getsource(self.solution)).split(":\n", 1)[1]
        return f"def {self.solution.__name__}({', '.join(inspect.signature(self.solution).parameters)}):\n{body}"


@dataclass(frozen=True, repr=False)
class Result:
    """The verdict on an answer: "passed", "blank" or "wrong". Shown with the hint and solution folded."""

    exercise: Exercise
    status: str
    message: str

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    def __repr__(self) -> str:
        return f"{ {'passed': '✓', 'blank': '…', 'wrong': '✗'}[self.status] } {self.message}"

    def _repr_html_(self) -> str:
        hint = f"<details><summary>Hint</summary>{html.escape(self.exercise.hint)}</details>"
        solution = f"<details><summary>Solution</summary><pre>{html.escape(self.exercise.source)}</pre></details>"
        return f"<div><b>{html.escape(repr(self))}</b>{hint * (not self.passed)}{solution}</div>"


def mark(exercise: Exercise, answer: Callable[..., Any]) -> Result:
    """Compare what `answer` does with what the solution does, on every input."""
    name, expected, given = exercise.solution.__name__, _results(exercise, exercise.solution), None
    try:
        given = _results(exercise, answer)
        if all(map(_same, given, expected)):
            return Result(exercise, "passed", f"{name} is right on all {len(expected)} test inputs.")
        arguments, got, wanted = next(row for row in zip(exercise.inputs, given, expected) if not _same(*row[1:]))
        message = f"{name}({', '.join(map(_brief, arguments))}) gave {_brief(got)}, not {_brief(wanted)}."
    except Exception as error:  # the student's own code: say what happened, and let Run All go on
        message = f"{name} stopped with {type(error).__name__}: {error}"
    if _has_blank(getattr(answer, "__code__", None)):
        return Result(exercise, "blank", f"{name} is not done yet. Replace the ... and run the cell again.")
    if given is not None and all(result is None for result in given):
        return Result(exercise, "wrong", f"{name} gives nothing back. Is its return line missing?")
    for advice, mistake in exercise.mistakes.items():
        if given is not None and all(map(_same, given, _results(exercise, mistake))):
            return Result(exercise, "wrong", f"{advice} {message}")
    return Result(exercise, "wrong", message)


def _results(exercise: Exercise, function: Callable[..., Any]) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):
        return [function(*copy.deepcopy(arguments)) for arguments in exercise.inputs]


def _same(got: Any, wanted: Any) -> bool:
    if isinstance(wanted, tuple):
        return isinstance(got, tuple | list | np.ndarray) and len(got) == len(wanted) and all(map(_same, got, wanted))
    try:
        got, wanted = np.asarray(got, complex), np.asarray(wanted, complex)
    except (TypeError, ValueError):
        return False
    return got.shape == wanted.shape and np.allclose(got, wanted, rtol=1e-6, atol=1e-9, equal_nan=True)


def _has_blank(code: Any) -> bool:
    return isinstance(code, CodeType) and any(
        part is ... or _has_blank(part) or _holds_blank(part) for part in code.co_consts
    )


def _holds_blank(constant: Any) -> bool:
    return isinstance(constant, tuple) and any(part is ... for part in constant)


def _brief(value: Any) -> str:
    if callable(value):
        return getattr(value, "__name__", "a function")
    if isinstance(value, np.random.Generator):
        return "rng"
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        items = list(np.asarray(value)) if hasattr(value, "shape") else value
        return f"[{', '.join(map(_brief, items[:8]))}{', …' * (len(items) > 8)}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
