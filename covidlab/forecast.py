"""A forecast: one best guess, and many simulated futures around it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, check_number
from covidlab.text import day_text, with_notes


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Counts for the days after `origin`, the last day that the method saw."""

    point: pd.Series
    paths: pd.DataFrame
    """Simulated futures: a row for each date, a column for each future."""
    origin: pd.Timestamp
    name: str
    method: str
    total: float
    """The cumulative count at the origin."""
    metric: str = "cases"
    kind: str = "daily"
    notes: tuple[str, ...] = ()

    def quantiles(self, levels: Sequence[float] = (0.025, 0.25, 0.5, 0.75, 0.975)) -> pd.DataFrame:
        """For each date and level, the count that this share of the futures stays under."""
        levels = np.atleast_1d(levels).tolist()
        for level in levels:
            check_number("A quantile level", level, 0, 1)
        values = np.quantile(np.sort(self.paths.to_numpy(), axis=1), levels, axis=1)  # sorted first: faster
        return pd.DataFrame(values.T, self.point.index, levels)

    def cumulative(self) -> "Forecast":
        """Running totals. Each future is summed by itself: quantiles cannot be added up."""
        if self.kind == "cumulative":
            return self
        point, paths = self.total + self.point.cumsum(), self.total + self.paths.cumsum()
        return replace(self, point=point, paths=paths, kind="cumulative")

    def weekly(self) -> "Forecast":
        """Totals of whole 7-day blocks from the origin, each dated by its last day."""
        if self.kind == "weekly":
            return self
        weeks = len(self.point) // 7
        if self.kind != "daily" or weeks == 0:
            raise CovidLabError("Weekly totals need 7 or more daily counts. Use fit.forecast(7).weekly().")
        ends = self.point.index[6::7]
        point = self.point.to_numpy()[: 7 * weeks].reshape(weeks, 7).sum(axis=1)
        paths = self.paths.to_numpy()[: 7 * weeks].reshape(weeks, 7, -1).sum(axis=1)
        return replace(self, point=pd.Series(point, ends), paths=pd.DataFrame(paths, ends), kind="weekly")

    def __repr__(self) -> str:
        table = self.quantiles([0.025, 0.975]).set_axis(["95% from", "to"], axis=1)
        table.insert(0, "forecast", self.point)
        table.index = [day_text(day) for day in table.index]
        rows = table.to_string(float_format="{:,.0f}".format, max_rows=14, min_rows=10)
        title = f"{self.name}: {self.kind} {self.metric} forecast by {self.method} on {day_text(self.origin)}"
        return with_notes(f"{title}\n{rows}", self.notes)
