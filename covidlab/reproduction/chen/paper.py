"""Chen, Zhang, Yi and He (2021): STAR, a neural network and SIR"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from covidlab import SIR, STAR, Cases, NeuralNet, SeasonalNaive, load
from covidlab.methods.base import Fit, Method
from covidlab.methods.sir.fit import SIRFit
from covidlab.reproduction.chen import ages, figures
from covidlab.reproduction.chen.bands import paper_band
from covidlab.reproduction.exhibits import Exhibit, Fits, Note, Table, TableRows, only_tables
from covidlab.reproduction.verdicts import in_each, near

PAPER_R0 = {"Ontario": 0.99, "British Columbia": 0.98, "Quebec": 1.00, "Alberta": 1.00}
STATES = ("Texas", "New York")
METHODS: dict[str, Method] = {
    "STAR": STAR(),
    "network": NeuralNet(),
    "SIR": SIR(),
    "seasonal naive": SeasonalNaive(None),
}
THEIR_THREE = ["STAR", "network", "SIR"]
FIRST = "2020-03-18"
ORIGIN = "2020-08-11"
# Days ahead.
TEST = 5
SHORT = 12
LONG = 25
ENTRANTS = {  # the columns of `errors_ahead` that take part in a contest
    "line": ["STAR", "network", "SIR", "seasonal naive"],
    "median": ["STAR, median", "network, median", "SIR", "seasonal naive"],
}


def region(name: str) -> Cases:
    cases = load(name, source="archive").between(FIRST)
    if name in PAPER_R0:  # the bundled populations are those of the paper's Table 1
        return replace(cases, population=load(name).population)
    return cases


def exhibits(ontario: pd.DataFrame | None = None) -> Iterator[Exhibit]:
    yield Note(
        "Four provinces and two states are fitted from 18 March to 11 August 2020. The paper's "
        "counts are from 1point3acres, so ours differ a little. It judges forecasts by eye; the "
        "scores and the naive rival are ours, and they rest on this one origin."
    )
    regions = {name: region(name) for name in (*PAPER_R0, *STATES)}
    fits: Fits = {}
    for name, cases in regions.items():
        seen = cases.between(None, ORIGIN)
        fits[name] = {label: method.fit(seen) for label, method in METHODS.items()}
    yield from _sir_rates(fits)
    yield from _training(fits)
    yield from _contests(regions, fits)
    yield from _bands(regions, fits)
    yield from figures.pictures(regions, fits, THEIR_THREE, LONG)
    yield from ages.exhibits(ontario)


def tables() -> Iterator[tuple[str, TableRows]]:
    return only_tables(exhibits())


def _sir_rates(fits: Fits) -> Iterator[Exhibit]:
    rates = {}
    for name, R0 in PAPER_R0.items():
        fit = fits[name]["SIR"]
        assert isinstance(fit, SIRFit)
        margins = {f"{rate}, standard error": size for rate, size in fit.standard_errors.items()}
        rates[name] = {"R₀, paper": f"{R0:.2f}", **fit.params, **margins}
    yield Table("SIR, 18 March to 11 August 2020", rates)
    ours = [fits[name]["SIR"].params["R0"] for name in PAPER_R0]
    yield near(f"R₀: {', '.join(PAPER_R0)}", list(PAPER_R0.values()), ours, 0.01)


def _training(fits: Fits) -> Iterator[Exhibit]:
    errors = {}
    for name, row in fits.items():
        errors[name] = {label: fit.residuals.abs().mean() for label, fit in row.items()}
    yield Table("Mean absolute error on the training days (paper: network best, SIR worst)", errors)
    three = pd.DataFrame(errors).T[THEIR_THREE]
    in_order = (three.idxmin(axis=1) == "network") & (three.idxmax(axis=1) == "SIR")
    rule = "that order of mean absolute errors, in each region"
    yield in_each("Fit to the training days", "network best, SIR worst", rule, in_order)


def errors_ahead(regions: dict[str, Cases], fits: Fits, kind: str) -> pd.DataFrame:
    """Mean absolute errors of "daily" or "cumulative" counts, by region and days ahead."""
    rows = {}
    for name, cases in regions.items():
        lines = _lines_ahead(fits[name], kind)
        truth = cases.cumulative if kind == "cumulative" else cases.daily
        misses = lines.sub(truth[lines.index], axis=0).abs()
        for days in (TEST, SHORT, LONG):
            rows[name, days] = misses.iloc[:days].mean()
    return pd.DataFrame(rows).T.rename_axis(["region", "days"])


def _lines_ahead(fits: dict[str, Fit], kind: str) -> pd.DataFrame:
    """Each method's forecast, and the median too of those whose futures drift from it."""
    lines = {}
    for label, fit in fits.items():
        forecast = fit.forecast(LONG)
        if kind == "cumulative":
            forecast = forecast.cumulative()
        lines[label] = forecast.point
        if label in ("STAR", "network"):
            lines[f"{label}, median"] = forecast.median
    return pd.DataFrame(lines)


