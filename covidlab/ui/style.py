"""The house style: colours, ticks, legends and margins."""

import math
from typing import Any

import numpy as np
from matplotlib import cycler, dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covidlab.colours import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY

COLOURS = [BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY]
DASHES = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 2)), (0, (3, 3))]

WIDTH, HEIGHT, DPI = 860, 300, 96  # with its controls, an explorer fits a 1366 by 768 screen
LETTER, LINE, RIGHT = 7.2, 18, 30  # pixels

RC = {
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


def _tick_text(value: float, position: Any = None) -> str:
    return f"{value / 1e6:,g}M" if abs(value) >= 1e7 else f"{round(value, 10) + 0:,.8g}"


def holds_dates(axis: Any) -> bool:
    return "Date" in type(axis.get_converter()).__name__


def _set_date_ticks(axis: Any, most: float) -> None:
    """Evenly spaced. Matplotlib's own put the 29th on top of the 1st, and label a lone tick "00:00"."""
    gap = float(np.ptp(axis.get_view_interval())) / most  # days
    if gap * most < 85 and gap <= 28:
        axis.set_major_locator(
            dates.DayLocator(interval=next(days for days in (1, 2, 4, 7, 14, 21, 28) if days >= gap))
        )
        axis.set_major_formatter(dates.DateFormatter("%d %b"))
    else:
        months = next((months for months in (1, 2, 3, 4, 6) if 31 * months >= gap), 0)
        every = dates.MonthLocator(range(1, 13, months)) if months else dates.YearLocator(math.ceil(gap / 365))
        axis.set_major_locator(every)
        axis.set_major_formatter(dates.DateFormatter("%b" if gap * most < 330 else "%b %Y"))


def _set_ticks(axis: Any, pixels: float) -> None:
    """Real dates and thousands separators, unless the author chose the labels."""
    if not (axis.isDefault_majloc and axis.isDefault_majfmt):
        return
    if holds_dates(axis):
        _set_date_ticks(axis, max(pixels / 75, 2))
    elif type(axis.get_major_formatter()) in (ticker.ScalarFormatter, ticker.LogFormatterSciNotation):
        axis.set_major_formatter(_tick_text)
        axis.set_minor_locator(ticker.NullLocator())
        if axis.get_scale() == "linear":
            room = 32 if axis.axis_name == "y" else 80 if max(axis.get_view_interval()) >= 1e4 else 50
            axis.set_major_locator(ticker.MaxNLocator(max(int(pixels / room), 3), steps=[1, 2, 5, 10]))


def _add_legend(ax: Axes, pixels: float) -> int:
    """A legend above the panel, where it covers no data. Returns its number of rows."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles))
    if not entries or ax.get_legend():
        return 0
    widths = [len(label) * 6.3 + 42 for label in entries]
    for rows in range(1, len(widths) + 1):
        columns = np.array_split(widths, math.ceil(len(widths) / rows))
        if sum(column.max() for column in columns) <= pixels + 12:
            break
    ax.legend(
        entries.values(), entries, ncols=len(columns), loc="lower left", bbox_to_anchor=(0, 1), frameon=False,
        fontsize=9, borderaxespad=0.2, borderpad=0.1, columnspacing=1, handletextpad=0.4, labelspacing=0.3,
    )  # fmt: skip
    return rows


def _has_title(ax: Axes) -> bool:
    return any(ax.get_title(side) for side in ("left", "center", "right"))


def _lift_titles(ax: Axes, pixels: float) -> None:
    """Clear of the legend. The three titles share one pad, and setting it resets the font."""
    font, colour = ax.title.get_fontproperties().copy(), ax.title.get_color()
    ax.set_title(ax.get_title(), pad=pixels * 72 / DPI, y=1)
    ax.title.set(fontproperties=font, color=colour)


def dress(figure: Figure, panels: list[Axes], columns: int) -> None:
    """Give the panels their ticks, legends and margins. Matplotlib's own layout would take 80 ms."""
    width, height = figure.bbox.size
    cell_width, cell_height = width / columns, height / math.ceil(len(panels) / columns)
    lefts, legend_rows = [], []
    # A legend may run the whole width of the picture when no other panel has one.
    spare = width - cell_width if not any(ax.get_legend_handles_labels()[1] for ax in panels[1:]) else 0
    for ax in panels:
        _set_ticks(ax.yaxis, cell_height - 80)
        low, high = sorted(ax.get_ylim())
        ticks, hair = ax.yaxis.get_majorticklocs(), 1e-9 * (high - low)
        texts = zip(ticks, ax.yaxis.get_major_formatter().format_ticks(ticks))
        longest = max((len(text) for tick, text in texts if low - hair <= tick <= high + hair), default=0)
        lefts.append(20 + LETTER * longest + 20 * bool(ax.get_ylabel()) if ax.axison else 8)
        _set_ticks(ax.xaxis, cell_width - lefts[-1])
        legend_rows.append(_add_legend(ax, spare + cell_width - lefts[-1] - RIGHT))
    top = 10 + LINE * (max(legend_rows) + any(_has_title(ax) for ax in panels))
    bottom = (28 + LINE * any(ax.get_xlabel() for ax in panels)) if any(ax.axison for ax in panels) else 6
    for i, (ax, left) in enumerate(zip(panels, lefts)):
        x, y = i % columns * cell_width + left, height - (i // columns + 1) * cell_height + bottom
        ax.set_position(np.divide([x, y, cell_width - left - RIGHT, cell_height - top - bottom], [width, height] * 2))
        _lift_titles(ax, 7 + LINE * max(legend_rows))
