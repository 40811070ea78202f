"""A `Chart` or a map's `Shading`, drawn by matplotlib: for the desk, and for files."""

import io
import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covidlab.app.briefing import atlas
from covidlab.app.briefing.chart import Chart, Mark
from covidlab.ui import maps, plots
from covidlab.ui.explorer.canvas import house_style
from covidlab.ui.explorer.reuse import undoable
from covidlab.ui.style import GREY, Dashes, Look, legend_entries

SIZE = (10, 5.6)  # inches
DPI = 160
_SHADE: Look = {"color": GREY, "alpha": 0.13, "linewidth": 0}
_DOTS: Look = {"linestyle": "none", "marker": "o", "markersize": 4, "gid": "backdrop"}
_LEGEND: Look = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 5, "frameon": False}


@undoable
def draw_chart(ax: Axes, chart: Chart) -> None:
    """Its marks and limits. The ticks and the legend are left to whoever owns the figure."""
    for mark in chart.marks:
        _draw_mark(ax, mark)
    for first, last in chart.shaded:
        day_after = last + np.timedelta64(1, "D")
        ax.axvspan(first, day_after, **_SHADE)  # type: ignore[arg-type]
    ax.set_yscale("log" if chart.log else "linear")
    ax.set(xlim=(chart.first, chart.last), ylim=(chart.bottom, chart.top))


def _draw_mark(ax: Axes, mark: Mark) -> None:
    days = mark.days
    values = mark.values.to_numpy()
    label = mark.label or None
    if mark.kind == "band":
        plots.band(ax, days, values, np.asarray(mark.high), label, mark.opacity, mark.colour)
    elif mark.kind == "bars":
        plots.bars(ax, days, values, label, mark.colour)
    else:
        look = _line_look(mark) if mark.kind == "line" else _dot_look(mark)
        ax.plot(days.to_numpy(), values, color=mark.colour, label=label, **look)


def _line_look(mark: Mark) -> Look:
    dashes: Dashes = "-"
    if mark.dashes:  # matplotlib stretches them by the width of the line
        dashes = (0, tuple(length / 1.5 for length in mark.dashes))
    marker = "o" if len(mark.values) == 1 else ""
    return {"linestyle": dashes, "alpha": mark.opacity, "marker": marker}


def _dot_look(mark: Mark) -> Look:
    face = "white" if mark.kind == "rings" else mark.colour
    return {**_DOTS, "markerfacecolor": face}


def chart_file(chart: Chart, kind: str, credit: str = "") -> bytes:
    """A "png" or "svg" file that stands alone, with its title and caption."""
    with house_style():
        figure = _page(chart.title, f"{chart.caption} {credit}")
        ax = figure.add_subplot()
        draw_chart(ax, chart)
        _set_ticks(ax, chart)
        _legend(ax, legend_entries(ax))
        return _saved(figure, kind)


def _set_ticks(ax: Axes, chart: Chart) -> None:
    """The same ones as on the page."""
    days = chart.date_ticks()
    values = chart.value_ticks()
    ax.set_xticks(dates.date2num(list(days)), ["\n".join(lines) for lines in days.values()])
    ax.set_yticks(list(values), list(values.values()))
    ax.yaxis.set_minor_locator(ticker.NullLocator())


def map_file(shading: atlas.Shading, kind: str, credit: str = "") -> bytes:
    """A "png" or "svg" file that stands alone, with its title and legend."""
    with house_style():
        figure = _page(shading.title, credit)
        ax = figure.add_subplot()
        area = shading.atlas.area
        shapes = atlas.shapes(area)
        colours = shading.colours()
        outlines = [maps.outline(rings) for rings in shapes.values()]
        faces = [colours.get(name, atlas.NO_DATA) for name in shapes]
        border = 0.1 if area == "counties" else 0.3
        maps.paint(ax, f"{area} on a flat page", outlines, faces, shading.legend(), border)
        ax.update_datalim(np.concatenate([ring for rings in shapes.values() for ring in rings]))
        ax.autoscale_view()
        ax.invert_yaxis()
        ax.set_aspect("equal", adjustable="datalim")
        _legend(ax, legend_entries(ax))
        return _saved(figure, kind)


def _page(title: str, caption: str) -> Figure:
    figure = Figure(SIZE, DPI, facecolor="white", layout="constrained")
    figure.suptitle(textwrap.fill(title, 95), x=0.01, ha="left", size=12, weight="bold")
    lines = textwrap.fill(caption.strip(), 150, break_on_hyphens=False)  # addresses stay whole
    figure.supxlabel(lines, x=0.01, ha="left", size=9, color="0.25")
    return figure


def _legend(ax: Axes, entries: Mapping[str, Artist]) -> None:
    if entries:
        ax.legend(entries.values(), entries.keys(), **_LEGEND)


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind)
    return file.getvalue()
