"""Adding up the running totals of parts that start, stop, split and merge."""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.sources.files.decisions import Ledger
from covidlab.text import day_text


def added(parts: pd.DataFrame, kind: str, ledger: Ledger) -> pd.Series:
    """The sum of a region's parts. A part with no report on some day keeps its last total."""
    if parts.shape[1] == 1:
        return parts.iloc[:, 0]
    if kind != "cumulative":
        return parts.sum(axis=1)
    latest = parts.ffill()
    total = latest.sum(axis=1)
    steps = latest.diff().sum(axis=1)
    starts, ends = parts.notna().idxmax(), parts[::-1].notna().idxmax()
    for end in sorted(set(ends[ends < parts.index[-1]])):
        carried = parts.loc[end, ends == end].sum()
        if carried < 5:
            continue
        following = parts.index[parts.index > end][0]
        soon = starts[(starts > end) & (starts <= max(following, end + pd.Timedelta(days=WEEK)))]
        taken = pd.Series(0.0, parts.index)  # how much of it is now inside other parts
        heirs = []
        for start in sorted(set(soon)):
            heirs += list(soon.index[soon == start])
            taken[start:] += parts.loc[start, soon.index[soon == start]].sum()
            if taken.iloc[-1] >= carried:
                break
        if taken.iloc[-1] < carried / 2:
            was_merged = _was_merged(steps, following, carried)
            taken[:] = np.where(parts.index > end, carried * was_merged, 0)
        if taken.any():
            total -= taken.clip(upper=carried)
            starts = starts.drop(heirs)
            ledger.warn(
                f"Parts that end on {day_text(end)} go on under other names, so their "
                f"{carried:,.0f} were not counted again."
            )
    return total


def _was_merged(steps: pd.Series, day: pd.Timestamp, carried: float) -> bool:
    """Whether parts that were there already jump by about as much as the ended ones held."""
    usual = steps[:day].iloc[1:-1].tail(2 * WEEK)
    would_show = carried > 4 * usual.std() + 10
    return bool(would_show and 0.75 * carried <= steps[day] - usual.median() <= 1.5 * carried)
