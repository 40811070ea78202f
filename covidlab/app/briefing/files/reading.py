"""A user's file, what they have told the reader about it, and what its numbers are called."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from covidlab.app.briefing.request import Company
from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question
from covidlab.sources.catalogue import METRICS
from covidlab.sources.files.layout.headings import metric_of
from covidlab.sources.files.reader import read, read_all
from covidlab.sources.names import plain

ADMISSIONS = re.compile(r"admission|admitted|hospitali[sz]ations|\binc \w+ hosp\b", re.IGNORECASE)
NO_NAME = re.compile(r"(new )?(cases|deaths|counts?)|values?|observation|rate", re.IGNORECASE)
OF_ONE_PLACE = ("region", "population")
OF_THE_COLUMN = ("column", "kind", "is_count", "metric")


@dataclass(frozen=True, eq=False)
class Reading:
    file_name: str
    source: str | dict[str, object]
    """A path, or an upload's name and content."""
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def told(self, **more: object) -> "Reading":
        """With these answers too. None withdraws one."""
        arguments = {**self.arguments, **more}
        given = {name: value for name, value in arguments.items() if value is not None}
        return Reading(self.file_name, self.source, given)

    @cached_property
    def as_read(self) -> Cases:
        """With the reader's receipt, and the reader's "cases" or "deaths" as their metric."""
        return read(self.source, **self.arguments)

    @cached_property
    def cases(self) -> Cases:
        """The same numbers, with a metric that says what they are."""
        return replace(self.as_read, metric=self._measure())

    @property
    def settled(self) -> Mapping[str, Any]:
        """The arguments that repeat this reading with nothing guessed."""
        receipt = self.as_read.receipt
        return receipt.arguments if receipt else self.arguments

    def _measure(self) -> str:
        cases = self.as_read
        column = self.settled.get("column")
        where = self.settled.get("where", {})
        heading = column.strip() if isinstance(column, str) else ""
        is_vague = not heading or NO_NAME.fullmatch(heading)
        if not cases.is_count:
            if is_vague or heading == cases.name:
                heading = str(where.get("target", "rate"))  # as a hub's own file names it
            return heading[:40]
        if cases.metric != "cases" or metric_of(heading):
            return cases.metric
        clues = [heading, *map(str, where.values()), self.file_name if is_vague else ""]
        return "admissions" if any(map(ADMISSIONS.search, clues)) else cases.metric

    @property
    def measures(self) -> dict[str, str]:
        """What each metric is called. A column that was picked out holds only the one."""
        own = {self.as_read.metric: self.cases.metric}
        is_alone = "column" in self.arguments or not self.cases.is_count
        return own if is_alone else dict(zip(METRICS, METRICS)) | own

    def of(self, metric: str) -> "Reading":
        """This reading, or the same file read again for the other of cases and deaths."""
        if metric == self.as_read.metric:
            return self
        if "column" in self.arguments:
            raise CovidLabError(
                f"The column that was read holds {self.cases.metric}. For {metric}, read another."
            )
        return self.told(metric=metric)

    def code(self) -> str:
        return self._call("read", self.settled)

    def _call(self, function: str, arguments: Mapping[str, Any]) -> str:
        listed = "".join(f", {name}={value!r}" for name, value in arguments.items())
        return f"cl.{function}({self.file_name!r}{listed})"

    @cached_property
    def company(self) -> Company:
        """Every place in the file, from the same column. It is read when it is first wanted."""
        return Company(self._read_every_place)

    def _read_every_place(self) -> tuple[Mapping[str, Cases], str]:
        own = self.as_read
        if "region" not in self.settled and "column" not in self.arguments:
            return {}, ""  # nothing had to be picked out, so there is nothing else
        told = {name: x for name, x in self.arguments.items() if name not in OF_ONE_PLACE}
        told |= {name: self.settled[name] for name in OF_THE_COLUMN if name in self.settled}
        heading = plain(str(told.get("column", "")))
        has_own_column = "column" in told and f" {plain(own.name)} " in f" {heading} "
        if has_own_column:
            del told["column"]
        try:
            places = read_all(self.source, **told)
        except Question:
            if has_own_column:  # and so the other columns are not known to be places
                return {}, ""
            raise
        if len(places) == 1 and not places.left_out:
            return {}, ""
        for name, cases in places.items():
            places[name] = replace(cases, metric=self.cases.metric)
        return places, self._call("read_all", told)
