"""Maps of cases per 100,000 people, in plain matplotlib."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice
from covidlab.sources.names import place_key
from covidlab.sources.outlines import VIEWS, inset, rings_of
from covidlab.ui.reuse import undoable
from covidlab.ui.style import RIGHT

STEPS = (1, 10, 100, 300, 1000)
NO_DATA = (0.82, 0.82, 0.82, 1)


@cache
def _outlines(area: str) -> dict[str, Path]:
    check_choice("area", area, VIEWS)
    shapes = rings_of(area)
    return {
        name: Path.make_compound_path(*(Path([*inset(name, ring), (0, 0)], closed=True) for ring in rings))
        for name, rings in shapes.items()
    }


def names(area: str) -> list[str]:
    """The regions on the map of the "world", "canada", the "us" or "ireland"."""
    return list(_outlines(area))


def per_100k(regions: Iterable[Cases] | Mapping[str, Cases]) -> pd.DataFrame:
    """Cases so far per 100,000 people: a row for each date, a column for each region with a known population."""
    regions = regions.values() if isinstance(regions, Mapping) else regions
    rates = {cases.name: 1e5 * cases.cumulative / cases.population for cases in regions if cases.population}
    if not rates:
        raise CovidLabError("None of these regions has a population. Pass population= to cl.read().")
    return pd.DataFrame(rates).ffill()


@undoable
def draw(ax: Axes, area: str, rates: Mapping[str, float] | pd.Series, steps: Any = STEPS) -> dict[str, Any]:
    """Shade each region by its rate. The classes are fixed by `steps`, so that days can be compared."""
    outlines, known = _outlines(area), {place_key(name): rate for name, rate in rates.items()}
    if area == "us":
        known["georgia"] = known.get(place_key("Georgia (US state)"), known.get("georgia", np.nan))
    values = np.array([known.get(place_key(name), np.nan) for name in outlines], dtype=float)
    shades = np.vstack([colormaps["YlOrBr"](np.linspace(0.03, 0.95, len(steps) + 1)), NO_DATA])
    classes = np.searchsorted(steps, values, side="right")
    colours = shades[np.where(np.isnan(values), -1, classes)]
    borders = {"edgecolors": "0.4", "linewidths": 0.3, "joinstyle": "bevel"}  # the quickest corner
    ax.add_collection(PathCollection(list(outlines.values()), facecolors=colours, **borders), False)
    labels = [f"under {steps[0]:,} per 100,000", *(f"{step:,}+" for step in steps), "no data"]
    for label, colour in zip(labels, shades):
        swatch = {"marker": "s", "markersize": 10, "mfc": colour, "mec": "0.4", "mew": 0.3}
        ax.add_artist(Line2D([], [], linestyle="none", label=label, gid="backdrop", **swatch))
    _frame(ax, *VIEWS[area])
    if np.isnan(values).all():
        return {}
    highest = np.nanargmax(values)
    return {"highest:": list(outlines)[highest], "per 100,000": values[highest]}


def _frame(ax: Axes, west: float, east: float, south: float, north: float) -> None:
    """Widen the view to the panel's shape, so that a degree east is as long as it should be mid-map."""
    width, height = ax.figure.bbox.size * [ax.get_subplotspec().get_gridspec().ncols ** -1, 1] - [8 + RIGHT, 34]
    squeeze = np.cos(np.radians((south + north) / 2))
    scale = max((east - west) * squeeze / width, (north - south) / height)
    across, up = np.array([-0.5, 0.5]) * width * scale / squeeze, np.array([-0.5, 0.5]) * height * scale
    ax.set(xlim=(west + east) / 2 + across, ylim=(south + north) / 2 + up)
    ax.set_axis_off()
