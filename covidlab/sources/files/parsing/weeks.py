"""Numbered weeks. ISO's run from Monday to Sunday, and the CDC's from Sunday to Saturday."""

import datetime
import re
from collections.abc import Iterable, Sequence

import pandas as pd
from epiweeks import Week

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.layout.headings import words

WEEK_WORDS = {"week", "wk", "epiweek", "yearweek", "woche", "meldewoche", "kw", "semaine", "semana"}
YEAR_WORDS = {"year", "yr", "epiyear", "jahr", "meldejahr", "annee", "ano"}
CDC_WORDS = {"mmwr", "cdc"}
EPI_WORDS = {"epi", "epiweek", "epidemiological", "semana"}  # used of both systems
NAMED = {"iso": "ISO weeks, Monday to Sunday", "cdc": "CDC weeks, Sunday to Saturday"}


def is_week_heading(heading: str) -> bool:
    return bool(WEEK_WORDS & set(words(heading)))


def is_year_heading(heading: str) -> bool:
    return bool(YEAR_WORDS & set(words(heading)))


def as_week(text: str) -> str:
    """Write "2024-07", "202407" or "2024 week 7" as "2024-W07". Leave any other text as it is."""
    match = re.fullmatch(r"((?:19|20)\d\d)(?:\.0)?[-/_ ]?[A-Za-z]{0,4} ?(\d\d?)(?:\.0)?", text)
    return f"{match[1]}-W{int(match[2]):02}" if match else text


def year_and_week(text: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"(\d{4})-?W(\d\d?)", text, re.I)
    return (int(match[1]), int(match[2])) if match else None


def week_system(
    numbered: Iterable[tuple[int, int]], headings: Sequence[str], others: Sequence[str]
) -> str:
    """Either "iso" or "cdc", by the weeks' own headings, a week 53, or the file's other words."""
    own = _words_in(headings)
    if "iso" in own:
        return "iso"
    if own & CDC_WORDS:
        return "cdc"

    long_years = {year for year, week in numbered if week == 53}
    possible = [system for system in NAMED if _all_have_53(long_years, system)]
    if len(possible) == 1:
        return possible[0]

    nearby = _words_in(others)
    if nearby & CDC_WORDS:
        return "cdc"
    if not own & EPI_WORDS:
        is_iso_notation = len(headings) == 1
        is_in_english = own & {"week", "wk"}
        if is_iso_notation or not is_in_english:
            return "iso"
        if "ili" in nearby:  # the American term; Europe publishes it with ISO's notation
            return "cdc"
    sentence = f"The weeks are numbered. Are they {NAMED['iso']}, or {NAMED['cdc']}?"
    raise Question(sentence, "weeks", list(NAMED))


def _words_in(texts: Iterable[str]) -> set[str]:
    return {word for text in texts for word in words(text)}


def _all_have_53(years: Iterable[int], system: str) -> bool:
    for year in years:
        end_of_53 = Week(year, 53, system, validate=False).enddate()
        new_year = Week(year + 1, 1, system).startdate()
        if end_of_53 >= new_year:
            return False
    return True


def last_days(numbered: Sequence[tuple[int, int]], system: str) -> pd.DatetimeIndex:
    """The day on which each week ends."""
    ends: dict[tuple[int, int], datetime.date] = {}
    for year, week in dict.fromkeys(numbered):
        try:
            ends[year, week] = Week(year, week, system).enddate()
        except ValueError as error:
            raise CovidLabError(
                f"{year} has no week {week} in {NAMED[system]}. Check the file, and weeks=."
            ) from error
    return pd.DatetimeIndex([ends[week] for week in numbered]).as_unit("ns")
