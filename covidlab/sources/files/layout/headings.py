"""What a column's heading means, judged by its words and not by who published it."""

import re
from functools import lru_cache

from covidlab.sources.names import plain

_VOCABULARY = {
    "cases": """
        cases case confirmed positive positives infections infected cas casos casi positivi
        confirmados confirmes falle faelle fall fallzahl fallzahlen neuinfektionen gevallen
        przypadki випадки випадків случаи случаев
    """,
    "deaths": """
        deaths death dead deceased died fatalities deces deceduti morts muertes fallecidos obitos
        todesfalle todesfall tote zgony смерті смертей смерти
    """,
    "daily": """
        new daily inc incident increase change increment added today
        nouveaux nuevos nuovi novos neue neu nowe нові новые
    """,
    "cumulative": """
        cumulative cumulated cum cumul accumulated running acumulados kumuliert kumulativ
    """,
    "total": """
        total totals tot sum overall all totale totali totaal
        gesamt insgesamt tous summe всього разом всего итого
    """,
    "date": """
        date dates day days time timestamp datetime week
        datum fecha data jour tag dia meldedatum дата
    """,
    "start": "start starting beginning begin commencing from",
    "place": """
        country countries location region province state county admin area territory territories
        city entity nation place district name
        pays pais land bundesland regione країна область страна регион
    """,
    "code": "id code iso fips uid objectid origid index unnamed row no type key",
    "continent": "continent who",
    "group": "age ages sex gender alter altersgruppe geschlecht sexe edad sexo eta agegroup",
    "population": "population pop inhabitants einwohner poblacion",
    "derived": """
        per rate smoothed avg average mean rolling proportion percent percentage pct million
        thousand incidence density ratio share growth ma
    """,
    "other": """
        active currently recovered recoveries hospital hospitalized hospitalised hosp icu tests
        test tested excess suspected vaccinations vaccinated negative year month
    """,
    "coordinate": "lat latitude long lon longitude",
    "filler": """
        covid census of number num count counts n reported report rep the and group sars cov corona
        coronavirus flu influenza rsv ebola measles dengue cholera mpox lab laboratory weekly
    """,
}
_MEANING = {plain(word): meaning for meaning, text in _VOCABULARY.items() for word in text.split()}

# Where a capital follows a small letter, a digit follows a letter, or a letter follows a digit.
SEAM = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])")
PHRASES = {  # and the one word that each stands for, replaced in this order
    r"to date|so far": "cumulative",
    r"\b(7|14) ?(d|days?)\b|100 ?(k|000)": "rate",
    r"(per|a|by) (day|week)": "new",
}
VERSION_WORDS = (
    r"\b(as ?of|issue|version|vintage|updated?|published|publication|release|datenstand|origin|reference)\b"
)
SIZE_WORDS = {"area", "number", "num", "count", "counts", "n"}
NOT_OUR_COUNTS = {"derived", "other", "coordinate", "population", "code"}


def spaced_out(text: str) -> str:
    """As plain words: "newCases7d" gives "new cases 7 d"."""
    return plain(SEAM.sub(" ", text))


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """Both "ConfirmedCovidCases" and "CONFIRMEDCOVIDCASES" give confirmed, covid, cases."""
    text = spaced_out(heading.replace("%", " percent "))
    for phrase, word in PHRASES.items():
        text = re.sub(phrase, word, text)
    found = []
    for word in text.split():
        if not word.isdigit():
            found += _split(word) or [word]
    return tuple(found)


def _split(word: str) -> list[str] | None:
    """Known words that were run together, trying the longest first."""
    if word in _MEANING:
        return [word]
    longest = min(len(word) - 2, 15)
    for length in range(longest, 2, -1):
        first = word[:length]
        if first in _MEANING:
            rest = _split(word[length:])
            if rest:
                return [first, *rest]
    return None


def meanings(heading: str) -> set[str]:
    return {_MEANING[word] for word in words(heading) if word in _MEANING}


def strangeness(heading: str) -> int:
    """How many of its words we do not know."""
    return sum(word not in _MEANING for word in words(heading))


def is_place(heading: str) -> bool:
    own = meanings(heading)
    return "place" in own and not own & {"code", "continent", "date"}


def holds_codes(heading: str) -> bool:
    """Whether numbers under this heading would name a place or a group, and not count anything."""
    own_words = set(words(heading))
    if own_words & {"fips", "zip", "postcode"}:
        return True
    if "code" in own_words and not metric_of(heading):
        return True
    if own_words & SIZE_WORDS or re.search(r"\d", heading):
        return False
    own = meanings(heading)
    says_no_more = own <= {"place", "code", "group", "filler"} and not strangeness(heading)
    return bool(own & {"place", "group"}) and says_no_more


def is_version(heading: str) -> bool:
    """Whether a column of dates says when its row was published."""
    return bool(re.search(VERSION_WORDS, " ".join(words(heading))))


@lru_cache(maxsize=8192)
def label_key(label: str) -> str:
    """The same text for each spelling of a label: "01" and "1.0", but not "80" and "80+"."""
    whole_number = re.fullmatch(r"0*(\d+?)(\.0+)?", label.strip())
    if whole_number:
        return whole_number[1]
    signs = re.findall(r"[+<>≤≥]", label)
    return plain(label) + "".join(signs)


def is_total(label: str) -> bool:
    """Whether it names a row that adds up the others: "Total", "Grand total", "All ages"."""
    return len(label) < 30 and any(_MEANING.get(word) == "total" for word in words(label)[:2])


def kind_of(heading: str) -> str | None:
    """One of "daily", "cumulative" and "total" (which may be either), if the heading says."""
    return _first_meant(heading, ["cumulative", "daily", "total"])


def metric_of(heading: str) -> str | None:
    return _first_meant(heading, ["deaths", "cases"])


def _first_meant(heading: str, choices: list[str]) -> str | None:
    own = meanings(heading)
    for choice in choices:
        if choice in own:
            return choice
    return None


def count_columns(headings: list[str], metric: str) -> list[list[str]]:
    """The headings likeliest to count `metric`, grouped by kind. A group of several is a tie."""
    usable = [heading for heading in headings if not meanings(heading) & NOT_OUR_COUNTS]
    named = [heading for heading in usable if metric_of(heading) == metric]
    if not named:
        return _by_kind([heading for heading in usable if _could_count_anything(heading)])
    least_odd = min(map(_oddness, named))
    groups = []
    for group in _by_kind(named):
        plainest = [heading for heading in group if _oddness(heading) == least_odd]
        if plainest:
            groups.append(plainest)
    return groups


def _could_count_anything(heading: str) -> bool:
    return not meanings(heading) & {"cases", "deaths", "date", "group"}


def _by_kind(headings: list[str]) -> list[list[str]]:
    groups: dict[str | None, list[str]] = {}
    for heading in headings:
        groups.setdefault(kind_of(heading), []).append(heading)
    return list(groups.values())


def _oddness(heading: str) -> int:
    """The count of one age is less likely to be wanted than the count of all."""
    if "group" in meanings(heading):
        return strangeness(heading) + 1
    return strangeness(heading)
