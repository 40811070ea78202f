"""The test that follows each answer in a lesson that is set through nbgrader."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from types import FrameType
from typing import Any

from covidlab.answers import StudentFunction, is_blank
from covidlab.errors import CovidLabError, suggestion
from covidlab.exercises import BY_NAME, TASKS
from covidlab.exercises.marking import Result, mark
from covidlab.exercises.tasks import TaskResult, judged

__all__ = ["graded"]


def graded(name: str, answer: StudentFunction) -> Result | TaskResult:
    """Print the verdict on an answer to the exercise or task `name`, with no solution to unfold.

    An answer that does not pass raises an error only when nbgrader is running the notebook.
    """
    if name not in BY_NAME and name not in TASKS:
        hint = suggestion(name, [*BY_NAME, *TASKS])
        raise CovidLabError(f"No exercise is called {name!r}.{hint}")
    # nbgrader takes anything on stderr for a failure, even from a right answer.
    with redirect_stderr(io.StringIO()):
        result: Result | TaskResult
        if name in TASKS:
            result = judged(TASKS[name], answer)  # `working` lends nothing for a task
        else:
            result = mark(BY_NAME[name], _without(BY_NAME[name].solution, answer))
    print(f"… {name} is not done yet." if result.status == "blank" else result)
    if not result.passed:
        print(f"Hint: {(TASKS[name] if name in TASKS else BY_NAME[name]).hint}")
    if not result.passed and os.environ.get("NBGRADER_EXECUTION"):
        raise AssertionError(f"{name} has not passed")
    return result


def _without(solution: StudentFunction, answer: StudentFunction) -> StudentFunction:
    """The answer, which fails if it calls the solution, as it could by way of `working`."""
    borrowed = []

    def watch(frame: FrameType, *_: object) -> None:
        if frame.f_code is solution.__code__:
            borrowed.append(frame.f_code)

    def watched(*arguments: object) -> Any:
        before: Callable | None = sys.getprofile()
        sys.setprofile(watch)
        try:
            result = answer(*arguments)
        finally:
            sys.setprofile(before)
        if borrowed:
            raise CovidLabError("It calls covidlab's own answer. Write the steps yourself.")
        return result

    vars(watched)["is_blank"] = is_blank(answer)
    return watched
