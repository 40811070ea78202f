"""Scenarios to start from, and a scenario's outcome in words and as a chart."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from covidlab.app.briefing.chart import Chart, Mark
from covidlab.app.briefing.words import Fact, Headline, about, counted
from covidlab.colours import BLACK, GREY, PURPLE
from covidlab.scenarios.outcome import Outcome, spells
from covidlab.scenarios.plans import Measure, Vaccination, Variant
from covidlab.scenarios.scenario import Scenario

CAUTION = "This is a scenario, not a forecast."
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
    lockdown = Measure("Lockdown", "2020-03-06", school=1, work=0.95, other=0.95)
    return Scenario.from_region("Italy", measures=[lockdown], beds=100, days=175, name=name)


READY: dict[str, Callable[[str, str], Scenario]] = {
    "One lockdown": _one_lockdown,
    "Do nothing": _plain,
    "A brake when wards fill": _brake,
    "Hold on for a vaccine": _vaccine,
    "A variant, and fading immunity": _variant,
    "Italy's spring of 2020": _italys_spring,
}
"""Each takes a country and its own name."""


def headline(outcome: Outcome) -> Headline:
    scenario, totals = outcome.scenario, outcome.totals
    last = outcome.days.index[-1]
    text = f"{scenario.place}, to {last:%B %Y}: about {about(totals['deaths'])} people die"
    if totals["days short of beds"]:
        text += f", and beds run short for {counted(totals['days short of beds'], 'day')}."
    elif scenario.beds is not None:
        text += ", and the beds never run out."
    else:
        text += "."
    return Headline(text, CAUTION)


def range_sentence(outcome: Outcome) -> str:
    if outcome.scenario.R0_range is None:
        return ""
    low, high = outcome.scenario.R0_range
    ranges = outcome.ranges
    fewest, most = ranges["low"]["deaths"], ranges["high"]["deaths"]
    return f"With R₀ from {low:g} to {high:g}: {about(fewest)} to {about(most)} deaths."


def facts(outcome: Outcome) -> list[Fact]:
    totals = outcome.totals
    people = outcome.scenario.people.sum()
    beds = f"There are {about(outcome.beds)} beds." if np.isfinite(outcome.beds) else ""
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
        sentence += f" But that one is of {theirs.place} over {counted(theirs.days, 'day')}."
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


def chart(outcome: Outcome, column: str, pinned: Outcome | None, ranged: bool) -> Chart:
    values = outcome.days[column]
    marks = []
    heights = [values.max()]
    if pinned is not None:
        ghost = pinned.days[column].loc[values.index[0] : values.index[-1]]
        marks.append(Mark("line", "pinned", ghost, PURPLE, dashes=(5, 3), opacity=0.45))
        heights.append(ghost.max() if len(ghost) else 0)
    if ranged and outcome.scenario.R0_range is not None:
        ends = outcome.band(column)
        low, high = ends["low"], ends["high"]
        marks.append(Mark("band", "range of R₀", low, PURPLE, opacity=0.22, high=high))
    marks.append(Mark("line", "scenario", values, PURPLE))
    if column == "need a bed" and np.isfinite(outcome.beds):
        beds = pd.Series(outcome.beds, values.index[[0, -1]])
        marks.append(Mark("line", "beds", beds, BLACK, dashes=(2, 3)))
        heights.append(min(outcome.beds, 5 * values.max()))
    reported = outcome.reported_deaths if column == "deaths" else None
    if reported is not None and len(reported):
        marks.append(Mark("dots", "reported deaths", reported.clip(lower=0), GREY))
        heights.append(reported.quantile(0.98))

    shaded = [spell for _, in_force in outcome.measures.items() for spell in spells(in_force)]
    title = f"{CURVES[column]}: {outcome.scenario.title}. A scenario, not a forecast"
    last = values.index[-1] + pd.Timedelta(days=1)
    top = 1.3 * max(*heights, 1)
    caption = headline(outcome).text
    return Chart(title, marks, values.index[0], last, 0, top, shaded=tuple(shaded), caption=caption)
