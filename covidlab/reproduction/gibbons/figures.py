"""Gibbons' maps and fits, as pictures."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from covidlab import Cases
from covidlab.methods.base import Fit
from covidlab.methods.recurrence.roots import limit_size
from covidlab.reproduction.exhibits import Exhibit, Fits, Panels, Picture, Table, one_legend
from covidlab.sources.catalogue import load_all
from covidlab.text import day_text
from covidlab.ui import maps, plots, style

STEPS = (10, 50, 100, 300, 600)  # cases per 100,000 in 14 days
NAMES = {
    "recurrence": "Figures 1 to 3: the recurrence",
    "periodic": "Figures 10 to 12: the periodic recurrence",
    "HW additive": "Figures 21 to 24: additive Holt-Winters",
    "HW multiplicative": "Figure 21: multiplicative Holt-Winters",
    "ARIMA": "Figures 25 to 27: ARIMA",
    "network": "Figures 30 to 32: the network (dotted: its median, where that differs)",
}


def draw_world(totals: pd.Series, panels: Panels) -> None:
    daily, total = panels
    plots.reported(daily, totals.diff().iloc[1:], None)
    daily.set_ylabel("new cases a day")
    plots.reported(total, totals, None)
    total.set_ylabel("cases so far")


def fortnight_rates(last: pd.Timestamp) -> pd.Series:
    """Each region's cases per 100,000 people in the 14 days up to `last`."""
    by_day = maps.per_100k(load_all(source="archive")).T
    return by_day[last] - by_day[last - pd.Timedelta(days=14)]


def fortnight_maps(last: pd.Timestamp) -> Iterator[Exhibit]:
    rates = fortnight_rates(last)
    period = f"cases per 100,000 people in the 14 days to {day_text(last)}"
    alt = f"A map of the world, shaded by {period}."
    yield Picture(f"The world: {period}", alt, partial(_draw_map, rates), height=400)
    alt = f"A map of Europe, shaded by {period}."
    yield Picture(f"Europe: {period}", alt, partial(_draw_europe, rates), height=440)
    countries = rates[rates.index.isin(maps.names("world"))]
    shown = [*countries.nlargest(5).index, "US", "Ireland", "Italy"]
    rows = {"per 100,000": rates[list(dict.fromkeys(shown))].to_dict()}
    yield Table("The five highest on the map, and his three countries", rows)


def _draw_map(rates: pd.Series, panels: Panels) -> None:
    maps.draw(panels[0], "world", rates, STEPS)


def _draw_europe(rates: pd.Series, panels: Panels) -> None:
    _draw_map(rates, panels)
    panels[0].set(xlim=(-46, 75), ylim=(34, 72))  # in the panel's own proportions


def fits(regions: dict[str, Cases], fitted: Fits, horizon: int) -> Iterator[Exhibit]:
    """A picture for each method, with a panel for each country."""
    bases = [row["recurrence"] for row in fitted.values()]
    title = "Figures 4 to 9: the limiting curve and the three-day average"
    alt = "Daily cases in Italy, Ireland and the US, with the curve C rⁿ and the 3-day mean."
    yield Picture(title, alt, partial(_draw_limits, bases), 3)
    for label, title in NAMES.items():
        each = [(row[label], regions[name]) for name, row in fitted.items()]
        alt = f"{title}: the fit and a {horizon}-day forecast in Italy, Ireland and the US."
        yield Picture(title, alt, partial(_draw_outlooks, each, horizon), 3)


def _limiting_curve(fit: Fit) -> np.ndarray:
    """C rⁿ, which the recurrence comes ever closer to."""
    q = int(fit.params["q"])
    first_counts = fit.cases.daily.iloc[: q + 1].tolist()
    C = limit_size(fit.params["a"], fit.params["b"], first_counts)
    return C * fit.params["r"] ** np.arange(len(fit.cases))


def _draw_limits(bases: list[Fit], panels: Panels) -> None:
    for ax, fit in zip(panels, bases):
        average = fit.cases.daily.rolling(3, center=True, min_periods=1).mean()
        plots.reported(ax, fit.cases)
        ax.plot(average.index, _limiting_curve(fit), color=style.BLUE, linestyle="-", label="C rⁿ")
        ax.plot(average, color=style.GREEN, linestyle="--", linewidth=1.3, label="3-day mean")
        ax.set_title(fit.cases.name)
    one_legend(panels)


def _draw_outlooks(each: list[tuple[Fit, Cases]], horizon: int, panels: Panels) -> None:
    for ax, (fit, cases) in zip(panels, each):
        plots.outlook(ax, fit, horizon, cases)
        top = 1.5 * fit.cases.daily.max()  # leaves room for a doubt
        ax.set(title=cases.name, ylim=(0, top))
    one_legend(panels)
