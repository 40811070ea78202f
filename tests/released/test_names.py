"""Each name that a release offered is still there, and takes the same arguments."""

import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

from covidlab.exercises import BY_NAME, TASKS
from tests.released.signatures import arguments, still_fits

EXERCISES = {name: exercise.solution for name, exercise in BY_NAME.items()}
EXERCISES |= {name: task.worked for name, task in TASKS.items()}


def broken(line):
    """What is wrong with a line such as "covidlab.cases:Cases.tail(self days)", if anything."""
    name, old = re.fullmatch(r"([^(]+)(?:\((.*)\))?", line).groups()
    try:
        is_exercise = name.startswith("exercise:")
        thing = EXERCISES[name.removeprefix("exercise:")] if is_exercise else resolve_name(name)
    except (ImportError, AttributeError, KeyError):
        return f"{name} is gone"
    if old is not None and not still_fits(old, arguments(thing)):
        return f"{name} took ({old}), and takes ({arguments(thing)})"
    return None


@pytest.mark.parametrize("release", ["1.0", "1.2"])
def test_nothing_that_was_offered_is_broken(release):
    lines = (Path(__file__).parent / release / "names.txt").read_text("utf-8").splitlines()
    assert len(lines) > 400
    assert not list(filter(None, map(broken, lines)))


@pytest.mark.parametrize(
    "new, verdict",
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 d=3 * e=4 c=2", True),
        ("a d=3 b=1 * c=2", False),
        ("a b=2 * c=2", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
        ("x b=1 * c=2", False),
    ],
)
def test_what_counts_as_the_same_arguments(new, verdict):
    assert still_fits("a b=1 * c=2", new) is verdict
