"""Li et al.'s Figures 1, 3 and 4."""

import math
from functools import partial

import pandas as pd

from covidlab import Cases
from covidlab.methods.base import Fit
from covidlab.reproduction.exhibits import Panels, Picture, one_legend
from covidlab.reproduction.li.rolling import FITTED, OBSERVED
from covidlab.ui import plots, style

THEIR_ARIMA = "ARIMA, fitted total"
LOOKS = {  # colour, dashes and marker
    "Generalized Richards": (style.BLUE, "-", "o"),
    "Richards": (style.SKY, "--", "s"),
    "Generalized Logistic": (style.GREEN, "-.", "^"),
    "Logistic": (style.ORANGE, ":", "v"),
    "Bertalanffy": (style.PURPLE, style.DASHES[4], "<"),
    "Gompertz": (style.GREY, style.DASHES[5], ">"),
    "Bayesian SIR": (style.RED, style.DASHES[7], "D"),
    "ARIMA": (style.BLACK, "-", "*"),
    THEIR_ARIMA: (style.BLACK, ":", "x"),
}
SMOOTHING = 21  # days


def month_ahead(fits: list[Fit], us: Cases) -> Picture:
    title = "Figure 1: a month of US cases, as forecast on 22 August 2020"
    alt = "US daily cases, with the forecasts of generalized Richards, Bayesian SIR and ARIMA."
    return Picture(title, alt, partial(_draw_month, fits, us), 3, height=340)


def _draw_month(fits: list[Fit], us: Cases, panels: Panels) -> None:
    for ax, fit in zip(panels, fits):
        plots.outlook(ax, fit, 30, us)
        ax.set_title(fit.method.label)
    one_legend(panels)


def over_time(scores: pd.DataFrame, step: int) -> Picture:
    title = "Figure 3: sMAPE of the totals in %, by origin, smoothed over about three weeks"
    alt = "Twenty panels, one for each country, of each model's error over time on a log scale."
    countries = scores["country"].nunique()
    rows = math.ceil(countries / 4)
    draw = partial(_draw_over_time, scores, step)
    return Picture(title, alt, draw, panels=countries, columns=4, height=190 * rows)


def _draw_over_time(scores: pd.DataFrame, step: int, panels: Panels) -> None:
    origins_smoothed = max(round(SMOOTHING / step), 1)
    for ax, (country, rows) in zip(panels, scores.groupby("country", sort=False)):
        lines = rows.pivot(index="origin", columns="method", values=OBSERVED)
        lines[THEIR_ARIMA] = rows[rows["method"] == "ARIMA"].set_index("origin")[FITTED]
        lines = lines.rolling(origins_smoothed, center=True, min_periods=1).mean()
        for name, (color, dashes, _) in LOOKS.items():
            ax.plot(lines[name], color=color, linestyle=dashes, linewidth=1.1, label=name)
        ax.set(yscale="log", ylim=(0.01, 200))
        ax.text(1, 1, str(country), transform=ax.transAxes, ha="right", va="top", weight="bold")
        ax.set_yticks([0.01, 1, 100], ["0.01", "1", "100"])
        ax.minorticks_off()
    one_legend(panels)


def dot_plot(means: pd.DataFrame, their_arima: pd.Series) -> Picture:
    title = "Figure 4: mean sMAPE of the totals. The star is ARIMA from the observed total"
    alt = "A row for each country, with a mark for each model's mean error on a log scale."
    table = means.assign(**{THEIR_ARIMA: their_arima})
    return Picture(title, alt, partial(_draw_dots, table), height=620)


def _draw_dots(table: pd.DataFrame, panels: Panels) -> None:
    (ax,) = panels
    easiest_first = table.min(axis=1).sort_values().index
    table = table.loc[easiest_first]
    places = range(len(table))
    for name, (color, _, marker) in LOOKS.items():
        ax.plot(table[name], places, color=color, marker=marker, linestyle="none", label=name)
    ax.set_yticks(places, table.index)
    ax.set(xscale="log", xlabel="mean sMAPE, %")
    ax.set_xticks([0.5, 1, 2, 5, 10], ["0.5", "1", "2", "5", "10"])
    ax.minorticks_off()
