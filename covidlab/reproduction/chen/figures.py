"""Chen et al.'s Figures 6 to 11."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from covidlab import Cases, load
from covidlab.methods.base import Fit
from covidlab.reproduction.chen.bands import paper_band
from covidlab.reproduction.exhibits import Exhibit, Fits, Note, Panels, Picture, one_legend
from covidlab.ui import plots, style

PROVINCES = {"Quebec": 6, "Alberta": 7, "Ontario": 8, "British Columbia": 9}  # figure numbers
LAST_DAY = "2020-08-16"  # of the paper's counts


def pictures(
    regions: dict[str, Cases], fits: Fits, methods: list[str], horizon: int
) -> Iterator[Exhibit]:
    def picture(number: int, name: str) -> Picture:
        shown = {label: fits[name][label] for label in methods}
        alt = f"Total cases in {name}, with the fit, forecast and band of {', '.join(methods)}."
        draw = partial(_draw_totals, regions[name], shown, horizon)
        columns = len(methods)
        return Picture(f"Figure {number}: {name}", alt, draw, 2 * columns, columns, height=500)

    yield Note(
        "In the figures a fit adds up its daily counts, and a forecast starts from the reported "
        "total of 11 August. A band that reaches the top of its panel goes on beyond it."
    )
    for name, number in PROVINCES.items():
        yield picture(number, name)
    alt = "Total cases to 16 August 2020. New York and Texas each end far above Canada."
    draw = partial(_draw_countries, _canada_and_two_states(regions))
    yield Picture("Figure 10: Canada, New York and Texas", alt, draw)
    yield picture(11, "Texas")
    yield picture(11, "New York")


def _canada_and_two_states(regions: dict[str, Cases]) -> pd.DataFrame:
    totals = {
        "Canada": load("Canada", source="archive").cumulative,
        "the four provinces": sum(regions[name].cumulative for name in PROVINCES),
        "New York": regions["New York"].cumulative,
        "Texas": regions["Texas"].cumulative,
    }
    return pd.DataFrame(totals).dropna().loc[:LAST_DAY]


def fitted_totals(fit: Fit) -> pd.Series:
    """The running total of the fitted counts. The first lags stand as reported."""
    counts = fit.fitted.combine_first(fit.cases.daily)
    return fit.cases.before + counts.cumsum()


def _draw_totals(cases: Cases, fits: dict[str, Fit], horizon: int, panels: Panels) -> None:
    """A column for each method: the whole period above, and the forecast enlarged below."""
    upper = panels[: len(fits)]
    lower = panels[len(fits) :]
    for whole, enlarged, (label, fit) in zip(upper, lower, fits.items()):
        point = fit.forecast(horizon).cumulative().point
        band = paper_band(fit, horizon)
        truth = cases.cumulative[point.index]
        plots.reported(whole, fit.cases.cumulative)
        plots.fitted(whole, fitted_totals(fit))
        plots.withheld(whole, truth.iloc[::4])
        plots.withheld(enlarged, truth)
        for ax in (whole, enlarged):
            ax.plot(point, color=style.RED, linestyle="--", zorder=4, label="forecast")
            plots.band(ax, point.index, band["low"], band["high"], "95%", alpha=0.2)
        start = fit.cases.cumulative.iloc[-1]
        rise = truth.iloc[-1] - start
        whole.set(title=label, ylim=(0, 1.35 * truth.iloc[-1]))
        enlarged.set(title=f"{label}, enlarged", ylim=(start - 0.1 * rise, start + 2.2 * rise))
    upper[0].set_ylabel("cases so far")
    lower[0].set_ylabel("cases so far")
    one_legend(panels)


def _draw_countries(totals: pd.DataFrame, panels: Panels) -> None:
    (ax,) = panels
    for name, line in totals.items():
        ax.plot(line, label=name)
    ax.set_ylabel("cases so far")
