"""How fast a real first wave grew. matching.py starts a scenario from it.

Deaths are used, and not cases, because early cases grew with the testing as well as the epidemic.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.numerics.search import bisect
from covidlab.sources import contacts
from covidlab.sources.catalogue import country_of_region
from covidlab.sources.names import find

FIRST_DEATHS = 10  # the growth is measured from the day on which the total reaches this
SPANS = (14, 21, 28)  # days to measure it over; the shortest that shows clear growth is taken
EARLIEST = 45  # days before the counts begin. A start before that is not believable
LEAD = 6  # days before that one which are measured too, so that its own jump is no outlier


class Growth(NamedTuple):
    """r, a day, with its 95% interval, as measured over so many `days`, up to `last`."""

    rate: float
    low: float
    high: float
    last: pd.Timestamp
    days: int = LEAD + SPANS[0]


def country_of(region: str) -> str:
    """The country whose ages and contacts a region takes."""
    country = find(country_of_region(region), contacts.countries())
    if country is None:
        neighbour = contacts.neighbour_of(region)
        example = f", such as {neighbour!r}" if neighbour else ""
        raise CovidLabError(
            f"There is no contact matrix for {region}. Name a similar one with country={example}."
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
            reach = 1.96 * error
            return Growth(rate, rate - reach, rate + reach, days.index[-1], len(days))
    raise CovidLabError(
        f"The first deaths in {deaths.name} are too few, or show no clear growth, so they cannot "
        "fix R₀. Choose R₀ and the start yourself."
    )
