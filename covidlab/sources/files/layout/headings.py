"""What a column's heading means, judged by its words and not by who published it."""

import re
from functools import lru_cache

from covidlab.sources.names import plain

_VOCABULARY = {
    "cases": """
        cases case confirmed positive positives infections infected cas casos casi positivi
        confirmados confirmes falle faelle fall fallzahl fallzahlen neuinfektionen gevallen
        przypadki tapaukset tilfelle tilfaelde випадки випадків случаи случаев
    """,
    "deaths": """
        deaths death dead deceased died fatalities deces deceduti morts muertes fallecidos obitos
        todesfalle todesfall tote zgony avlidna overleden decessi смерті смертей смерти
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
        gesamt insgesamt tous summe summa totalt всього разом всего итого
    """,
    "date": """
        date dates day days time timestamp datetime week
        datum fecha data jour tag dia dag giorno dd meldedatum дата
    """,
    "month": "month mon mm monat mois mes mese maand manad",
    "year": "year yr yyyy epiyear jahr meldejahr annee ano anio anno jaar ar rok",
    "start": """
        start starting beginning begin commencing from sdate ini inicio inizio debut beginn anfang
        wochenbeginn
    """,
    "end": "end ending ended edate fin fim ende",
    "incomplete": """
        incomplete provisional preliminary partial unvollstandig vorlaufig provisoire incomplet
        incompleto provisorio provvisorio preliminar parcial voorlopig
    """,
    "complete": "complete final finalized finalised vollstandig",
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
        test tested excess suspected vaccinations vaccinated negative
    """,
    "coordinate": "lat latitude long lon longitude",
    "filler": """
        covid census of number num count counts n reported report rep the and group sars cov corona
        coronavirus flu influenza rsv ebola measles dengue cholera mpox ili lab laboratory weekly
    """,
}
_MEANING = {plain(word): meaning for meaning, text in _VOCABULARY.items() for word in text.split()}

# Where a capital follows a small letter, a digit follows a letter, or a letter follows a digit.
SEAM = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])")
PHRASES = {  # and the one word that each stands for, replaced in this order
    r"to date|so far": "cumulative",
    r"\b(no|nr) (of|de)\b|^no (?=case|death|conf)": "number ",
    r"\b(and|or) suspected|suspected (and|or)\b": "and",
    r"\b(flu|who) ?region": "continent",
    r"\b(week|day)ofyear": r"\1",
    r"\bnot (yet )?(complete|final)\b": "incomplete",
    r"\b(7|14) ?(d|days?)\b|100 ?(k|000)": "rate",
    r"(per|a|by) (day|week)|\b(last )?24 ?(h|hrs?|hours?)\b": "new",
}
VERSION_WORDS = (
    r"\b(as ?of|issue|version|vintage|updated?|published|publication|release|datenstand)\b"
)
POSTAL = {"fips", "zip", "postcode"}
SIZE_WORDS = {"area", "number", "num", "count", "counts", "n"}
NOT_OUR_COUNTS = {"derived", "other", "coordinate", "population", "code", "year", "month"}
COUNTRY = {"country", "countries", "nation", "pays", "pais", "країна", "страна"}


def spaced_out(text: str) -> str:
    """As plain words: "newCases7d" gives "new cases 7 d"."""
    return plain(SEAM.sub(" ", text))


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """Both "ConfirmedCovidCases" and "CONFIRMEDCOVIDCASES" give confirmed, covid, cases."""
    text = spaced_out(heading.replace("%", " percent "))
    for phrase, word in PHRASES.items():
        text = re.sub(phrase, word, text)
    return tuple(x for word in text.split() if not word.isdigit() for x in _split(word) or [word])


def _split(word: str) -> list[str] | None:
    """Known words that were run together, trying the longest first."""
    if word in _MEANING:
        return [word]
    for length in range(min(len(word) - 2, 15), 2, -1):
        if word[:length] in _MEANING and (rest := _split(word[length:])):
            return [word[:length], *rest]
    return None


@lru_cache(maxsize=4096)
def meanings(heading: str) -> frozenset[str]:
    return frozenset(_MEANING[word] for word in words(heading) if word in _MEANING)


def strangeness(heading: str) -> int:
    """How many of its words we do not know."""
    return sum(word not in _MEANING for word in words(heading))


def is_place(heading: str) -> bool:
    own = meanings(heading)
    return "place" in own and not own & {"code", "continent", "date"}


def holds_codes(heading: str) -> bool:
    """Whether numbers under this heading would name a place or a group, and not count anything."""
    own_words = set(words(heading))
    if own_words & POSTAL or ("code" in own_words and not metric_of(heading)):
        return True
    if own_words & SIZE_WORDS or re.search(r"\d", heading):
        return False
    own = meanings(heading)
    says_no_more = own <= {"place", "code", "group", "filler"} and not strangeness(heading)
    return bool(own & {"place", "group"}) and says_no_more


def codes_places(heading: str) -> bool:
    own = set(words(heading))
    is_coded_place = "place" in meanings(heading) and own & {"code", "id", "key"}
    return bool(is_coded_place or own & {*POSTAL, "iso"})


def regions_in(headings: list[str]) -> dict[str, str]:
    """What each heading would call its region: "North Isle" for "Cases_NorthIsle"."""
    names = {}
    for heading in headings:
        pieces = re.split(r"[\s_]+", SEAM.sub(" ", heading))
        is_joined = metric_of(heading) is not None
        # "New" goes only if "cases" follows it, so that New York keeps its name.
        measure = [i for i, piece in enumerate(pieces) if metric_of(piece)]
        measure += [i - 1 for i in measure if i and kind_of(pieces[i - 1])]
        name = " ".join(piece for i, piece in enumerate(pieces) if i not in measure).strip(" -:.()")
        if name and (strangeness(name) or not words(name)):
            names[heading] = name if is_joined else heading
    return names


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


def is_whole(label: str) -> bool:
    """Whether a label says outright that it holds all the others: "Total", "World" or "00+"."""
    return is_total(label) or label_key(label) in ("world", "global", "worldwide", "00+")


def kind_of(heading: str) -> str | None:
    """One of "daily", "cumulative" and "total" (which may be either), if the heading says."""
    return next((x for x in ("cumulative", "daily", "total") if x in meanings(heading)), None)


def metric_of(heading: str) -> str | None:
    return next((x for x in ("deaths", "cases") if x in meanings(heading)), None)


def count_columns(headings: list[str], metric: str) -> list[list[str]]:
    """The headings likeliest to count `metric`, grouped by kind. A group of several is a tie."""
    usable = [heading for heading in headings if not meanings(heading) & NOT_OUR_COUNTS]
    named = [heading for heading in usable if metric_of(heading) == metric]
    if named:
        plainest = min(named, key=oddness)
        likely = [heading for heading in named if _rivals(heading, plainest)]
    else:
        likely = [x for x in usable if not meanings(x) & {"cases", "deaths", "date", "group"}]
    groups: dict[str | None, list[str]] = {}
    for heading in likely:
        groups.setdefault(kind_of(heading), []).append(heading)
    return list(groups.values())


def oddness(heading: str) -> int:
    """Words that we do not know, or that narrow a count down, make it less likely to be wanted."""
    narrowing = meanings(heading) & {"group", "start", "end", "incomplete", "complete"}
    return strangeness(heading) + len(narrowing)


def _rivals(heading: str, plainest: str) -> bool:
    """As plain, or the same but for a name, as "Cases_NorthIsle" is beside "Cases_Vland"."""
    only_adds_words = set(words(plainest)) <= set(words(heading))
    is_sibling = meanings(heading) == meanings(plainest) and strangeness(plainest) > 0
    return oddness(heading) == oddness(plainest) or (is_sibling and not only_adds_words)
