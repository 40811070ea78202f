"""SEASAR run forward from rates that are given, with no fitting."""

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, check_number
from covidlab.methods.seasar.model import COMPARTMENTS, Rates, confirmed, slopes, step
from covidlab.numerics.ode import State


def check_rate(name: str, value: float) -> None:
    """Refuse a rate that means nothing, or that is too fast for steps of a day."""
    limits = {"theta": (0, 10), "F": (0.5, 1000), "B": (1, 1000), "J": (1, 1000)}
    low, high = limits.get(name, (0, 1))  # the rest are shares
    check_number(name, value, low, high)


def simulate(rates: Rates, days: int, population: float, **start: float) -> pd.DataFrame:
    """Each compartment on each day, with that day's `confirmed` cases (Is/F) and `new` infections.

    `start` gives the people in any of E, Ia, Is, A and R on day 0. Everyone else is susceptible.
    """
    for name, value in zip(Rates._fields, rates):
        check_rate(name, value)
    check_number("days", days, 1, 100_000, whole=True)
    check_number("population", population, 1)
    states = [_first_state(population, start)]
    for _ in range(days):
        states.append(step(rates, states[-1], population))

    compartments = np.array(states).T
    columns = dict(zip(COMPARTMENTS, compartments))
    columns["confirmed"] = confirmed(rates, compartments)
    dS, *_ = slopes(rates, compartments, population)
    columns["new"] = -dS
    return pd.DataFrame(columns).rename_axis("day")


def _first_state(population: float, start: dict[str, float]) -> State:
    not_susceptible = COMPARTMENTS[1:]
    for name, people in start.items():
        if name not in not_susceptible:
            raise CovidLabError(
                f"There is no compartment {name!r} to start. Choose from E, Ia, Is, A and R."
            )
        check_number(name, people, 0)
    check_number("The number not susceptible", sum(start.values()), 0, population)
    S = population - sum(start.values())
    others = [start.get(name, 0) for name in not_susceptible]
    return [S, *others]
