"""Li, Bedi, Lehmann, Xiao and Xie (2020): Bayesian growth curves"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from covidlab import ARIMA, BayesianSIR, Cases, Growth, load
from covidlab.cases import WEEK
from covidlab.evaluation.scores import mape
from covidlab.methods.base import Fit
from covidlab.reproduction import STEP
from covidlab.reproduction.exhibits import Exhibit, Note, Table, TableRows, only_tables
from covidlab.reproduction.li import figures
from covidlab.reproduction.li.rolling import (
    DAILY,
    FITTED,
    METHODS,
    OBSERVED,
    by_country,
    rolling_origin,
    standings,
)
from covidlab.reproduction.verdicts import LOOSE, in_each, near, whether

COUNTRIES = (
    "US",
    "Brazil",
    "India",
    "Russia",
    "South Africa",
    "Peru",
    "Mexico",
    "Colombia",
    "Chile",
    "Spain",
    "Iran",
    "Argentina",
    "United Kingdom",
    "Saudi Arabia",
    "Bangladesh",
    "Pakistan",
    "France",
    "Italy",
    "Turkey",
    "Germany",
)
MILLIONS = {  # US cases by the end of 2020 and of 2021
    "Generalized Richards": (13.1, 13.4),
    "Bayesian SIR": (106.1, 187.3),
    "ARIMA": (10.0, 22.0),
}
DIRECTIONS = ["down", "up", "flat"]  # of those three in Figure 1
NAMED_WINNERS = {
    "US": "Richards",
    "United Kingdom": "Richards",
    "Peru": "Richards",
    "South Africa": "Bayesian SIR",
}
DAYS_TO_END_OF_2021 = 496


def from_100th_case(name: str) -> Cases:
    cases = load(name, source="archive").between(None, "2020-08-22")
    first_day = cases.daily.index[int((cases.cumulative >= 100).argmax())]
    return cases.between(first_day)


def exhibits(step: int = STEP) -> Iterator[Exhibit]:
    """`step` is the days between origins. The paper's is 1."""
    regions = [from_100th_case(name) for name in COUNTRIES]
    yield from _united_states(regions[0])
    yield from _contest(regions, step)
    title = "The fast fit against MCMC: 20 countries on 22 August 2020, next week's total, gap in %"
    yield Table(title, _fast_gap(regions))


def tables(step: int = STEP) -> Iterator[tuple[str, TableRows]]:
    return only_tables(exhibits(step))


def direction(point: pd.Series) -> str:
    """Which way a forecast goes, from its first week to its last."""
    change = point.iloc[-WEEK:].sum() / point.iloc[:WEEK].sum() - 1
    if abs(change) <= 0.1:
        return "flat"
    return "up" if change > 0 else "down"


def _united_states(seen: Cases) -> Iterator[Exhibit]:
    us = load("US", source="archive")
    fits: list[Fit] = [Growth().fit(seen), BayesianSIR().fit(seen), ARIMA(seasonal=False).fit(seen)]
    yield figures.month_ahead(fits, us)
    yield _directions(fits)
    yield from _ends_of_years(fits, us)


def _directions(fits: list[Fit]) -> Exhibit:
    ours = [direction(fit.forecast(30).point) for fit in fits]
    same = [found == printed for found, printed in zip(ours, DIRECTIONS)]
    claim = "The next month in the US: generalized Richards, SIR, ARIMA"
    rule = "the same direction; flat is within 10% from the first week to the last"
    verdict = in_each(claim, ", ".join(DIRECTIONS), rule, same)
    return verdict._replace(ours=", ".join(ours))


def _ends_of_years(fits: list[Fit], us: Cases) -> Iterator[Exhibit]:
    rows: dict[str, dict[str, float | str]] = {}
    for fit in fits:
        label = fit.method.label
        totals = fit.forecast(DAYS_TO_END_OF_2021).cumulative()
        millions = totals.quantiles([0.025, 0.5, 0.975]) / 1e6
        rows[label] = {}
        medians = []
        for year, printed in zip((2020, 2021), MILLIONS[label]):
            low, median, high = millions.loc[f"{year}-12-31"].to_numpy()
            rows[label][f"{year}, paper"] = printed
            rows[label][f"{year}, ours"] = f"{median:.1f} ({low:.1f} to {high:.1f})"
            medians.append(median)
        yield near(f"US millions by 2020 and 2021: {label}", MILLIONS[label], medians, LOOSE)
    real = us.cumulative / 1e6
    rows["reported"] = {f"{year}, ours": real[f"{year}-12-31"] for year in (2020, 2021)}
    title = "US cases by the end of each year, in millions, as forecast on 22 August 2020"
    yield Table(f"{title} (median and 95%)", rows)


