"""Counts by the day that they happened and by how late they were reported."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Day, as_day
from covidlab.text import day_text, with_notes


@dataclass(frozen=True, eq=False, repr=False)
class Triangle:
    """A reporting triangle. Its last row is today, of which only delay 0 is known yet."""

    counts: pd.DataFrame
    """A row for each day, and a column for each delay from 0. NaN is not yet reported."""
    name: str = "Unnamed region"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not _has_a_row_for_every_day(self.counts):
            raise CovidLabError(
                "A triangle needs a DataFrame with a row for every day, oldest first. "
                "cl.read_triangle() makes one from a file."
            )
        counts = self.counts.to_numpy(dtype=float, copy=True)
        is_future = delays_still_to_come(*counts.shape)
        if not np.isfinite(counts[~is_future]).all():
            raise CovidLabError(
                "The triangle has blanks that should have been reported by its last day. "
                "cl.read_triangle() fills them, or end it on an earlier day."
            )
        counts[is_future] = np.nan
        delays = pd.RangeIndex(counts.shape[1], name="delay")
        table = pd.DataFrame(counts, self.counts.index.rename("date"), delays)
        object.__setattr__(self, "counts", table)

    @property
    def today(self) -> pd.Timestamp:
        return self.counts.index[-1]

    @property
    def reported(self) -> pd.Series:
        """Each day's count, as far as it is known today."""
        return self.counts.sum(axis=1).rename(self.name)

    def as_of(self, day: Day) -> "Triangle":
        """The triangle as it stood on an earlier day."""
        day = as_day("day", day)
        first = self.counts.index[0]
        if not first <= day <= self.today:
            raise CovidLabError(
                f"day is {day_text(day)}. Choose one from {day_text(first)} to "
                f"{day_text(self.today)}."
            )
        return replace(self, counts=self.counts.loc[:day])

    def __repr__(self) -> str:
        corner = self.counts.iloc[-7:, :7].rename(index=day_text)
        rows = corner.to_string(float_format="{:,.0f}".format, na_rep="?", index_names=False)
        title = (
            f"{self.name}: {len(self.counts):,} days to {day_text(self.today)}, "
            f"with delays of 0 to {self.counts.columns[-1]} days"
        )
        return with_notes(f"{title}\n{rows}", self.notes)


def delays_still_to_come(days: int, delays: int) -> np.ndarray:
    """For each day and delay, whether that report falls after the last day."""
    days_ago = np.arange(days)[::-1, None]
    return np.arange(delays) > days_ago


def _has_a_row_for_every_day(table: object) -> bool:
    if not isinstance(table, pd.DataFrame) or table.empty:
        return False
    if not isinstance(table.index, pd.DatetimeIndex):
        return False
    gaps = np.diff(table.index.to_numpy())
    return bool((gaps == np.timedelta64(1, "D")).all())
