"""Charts as SVG that fits any width: the curves stretch, but text and dots keep their size."""

from html import escape

import numpy as np
import pandas as pd

from covidlab.app.briefing.chart import Chart, Mark
from covidlab.app.briefing.words import about
from covidlab.app.drawing.readings import readings_json
from covidlab.text import day_text

PLANE = 1000  # the curves are drawn on a square of this side, and then stretched
MOST_TOOLTIPS = 200


def chart_html(chart: Chart, size: str = "large") -> str:
    """size: "large" or "small"."""
    alt = escape(f"{chart.title}. {chart.caption}")
    layers = [_grid(chart), _curves(chart), *(_points(chart, mark) for mark in chart.marks)]
    return (
        f'<figure class="chart {size}"><figcaption>{escape(chart.title)}</figcaption>'
        f'{_legend(chart)}<div class="plot" data-readings="{escape(readings_json(chart))}">'
        f'<svg role="img" aria-label="{alt}">'
        f"{''.join(layers)}{_tooltips(chart)}</svg></div></figure>"
    )


def _grid(chart: Chart) -> str:
    parts = []
    for value, text in chart.value_ticks().items():
        y = _percent(1 - chart.up(value))
        line = "zero" if value == 0 else "rule"
        parts.append(f'<line class="{line}" x1="0" x2="100%" y1="{y}" y2="{y}"/>')
        parts.append(f'<text x="-7" y="{y}" dy="4" text-anchor="end">{text}</text>')
    for place, (day, (text, year)) in enumerate(chart.date_ticks().items()):
        x = _percent(chart.across(day))
        parts.append(
            f'<g class="{"odd" if place % 2 else "even"}" text-anchor="middle">'
            f'<line class="rule" x1="{x}" x2="{x}" y1="0" y2="100%"/>'
            f'<text x="{x}" y="100%" dy="17">{text}</text>'
            f'<text x="{x}" y="100%" dy="32">{year}</text></g>'
        )
    if chart.origin is not None and chart.origin >= chart.first:
        x = _percent(chart.across(chart.origin))
        parts.append(f'<line class="origin" x1="{x}" x2="{x}" y1="0" y2="100%"/>')
        parts.append(f'<text x="{x}" y="12" dx="6">forecast</text>')
    return "".join(parts)


def _percent(share: np.ndarray | float) -> str:
    return f"{100 * share:.2f}%"


def _curves(chart: Chart) -> str:
    """In an svg of their own, which clips whatever leaves the chart."""
    parts = []
    for first, last in chart.shaded:
        left = PLANE * chart.across(first)
        right = PLANE * chart.across(last + np.timedelta64(1, "D"))
        parts.append(
            f'<rect class="shade" x="{left:.1f}" width="{right - left:.1f}" height="100%"/>'
        )
    for mark in chart.marks:
        if mark.kind in SHAPES and len(mark.values):
            parts.append(SHAPES[mark.kind](chart, mark))
    return f'<svg viewBox="0 0 {PLANE} {PLANE}" preserveAspectRatio="none">{"".join(parts)}</svg>'


def _corners(chart: Chart, mark: Mark, values: np.ndarray) -> list[str]:
    x = PLANE * chart.across(mark.days)
    y = PLANE * np.clip(1 - chart.up(values), -20, 20)
    if len(x) == 1:  # one day has no length, so it is given some
        x = x + [-40, 40]
        y = y.repeat(2)
    return [f"{across:.1f},{down:.1f}" for across, down in zip(x.tolist(), y.tolist())]


def _stroke(mark: Mark) -> str:
    dashes = " ".join(map(str, mark.dashes)) or "none"
    return f'stroke="{mark.colour}" stroke-dasharray="{dashes}" opacity="{mark.opacity}"'


def _line(chart: Chart, mark: Mark) -> str:
    points = " ".join(_corners(chart, mark, mark.values.to_numpy()))
    return f'<polyline points="{points}" {_stroke(mark)}/>'


