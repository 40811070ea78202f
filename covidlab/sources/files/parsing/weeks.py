"""Numbered weeks. ISO's run from Monday to Sunday, and the CDC's from Sunday to Saturday."""

import datetime
import re

import pandas as pd
from epiweeks import Week

from covidlab.sources.files.decisions import LIKELY, PROOF, Decision, Evidence
from covidlab.sources.files.layout.headings import meanings, words

WEEK_WORDS = (
    r"(epi|iso|year|mmwr)?(week|wk)(no|nr|num|number)?|(melde|kalender)?woche|kw|"
    r"se|sem|semaine|semana|settimana|vecka|veckonummer|uge|uke|viikko|tydzien"
)
NUMBERED = rf"(?:w|{WEEK_WORDS})[-_. ]*(?P<week>\d\d?)"
YEAR = r"(?P<year>\d{4})"
CDC_WORDS = {"mmwr", "cdc"}
EPI_WORDS = {"epi", "epiweek", "epidemiological", "semana", "sem", "se"}  # used of both systems
NAMED = {"iso": "ISO weeks, Monday to Sunday", "cdc": "CDC weeks, Sunday to Saturday"}


def is_week_heading(heading: str) -> bool:
    return any(re.fullmatch(WEEK_WORDS, word) for word in words(heading))


def as_week(text: str) -> str:
    """Write "2024-07", "202407" or "2024 week 7" as "2024-W07". Leave any other text as it is."""
    match = re.fullmatch(r"((?:19|20)\d\d)(?:\.0)?[-/_ ]?[A-Za-z]{0,4} ?(\d\d?)(?:\.0)?", text)
    return f"{match[1]}-W{int(match[2]):02}" if match else text


def year_and_week(text: str) -> tuple[int, int] | None:
    """Of "2024-W07", or "Semana 7 2024"."""
    match = re.fullmatch(f"{YEAR}[-/_ ]?{NUMBERED}", text, re.I)
    match = match or re.fullmatch(f"{NUMBERED}[-/_., ]+{YEAR}", text, re.I)
    return (int(match["year"]), int(match["week"])) if match else None


def whose(
    texts: list[str], headings: list[str], others: list[str], dates: dict[str, pd.Series]
) -> Decision:
    """By their headings, a week 53, or the file's other words and dates. The first sign decides."""
    bounds = [dates[x] for x in dates if is_week_heading(x) or "end" in meanings(x)]
    own = set(words(" ".join(headings)))
    nearby = set(words(" ".join(others)))
    possible = [system for system in NAMED if all(last_day(text, system) for text in texts)]
    is_iso_notation = len(headings) == 1 and "week" not in texts[0]
    is_plain = not own & EPI_WORDS and "/" not in texts[0]  # ISO never writes "2007/w01"
    signs = [
        ("iso" in own or "isoweek" in own, "iso", PROOF),
        (own & CDC_WORDS, "cdc", PROOF),
        (possible == ["iso"], "iso", PROOF),
        (possible == ["cdc"], "cdc", PROOF),
        (nearby & CDC_WORDS, "cdc", LIKELY),
        (any((days.dt.day_name() == "Saturday").mean() > 0.9 for days in bounds), "cdc", LIKELY),
        (is_plain and (is_iso_notation or not own & {"week", "wk"}), "iso", LIKELY),
        (is_plain and "ili" in nearby, "cdc", LIKELY),  # Europe publishes it in ISO's notation
    ]
    note = "The weeks were read as {}. If that is wrong, pass weeks=."
    evidence = [Evidence(x, note.format(NAMED[x]), strength) for seen, x, strength in signs if seen]
    question = f"The weeks are numbered. Are they {NAMED['iso']}, or {NAMED['cdc']}?"
    return Decision("weeks", question, list(NAMED), evidence[:1])


def last_day(text: str, system: str) -> datetime.date | None:
    """None if the text is no week in that system."""
    try:
        return Week(*year_and_week(text) or (0, 0), system).enddate()
    except ValueError:
        return None


def side_by_number(dates: pd.Series, texts: pd.Series) -> list[str]:
    """Which end of their numbered weeks the dates are, if just one fits. A Sunday may fit both."""
    numbers = pd.to_numeric(texts.str.extract(r"(\d\d?)(?:\.0)?$")[0])
    pairs = pd.DataFrame({"date": dates, "number": numbers}).dropna().drop_duplicates()[:400]
    sides = set()
    for system in NAMED:
        own = [(day.date(), Week.fromdate(day.date(), system), n) for day, n in pairs.to_numpy()]
        for side, edge in {"start": Week.startdate, "end": Week.enddate}.items():
            if sum(week.week == n and edge(week) == day for day, week, n in own) > 0.9 * len(own):
                sides.add(side)
    return list(sides) if len(sides) == 1 else []
