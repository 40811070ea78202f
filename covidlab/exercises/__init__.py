"""Exercises and tasks that mark themselves. lessons/ has a module for each lesson."""

from importlib import import_module
from pathlib import Path

from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError, suggestion
from covidlab.exercises.marking import Exercise, Result, is_marking, mark
from covidlab.exercises.tasks import Task, TaskResult, judged

__all__ = ["check", "working"]

BY_LESSON: dict[str, dict[str, Exercise]] = {}
BY_NAME: dict[str, Exercise] = {}
TASK_OF_LESSON: dict[str, Task] = {}
TASKS: dict[str, Task] = {}

for _path in sorted(Path(__file__).parent.glob("lessons/lesson[0-9][0-9].py")):
    _lesson = _path.stem.removeprefix("lesson")
    _module = import_module(f"{__name__}.lessons.{_path.stem}")
    BY_LESSON[_lesson] = {each.solution.__name__: each for each in _module.EXERCISES}
    BY_NAME |= BY_LESSON[_lesson]
    TASK_OF_LESSON[_lesson] = _module.TASK
    TASKS[_module.TASK.worked.__name__] = _module.TASK


def check(answer: StudentFunction) -> Result | TaskResult:
    """Mark a function against the exercise or task of the same name.

    A blank or wrong answer never raises.
    """
    if not callable(answer):
        raise CovidLabError(
            "check() takes the function itself, with no brackets after its name: "
            "check(daily_counts)."
        )
    name = getattr(answer, "__name__", "")
    if name in TASKS:
        return judged(TASKS[name], answer)
    if name not in BY_NAME:
        hint = suggestion(name, [*BY_NAME, *TASKS])
        raise CovidLabError(f"No exercise is called {name!r}.{hint} Keep the lesson's name for it.")
    return mark(BY_NAME[name], answer)


def working(answer: StudentFunction) -> StudentFunction:
    """Your function if it passes its exercise, and until then covidlab's own. It says which."""
    if is_marking():
        raise CovidLabError("An answer cannot call working(). Write the steps yourself.")
    result = check(answer)
    if not isinstance(result, Result):
        raise CovidLabError(f"{answer.__name__} is a task, so nothing can stand in for it.")
    if result.passed:
        print(f"This is your {answer.__name__} at work.")
        return answer
    print(f"Until your {answer.__name__} passes, covidlab's own stands in for it.")
    return result.exercise.solution
