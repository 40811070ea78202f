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


def inset(name: str, ring: list) -> np.ndarray:
    """A ring's place on the map. Alaska, shrunk, and Hawaii go to the empty corner of the US."""
    points = np.array(ring, float)
    if np.ptp(points[:, 0]) > 300 or name in ("Russia", "Fiji"):  # it crosses the date line
        points[:, 0] %= 360
    if name == "Alaska":
        points[:, 0] -= 360 * (points[:, 0] > 0)
        return (points - [-152, 62]) * [0.24, 0.4] + [-118.5, 28]
    return points + [49, 5] if name == "Hawaii" else points


@cache
def county_rings(layer: str = "counties") -> dict[str, list[np.ndarray]]:
    """The US "counties" or "states" by FIPS code, already projected, with y running down."""
    shapes = json.loads((DATA / "counties.json").read_text(encoding="utf-8"))[layer]
    return {
        code: [np.reshape(steps, (-1, 2)).cumsum(axis=0) for steps in rings]
        for code, rings in shapes.items()
    }


def outline_names(area: str) -> list[str]:
    return list(rings_of(area))
