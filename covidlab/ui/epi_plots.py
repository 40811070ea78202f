"""The look of Rt, nowcasts, family trees of cases, contact matrices and scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from covidlab.epidemiology.chance import Tree
from covidlab.epidemiology.nowcasts import Nowcast
from covidlab.scenarios.outcome import Outcome, spells
from covidlab.text import day_text
from covidlab.ui import plots
from covidlab.ui.explorer.reuse import undoable
from covidlab.ui.style import BLUE, GREY, PURPLE, RED, Look

SCENARIO_LABELS = {
    "infections": "infections a day",
    "admissions": "admissions a day",
    "deaths": "deaths a day",
    "need a bed": "people who need a bed",
}
_CASE: Look = {"linestyle": "none", "markersize": 5, "gid": "backdrop"}
_DOUBTED: Look = {"linestyle": "none", "marker": "x", "markersize": 5, "color": RED}
_SHADE: Look = {"facecolors": GREY, "alpha": 0.13, "zorder": 0.5}


@undoable
def rt(ax: Axes, table: pd.DataFrame, label: str = "estimated Rₜ") -> None:
    """The table from `estimate_rt`, with its interval, against the line at 1.

    Doubted rows are crossed. A table that was made without its doubts is called unchecked.
    """
    ax.plot(table.index.to_numpy(), table["Rt"], color=BLUE, linestyle="-", label=label)
    gaps_so_far = table["Rt"].isna().cumsum()  # the same all through an unbroken run
    for _, run in table.dropna().groupby(gaps_so_far):
        plots.band(ax, run.index, run["low"], run["high"], alpha=0.3, color=BLUE)
    plots.level(ax, 1)
    ax.set_ylabel("Rₜ")
    if "doubt" not in table.columns:
        plots.write_warning(ax, "Not checked for accidents of reporting: use doubts=True.")
        return
    doubted = table[table["doubt"] != ""].dropna()
    if len(doubted):
        ax.plot(doubted.index.to_numpy(), doubted["Rt"], label="in doubt", **_DOUBTED)
        furthest = np.abs(np.log(doubted["Rt"])).idxmax()  # from 1, and so the likeliest quoted
        plots.write_warning(ax, f"Doubt about {day_text(furthest)}: {table['doubt'][furthest]}")


@undoable
def nowcast(ax: Axes, result: Nowcast, days: int = 35) -> None:
    """The last so many days, or weeks: as reported, and as nowcast with 50% and 95% bands."""
    point = result.point.tail(days)
    low, lower, upper, high = result.quantiles([0.025, 0.25, 0.75, 0.975]).tail(days).to_numpy().T
    plots.reported(ax, result.reported.tail(days), "reported so far")
    unit = "week" if result.kind == "weekly" else "day"
    ax.plot(point.index.to_numpy(), point, color=RED, linestyle="--", label="nowcast")
    plots.band(ax, point.index, lower, upper, "50%", 0.26)
    plots.band(ax, point.index, low, high, "95%", 0.13)
    ax.set_ylabel(f"cases, by the {unit} they happened")
    for doubt in result.doubts:
        plots.write_warning(ax, f"Doubt: {doubt}")


@undoable
def family_tree(ax: Axes, tree: Tree) -> None:
    """A dot for each case, with a line from whoever infected it. Generations go to the right."""
    heights = _heights(tree)
    lines = LineCollection(_infections(tree, heights), colors=GREY, linewidths=0.5)
    ax.add_collection(lines, autolim=False)

    sizes = [len(generation) for generation in heights]
    x = np.repeat(np.arange(len(sizes)), sizes)
    y = np.concatenate(heights)
    not_followed = np.full(tree.last, -1)
    infected = np.concatenate([*tree.infected, not_followed])

    def dots(label: str, chosen: np.ndarray, look: Look) -> None:
        ax.plot(x[chosen], y[chosen], label=label, **_CASE, **look)

    dots("infected others", infected > 0, {"color": RED, "marker": "o"})
    dots("infected nobody", infected == 0, {"color": GREY, "marker": "o", "mfc": "white"})
    dots("not followed further", infected < 0, {"color": BLUE, "marker": ">"})
    ax.set(xlabel="generation", ylim=(0, 1), yticks=[])


def _infections(tree: Tree, heights: list[np.ndarray]) -> list[list[tuple[int, float]]]:
    """The two ends of each line."""
    lines = []
    for generation, infected in enumerate(tree.infected):
        parents = np.repeat(heights[generation], infected.astype(np.intp))
        for parent, child in zip(parents, heights[generation + 1]):
            lines.append([(generation, parent), (generation + 1, child)])
    return lines


def _heights(tree: Tree) -> list[np.ndarray]:
    """Each generation is spread evenly, in the order of its parents, so that no lines cross."""
    sizes = [len(generation) for generation in tree.infected] + [tree.last]
    return [np.linspace(0, 1, size + 2)[1:-1] for size in sizes]


@undoable
def contact_matrix(ax: Axes, C: pd.DataFrame, darkest: float = 8) -> None:
    """A square for each pair of ages, with its contacts a day written in it."""
    size = len(C)
    rows, columns = np.divmod(np.arange(size**2), size)
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares = np.column_stack([columns, rows])[:, None] + corners
    values = C.to_numpy().ravel()
    shades = np.sqrt(np.minimum(values / darkest, 1))
    ax.add_collection(PolyCollection(squares, facecolors=colormaps["Blues"](shades)), autolim=False)
    for row, column, value, shade in zip(rows, columns, values, shades):
        if value >= 0.05:
            colour = "white" if shade > 0.6 else "black"
            ax.text(column, row, f"{value:.1f}", ha="center", va="center", size=8, color=colour)
    ax.set(xlim=(-0.5, size - 0.5), ylim=(-0.5, size - 0.5))
    ax.set(xlabel="age of the contact, from", ylabel="age of the person")
    ax.set_xticks(range(size), [band.partition("-")[0] for band in C.columns])
    ax.set_yticks(range(size), C.index)


@undoable
def scenario(ax: Axes, outcome: Outcome, column: str = "need a bed", ranged: bool = False) -> None:
    """One column of a scenario's days, with its measures shaded, and the beds or real deaths."""
    values = outcome.days[column]
    ax.plot(values.index.to_numpy(), values, color=PURPLE, linestyle="-", label="scenario")
    if ranged:
        ends = outcome.band(column)
        plots.band(ax, ends.index, ends["low"], ends["high"], "range of R₀", 0.25, PURPLE)
        # The axes make room for lines but not for bands, and the worst case must be seen.
        ax.plot(ends.index.to_numpy(), ends["high"], color=PURPLE, linestyle="-", linewidth=0.4)
    _shade_measures(ax, outcome)
    if column == "need a bed" and np.isfinite(outcome.beds):
        plots.level(ax, outcome.beds, "beds")
    reported = outcome.reported_deaths if column == "deaths" else None
    if reported is not None:
        plots.reported(ax, reported.clip(lower=0), "reported deaths")
    ax.set(xlim=values.index[[0, -1]], xlabel="a scenario, not a forecast")
    ax.set_ylabel(SCENARIO_LABELS.get(column, column))


@undoable
def running_totals(ax: Axes, days: Mapping[str, pd.DataFrame], column: str) -> None:
    """One column of several scenarios' days, added up from the start."""
    for name, table in days.items():
        ax.plot(table[column].cumsum().to_numpy(), label=name)
    ax.set(xlabel="day of a scenario, not a forecast", ylabel=f"{column} so far")


def _shade_measures(ax: Axes, outcome: Outcome) -> None:
    """Overlapping measures make a darker grey."""
    boxes = []
    for _, in_force in outcome.measures.items():
        for first, last in spells(in_force):
            left = dates.date2num(first)
            right = dates.date2num(last) + 1
            boxes.append([(left, 0), (right, 0), (right, 1), (left, 1)])
    label = "measures" if outcome.scenario.measures else None
    full_height = ax.get_xaxis_transform()
    shading = PolyCollection(boxes, label=label, transform=full_height, **_SHADE)
    ax.add_collection(shading, autolim=False)
