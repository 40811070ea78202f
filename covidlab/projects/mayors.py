"""Advice to a mayor: an imaginary city, with a real country's ages and contacts."""

from dataclasses import dataclass

import pandas as pd

from covidlab.epidemiology.ages import countries, doubt_about_oldest
from covidlab.projects.drawn_by_name import Lots
from covidlab.scenarios.plans import Vaccination
from covidlab.scenarios.scenario import Scenario
from covidlab.text import day_text

DAYS = 730
FEWEST_BEDS = 60  # for 100,000. With fewer, no plan could save the oldest cities.


@dataclass(frozen=True, repr=False)
class Mayor:
    name: str
    scenario: Scenario
    """The city with no measures."""
    vaccination: Vaccination
    """The campaign that the scenario has."""
    text: str

    def __repr__(self) -> str:
        return self.text


def mayor(name: str, course: str = "") -> Mayor:
    """A student's brief for the advice to a mayor."""
    lots = Lots(name, course)
    country = lots.pick("mayor country", sorted(countries()))
    people = lots.pick("mayor people", range(200_000, 900_001, 50_000))
    beds = max(lots.pick("mayor beds", range(40, 121, 10)), FEWEST_BEDS)
    R0 = lots.pick("mayor R0", [2.0, 2.1, 2.2, 2.3, 2.4, 2.5])
    low, high = round(R0 - 0.3, 1), round(R0 + 0.3, 1)
    today = lots.day("mayor day", "2020-02-15", "2020-04-15")
    wait = lots.pick("mayor vaccine", range(180, 301, 10))

    vaccination = Vaccination(start=wait, pace=0.005, order="all alike")
    scenario = Scenario(
        country,
        R0,
        days=DAYS,
        start=f"{today:%Y-%m-%d}",
        infected=100,
        beds=beds,
        vaccination=vaccination,
        R0_range=(low, high),
        population=people,
    )
    text = (
        f"For {name}: an imaginary city of {people:,}, with the ages and contacts of {country}.\n"
        f"It is {day_text(today)}, and 100 people are infectious.\n"
        f"R₀ is about {R0}, and may be anything from {low} to {high}.\n"
        f"There are {beds * people // 100_000:,} beds for these patients.\n"
        f"A vaccine is promised for {day_text(today + pd.Timedelta(days=wait))}, which is day "
        f"{wait}, for 0.5% of the people a day."
    )
    if doubt := doubt_about_oldest(country):
        text += f"\nNote: {doubt} Plan with it all the same, and say so in your memo."
    return Mayor(name, scenario, vaccination, text)
