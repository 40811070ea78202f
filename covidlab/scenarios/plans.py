"""What can happen in a scenario: measures, a vaccination campaign and a new variant."""

import datetime
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from covidlab.errors import (
    CovidLabError,
    as_day,
    check_choice,
    check_number,
    check_optional,
    suggestion,
)
from covidlab.sources.contacts import AGES, SETTINGS

LONGEST = 3650  # days
ORDERS = ("oldest first", "most contacts first", "all alike")

When = int | str | datetime.date
"""A date, or a number of days after the scenario's start."""


def settle(frozen: object, name: str, value: object) -> None:
    """Store a checked setting in its usual form, so that equal settings compare as equal."""
    object.__setattr__(frozen, name, value)


def as_when(name: str, value: object) -> When:
    if isinstance(value, numbers.Real):
        check_number(name, value, 0, LONGEST, whole=True)
        return int(float(value))
    return as_day(name, value).date()


def day_number(when: When, start: When) -> int:
    """How many days after `start` it is."""
    if isinstance(when, int):
        return when
    return (as_day("start", when) - as_day("start", start)).days


def as_ages(name: str, ages: object) -> tuple[str, ...]:
    """Some of the age bands, each once."""
    bands = [ages]  # one band, or else something to be refused
    if isinstance(ages, Sequence) and not isinstance(ages, str) and len(ages) > 0:
        bands = list(ages)
    for band in bands:
        check_choice(f"An age in {name}", band, AGES)
    return tuple(dict.fromkeys(map(str, bands)))


def check_name(name: object) -> None:
    if not isinstance(name, str) or len(name) > 100 or not name.isprintable():
        raise CovidLabError(f"name is {name!r:.60}. Give one line of text, of up to 100 letters.")


@dataclass(frozen=True)
class Measure:
    """A cut in contacts. Where measures overlap, each cuts what the others have left.

    start: a date, or days after the scenario's start. days: its length; None is to the end.
    home, school, work, other: the share of the contacts in that setting that it prevents.
    ages: cut only the contacts of these bands, such as ("70-79", "80+") to shield the old.
    above: wait, from `start` on, until so many in every 100,000 people need a hospital bed.
        It then lasts at least `days`, and until the patients fall `below` a lower number. It
        returns whenever they pass `above` again. With neither `days` nor `below`, it stays.
    """

    name: str = "Measure"
    start: When = 0
    days: int | None = None
    home: float = 0.0
    school: float = 0.0
    work: float = 0.0
    other: float = 0.0
    ages: Sequence[str] = AGES
    above: float | None = None
    below: float | None = None

    def __post_init__(self) -> None:
        check_name(self.name)
        settle(self, "start", as_when("A measure's start", self.start))
        settle(self, "ages", as_ages("ages", self.ages))
        check_optional("A measure's days", self.days, 1, LONGEST, whole=True)
        for setting in SETTINGS:
            check_number(f"The share of {setting} contacts cut", getattr(self, setting), 0, 1)
        check_optional("above", self.above, 0, 100_000)
        if self.below is not None and self.above is None:
            raise CovidLabError("This measure has below, but not above. Give both, or neither.")
        check_optional("below", self.below, 0, self.above or 0)

    def contacts_left(self) -> np.ndarray:
        """The share that it leaves, by setting, the person's age and the contact's age."""
        cuts = np.array([getattr(self, setting) for setting in SETTINGS])
        is_covered = np.isin(AGES, self.ages)
        either_is_covered = is_covered[:, None] | is_covered
        return 1 - cuts[:, None, None] * either_is_covered

    def is_in_force(self, days_since_start: int, days_in_force: int, patients: float) -> bool:
        """This morning's decision. `patients` is for each 100,000 people."""
        if days_since_start < 0:
            return False
        if self.above is None:
            return self.days is None or days_since_start < self.days
        if days_in_force == 0:
            return patients >= self.above
        if self.days is None and self.below is None:
            return True
        lifts_below = self.above if self.below is None else self.below
        return days_in_force < (self.days or 0) or patients >= lifts_below


@dataclass(frozen=True)
class Vaccination:
    """A campaign of one dose each. It stops infection at once and wholly, or not at all.

    start: a date, or days after the scenario's start.
    pace: the share of the whole population that is vaccinated each day.
    order: "oldest first", "most contacts first", "all alike", or a list of age bands.
        Bands left off a list are not vaccinated.
    uptake: the share of each band who accept it. efficacy: the share of them that it protects.
    supply: doses in all, as a share of the population.
    against_severe: the share by which a dose cuts the risk of needing a bed, and so of dying, in
        those who are infected afterwards all the same. This does not fade.
    """

    start: When = 0
    pace: float = 0.005
    order: str | Sequence[str] = "oldest first"
    uptake: float = 0.8
    efficacy: float = 0.9
    supply: float = 1.0
    against_severe: float = 0.0

    def __post_init__(self) -> None:
        settle(self, "start", as_when("The vaccination's start", self.start))
        if isinstance(self.order, str) and self.order not in AGES:
            check_choice("order", self.order, ORDERS)
        else:
            settle(self, "order", as_ages("order", self.order))
        for name in ("pace", "uptake", "efficacy", "supply", "against_severe"):
            check_number(name, getattr(self, name), 0, 1)

    def coverage(self, days_given: np.ndarray, N: np.ndarray, contacts: np.ndarray) -> np.ndarray:
        """The share of each age that has had a dose, after each number of days: days by ages."""
        doses = N.sum() * np.minimum(self.pace * np.maximum(days_given, 0), self.supply)
        shares = np.zeros((len(doses), len(N)))
        for group in self._queue(contacts):
            given = np.minimum(doses, self.uptake * N[group].sum())
            shares[:, group] = given[:, None] / N[group].sum()
            doses = doses - given
        return shares

    def _queue(self, contacts: np.ndarray) -> list[list[int]]:
        """Groups of bands, in the order in which they are called."""
        bands = list(range(len(AGES)))
        if self.order == "all alike":
            return [bands]
        if self.order == "oldest first":
            return [[band] for band in reversed(bands)]
        if self.order == "most contacts first":
            return [[band] for band in np.argsort(-contacts, kind="stable")]
        return [[AGES.index(band)] for band in self.order]


@dataclass(frozen=True)
class Variant:
    """A second strain. It is as harmful as the first, and immunity to it stops both.

    start: when it arrives, as a date or as days after the scenario's start.
    advantage: how many times as contagious it is. infected: how many people catch it that day.
    escape: how readily it infects those who are immune from the first strain or a vaccine, from
        0 for never to 1 for as readily as anybody.
    """

    start: When = 0
    advantage: float = 1.5
    infected: float = 100.0
    escape: float = 0.0

    def __post_init__(self) -> None:
        settle(self, "start", as_when("The variant's start", self.start))
        check_number("advantage", self.advantage, 0.1, 5)
        check_number("The variant's infected", self.infected, 0, 1e9)
        check_number("escape", self.escape, 0, 1)


def check_settings(what: str, settings: Mapping[str, object], kind: type) -> None:
    """Refuse a setting that does not exist, which would otherwise be a silent misprint."""
    known = [field.name for field in fields(kind)]
    for name in settings:
        if name not in known:
            hint = suggestion(name[:60], known) or " Leave it out."
            raise CovidLabError(f"{what} has no setting {name[:60]!r}.{hint}")
