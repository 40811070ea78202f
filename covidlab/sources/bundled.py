"""The counts that ship with covidlab: COVID-19 to 27 July 2020, and eight years of influenza."""

from functools import cache

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.folders import DATA

# Their terms ask for the repository's address, and a link to each licence.
JHU_CREDIT = (
    "JHU CSSE COVID-19 Data (github.com/CSSEGISandData/COVID-19), "
    "CC BY 4.0 (creativecommons.org/licenses/by/4.0)"
)
UN_CREDIT = "United Nations, CC BY 3.0 IGO (creativecommons.org/licenses/by/3.0/igo)"
CONTACTS_CREDIT = (
    "Prem, Cook and Jit (2017), by way of synthpops, "
    "CC BY-NC-SA 4.0 (creativecommons.org/licenses/by-nc-sa/4.0)"
)
NO_WEEK_53 = "The source has no week 53 of 2004, so the week to 2 January 2005 repeats the last."


@cache
def totals(metric: str) -> pd.DataFrame:
    """Cumulative counts: a row for each date, a column for each region."""
    table = pd.read_csv(DATA / f"{metric}.csv", index_col="region").T.astype(float)
    return table.set_axis(pd.to_datetime(table.index))


@cache
def populations() -> pd.Series:
    return pd.read_csv(DATA / "populations.csv", index_col="region")["population"]


def german_flu(level: str) -> dict[str, Cases]:
    """Weekly influenza in southern Germany, 2001 to 2008, for each "region" or "district"."""
    weeks, people = _german_flu(level)
    return {
        name: Cases(shared_out(weeks[name]), name, int(people[name]), (NO_WEEK_53,), step=WEEK)
        for name in people.index
    }


@cache
def _german_flu(level: str) -> tuple[pd.DataFrame, pd.Series]:
    """Cases with a row for each Sunday and a column for each place, and the populations."""
    places = pd.read_csv(DATA / "german_flu.csv", dtype={"code": str}).groupby(level)
    totals = places.sum(numeric_only=True)
    weeks = totals.drop(columns="population").T
    weeks.index = pd.to_datetime(weeks.index)
    return weeks.asfreq(f"{WEEK}D", method="ffill"), totals["population"]


def shared_out(weeks: pd.Series) -> pd.Series:
    """A seventh of each week's value for each of its days. A week is dated by its last day."""
    days = np.repeat(weeks.to_numpy(dtype=float) / WEEK, WEEK)
    return pd.Series(days, pd.date_range(end=weeks.index[-1], periods=len(days)))
