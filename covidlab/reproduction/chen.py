"""Chen, Zhang, Yi and He (2021): STAR, a neural network and SIR"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from covidlab import SIR, STAR, NeuralNet, SeasonalNaive, backtest, load

PAPER_R0 = {"Ontario": 0.99, "British Columbia": 0.98, "Quebec": 1.00, "Alberta": 1.00}
METHODS = {"STAR": STAR(), "network": NeuralNet(), "SIR": SIR(), "seasonal naive": SeasonalNaive(None)}
FIRST, ORIGIN = "2020-03-18", "2020-08-11"


def tables() -> Iterator[tuple[str, Any]]:
    regions = [load(name, source="archive").between(FIRST) for name in (*PAPER_R0, "Texas", "New York")]
    # The bundled populations of the four provinces are those of the paper's Table 1.
    regions = [replace(c, population=load(c.name).population) if c.name in PAPER_R0 else c for c in regions]
    fits = {c.name: {label: method.fit(c.between(None, ORIGIN)) for label, method in METHODS.items()} for c in regions}
    rates = {name: {"R₀, paper": f"{R0:.2f}", **fits[name]["SIR"].params} for name, R0 in PAPER_R0.items()}
    yield "SIR, 18 March to 11 August 2020", rates
    errors = {name: {label: fit.residuals.abs().mean() for label, fit in row.items()} for name, row in fits.items()}
    yield "Mean absolute error on the training days (paper: network best, SIR worst)", errors

    results = backtest(METHODS, regions, ORIGIN, 25, on=["daily", "cumulative"], n_jobs=-1)
    for kind, rows in results.groupby("kind", sort=False):
        table = {}
        for name, region in rows.groupby("region", sort=False):
            for days in (5, 12, 25):
                early = region[region["ahead"] <= days]
                table[f"{name}, {days} days"] = dict(early["error"].abs().groupby(early["method"], sort=False).mean())
        yield f"Mean absolute error of {kind} counts after 11 August", table
