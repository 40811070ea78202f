"""Tying a scenario to a region: its deaths grow as fast as the real ones, and reach their total."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.epidemiology.rt import seir_reproduction_number
from covidlab.errors import CovidLabError, as_day
from covidlab.scenarios import model
from covidlab.scenarios.assumptions import R0_LIMITS, Assumptions
from covidlab.scenarios.early import EARLIEST, LEAD, SPANS, Growth, early_growth
from covidlab.scenarios.flows import D
from covidlab.scenarios.plans import LONGEST, Measure, day_number
from covidlab.text import significant

Kind = TypeVar("Kind", bound=Assumptions)

FROM_THE_COUNTS = ("R0", "R0_range", "start", "infected", "region", "anchor", "real_measures")
SET_THE_GROWTH = {"latent", "infectious", "country", "mixing", "real_measures"}
NEXT_TO_NOBODY = 1e-40  # people. So few that even the fastest epidemic runs short of nobody
REMEDY = "Choose R₀ and the start yourself."


def matched(plain: Kind, deaths: Cases, settings: Mapping[str, object]) -> Kind:
    """The scenario whose deaths, under its early measures, match the growth and the total."""
    for name in FROM_THE_COUNTS:
        if name in settings:
            raise CovidLabError(f"{name} comes from the counts. Change it afterwards, with but().")
    wanted = plain.but(**settings)
    growth = early_growth(deaths)
    untouched = wanted.but(R0=_R0_for(growth.rate, wanted), real_measures=())
    start, infected = _beginning(untouched, deaths, growth.last)

    earliest = deaths.first - pd.Timedelta(days=EARLIEST)
    tied = untouched.but(start=max(start, earliest), infected=infected, anchor=growth.last)
    tied = tied.but(real_measures=early_measures(tied))
    if start < earliest and not tied.real_measures:
        raise CovidLabError(
            f"The first deaths in {deaths.name} grew so slowly that measures must have been in "
            f"force already, so they cannot fix R₀. {REMEDY}"
        )
    tied = growing_like(tied, growth)
    return reaching(tied, deaths.cumulative[growth.last]) if tied.real_measures else tied


def with_other_R0(scenario: Kind, R0: float) -> Kind:
    """A slower epidemic must have been larger at the start, to reach the same deaths on time."""
    return on_time(scenario.but(R0=R0), scenario)


def with_other_generation(scenario: Kind, days: float) -> Kind:
    """Both periods are stretched alike. With an anchor, R₀ moves so that the growth does not."""
    stretch = days / (scenario.latent + scenario.infectious)
    latent, infectious = np.clip(
        stretch * np.array([scenario.latent, scenario.infectious]), 0.5, 100
    )
    other = scenario.but(latent=float(latent), infectious=float(infectious))
    if scenario.anchor is None:
        return other
    if scenario.real_measures:
        span = LEAD + SPANS[0]
        R0 = _R0_under_measures(other, _mean_day(_unchecked_deaths(scenario, span)), span)
    else:
        R0 = _R0_for(_growth_of(scenario), other)
    return on_time(other.but(R0=R0), scenario)


# R₀, from the growth


def growing_like(scenario: Kind, growth: Growth) -> Kind:
    """With the R₀, and the range, at which its deaths grow as the reported ones did."""
    rates = [growth.low, growth.rate, growth.high]
    low, R0, high = sorted(R0_growing_at(rate, growth.days, scenario) for rate in rates)
    return scenario.but(R0=R0, R0_range=(low, high))


def R0_growing_at(rate: float, span: int, scenario: Assumptions) -> float:
    """The R₀ whose deaths grow at this rate a day, over so many days up to the anchor."""
    if not scenario.real_measures:
        return _R0_for(rate, scenario)
    return _R0_under_measures(scenario, _mean_day(np.exp(rate * np.arange(span))), span)


def _R0_for(growth: float, scenario: Assumptions) -> float:
    R0 = seir_reproduction_number(growth, scenario.infectious, scenario.latent)
    return round(float(np.clip(R0, *R0_LIMITS)), 2)


def _growth_of(scenario: Assumptions) -> float:
    """The reverse of `_R0_for`: the larger r that solves (1 + r/γ)(1 + r Z) = R₀."""
    product = scenario.latent * scenario.infectious
    total = scenario.latent + scenario.infectious
    return float(np.sqrt(total**2 + 4 * product * (scenario.R0 - 1)) - total) / (2 * product)


def _mean_day(counts: np.ndarray) -> float:
    """Two runs of counts with the same mean day have the same fitted growth."""
    return float(np.arange(len(counts)) @ counts / counts.sum())


def _unchecked_deaths(scenario: Assumptions, span: int) -> np.ndarray:
    """On each of so many days up to the anchor, if the susceptible never ran short."""
    totals = _early_deaths(scenario.but(infected=NEXT_TO_NOBODY), _days_to_anchor(scenario))
    return np.diff(np.concatenate([np.zeros(span), totals]))[-span:]


def _R0_under_measures(scenario: Assumptions, mean_day: float, span: int) -> float:
    """No formula gives it, since the measures bend the curve while its growth is measured."""
    # Only what bears on the early growth is kept, so that one search serves a whole slider.
    kept = (*SET_THE_GROWTH, "stay", "start", "anchor")
    bare = Assumptions(**{name: getattr(scenario, name) for name in kept})
    R0 = _search_for_R0(bare, mean_day, span)
    if R0 is None:
        raise CovidLabError(
            f"Under its early measures, no R₀ up to {R0_LIMITS[1]} lets the deaths in "
            f"{scenario.place} grow as they did. Make those measures weaker or later."
        )
    return R0


@lru_cache(maxsize=512)
def _search_for_R0(scenario: Assumptions, mean_day: float, span: int) -> float | None:
    from scipy.optimize import brentq

    def excess(R0: float) -> float:
        return _mean_day(_unchecked_deaths(scenario.but(R0=R0), span)) - mean_day

    try:
        return round(brentq(excess, *R0_LIMITS, xtol=0.002), 2)
    except ValueError:
        return None


def early_measures(scenario: Assumptions) -> list[Measure]:
    """With their dates, those that begin before the anchor, if that is in time to matter."""
    start = as_day("start", scenario.start)
    early = []
    for measure in scenario.measures:
        begins = start + pd.Timedelta(days=day_number(measure.start, start))
        if measure.above is None and begins < anchor_of(scenario):
            early.append(replace(measure, start=begins))
    without = _unchecked_deaths(scenario, LEAD).sum()
    under = _unchecked_deaths(scenario.but(real_measures=early), LEAD).sum() if early else without
    return early if under < 0.99 * without else []


# The start, from the total


def anchor_of(scenario: Assumptions) -> pd.Timestamp:
    start = as_day("start", scenario.start)
    return start + pd.Timedelta(days=day_number(scenario.anchor or 0, start))


def _days_to_anchor(scenario: Assumptions) -> int:
    anchor_day = max(day_number(scenario.anchor or 0, scenario.start), 0)
    return min(anchor_day + 1, LONGEST)


def _early_deaths(scenario: Assumptions, days: int) -> np.ndarray:
    """The total after each day, with nothing done but the real measures."""
    real = scenario.real_measures
    early = scenario.but(measures=real, vaccination=None, variant=None, beds=None, days=days)
    return model.run(early).states[1:, D].sum(axis=1)


def _beginning(
    scenario: Assumptions, deaths: Cases, anchor: pd.Timestamp
) -> tuple[pd.Timestamp, float]:
    """The start, and how many were infected then, that give the deaths reported by `anchor`."""
    reported = deaths.cumulative[anchor]
    simulated = _early_deaths(scenario, 730)
    if simulated[-1] < reported:
        raise CovidLabError(
            f"An epidemic as slow as {deaths.name}'s would never reach its {reported:,.0f} early "
            f"deaths. {REMEDY}"
        )
    day = int(np.searchsorted(simulated, reported))
    infected = float(scenario.infected * reported / simulated[day])
    return anchor - pd.Timedelta(days=day), round(infected, 1)


def on_time(other: Kind, scenario: Assumptions) -> Kind:
    """`other`, made to reach the deaths that `scenario` has by its anchor."""
    if scenario.anchor is None or not scenario.infected:
        return other
    return reaching(other, _early_deaths(scenario, _days_to_anchor(scenario))[-1])


def reaching(scenario: Kind, total: float) -> Kind:
    """With as many infected at the start as give this total of deaths by the anchor."""
    everybody = int(scenario.people.sum())
    # Deaths are in proportion to the first cases only while the susceptible are plenty.
    for attempt in range(30):
        reached = _early_deaths(scenario, _days_to_anchor(scenario))[-1]
        if not reached or (attempt and abs(reached - total) < 0.02 * total):
            break
        infected = significant(scenario.infected * total / reached, 6)
        scenario = scenario.but(infected=min(infected, everybody))
    return scenario
