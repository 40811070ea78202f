"""The forecasting contest: next week's total, in four weeks that the student has not seen."""

from dataclasses import dataclass

import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.projects.drawn_by_name import Lots
from covidlab.sources.busy import busy_regions
from covidlab.text import day_text

LAST_COMMON_DAY = "2020-05-31"  # nobody's hidden weeks begin before it
LAST_PRACTICE_DAY = "2020-06-29"  # nobody's practice goes on after it
WEEKS = 4


@dataclass(frozen=True, repr=False)
class Contest:
    name: str
    region: str
    last_day: pd.Timestamp
    """The last that the student may look at."""

    @property
    def practice(self) -> Cases:
        """The student's own region, as far as they may see it."""
        return busy_regions()[self.region].between(None, self.last_day)

    @property
    def others(self) -> list[Cases]:
        """Every other region that a classmate might have, up to the end of May."""
        regions = busy_regions().values()
        return [each.between(None, LAST_COMMON_DAY) for each in regions if each.name != self.region]

    @property
    def origins(self) -> list[pd.Timestamp]:
        """The days on which the hidden weeks are forecast."""
        return list(pd.date_range(self.last_day, periods=WEEKS, freq=f"{WEEK}D"))

    def __repr__(self) -> str:
        return (
            f"For {self.name}: {self.region}, with counts up to {day_text(self.last_day)}.\n"
            f"The {WEEKS} weeks after that are hidden."
        )


def contest(name: str, course: str = "") -> Contest:
    """A student's brief for the forecasting contest."""
    lots = Lots(name, course)
    region = lots.pick("contest region", sorted(busy_regions()))
    last_day = lots.day("contest day", "2020-06-01", LAST_PRACTICE_DAY)
    return Contest(name, region, last_day)
