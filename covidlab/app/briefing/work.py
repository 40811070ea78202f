"""Long work as a generator of steps, so that it can show progress, and be dropped half way."""

from collections.abc import Generator, Iterator
from contextlib import nullcontext
from typing import NamedTuple, TypeVar

from covidlab.progress import no_progress, progress

Result = TypeVar("Result")


class Step(NamedTuple):
    """What is about to be done."""

    doing: str
    done: int
    total: int


Work = Generator[Step, None, Result]


def finish(work: Work[Result], quietly: bool = True) -> Result:
    """Do it all now, with a bar of steps unless `quietly`."""
    results = []

    def steps() -> Iterator[Step]:
        results.append((yield from work))

    with no_progress() if quietly else nullcontext():
        for _ in progress(steps(), None, "Working"):
            continue
    return results[0]
