"""The bundled outlines of regions, for maps."""

import json
from functools import cache

import numpy as np

from covidlab.folders import DATA

VIEWS = {  # west, east, south, north
    "world": (-170, 192, -56, 80),
    "canada": (-142, -52, 41, 75),
    "us": (-126, -66, 23, 50),
    "ireland": (-10.8, -5.8, 51.3, 55.5),
}
Rings = list[list[list[float]]]
"""A region's pieces, each a list of [longitude, latitude]."""


@cache
def _every_map() -> dict[str, dict[str, Rings]]:
    return json.loads((DATA / "outlines.json").read_text(encoding="utf-8"))


def rings_of(area: str) -> dict[str, Rings]:
    """Each region of the "world", "canada", the "us" or "ireland"."""
    return _every_map()[area]


def inset(name: str, ring: list[list[float]]) -> np.ndarray:
    """A ring's place on the map. Alaska, shrunk, and Hawaii go to the empty corner of the US."""
    points = np.array(ring, float)
    longitudes = points[:, 0]  # a view, so that changing it moves the points
    crosses_date_line = np.ptp(longitudes) > 300 or name in ("Russia", "Fiji")
    if crosses_date_line:
        longitudes %= 360
    if name == "Alaska":
        longitudes[longitudes > 0] -= 360
        from_its_middle = points - [-152, 62]
        return from_its_middle * [0.24, 0.4] + [-118.5, 28]
    if name == "Hawaii":
        return points + [49, 5]
    return points


@cache
def county_rings(layer: str = "counties") -> dict[str, list[np.ndarray]]:
    """The US "counties" or "states" by FIPS code, already projected, with y running down."""
    shapes = json.loads((DATA / "counties.json").read_text(encoding="utf-8"))[layer]
    return {code: [_from_steps(steps) for steps in rings] for code, rings in shapes.items()}


def _from_steps(steps: list[int]) -> np.ndarray:
    """A ring's points, from the x and the y of each step along it."""
    return np.reshape(steps, (-1, 2)).cumsum(axis=0)


def outline_names(area: str) -> list[str]:
    return list(rings_of(area))
