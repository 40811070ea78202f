"""One look for each kind of thing, in every lesson. Each function draws on the Axes that it is given."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from covidlab.cases import Cases
from covidlab.forecast import Forecast
from covidlab.methods.base import Fit
from covidlab.ui.reuse import undoable
from covidlab.ui.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY

COMPARTMENTS = {
    "S": ("susceptible", BLUE, "--"),
    "E": ("exposed", ORANGE, ":"),
    "I": ("infectious", RED, "-"),
    "R": ("removed", GREEN, "-."),
    "V": ("vaccinated", PURPLE, (0, (8, 2))),
}
_AXIS_LABELS = {"daily": "new {} a day", "weekly": "new {} a week", "cumulative": "{} so far"}


def _xy(ax: Axes, values: Any) -> tuple[np.ndarray, np.ndarray]:
    """Once weekly counts are on the axes, single days are added up to match."""
    if isinstance(values, Cases):
        if values.step == 7 and len(values) >= 7 and not ax.lines:
            ax.plot([], [], gid="weeks", color=GREY, linestyle="none")  # marks the axes
        kind = "weekly" if _shows_weeks(ax) else "daily"
        ax.set_ylabel(_AXIS_LABELS[kind].format(values.metric))
        values = values.daily
    if _shows_weeks(ax) and values.attrs.get("kind") not in ("weekly", "cumulative"):
        values = values.rolling(7).sum().iloc[::-7].dropna().iloc[::-1]
    return values.index.to_numpy(), values.to_numpy()


def _shows_weeks(ax: Axes) -> bool:
    return any(line.get_gid() == "weeks" for line in ax.lines)


@undoable
def reported(ax: Axes, counts: Cases | pd.Series, label: str | None = "reported") -> None:
    """Counts that the method saw: grey dots."""
    look = {"color": GREY, "linestyle": "none", "marker": "o", "markersize": 3.2, "mew": 0}
    ax.plot(*_xy(ax, counts), **look, label=label, gid="backdrop")


@undoable
def withheld(ax: Axes, counts: Cases | pd.Series, label: str | None = "what happened") -> None:
    """Counts that the method did not see: black rings."""
    look = {"color": BLACK, "linestyle": "none", "marker": "o", "markersize": 3.6, "mfc": "white", "mew": 0.9}
    ax.plot(*_xy(ax, counts), **look, zorder=3, label=label, gid="backdrop")


@undoable
def fitted(ax: Axes, values: pd.Series, label: str | None = "fitted") -> None:
    """A model's account of the days that it saw: a solid blue line."""
    ax.plot(*_xy(ax, values), color=BLUE, linestyle="-", linewidth=1.6, label=label)


@undoable
def band(
    ax: Axes, x: Any, low: Any, high: Any, label: str | None = None, alpha: float = 0.16, color: str = RED
) -> None:
    """A shaded range. It does not stretch the axis, since one wild future would flatten everything else."""
    x = dates.date2num(x.to_numpy()) if isinstance(x, pd.DatetimeIndex) else np.asarray(x, float)
    if len(x) == 1:
        x, low, high = x + [-0.4, 0.4], np.repeat(np.asarray(low), 2), np.repeat(np.asarray(high), 2)
    outline = np.column_stack([np.concatenate([x, x[::-1]]), np.concatenate([low, np.asarray(high)[::-1]])])
    ax.add_collection(PolyCollection([outline], facecolors=color, alpha=alpha, label=label), autolim=False)


@undoable
def fan(
    ax: Axes, forecast: Forecast, label: str | None = "forecast", color: str = RED,
    linestyle: Any = "--",
) -> None:  # fmt: skip
    """A dashed line, with bands that hold 50% and 95% of the simulated futures.

    Their median is dotted in where it leaves the line, and any doubt is written above.
    """
    if _shows_weeks(ax) and forecast.kind == "daily":
        forecast = forecast.weekly()
    x, point = _xy(ax, forecast.point)
    look = {"color": color, "marker": "o" if len(x) == 1 else "", "zorder": 2.5}
    ax.plot(x, point, **look, linestyle=linestyle, label=label)
    levels = [0.025, 0.25, 0.5, 0.75, 0.975]
    low, lower, median, upper, high = forecast.quantiles(levels).to_numpy().T
    named = label == "forecast"
    if forecast.is_lopsided:
        ax.plot(x, median, **look, linestyle=":", linewidth=1.5, label="median" if named else None)
    band(ax, forecast.point.index, lower, upper, "50%" if named else None, 0.26, color)
    band(ax, forecast.point.index, low, high, "95%" if named else None, 0.13, color)
    ax.update_datalim([(dates.date2num(x[0]), min(high.max(), 1.4 * ax.dataLim.y1))])
    ax.set_ylabel(_AXIS_LABELS[forecast.kind].format(forecast.metric))
    if forecast.doubts:
        _write_doubt(ax, forecast, "Doubt" if named or not label else f"Doubt about {label}")


def _write_doubt(ax: Axes, forecast: Forecast, heading: str) -> None:
    """The first doubt, in the top corner, under any that are there already."""
    text = f"{heading}: {forecast.doubts[0]}"
    if len(forecast.doubts) > 1:
        text += f" (And {len(forecast.doubts) - 1} more.)"
    # The panel's own width is not settled until its labels are known, so take its share.
    columns = ax.get_gridspec().ncols if ax.get_gridspec() else 1
    letters = max(int((ax.figure.bbox.width / columns - 130) / 6.2), 20)
    earlier = [other for other in ax.texts if other.get_gid() == "doubt"]
    lines_above = sum(other.get_text().count("\n") + 1.3 for other in earlier)
    ax.annotate(
        textwrap.fill(text, letters), (0, 1), (5, -2 - 10.5 * lines_above), gid="doubt", zorder=2.2,
        xycoords="axes fraction", textcoords="offset points", va="top", fontsize=8.5,
        bbox={"facecolor": "#fff3cd", "edgecolor": "none", "alpha": 0.8, "pad": 2},
        parse_math=False,
    )  # fmt: skip


