"""What a scenario comes to, as tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from covidlab.epidemiology.ages import doubt_about_oldest
from covidlab.errors import CovidLabError, as_day, check_choice
from covidlab.scenarios import model
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.flows import COMPARTMENTS, ROWS, D, I
from covidlab.scenarios.model import Run
from covidlab.scenarios.ranges import across_ranges
from covidlab.scenarios.ties import notes_on_the_tie
from covidlab.sources.catalogue import load
from covidlab.sources.contacts import AGES, BORROWED_AGES
from covidlab.text import day_text, significant, with_notes

CAUTION = "a scenario, not a forecast"
R0_TRIED = 5  # values across the range, since a higher R₀ does not make every number higher
SLOW = 1.8  # an R₀ below this is too low for a first wave with nothing done


def _returns_from_nobody(carriers: np.ndarray) -> bool:
    most_to_come = np.maximum.accumulate(carriers[::-1])[::-1]
    has_fallen = carriers < np.maximum.accumulate(carriers)
    return bool((has_fallen & (carriers < 1) & (most_to_come > 100)).any())


def spells(in_force: pd.Series) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """The first and the last day of each unbroken run of True."""
    steps = np.diff(in_force.to_numpy(dtype=int), prepend=0, append=0)
    firsts = np.flatnonzero(steps == 1)
    lasts = np.flatnonzero(steps == -1) - 1
    return list(zip(in_force.index[firsts], in_force.index[lasts]))


def _marked(table: pd.DataFrame) -> pd.DataFrame:
    """With the caution in its corner, where it is shown whenever the table is."""
    return table.rename_axis(columns=CAUTION)


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Simulated people, under a scenario's assumptions. None of it is a forecast."""

    scenario: Assumptions
    _run: Run

    def _row(self, name: str) -> np.ndarray:
        """At the start and after each day, with the ages added up."""
        return self._run.states[:, ROWS.index(name)].sum(axis=1)

    @cached_property
    def _dates(self) -> pd.DatetimeIndex:
        start = as_day("start", self.scenario.start)
        return pd.date_range(start, periods=self.scenario.days, name="date", unit="ns")

    @property
    def beds(self) -> float:
        """How many there are for these patients."""
        if self.scenario.beds is None:
            return np.inf
        return self.scenario.beds * self.scenario.people.sum() / 100_000

    @property
    def days(self) -> pd.DataFrame:
        """A row for each day: what happened during it, and how things stood at its end."""
        patients = self._row("H")[1:]
        columns = {
            "infections": np.diff(self._row("infections")),
            "variant infections": np.diff(self._row("variant infections")),
            "infectious": self._row("I")[1:] + self._row("I2")[1:],
            "admissions": np.diff(self._row("admissions")),
            "need a bed": patients,
            "without a bed": np.maximum(patients - self.beds, 0),
            "deaths": np.diff(self._row("D")),
            "susceptible": self._row("S")[1:],
            "vaccinated": self._run.coverage @ self.scenario.people.to_numpy(),
            "measures in force": self._run.in_force.sum(axis=1),
        }
        return _marked(pd.DataFrame(columns, self._dates))

    @property
    def totals(self) -> pd.Series:
        """Over all the days. With waning immunity, one person may be several infections."""
        patients = self._row("H")[1:]
        totals = {
            "infections": self.scenario.infected + self._row("infections")[-1],
            "admissions": self._row("admissions")[-1],
            "deaths": self._row("D")[-1],
            "deaths for lack of a bed": self._row("deaths for lack of a bed")[-1],
            "most needing a bed": patients.max(),
            "days short of beds": (patients > self.beds).sum(),
            "days under measures": self._run.in_force.any(axis=1).sum(),
        }
        return pd.Series(totals, dtype=float, name=CAUTION)

    @property
    def by_age(self) -> pd.DataFrame:
        """Totals for each age band."""
        first, last = self._run.states[[0, -1]]
        people = self.scenario.people.to_numpy()
        columns = {
            "people": people,
            "infections": first[I] + last[ROWS.index("infections")],
            "admissions": last[ROWS.index("admissions")],
            "deaths": last[D],
            "vaccinated": self._run.coverage[-1] * people,
        }
        return _marked(pd.DataFrame(columns, pd.Index(AGES, name="age")))

    @property
    def compartments(self) -> pd.DataFrame:
        """People in each of the model's compartments at the end of each day."""
        columns = {name: self._row(name)[1:] for name in COMPARTMENTS}
        return _marked(pd.DataFrame(columns, self._dates))

    @property
    def measures(self) -> pd.DataFrame:
        """Whether each measure was in force on each day."""
        names = [measure.name for measure in self.scenario.measures]
        return _marked(pd.DataFrame(self._run.in_force, self._dates, names))

    @property
    def reported_deaths(self) -> pd.Series | None:
        """The real region's deaths on the same days, if the scenario names one."""
        if self.scenario.region is None:
            return None
        deaths = load(self.scenario.region, "deaths", self.scenario.source).daily
        return deaths.loc[self._dates[0] : self._dates[-1]]

    @property
    def _has_range(self) -> bool:
        return bool(self.scenario.R0_range or self.scenario.generation_range)

    @cached_property
    def _others(self) -> list["Outcome"]:
        """The same plan, across the ranges of R₀ and of the generation time."""
        if not self._has_range:
            raise CovidLabError("This scenario is sure of R₀. Give it R0_range=(2, 3) or the like.")
        others = across_ranges(self.scenario, R0_TRIED)
        return [Outcome(other, model.run(other)) for other in others]

    @property
    def ranges(self) -> pd.DataFrame:
        """Each total, with its lowest and highest over the ranges. No other doubt is in it."""
        every = pd.concat([outcome.totals for outcome in (self, *self._others)], axis=1)
        columns = {"estimate": self.totals, "low": every.min(axis=1), "high": every.max(axis=1)}
        return _marked(pd.DataFrame(columns))

    def band(self, column: str = "deaths") -> pd.DataFrame:
        """The lowest and highest of one column of `days`, on each day, over the ranges."""
        check_choice("column", column, self.days.columns)
        every = np.array([outcome.days[column] for outcome in (self, *self._others)])
        ends = {"low": every.min(axis=0), "high": every.max(axis=0)}
        return _marked(pd.DataFrame(ends, self._dates))

    @property
    def notes(self) -> tuple[str, ...]:
        """Where these numbers could mislead."""
        return (*self._notes_on_the_curves(), *self._notes_on_the_place(), *self._notes_on_plans())

    @property
    def _variant_arrives(self) -> int:
        """After so many days, or 0 if it never does."""
        return int(np.argmax(self._row("variant infections") > 0))

    def _notes_on_the_curves(self) -> Iterator[str]:
        carriers = self._row("E") + self._row("E2") + self._row("I") + self._row("I2")
        if 0 < self.scenario.infected < 1:
            yield (
                "It starts from a fraction of one infected person. Among whole people it would "
                "have begun later, if at all."
            )
        # A variant comes from outside, so it may rightly bring the epidemic back.
        before_variant, after_variant = np.split(carriers, [self._variant_arrives])
        if _returns_from_nobody(before_variant) or _returns_from_nobody(after_variant):
            yield (
                "Under one person is left infected, and yet the epidemic returns. Among whole "
                "people it would have ended, unless a traveller brought it back."
            )
        patients = self._row("H")
        is_growing = carriers[-1] > carriers[-2]
        wards_are_busy = patients[-1] > 0.05 * patients.max() > 1
        if is_growing or wards_are_busy:
            yield "The epidemic is not over on the last day, so the totals are not final."

    def _notes_on_the_place(self) -> Iterator[str]:
        scenario = self.scenario
        deaths = pd.Series(np.diff(self._row("D")), self._dates)
        yield from notes_on_the_tie(scenario, deaths)
        if scenario.region and scenario.region != scenario.country:
            yield (
                f"{scenario.region} borrows the ages and contacts of {scenario.country}. If its "
                "own people are older, more would die."
            )
        if scenario.mixing == "by age" and (doubt := doubt_about_oldest(scenario.country)):
            yield doubt
        if scenario.region and scenario.anchor and scenario.R0 < SLOW:
            yield (
                "An R₀ this low, if it comes from a region's deaths, most likely includes "
                "measures that were already in force there."
            )
        if self.scenario.country in BORROWED_AGES:
            neighbour = BORROWED_AGES[self.scenario.country]
            yield f"The share of people of each age is that of {neighbour}."

    def _notes_on_plans(self) -> Iterator[str]:
        for measure, in_force in zip(self.scenario.measures, self._run.in_force.T):
            if not in_force.any():
                yield f"“{measure.name}” never comes into force on these days."
            if measure.contacts_left().min() == 1:
                yield f"“{measure.name}” cuts no contacts, so it changes nothing."
        if self.scenario.vaccination and not self._run.coverage.any():
            yield "Nobody is vaccinated on these days."
        if self.scenario.variant and not self._variant_arrives:
            yield "The variant infects nobody on these days."

    def __repr__(self) -> str:
        has_range = self._has_range
        table = self.ranges if has_range else self.totals.to_frame("")
        rounded = table.map(lambda value: significant(value, 3)).rename_axis(columns=None)
        rows = rounded.to_string(float_format="{:,.0f}".format, header=has_range)
        span = f"{day_text(self._dates[0])} to {day_text(self._dates[-1])}"
        return with_notes(f"{self.scenario.title}, {span}: {CAUTION}\n{rows}", self.notes)
