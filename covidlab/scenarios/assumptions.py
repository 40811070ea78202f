"""Everything that a what-if assumes, in one frozen value that checks itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from covidlab.errors import CovidLabError, as_day, check_choice, check_number, check_optional
from covidlab.scenarios.plans import (
    LONGEST,
    Measure,
    Vaccination,
    Variant,
    When,
    as_when,
    check_name,
    check_settings,
    settle,
)
from covidlab.sources import contacts
from covidlab.sources.catalogue import country_of_region

R0_LIMITS = (0.1, 20)
GENERATION_LIMITS = (1, 200)  # days
MOST_MEASURES = 1000


@dataclass(frozen=True)
class Assumptions:
    """SEIR by age, with hospitals. It says what would follow from its settings, not what will be.

    country: whose ages and contacts to use. R0: with no immunity and no measures.
    measures: any number of `Measure`. days: how many to simulate, from the date `start`.
    infected: people infectious at the start, spread evenly over the ages.
    beds: for these patients, for every 100,000 people. None means that they never run out.
    vaccination, variant: a `Vaccination`, and a `Variant`.
    immunity: how many days it lasts on average, from infection or vaccine. None is for ever.
    R0_range: the lowest and highest R₀ that you would believe.
    latent, infectious, stay: mean days before being infectious, while so, and in hospital.
    without_bed: how many times as likely to die a patient is with no bed. It is a guess.
    population: scale the country to so many people, to stand for a city or a province.
    mixing: "by age", or "equal" for everybody to meet everybody alike.
    region, source: whose reported deaths to show beside the curve, as `load` names them.
    anchor: a day whose total of deaths is known. Across the range of R₀, `infected` is then
        adjusted so that every run, with only the `real_measures`, agrees on that total.
    real_measures: those under which the region's first deaths grew. `from_region` sets them.
    generation_range: the fewest and most days of `latent` + `infectious` that you would believe.
    severity: multiplies COVID-19's risks of needing a bed and of dying, at every age.
    reinfection_severity: multiplies those risks again, for anybody who has been infected before.
    """

    country: str
    R0: float = 2.5
    measures: Sequence[Measure] = ()
    days: int = 365
    start: When = "2020-03-01"
    infected: float = 100.0
    beds: float | None = None
    vaccination: Vaccination | None = None
    variant: Variant | None = None
    immunity: float | None = None
    R0_range: tuple[float, float] | None = None
    latent: float = 3.0
    infectious: float = 4.0
    stay: float = 10.0
    without_bed: float = 2.0
    population: float | None = None
    mixing: str = "by age"
    region: str | None = None
    source: str = "bundled"
    name: str = ""
    anchor: When | None = None
    real_measures: Sequence[Measure] = ()
    generation_range: tuple[float, float] | None = None
    severity: float = 1.0
    reinfection_severity: float = 1.0

    def __post_init__(self) -> None:
        settle(self, "country", contacts.country_named(self.country))
        self._check_time()
        self._check_disease()
        self._check_plans()
        check_optional("population", self.population, 100, 1e10)
        check_number("infected", self.infected, 0, round(self.people.sum()))
        check_optional("beds", self.beds, 0, 100_000)
        check_choice("mixing", self.mixing, ["by age", "equal"])
        check_choice("source", self.source, ["bundled", "archive"])
        check_name(self.name)
        if self.region is not None:
            check_name(self.region)

    def _check_time(self) -> None:
        start = as_day("start", self.start)
        check_number("The year of start", start.year, 1800, 2200)
        settle(self, "start", start.date())
        check_number("days", self.days, 1, LONGEST, whole=True)
        if self.anchor is not None:
            settle(self, "anchor", as_when("anchor", self.anchor))

    def _check_disease(self) -> None:
        check_number("R0", self.R0, *R0_LIMITS)
        check_number("latent", self.latent, 0.5, 100)
        check_number("infectious", self.infectious, 0.5, 100)
        check_number("stay", self.stay, 2, 100)
        check_number("without_bed", self.without_bed, 1, 100)
        check_optional("immunity", self.immunity, 7, 100_000)
        check_number("severity", self.severity, 0.001, 1000)
        check_number("reinfection_severity", self.reinfection_severity, 0, 1)
        self._check_range("R0_range", self.R0, R0_LIMITS)
        generation = round(self.latent + self.infectious, 9)
        self._check_range("generation_range", generation, GENERATION_LIMITS)

    def _check_range(self, name: str, estimate: float, limits: tuple[float, float]) -> None:
        ends = getattr(self, name)
        if ends is None:
            return
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise CovidLabError(f"{name} is {ends!r:.60}. Give two ends, as in (2, 3).")
        check_number(f"The low end of {name}", ends[0], limits[0], estimate)
        check_number(f"The high end of {name}", ends[1], estimate, limits[1])
        settle(self, name, tuple(ends))

    def _check_plans(self) -> None:
        for name in ("measures", "real_measures"):
            given = getattr(self, name)
            measures = tuple(given) if isinstance(given, tuple | list) else (given,)
            check_number("The number of measures", len(measures), 0, MOST_MEASURES)
            for measure in measures:
                _check_kind("A measure", measure, Measure)
            settle(self, name, measures)
        if self.vaccination is not None:
            _check_kind("vaccination", self.vaccination, Vaccination)
        if self.variant is not None:
            _check_kind("variant", self.variant, Variant)

    @property
    def people(self) -> pd.Series:
        """How many there are of each age."""
        people = contacts.people(self.country)
        return people if self.population is None else people * self.population / people.sum()

    @property
    def place(self) -> str:
        if self.region is None or country_of_region(self.region) == self.country:
            return self.region or self.country
        return f"{self.region}, with the ages and contacts of {self.country}"

    @property
    def title(self) -> str:
        return f"{self.name} ({self.place})" if self.name else self.place

    def but(self, **changes: Any) -> Self:
        """A copy with other settings: `italy.but(R0=3)`. A new value drops the old one's range."""
        check_settings("A scenario", changes, type(self))
        if "R0" in changes:
            changes = {"R0_range": None, **changes}
        if "latent" in changes or "infectious" in changes:
            changes = {"generation_range": None, **changes}
        return replace(self, **changes)


def _check_kind(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise CovidLabError(f"{name} is {value!r:.60}. Give a cl.{kind.__name__}(...).")
