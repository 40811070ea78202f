"""The house style: colours, ticks, legends and margins."""

import math
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from covidlab.html_parts import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY

Look = dict[str, Any]
"""Keyword arguments for matplotlib, such as a colour and a marker."""
Dashes = str | tuple[float, tuple[float, ...]]
"""A line style: "--", or an offset and the lengths of the dashes and gaps."""

COLOURS = [BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY]
DASHES = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 2)), (0, (3, 3))]

# In pixels. With its controls, an explorer of this size fits a 1366 by 768 screen.
WIDTH = 860
HEIGHT = 300
LETTER = 7.2  # the width of one
LINE = 18  # the height of a line of text
RIGHT = 30  # the margin
DPI = 96

RC: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=DASHES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.02,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.8,
    "text.parse_math": False,  # a "$" in somebody's region name is a dollar sign
}
_LEGEND: Look = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "frameon": False,
    "fontsize": 9,
    "borderaxespad": 0.2,
    "borderpad": 0.1,
    "columnspacing": 1,
    "handletextpad": 0.4,
    "labelspacing": 0.3,
}


def dress(figure: Figure, panels: list[Axes], columns: int) -> None:
    """Give the panels their ticks, legends and margins. Matplotlib's own layout takes 80 ms."""
    width, height = figure.bbox.size
    cell_width = width / columns
    cell_height = height / math.ceil(len(panels) / columns)
    # A legend may run the whole width of the picture when no other panel has one.
    others_have_legends = any(legend_entries(ax) for ax in panels[1:])
    spare = 0 if others_have_legends else width - cell_width

    lefts = []
    legend_rows = 0
    for ax in panels:
        _set_ticks(ax.yaxis, cell_height - 80)
        left = _left_margin(ax)
        _set_ticks(ax.xaxis, cell_width - left)
        rows = _add_legend(ax, spare + cell_width - left - RIGHT)
        lefts.append(left)
        legend_rows = max(legend_rows, rows)

    top = _top_margin(panels, legend_rows)
    bottom = _bottom_margin(panels)
    for number, (ax, left) in enumerate(zip(panels, lefts)):
        row, column = divmod(number, columns)
        x = column * cell_width + left
        y = height - (row + 1) * cell_height + bottom
        across = cell_width - left - RIGHT
        up = cell_height - top - bottom
        ax.set_position((x / width, y / height, across / width, up / height))
        _lift_titles(ax, 7 + LINE * legend_rows)


def share_of_width(ax: Axes) -> float:
    """The pixels that a panel shares with its margins. Its own width is settled only by `dress`."""
    grid = ax.get_gridspec()
    share = 1 / grid.ncols if grid else 1
    return share * ax.figure.bbox.width


# Ticks


def holds_dates(axis: Axis) -> bool:
    return "Date" in type(axis.get_converter()).__name__


def _set_ticks(axis: Axis, pixels: float) -> None:
    """Real dates and thousands separators, unless the author chose the labels."""
    if not (axis.isDefault_majloc and axis.isDefault_majfmt):
        return
    plain_formatters = (ticker.ScalarFormatter, ticker.LogFormatterSciNotation)
    if holds_dates(axis):
        _set_date_ticks(axis, most=max(pixels / 75, 2))
    elif type(axis.get_major_formatter()) in plain_formatters:
        _set_number_ticks(axis, pixels)


def _set_date_ticks(axis: Axis, most: float) -> None:
    """Evenly spaced. Matplotlib's own put the 29th on top of the 1st, and call one tick "00:00"."""
    gap = float(np.ptp(axis.get_view_interval())) / most  # days between ticks, at the least
    days_shown = gap * most
    if days_shown < 85 and gap <= 28:
        interval = next(days for days in (1, 2, 4, 7, 14, 21, 28) if days >= gap)
        axis.set_major_locator(dates.DayLocator(interval=interval))
        axis.set_major_formatter(dates.DateFormatter("%d %b"))
    else:
        axis.set_major_locator(_months_or_years(gap))
        axis.set_major_formatter(dates.DateFormatter("%b" if days_shown < 330 else "%b %Y"))


