"""The counts that ship with covidlab: 22 January to 27 July 2020."""

from functools import cache

import pandas as pd

from covidlab.folders import DATA


@cache
def totals(metric: str) -> pd.DataFrame:
    """Cumulative counts: a row for each date, a column for each region."""
    table = pd.read_csv(DATA / f"{metric}.csv", index_col="region").T.astype(float)
    return table.set_axis(pd.to_datetime(table.index))


@cache
def populations() -> pd.Series:
    return pd.read_csv(DATA / "populations.csv", index_col="region")["population"]
