"""Every explorer in the lessons, against `ipywidgets.interact` drawing the same figure."""

import gc
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from unittest.mock import patch

import ipywidgets as widgets
import matplotlib.pyplot as plt
import nbformat
import psutil
from IPython.core.pylabtools import print_figure

from benchmarks.timing import heading, row, verdict
from covidlab.folders import lessons
from covidlab.ui import style
from covidlab.ui.controls import is_continuous
from covidlab.ui.explorer.widget import Explorer
from tests.lesson_runner import values

MOVES = 12


def every_explorer() -> Iterator[tuple[str, Explorer]]:
    for lesson in lessons():
        for cell, value in values(nbformat.read(lesson, 4)):
            if isinstance(value, Explorer):
                yield f"{lesson.name[:2]} {cell}", value


def _sliders(explorer: Explorer) -> list[widgets.ValueWidget]:
    return [control for control in explorer.controls.values() if is_continuous(control)]


def nudger(explorer: Explorer) -> Callable[[], None]:
    """Each call moves the first slider one notch, back and forth near where it starts."""
    control, *_ = _sliders(explorer) or explorer.controls.values()
    if hasattr(control, "options"):
        trait = "index"
        near = [control.index + i for i in range(-3, 4)]
        notches = [index for index in near if 0 <= index < len(control.options)]
    else:
        trait = "value"
        near = [control.value + i * control.step for i in range(-3, 4)]
        notches = [value for value in near if control.min <= value <= control.max]
    way_back = reversed(notches[1:-1])
    positions = itertools.cycle([*notches, *way_back])
    return lambda: setattr(control, trait, next(positions))


def timed(move: Callable[[], None], count: int) -> list[float]:
    times = []
    for _ in range(count):
        started = time.perf_counter()
        move()
        times.append(time.perf_counter() - started)
    return times


def plain_interact(explorer: Explorer) -> widgets.interactive:
    """The usual recipe: a new pyplot figure for each move, made a PNG as `%matplotlib` does."""

    def draw(**settings: object) -> None:
        size = explorer.canvas.figure.get_size_inches()
        panels = len(explorer.canvas.panels)
        with plt.rc_context({**style.RC, "text.parse_math": True}):
            figure, (axes,) = plt.subplots(1, panels, figsize=size, dpi=style.DPI, squeeze=False)
            explorer._draw(*axes, **settings)
            for ax in axes:
                if style.legend_entries(ax):
                    ax.legend(loc="upper left")
            print_figure(figure, "png", base64=True)
        plt.close(figure)

    return widgets.interactive(draw, **explorer.controls)


def run() -> None:
    plt.switch_backend("agg")
    heading("Explorer", "Redraw, ms", "`interact`, ms", "Times as fast", "Target", "")
    leads = []
    for name, explorer in every_explorer():
        if not (explorer.follows_drag and _sliders(explorer)):
            _report_slowest(name, explorer)
            continue
        move = nudger(explorer)
        ours = statistics.median(timed(move, MOVES))
        if name == "02 slide-sliders":
            growth = _memory_growth(move)
        theirs = _time_under_interact(explorer, move)
        leads.append(theirs / ours)
        times = f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}"
        row(name, *times, f"{leads[-1]:.1f}", "5×", verdict(leads[-1] >= 5))
    median = statistics.median(leads)
    row(f"Median of {len(leads)}", "", "", f"{median:.1f}", "10×", verdict(median >= 10))
    print(f"\nMemory after 1,000 more moves of β in lesson 02: {growth:+.1f} MB")


def _report_slowest(name: str, explorer: Explorer) -> None:
    slowest = max(timed(nudger(explorer), 5))
    measured = f"{1000 * slowest:.0f} (slowest)"
    row(name, measured, "", "", "1 s (a refit or a menu)", verdict(slowest <= 1))


def _time_under_interact(explorer: Explorer, move: Callable[[], None]) -> float:
    """The median seconds for the same move of the same controls."""
    with explorer.paused(), patch("ipywidgets.widgets.interaction.clear_output"):
        rival = plain_interact(explorer)
        median = statistics.median(timed(move, MOVES))
        for control in explorer.controls.values():
            control.unobserve(rival.update, "value")
    return median


def _memory_growth(move: Callable[[], None]) -> float:
    settled = _memory_after(move, 100)
    return _memory_after(move, 1000) - settled


def _memory_after(move: Callable[[], None], count: int) -> float:
    """In MB."""
    timed(move, count)
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6
