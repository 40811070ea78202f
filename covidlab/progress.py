"""A progress bar that appears only when work turns out to be slow."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from covidlab.browser import IN_BROWSER

Item = TypeVar("Item")
PATIENCE = 1.0  # seconds
_hidden = ContextVar("hidden", default=False)


def progress(items: Iterable[Item], total: int | None, doing: str) -> Iterator[Item]:
    """The same items, with a bar once a second has passed. COVIDLAB_QUIET turns bars off."""
    wanted = not _hidden.get() and not os.environ.get("COVIDLAB_QUIET")
    started = time.monotonic()
    bar = None
    try:
        for done, item in enumerate(items, start=1):
            yield item
            if bar is not None:
                bar.update()
            elif wanted and time.monotonic() - started > PATIENCE:
                from tqdm import tqdm

                if IN_BROWSER:
                    tqdm.monitor_interval = 0  # or it warns that it cannot start a thread
                # Plain text, since a widget would be saved as an error. Jupyter paints stderr red.
                stream = sys.stdout if IN_BROWSER or "ipykernel" in sys.modules else sys.stderr
                bar = tqdm(total=total, initial=done, desc=doing, leave=False, file=stream)
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def no_progress() -> Iterator[None]:
    """Hide the bars of work that is one step of something with its own bar."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)
