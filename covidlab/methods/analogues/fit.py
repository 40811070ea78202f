"""Analogues as a method: gathering the places, and finding each one's neighbours."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases, check_places
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.forecast import Forecast
from covidlab.methods.analogues import model
from covidlab.methods.analogues.futures import Match, into_days, match, weekly_futures
from covidlab.methods.analogues.library import PLENTY, Library, library_of, record_of
from covidlab.methods.analogues.seasons import YEAR
from covidlab.methods.base import Fit, Futures, Method, _arithmetic, dated
from covidlab.methods.shared.backfill import backfilled_all
from covidlab.methods.shared.reporting import mend
from covidlab.text import day_text

FEWEST, MOST = 10, 400  # neighbours, when their number is left to the method
ENOUGH = 1000  # examples. With fewer, the fit has a note
WEEKS_FITTED = 4
WEEKS_MENDED = 12
WEEKS_OF_A_WAVE = 8
SAFE_WEEKS = 4  # a forecast this long is never doubted for its length

Sources = tuple[tuple[Cases, ...], ...]


@dataclass(frozen=True)
class Analogues(Method["AnaloguesFit"]):
    """What followed the most similar weeks, in any place and year. `fit_all` learns from all.

    neighbours: how many weeks to follow. By default, twice the root of how many there are.
    past: seasons from another source, as Cases, a list of them, or what `cl.read_all` returns.
        For several sources, give a list of those. Nothing after the origin is used.
    backfill: raise the last weeks for late reports, if the counts have their earlier versions.
    """

    neighbours: int | None = None
    past: Any = field(default=None, repr=False)
    backfill: bool = True

    def _check(self) -> None:
        check_optional("neighbours", self.neighbours, 1, whole=True)
        check_choice("backfill", self.backfill, [True, False])
        object.__setattr__(self, "past", _as_sources(self.past) or None)

    def _fit(self, cases: Cases) -> "AnaloguesFit":
        return self.fit_all({cases.name: cases})[cases.name]

    def fit_all(self, places: Mapping[str, Cases]) -> dict[str, "AnaloguesFit"]:
        """A fit for each place. Each learns from all the others, up to its own last day."""
        check_places("fit_all()", places)
        for cases in places.values():
            self._need_days(cases, WEEK if self.past or len(places) > 1 else 2 * WEEK)
        fits: dict[str, AnaloguesFit] = {}
        with _arithmetic():
            for origin in {cases.last for cases in places.values()}:
                fits |= self._fit_those_ending(origin, places)
        return {name: fits[name] for name in places}

    def _fit_one(self, name: str, places: Mapping[str, Cases]) -> "AnaloguesFit":
        """`fit_all(places)[name]`, without the work of fitting the others."""
        self._need_days(places[name], WEEK if self.past or len(places) > 1 else 2 * WEEK)
        with _arithmetic():
            return self._fit_those_ending(places[name].last, places, only=name)[name]

    def _fit_those_ending(
        self, origin: pd.Timestamp, places: Mapping[str, Cases], only: str | None = None
    ) -> dict[str, "AnaloguesFit"]:
        # Only these are corrected. Correcting the others would draw on their later days.
        ending = {name: cases for name, cases in places.items() if cases.last == origin}
        if self.backfill:
            ending = backfilled_all(ending)
        mended = {name: _mended(cases) for name, cases in ending.items()}

        own = [(name, cases, 0) for name, (cases, _) in mended.items()]
        own += [(name, cases, 0) for name, cases in places.items() if name not in ending]
        sources = enumerate(self.past or (), start=1)
        lent = [(cases.name, cases, number) for number, source in sources for cases in source]
        records = [record_of(name, cases, source, origin) for name, cases, source in own + lent]
        library = library_of([record for record in records if record], origin)
        return {
            name: self._fit_row(library, row, cases, places[name], mended[name][1])
            for row, (name, cases) in enumerate(ending.items())
            if only in (None, name)
        }

    def _fit_row(
        self, library: Library, row: int, cases: Cases, given: Cases, notes: tuple[str, ...]
    ) -> "AnaloguesFit":
        examples = len(library.examples)
        count = self.neighbours or int(np.clip(2 * math.sqrt(examples), FEWEST, MOST))
        reported = np.flatnonzero(np.isfinite(library.z[row]))
        found = match(library, row, reported[-1], count)
        if found is None:
            raise CovidLabError(
                f"{self.label} needs two reported weeks in a row, and has none for {cases.name}. "
                "Give it more days, or use Naive."
            )
        weeks_late = int(library.ends[row] - reported[-1])
        if weeks_late:
            day = day_text(cases.last - pd.Timedelta(weeks=weeks_late))
            notes += (f"The zeros after {day} were taken for missing reports.",)
        unit = library.records[row].unit
        params = {"neighbours": len(found.rows), "weeks to choose from": found.examples}
        return AnaloguesFit(
            method=self,
            cases=cases,
            params={**params, "trust in the calendar": library.calendar_trust},
            fitted=_fitted(library, row, cases, count),
            notes=(*notes, *self._about_the_library(library)),
            troubles=_about_a_record_wave(library.records[row].counts),
            neighbours=_table(library, found),
            _found=found,
            _weeks_late=weeks_late,
            _unit=unit,
            _is_whole=_is_whole(given),
        )

    def _about_the_library(self, library: Library) -> list[str]:
        notes = []
        if self.past and not any(record.source for record in library.records):
            notes.append("Nothing in past= is from before the forecast, so none of it was used.")
        weeks = library.all_weeks
        if weeks < YEAR:
            notes.append(
                f"{self.label} has little to go on: {weeks} weeks, which is under a year. The "
                "forecast leans on the recent trend. Older seasons would help."
            )
        elif len(library.examples) < ENOUGH:
            notes.append(
                f"{self.label} has little to go on: {len(library.examples)} past weeks in all. "
                "More places or older seasons would help."
            )
        return notes


@dataclass(frozen=True, eq=False, repr=False)
class AnaloguesFit(Fit[Analogues]):
    neighbours: pd.DataFrame
    """The most similar weeks, nearest first: `place`, `date` (its last day), `distance`, `lent`."""
    _found: Match
    _weeks_late: int
    _unit: float
    _is_whole: bool
    _scatters_round_its_line = False  # the line is their median already

    def neighbour_curves(self, before: int = 8, after: int = 4) -> pd.DataFrame:
        """The weeks round each neighbour, moved to this place's size and dates, ready to draw.

        There is a column for each row of `neighbours`, and NaN where its record has no week.
        """
        check_number("before", before, 0, 1000, whole=True)
        check_number("after", after, 0, 1000, whole=True)
        counts = model.as_counts(self._found.tracks(-before, after), self._found.busy) * self._unit
        if not self.cases.is_count and self.cases.step != WEEK:  # as `Cases.weekly` has them
            counts /= WEEK
        first = self.cases.last - pd.Timedelta(weeks=before + self._weeks_late)
        dates = pd.date_range(first, periods=len(counts), freq=f"{WEEK}D", name="date", unit="ns")
        return pd.DataFrame(counts, dates)

    def forecast(self, horizon: int = 14) -> Forecast:
        forecast = super().forecast(horizon)
        weeks = math.ceil(horizon / WEEK)
        if weeks <= SAFE_WEEKS or np.isfinite(self._found.tracks(weeks, weeks)).mean() >= 0.5:
            return forecast
        doubt = f"The record is too short to show what came {weeks} weeks after most similar weeks."
        return replace(forecast, doubts=(*forecast.doubts, doubt))

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        weeks = self._weeks_late + math.ceil(horizon / WEEK)
        totals = weekly_futures(self._found, weeks, rng)[self._weeks_late :] * self._unit
        line = into_days(np.median(totals, axis=1, keepdims=True), self.cases, self._unit)
        paths = into_days(totals.round() if self._is_whole else totals, self.cases, self._unit, rng)
        if self._is_whole and self.cases.step != WEEK:
            # Rounding the running total gives whole cases, and keeps the sums.
            paths = np.diff(paths.cumsum(axis=0).round(), axis=0, prepend=0)
        return line[:horizon, 0], paths[:horizon]


def _as_sources(past: object) -> Sources:
    """Each source's places. Cases that stand side by side are one source."""
    if past is None:
        return ()
    if isinstance(past, Cases):
        return ((past,),)
    if isinstance(past, str | bytes | pd.DataFrame) or not isinstance(past, Iterable):
        raise CovidLabError(
            f"past was given a {type(past).__name__}. Give it Cases, a list of them, or what "
            "cl.read_all() returns."
        )
    parts = list(past.values() if isinstance(past, Mapping) else past)
    loose = tuple(part for part in parts if isinstance(part, Cases))
    grouped = [each for part in parts if not isinstance(part, Cases) for each in _as_sources(part)]
    return (loose, *grouped) if loose else tuple(grouped)


