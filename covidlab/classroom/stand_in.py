"""What takes the place of `covidlab.exercises` in a student's kernel while it is being marked.

It holds no solution and gives no marks. It only notes which functions were checked, and calls them
when the marker, in another process, asks. So there is nothing here that is worth patching.
"""

import base64
import inspect
import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from types import ModuleType, SimpleNamespace

import covidlab
from covidlab.answers import is_blank

MOST_MEMORY = 2_000_000_000  # bytes. A lesson needs a fifth of this

_namespace: dict[str, object] = {}
_just_checked: dict[str, Callable] = {}
_ever_checked: set[str] = set()
_standing: dict[str, Callable] = {}


def install(namespace: dict[str, object]) -> None:
    """Take over. `namespace` holds the notebook's variables."""
    global _namespace
    _namespace = namespace
    namespace.update(exit=sys.exit, quit=sys.exit)  # Jupyter's own would stop the kernel
    exercises = ModuleType("covidlab.exercises")
    vars(exercises).update(check=check, working=lambda answer: answer)
    sys.modules[exercises.__name__] = exercises
    vars(covidlab).update(exercises=exercises)
    assignments = ModuleType("covidlab.exercises.assignments")  # for nbgrader's form of a lesson
    vars(assignments).update(graded=graded)
    sys.modules[assignments.__name__] = assignments
    threading.Thread(target=_watch_memory, daemon=True).start()


def _watch_memory() -> None:
    """An endless loop that appends to a list would bring down the marker's whole computer."""
    if sys.platform == "win32":
        return
    import resource

    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    at_first = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # which may be the marker's
    while unit * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - at_first) < MOST_MEMORY:
        time.sleep(0.1)
    os._exit(1)


def check(answer: Callable) -> SimpleNamespace:
    """Note the answer. A lesson that asks whether it passed falls back on its own code."""
    name = getattr(answer, "__name__", "")
    _just_checked[name] = answer
    return SimpleNamespace(passed=False, status="blank", message="")


def graded(name: str, answer: Callable) -> SimpleNamespace:
    """Note the answer, and let the test that follows it go by."""
    _just_checked[name] = answer
    return SimpleNamespace(passed=True)


def due(names: list[str]) -> str:
    """Which of `names` to mark now, and whether each is blank.

    A function is due when it has just been checked. If it never is, then when it is defined.
    """
    found = {}
    for name in names:
        defined = _namespace.get(name)
        if name in _just_checked:
            _ever_checked.add(name)
            found[name] = _just_checked[name]
        elif name in _ever_checked or defined is _standing.get(name):
            continue
        elif callable(defined) and not _is_ours(defined):
            found[name] = defined
    _just_checked.clear()
    _standing.update(found)
    return packed({name: is_blank(function) for name, function in found.items()})


def _is_ours(function: Callable) -> bool:
    module = getattr(inspect.unwrap(function), "__module__", None) or ""
    return module.partition(".")[0] == "covidlab"


def call(name: str, arguments: str) -> str:
    """What the student's function returns. If it raises, Jupyter reports that in its place."""
    function = _standing[name]
    if _is_ours(function):
        raise ImportError(f"{name} was imported from covidlab")
    try:
        with warnings.catch_warnings(action="ignore"):
            result = function(*pickle.loads(base64.b64decode(arguments)))
            return packed(_plain(result))
    except SystemExit:
        raise RuntimeError(f"{name} called exit") from None


def _plain(value: object) -> object:
    """The marker has none of the student's own classes, such as a named tuple."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if isinstance(value, list | Iterator):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return value


def packed(value: object) -> str:
    """Any value as text, which is all that passes between the two processes."""
    return base64.b64encode(pickle.dumps(value)).decode()
