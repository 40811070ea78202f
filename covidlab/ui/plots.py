"""One look for each kind of thing, in every lesson. Each function draws on the Axes it is given."""

import datetime
import textwrap

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from covidlab.cases import WEEK, Cases, running_weeks
from covidlab.forecast import Forecast
from covidlab.methods.base import Fit
from covidlab.ui.explorer.reuse import undoable
from covidlab.ui.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Dashes,
    Look,
    share_of_width,
)

COMPARTMENTS = {
    "S": ("susceptible", BLUE, "--"),
    "E": ("exposed", ORANGE, ":"),
    "I": ("infectious", RED, "-"),
    "R": ("removed", GREEN, "-."),
    "V": ("vaccinated", PURPLE, (0, (8, 2))),
}
_AXIS_LABELS = {"daily": "new {} a day", "weekly": "new {} a week", "cumulative": "{} so far"}
_COUNTS: Look = {"linestyle": "none", "marker": "o", "gid": "backdrop"}  # which is never pinned
_DOTS: Look = {**_COUNTS, "color": GREY, "markersize": 3.2, "mew": 0}
_RINGS: Look = {**_COUNTS, "color": BLACK, "markersize": 3.6, "mfc": "white", "mew": 0.9}


# Counts and forecasts


def _xy(ax: Axes, values: Cases | pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Once weekly counts are on the axes, single days are added up to match."""
    if isinstance(values, Cases):
        _choose_days_or_weeks(ax, values)
        values = values.weekly if _shows_weeks(ax) and not values.is_count else values.daily
    if _shows_weeks(ax) and values.attrs.get("kind") not in ("weekly", "cumulative"):
        values = _weekly_totals(values)
    return values.index.to_numpy(), values.to_numpy()


def _choose_days_or_weeks(ax: Axes, cases: Cases) -> None:
    """Weeks, if weekly counts are the first thing drawn. An empty line marks the choice."""
    if cases.step == WEEK and len(cases) >= WEEK and not ax.lines:
        ax.plot([], [], gid="weeks", color=GREY, linestyle="none")
    kind = "weekly" if _shows_weeks(ax) else "daily"
    ax.set_ylabel(_axis_label(kind, cases))


def _axis_label(kind: str, of: Cases | Forecast) -> str:
    if of.is_count:
        return _AXIS_LABELS[kind].format(of.metric)
    if kind == "daily":
        return "a seventh of the weekly rate" if of.step == WEEK else "daily rate"
    return "weekly rate" if of.step == WEEK else "daily rate, mean of the week"


def _shows_weeks(ax: Axes) -> bool:
    return any(line.get_gid() == "weeks" for line in ax.lines)


def _weekly_totals(daily: pd.Series) -> pd.Series:
    """Of whole weeks, the last of which ends on the last day."""
    running = daily.rolling(WEEK).sum()
    first_end = (len(daily) - 1) % WEEK
    return running.iloc[first_end::WEEK].dropna()


@undoable
def reported(ax: Axes, counts: Cases | pd.Series, label: str | None = "reported") -> None:
    """Counts that the method saw: grey dots."""
    ax.plot(*_xy(ax, counts), label=label, **_DOTS)


@undoable
def withheld(ax: Axes, counts: Cases | pd.Series, label: str | None = "what happened") -> None:
    """Counts that the method did not see: black rings."""
    ax.plot(*_xy(ax, counts), label=label, zorder=3, **_RINGS)


@undoable
def fitted(ax: Axes, values: pd.Series, label: str | None = "fitted") -> None:
    """A model's account of the days that it saw: a solid blue line."""
    ax.plot(*_xy(ax, values), color=BLUE, linestyle="-", linewidth=1.6, label=label)


@undoable
def band(
    ax: Axes,
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    label: str | None = None,
    alpha: float = 0.16,
    color: str = RED,
) -> None:
    """A shaded range. It does not stretch the axis, or one wild future would flatten the rest."""
    if isinstance(x, pd.DatetimeIndex):
        x = dates.date2num(x.to_numpy())
    across = np.asarray(x, float)
    bottom, top = np.asarray(low), np.asarray(high)
    if len(across) == 1:  # one day has no width, so it is given some
        across = across + [-0.4, 0.4]
        bottom, top = bottom.repeat(2), top.repeat(2)
    there = np.column_stack([across, bottom])
    back = np.column_stack([across, top])[::-1]
    outline = np.concatenate([there, back])
    shape = PolyCollection([outline], facecolors=color, alpha=alpha, label=label)
    ax.add_collection(shape, autolim=False)


@undoable
def fan(
    ax: Axes,
    forecast: Forecast,
    label: str | None = "forecast",
    color: str = RED,
    linestyle: Dashes = "--",
) -> None:
    """A dashed line, with bands that hold 50% and 95% of the simulated futures.

    Their median is dotted in where it leaves the line, and any doubt is written above.
    """
    if _shows_weeks(ax) and forecast.kind == "daily":
        forecast = forecast.weekly()
    x, point = _xy(ax, forecast.point)
    levels = [0.025, 0.25, 0.5, 0.75, 0.975]
    low, lower, median, upper, high = forecast.quantiles(levels).to_numpy().T
    is_the_only_one = label == "forecast"

    def in_legend(part: str) -> str | None:
        return part if is_the_only_one else None

    look: Look = {"color": color, "marker": "o" if len(x) == 1 else "", "zorder": 2.5}
    ax.plot(x, point, linestyle=linestyle, label=label, **look)
    if forecast.is_lopsided:
        ax.plot(x, median, linestyle=":", linewidth=1.5, label=in_legend("median"), **look)
    band(ax, forecast.point.index, lower, upper, in_legend("50%"), alpha=0.26, color=color)
    band(ax, forecast.point.index, low, high, in_legend("95%"), alpha=0.13, color=color)

    room_for_band = min(high.max(), 1.4 * ax.dataLim.y1)
    ax.update_datalim([(dates.date2num(x[0]), room_for_band)])
    ax.set_ylabel(_axis_label(forecast.kind, forecast))
    if forecast.doubts:
        heading = "Doubt" if is_the_only_one or not label else f"Doubt about {label}"
        _write_doubt(ax, forecast, heading)


def _write_doubt(ax: Axes, forecast: Forecast, heading: str) -> None:
    """The first doubt, and how many more there are."""
    first, *others = forecast.doubts
    text = f"{heading}: {first}"
    if others:
        text += f" (And {len(others)} more.)"
    write_warning(ax, text)


def write_warning(ax: Axes, text: str) -> None:
    """In the top corner, under any that are there already."""
    letters_across = max(int((share_of_width(ax) - 130) / 6.2), 20)
    earlier = [other.get_text() for other in ax.texts if other.get_gid() == "doubt"]
    lines_above = sum(other.count("\n") + 1.3 for other in earlier)
    ax.annotate(
        textwrap.fill(text, letters_across),
        xy=(0, 1),
        xycoords="axes fraction",
        xytext=(5, -2 - 10.5 * lines_above),
        textcoords="offset points",
        va="top",
        fontsize=8.5,
        bbox={"facecolor": "#fff3cd", "edgecolor": "none", "alpha": 0.8, "pad": 2},
        gid="doubt",
        zorder=2.2,
        parse_math=False,
    )


@undoable
def outlook(ax: Axes, fit: Fit, horizon: int, cases: Cases | None = None) -> Forecast:
    """Counts, fit, forecast, and what `cases` says then happened. Returns the forecast."""
    forecast = fit.forecast(horizon)
    by_weeks = forecast.step == WEEK and horizon >= WEEK
    if by_weeks or forecast.step == 1:
        reported(ax, fit.cases)
    else:
        reported(ax, fit.cases.daily)  # under a week is forecast, so the axes must stay in days
    fitted(ax, fit.fitted)
    if cases is not None and cases.last > forecast.origin:
        days = forecast.point.index
        later = cases.daily.loc[days[0] : days[-1]]
        if by_weeks:
            whole_weeks = len(later) // WEEK
            later = later.head(whole_weeks * WEEK)
        withheld(ax, later)
    fan(ax, forecast)
    return forecast


@undoable
def daily_errors(ax: Axes, forecast: Forecast, cases: Cases) -> None:
    """By what percentage the forecast was too high on each day, or week, that has a count."""
    counts = cases.daily
    unit = "days"
    if forecast.kind == "weekly" or (forecast.step == WEEK and len(forecast.point) >= WEEK):
        forecast = forecast.weekly()
        counts = running_weeks(counts, cases)
        unit = "weeks"
    line = forecast.point.to_numpy()
    truth = counts.reindex(forecast.point.index).to_numpy()
    ahead = np.arange(1, len(truth) + 1)
    is_known = truth > 0
    too_high = 100 * (line[is_known] / truth[is_known] - 1)

    bars(ax, ahead[is_known], too_high)
    level(ax, 0)
    ax.set(xlim=(0.4, len(truth) + 0.6), xlabel=f"{unit} ahead", ylabel="too high by (%)")
    between_ticks = len(ahead) // 8 + 1
    ax.set_xticks(ahead[::between_ticks])
    if not is_known.any():
        ax.text(0.5, 0.7, "no counts to compare with", ha="center", transform=ax.transAxes)


# Bars and lines


@undoable
def bars(
    ax: Axes,
    x: ArrayLike,
    heights: ArrayLike,
    label: str | None = None,
    color: str = SKY,
    width: float = 0.8,
) -> None:
    """As `ax.bar`, but drawn as one shape, which is many times faster."""
    x = np.asarray(x)
    ax.xaxis.update_units(x)
    middles = np.asarray(ax.convert_xunits(x), float)
    # A row for each bar, and a column for each corner, clockwise from the bottom left.
    across = middles[:, None] + np.array([-1, -1, 1, 1]) * width / 2
    up = np.asarray(heights, float)[:, None] * [0, 1, 1, 0]
    corners = np.stack([across, up], axis=2)
    shape = PolyCollection(corners, facecolors=color, label=label)  # type: ignore[arg-type]
    ax.add_collection(shape)
    ax.autoscale_view()


@undoable
def histogram(ax: Axes, values: ArrayLike, bins: ArrayLike = 30, label: str | None = None) -> None:
    """Bars whose areas add up to the share of `values` that the bins cover."""
    counts, edges = np.histogram(np.asarray(values, float), bins)
    width = edges[1] - edges[0]
    middles = edges[:-1] + width / 2
    density = counts / np.size(values) / width
    bars(ax, middles, density, label, width=0.94 * width)
    ax.set_ylabel("density")


@undoable
def level(ax: Axes, y: float, label: str | None = None) -> None:
    """A horizontal line to read the curves against."""
    if label:
        ax.axhline(y, color=BLACK, linestyle=":", linewidth=1.2, label=label)
    else:
        ax.axhline(y, color=BLACK, linestyle="-", linewidth=0.7)


@undoable
def moment(ax: Axes, x: float | datetime.date | np.datetime64, label: str | None = None) -> None:
    """A vertical line that marks a day or a value."""
    ax.axvline(x, color=BLACK, linestyle=":", linewidth=1.2, label=label)  # type: ignore[arg-type]


# The insides of models


@undoable
def compartments(ax: Axes, outbreak: pd.DataFrame, names: str = "SEIR") -> None:
    """The table from `SIR.simulate`, as percentages of the population."""
    present = [name for name in COMPARTMENTS if name in outbreak]
    population = outbreak[present].to_numpy()[0].sum()
    days = outbreak.index.to_numpy()
    for name in present:
        if name in names:
            meaning, color, linestyle = COMPARTMENTS[name]
            shares = 100 * outbreak[name].to_numpy() / population
            ax.plot(days, shares, color=color, linestyle=linestyle, label=f"{name} {meaning}")
    ax.set(xlabel="day", ylabel="% of the population")


@undoable
def correlogram(ax: Axes, correlations: ArrayLike, days: int, label: str) -> None:
    """Correlations from lag 0 on, as bars. Pure noise stays inside the band 19 times out of 20."""
    heights = np.asarray(correlations)
    end = len(heights)
    lags = np.arange(1, end)
    noise = 1.96 / np.sqrt(days)
    band(ax, [0, end], [-noise, -noise], [noise, noise], alpha=0.2, color=GREY)
    bars(ax, lags, heights[1:], color=BLUE, width=0.6)
    level(ax, 0)
    ax.set(xlabel="lag, days", ylabel=label, xlim=(0, end), ylim=(-1, 1))
    whole_weeks = range(WEEK, end, WEEK)
    ax.set_xticks([1, *whole_weeks] if len(lags) > 2 * WEEK else lags[::3])


@undoable
def complex_plane(ax: Axes, roots: np.ndarray) -> None:
    """Roots as dots, with the circle inside which a root's powers die away."""
    angles = np.linspace(0, 2 * np.pi, 100)
    x, y = np.cos(angles), np.sin(angles)
    ax.plot(x, y, color=GREY, linestyle="-", linewidth=0.8, label="size 1")
    ax.plot(roots.real, roots.imag, "o", color=BLUE, label="roots")
    ax.plot(np.abs(roots).max(), 0, "*", color=RED, markersize=13, label="r")
    ax.set(xlabel="real part", ylabel="imaginary part")
    ax.set(xlim=(-2.1, 2.1), ylim=(-1.35, 1.35), aspect="equal")
