"""Doing long work a little at a time, so that the page can answer the hand meanwhile."""

import asyncio
import logging
import time
from collections.abc import Callable
from html import escape

import ipywidgets as widgets

from covidlab.app.briefing.messages import without_code
from covidlab.app.briefing.work import Step, Work
from covidlab.errors import CovidLabError
from covidlab.progress import no_progress

SLICE = 0.12  # seconds of work between looks at the controls
BREATH = 0.004  # seconds in which any moves are taken in
REMEDY = "Try another method, day or window."
FAULT = "Something went wrong, through no fault of yours. Try other settings."


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The kernel's clock. Outside a kernel there is none, and work is done at once."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Worker:
    """Runs one piece of work at a time. `refuse` is told why, if that cannot be done."""

    def __init__(self, refuse: Callable[[str], None], remedy: str = REMEDY) -> None:
        self.bar = widgets.HTML().add_class("working")
        self.at_once = False
        self._refuse = refuse
        self._remedy = remedy
        self._work: Work[None] | None = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_busy(self) -> bool:
        return self._work is not None

    def start(self, work: Work[None], after: float = 0) -> None:
        """Drop the present work for this, beginning now or `after` so many seconds."""
        self.stop()
        self._work = work
        loop = self._loop()
        if loop and after:
            self._timer = loop.call_later(after, self._advance)
        else:
            self._advance()

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._work = self._timer = None
        self.bar.value = ""

    def _loop(self) -> asyncio.AbstractEventLoop | None:
        return None if self.at_once else running_loop()

    def _advance(self) -> None:
        """Work for one slice, and then ask to be called again."""
        work = self._work
        loop = self._loop()
        pause_at = time.monotonic() + SLICE
        try:
            with no_progress():
                for step in work or ():
                    is_due = time.monotonic() > pause_at
                    if is_due or not self.bar.value:
                        self._show(step)
                    if is_due and loop:
                        self._timer = loop.call_later(BREATH, self._advance)
                        return
        except CovidLabError as refusal:
            self._refuse(without_code(str(refusal), self._remedy))
        except Exception:
            self._refuse(FAULT)
            logging.getLogger("covidlab").exception("The app failed")
            if running_loop() is None:
                raise
        if self._work is work:
            self.stop()

    def _show(self, step: Step) -> None:
        amount = f'value="{step.done}" max="{step.total}"' if step.total > 1 else ""
        doing = escape(step.doing)
        self.bar.value = f'<progress {amount} aria-label="{doing}"></progress><span>{doing}…</span>'
