"""Maps as SVG. The outlines are sent once, and each date sends only a style sheet of colours."""

import json
from functools import cache
from html import escape

import numpy as np

from covidlab.app.briefing import atlas
from covidlab.app.briefing.atlas import Shading
from covidlab.sources.outlines import county_rings


def _path(rings: list[np.ndarray]) -> str:
    pieces = []
    for ring in rings:
        corners = np.round(ring).astype(int)
        x, y = corners[0]
        steps = np.diff(corners, axis=0).ravel().tolist()  # which are shorter to write
        pieces.append(f"M{x},{y}l{','.join(map(str, steps))}z")
    return "".join(pieces)


@cache
def _numbers(area: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(atlas.shapes(area))}


@cache
def outlines_html(area: str) -> str:
    shapes = atlas.shapes(area)
    paths = [f'<path id="r{i}" d="{_path(rings)}"/>' for i, rings in enumerate(shapes.values())]
    if area == "counties":
        borders = [ring for rings in county_rings("states").values() for ring in rings]
        paths.append(f'<path class="borders" d="{_path(borders)}"/>')
    corners = np.concatenate([ring for rings in shapes.values() for ring in rings])
    left, top = corners.min(axis=0) - 5
    width, height = np.ptp(corners, axis=0) + 10
    alt = f"A map of {atlas.AREAS[area]}. The table beside it has the same numbers."
    return (
        f'<svg class="map {area}" role="img" aria-label="{alt}" fill="{atlas.NO_DATA}" '
        f'viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}">{"".join(paths)}</svg>'
    )


def colours_html(shading: Shading, texts: dict[str, str]) -> str:
    """The title, the legend, the colours, and for page.js each region's name and number."""
    numbers = _numbers(shading.atlas.area)
    by_colour: dict[str, list[str]] = {}
    for shape, colour in shading.colours().items():
        by_colour.setdefault(colour, []).append(f"#r{numbers[shape]}")
    rules = "".join(f"{','.join(ids)}{{fill:{colour}}}" for colour, ids in by_colour.items())
    regions = {
        f"r{numbers[shape]}": [name, texts.get(name, "no number")]
        for name, shape in shading.atlas.shape_of.items()
    }
    keys = [
        f'<span><i style="background:{colour}"></i>{escape(label)}</span>'
        for label, colour in shading.legend().items()
    ]
    return (
        f'<style>{rules}</style><figure class="chart" data-regions="{escape(json.dumps(regions))}">'
        f'<figcaption>{escape(shading.title)}</figcaption><div class="legend">{"".join(keys)}</div>'
        "</figure>"
    )
