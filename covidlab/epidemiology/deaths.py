"""Deaths as cases, delayed and thinned."""

import numpy as np
import pandas as pd

from covidlab.cases import Cases, check_cases, need_counts
from covidlab.epidemiology.intervals import DEATH_MEAN, delay
from covidlab.errors import CovidLabError


def delayed(counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each day, how many of the earlier cases reach their outcome on it."""
    return np.convolve(counts, shares)[: len(counts)]


def check_pair(cases: Cases, deaths: Cases) -> None:
    """Refuse two series that are not one region's cases and its deaths."""
    need_counts("A fatality ratio", cases)
    need_counts("A fatality ratio", deaths)
    if cases.metric == "deaths":
        raise CovidLabError(
            "Deaths were given where the cases should be. Load those with metric='cases'."
        )
    if deaths.last < cases.first or cases.last < deaths.first:
        raise CovidLabError("The cases and the deaths have no day in common. Check their dates.")
    if _populations_differ(cases, deaths):
        raise CovidLabError(
            f"The cases are of {cases.name}, and the deaths of {deaths.name}. Give one region's."
        )
    last = min(cases.last, deaths.last)
    if deaths.cumulative[last] >= cases.cumulative[last] > 0:
        raise CovidLabError(
            "There are as many deaths as cases. Load the deaths with metric='deaths'."
        )


def _populations_differ(cases: Cases, deaths: Cases) -> bool:
    if not cases.population or not deaths.population:
        return False
    return abs(deaths.population / cases.population - 1) > 0.05


def fatality_ratios(
    cases: Cases, deaths: Cases, mean: float = DEATH_MEAN, sd: float | None = None
) -> pd.DataFrame:
    """Deaths so far as a share of cases, on each day. `mean` and `sd` are the delay's, in days.

    naive: over all the cases so far.
    adjusted: over the cases whose outcome is known by now (Nishiura et al. 2009). Above 1, it
        shows that many cases are being missed, or that the delay is shorter.
    """
    check_cases("fatality_ratios()", cases)
    check_cases("fatality_ratios()", deaths)
    check_pair(cases, deaths)
    if cases.before > 0.05 * cases.cumulative.iloc[-1]:
        raise CovidLabError(
            f"{cases.before:,.0f} cases came before the first day, and their dates are not known. "
            "Give the cases from the start of the outbreak."
        )
    outcomes = delayed(cases.daily.to_numpy(), delay(mean, sd))
    known = pd.Series(cases.before + outcomes.cumsum(), cases.daily.index)
    ratios = {
        "naive": deaths.cumulative / cases.cumulative.where(cases.cumulative >= 1),
        "adjusted": deaths.cumulative / known.where(known >= 1),
    }
    first = max(cases.first, deaths.first)
    last = min(cases.last, deaths.last)
    return pd.DataFrame(ratios).loc[first:last]
