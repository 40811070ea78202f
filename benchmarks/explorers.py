"""Every explorer in the lessons, against `ipywidgets.interact` drawing the same figure."""

import gc
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any
from unittest.mock import patch

import ipywidgets as widgets
import matplotlib.pyplot as plt
import nbformat
import psutil
from IPython.core.pylabtools import print_figure

from benchmarks.timing import heading, row, verdict
from covidlab.folders import lessons
from covidlab.ui import style
from covidlab.ui.explorer import Explorer
from tests.lesson_runner import values

MOVES = 12


def every_explorer() -> Iterator[tuple[str, Any]]:
    for lesson in lessons():
        with patch("covidlab.ui.still.display"):
            for cell, value in values(nbformat.read(lesson, 4)):
                if isinstance(value, Explorer):
                    yield f"{lesson.name[:2]} {cell}", value


def nudger(explorer: Any) -> Callable[[], None]:
    """Each call moves the first slider one notch, back and forth near where it starts."""
    controls = sorted(explorer.controls.values(), key=lambda control: not control.has_trait("continuous_update"))
    control = controls[0]
    if hasattr(control, "options"):
        trait, notches = (
            "index",
            [i for i in range(control.index - 3, control.index + 4) if 0 <= i < len(control.options)],
        )
    else:
        near = (control.value + i * control.step for i in range(-3, 4))
        trait, notches = "value", [value for value in near if control.min <= value <= control.max]
    positions = itertools.cycle(notches + notches[-2:0:-1])
    return lambda: setattr(control, trait, next(positions))


def timed(move: Callable[[], None], count: int) -> list[float]:
    times = []
    for _ in range(count):
        started = time.perf_counter()
        move()
        times.append(time.perf_counter() - started)
    return times


def plain_interact(explorer: Any) -> Any:
    """The usual recipe: a new pyplot figure for each move, turned into a PNG as the inline backend does."""

    def draw(**settings: Any) -> None:
        size = explorer.canvas.figure.get_size_inches()
        with plt.rc_context({**style.RC, "text.parse_math": True}):
            figure, (axes,) = plt.subplots(1, len(explorer.canvas.panels), figsize=size, dpi=style.DPI, squeeze=False)
            explorer._draw(*axes, **settings)
            for ax in (ax for ax in axes if ax.get_legend_handles_labels()[1]):
                ax.legend(loc="upper left")
            print_figure(figure, "png", base64=True)
        plt.close(figure)

    return widgets.interactive(draw, **explorer.controls)


def run() -> None:
    plt.switch_backend("agg")
    heading("Explorer", "Redraw, ms", "`interact`, ms", "Times as fast", "Target", "")
    leads = []
    for name, explorer in every_explorer():
        if not (explorer.follows_drag and any(c.has_trait("continuous_update") for c in explorer.controls.values())):
            slowest = max(timed(nudger(explorer), 5))
            row(name, f"{1000 * slowest:.0f} (slowest)", "", "", "1 s (a refit or a menu)", verdict(slowest <= 1))
            continue
        move = nudger(explorer)
        ours = statistics.median(timed(move, MOVES))
        if name == "02 slide-sliders":
            growth = _memory_growth(move)
        with explorer.paused(), patch("ipywidgets.widgets.interaction.clear_output"):
            rival = plain_interact(explorer)
            theirs = statistics.median(timed(move, MOVES))
            for control in explorer.controls.values():
                control.unobserve(rival.update, "value")
        leads.append(theirs / ours)
        times = f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}"
        row(name, *times, f"{leads[-1]:.1f}", "5×", verdict(leads[-1] >= 5))
    median = statistics.median(leads)
    row(f"Median of {len(leads)}", "", "", f"{median:.1f}", "10×", verdict(median >= 10))
    print(f"\nMemory after 1,000 more moves of β in lesson 02: {growth:+.1f} MB")


def _memory_growth(move: Callable[[], None]) -> float:
    sizes = []
    for count in (100, 1000):
        timed(move, count)
        gc.collect()
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    return sizes[1] - sizes[0]
