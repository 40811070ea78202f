"""Starting a scenario as a real first wave started.

Deaths are used, and not cases, because early cases grew with the testing as well as the epidemic.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.epidemiology.rt import seir_reproduction_number
from covidlab.errors import CovidLabError
from covidlab.numerics.search import bisect
from covidlab.scenarios import model
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.plans import LONGEST, day_number
from covidlab.sources import contacts
from covidlab.sources.catalogue import country_of_region
from covidlab.sources.names import find

Kind = TypeVar("Kind", bound=Assumptions)

FIRST_DEATHS = 10  # the growth is measured from the day on which the total reaches this
SPANS = (14, 21, 28)  # days to measure it over; the shortest that shows clear growth is taken
EARLIEST = 45  # days before the counts begin. A start before that is not believable
LEAD = 6  # days before that one which are measured too, so that its own jump is no outlier


class Growth(NamedTuple):
    """r, a day, with its 95% interval, as measured up to the day `last`."""

    rate: float
    low: float
    high: float
    last: pd.Timestamp


def country_of(region: str) -> str:
    """The country whose ages and contacts a region takes."""
    country = find(country_of_region(region), contacts.countries())
    if country is None:
        raise CovidLabError(
            f"There is no contact matrix for {region}. Name a similar country with country=."
        )
    return country


def fitted_growth(counts: np.ndarray) -> tuple[float, float]:
    """r and its standard error, by Poisson regression, widened by the scatter that is seen."""
    days = np.arange(len(counts)) - (len(counts) - 1) / 2
    mean_day = days @ counts / counts.sum()

    def expected(r: float) -> np.ndarray:
        return counts.sum() * np.exp(r * days) / np.exp(r * days).sum()

    def excess(r: float) -> float:
        """At the best r, the expected counts have the same mean day as the real ones."""
        return days @ expected(r) / counts.sum() - mean_day

    if abs(mean_day) > days[-1] - 0.5:  # nearly all came on the first day or the last
        return 0.0, np.inf
    r = bisect(excess, -2, 2)
    fitted = expected(r)
    chi_squared = ((counts - fitted) ** 2 / fitted).sum()
    scatter = max(chi_squared / (len(counts) - 2), 1)
    information = fitted @ (days - mean_day) ** 2
    return r, float(np.sqrt(scatter / information))


def early_growth(deaths: Cases) -> Growth:
    """The growth of the first deaths. These were infected before most measures began."""
    has_begun = (deaths.cumulative >= FIRST_DEATHS).to_numpy()
    begins = int(has_begun.argmax()) if has_begun.any() else len(deaths)
    for span in SPANS:
        if begins + span > len(deaths):
            break
        days = deaths.daily.iloc[max(begins - LEAD, 0) : begins + span].clip(lower=0)
        rate, error = fitted_growth(days.to_numpy())
        if rate > 2 * error:
            return Growth(rate, rate - 1.96 * error, rate + 1.96 * error, days.index[-1])
    raise CovidLabError(
        f"The first deaths in {deaths.name} are too few, or show no clear growth, so they cannot "
        "fix R₀. Choose R₀ and the start yourself."
    )


def matched(plain: Kind, deaths: Cases, settings: Mapping[str, object]) -> Kind:
    """The scenario whose deaths, with nothing done, grow as fast and reach the same total."""
    for name in ("R0", "R0_range", "start", "infected", "region", "anchor"):
        if name in settings:
            raise CovidLabError(f"{name} comes from the counts. Change it afterwards, with but().")
    wanted = plain.but(**settings)
    growth = early_growth(deaths)
    R0 = _R0_for(growth.rate, wanted)
    R0_range = _R0_for(growth.low, wanted), _R0_for(growth.high, wanted)
    start, infected = _beginning(wanted.but(R0=R0), deaths, growth.last)
    return wanted.but(R0=R0, R0_range=R0_range, start=start, infected=infected, anchor=growth.last)


def _R0_for(growth: float, scenario: Assumptions) -> float:
    R0 = seir_reproduction_number(growth, scenario.infectious, scenario.latent)
    return round(min(R0, 20), 2)


def _beginning(
    scenario: Assumptions, deaths: Cases, anchor: pd.Timestamp
) -> tuple[pd.Timestamp, float]:
    """The start, and how many were infected then, that give the deaths reported by `anchor`."""
    reported = deaths.cumulative[anchor]
    simulated = _deaths_with_nothing_done(scenario, 730)
    if simulated[-1] < reported:
        raise CovidLabError(
            f"An epidemic as slow as {deaths.name}'s would never reach its {reported:,.0f} early "
            "deaths. Choose R₀ and the start yourself."
        )
    day = int(np.searchsorted(simulated, reported))
    start = anchor - pd.Timedelta(days=day)
    if start < deaths.first - pd.Timedelta(days=EARLIEST):
        raise CovidLabError(
            f"The first deaths in {deaths.name} grew so slowly that measures must have been in "
            "force already, so they cannot fix R₀. Choose R₀ and the start yourself."
        )
    infected = float(scenario.infected * reported / simulated[day])
    return start, round(infected, 1)


def _deaths_with_nothing_done(scenario: Assumptions, days: int) -> np.ndarray:
    """The total after each day."""
    untouched = scenario.but(measures=(), vaccination=None, variant=None, beds=None, days=days)
    dead = model.run(untouched).states[:, model.D].sum(axis=1)
    return np.diff(dead).cumsum()


def with_other_R0(scenario: Kind, R0: float) -> Kind:
    """A slower epidemic must have been larger at the start, to reach the same deaths on time."""
    other = scenario.but(R0=R0)
    if scenario.anchor is None or not scenario.infected:
        return other
    anchor_day = max(day_number(scenario.anchor, scenario.start), 0)
    days = min(anchor_day + 1, LONGEST)
    known = _deaths_with_nothing_done(scenario, days)[-1]
    reached = _deaths_with_nothing_done(other, days)[-1]
    infected = float(scenario.infected * known / reached)
    everybody = int(scenario.people.sum())
    return other.but(infected=min(infected, everybody))
