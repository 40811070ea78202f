"""What a column's heading means, judged by its words and not by who published it."""

import re
from functools import lru_cache

from covidlab.sources.names import plain

_VOCABULARY = {
    "cases": "cases case confirmed positive positives infections infected cas casos casi positivi confirmados "
    "confirmes falle faelle fall fallzahl fallzahlen neuinfektionen gevallen przypadki випадки випадків случаи случаев",
    "deaths": "deaths death dead deceased died fatalities deces deceduti morts muertes fallecidos obitos "
    "todesfalle todesfall tote zgony смерті смертей смерти",
    "daily": "new daily inc incident increase change increment added today "
    "nouveaux nuevos nuovi novos neue neu nowe нові новые",
    "cumulative": "cumulative cumulated cum cumul accumulated running acumulados kumuliert kumulativ",
    "total": "total totals tot sum overall all totale totali totaal "
    "gesamt insgesamt tous summe всього разом всего итого",
    "date": "date dates day days time timestamp datetime week datum fecha data jour tag dia meldedatum дата",
    "start": "start starting beginning begin commencing from",
    "place": "country countries location region province state county admin area territory territories city "
    "entity nation place district name pays pais land bundesland regione країна область страна регион",
    "code": "id code iso fips uid objectid origid index unnamed row no type key",
    "continent": "continent who",
    "group": "age ages sex gender alter altersgruppe geschlecht sexe edad sexo eta agegroup",
    "population": "population pop inhabitants einwohner poblacion",
    "derived": "per rate smoothed avg average mean rolling proportion percent percentage pct million thousand "
    "incidence density ratio share growth ma",
    "other": "active currently "
    "recovered recoveries hospital hospitalized hospitalised hosp icu tests test tested excess "
    "suspected vaccinations vaccinated negative year month",
    "coordinate": "lat latitude long lon longitude",
    "filler": "covid census of number num count counts n reported report rep the and group sars cov corona "
    "coronavirus flu influenza rsv ebola measles dengue cholera mpox lab laboratory weekly",
}
_MEANING = {plain(word): meaning for meaning, words in _VOCABULARY.items() for word in words.split()}


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """ "ConfirmedCovidCases" gives confirmed, covid, cases. So does "CONFIRMEDCOVIDCASES"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", heading)
    spaced = re.sub(r"to date|so far", "cumulative", plain(spaced.replace("%", " percent ")))
    spaced = re.sub(r"(per|a|by) (day|week)", "new", re.sub(r"\b(7|14) ?(d|days?)\b|100 ?(k|000)", "rate", spaced))
    return tuple(part for word in spaced.split() if not word.isdigit() for part in _split(word) or [word])


def _split(word: str) -> list[str] | None:
    """Known words that were run together."""
    if word in _MEANING:
        return [word]
    for end in range(min(len(word) - 2, 15), 2, -1):
        if word[:end] in _MEANING and (rest := _split(word[end:])):
            return [word[:end], *rest]
    return None


def meanings(heading: str) -> set[str]:
    return {_MEANING[word] for word in words(heading) if word in _MEANING}


def is_place(heading: str) -> bool:
    return "place" in meanings(heading) and not meanings(heading) & {"code", "continent", "date"}


def holds_codes(heading: str) -> bool:
    """Whether numbers under this heading would name a place or a group, and not count anything."""
    own = set(words(heading))
    if own & {"fips", "zip", "postcode"} or ("code" in own and not metric_of(heading)):
        return True
    is_bare = meanings(heading) <= {"place", "code", "group", "filler"} and not strangeness(heading)
    has_size = own & {"area", "number", "num", "count", "counts", "n"} or re.search(r"\d", heading)
    return is_bare and not has_size and bool(meanings(heading) & {"place", "group"})


def is_version(heading: str) -> bool:
    """Whether a column of dates says when its row was published."""
    signs = "as ?of|issue|version|vintage|updated?|published|publication|release|datenstand"
    return bool(re.search(rf"\b({signs})\b", " ".join(words(heading))))


def strangeness(heading: str) -> int:
    """How many of its words we do not know."""
    return sum(word not in _MEANING for word in words(heading))


@lru_cache(maxsize=8192)
def label_key(label: str) -> str:
    """The same text for each spelling of a label: "01" and "1.0", but not "80" and "80+"."""
    if match := re.fullmatch(r"0*(\d+?)(\.0+)?", label.strip()):
        return match[1]
    return plain(label) + "".join(re.findall(r"[+<>≤≥]", label))


def is_total(label: str) -> bool:
    """ "Total", "Grand total", "All ages": a row that adds up the others."""
    return len(label) < 30 and any(_MEANING.get(word) == "total" for word in words(label)[:2])


def kind_of(heading: str) -> str | None:
    """ "daily", "cumulative", "total" (which may be either), or None if the heading does not say."""
    return next((kind for kind in ("cumulative", "daily", "total") if kind in meanings(heading)), None)


def metric_of(heading: str) -> str | None:
    return next((metric for metric in ("deaths", "cases") if metric in meanings(heading)), None)


def count_columns(headings: list[str], metric: str) -> list[list[str]]:
    """The headings most likely to be counts of `metric`, grouped by kind. A group of two or more is a tie."""
    usable = [h for h in headings if not meanings(h) & {"derived", "other", "coordinate", "population", "code"}]
    named = [h for h in usable if metric_of(h) == metric]
    unnamed = [h for h in usable if metric_of(h) is None and not meanings(h) & {"date", "group"}]
    groups: dict[str | None, list[str]] = {}
    for heading in named or unnamed:
        groups.setdefault(kind_of(heading), []).append(heading)

    def oddness(heading: str) -> int:
        """The count of one age is less likely to be wanted than the count of all."""
        return strangeness(heading) + ("group" in meanings(heading)) if named else 0

    least = min(map(oddness, named or unnamed), default=0)
    best = [[heading for heading in group if oddness(heading) == least] for group in groups.values()]
    return [group for group in best if group]
