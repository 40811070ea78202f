"""Scenarios to start from, and a scenario's outcome in words and as a chart."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from covidlab.app.briefing.chart import Chart, Mark
from covidlab.app.briefing.messages import in_plain_words
from covidlab.app.briefing.words import Fact, Headline, about, counted
from covidlab.errors import CovidLabError
from covidlab.html_parts import BLACK, GREY, PURPLE
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.outcome import Outcome, spells
from covidlab.scenarios.plans import Measure, Vaccination, Variant
from covidlab.scenarios.scenario import Scenario
from covidlab.scenarios.ties import resized
from covidlab.sources.catalogue import load

CAUTION = "This is a scenario, not a forecast."
ITALYS_SPRING = "Italy's spring of 2020"
CURVES = {
    "need a bed": "People who need a bed",
    "deaths": "Deaths a day",
    "infections": "Infections a day",
}

KINDS_OF_MEASURE = {
    "Lockdown": Measure("Lockdown", 45, 60, school=1, work=0.7, other=0.8),
    "Close schools": Measure("Close schools", 30, 90, school=1),
    "Work from home": Measure("Work from home", 30, 180, work=0.5),
    "Masks and distance": Measure("Masks and distance", 30, school=0.25, work=0.25, other=0.25),
    "Shield the old": Measure("Shield the old", 30, work=0.75, other=0.75, ages=("70-79", "80+")),
}
BRAKE = Measure("Emergency brake", above=20, below=10, school=1, work=0.8, other=0.8)
MASKS = KINDS_OF_MEASURE["Masks and distance"]


def _plain(country: str, name: str, **settings: object) -> Scenario:
    return Scenario(country, R0_range=(2.2, 2.8), beds=100, name=name).but(**settings)


def _one_lockdown(country: str, name: str) -> Scenario:
    return _plain(country, name, measures=[KINDS_OF_MEASURE["Lockdown"]])


def _brake(country: str, name: str) -> Scenario:
    return _plain(country, name, measures=[BRAKE], days=730)


def _vaccine(country: str, name: str) -> Scenario:
    return _plain(country, name, measures=[MASKS, BRAKE], vaccination=Vaccination(300), days=730)


def _variant(country: str, name: str) -> Scenario:
    variant = Variant(270, advantage=1.6)
    return _plain(country, name, measures=[MASKS], variant=variant, immunity=360, days=730)


def _italys_spring(_: str, name: str) -> Scenario:
    lockdown = Measure("Lockdown", "2020-03-10", school=1, work=0.9, other=0.9)
    return Scenario.from_region(
        "Italy", measures=[lockdown], beds=100, days=175, latent=2, infectious=2.7, name=name
    )


READY: dict[str, Callable[[str, str], Scenario]] = {
    "One lockdown": _one_lockdown,
    "Do nothing": _plain,
    "A brake when wards fill": _brake,
    "Hold on for a vaccine": _vaccine,
    "A variant, and fading immunity": _variant,
    ITALYS_SPRING: _italys_spring,
}
"""Each takes a country and its own name."""


def ready(name: str, like: Scenario) -> Scenario:
    """A ready scenario in the place of another, unless it has a place of its own."""
    scenario = READY[name](like.country, name)
    is_whole_country = like.region == like.country and not _is_resized(like)
    if scenario.region or is_whole_country:
        return scenario
    return resized(scenario, like.population, region=like.region, source=like.source)


def _is_resized(scenario: Assumptions) -> bool:
    """Whether its population is the user's own, so that the place's name and deaths are not its."""
    if scenario.population is None or scenario.region is None:
        return scenario.population is not None
    try:
        whole = _population_of(scenario.region, scenario.source)
    except CovidLabError:  # a scenario from a computer that has the archive
        return False
    # The tables of ages and of counts differ a little on a country's population.
    return whole is not None and abs(scenario.population / whole - 1) > 0.05


@cache
def _population_of(region: str, source: str) -> float | None:
    return load(region, "deaths", source).population


def place_text(scenario: Assumptions) -> str:
    if _is_resized(scenario):
        return (
            f"{scenario.population:,.0f} people like those of {scenario.region or scenario.country}"
        )
    return scenario.place


def headline(outcome: Outcome) -> Headline:
    scenario, totals = outcome.scenario, outcome.totals
    last = outcome.days.index[-1]
    text = f"{place_text(scenario)}, to {last:%B %Y}: about {about(totals['deaths'])} people die"
    if totals["days short of beds"]:
        text += f", and beds run short for {counted(totals['days short of beds'], 'day')}."
    elif scenario.beds is not None:
        text += ", and the beds, if all are pooled, never run out."
    else:
        text += "."
    return Headline(text, CAUTION)


def range_sentence(outcome: Outcome, others: Sequence[Outcome]) -> str:
    """`others` are the runs across the scenario's ranges."""
    if not others:
        return ""
    spans = []
    if outcome.scenario.R0_range is not None:
        spans.append("R₀ from {:g} to {:g}".format(*outcome.scenario.R0_range))
    if outcome.scenario.generation_range is not None:
        spans.append("generations of {:g} to {:g} days".format(*outcome.scenario.generation_range))
    if len(spans) == 2 and outcome.scenario.anchor is not None:  # R₀ moves with the generations
        spans[0] += " at this timing"
    deaths = [each.totals["deaths"] for each in (outcome, *others)]
    return f"With {', and '.join(spans)}: {about(min(deaths))} to {about(max(deaths))} deaths."


