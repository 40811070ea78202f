"""Counts by the day that they happened and by how late they were reported, in two forms.

A `Triangle` has a column for each delay. A table of *versions*, as `Cases.versions` holds, has a
row for each `date`, each `as_of` day of publication, and the `value` that was new or changed then.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Day, as_day, check_choice
from covidlab.text import WEEK, day_text, with_notes

VERSION_COLUMNS = ["date", "as_of", "value"]


@dataclass(frozen=True, eq=False, repr=False)
class Triangle:
    """A reporting triangle. Its last row is today, of which only delay 0 is known yet."""

    counts: pd.DataFrame
    """A row for each day, and a column for each delay from 0. NaN is not yet reported."""
    name: str = "Unnamed region"
    notes: tuple[str, ...] = ()
    step: int = 1
    """7 where each row is a week. Delays are then in weeks, from a week's first report."""
    published: pd.Series | None = None
    """By week, the day of the version in which it was the newest. NaT where none came out."""

    def __post_init__(self) -> None:
        check_choice("step", self.step, [1, WEEK])
        if self.step == 1 and _has_rows_every(WEEK, self.counts) and len(self.counts) > 1:
            object.__setattr__(self, "step", WEEK)
        if not _has_rows_every(self.step, self.counts):
            raise CovidLabError(
                "A triangle needs a DataFrame with a row for every day, or for every week, oldest "
                "first. cl.read_triangle() makes one from a file."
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
        if self.published is not None:
            object.__setattr__(self, "published", self.published.reindex(table.index))

    @property
    def report_days(self) -> pd.Series:
        """For each row, the day on which it was the newest, or NaT if nothing came out then."""
        return self.counts.index.to_series() if self.published is None else self.published

    @property
    def today(self) -> pd.Timestamp:
        return self.report_days.max()

    @property
    def reported(self) -> pd.Series:
        """Each day's count, as far as it is known today."""
        return self.counts.sum(axis=1).rename(self.name)

    def as_of(self, day: Day) -> "Triangle":
        """The triangle as it stood on an earlier day."""
        day = as_day("day", day)
        report_days = self.report_days
        first = report_days.min()
        if not first <= day <= self.today:
            raise CovidLabError(
                f"day is {day_text(day)}. Choose one from {day_text(first)} to "
                f"{day_text(self.today)}."
            )
        newest = report_days.index[report_days <= day][-1]
        return replace(self, counts=self.counts.loc[:newest])

    def __repr__(self) -> str:
        corner = self.counts.iloc[-7:, :7].rename(index=day_text)
        rows = corner.to_string(float_format="{:,.0f}".format, na_rep="?", index_names=False)
        unit = "weeks" if self.step == WEEK else "days"
        title = (
            f"{self.name}: {len(self.counts):,} {unit} to {day_text(self.counts.index[-1])}, "
            f"with delays of 0 to {self.counts.columns[-1]} {unit}"
        )
        return with_notes(f"{title}\n{rows}", self.notes)


def delays_still_to_come(days: int, delays: int) -> np.ndarray:
    """For each day and delay, whether that report falls after the last day."""
    days_ago = np.arange(days)[::-1, None]
    return np.arange(delays) > days_ago


def _has_rows_every(days: int, table: object) -> bool:
    if not isinstance(table, pd.DataFrame) or table.empty:
        return False
    if not isinstance(table.index, pd.DatetimeIndex):
        return False
    gaps = np.diff(table.index.to_numpy())
    return bool((gaps == np.timedelta64(days, "D")).all())


def checked_versions(table: object) -> pd.DataFrame:
    """The table with real dates and numbers, oldest version first."""
    remedy = "Give a DataFrame of date, as_of and value. cl.read() makes one from a file."
    if not isinstance(table, pd.DataFrame) or not set(VERSION_COLUMNS) <= set(table.columns):
        raise CovidLabError(f"versions is not a table of published counts. {remedy}")
    dates, published, values = (table[column].to_numpy() for column in VERSION_COLUMNS)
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
