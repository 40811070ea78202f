"""A `Chart` or a map's `Shading`, drawn by matplotlib: for the desk, and for files."""

import io
import textwrap

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from covidlab.briefing import atlas
from covidlab.briefing.chart import Chart, Mark
from covidlab.ui import plots
from covidlab.ui.canvas import house_style
from covidlab.ui.reuse import undoable
from covidlab.ui.style import GREY

SIZE = (10, 5.6)  # inches
DPI = 160


@undoable
def draw_chart(ax: Axes, chart: Chart) -> None:
    """Its marks and limits. The ticks and the legend are left to whoever owns the figure."""
    for mark in chart.marks:
        _draw_mark(ax, mark)
    for first, last in chart.shaded:
        ax.axvspan(first, last + np.timedelta64(1, "D"), color=GREY, alpha=0.13, linewidth=0)
    ax.set_yscale("log" if chart.log else "linear")
    ax.set(xlim=(chart.first, chart.last), ylim=(chart.bottom, chart.top))


def _draw_mark(ax: Axes, mark: Mark) -> None:
    days, values, label = mark.values.index, mark.values.to_numpy(), mark.label or None
    if mark.kind == "band":
        plots.band(ax, days, values, mark.high, label, mark.opacity, mark.colour)
    elif mark.kind == "bars":
        plots.bars(ax, days, values, label, mark.colour)
    elif mark.kind == "line":
        pattern = (0, tuple(length / 1.5 for length in mark.dashes)) if mark.dashes else "-"
        look = {
            "linestyle": pattern,
            "alpha": mark.opacity,
            "marker": "o" if len(days) == 1 else "",
        }
        ax.plot(days.to_numpy(), values, color=mark.colour, label=label, **look)
    else:
        face = "white" if mark.kind == "rings" else mark.colour
        look = {"linestyle": "none", "marker": "o", "markersize": 4, "markerfacecolor": face}
        ax.plot(days.to_numpy(), values, color=mark.colour, label=label, gid="backdrop", **look)


def chart_file(chart: Chart, kind: str, credit: str = "") -> bytes:
    """A "png" or "svg" file that stands alone, with its title and caption."""
    with house_style():
        ax = _page(chart.title, f"{chart.caption} {credit}")
        draw_chart(ax, chart)
        ticks = chart.date_ticks()
        ax.set_xticks(dates.date2num(list(ticks)), ["\n".join(text) for text in ticks.values()])
        ax.set_yticks(list(chart.value_ticks()), list(chart.value_ticks().values()))
        ax.yaxis.set_minor_locator(ticker.NullLocator())
        handles, labels = ax.get_legend_handles_labels()
        _legend(ax, dict(zip(labels, handles)))
        return _saved(ax.figure, kind)


def map_file(shading: atlas.Shading, kind: str, credit: str = "") -> bytes:
    with house_style():
        ax = _page(shading.title, credit)
        colours = shading.colours()
        rings, faces = [], []
        for name, pieces in atlas.shapes(shading.atlas.area).items():
            rings += pieces
            faces += [colours.get(name, atlas.NO_DATA)] * len(pieces)
        width = 0.1 if shading.atlas.area == "counties" else 0.3
        ax.add_collection(
            PolyCollection(rings, facecolors=faces, edgecolors="0.4", linewidths=width)
        )
        ax.autoscale_view()
        ax.invert_yaxis()
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
        legend = shading.legend().items()
        _legend(ax, {label: Patch(facecolor=shade, edgecolor="0.4") for label, shade in legend})
        return _saved(ax.figure, kind)


def _page(title: str, caption: str) -> Axes:
    figure = Figure(SIZE, DPI, facecolor="white", layout="constrained")
    figure.suptitle(textwrap.fill(title, 95), x=0.01, ha="left", size=12, weight="bold")
    figure.supxlabel(textwrap.fill(caption.strip(), 150), x=0.01, ha="left", size=9, color="0.25")
    return figure.add_subplot()


def _legend(ax: Axes, entries: dict) -> None:
    if entries:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 5}
        ax.legend(entries.values(), entries, frameon=False, **place)


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind)
    return file.getvalue()
