"""Files that give a date's count several times, as it was published and then revised."""

import numpy as np
import pandas as pd

from covidlab.sources.files.decisions import Ledger


def one_version(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Of each `series` and date, the latest version, unless the first is asked for."""
    which = "first" if ledger.told.duplicates == "first" else "latest"
    wanted = rows.groupby(["series", "date"])["version"].transform(
        "min" if which == "first" else "max"
    )
    is_wanted = rows["version"] == wanted
    if not is_wanted.all():
        ledger.note(f"Dates come in several versions, and the {which} was used. See as_of=.")
    return rows[is_wanted]


def history(rows: pd.DataFrame, kind: str, before: float | None) -> pd.DataFrame:
    """The sum of the series as it stood on each day of publication, where it was new or changed."""
    published, version = np.unique(rows["version"], return_inverse=True)
    dates, date = np.unique(rows["date"], return_inverse=True)
    total = pd.DataFrame(np.nan, published, dates)
    for own in rows.groupby("series").indices.values():
        cells = np.full(total.shape, np.nan)
        # A blank withdraws a value, so it must stand until the next version, as a number does.
        cells[version[own], date[own]] = rows["value"].fillna(np.inf).to_numpy()[own]
        stood = pd.DataFrame(cells).ffill().to_numpy()
        stood = np.where(np.isinf(stood), np.nan, stood)
        total = total.add(pd.DataFrame(stood, published, dates), fill_value=0)
    if kind == "cumulative":
        earlier = total.ffill(axis=1).shift(axis=1)
        total -= earlier if before is None else earlier.fillna(before)
    values = total.to_numpy()
    shown = np.nan_to_num(values, nan=np.inf)
    is_new = shown != np.vstack([np.full(len(dates), np.inf), shown[:-1]])
    date, version = np.nonzero(is_new.T)
    columns = {"date": dates[date], "as_of": published[version], "value": values[version, date]}
    return pd.DataFrame(columns)
