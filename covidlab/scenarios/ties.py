"""A scenario's tie to a region, as its settings change: keeping it, cutting it and checking it."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, as_day
from covidlab.scenarios import matching
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.early import Growth, country_of, early_growth
from covidlab.scenarios.matching import SET_THE_GROWTH, Kind
from covidlab.scenarios.plans import day_number
from covidlab.sources.catalogue import load
from covidlab.text import day_text

NEAR = 0.1  # deaths or people that are out by more than this share are no longer the region's


def rematched(scenario: Kind, changes: Mapping[str, Any]) -> Kind:
    """As `Scenario.rematched` describes."""
    is_tied = scenario.region is not None and scenario.anchor is not None
    if is_tied and changes.get("population", scenario.population) != scenario.population:
        return _with_population(scenario, changes)

    changed = scenario.but(**changes)
    if scenario.region is None or changed.region is None or changed.anchor is None:
        return changed
    if changed.region != scenario.region:
        return _moved(changed, changed.region, changes)
    is_whole_country = scenario.region == scenario.country and "region" not in changes
    if is_whole_country and changed.country != scenario.country:
        return _moved(changed, changed.country, changes)

    deaths = load(changed.region, "deaths", changed.source)
    reported = _reported_by_anchor(changed, deaths)
    if "measures" in changes and "real_measures" not in changes:
        real = matching.early_measures(changed.but(real_measures=()))
        if tuple(real) != changed.real_measures:
            return _afresh(changed, deaths, changes)
    # The stay decides how soon a measure shows in the deaths.
    moving_R0 = SET_THE_GROWTH | {"stay"} if changed.real_measures else SET_THE_GROWTH
    if "R0" not in changes and moving_R0 & set(changes):
        changed = matching.growing_like(changed, early_growth(deaths))
    return matching.reaching(changed, reported)


def _with_population(scenario: Kind, changes: Mapping[str, Any]) -> Kind:
    """Another count of the region's people keeps the tie, and a town's cuts it."""
    others = dict(changes)
    population = others.pop("population")
    whole = rematched(scenario, others)
    town = resized(whole, population)
    if _is_near(town.people.sum(), whole.people.sum()):
        return matching.on_time(whole.but(population=population), whole)
    return town.but(infected=changes.get("infected", town.infected))


def _moved(scenario: Kind, region: str, changes: Mapping[str, Any]) -> Kind:
    """The same disease and plans, begun as another region's first wave did."""
    deaths = load(region, "deaths", scenario.source)
    plain = scenario.but(
        region=deaths.name,
        country=changes.get("country") or country_of(deaths.name),
        population=changes.get("population", deaths.population),
        infected=0,
    )
    return _afresh(plain, deaths, changes)


def _afresh(scenario: Kind, deaths: Cases, changes: Mapping[str, Any]) -> Kind:
    """As `from_region` would make it, but for an R₀ that is among the changes."""
    tied = matching.matched(scenario.but(infected=Assumptions.infected), deaths, {})
    chosen = {name: changes[name] for name in ("R0", "R0_range") if name in changes}
    return rematched(tied, chosen) if chosen else tied


def untied(scenario: Kind) -> Kind:
    """Its first cases were worked out from the region's deaths, so they go with the tie."""
    if scenario.anchor is None:
        return scenario
    infected = min(Assumptions.infected, scenario.people.sum() / 100)
    return scenario.but(anchor=None, real_measures=(), infected=float(infected))


def resized(scenario: Kind, population: float | None, **changes: Any) -> Kind:
    """A town does not have its whole region's deaths, so it cannot be tied to them."""
    loose = untied(scenario)
    town = loose.but(population=population, infected=0, **changes)
    # As many as before, unless that would be a head start of over one person in a hundred.
    return town.but(infected=min(loose.infected, round(town.people.sum()) / 100))


def notes_on_the_tie(scenario: Assumptions, simulated: pd.Series) -> Iterator[str]:
    """Whether the `simulated` daily deaths still follow the region's, up to the anchor."""
    if scenario.region is None or scenario.anchor is None:
        return
    try:
        deaths = load(scenario.region, "deaths", scenario.source)
        reported = _reported_by_anchor(scenario, deaths)
        growth = early_growth(deaths)
    except CovidLabError:  # a saved scenario still runs where its counts have not been fetched
        yield f"The deaths of {scenario.region} by its anchor are not at hand, to check it against."
        return
    anchor = matching.anchor_of(scenario)
    reached = simulated[:anchor].sum()
    if simulated.index[-1] >= anchor and not _is_near(reached, reported):
        yield (
            f"This no longer follows {deaths.name}: it has {reached:,.0f} deaths by "
            f"{day_text(anchor)}, and {reported:,.0f} were reported. To match it again after a "
            "change, use rematched() in place of but()."
        )
    else:
        yield from _notes_on_the_growth(scenario, growth, deaths.name)
    if scenario.population and not _is_near(scenario.population, deaths.population):
        yield (
            f"This has {scenario.population:,.0f} people, but is tied to the deaths among the "
            f"{deaths.population:,.0f} of {deaths.name}."
        )
    if scenario.real_measures:
        names = ", ".join(f"“{measure.name}”" for measure in scenario.real_measures)
        yield (
            f"The first deaths in {deaths.name} are taken to have grown under {names}. So R₀ "
            "depends on how much that really cut."
        )


def _notes_on_the_growth(scenario: Assumptions, growth: Growth, name: str) -> Iterator[str]:
    loose = f"This no longer grows as the first deaths in {name} did."
    try:
        low = matching.R0_growing_at(growth.low, growth.days, scenario)
        high = matching.R0_growing_at(growth.high, growth.days, scenario)
    except CovidLabError as refusal:
        yield f"{loose} {refusal}"
        return
    if not low <= scenario.R0 <= high:
        given = "these measures and this" if scenario.real_measures else "this"
        yield f"{loose} With {given} generation time, they give an R₀ of {low:g} to {high:g}."


def _is_near(ours: float, real: float | None) -> bool:
    """Nothing is far from a number that is not known."""
    return real is None or abs(ours - real) <= NEAR * real


def _reported_by_anchor(scenario: Assumptions, deaths: Cases) -> float:
    start = as_day("start", scenario.start)
    day = day_number(scenario.anchor or 0, start)
    if not (deaths.first - start).days <= day <= (deaths.last - start).days:
        raise CovidLabError(
            f"The anchor lies outside the counts of {deaths.name}. Choose a day from "
            f"{day_text(deaths.first)} to {day_text(deaths.last)}."
        )
    return float(deaths.daily[: matching.anchor_of(scenario)].sum())
