"""What somebody wants forecast, and how."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERS, QUICK, WEEKLY
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.methods import Analogues, Calibrated
from covidlab.methods.base import Fit, Method
from covidlab.methods.pooling import is_pooled
from covidlab.text import day_text, listed

TWO_YEARS = 104 * WEEK
FEWEST_DAYS = 2 * WEEK  # for another place to be learnt from


def in_whole_weeks(days: int) -> int:
    """So many days, rounded up to the end of a week."""
    return WEEK * math.ceil(days / WEEK)


def has_seasons(cases: Cases) -> bool:
    """Whether these are weekly counts of two years or more."""
    return cases.step == WEEK and len(cases) >= TWO_YEARS


def suits(key: str, cases: Cases) -> bool:
    """Whether this method can take these numbers, which may be rates."""
    return cases.is_count or not OFFERS[key].method.needs_counts


@dataclass(frozen=True, eq=False)
class Company:
    """All the places of one file or source. `fetch` gives them, and the Python that does so."""

    fetch: Callable[[], tuple[Mapping[str, Cases], str]]

    @cached_property
    def _fetched(self) -> tuple[Mapping[str, Cases], str, list[str]]:
        try:
            places, code = self.fetch()
        except CovidLabError as refusal:  # the one place that was read can still be forecast
            return {}, "", [f"The file's other places could not be read. {refusal}"]
        left_out = listed(getattr(places, "left_out", {}))
        gaps = [f"Some of the file's places could not be read: {left_out}."] if left_out else []
        return places, code, gaps

    @property
    def places(self) -> Mapping[str, Cases]:
        return self._fetched[0]

    @property
    def code(self) -> str:
        return self._fetched[1]

    @property
    def gaps(self) -> list[str]:
        """Sentences on the places that are missing."""
        return self._fetched[2]


def with_company(seen: Cases, company: Company | None) -> dict[str, Cases]:
    """These counts among the other places', which are cut at the same day."""
    places = {}
    for name, cases in (company.places if company else {}).items():
        if (min(seen.last, cases.last) - cases.first).days + 1 >= FEWEST_DAYS:
            places[name] = cases.between(None, min(seen.last, cases.last))
    return places | {seen.name: seen}


def fit_among(method: Method, seen: Cases, company: Company | None) -> Fit:
    """A pooled method's fit for one place, having learnt from all."""
    places = with_company(seen, company)
    if isinstance(method, Analogues):  # which can spare itself the other places' fits
        return method._fit_one(seen.name, places)
    return method.fit_all(places)[seen.name]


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
    company: Company | None = None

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
    def places(self) -> Mapping[str, Cases]:
        """All that a pooled method may know."""
        return with_company(self.seen, self.company)

    @cached_property
    def complete(self) -> Cases:
        """The same, less any last days that are marked as incomplete, which can mark nothing."""
        seen = self.seen
        if seen.incomplete_from is None or (seen.incomplete_from - seen.first).days < WEEK:
            return seen
        return seen.between(None, seen.incomplete_from - pd.Timedelta(days=1))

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
    def candidates(self) -> list[str]:
        """The methods that Automatic chooses among."""
        is_by_weeks = self.seen.is_shared or has_seasons(self.seen)
        return [key for key in (WEEKLY if is_by_weeks else QUICK) if suits(key, self.cases)]

    @property
    def contestants(self) -> list[str]:
        first = self.candidates if self.method == AUTOMATIC else [self.method]
        return list(dict.fromkeys([*first, *self.others]))

    def bare(self, key: str) -> Method:
        return replace(OFFERS[key].method, **self.settings.get(key, {}))

    def with_bands(self, key: str) -> Method:
        """A pooled method takes no window, and its bands already come from what happened."""
        bare = self.bare(key)
        if is_pooled(bare) or not self.calibrated:
            return bare
        return Calibrated(bare, window=self.window)
