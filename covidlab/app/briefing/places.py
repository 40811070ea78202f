"""Every region that can be forecast, each listed once, with the user's own among them."""

from collections.abc import Mapping

from covidlab.app.briefing.files.reading import Reading
from covidlab.app.briefing.request import Company
from covidlab.cases import Cases
from covidlab.errors import CovidLabError, suggestion
from covidlab.sources import archive, counties, us_flu
from covidlab.sources.bundled import JHU_CREDIT, UN_CREDIT
from covidlab.sources.catalogue import METRICS, load, load_all, locate, regions
from covidlab.sources.names import find

CREDIT = f"Counts: {JHU_CREDIT}; US states, The New York Times. Populations: {UN_CREDIT}."
FLU_CREDITS = {
    "german-flu": (
        "Counts: the Robert Koch Institute's SurvStat, by way of Paul and Held (2011), GPL-2. "
        "Populations: Germany's Federal Statistical Office."
    ),
    "flusight": "Counts: the CDC's FluSight hub (github.com/cdcepi/FluSight-forecast-hub).",
}
OWN = " (your file)"
FLU = " (influenza)"


class Places:
    """The archive's counts where it is here, since they go on longer, and else the bundled ones.

    A `metric` here is "cases" or "deaths". The counts' own may be more exact, as "admissions" is.
    """

    def __init__(self) -> None:
        self._own: dict[str, dict[str, Reading]] = {}  # by name, then by metric in order of reading
        self.look_again()

    def look_again(self) -> None:
        """After a download."""
        self._loaded: dict[tuple[str, str], Cases] = {}
        self._sources: dict[str, str] = {}
        self._flu: dict[str, Company] = {}
        self._downloads = _downloads()
        for source in ("bundled", "archive", "counties", *FLU_CREDITS):
            try:
                self._sources |= dict.fromkeys(self._names_in(source), source)
            except CovidLabError:  # absent or damaged: the map offers the download
                continue

    def _names_in(self, source: str) -> list[str]:
        if source not in FLU_CREDITS:
            return counties.names() if source == "counties" else regions(source)
        places = load_all(source=source)
        self._flu[source] = Company(lambda: (places, f"cl.load_all(source={source!r})"))
        return [name + FLU for name in places]

    @property
    def is_out_of_date(self) -> bool:
        return self._downloads != _downloads()

    def names(self) -> list[str]:
        def counties_last(name: str) -> tuple[bool, str]:
            return self._sources[name] == "counties", name

        return [*self._own, *sorted(self._sources, key=counties_last)]

    def has(self, source: str) -> bool:
        return source in self._sources.values()

    def is_own(self, name: str) -> bool:
        return name in self._own

    def source(self, name: str) -> str:
        """As `load` calls it. A user's file has none."""
        return self._sources.get(name, "")

    def add(self, reading: Reading) -> str:
        """List a user's counts, in place of any of the same name. Returns the name."""
        name = reading.cases.name + OWN
        self._own[name] = {reading.as_read.metric: reading}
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

    def measures(self, name: str) -> dict[str, str]:
        """What each metric that this region may have is called."""
        if name in self._own:
            return next(iter(self._own[name].values())).measures
        if self.source(name) in self._flu:
            return {"cases": self.cases(name, "cases").metric}
        return dict(zip(METRICS, METRICS))

    def _reading(self, name: str, metric: str) -> Reading:
        readings = self._own[name]
        if metric not in readings:
            readings[metric] = next(iter(readings.values())).of(metric)
        return readings[metric]

    def cases(self, name: str, metric: str) -> Cases:
        if name in self._own:
            return self._reading(name, metric).cases
        if self.source(name) in self._flu:
            return self._flu[self.source(name)].places[name.removesuffix(FLU)]
        if (name, metric) not in self._loaded:
            self._loaded[name, metric] = load(name, metric, self._sources[name])
        return self._loaded[name, metric]

    def company(self, name: str, metric: str) -> Company | None:
        """The other places of a user's file, or of the influenza."""
        if name in self._own:
            return self._reading(name, metric).company
        return self._flu.get(self.source(name))

    def rows(self, name: str, metric: str) -> Mapping[str, object]:
        """Those that were picked in a user's file, as {heading: value}."""
        return self._reading(name, metric).settled.get("where", {}) if name in self._own else {}

    def code(self, name: str, metric: str) -> str:
        """The Python that gives the same counts."""
        if name in self._own:
            return self._reading(name, metric).code()
        source = self.source(name)
        if source in self._flu:
            return f"cl.load({name.removesuffix(FLU)!r}, source={source!r})"
        return f"cl.load({name!r}, {metric!r}, source={source!r})"

    def credit(self, name: str) -> str:
        if name in self._own:
            return f"Counts: {next(iter(self._own[name].values())).file_name}."
        credit = FLU_CREDITS.get(self.source(name), CREDIT)
        return f"{credit} {us_flu.age()}" if self.source(name) == "flusight" else credit


def _downloads() -> tuple[bool, bool, float]:
    flu = archive.folder() / us_flu.COUNTS
    fetched = flu.stat().st_mtime if flu.is_file() else 0
    return archive.is_present(), counties.is_present(), fetched
