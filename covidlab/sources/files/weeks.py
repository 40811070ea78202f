"""Numbered weeks. ISO's run from Monday to Sunday, and the CDC's from Sunday to Saturday."""

import datetime
import re
from collections.abc import Iterable, Sequence

import pandas as pd
from epiweeks import Week

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.meanings import words

WEEK_WORDS = {"week", "wk", "epiweek", "yearweek", "woche", "meldewoche", "kw", "semaine", "semana"}
YEAR_WORDS = {"year", "yr", "epiyear", "jahr", "meldejahr", "annee", "ano"}
NAMED = {"iso": "ISO weeks, Monday to Sunday", "cdc": "CDC weeks, Sunday to Saturday"}


def is_week_heading(heading: str) -> bool:
    return bool(WEEK_WORDS & set(words(heading)))


def is_year_heading(heading: str) -> bool:
    return bool(YEAR_WORDS & set(words(heading)))


def as_week(text: str) -> str:
    """ "2024-07", "202407" or "2024 week 7" as "2024-W07". Any other text is left as it is."""
    match = re.fullmatch(r"((?:19|20)\d\d)(?:\.0)?[-/_ ]?[A-Za-z]{0,4} ?(\d\d?)(?:\.0)?", text)
    return f"{match[1]}-W{int(match[2]):02}" if match else text


def year_and_week(text: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"(\d{4})-?W(\d\d?)", text, re.I)
    return (int(match[1]), int(match[2])) if match else None


def week_system(
    numbered: Iterable[tuple[int, int]], headings: Sequence[str], others: Sequence[str]
) -> str:
    """ "iso" or "cdc", by the headings over the weeks, a week 53, or the file's other words."""
    own = {word for heading in headings for word in words(heading)}
    if "iso" in own:
        return "iso"
    if own & {"mmwr", "cdc"}:
        return "cdc"
    long_years = {year for year, week in numbered if week == 53}
    possible = [name for name in NAMED if all(_has_53(year, name) for year in long_years)]
    if len(possible) == 1:
        return possible[0]
    nearby = {word for text in others for word in words(text)}
    if nearby & {"mmwr", "cdc"}:
        return "cdc"
    if not own & {"epi", "epiweek", "epidemiological", "semana"}:
        if len(headings) == 1 or not own & {"week", "wk"}:  # ISO's own notation, or European words
            return "iso"
        if "ili" in nearby:  # the American term; Europe publishes it with ISO's notation
            return "cdc"
    sentence = f"The weeks are numbered. Are they {NAMED['iso']}, or {NAMED['cdc']}?"
    raise Question(sentence, "weeks", list(NAMED))


def _has_53(year: int, system: str) -> bool:
    return Week(year, 53, system, validate=False).enddate() < Week(year + 1, 1, system).startdate()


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
