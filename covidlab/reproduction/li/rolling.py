"""Li et al.'s rolling origin, with ARIMA's totals added up in two ways."""

from collections.abc import Sequence

import pandas as pd

from covidlab import ARIMA, BayesianSIR, Cases, CovidLabError, Growth
from covidlab.evaluation.scores import smape
from covidlab.methods.base import Fit, Method
from covidlab.methods.growth.model import CURVES
from covidlab.progress import progress

CURVE_FITS = [Growth(curve, fast=True) for curve in CURVES if curve != "generalized-growth"]
METHODS: list[Method] = [*CURVE_FITS, BayesianSIR(fast=True), ARIMA(seasonal=False)]
FIRST_DAYS = 7
HORIZON = 3

DAILY = "daily counts"
OBSERVED = "totals, ARIMA from the observed total"
FITTED = "totals, ARIMA from its fitted total"


def origins(cases: Cases, step: int) -> pd.DatetimeIndex:
    """From the seventh day, for as long as three days are left to score."""
    days = pd.DatetimeIndex(cases.daily.index)
    return days[FIRST_DAYS - 1 : -HORIZON : step]


def fitted_total(fit: Fit) -> float:
    """The first day's total plus every later fitted count, as in the authors' main.R.

    Differencing leaves the earliest days with no fitted count, so they stand as reported.
    """
    counts = fit.fitted.combine_first(fit.cases.daily)
    return float(fit.cases.cumulative.iloc[0] + counts.iloc[1:].sum())


def scores_from(origin: pd.Timestamp, cases: Cases) -> list[dict[str, object]]:
    """Each method's sMAPE, in %, on the three days after the origin."""
    seen = cases.between(None, origin)
    observed_total = seen.cumulative.iloc[-1]
    true_totals = cases.cumulative[origin:].iloc[1 : HORIZON + 1].to_numpy()
    rows = []
    for method in METHODS:
        fit = method.fit(seen)
        point = fit.forecast(HORIZON).point
        added = point.cumsum().to_numpy()
        their_start = fitted_total(fit) if isinstance(method, ARIMA) else observed_total
        row = {
            "country": cases.name,
            "origin": origin,
            "method": method.label,
            DAILY: 100 * smape(point, cases.daily),
            OBSERVED: 100 * smape(observed_total + added, true_totals),
            FITTED: 100 * smape(their_start + added, true_totals),
        }
        rows.append(row)
    return rows


def rolling_origin(regions: Sequence[Cases], step: int) -> tuple[pd.DataFrame, int]:
    """A row for each country, origin and method; and how many origins were left out.

    An origin that any method refuses is left out for all, so that all face the same days.
    """
    tasks = [(origin, cases) for cases in regions for origin in origins(cases, step)]
    rows = []
    left_out = 0
    for origin, cases in progress(tasks, len(tasks), "Rolling the origin"):
        try:
            rows += scores_from(origin, cases)
        except CovidLabError:
            left_out += 1
    return pd.DataFrame(rows), left_out


def by_country(scores: pd.DataFrame, way: str) -> pd.DataFrame:
    """The mean over origins: a row for each country, a column for each method."""
    return scores.pivot_table(way, index="country", columns="method", sort=False)


def standings(means: pd.DataFrame) -> pd.DataFrame:
    """The methods in order, from a table made by `by_country`."""
    winners = means.idxmin(axis=1)
    columns = {
        "mean sMAPE, %": means.mean(),
        "rank": means.mean().rank(method="min").astype(int),
        "countries won": winners.value_counts().reindex(means.columns, fill_value=0),
        "beats ARIMA in": means.lt(means["ARIMA"], axis=0).sum(),
    }
    return pd.DataFrame(columns).sort_values("rank")
