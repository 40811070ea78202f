"""A forecast: one best guess, and many simulated futures around it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, check_number
from covidlab.text import count_text, day_text, known_digits, with_notes


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Counts for the days after `origin`, the last day that the method saw."""

    point: pd.Series
    """The method's own line, as its paper defines it."""
    paths: pd.DataFrame
    """Simulated futures: a row for each date, a column for each future."""
    origin: pd.Timestamp
    name: str
    method: str
    total: float
    """The cumulative count at the origin. A rate has none, and so has 0."""
    metric: str = "cases"
    kind: str = "daily"
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Why this forecast should not be used, judged from the past alone. Usually empty."""
    step: int = 1
    """7 if the counts were reported by the week, so that only its weekly totals mean anything."""
    is_count: bool = True
    """False for a rate or a percentage, which has no running total and is not a whole number."""

    def __post_init__(self) -> None:
        # The scores are handed a bare Series, and must know a week's total from a day's count.
        self.point.attrs["kind"] = self.kind

    @property
    def median(self) -> pd.Series:
        """For each date, the count that half of the futures stay under."""
        median = self.quantiles([0.5])[0.5]
        median.name = self.point.name
        return median

    @property
    def is_lopsided(self) -> bool:
        """Whether the median lies far enough from the line to be worth showing beside it."""
        lower, middle, upper = _quantiles(self.paths, [0.25, 0.5, 0.75])
        gap = np.abs(middle - self.point.to_numpy()).mean()
        rounding = 0.5 if self.is_count else 1e-9 * np.abs(middle).mean()
        return bool(gap > (upper - lower).mean() / 4 + rounding)

    def quantiles(self, levels: Sequence[float] = (0.025, 0.25, 0.5, 0.75, 0.975)) -> pd.DataFrame:
        """For each date and level, the count that this share of the futures stays under."""
        table = quantile_table(self.paths, self.point.index, levels)
        table.attrs["kind"] = self.kind
        return table

    def cumulative(self) -> "Forecast":
        """Running totals. Each future is summed by itself: quantiles cannot be added up."""
        if self.kind == "cumulative":
            return self
        if not self.is_count:
            raise CovidLabError(
                f"{self.name} is a rate or a percentage, which has no running total. "
                "Use the daily or the weekly forecast."
            )
        point = self.total + self.point.cumsum()
        paths = self.total + self.paths.cumsum()
        return replace(self, point=point, paths=paths, kind="cumulative")

    def weekly(self) -> "Forecast":
        """Totals of whole 7-day blocks from the origin, each dated by its last day.

        A daily rate or percentage cannot be added up, so its week is the mean of its days.
        """
        if self.kind == "weekly":
            return self
        weeks = len(self.point) // WEEK
        if self.kind != "daily" or weeks == 0:
            raise CovidLabError(
                "Weekly totals need 7 or more daily counts. Use fit.forecast(7).weekly()."
            )
        days = WEEK * weeks
        point_by_week = self.point.to_numpy()[:days].reshape(weeks, WEEK)
        paths_by_week = self.paths.to_numpy()[:days].reshape(weeks, WEEK, -1)
        last_days = self.point.index[WEEK - 1 :: WEEK]
        point = pd.Series(point_by_week.sum(axis=1), last_days)
        paths = pd.DataFrame(paths_by_week.sum(axis=1), last_days)
        if not self.is_count and self.step != WEEK:
            point, paths = point / WEEK, paths / WEEK
        return replace(self, point=point, paths=paths, kind="weekly")

    def __repr__(self) -> str:
        is_in_sevenths = not self.is_count and self.step == WEEK and self.kind == "daily"
        if is_in_sevenths and len(self.point) >= WEEK:  # a seventh of a percentage means nothing
            return repr(self.weekly())
        low, lower, middle, upper, high = _quantiles(self.paths, [0.025, 0.25, 0.5, 0.75, 0.975])
        columns = {
            "forecast": self.point.to_numpy(),
            "median": known_digits(middle, upper - lower),
            "95% from": known_digits(low, high - low),
            "to": known_digits(high, high - low),
        }
        if not self.is_count:
            columns |= {"median": middle, "95% from": low, "to": high}
        if not self.is_lopsided:
            del columns["median"]
        table = pd.DataFrame(columns, [day_text(day) for day in self.point.index])
        as_text = partial(count_text, is_count=self.is_count)
        rows = table.to_string(float_format=as_text, max_rows=14, min_rows=10)
        subject = f"{self.name}: {self.kind} {self.metric if self.is_count else 'rate'}"
        title = f"{subject} forecast by {self.method} on {day_text(self.origin)}"
        return with_notes(f"{title}\n{rows}", self.notes, self.doubts)


def quantile_table(paths: pd.DataFrame, dates: pd.Index, levels: Sequence[float]) -> pd.DataFrame:
    """Dates by levels, from paths that are dates by futures."""
    levels = np.atleast_1d(levels).tolist()
    for level in levels:
        check_number("A quantile level", level, 0, 1)
    return pd.DataFrame(_quantiles(paths, levels).T, dates, levels)


def _quantiles(paths: pd.DataFrame, levels: Sequence[float]) -> np.ndarray:
    in_order = np.sort(paths.to_numpy(), axis=1)  # sorting first is faster
    return np.quantile(in_order, levels, axis=1)