@undoable
def outlook(ax: Axes, fit: Fit, horizon: int, cases: Cases | None = None) -> Forecast:
    """The whole story: counts, fit, forecast, and what `cases` says then happened. Returns the forecast."""
    forecast = fit.forecast(horizon)
    by_weeks = forecast.step == 7 and horizon >= 7
    reported(ax, fit.cases if by_weeks or forecast.step == 1 else fit.cases.daily)
    fitted(ax, fit.fitted)
    if cases is not None and cases.last > forecast.origin:
        later = cases.daily.loc[forecast.point.index[0] : forecast.point.index[-1]]
        withheld(ax, later.iloc[: len(later) // 7 * 7] if by_weeks else later)
    fan(ax, forecast)
    return forecast


@undoable
def bars(ax: Axes, x: Any, heights: Any, label: str | None = None, color: str = SKY, width: float = 0.8) -> None:
    """As `ax.bar`, but drawn as one shape, which is many times faster."""
    x, heights = np.asarray(x), np.asarray(heights, float)
    ax.xaxis.update_units(x)
    middle = np.asarray(ax.convert_xunits(x), float)[:, None]
    corners = np.stack([middle + np.array([-1, -1, 1, 1]) * width / 2, heights[:, None] * [0, 1, 1, 0]], axis=2)
    ax.add_collection(PolyCollection(corners, facecolors=color, label=label))
    ax.autoscale_view()


@undoable
def histogram(ax: Axes, values: Any, bins: Any = 30, label: str | None = None) -> None:
    """Bars whose areas add up to the share of `values` that the bins cover."""
    counts, edges = np.histogram(values, bins)
    width = edges[1] - edges[0]
    bars(ax, edges[:-1] + width / 2, counts / np.size(values) / width, label, width=0.94 * width)
    ax.set_ylabel("density")


@undoable
def daily_errors(ax: Axes, forecast: Forecast, cases: Cases) -> None:
    """By what percentage the forecast was too high on each day, or week, that has a count."""
    counts, unit = cases.daily, "days"
    if forecast.kind == "weekly" or (forecast.step == 7 and len(forecast.point) >= 7):
        forecast, counts, unit = forecast.weekly(), counts.rolling(7).sum(), "weeks"
    truth = counts.reindex(forecast.point.index).to_numpy()
    known = truth > 0
    ahead = np.arange(1, len(truth) + 1)
    bars(ax, ahead[known], 100 * (forecast.point.to_numpy()[known] / truth[known] - 1))
    level(ax, 0)
    ax.set(xlim=(0.4, len(truth) + 0.6), xlabel=f"{unit} ahead", ylabel="too high by (%)")
    ax.set_xticks(ahead[:: len(ahead) // 8 + 1])
    if not known.any():
        ax.text(0.5, 0.7, "no counts to compare with", ha="center", transform=ax.transAxes)


@undoable
def level(ax: Axes, y: float, label: str | None = None) -> None:
    """A horizontal line to read the curves against."""
    ax.axhline(y, color=BLACK, linestyle=":" if label else "-", linewidth=1.2 if label else 0.7, label=label)


@undoable
def moment(ax: Axes, x: Any, label: str | None = None) -> None:
    """A vertical line that marks a day or a value."""
    ax.axvline(x, color=BLACK, linestyle=":", linewidth=1.2, label=label)


@undoable
def compartments(ax: Axes, outbreak: pd.DataFrame, names: str = "SEIR") -> None:
    """The table from `SIR.simulate`, as percentages of the population."""
    present = [name for name in COMPARTMENTS if name in outbreak]
    population = outbreak[present].to_numpy()[0].sum()
    for name in (name for name in present if name in names):
        meaning, color, linestyle = COMPARTMENTS[name]
        shares = 100 * outbreak[name].to_numpy() / population
        ax.plot(outbreak.index.to_numpy(), shares, color=color, linestyle=linestyle, label=f"{name} {meaning}")
    ax.set(xlabel="day", ylabel="% of the population")


@undoable
def correlogram(ax: Axes, correlations: Any, days: int, label: str) -> None:
    """Correlations from lag 0 on, as bars. Pure noise stays inside the band 19 times out of 20."""
    lags, reach = np.arange(1, len(correlations)), 1.96 / np.sqrt(days)
    band(ax, [0, len(correlations)], [-reach] * 2, [reach] * 2, alpha=0.2, color=GREY)
    bars(ax, lags, correlations[1:], color=BLUE, width=0.6)
    level(ax, 0)
    ax.set(xlabel="lag, days", ylabel=label, xlim=(0, len(correlations)), ylim=(-1, 1))
    ax.set_xticks([1, *range(7, len(correlations), 7)] if len(lags) > 14 else lags[::3])


@undoable
def complex_plane(ax: Axes, roots: np.ndarray) -> None:
    """Roots as dots, with the circle inside which a root's powers die away."""
    angles = np.linspace(0, 2 * np.pi, 100)
    ax.plot(np.cos(angles), np.sin(angles), color=GREY, linestyle="-", linewidth=0.8, label="size 1")
    ax.plot(roots.real, roots.imag, "o", color=BLUE, label="roots")
    ax.plot(np.abs(roots).max(), 0, "*", color=RED, markersize=13, label="r")
    ax.set(xlabel="real part", ylabel="imaginary part", xlim=(-2.1, 2.1), ylim=(-1.35, 1.35), aspect="equal")
