"""A chart's numbers, for pointing.js to give when a day is pointed at.

They go as bare numbers, since a slider redraws two years of them at every move.
"""

import json
from collections import Counter

import numpy as np
import pandas as pd

from covidlab.app.briefing.chart import Chart, Mark
from covidlab.text import day_text

EPOCH = pd.Timestamp("1970-01-01")
DAY = pd.Timedelta(days=1)


def readings_json(chart: Chart) -> str:
    """The chart's two edges and each mark's numbers, front first. Days count from 1970."""
    marks = [mark for mark in reversed(chart.marks) if len(mark.values)]
    readings = [_reading(mark) for mark in _as_read(marks)]
    edges = [(edge - EPOCH) / DAY for edge in (chart.first, chart.last)]
    return json.dumps({"edges": edges, "marks": readings}, separators=(",", ":"))


def _as_read(marks: list[Mark]) -> list[Mark]:
    """Each with a name, and with just the days on which it says something."""
    names = {(mark.colour, mark.dashes): mark.label for mark in marks if mark.label}
    uses = Counter(mark.label for mark in marks)
    read = []
    for mark in marks:
        label = mark.label or names.get((mark.colour, mark.dashes), "")
        if mark.is_joined:
            if mark.label and uses[mark.label] > 1:
                label += f", made on {day_text(mark.days[0])}"
            high = None if mark.high is None else mark.high.iloc[1:]
            mark = mark._replace(values=mark.values.iloc[1:], high=high)
        elif _is_level(mark):
            every_day = pd.date_range(mark.days[0], mark.days[-1])
            mark = mark._replace(values=pd.Series(mark.values.iloc[0], every_day))
        read.append(mark._replace(label=label))
    return read


def _is_level(mark: Mark) -> bool:
    """A dashed line that is given by its two ends, as the number of beds is."""
    return bool(mark.dashes) and len(mark.values) == 2 and mark.values.nunique() == 1


def _reading(mark: Mark) -> dict[str, object]:
    days = (mark.days - EPOCH).days.tolist()
    reading: dict[str, object] = {
        "label": mark.label,
        "days": days,
        "values": _rounded(mark.values),
    }
    if mark.high is not None:
        reading["highs"] = _rounded(mark.high)
    return reading


def _rounded(values: pd.Series) -> list[float | None]:
    """Three figures, or the whole number if that has more."""
    numbers = values.to_numpy(float)
    rounded: list[float | None] = []
    for number, is_finite in zip(numbers.tolist(), np.isfinite(numbers).tolist()):
        if not is_finite:
            rounded.append(None)
        else:
            rounded.append(round(number) if abs(number) >= 100 else float(f"{number:.3g}"))
    return rounded
