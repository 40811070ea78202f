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

# Countries that have a matrix, each with places nearby that have none. The choice is ours.
_LENDS_TO = {
    "Benin": ["Togo"],
    "Burkina Faso": ["Mali"],
    "Cameroon": ["Central African Republic", "Equatorial Guinea"],
    "Congo (Brazzaville)": ["Congo (Kinshasa)", "Gabon"],
    "Ethiopia": ["Djibouti", "Eritrea", "Somalia", "South Sudan", "Sudan"],
    "Fiji": ["Guam", "Northern Mariana Islands", "Palau"],
    "Ghana": ["Cote d'Ivoire"],
    "Guinea": ["Guinea-Bissau"],
    "Iceland": ["Greenland"],
    "Italy": ["Holy See", "San Marino"],
    "Jordan": ["West Bank and Gaza"],
    "Kiribati": ["Marshall Islands", "Micronesia", "Nauru", "Tuvalu"],
    "Lesotho": ["Eswatini"],
    "Morocco": ["Western Sahara"],
    "Niger": ["Chad"],
    "North Macedonia": ["Kosovo"],
    "Pakistan": ["Afghanistan"],
    "Romania": ["Moldova"],
    "Rwanda": ["Burundi"],
    "Saint Lucia": [
        "Barbados",
        "Dominica",
        "Grenada",
        "Saint Kitts and Nevis",
        "Saint Vincent and the Grenadines",
        "Trinidad and Tobago",
    ],
    "Samoa": ["American Samoa"],
    "Senegal": ["Gambia"],
    "Solomon Islands": ["Papua New Guinea"],
    "Sweden": ["Norway"],
    "Switzerland": ["Liechtenstein"],
    "Tanzania": ["Comoros", "Madagascar"],
    "Tunisia": ["Libya"],
    "US": ["Cuba", "Puerto Rico", "Virgin Islands"],
    "Vietnam": ["Burma", "North Korea"],
    "Zambia": ["Angola", "Malawi"],
}


@cache
def _people() -> pd.DataFrame:
    return pd.read_csv(DATA / "ages.csv", index_col="country").astype(float)


@cache
def _contacts() -> pd.DataFrame:
    return pd.read_csv(DATA / "contacts.csv", index_col=["country", "setting"]).sort_index()


def countries() -> list[str]:
    """The countries that have a contact matrix."""
    return list(_people().index)


def neighbour_of(place: str) -> str | None:
    """A country nearby, whose ages and contacts a place that has none could borrow."""
    for country, places in _LENDS_TO.items():
        if find(place, places):
            return country
    return None


def country_named(name: object) -> str:
    """The tables' own name for a country."""
    if not isinstance(name, str):
        raise CovidLabError(f"country is {name!r:.60}. Give a name in quotes, such as 'Italy'.")
    found = name if name in _people().index else find(name, countries())
    if found is None:
        hint = suggestion(name[:60], countries()) or " Choose a similar country that has one."
        if neighbour := neighbour_of(name):
            hint = f" Choose a similar country that has one, such as {neighbour!r}."
        raise CovidLabError(f"There is no contact matrix for {name[:60]!r}.{hint}")
    return found


def people(country: str) -> pd.Series:
    """How many are in each age band."""
    row = _people().index.get_loc(country_named(country))
    return pd.Series(_people().iloc[row], copy=True)


def published_contacts(country: str) -> np.ndarray:
    """Daily contacts, by setting, then the person's age, then the contact's age."""
    return _published(country_named(country)).copy()


@cache
def _published(country: str) -> np.ndarray:
    rows = _contacts().loc[country].loc[list(SETTINGS)]
    return rows.to_numpy().reshape(len(SETTINGS), len(AGES), len(AGES))
