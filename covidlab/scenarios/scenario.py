"""A what-if: its assumptions, and what can be done with them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from covidlab.scenarios import early, files, matching, model, ties
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.outcome import Outcome
from covidlab.scenarios.plans import check_settings
from covidlab.sources.catalogue import load


@dataclass(frozen=True)
class Scenario(Assumptions):
    __doc__ = Assumptions.__doc__

    def simulate(self) -> Outcome:
        """What follows, day by day."""
        return Outcome(self, model.run(self))

    @classmethod
    def from_region(
        cls, region: str, source: str = "bundled", country: str | None = None, **settings: Any
    ) -> "Scenario":
        """A scenario that begins as a real region's first wave did, judging by its early deaths.

        That fixes R0, R0_range, start and infected. The other settings are yours, and `country`
        lends its ages and contacts to a region that has none. Measures that begin on a set day,
        in time to slow those deaths, are taken to have really been in force.
        """
        check_settings("A scenario", settings, cls)
        deaths = load(region, "deaths", source)
        country = country or early.country_of(deaths.name)
        settings = {"population": deaths.population, **settings}
        return matching.matched(cls(country, region=deaths.name, source=source), deaths, settings)

    def rematched(self, **changes: Any) -> "Scenario":
        """As `but`, except that a scenario from a region is matched to its early deaths again.

        A new R0 is kept, and `infected` moves. A new `latent` or `infectious` moves R0 too. A new
        `region` starts afresh from that one's deaths, as do a new `country` for a whole country
        and other early `measures`. A town's `population` cuts the tie.
        """
        return ties.rematched(self, changes)

    def to_json(self) -> str:
        """Every setting, as the text of a small file."""
        return files.as_text(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Scenario":
        """The reverse of `to_json`."""
        return files.from_text(text, cls)

    def save(self, path: str | os.PathLike) -> Path:
        """Write `to_json` to a file, which is replaced only if it is a scenario too."""
        return files.write(self, files.as_path(path))

    @classmethod
    def open(cls, path: str | os.PathLike) -> "Scenario":
        """The reverse of `save`."""
        return cls.from_json(files.read(files.as_path(path)))