def notes(outcome: Outcome) -> list[str]:
    found = in_plain_words(outcome.notes)
    if outcome.scenario.name == ITALYS_SPRING:
        found.append(
            "The lockdown's strength was chosen to fit the deaths, which does not make the rest "
            "right. Italy's antibody survey found only 1.5 million infections."
        )
    return found


def by_age(outcome: Outcome) -> list[dict[str, str]]:
    """The rows of a table."""
    table = outcome.by_age
    columns = {
        "People": table["people"],
        "Infections": table["infections"],
        "Need a bed": table["admissions"],
        "Deaths": table["deaths"],
        "Deaths per 100,000": 100_000 * table["deaths"] / table["people"],
    }
    if outcome.scenario.vaccination is not None:
        columns["Vaccinated"] = table["vaccinated"]
    return [
        {"Age": age, **{name: about(values[age]) for name, values in columns.items()}}
        for age in table.index
    ]


def facts(outcome: Outcome) -> list[Fact]:
    totals = outcome.totals
    people = outcome.scenario.people.sum()
    beds = ""
    if np.isfinite(outcome.beds):
        beds = f"There are {about(outcome.beds)} beds in all. One hospital can fill sooner."
    return [
        Fact("Infections", about(totals["infections"]), f"Among {about(people)} people."),
        Fact("Most needing a bed", about(totals["most needing a bed"]), beds),
        Fact("Die for lack of a bed", about(totals["deaths for lack of a bed"]), ""),
        Fact("Days under measures", f"{totals['days under measures']:,.0f}", ""),
    ]


def difference(outcome: Outcome, pinned: Outcome) -> str:
    """How a scenario compares with the pinned one."""
    changes = outcome.totals - pinned.totals
    deaths = _change(changes["deaths"], "death", about)
    shortage = _change(changes["days short of beds"], "day", _whole)
    measures = _change(changes["days under measures"], "day", _whole)
    sentence = (
        f"Against the pinned scenario: {deaths}, {shortage} short of beds, "
        f"and {measures} under measures."
    )
    ours, theirs = outcome.scenario, pinned.scenario
    if (ours.place, ours.population, ours.days) != (theirs.place, theirs.population, theirs.days):
        sentence += f" But that one is of {place_text(theirs)} over {counted(theirs.days, 'day')}."
    return sentence


def _change(change: float, thing: str, written: Callable[[float], str]) -> str:
    """Such as "3 fewer days", or "the same days"."""
    if abs(change) < 0.5:
        return f"the same {thing}s"
    number = written(abs(change))
    direction = "more" if change > 0 else "fewer"
    things = thing if number == "1" else f"{thing}s"
    return f"{number} {direction} {things}"


def _whole(number: float) -> str:
    return f"{number:,.0f}"


def chart(
    outcome: Outcome, column: str, pinned: Outcome | None, others: Sequence[Outcome] = ()
) -> Chart:
    """The band holds every one of the `others`."""
    values = outcome.days[column]
    marks = []
    heights = [values.max()]
    if pinned is not None:
        ghost = pinned.days[column].loc[values.index[0] : values.index[-1]]
        marks.append(Mark("line", "pinned", ghost, PURPLE, dashes=(5, 3), opacity=0.45))
        heights.append(ghost.max() if len(ghost) else 0)
    if others:
        every = pd.concat([values, *(other.days[column] for other in others)], axis=1)
        low, high = every.min(axis=1), every.max(axis=1)
        label = "range" if outcome.scenario.generation_range else "range of R₀"
        marks.append(Mark("band", label, low, PURPLE, opacity=0.22, high=high))
    marks.append(Mark("line", "scenario", values, PURPLE))
    if column == "need a bed" and np.isfinite(outcome.beds):
        beds = pd.Series(outcome.beds, values.index[[0, -1]])
        marks.append(Mark("line", "beds", beds, BLACK, dashes=(2, 3)))
        heights.append(min(outcome.beds, 5 * values.max()))
    has_dots = column == "deaths" and not _is_resized(outcome.scenario)
    reported = outcome.reported_deaths if has_dots else None
    if reported is not None and len(reported):
        marks.append(Mark("dots", "reported deaths", reported.clip(lower=0), GREY))
        heights.append(reported.quantile(0.98))

    shaded = [spell for _, in_force in outcome.measures.items() for spell in spells(in_force)]
    name, place = outcome.scenario.name, place_text(outcome.scenario)
    subject = f"{name} ({place})" if name else place
    title = f"{CURVES[column]}: {subject}. A scenario, not a forecast"
    last = values.index[-1] + pd.Timedelta(days=1)
    top = 1.3 * max(*heights, 1)
    caption = headline(outcome).text
    return Chart(title, marks, values.index[0], last, 0, top, shaded=tuple(shaded), caption=caption)
