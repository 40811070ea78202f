"""Scenarios to start from, and a scenario's outcome in words and as a chart."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from covidlab.briefing.chart import Chart, Mark
from covidlab.briefing.words import Fact, Headline, about, counted
from covidlab.colours import BLACK, GREY, PURPLE
from covidlab.scenarios.outcome import Outcome, spells
from covidlab.scenarios.plans import Measure, Vaccination, Variant
from covidlab.scenarios.scenario import Scenario

CAUTION = "This is a scenario, not a forecast."
CURVES = {"need a bed": "People who need a bed", "deaths": "Deaths a day"}
CURVES |= {"infections": "Infections a day"}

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


def _italys_spring(_: str, name: str) -> Scenario:
    lockdown = Measure("Lockdown", "2020-03-06", school=1, work=0.95, other=0.95)
    return Scenario.from_region("Italy", measures=[lockdown], beds=100, days=175, name=name)


READY: dict[str, Callable[[str, str], Scenario]] = {
    "One lockdown": lambda *named: _plain(*named, measures=[KINDS_OF_MEASURE["Lockdown"]]),
    "Do nothing": _plain,
    "A brake when wards fill": lambda *named: _plain(*named, measures=[BRAKE], days=730),
    "Hold on for a vaccine": lambda *named: _plain(
        *named, measures=[MASKS, BRAKE], vaccination=Vaccination(300), days=730
    ),
    "A variant, and fading immunity": lambda *named: _plain(
        *named, measures=[MASKS], variant=Variant(270, 1.6), immunity=360, days=730
    ),
    "Italy's spring of 2020": _italys_spring,
}
"""Each takes a country and its own name."""


def headline(outcome: Outcome) -> Headline:
    scenario, totals = outcome.scenario, outcome.totals
    last = outcome.days.index[-1]
    text = f"{scenario.place}, to {last:%B %Y}: about {about(totals['deaths'])} people die"
    if totals["days short of beds"]:
        text += f", and beds run short for {counted(totals['days short of beds'], 'day')}."
    else:
        text += "." if scenario.beds is None else ", and the beds never run out."
    return Headline(text, CAUTION)


def range_sentence(outcome: Outcome) -> str:
    if outcome.scenario.R0_range is None:
        return ""
    low, high = outcome.scenario.R0_range
    _, fewest, most = outcome.ranges.loc["deaths"]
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
    parts = []
    for total in ("deaths", "days short of beds", "days under measures"):
        size = abs(changes[total])
        number = about(size) if total == "deaths" else f"{size:,.0f}"
        if size < 0.5:
            parts.append(f"the same {total}")
        else:
            thing = total.replace("s", "", 1) if number == "1" else total
            parts.append(f"{number} {'more' if changes[total] > 0 else 'fewer'} {thing}")
    sentence = f"Against the pinned scenario: {parts[0]}, {parts[1]}, and {parts[2]}."
    ours, theirs = outcome.scenario, pinned.scenario
    if (ours.place, ours.population, ours.days) != (theirs.place, theirs.population, theirs.days):
        sentence += f" But that one is of {theirs.place} over {counted(theirs.days, 'day')}."
    return sentence


def chart(outcome: Outcome, column: str, pinned: Outcome | None, ranged: bool) -> Chart:
    values = outcome.days[column]
    marks = []
    heights = [values.max()]
    if pinned is not None:
        ghost = pinned.days[column].loc[values.index[0] : values.index[-1]]
        marks.append(Mark("line", "pinned", ghost, PURPLE, (5, 3), 0.45))
        heights.append(ghost.max() if len(ghost) else 0)
    if ranged and outcome.scenario.R0_range is not None:
        ends = outcome.band(column)
        marks.append(Mark("band", "range of R₀", ends["low"], PURPLE, (), 0.22, ends["high"]))
    marks.append(Mark("line", "scenario", values, PURPLE))
    if column == "need a bed" and np.isfinite(outcome.beds):
        beds = pd.Series(outcome.beds, values.index[[0, -1]])
        marks.append(Mark("line", "beds", beds, BLACK, (2, 3)))
        heights.append(min(outcome.beds, 5 * values.max()))
    if column == "deaths" and (reported := outcome.reported_deaths) is not None and len(reported):
        marks.append(Mark("dots", "reported deaths", reported.clip(lower=0), GREY))
        heights.append(reported.quantile(0.98))

    shaded = [spell for _, in_force in outcome.measures.items() for spell in spells(in_force)]
    title = f"{CURVES[column]}: {outcome.scenario.title}. A scenario, not a forecast"
    last = values.index[-1] + pd.Timedelta(days=1)
    top = 1.3 * max(*heights, 1)
    caption = headline(outcome).text
    return Chart(title, marks, values.index[0], last, 0, top, shaded=tuple(shaded), caption=caption)
