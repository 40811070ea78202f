"""What an exercise is, and how an answer is marked."""

import copy
import html
import inspect
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from covidlab.answers import StudentFunction, is_blank
from covidlab.exercises.dice import Dice
from covidlab.html_parts import folded_html

FRESH = 12  # inputs drawn for each check, so that a table of answers cannot pass
SIGNS = {"passed": "✓", "blank": "…", "wrong": "✗"}
WHOLE_ARRAYS = (
    " It is given whole arrays, on which `if`, `and`, `max` and math.exp do not work. "
    "Use comparisons, & and NumPy's functions."
)
_marking = ContextVar("marking", default=False)


class Slip(NamedTuple):
    """A usual wrong answer, and what to say about it."""

    advice: str
    answer: StudentFunction


def slips(*each: Slip) -> dict[str, StudentFunction]:
    return dict(each)


@dataclass(frozen=True)
class Exercise:
    """A function for the student to finish, named after its solution."""

    solution: StudentFunction
    inputs: Sequence[tuple]
    """Always tried, and first: the simple cases and the edges."""
    hint: str
    mistakes: Mapping[str, StudentFunction]
    """What to say, for each usual wrong answer."""
    draw: Callable[[Dice], tuple] | None = None
    """Makes one fresh input."""
    tolerance: float = 1e-6
    is_right: Callable[..., bool] | None = None
    """Given the answer and an input, where right answers need not give the same number."""

    was_given_arrays: bool = False
    """Whether an earlier edition asked for an answer that need not work on single numbers."""

    @property
    def source(self) -> str:
        """The solution as the student would write it, without type annotations."""
        return plain_source(self.solution)

    def inputs_to_try(self, seed: int | None = None) -> list[tuple]:
        rng = np.random.default_rng(seed)
        fresh = [self.draw(Dice(rng)) for _ in range(FRESH)] if self.draw else []
        return [*self.inputs, *fresh]


def plain_source(function: StudentFunction) -> str:
    _, body = textwrap.dedent(inspect.getsource(function)).split(":\n", 1)
    arguments = ", ".join(inspect.signature(function).parameters)
    return f"def {function.__name__}({arguments}):\n{body}"


class Marked:
    """What `check` returns. Its status is "passed", "blank" or "wrong"."""

    status: str
    message: str

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    def __repr__(self) -> str:
        return f"{SIGNS[self.status]} {self.message}"


@dataclass(frozen=True, repr=False)
class Result(Marked):
    """How an exercise went."""

    exercise: Exercise
    status: str
    message: str

    def _repr_html_(self) -> str:
        """With the hint folded under it, and after a first try the solution."""
        parts = [f"<b>{html.escape(repr(self))}</b>"]
        if not self.passed:
            parts.append(folded_html("Hint", html.escape(self.exercise.hint)))
        if self.status != "blank":
            parts.append(folded_html("Solution", f"<pre>{html.escape(self.exercise.source)}</pre>"))
        return f"<div>{''.join(parts)}</div>"


def mark(exercise: Exercise, answer: StudentFunction, seed: int | None = None) -> Result:
    """Compare what `answer` does with what the solution does. With no seed, on new inputs."""
    name = exercise.solution.__name__
    inputs = exercise.inputs_to_try(seed)
    outer = _marking.set(True)
    try:
        tried = _on_numbers(answer) if exercise.was_given_arrays else answer
        fault = _first_fault(exercise, tried, inputs)
    except (Exception, SystemExit) as error:  # the student's own code: let Run All go on
        fault = stopped_with(name, error)
    finally:
        _marking.reset(outer)
    if fault is None:
        return Result(exercise, "passed", f"{name} is right on all {len(inputs)} test inputs.")
    if is_blank(answer):
        message = f"{name} is not done yet. Replace the ... and run the cell again."
        return Result(exercise, "blank", message)
    return Result(exercise, "wrong", fault)


def _on_numbers(answer: StudentFunction) -> StudentFunction:
    """If it cannot take single numbers, it is given arrays of one."""

    def either_way(*numbers: float) -> object:
        try:
            return answer(*numbers)
        except Exception:
            return answer(*map(np.atleast_1d, numbers))[0]

    return either_way


def is_marking() -> bool:
    """Whether the caller is an answer that is being marked."""
    return _marking.get()


def stopped_with(name: str, error: BaseException) -> str:
    message = f"{name} stopped with {type(error).__name__}: {error}"
    wanted_one_number = ("truth value of an array", "converted to Python scalars")
    if any(words in message for words in wanted_one_number):
        return message + WHOLE_ARRAYS
    return message


def _first_fault(exercise: Exercise, answer: StudentFunction, inputs: list[tuple]) -> str | None:
    name = exercise.solution.__name__
    given = _results(answer, inputs)
    if all(result is None for result in given):
        return f"{name} gives nothing back. Is its return line missing?"
    for arguments, got, wanted in zip(inputs, given, _results(exercise.solution, inputs)):
        if _same(got, wanted, exercise.tolerance):
            continue
        if exercise.is_right is not None and exercise.is_right(answer, *arguments):
            continue
        call = f"{name}({', '.join(map(_brief, arguments))})"
        advice = _advice(exercise, given, inputs)
        return f"{advice} {call} gave {_brief(got)}, not {_brief(wanted)}.".strip()
    return None


def _advice(exercise: Exercise, given: list[object], inputs: list[tuple]) -> str:
    """What to say, if these are the results of one of the usual mistakes."""
    for advice, mistake in exercise.mistakes.items():
        pairs = zip(given, _results(mistake, inputs))
        if all(_same(got, theirs, exercise.tolerance) for got, theirs in pairs):
            return advice
    return ""


def _results(function: StudentFunction, inputs: Iterable[tuple]) -> list[object]:
    results = []
    with warnings.catch_warnings(action="ignore"):
        for arguments in inputs:
            result = function(*copy.deepcopy(arguments))
            results.append(list(result) if isinstance(result, Iterator) else result)
    return results


def _same(got: object, wanted: object, tolerance: float) -> bool:
    """The same numbers, whether in a list, a tuple, an array or a Series."""
    if got is None or isinstance(got, str):
        return False
    if isinstance(wanted, tuple) and isinstance(got, tuple | list):  # its parts may differ in shape
        pairs = zip(got, wanted)
        return len(got) == len(wanted) and all(_same(*pair, tolerance) for pair in pairs)
    try:
        ours, theirs = np.asarray(got, complex), np.asarray(wanted, complex)
    except (TypeError, ValueError, OverflowError):
        return False
    if ours.shape != theirs.shape:
        return False
    return np.allclose(ours, theirs, rtol=tolerance, atol=tolerance / 1000, equal_nan=True)


def _brief(value: Any) -> str:
    if callable(value):
        return getattr(value, "__name__", "a function")
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        items = list(np.asarray(value)) if hasattr(value, "shape") else value
        shown = [_brief(item) for item in items[:8]]
        if len(items) > 8:
            shown.append("…")
        return f"[{', '.join(shown)}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
