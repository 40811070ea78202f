"""The bundled tables of people and of their daily contacts, by age."""

from functools import cache

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, suggestion
from covidlab.folders import DATA
from covidlab.sources.names import find

AGES = ("0-9", "10-19", "20-29", "30-39", "40-49", "50-59", "60-69", "70-79", "80+")
SETTINGS = ("home", "school", "work", "other")
BORROWED_AGES = {"Andorra": "Spain", "Monaco": "France"}


@cache
def _people() -> pd.DataFrame:
    return pd.read_csv(DATA / "ages.csv", index_col="country").astype(float)


@cache
def _contacts() -> pd.DataFrame:
    return pd.read_csv(DATA / "contacts.csv", index_col=["country", "setting"]).sort_index()


def countries() -> list[str]:
    """The countries that have a contact matrix."""
    return list(_people().index)


def country_named(name: object) -> str:
    """The tables' own name for a country."""
    if not isinstance(name, str):
        raise CovidLabError(f"country is {name!r:.60}. Give a name in quotes, such as 'Italy'.")
    found = find(name, countries())
    if found is None:
        hint = suggestion(name[:60], countries()) or " Choose a similar country that has one."
        raise CovidLabError(f"There is no contact matrix for {name[:60]!r}.{hint}")
    return found


def people(country: str) -> pd.Series:
    """How many are in each age band."""
    row = countries().index(country_named(country))
    return _people().iloc[row].copy()


def published_contacts(country: str) -> np.ndarray:
    """Daily contacts, by setting, then the person's age, then the contact's age."""
    rows = _contacts().loc[country_named(country)].loc[list(SETTINGS)]
    return rows.to_numpy(copy=True).reshape(len(SETTINGS), len(AGES), len(AGES))
