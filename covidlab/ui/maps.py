"""Maps of cases per 100,000 people, in plain matplotlib."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.path import Path

from covidlab.cases import Cases, need_counts
from covidlab.errors import CovidLabError, check_choice
from covidlab.sources.names import place_key
from covidlab.sources.outlines import VIEWS, inset, rings_of
from covidlab.ui.explorer.borders import Borders
from covidlab.ui.explorer.reuse import undoable
from covidlab.ui.style import RIGHT, Look, share_of_width

STEPS = (1, 10, 100, 300, 1000)
NO_DATA = (0.82, 0.82, 0.82, 1)
_SWATCH: Look = {"linestyle": "none", "marker": "s", "markersize": 10, "mec": "0.4", "mew": 0.3}


@cache
def _outlines(area: str) -> dict[str, Path]:
    check_choice("area", area, VIEWS)
    regions = rings_of(area).items()
    return {name: outline([inset(name, ring) for ring in rings]) for name, rings in regions}


def outline(rings: Iterable[np.ndarray]) -> Path:
    """One region's shape, from the corners of each of its islands."""
    closing = (0, 0)  # a closed path needs one more point, and ignores where it is
    pieces = [Path([*ring, closing], closed=True) for ring in rings]
    return Path.make_compound_path(*pieces)


def names(area: str) -> list[str]:
    """The regions on the map of the "world", "canada", the "us" or "ireland"."""
    return list(_outlines(area))


def per_100k(regions: Iterable[Cases] | Mapping[str, Cases]) -> pd.DataFrame:
    """Cases so far per 100,000 people: dates by regions, less those with no known population."""
    if isinstance(regions, Mapping):
        regions = regions.values()
    rates = {}
    for cases in regions:
        need_counts("A map of cases so far", cases)
        if cases.population:
            rates[cases.name] = 1e5 * cases.cumulative / cases.population
    if not rates:
        raise CovidLabError(
            "None of these regions has a population. Pass population= to cl.read()."
        )
    return pd.DataFrame(rates).ffill()


@undoable
def draw(
    ax: Axes, area: str, rates: Mapping[str, float] | pd.Series, steps: Sequence[float] = STEPS
) -> dict[str, str | float]:
    """Shade each region by its rate. `steps` fixes the classes, so that days can be compared."""
    outlines = list(_outlines(area).values())
    values = _in_map_order(area, rates.items())
    shades = _shades(len(steps) + 1)
    colours = shades[np.searchsorted(steps, values, side="right")]
    colours[np.isnan(values)] = NO_DATA
    labels = [f"under {steps[0]:,} per 100,000", *(f"{step:,}+" for step in steps), "no data"]
    paint(ax, area, outlines, colours, dict(zip(labels, [*shades, NO_DATA])))
    _frame(ax, *VIEWS[area])
    if np.isnan(values).all():
        return {}
    highest = np.nanargmax(values)
    return {"highest:": names(area)[highest], "per 100,000": values[highest]}


@cache
def _shades(count: int) -> np.ndarray:
    return colormaps["YlOrBr"](np.linspace(0.03, 0.95, count))


def _in_map_order(area: str, rates: Iterable[tuple[Any, float]]) -> np.ndarray:
    """From pairs of a name and a rate: the rate of each outline, or NaN."""
    known = {place_key(name): rate for name, rate in rates}
    the_state = place_key("Georgia (US state)")
    if area == "us" and the_state in known:
        known["georgia"] = known[the_state]
    return np.array([known.get(place_key(name), np.nan) for name in names(area)], dtype=float)


def paint(
    ax: Axes,
    name: str,
    outlines: list[Path],
    colours: Any,
    key: Mapping[str, Any],
    border: float = 0.3,
) -> None:
    """Fill each outline with its colour. `key` has the colour of each label in the legend.

    The same `name` must always come with the same outlines.
    """
    ax.add_collection(PathCollection(outlines, facecolors=colours, linewidths=0), autolim=False)
    ax.add_collection(Borders(name, outlines, border), autolim=False)
    ax.set_axis_off()
    # The legend is made from lines with no points. New ones would cost more than the map does.
    swatches = vars(ax).setdefault("covidlab_swatches", {})
    for label, colour in key.items():
        look = label, to_rgba(colour)
        if look not in swatches:
            swatches[look] = Line2D([], [], label=label, gid="backdrop", mfc=colour, **_SWATCH)
        ax.add_artist(swatches[look])


def _frame(ax: Axes, west: float, east: float, south: float, north: float) -> None:
    """Widen the view to the panel's shape, so that shapes are true in the middle of the map."""
    width = share_of_width(ax) - (8 + RIGHT)  # pixels, less the margins
    height = ax.figure.bbox.height - 34
    longitude = (west + east) / 2
    latitude = (south + north) / 2
    squeeze = np.cos(np.radians(latitude))  # a degree east, in degrees north
    degrees_a_pixel = max((east - west) * squeeze / width, (north - south) / height)
    across = width * degrees_a_pixel / squeeze
    up = height * degrees_a_pixel
    ax.set_xlim(longitude - across / 2, longitude + across / 2)
    ax.set_ylim(latitude - up / 2, latitude + up / 2)