def _band(chart: Chart, mark: Mark) -> str:
    lower = _corners(chart, mark, mark.values.to_numpy())
    upper = _corners(chart, mark, np.asarray(mark.high))
    points = " ".join([*lower, *reversed(upper)])
    return f'<polygon points="{points}" fill="{mark.colour}" opacity="{mark.opacity}"/>'


def _bars(chart: Chart, mark: Mark) -> str:
    middles = PLANE * chart.across(mark.days)
    width = 0.75 * np.diff(middles).min(initial=PLANE / 8)
    zero = PLANE * (1 - chart.up(0))
    bars = []
    for middle, end in zip(middles, PLANE * (1 - chart.up(mark.values))):
        bars.append(f"M{middle - width / 2:.1f},{zero:.1f}V{end:.1f}h{width:.1f}V{zero:.1f}z")
    return f'<path d="{"".join(bars)}" fill="{mark.colour}"/>'


SHAPES = {"line": _line, "band": _band, "bars": _bars}


def _dot_look(mark: Mark) -> str:
    fill = "white" if mark.kind == "rings" else mark.colour
    return f'fill="{fill}" stroke="{mark.colour}"'


def _points(chart: Chart, mark: Mark) -> str:
    if mark.kind in SHAPES:
        return ""
    radius = 3.5 if len(mark.values) < 100 else 1.5
    circles = []
    for x, y in zip(chart.across(mark.days), chart.up(mark.values)):
        if 0 <= y <= 1:
            circles.append(f'<circle cx="{_percent(x)}" cy="{_percent(1 - y)}" r="{radius}"/>')
    return f"<g {_dot_look(mark)}>{''.join(circles)}</g>"


def _tooltips(chart: Chart) -> str:
    """For a report, which has no script: a strip for each date, whose title is its numbers."""
    if max(len(mark.values) for mark in chart.marks) > MOST_TOOLTIPS:
        return ""
    texts = _numbers_by_day(chart.marks)
    strips = []
    width = 1 / max(len(texts), 1)
    for day, lines in texts.items():
        text = escape("\n".join([day_text(day), *lines]))
        strips.append(
            f'<rect class="strip" x="{_percent(chart.across(day) - width / 2)}" '
            f'width="{_percent(width)}" height="100%"><title>{text}</title></rect>'
        )
    return f'<svg aria-hidden="true">{"".join(strips)}</svg>'


def _numbers_by_day(marks: list[Mark]) -> dict[pd.Timestamp, list[str]]:
    """A line for each mark that has a value on the day, such as "50% range 120 to 180"."""
    texts: dict[pd.Timestamp, list[str]] = {}
    for mark in marks:
        highs = mark.values if mark.high is None else mark.high
        for day, value, high in zip(mark.days, mark.values, highs):
            line = f"{mark.label} {_span_text(value, high)}"
            texts.setdefault(day, []).append(line.strip())
    return texts


def _span_text(low: float, high: float) -> str:
    bottom = about(low, 4, whole=False)
    top = about(high, 4, whole=False)
    return bottom if bottom == top else f"{bottom} to {top}"


def _legend(chart: Chart) -> str:
    keys = {mark.label: _key(mark) for mark in reversed(chart.marks) if mark.label}
    if chart.shaded:
        keys["measures"] = '<rect class="shade" width="24" height="12"/>'
    entries = [
        f'<span><svg width="24" height="12" aria-hidden="true">{key}</svg>{escape(label)}</span>'
        for label, key in keys.items()
    ]
    return f'<div class="legend">{"".join(entries)}</div>'


def _key(mark: Mark) -> str:
    if mark.kind == "line":
        return f'<polyline points="0,6 24,6" {_stroke(mark)}/>'
    if mark.kind in SHAPES:
        return f'<rect width="24" height="12" fill="{mark.colour}" opacity="{mark.opacity}"/>'
    return f'<circle cx="16" cy="6" r="3.5" {_dot_look(mark)}/>'
