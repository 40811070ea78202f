"""Gibbons (2021): the recurrence model and three statistical methods"""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from covidlab import ARIMA, Cases, HoltWinters, NeuralNet, Recurrence, SeasonalNaive, load
from covidlab.evaluation.scores import coverage, mae
from covidlab.methods.base import Method
from covidlab.methods.recurrence.fit import yardstick
from covidlab.reproduction.exhibits import (
    Exhibit,
    Fits,
    Note,
    Picture,
    Table,
    TableRows,
    only_tables,
)
from covidlab.reproduction.gibbons import figures
from covidlab.reproduction.verdicts import LOOSE, TIGHT, beside, in_each, near
from covidlab.sources import archive

PAPER = {  # the first day, his r and his error
    "Italy": ("2021-01-02", 0.99, 1247),
    "Ireland": ("2021-01-12", 0.95, 148),
    "US": ("2021-01-06", 0.97, 9049),
}
PAPER_YARDSTICK = {"Italy": 1072, "Ireland": 130, "US": 7869}
PAPER_PERIODIC = {"Italy": 1183, "Ireland": 140, "US": 5660}
PAPER_ADDITIVE = {"Italy": 818, "Ireland": 109, "US": 5763}
PAPER_AHEAD = {  # his mean absolute error on the next 14 days
    "recurrence": {"Italy": 5126, "Ireland": 350, "US": 7882},
    "periodic": {"Italy": 4767, "Ireland": 350, "US": 8945},
    "HW additive": {"Italy": 4357, "Ireland": 274, "US": 21703},
    "ARIMA": {"Italy": 3834, "Ireland": 135, "US": 24889},
    "network": {"Italy": 4623, "Ireland": 161, "US": 8956},
}
PAPER_WORLD = 206_092_086
MAP_DAY = "2021-02-02"
ORIGIN = "2021-02-16"
HORIZON = 14
EVERY_DAY = 46  # a window that holds the longest of his three periods
METHODS: dict[str, Method] = {
    "recurrence": Recurrence(q=6),
    "periodic": Recurrence(q=6, periodic=True),
    "HW additive": HoltWinters(window=EVERY_DAY, mend=False),
    "HW multiplicative": HoltWinters(window=EVERY_DAY, seasonal="multiplicative", mend=False),
    "ARIMA": ARIMA(),
    "network": NeuralNet(),
    "seasonal naive": SeasonalNaive(),
}


def exhibits() -> Iterator[Exhibit]:
    yield Note(
        "His fits and errors are from his finished report and code "
        "(github.com/gibbona1/TCD_FinalYearProject); the world total, the maps' dates and the "
        "figure numbers are from the draft of February 2021. His program's q = 7 is the "
        "equation's q = 6. His counts are those of early 2021, and ours have been revised since."
    )
    regions = {name: load(name, source="archive") for name in PAPER}
    yield from _world()
    fits: Fits = {}
    for name, (first, _, _) in PAPER.items():
        seen = regions[name].between(first, ORIGIN)
        fits[name] = {label: method.fit(seen) for label, method in METHODS.items()}
    yield from _recurrence(fits)
    yield from _next_days(regions, fits)
    yield from _bands(regions, fits)
    yield from figures.fits(regions, fits, HORIZON)


def tables() -> Iterator[tuple[str, TableRows]]:
    return only_tables(exhibits())


def world_total() -> pd.Series:
    """Cases so far: every row of JHU's file, so that no province or state is counted twice."""
    name = archive.SERIES["cases"]
    return archive.parse(name, archive.folder() / name).sum()


def three_day_yardstick(cases: Cases) -> float:
    """The mean absolute error of the centred 3-day mean, of two days at each end."""
    average = cases.daily.rolling(3, center=True, min_periods=1).mean()
    return mae(average, cases.daily)