def _months_or_years(gap: float) -> dates.DateLocator:
    for months in (1, 2, 3, 4, 6):
        if 31 * months >= gap:
            return dates.MonthLocator(range(1, 13, months))
    return dates.YearLocator(math.ceil(gap / 365))


def _set_number_ticks(axis: Axis, pixels: float) -> None:
    axis.set_major_formatter(_tick_text)
    axis.set_minor_locator(ticker.NullLocator())
    if axis.get_scale() == "linear":
        most = max(int(pixels / _room_for_a_number(axis)), 3)
        axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))


def _room_for_a_number(axis: Axis) -> int:
    """Pixels from one tick to the next."""
    if isinstance(axis, YAxis):
        return 32
    is_long = max(axis.get_view_interval()) >= 1e4
    return 80 if is_long else 50


def _tick_text(value: float, position: float | None = None) -> str:
    if abs(value) >= 1e7:
        return f"{value / 1e6:,g}M"
    return f"{round(value, 10) + 0:,.8g}"  # adding 0 turns -0 into 0


# Legends and titles


def legend_entries(ax: Axes) -> dict[str, Artist]:
    """Each label once, with what it stands for."""
    handles, labels = ax.get_legend_handles_labels()
    return dict(zip(labels, handles))


def _add_legend(ax: Axes, pixels: float) -> int:
    """A legend above the panel, where it covers no data. Returns its number of rows."""
    entries = legend_entries(ax)
    if not entries or ax.get_legend():
        return 0
    rows, columns = _legend_shape(list(entries), pixels)
    ax.legend(entries.values(), entries.keys(), ncols=columns, **_LEGEND)
    return rows


def _legend_shape(labels: list[str], pixels: float) -> tuple[int, int]:
    """The fewest rows in which the labels fit across so many pixels, and how many columns."""
    widths = [len(label) * 6.3 + 42 for label in labels]
    for rows in range(1, len(labels)):
        columns = math.ceil(len(labels) / rows)
        needed = sum(column.max() for column in np.array_split(widths, columns))
        if needed <= pixels + 12:
            return rows, columns
    return len(labels), 1


def _has_title(ax: Axes) -> bool:
    return any(ax.get_title(side) for side in ("left", "center", "right"))


def _lift_titles(ax: Axes, pixels: float) -> None:
    """Clear of the legend. The three titles share one pad, and setting it resets the font."""
    font = ax.title.get_fontproperties().copy()
    colour = ax.title.get_color()
    ax.set_title(ax.get_title(), pad=pixels * 72 / DPI, y=1)
    ax.title.set(fontproperties=font, color=colour)


# Margins, in pixels


def _left_margin(ax: Axes) -> float:
    if not ax.axison:
        return 8
    margin = 20 + LETTER * _longest_tick_text(ax.yaxis)
    if ax.get_ylabel():
        margin += 20
    return margin


def _longest_tick_text(axis: Axis) -> int:
    """In letters, among the ticks that are in view."""
    low, high = sorted(axis.get_view_interval())
    hair = 1e-9 * (high - low)
    ticks = list(axis.get_majorticklocs())
    texts = axis.get_major_formatter().format_ticks(ticks)
    in_view = [text for tick, text in zip(ticks, texts) if low - hair <= tick <= high + hair]
    return max(map(len, in_view), default=0)


def _top_margin(panels: list[Axes], legend_rows: int) -> int:
    margin = 10 + LINE * legend_rows
    if any(_has_title(ax) for ax in panels):
        margin += LINE
    return margin


def _bottom_margin(panels: list[Axes]) -> int:
    if not any(ax.axison for ax in panels):
        return 6
    margin = 28
    if any(ax.get_xlabel() for ax in panels):
        margin += LINE
    return margin
