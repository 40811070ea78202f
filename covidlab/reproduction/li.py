"""Li, Bedi, Lehmann, Xiao and Xie (2020): Bayesian growth curves"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from covidlab import ARIMA, BayesianSIR, Cases, Growth, backtest, league, load
from covidlab.evaluation.scores import mape
from covidlab.methods.growth_curves import CURVES

COUNTRIES = (
    "US", "Brazil", "India", "Russia", "South Africa", "Peru", "Mexico", "Colombia", "Chile", "Spain", "Iran",
    "Argentina", "United Kingdom", "Saudi Arabia", "Bangladesh", "Pakistan", "France", "Italy", "Turkey", "Germany",
)  # fmt: skip
CURVE_FITS = [Growth(curve, fast=True) for curve in CURVES if curve != "generalized-growth"]
METHODS = [*CURVE_FITS, BayesianSIR(fast=True), ARIMA(seasonal=False)]
MILLIONS = {"Generalized Richards": (13.1, 13.4), "Bayesian SIR": (106.1, 187.3), "ARIMA": (10.0, 22.0)}


def from_100th_case(name: str) -> Cases:
    cases = load(name, source="archive").between(None, "2020-08-22")
    return cases.between((cases.cumulative >= 100).idxmax())


def tables() -> Iterator[tuple[str, Any]]:
    regions, rows = [from_100th_case(name) for name in COUNTRIES], {}
    for method in (Growth(), BayesianSIR(), ARIMA(seasonal=False)):
        totals = method.fit(regions[0]).forecast(496).cumulative().quantiles([0.025, 0.5, 0.975]) / 1e6
        row: dict[str, Any] = {}
        for year, printed in zip((2020, 2021), MILLIONS[method.label]):
            low, middle, high = totals.loc[f"{year}-12-31"]
            row |= {f"{year}, paper": printed, f"{year}, ours": f"{middle:.1f} ({low:.1f} to {high:.1f})"}
        rows[method.label] = row
    real = load("US", source="archive").cumulative / 1e6
    rows["reported"] = {f"{year}, ours": real[f"{year}-12-31"] for year in (2020, 2021)}
    yield "US cases by the end of each year, in millions, as forecast on 22 August 2020 (median and 95%)", rows

    results = backtest(METHODS, regions, lambda c: c.daily.index[6:-3], 3, on=["daily", "cumulative"], n_jobs=-1)
    scores = league(results, ["kind", "region", "method"])
    for kind in ("daily", "cumulative"):
        percent = 100 * scores.loc[kind, "sMAPE"].unstack()
        summary = {
            "mean sMAPE, %": percent.mean(),
            "countries won": percent.idxmin(axis=1).value_counts().reindex(percent.columns, fill_value=0),
            "beats ARIMA in": percent.lt(percent["ARIMA"], axis=0).sum(),
            "fits": scores.loc[kind, "fits"].unstack().sum(),
            "failed": scores.loc[kind, "failed"].unstack().sum(),
        }
        yield f"Rolling origin, 3 days ahead, {kind} counts", pd.DataFrame(summary).sort_values("mean sMAPE, %")
        best = {"best model": percent.idxmin(axis=1), "its sMAPE, %": percent.min(axis=1), "ARIMA": percent["ARIMA"]}
        yield f"By country, {kind} counts", pd.DataFrame(best).sort_values("its sMAPE, %")

    yield "The fast fit against MCMC: 20 countries on 22 August 2020, next week's total, gap in %", _fast_gap(regions)


def _fast_gap(regions: list[Cases]) -> dict[str, dict[str, float]]:
    rows = {}
    for method in (Growth(fast=True), Growth("gompertz", fast=True), BayesianSIR(fast=True)):
        gaps = []
        for cases in regions:
            fits = (replace(method, fast=fast).fit(cases) for fast in (True, False))
            quick, slow = (fit.forecast(7).weekly().quantiles([0.025, 0.5, 0.975]).iloc[0] for fit in fits)
            gaps.append([mape(quick[0.5], slow[0.5]), mape(quick[0.975] - quick[0.025], slow[0.975] - slow[0.025])])
        table = 100 * pd.DataFrame(gaps, columns=["median", "95% width"])
        rows[method.label] = dict(table.median().add_suffix(", typical")) | dict(table.max().add_suffix(", worst"))
    return rows
