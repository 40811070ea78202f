"""Every region that can be forecast, each listed once, with the user's own among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, suggestion
from covidlab.sources import archive, counties
from covidlab.sources.bundled import JHU_CREDIT, UN_CREDIT
from covidlab.sources.catalogue import load, locate, regions
from covidlab.sources.files.reader import read
from covidlab.sources.names import find

CREDIT = f"Counts: {JHU_CREDIT}; US states, The New York Times. Populations: {UN_CREDIT}."
OWN = " (your file)"


@dataclass(frozen=True, eq=False)
class Reading:
    """A user's file, and what they have told the reader about it."""

    file_name: str
    source: str | dict[str, object]
    """A path, or an upload's name and content."""
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def told(self, **more: object) -> "Reading":
        """With these answers too. None withdraws one."""
        arguments = {**self.arguments, **more}
        given = {name: value for name, value in arguments.items() if value is not None}
        return Reading(self.file_name, self.source, given)

    def cases(self) -> Cases:
        return read(self.source, **self.arguments)

    def counts_of(self, metric: str, first_read: Cases) -> Cases:
        """The counts that were read first, or the same file read again for the other metric."""
        if metric == first_read.metric:
            return first_read
        if "column" in self.arguments:
            raise CovidLabError(
                f"The column that was read holds {first_read.metric}. For {metric}, read another."
            )
        return self.told(metric=metric).cases()

    def code(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self.arguments.items())
        return f"cl.read({self.file_name!r}{arguments})"


class Places:
    """The archive's counts where it is here, since they go on longer, and else the bundled ones."""

    def __init__(self) -> None:
        self._own: dict[str, tuple[Reading, Cases]] = {}
        self.look_again()

    def look_again(self) -> None:
        """After a download."""
        self._loaded: dict[tuple[str, str], Cases] = {}
        self._sources: dict[str, str] = {}
        self._downloads = archive.is_present(), counties.is_present()
        for source in ("bundled", "archive", "counties"):
            try:
                names = counties.names() if source == "counties" else regions(source)
                self._sources |= dict.fromkeys(names, source)
            except CovidLabError:  # absent or damaged: the map offers the download
                continue

    @property
    def is_out_of_date(self) -> bool:
        return self._downloads != (archive.is_present(), counties.is_present())

    def names(self) -> list[str]:
        def counties_last(name: str) -> tuple[bool, str]:
            return self._sources[name] == "counties", name

        return [*self._own, *sorted(self._sources, key=counties_last)]

    def has(self, source: str) -> bool:
        return source in self._sources.values()

    def is_own(self, name: str) -> bool:
        return name in self._own

    def add(self, reading: Reading, cases: Cases) -> str:
        """List a user's counts, in place of any of the same name. Returns the name."""
        name = cases.name + OWN
        self._own[name] = reading, cases
        self._loaded = {key: each for key, each in self._loaded.items() if key[0] != name}
        return name

    def named(self, typed: str) -> str:
        """The listed name that somebody means."""
        if typed in self._own or typed in self._sources:
            return typed
        name = find(typed, self._sources) or find(typed + OWN, self._own)
        if name is not None:
            return name
        try:
            return locate(typed, "bundled")[1]
        except CovidLabError:
            hint = suggestion(typed[:60], self.names())
        elsewhere = " US states and counties can be downloaded on the Map page."
        if self.has("counties"):
            elsewhere = " Type a few letters, and choose from the list."
        raise CovidLabError(f"There is no region called {typed[:60]!r}.{hint or elsewhere}")

    def cases(self, name: str, metric: str) -> Cases:
        if (name, metric) not in self._loaded:
            self._loaded[name, metric] = self._load(name, metric)
        return self._loaded[name, metric]

    def _load(self, name: str, metric: str) -> Cases:
        if name not in self._own:
            return load(name, metric, self._sources[name])
        reading, cases = self._own[name]
        return reading.counts_of(metric, cases)

    def code(self, name: str, metric: str) -> str:
        """The Python that gives the same counts."""
        if name not in self._own:
            return f"cl.load({name!r}, {metric!r}, source={self._sources[name]!r})"
        reading, cases = self._own[name]
        if metric != cases.metric:
            reading = reading.told(metric=metric)
        return reading.code()

    def credit(self, name: str) -> str:
        if name in self._own:
            reading, _ = self._own[name]
            return f"Counts: {reading.file_name}."
        return CREDIT
