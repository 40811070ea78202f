"""Matching the name that somebody typed to the name that a table uses."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Each entry is one place. The first name is the one that covidlab uses.
SAME_PLACE = [
    ("US", "USA", "U.S.", "U.S.A.", "United States", "United States of America"),
    (
        "United Kingdom",
        "UK",
        "U.K.",
        "Great Britain",
        "Britain",
        "United Kingdom of Great Britain and Northern Ireland",
    ),
    ("South Korea", "Korea, South", "Korea", "Republic of Korea"),
    ("North Korea", "Korea, North"),
    ("Russia", "Russian Federation"),
    ("Czechia", "Czech Republic"),
    ("Burma", "Myanmar"),
    ("Taiwan", "Taiwan*"),
    ("Cote d'Ivoire", "Ivory Coast"),
    (
        "Congo (Kinshasa)",
        "DRC",
        "DR Congo",
        "Democratic Republic of the Congo",
        "Democratic Republic of Congo",
    ),
    ("Congo (Brazzaville)", "Republic of the Congo"),
    ("Turkey", "Türkiye"),
    ("Netherlands", "Holland", "Netherlands (Kingdom of the)"),
    ("Ireland", "Republic of Ireland", "Éire"),
    ("United Arab Emirates", "UAE"),
    ("Eswatini", "Swaziland"),
    ("North Macedonia", "Macedonia"),
    ("Cabo Verde", "Cape Verde"),
    ("Timor-Leste", "East Timor"),
    ("Holy See", "Vatican", "Vatican City"),
    ("West Bank and Gaza", "Palestine"),
    ("Vietnam", "Viet Nam"),
    ("Iran", "Iran (Islamic Republic of)"),
    ("Syria", "Syrian Arab Republic"),
    ("Moldova", "Republic of Moldova"),
    ("Tanzania", "United Republic of Tanzania"),
    ("British Columbia", "BC"),
    ("Newfoundland and Labrador", "Newfoundland", "NL"),
    ("Prince Edward Island", "PEI"),
    ("Northwest Territories", "NWT"),
    ("Georgia (US state)", "Georgia, US", "Georgia (US)", "Georgia state"),
]


def plain(text: str) -> str:
    """Lower-case words with no accents or punctuation: "Côte d’Ivoire" gives "cote d ivoire"."""
    with_accents_apart = unicodedata.normalize("NFKD", text)
    letters = "".join(each for each in with_accents_apart if not unicodedata.combining(each))
    letters = letters.casefold().replace("&", " and ")
    return " ".join(re.findall(r"[^\W_]+", letters))


_USUAL = {plain(name): names[0] for names in SAME_PLACE for name in names}


def usual(name: str) -> str:
    """covidlab's name for a place that has several."""
    return _USUAL.get(plain(name), name)


@lru_cache(maxsize=8192)
def place_key(name: str) -> str:
    """The same text for every spelling of one place."""
    name = plain(name).removeprefix("the ")
    return plain(usual(name))


def find(name: str, known: Iterable[str]) -> str | None:
    """The known name that means the same place."""
    key = place_key(name)
    for candidate in known:
        if place_key(candidate) == key:
            return candidate
    return None
