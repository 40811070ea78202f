"""The controls for where a scenario is: its region, its people, and its tie to the real deaths."""

import ipywidgets as widgets

from covidlab.app.briefing.messages import without_code
from covidlab.app.briefing.places import Places
from covidlab.app.controls import parts
from covidlab.app.controls.dials import DialForm
from covidlab.errors import CovidLabError
from covidlab.scenarios.matching import matched
from covidlab.scenarios.scenario import Scenario
from covidlab.scenarios.ties import resized, untied
from covidlab.sources.catalogue import country_of_region, load, regions
from covidlab.sources.contacts import countries, neighbour_of
from covidlab.sources.names import find

UNTIE = "Stop following the real deaths"
TIE_HELP = (
    "Takes R₀ and the date from the first deaths there. Any measure that is early enough to slow "
    "them is taken as real."
)


class PlaceEditor:
    """`region` is the box for a place's name, and `controls` are the rest."""

    def __init__(self, form: DialForm) -> None:
        self._form = form
        self._places = Places()
        self.region = parts.typed_choice("Place", self._names(), "")
        form.connect(self.region, self._moved_to)
        self.people = widgets.FloatText(description="People", step=1000)
        self.people.observe(lambda change: form.attempt(lambda: self._resized(change.new)), "value")
        self.tie = parts.button("Start as it really did", lambda: form.attempt(self._tied))
        self.untie = parts.button(UNTIE, lambda: form.attempt(self._untied))
        lender = form.add_dial(
            "Ages and contacts of",
            countries(),
            str,
            lambda: form.scenario.country,
            self._borrowing,
            is_menu=True,
        )
        self.controls = [
            parts.explained(self.people, "For your own town, give its population."),
            lender,
            parts.explained(self.tie, TIE_HELP),
            self.untie,
        ]

    def follow(self) -> None:
        scenario = self._form.scenario
        if self._places.is_out_of_date:
            self._places.look_again()
            self.region.options = self._names()
        self.region.value = scenario.region or scenario.country
        self.people.value = round(scenario.people.sum())
        parts.show(self.untie, scenario.anchor is not None)

    def _names(self) -> list[str]:
        """A county can be typed, but there are too many to list."""
        return sorted({*countries(), *(name for name in self._places.names() if ", " not in name)})

    # The scenario after each kind of change

    def _moved_to(self, typed: str) -> Scenario:
        scenario = self._form.scenario
        if self._places.is_out_of_date:
            self._places.look_again()
        name = find(typed, countries()) or self._places.named(typed)
        own = find(country_of_region(name), countries())
        country = own or neighbour_of(name) or scenario.country
        source = "bundled" if name in regions() or name == own else "archive"
        if scenario.region and scenario.anchor is not None:
            try:
                return scenario.rematched(region=name, country=country, source=source)
            except CovidLabError as refusal:
                why = without_code(str(refusal))
                raise CovidLabError(f"{why} First press “{UNTIE}”, under “The place”.") from refusal

        if name == own:
            return resized(scenario, None, region=None, country=country, source=source)
        people = load(name, "deaths", source).population
        if people is None:
            raise CovidLabError(f"The population of {name} is not known. Choose another place.")
        return resized(scenario, people, region=name, country=country, source=source)

    def _borrowing(self, country: str) -> Scenario:
        """The same place, with another's ages and contacts. A country with no counts just moves."""
        scenario = self._form.scenario
        region = scenario.region or find(scenario.country, regions())
        people = scenario.population or round(scenario.people.sum())
        return scenario.rematched(country=country, region=region, population=people)

    def _resized(self, people: float) -> Scenario:
        return resized(self._form.scenario, people)

    def _untied(self) -> Scenario:
        return untied(self._form.scenario)

    def _tied(self) -> Scenario:
        scenario = self._form.scenario
        deaths = load(scenario.region or scenario.country, "deaths", scenario.source)
        plain = scenario.but(region=deaths.name, population=deaths.population, infected=100)
        return matched(plain, deaths, {})