def _contest(regions: list[Cases], step: int) -> Iterator[Exhibit]:
    scores, left_out = rolling_origin(regions, step)
    if step == 1:
        spacing = "The origins are a day apart, as in the paper"
    else:
        spacing = f"The origins are {step} days apart; the paper uses every day, as --step 1 does"
    yield Note(
        f"The rolling origin forecasts 3 days ahead in {len(regions)} countries. {spacing}. That "
        f"gives {len(scores) // len(METHODS):,} origins for each model; {left_out} are left out "
        "because a model refused them. The Bayesian models use the fast fit."
    )
    yield Note(
        "A forecast of the total needs a total to start from. The Bayesian models start from the "
        "observed one. In the authors' program (github.com/liqiwei2000/BayesEpiModels, main.R), "
        "ARIMA starts from the first count plus its fitted counts, and so carries every past "
        "residual. We score the same ARIMA fits both ways. Their rolling-origin script is not "
        "published: that it did as main.R does is our inference."
    )
    means = {way: by_country(scores, way) for way in (DAILY, OBSERVED, FITTED)}
    for way, table in means.items():
        yield Table(f"Rolling origin, 3 days ahead, {way}", standings(table))
    yield Table("By country: mean sMAPE of the totals, %", _countries(means))
    yield from _winners(means[FITTED])
    yield _leading_bayesians(means[OBSERVED])
    yield _errors_fall(scores)
    yield from _about_arima(means[OBSERVED], "observed")
    yield from _about_arima(means[FITTED], "fitted")
    yield figures.over_time(scores, step)
    yield figures.dot_plot(means[OBSERVED], means[FITTED]["ARIMA"])


def _countries(means: dict[str, pd.DataFrame]) -> pd.DataFrame:
    bayesian = means[OBSERVED].drop(columns="ARIMA")
    columns = {
        "best Bayesian model": bayesian.idxmin(axis=1),
        "its sMAPE": bayesian.min(axis=1),
        "ARIMA, observed total": means[OBSERVED]["ARIMA"],
        "ARIMA, fitted total": means[FITTED]["ARIMA"],
    }
    return pd.DataFrame(columns).sort_values("its sMAPE")


def _winners(means: pd.DataFrame) -> Iterator[Exhibit]:
    wins = standings(means)["countries won"].sort_values(ascending=False, kind="stable")
    leaders = ", ".join(f"{name} {count}" for name, count in wins.iloc[:2].items())
    paper = "Generalized Richards 7, Generalized Logistic 4"
    rule = "two or more models win countries, with ARIMA from its fitted total"
    yield whether("No model wins everywhere", paper, leaders, rule, wins.iloc[0] < wins.sum())

    winners = means.idxmin(axis=1)
    same = [winners.get(country) == model for country, model in NAMED_WINNERS.items()]
    paper = "Richards in the US, the UK and Peru; SIR in South Africa"
    yield in_each("The winners of four countries", paper, "the same winner, in each", same)


def _leading_bayesians(means: pd.DataFrame) -> Exhibit:
    best_first = means.drop(columns="ARIMA").mean().sort_values()
    ours = list(best_first.index[:2])
    theirs = ["Generalized Richards", "Generalized Logistic"]
    rule = "the two lowest mean sMAPEs of totals"
    claim = "The leading Bayesian models"
    return whether(claim, ", ".join(theirs), ", ".join(ours), rule, set(ours) == set(theirs))


def _errors_fall(scores: pd.DataFrame) -> Exhibit:
    by_month = scores.groupby(scores["origin"].dt.to_period("M"))[OBSERVED].mean()
    march, august = by_month["2020-03"], by_month["2020-08"]
    ours = f"{march:.1f}% in March, {august:.1f}% in August"
    rule = "the mean sMAPE of totals is lower in August"
    claim = "Errors fall as the counts build up"
    return whether(claim, "yes (Figure 3)", ours, rule, august < march)


def _about_arima(means: pd.DataFrame, start: str) -> Iterator[Exhibit]:
    """`start` says which total its forecasts were added to."""
    rank = standings(means)["rank"]["ARIMA"]
    ours = f"rank {rank} of {len(METHODS)}, {means['ARIMA'].mean():.2f}%"
    rule = "the highest mean sMAPE of totals"
    claim = f"ARIMA is last, from the {start} total"
    yield whether(claim, "last", ours, rule, rank == len(METHODS))

    below_average = means["ARIMA"] > means.mean(axis=1)
    rule = "its sMAPE is above the mean of the eight, in each country"
    claim = f"ARIMA is below average, from the {start} total"
    yield in_each(claim, "20 of 20", rule, below_average)


def _fast_gap(regions: list[Cases]) -> dict[str, dict[str, float]]:
    rows = {}
    for method in (Growth(), Growth("gompertz"), BayesianSIR()):
        gaps = []
        for cases in regions:
            quick = _next_week(replace(method, fast=True), cases)
            slow = _next_week(method, cases)
            gaps.append({name: 100 * mape(quick[name], slow[name]) for name in slow})
        table = pd.DataFrame(gaps)
        typical = table.median().add_suffix(", typical")
        worst = table.max().add_suffix(", worst")
        rows[method.label] = dict(typical) | dict(worst)
    return rows


def _next_week(method: Growth | BayesianSIR, cases: Cases) -> dict[str, float]:
    total = method.fit(cases).forecast(WEEK).weekly()
    low, median, high = total.quantiles([0.025, 0.5, 0.975]).iloc[0]
    return {"median": median, "95% width": high - low}
