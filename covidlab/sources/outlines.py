"""The bundled outlines of regions, for maps."""

import json
from functools import cache

from covidlab.folders import DATA

Rings = list[list[list[float]]]
"""A region's pieces, each a list of [longitude, latitude]."""


@cache
def _every_map() -> dict[str, dict[str, Rings]]:
    return json.loads((DATA / "outlines.json").read_text(encoding="utf-8"))


def rings_of(area: str) -> dict[str, Rings]:
    """Each region of the "world", "canada", the "us" or "ireland"."""
    return _every_map()[area]


def outline_names(area: str) -> list[str]:
    return list(rings_of(area))
