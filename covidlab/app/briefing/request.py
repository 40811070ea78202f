"""What somebody wants forecast, and how."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERS, QUICK
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.methods import Calibrated
from covidlab.methods.base import Method
from covidlab.text import day_text


def in_whole_weeks(days: int) -> int:
    """So many days, rounded up to the end of a week."""
    return WEEK * math.ceil(days / WEEK)


@dataclass(frozen=True, eq=False)
class Request:
    """`method` and `others` are keys of OFFERS, and `settings` holds the changes to each."""

    cases: Cases
    origin: pd.Timestamp
    method: str = "ensemble"
    window: int = 84
    horizon: int = 14
    others: tuple[str, ...] = ()
    calibrated: bool = True
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @cached_property
    def seen(self) -> Cases:
        """All that a method may know."""
        cases = self.cases
        if not cases.first <= self.origin <= cases.last:
            raise CovidLabError(
                f"The counts of {cases.name} run from {day_text(cases.first)} to "
                f"{day_text(cases.last)}. Choose a day between those."
            )
        return cases.between(None, self.origin)

    @cached_property
    def is_weekly(self) -> bool:
        """Whether the reports were coming by the week, so that single days mean nothing."""
        # Four weeks notice a change of habit, and twelve see past a report that was skipped.
        return any(self.seen.tail(weeks * WEEK).step == WEEK for weeks in (4, 12))

    @property
    def days_ahead(self) -> int:
        """The horizon, which for weekly reports is in whole weeks."""
        return in_whole_weeks(self.horizon) if self.is_weekly else self.horizon

    @property
    def contestants(self) -> list[str]:
        first = QUICK if self.method == AUTOMATIC else (self.method,)
        return list(dict.fromkeys([*first, *self.others]))

    def bare(self, key: str) -> Method:
        return replace(OFFERS[key].method, **self.settings.get(key, {}))

    def with_bands(self, key: str) -> Method:
        return Calibrated(self.bare(key), window=self.window) if self.calibrated else self.bare(key)
