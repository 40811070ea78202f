"""Pinned what-ifs: pale ghosts of their curves, and their numbers beside the new ones."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from covidlab.html_parts import table_html
from covidlab.ui.explorer.reuse import undoable
from covidlab.ui.style import GREY, Look

PALE = 0.35
LOOKS = ("color", "linestyle", "linewidth", "marker", "markersize")


class Curve(NamedTuple):
    points: np.ndarray
    look: Look


class Pin(NamedTuple):
    settings: dict[str, str]
    readout: dict[str, str]
    curves: list[list[Curve]]
    """For each panel."""


@undoable
def curves_on(ax: Axes) -> list[Curve]:
    """What is worth pinning: not the counts, and not a line across the panel."""
    curves = []
    for line in ax.lines:
        is_backdrop = line.get_gid() in ("backdrop", "weeks")
        follows_the_data = line.get_transform() == ax.transData
        if follows_the_data and not is_backdrop:
            look = {name: getattr(line, f"get_{name}")() for name in LOOKS}
            curves.append(Curve(np.array(line.get_xydata()), look))
    return curves


@undoable
def draw_ghosts(ax: Axes, pinned: list[list[Curve]], present: list[Curve]) -> None:
    """Each pin's curves on one panel, but for those that have not moved."""
    for number, curves in enumerate(pinned, start=1):
        moved = [curve for curve in curves if not _is_among(curve, present)]
        if not moved:
            continue
        for curve in moved:
            x, y = curve.points.T
            ax.plot(x, y, alpha=PALE, zorder=1.5, **curve.look)
        ax.add_artist(Line2D([], [], color=GREY, alpha=PALE, label="pinned"))
        if len(pinned) > 1:
            _number(ax, moved[-1], number)


def _is_among(curve: Curve, others: list[Curve]) -> bool:
    return any(np.array_equal(curve.points, other.points, equal_nan=True) for other in others)


def _number(ax: Axes, curve: Curve, number: int) -> None:
    """At the curve's top, to match it to its row of the table."""
    points = curve.points[np.isfinite(curve.points).all(axis=1)]
    if len(points):
        top = points[points[:, 1].argmax()]
        ax.annotate(str(number), top, (3, 1), textcoords="offset points", color=curve.look["color"])


def comparison_html(pins: list[Pin], now: Pin) -> str:
    """A row for each pin, and a column for each setting that differs and for every number."""
    runs = {f"pin {number}": pin for number, pin in enumerate(pins, start=1)}
    runs["now"] = now
    differ = [name for name in now.settings if _differs(name, pins, now)]
    symbols = [name.split("  ")[0] for name in differ]  # "β" of "β  contacts per day"
    numbers = _readout_names([now, *pins])
    rows = []
    for title, run in runs.items():
        settings = [run.settings[name] for name in differ]
        readout = [run.readout.get(name, "-") for name in numbers]
        rows.append([title, *settings, *readout])
    return table_html(["", *symbols, *numbers], rows)


def _differs(setting: str, pins: list[Pin], now: Pin) -> bool:
    return any(pin.settings[setting] != now.settings[setting] for pin in pins)


def _readout_names(runs: list[Pin]) -> list[str]:
    """Each once, in the order in which they are first met."""
    names = [name for run in runs for name in run.readout]
    return list(dict.fromkeys(names))