def _world() -> Iterator[Exhibit]:
    totals = world_total()[:MAP_DAY]
    total = totals.iloc[-1]
    yield near("The world's cases by 2 February 2021", [PAPER_WORLD], [total], TIGHT)
    yield Note(
        f"The draft's world total is {PAPER_WORLD / total:.2f} times ours, as it would be if a row "
        "for the whole world had been added to the countries. That cause is our guess."
    )
    alt = "The world's daily and total cases from January 2020 to February 2021."
    yield Picture("The world, to 2 February 2021", alt, partial(figures.draw_world, totals), 2)
    yield from figures.fortnight_maps(pd.Timestamp(MAP_DAY))


def _recurrence(fits: Fits) -> Iterator[Exhibit]:
    rows = {}
    for name, (_, his_r, his_error) in PAPER.items():
        base = fits[name]["recurrence"]
        rows[name] = {
            "a": base.params["a"],
            "b": base.params["b"],
            "r": base.params["r"],
            "his r": his_r,
            "error": base.params["error"],
            "his error": his_error,
            "periodic": fits[name]["periodic"].params["error"],
            "his periodic": PAPER_PERIODIC[name],
            "moving average": yardstick(base.cases),
            "3-day average": three_day_yardstick(base.cases),
            "his average": PAPER_YARDSTICK[name],
        }
    yield Table("The recurrence with q = 6, fitted up to 16 February 2021", rows)
    yield Note(
        "An average's error is a yardstick for a fit. The moving average is of 7 days, as in the "
        "lessons; the draft's Figures 7 to 9 use 3. Our 3-day average is defined as in his code."
    )
    table = pd.DataFrame(rows).T
    yield near("r: Italy, Ireland, US", table["his r"], table["r"], 0.01)
    yield near("The recurrence's error", table["his error"], table["error"], TIGHT)
    yield near("The periodic model's error", table["his periodic"], table["periodic"], TIGHT)
    yield near("The three-day yardstick", table["his average"], table["3-day average"], TIGHT)


def _next_days(regions: dict[str, Cases], fits: Fits) -> Iterator[Exhibit]:
    rows: dict[str, dict[str, float | str]] = {}
    close = []
    for name, cases in regions.items():
        rows[name] = {}
        for label, fit in fits[name].items():
            error = mae(fit.forecast(HORIZON).point, cases.daily)
            if label in PAPER_AHEAD:
                his = PAPER_AHEAD[label][name]
                rows[name][label] = beside(error, his)
                close.append(abs(error - his) <= LOOSE * his)
            else:
                rows[name][label] = error
    yield Table("Mean absolute error on the next 14 days, ours (his)", rows)
    rule = f"each within {LOOSE:.0%}"
    yield in_each("Errors on the next 14 days", "5 methods in 3 countries", rule, close)


def _bands(regions: dict[str, Cases], fits: Fits) -> Iterator[Exhibit]:
    rows: dict[str, dict[str, float]] = {}
    for name, cases in regions.items():
        rows[name] = {"his additive error of fit": PAPER_ADDITIVE[name]}
        for season in ("additive", "multiplicative"):
            fit = fits[name][f"HW {season}"]
            band = fit.forecast(HORIZON).quantiles([0.025, 0.975])
            low, high = band[0.025], band[0.975]
            rows[name][f"{season}: error of fit"] = fit.residuals.abs().mean()
            rows[name][f"{season}: width"] = (high - low).mean()
            rows[name][f"{season}: share held"] = coverage(low, high, cases.daily)
    yield Note(
        "Our Holt-Winters starts from the first two weeks, as in his Figure 20, and its bands are "
        "simulated. His Figure 21 compares the two seasons on days that it does not name."
    )
    yield Table("Holt-Winters: the fit, and the 95% band over the next 14 days", rows)
    table = pd.DataFrame(rows).T
    claims = {"error of fit": "fits better", "width": "has the narrower band"}
    for measure, claim in claims.items():
        smaller = table[f"additive: {measure}"] < table[f"multiplicative: {measure}"]
        rule = f"the smaller {measure}, in each country"
        yield in_each(f"Additive Holt-Winters {claim}", "yes (Figure 21)", rule, smaller)
