"""Boxes and arrows."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from covidlab.numerics.network import unpack
from covidlab.ui.style import BLUE, GREY, RED


def flows(ax: Axes, boxes: Mapping[str, tuple[float, float]], arrows: Mapping[tuple[str, str], str]) -> None:
    """Compartments at the given places, and a labelled arrow for each flow. A box is known by its first word."""
    box = {"boxstyle": "round,pad=0.5", "facecolor": "#eaf3fa", "edgecolor": BLUE}
    drawn = {text.split()[0]: ax.text(*xy, text, ha="center", va="center", bbox=box) for text, xy in boxes.items()}
    for (source, target), label in arrows.items():
        start, end = drawn[source], drawn[target]
        arrow = {"arrowstyle": "-|>", "color": GREY, "patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        ax.annotate("", end.get_position(), start.get_position(), arrowprops=arrow, zorder=4)
        middle = np.mean([start.get_position(), end.get_position()], axis=0)
        ax.text(*middle, label, ha="center", va="center", zorder=5, bbox={"facecolor": "white", "lw": 0, "pad": 1.5})
    x, y = np.transpose(list(boxes.values()))
    ax.set(xlim=(x.min() - 0.3, x.max() + 0.3), ylim=(y.min() - 0.35, y.max() + 0.35))
    ax.set_axis_off()


def network(ax: Axes, weights: np.ndarray, lags: int) -> None:
    """One network's row of weights. Thick lines are large; dashed ones are negative."""
    (hidden,), (output,) = unpack(weights[None], lags)
    layers = [np.linspace(1, 0, size + 2)[1:-1] for size in (lags, len(hidden), 1)]
    for x, links in enumerate([hidden[:, 1:], output[None, 1:]]):
        for (to, source), weight in np.ndenumerate(links):
            look = {"color": BLUE, "linestyle": "-"} if weight > 0 else {"color": RED, "linestyle": "--"}
            ax.plot([x, x + 1], [layers[x][source], layers[x + 1][to]], linewidth=0.4 + min(abs(weight), 4), **look)
    for x, (heights, title) in enumerate(zip(layers, ["inputs", "hidden nodes", "output"])):
        ax.plot([x] * len(heights), heights, "o", color=GREY, markersize=20, markerfacecolor="white")
        ax.text(x, 0.97, title, ha="center", weight="bold")
    for lag, height in enumerate(layers[0], start=1):
        ax.text(-0.09, height, "yesterday" if lag == 1 else f"{lag} days ago", ha="right", va="center")
    ax.text(2.09, 0.5, "today", va="center")
    ax.set(xlim=(-0.6, 2.5), ylim=(0.05, 1.05))
    ax.set_axis_off()
