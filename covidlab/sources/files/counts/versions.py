"""Files that give a date's count several times, as it was published and then revised."""

import numpy as np
import pandas as pd

from covidlab.sources.files.decisions import Ledger


def one_version(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Of each `series` and date, the latest version, unless the first is asked for."""
    which = "first" if ledger.told.duplicates == "first" else "latest"
    versions = rows.groupby(["series", "date"])["version"]
    wanted = versions.transform("min" if which == "first" else "max")
    is_wanted = rows["version"] == wanted
    if not is_wanted.all():
        ledger.note(f"Dates come in several versions, and the {which} was used. See as_of=.")
    return rows[is_wanted]


def history(rows: pd.DataFrame, kind: str, before: float | None) -> pd.DataFrame:
    """The sum of the series as it stood on each day of publication, where it was new or changed."""
    rows = rows.sort_values("version", kind="stable")
    rows = rows.drop_duplicates(["series", "date", "version"], keep="last")
    # A blank withdraws a value, so the values that stand are counted as well as added up.
    stands = pd.DataFrame({"value": rows["value"].fillna(0), "parts": rows["value"].notna() * 1})
    changes = stands - stands.groupby([rows["series"], rows["date"]]).shift(fill_value=0)
    stood = changes.groupby([rows["version"], rows["date"]]).sum().unstack(fill_value=0).cumsum()
    total = pd.DataFrame(stood["value"].where(stood["parts"] > 0)).round(9)
    if kind == "cumulative":
        earlier = total.ffill(axis=1).shift(axis=1)
        total -= earlier if before is None else earlier.fillna(before)
    shown = total.fillna(np.inf)
    date, version = np.nonzero((shown != shown.shift(fill_value=np.inf)).to_numpy().T)
    values = total.to_numpy()[version, date]
    return pd.DataFrame(
        {"date": total.columns[date], "as_of": total.index[version], "value": values}
    )
