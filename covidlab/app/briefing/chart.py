"""A chart as a plain value. The app draws it as SVG, and `ui.chart_picture` with matplotlib."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

MOST_TICKS = 8


class Mark(NamedTuple):
    kind: str
    """ "line", "dots", "rings", "bars" or "band"."""
    label: str
    """For the legend. It may be empty."""
    values: pd.Series
    colour: str
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0
    high: pd.Series | None = None
    """The top of a band, whose bottom is `values`."""
    is_joined: bool = False
    """Whether it is drawn from the last count, so that its first point is no part of it."""

    @property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.values.index)


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    marks: list[Mark]
    first: pd.Timestamp
    last: pd.Timestamp
    bottom: float
    top: float
    log: bool = False
    origin: pd.Timestamp | None = None
    shaded: tuple[tuple[pd.Timestamp, pd.Timestamp], ...] = ()
    caption: str = ""
    """Goes with the picture wherever it goes: the credit, and any doubt."""
    least_step: int = 1
    """Days between ticks."""

    def across(self, days: pd.DatetimeIndex | pd.Timestamp) -> np.ndarray:
        """From 0 at the left to 1 at the right."""
        return np.asarray((days - self.first) / (self.last - self.first))

    def up(self, values: pd.Series | np.ndarray | float) -> np.ndarray:
        """From 0 at the bottom to 1 at the top. On a log scale, zero is far below."""
        if not self.log:
            return (np.asarray(values, float) - self.bottom) / (self.top - self.bottom)
        positive = np.maximum(values, self.bottom / 1e3)
        return np.log(positive / self.bottom) / self._log_span

    @property
    def _log_span(self) -> float:
        return math.log(self.top / self.bottom)

    def value_ticks(self) -> dict[float, str]:
        values = _log_ticks(self.bottom, self.top) if self.log else _ticks(self.bottom, self.top)
        return {value: _tick_text(value) for value in values}

    def date_ticks(self) -> dict[pd.Timestamp, tuple[str, str]]:
        """The text of each, and under it the year wherever that is news."""
        days, pattern = self._tick_days()
        ticks = {}
        for i, day in enumerate(days):
            # Two back, since a narrow screen shows only every other tick.
            is_news = i == 0 or day.year != days[max(i - 2, 0)].year
            year = str(day.year) if is_news else ""
            ticks[day] = day.strftime(pattern).lstrip("0"), year
        return ticks

    def _tick_days(self) -> tuple[pd.DatetimeIndex, str]:
        gap = (self.last - self.first).days / MOST_TICKS
        every = pd.date_range(self.first.ceil("D"), self.last)
        for step in (1, 2, 7, 14, 21):
            if step >= max(gap, self.least_step):
                anchor = every[0] if self.origin is None else self.origin
                return every[(every - anchor).days % step == 0], "%d %b"
        month_numbers = 12 * every.year + every.month - 1
        is_tick = (every.day == 1) & (month_numbers % _months_apart(gap) == 0)
        return every[is_tick], "%b"


def _months_apart(gap: float) -> int:
    """For ticks at least `gap` days apart, that fall in the same months every year."""
    for months in (1, 2, 3, 4, 6):
        if 30 * months >= gap:
            return months
    return 12 * math.ceil(gap / 365)


def _ticks(bottom: float, top: float) -> list[float]:
    rough = (top - bottom) / 6
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough)
    return [step * i for i in range(math.ceil(bottom / step), math.floor(top / step) + 1)]


def _log_ticks(bottom: float, top: float) -> list[float]:
    if top < 4 * bottom:
        return _ticks(bottom, top)
    sizes = (1, 2, 5) if top < 300 * bottom else (1,)
    powers = range(math.floor(math.log10(bottom)), math.ceil(math.log10(top)) + 1)
    values = [size * 10.0**power for power in powers for size in sizes]
    return [value for value in values if bottom <= value <= top]


def _tick_text(value: float) -> str:
    if abs(value) >= 1e6:
        return f"{value / 1e6:,.6g}M"
    return f"{round(value, 8) + 0:,.7g}"
