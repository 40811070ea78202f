"""Counts as they were published: a table with a row for each `date`, `as_of` and `value`.

A *version* is everything that stood on one `as_of` day. It lists only what was new or changed.
"""

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError

COLUMNS = ["date", "as_of", "value"]


def checked_versions(table: object) -> pd.DataFrame:
    """The table with real dates and numbers, oldest version first."""
    remedy = "Give a DataFrame of date, as_of and value. cl.read() makes one from a file."
    if not isinstance(table, pd.DataFrame) or not set(COLUMNS) <= set(table.columns):
        raise CovidLabError(f"versions is not a table of published counts. {remedy}")
    dates, published, values = (table[column].to_numpy() for column in COLUMNS)
    is_typed = dates.dtype.kind == published.dtype.kind == "M" and values.dtype.kind == "f"
    if not is_typed:
        try:
            table = table.astype({"date": "M8[ns]", "as_of": "M8[ns]", "value": float})
        except (TypeError, ValueError) as error:
            raise CovidLabError(f"versions cannot be read ({error}). {remedy}") from error
    if table["date"].hasnans or table["as_of"].hasnans:
        raise CovidLabError(f"A row of versions has no date, or no as_of. {remedy}")
    if table["as_of"].is_monotonic_increasing:
        return table
    return table.sort_values("as_of", kind="stable", ignore_index=True)


def latest_values(versions: pd.DataFrame) -> pd.Series:
    """Each date's value in the newest version, without those that were withdrawn."""
    newest = versions.drop_duplicates("date", keep="last")
    return newest.set_index("date")["value"].dropna().sort_index()


def first_published(versions: pd.DataFrame, day: pd.Timestamp) -> pd.Timestamp | None:
    """The day of the first version whose counts reach `day`, if any does."""
    reaches = (versions["date"] >= day).to_numpy() & ~np.isnan(versions["value"].to_numpy())
    return versions["as_of"].iloc[reaches.argmax()] if reaches.any() else None


def within(versions: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp | None) -> pd.DataFrame:
    """The rows for these dates. With an `end`, none that came out after its count first did."""
    is_kept = versions["date"] >= start
    if end is not None:
        is_kept &= versions["date"] <= end
        is_kept &= versions["as_of"] <= (first_published(versions, end) or pd.Timestamp.max)
    return versions[is_kept]
