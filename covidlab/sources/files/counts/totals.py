"""Adding up the running totals of parts that start, stop, split and merge."""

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
    opening = parts.bfill().iloc[0].groupby(starts).sum()  # of the parts that begin on each day
    closing = latest.iloc[-1].groupby(ends).sum()
    closing = closing[(closing.index < parts.index[-1]) & (closing >= 5)]
    for end, carried in zip(closing.index, closing):
        following = parts.index[parts.index > end][0]
        soon = opening[following : max(following, end + pd.Timedelta(days=WEEK))]
        heirs = soon[soon.cumsum() - soon < carried]
        taken = heirs.reindex(parts.index, fill_value=0).cumsum()  # now inside other parts
        if heirs.sum() < carried / 2:
            taken[:] = (parts.index > end) * carried * _was_merged(steps, following, carried)
        if taken.any():
            total -= taken.clip(upper=carried)
            opening = opening.drop(heirs.index)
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
