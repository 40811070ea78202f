"""A what-if: its assumptions, and what can be done with them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from covidlab.scenarios import early, files, model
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
        lends its ages and contacts to a region that has none.
        """
        check_settings("A scenario", settings, cls)
        deaths = load(region, "deaths", source)
        country = country or early.country_of(deaths.name)
        settings = {"population": deaths.population, **settings}
        return early.matched(cls(country, region=deaths.name, source=source), deaths, settings)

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
