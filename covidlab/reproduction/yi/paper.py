"""Yi, Hu and He (2022): SEASAR fitted by IF-EAKF"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from covidlab import SEASAR, Cases, Naive, NeuralNet, load
from covidlab.cases import WEEK
from covidlab.evaluation.scores import mae
from covidlab.methods.seasar.fit import SEASARFit
from covidlab.methods.seasar.model import TABLE_1
from covidlab.reproduction.exhibits import (
    Exhibit,
    Note,
    Panels,
    Picture,
    Table,
    TableRows,
    only_tables,
)
from covidlab.reproduction.verdicts import LOOSE, TIGHT, beside, near, whether
from covidlab.reproduction.yi import simulation
from covidlab.ui import plots, style

PAPER_APE = {  # Tables 2 and 3: the absolute error of the daily count, 1 to 10 May
    "SEASAR": [241.07, 133.30, 11.52, 128.27, 98.08, 12.11, 7.29, 2.46, 79.38, 186.22],
    "SIR": [383.85, 284.45, 171.05, 39.65, 78.26, 196.87, 200.48, 204.10, 130.71, 32.33],
    "SEIR": [31.91, 145.76, 273.72, 419.80, 395.98, 292.29, 303.70, 315.23, 403.87, 517.63],
    "network": [293.09, 192.90, 77.31, 56.58, 20.55, 95.46, 96.46, 97.46, 21.46, 79.54],
}
PAPER_TOTAL_APE = [36.96, 170.26, 181.78, 53.50, 44.57, 32.46, 25.17, 22.71, 102.08, 288.31]
PAPER_MAE = {name: sum(errors) / len(errors) for name, errors in PAPER_APE.items()}
PAPER_R0 = 1.06
METHOD = SEASAR(symptomatic=2000, onsets=3822, recovered=224, dead=36, repeats=20, mend=False)
FIRST = "2020-04-02"
ORIGIN = "2020-04-30"
LAST = "2020-05-10"
HORIZON = 10  # days
MENDED = "first reports, mended"
RATIOS = [("r1", 0.2), ("r1", 5), ("r1", 25), ("r2", 0.2), ("r2", 5), ("r3", 0.5), ("r3", 4)]


def exhibits() -> Iterator[Exhibit]:
    yield Note(
        "The equations are reconstructed from the paper's prose, and the priors, the noise and the "
        "starting state are ours. The paper used Quebec's counts as first reported, which are the "
        "bundled ones; the archive's were revised. To mend them we share two late reports evenly, "
        "and take from 3 May the 1,317 cases that were missed in April."
    )
    reported = load("Quebec").between(FIRST, LAST)
    revised = load("Quebec", source="archive").between(FIRST, LAST)
    quebec = mended(reported)
    versions = {  # the counts to fit, and the counts to score against
        MENDED: (quebec, quebec),
        "not mended": (reported, quebec),
        "archive": (revised, revised),
    }
    fits = {}
    points = {}
    errors = {"paper": PAPER_MAE}
    for name, (counts, truth) in versions.items():
        fits[name] = METHOD.fit(counts.between(None, ORIGIN))
        points[name] = _forecasts(fits[name])
        errors[name] = {label: mae(point, truth.daily) for label, point in points[name].items()}

    rates = {"paper": TABLE_1._asdict() | {"R0": PAPER_R0}}
    rates |= {name: dict(fit.params) for name, fit in fits.items()}
    yield Table("Quebec, 2 to 30 April 2020", rates)
    yield Table("Mean absolute error, 1 to 10 May", errors)
    yield from _verdicts(fits[MENDED], errors[MENDED])
    yield from _day_by_day(quebec, fits[MENDED], points[MENDED])
    yield from _pictures(quebec, fits[MENDED], points[MENDED])
    yield from _sensitivity(quebec)
    yield from simulation.exhibits(METHOD, quebec.between(None, ORIGIN))


def tables() -> Iterator[tuple[str, TableRows]]:
    return only_tables(exhibits())


def mended(reported: Cases) -> Cases:
    cases = reported.evened("2020-04-04", "2020-04-05")
    cases = cases.evened("2020-04-19", "2020-04-20")
    return cases.corrected("2020-05-03", reported.daily["2020-05-03"] - 1317)


def _forecasts(fit: SEASARFit) -> dict[str, pd.Series]:
    return {
        "SEASAR": fit.forecast(HORIZON).point,
        "SIR": fit.rival("SIR", HORIZON),
        "SEIR": fit.rival("SEIR", HORIZON),
        "network": NeuralNet().fit(fit.cases).forecast(HORIZON).point,
        "naive": Naive().fit(fit.cases).forecast(HORIZON).point,
    }


def _verdicts(fit: SEASARFit, errors: dict[str, float]) -> Iterator[Exhibit]:
    yield near("R₀ in Quebec", [PAPER_R0], [fit.params["R0"]], TIGHT)
    yield near("Table 1: θ, μ, α, β, γ, F, B, J", TABLE_1, fit.rates, LOOSE)
    yield near("SEASAR's error, 1 to 10 May", [PAPER_MAE["SEASAR"]], [errors["SEASAR"]], LOOSE)
    theirs = sorted(PAPER_MAE, key=lambda name: PAPER_MAE[name])
    ours = sorted(PAPER_MAE, key=lambda name: errors[name])
    rule = "the lowest mean absolute error of the four"
    claim = "SEASAR forecasts best"
    yield whether(claim, ", ".join(theirs), ", ".join(ours), rule, ours[0] == "SEASAR")


def _curve_totals(fit: SEASARFit) -> pd.Series:
    """The totals of the fitted curve and its forecast, from the total on the first day."""
    curve = pd.concat([fit.fitted, fit.forecast(HORIZON).point])
    return fit.cases.cumulative.iloc[0] + curve.cumsum() - curve.iloc[0]


def _day_by_day(quebec: Cases, fit: SEASARFit, points: dict[str, pd.Series]) -> Iterator[Exhibit]:
    total_errors = (_curve_totals(fit) - quebec.cumulative).abs()
    rows = {}
    for ahead, day in enumerate(points["SEASAR"].index):
        count = quebec.daily[day]
        row: dict[str, float | str] = {"reported": count}
        for name, printed in PAPER_APE.items():
            error = abs(points[name][day] - count)
            row[name] = beside(round(error), round(printed[ahead]))
        error = abs(points["SEASAR"][day] - count)
        row["SEASAR, %"] = f"{100 * error / count:.1f}"
        row["SEASAR's total"] = beside(round(total_errors[day]), round(PAPER_TOTAL_APE[ahead]))
        rows[day] = row
    yield Table("Tables 2 and 3: the absolute error (APE) day by day, ours (the paper's)", rows)


def _pictures(quebec: Cases, fit: SEASARFit, points: dict[str, pd.Series]) -> Iterator[Exhibit]:
    alt = "Quebec's daily and total cases, with SEASAR's curve for April and its forecast for May."
    yield Picture("Figure 2: SEASAR in Quebec", alt, partial(_draw_fit, quebec, fit), 2)
    title = "Figure 3: the four forecasts. The totals here count from 1 May"
    alt = "Daily, total and weekly forecasts of SEASAR, SIR, SEIR and the network against May."
    rivals = {name: points[name] for name in PAPER_APE}
    yield Picture(title, alt, partial(_draw_rivals, quebec, rivals), 3, height=320)


def _draw_fit(quebec: Cases, fit: SEASARFit, panels: Panels) -> None:
    daily, total = panels
    plots.outlook(daily, fit, HORIZON, quebec)
    totals = _curve_totals(fit)
    plots.reported(total, fit.cases.cumulative, None)
    plots.withheld(total, quebec.cumulative.iloc[-HORIZON:], None)
    plots.fitted(total, totals[:ORIGIN], None)
    total.plot(totals[ORIGIN:], color=style.RED, linestyle="--")
    total.set_ylabel("cases so far")


def _draw_rivals(quebec: Cases, points: dict[str, pd.Series], panels: Panels) -> None:
    daily, total, weekly = panels
    truth = quebec.daily.iloc[-HORIZON:]
    plots.withheld(daily, truth)
    plots.withheld(total, truth.cumsum(), None)
    for place, (name, point) in enumerate(points.items()):
        (line,) = daily.plot(point, label=name)
        total.plot(point.cumsum())
        plots.bars(weekly, [place], [point.iloc[:WEEK].sum()], color=str(line.get_color()))
    weekly.axhline(truth.iloc[:WEEK].sum(), color=style.BLACK, linestyle=":")
    weekly.set_xticks(range(len(points)), list(points), fontsize=8)
    daily.set_ylabel("new cases a day")
    total.set_ylabel("cases since 1 May")
    weekly.set_ylabel("1 to 7 May (dotted: reported)")


def _sensitivity(quebec: Cases) -> Iterator[Exhibit]:
    yield Note(
        "The starting state rests on three ratios: r1 (unrecorded recoveries for each recorded "
        "one), r2 (silent cases for each with symptoms) and r3 (exposed people for each onset). "
        "The paper tries 12 settings in a supplement that we have not seen, so these are ours. "
        "r1 only moves people from S to R, and S is nearly everyone."
    )
    usual = replace(METHOD, repeats=5)
    methods = {"r1 = 1, r2 = 1, r3 = 2": usual}
    for name, value in RATIOS:
        change: dict[str, Any] = {name: value}
        methods[f"{name} = {value}"] = replace(usual, **change)
    rows = {}
    for label, method in methods.items():
        fit = method.fit(quebec.between(None, ORIGIN))
        row = {name: fit.params[name] for name in ("theta", "mu", "alpha", "F", "R0")}
        row["error, 1 to 10 May"] = mae(fit.forecast(HORIZON).point, quebec.daily)
        rows[label] = row
    yield Table("Sensitivity to the starting state, one ratio at a time", rows)
