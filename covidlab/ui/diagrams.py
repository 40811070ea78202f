"""Boxes and arrows."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from covidlab.numerics.network import unpack
from covidlab.ui.style import BLUE, GREY, RED, Look

_CENTRED: Look = {"ha": "center", "va": "center"}
_BOX: Look = {"boxstyle": "round,pad=0.5", "facecolor": "#eaf3fa", "edgecolor": BLUE}
_BLANK: Look = {"facecolor": "white", "lw": 0, "pad": 1.5}
_POSITIVE: Look = {"color": BLUE, "linestyle": "-"}
_NEGATIVE: Look = {"color": RED, "linestyle": "--"}


def flows(
    ax: Axes, boxes: Mapping[str, tuple[float, float]], arrows: Mapping[tuple[str, str], str]
) -> None:
    """Compartments at the given places, and a labelled arrow for each flow.

    A box is known by its first word.
    """
    drawn = {}
    for text, (x, y) in boxes.items():
        first_word = text.split()[0]
        drawn[first_word] = ax.text(x, y, text, bbox=_BOX, **_CENTRED)
    for (source, target), label in arrows.items():
        _arrow(ax, drawn[source], drawn[target], label)
    across, up = np.transpose(list(boxes.values()))
    ax.set_xlim(across.min() - 0.3, across.max() + 0.3)
    ax.set_ylim(up.min() - 0.35, up.max() + 0.35)
    ax.set_axis_off()


def _arrow(ax: Axes, source: Text, target: Text, label: str) -> None:
    """From the edge of one box to the edge of the other, with the label half way."""
    start, end = source.get_position(), target.get_position()
    arrow = {
        "arrowstyle": "-|>",
        "color": GREY,
        "patchA": source.get_bbox_patch(),
        "patchB": target.get_bbox_patch(),
    }
    ax.annotate("", end, start, arrowprops=arrow, zorder=4)
    x, y = np.mean([start, end], axis=0)
    ax.text(x, y, label, zorder=5, bbox=_BLANK, **_CENTRED)


def network(ax: Axes, weights: np.ndarray, lags: int) -> None:
    """One network's row of weights. Thick lines are large; dashed ones are negative."""
    (hidden,), (output,) = unpack(weights[None], lags)
    inputs = _heights(lags)
    nodes = _heights(len(hidden))
    outputs = _heights(1)
    # A node's first weight is its bias, which has no line.
    _links(ax, 0, inputs, nodes, hidden[:, 1:])
    _links(ax, 1, nodes, outputs, output[None, 1:])
    _layer(ax, 0, inputs, "inputs")
    _layer(ax, 1, nodes, "hidden nodes")
    _layer(ax, 2, outputs, "output")
    for lag, height in enumerate(inputs, start=1):
        day = "yesterday" if lag == 1 else f"{lag} days ago"
        ax.text(-0.09, height, day, ha="right", va="center")
    ax.text(2.09, 0.5, "today", va="center")
    ax.set(xlim=(-0.6, 2.5), ylim=(0.05, 1.05))
    ax.set_axis_off()


def _heights(nodes: int) -> np.ndarray:
    """Evenly spaced between 1 and 0, from the top down."""
    return np.linspace(1, 0, nodes + 2)[1:-1]


def _links(ax: Axes, x: int, left: np.ndarray, right: np.ndarray, weights: np.ndarray) -> None:
    """From the layer at `x` to the next. The weights have a row for each node on the right."""
    for (target, source), weight in np.ndenumerate(weights):
        look = _POSITIVE if weight > 0 else _NEGATIVE
        thickness = 0.4 + min(abs(weight), 4)
        ax.plot([x, x + 1], [left[source], right[target]], linewidth=thickness, **look)


def _layer(ax: Axes, x: int, heights: np.ndarray, title: str) -> None:
    across = np.full(len(heights), x)
    ax.plot(across, heights, "o", color=GREY, markersize=20, markerfacecolor="white")
    ax.text(x, 0.97, title, ha="center", weight="bold")