def _mended(cases: Cases) -> tuple[Cases, tuple[str, ...]]:
    """Daily counts without the last weeks' accidents of reporting, and notes."""
    if cases.is_shared or not cases.is_count:
        return cases, ()
    lately = mend(cases.tail(WEEKS_MENDED * WEEK))
    daily = cases.daily.copy()
    daily.iloc[-len(lately.cases) :] = lately.cases.daily.to_numpy()
    return replace(cases, daily=daily), lately.notes


def _is_whole(cases: Cases) -> bool:
    """Whether weeks come in whole cases, as their futures then should."""
    weeks = cases.weekly.to_numpy()
    is_whole = np.isclose(weeks, weeks.round(), rtol=0)[weeks != 0]
    return cases.is_count and 2 * int(is_whole.sum()) >= len(is_whole)  # a filled gap may not be


def _fitted(library: Library, row: int, cases: Cases, count: int) -> pd.Series:
    """For each of the last weeks, the middle of where the week before's neighbours went next."""
    end = library.ends[row]
    totals: list[float] = []
    for week in range(end - 1, max(end - 1 - WEEKS_FITTED, -1), -1):
        found = match(library, row, week, count)
        if found is None:
            break
        level = np.median(found.levels(found.steps(1)))
        totals.insert(0, float(model.as_counts(level, found.busy)) * library.records[row].unit)
    return dated(np.repeat(totals, WEEK) / WEEK, cases)


def _table(library: Library, found: Match) -> pd.DataFrame:
    records = [library.records[row] for row in found.rows]
    weeks_back = library.ends[found.rows] - found.weeks
    lasts = pd.DatetimeIndex([record.last for record in records])
    columns = {
        "place": [record.name for record in records],
        "date": lasts - pd.to_timedelta(WEEK * weeks_back, "D"),
        "distance": found.distance,
        "lent": [record.source > 0 for record in records],
    }
    return pd.DataFrame(columns)


def _about_a_record_wave(counts: np.ndarray) -> tuple[str, ...]:
    """The neighbours of a week above all others are peaks, so they expect a fall."""
    earlier = counts[:-WEEKS_OF_A_WAVE]
    if np.isfinite(earlier).sum() < YEAR or not counts[-1] > 2 * np.nanmax(earlier) + PLENTY:
        return ()
    return ("The last week is over twice as high as any earlier wave, so no past week is like it.",)