def wins(errors: pd.DataFrame) -> dict[str, int]:
    """How many rows each column wins."""
    winners = errors.idxmin(axis=1)
    won = {}
    for name in errors.columns:
        won[name.removesuffix(", median")] = int((winners == name).sum())
    return won


def _contests(regions: dict[str, Cases], fits: Fits) -> Iterator[Exhibit]:
    yield Note(
        "STAR and the network are scored twice. Their line feeds each day's forecast back with no "
        "shocks, as the paper's does. Their median is the middle of the simulated futures."
    )
    test_days = {}
    every_span = {}
    for kind in ("daily", "cumulative"):
        errors = errors_ahead(regions, fits, kind)
        rows = errors.set_axis([f"{name}, {days} days" for name, days in errors.index])
        yield Table(f"Mean absolute error of {kind} counts after 11 August", rows)
        on_test_days = errors[errors.index.get_level_values("days") == TEST]
        for centre, entrants in ENTRANTS.items():
            their_three = on_test_days[entrants[:3]]
            test_days[f"{kind}, by the {centre}"] = wins(their_three)
            every_span[f"{kind}, by the {centre}"] = wins(errors[entrants])
            if kind == "cumulative":  # what the paper's figures show
                yield _network_is_best(their_three, centre)
    yield Table("Regions won on the five test days, among the paper's three methods", test_days)
    yield Table("Contests won, of 6 regions at 5, 12 and 25 days, with a naive rival", every_span)


def _network_is_best(errors: pd.DataFrame, centre: str) -> Exhibit:
    claim = f"The network is best on the five test days, by its {centre}"
    rule = "the lowest error of the three on totals, in each region"
    is_best = errors.idxmin(axis=1).isin(["network", "network, median"])
    return in_each(claim, "it tends to be (section 3.3)", rule, is_best)


def _bands(regions: dict[str, Cases], fits: Fits) -> Iterator[Exhibit]:
    yield Note(
        "STAR's daily band is the paper's ± 1.96 σ √h, and the network's comes from simulated "
        "futures. SIR's is the paper's recursion, with β and γ each within 1.96 standard errors, "
        "run from 18 March. It pairs the highest β with the lowest γ, although the two estimates "
        "rise and fall together, so it widens very fast. The paper does not say how daily bands "
        "become bands on the total. We add up the ends of STAR's and SIR's, which errs wide."
    )
    day = pd.Timestamp(ORIGIN) + pd.Timedelta(days=SHORT)
    rows: dict[str, Mapping[str, object]] = {}
    narrowest = []
    held = dict.fromkeys(THEIR_THREE, 0)
    for name, cases in regions.items():
        reported = cases.cumulative[day]
        row = {"reported": reported}
        widths = {}
        for label in THEIR_THREE:
            band = paper_band(fits[name][label], SHORT)
            low, high = band["low"][day], band["high"][day]
            row[label] = f"{low:,.0f} to {high:,.0f}"
            widths[label] = high - low
            if low <= reported <= high:
                held[label] += 1
        rows[name] = row
        narrowest.append(widths["network"] == min(widths.values()))
    rows["bands that hold it"] = held
    yield Table("The total on 23 August, and each method's 95% band", rows)
    claim = "The network has the narrowest band"
    rule = "on the total after 12 days, in each region"
    yield in_each(claim, "it tends to (section 3.2)", rule, narrowest)
