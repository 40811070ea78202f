"""From text to dates. One date alone may be ambiguous; a column of them seldom is."""

import datetime
import itertools
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.options import Options
from covidlab.sources.files.parsing.weeks import year_and_week
from covidlab.sources.names import plain

# How each month begins in English, French, German, Spanish, Italian, Portuguese and Dutch.
MONTHS = [
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
]
FIRST_YEAR, LAST_YEAR = 1679, 2260  # pandas counts nanoseconds, and they reach no further
FOUR_CENTURIES = np.timedelta64(146_097, "D")
SMALL_WORDS = ("st", "nd", "rd", "th", "of", "de", "er")  # as in "1st of May" and "1er mai"
TIME = (
    r"[T ,]+(at )?\d\d?[:.]\d\d([:.]\d\d([.,]\d+)?)?"  # hours, minutes and seconds
    r"\s*([ap]\.?m\.?)?"
    r"\s*(Z|[A-Z]{3,4})?\s*([-+]\d\d(:?\d\d)?)?$"  # the time zone
)
TIME_BEFORE_YEAR = r" \d\d:\d\d:\d\d( [A-Z]{3,4})?(?= \d{4}$)"
WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"
# R puts an X before a heading that begins with a digit.
THREE_NUMBERS = r"[Xx]?(\d{4}|\d\d?)\s*([-/._–])\s*(\d\d?)\s*\2\s*(\d{4}|\d\d?)\.?"
ONE_NUMBER = r"\d+([.,]\d+(e\+\d+)?)?"

# Two styles of date have only one reading. The others are named by their mark and the length of
# their last part: "/4" for 18/03/2020.
YEAR_FIRST = "year first"
PLAIN = "plain"
ORDER_NOTES = {
    "dmy": "Dates such as {0!r} were read day first.",
    "mdy": "Dates such as {0!r} were read month first.",
    "ydm": (
        "A spreadsheet seems to have swapped day and month in dates such as {0!r}. "
        "They were swapped back."
    ),
}

Readings = dict[str, datetime.date]
"""What a text could mean, by the order of its parts: "dmy", "mdy" or "ymd"."""
Meanings = dict[str, datetime.date]
"""What each text means, by one guess."""


def is_date(text: str, bare: bool = False) -> bool:
    """`bare` admits plain numbers, such as 20200318."""
    return len(text) > 4 and bool(_readings(text, bare)[1])


def possible_days(text: str) -> list[datetime.date]:
    """Each date that one text could mean."""
    return list(_readings(text, False)[1].values())


@lru_cache(maxsize=8192)
def _readings(text: str, bare: bool) -> tuple[str, Readings]:
    """The style in which `text` is written, and each date that it could be."""
    text = _without_weekday_or_time(text)
    style, days = PLAIN, {}
    if match := re.fullmatch(THREE_NUMBERS, text):
        first, mark, middle, last = match.groups()
        a, b, c = int(first), int(middle), int(last)
        style = YEAR_FIRST if len(first) == 4 else f"{mark}{len(last)}"
        if len(first) < 4 and len(last) > 1:  # a year has two digits or four
            days = {"dmy": _date(c, b, a), "mdy": _date(c, a, b)}
        days["ymd"] = _date(a, b, c) if len(first) > 1 else None
    elif numbered := year_and_week(text):
        days["ymd"] = _from_iso_week(*numbered)
    elif not re.fullmatch(ONE_NUMBER, text):
        days["ymd"] = _from_words(text)
    elif bare:
        days["ymd"] = _from_number(float(text.replace(",", ".")))
    return style, {order: day for order, day in days.items() if day}


def _date(year: int, month: int, day: int) -> datetime.date | None:
    year += 2000 if year < 100 else 0
    try:
        return datetime.date(year, month, day) if 1300 < year < 2200 else None
    except (ValueError, OverflowError):
        return None


def _without_weekday_or_time(text: str) -> str:
    text = re.sub(WEEKDAY, "", text.strip(), flags=re.I)
    text = re.sub(TIME_BEFORE_YEAR, "", text)
    shorter = re.sub(TIME, "", text, flags=re.I)
    # What looked like a time was part of the date, unless a day, a month and a year are left.
    parts_left = re.findall(r"\d+|[^\W\d]{3,}", shorter)
    return shorter if len(parts_left) >= 3 else text


def _from_iso_week(year: int, week: int) -> datetime.date | None:
    """The Sunday that ends it."""
    if not 1 <= week <= 53 or _date(year, 1, 1) is None:
        return None
    first_monday = datetime.date.fromisocalendar(max(year, 1), 1, 1)
    return first_monday + datetime.timedelta(days=WEEK * week - 1)


def _from_number(number: float) -> datetime.date | None:
    if 30_000 < number < 70_000:  # a spreadsheet's count of days
        return datetime.date(1899, 12, 30) + datetime.timedelta(days=int(number))
    if 1e7 < number < 1e8:  # 20200318
        year, month_and_day = divmod(int(number), 10_000)
        return _date(year, *divmod(month_and_day, 100))
    seconds = number / 1000 if number > 1e12 else number  # Unix time, perhaps in milliseconds
    is_unix = 1e9 < seconds < 4e9
    return datetime.date(1970, 1, 1) + datetime.timedelta(seconds=seconds) if is_unix else None


def _from_words(text: str) -> datetime.date | None:
    """A month's name and two numbers, as in "18 March 2020"."""
    parts = re.findall(r"\d+|[a-z]+", plain(text)) if len(text) < 40 else []
    words = [part for part in parts if part.isalpha() and part not in SMALL_WORDS]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) != 1 or len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    months = [i for i, beginnings in enumerate(MONTHS, start=1) if re.match(beginnings, words[0])]
    return _date(int(year), months[0], int(day)) if months and len(year) in (2, 4) else None


def read_dates(texts: Sequence[str], dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """The dates that `texts` mean."""
    return find_dates(texts, Ledger(Options(dayfirst=dayfirst)))


def find_dates(texts: Sequence[str], ledger: Ledger) -> pd.DatetimeIndex:
    """The same, with a note of the order that the whole column shows."""
    styles: dict[str, dict[str, Readings]] = {}
    for text in dict.fromkeys(texts):
        style, readings = _readings(text, True)
        if not readings:
            raise CovidLabError(f"{text!r} is not a date. Write it as year-month-day.")
        styles.setdefault(style, {})[text] = readings
    ways = [_ways(x, group, ledger.told.dayfirst, len(styles) > 1) for x, group in styles.items()]

    # A spreadsheet may have rewritten only some dates. The right guess knits them together.
    guesses = {}
    for orders in itertools.product(*ways):
        guesses[orders] = {x: day for way, o in zip(ways, orders) for x, day in way[o].items()}
    best, *rivals = sorted(guesses, key=lambda orders: _scatter(guesses[orders]))
    days = guesses[best]
    is_anchored = any(len(way) == 1 for way in ways)  # by certain dates, near which the rest lie
    for rival in rivals:
        longer, coinciding = np.subtract(_scatter(guesses[rival]), _scatter(days))
        # Days taken for years are spread over years. Days taken for months may be monthly reports.
        allowed = 0 if is_anchored else 360 if "ymd" in best + rival else np.inf
        if coinciding <= 0 and longer <= allowed:
            _ask_if_they_differ(days, guesses[rival])

    for order, group in zip(best, styles.values()):
        ledger.note(ORDER_NOTES.get(order, "").format(next(iter(group))), order == "ydm")
    if best in [("dmy",), ("mdy",)]:
        ledger.settled["dayfirst"] = best == ("dmy",)
    return on_calendar([days[text] for text in texts], ledger)


def on_calendar(days: Sequence[datetime.date | None], ledger: Ledger) -> pd.DatetimeIndex:
    """Dates that are too old for pandas are moved on by 400 years, which keeps their weekdays.

    If the others could not follow them, they must be mistyped, and are no dates.
    """
    dates = np.array(days, "datetime64[D]")
    years = [day.year for day in days if day]
    if years and min(years) < FIRST_YEAR and max(years) + 400 <= LAST_YEAR:
        first = min(years)
        sentence = f"The dates go back to {first}, and covidlab's calendar begins in {FIRST_YEAR}."
        if ledger.told.year != first + 400:
            raise Question(f"{sentence} Move them on by 400 years?", "year", [first + 400])
        ledger.warn(f"{sentence} They were moved on by 400 years, which keeps their weekdays.")
        dates += FOUR_CENTURIES
    dates[dates < np.datetime64(str(FIRST_YEAR))] = None
    return pd.DatetimeIndex(dates).as_unit("ns")


def _ways(
    style: str, group: dict[str, Readings], dayfirst: bool | None, is_mixed: bool
) -> dict[str, Meanings]:
    """By each order that makes sense of every text in one style."""
    has_one_reading = style in (YEAR_FIRST, PLAIN)
    orders = ["dmy", "mdy", "ymd"]
    if dayfirst is not None and not has_one_reading:
        orders = ["dmy" if dayfirst else "mdy"]
    misfits = {order: [text for text in group if order not in group[text]] for order in orders}
    ways = {x: {text: group[text][x] for text in group} for x in orders if not misfits[x]}
    if not ways:
        examples = " or ".join(dict.fromkeys(repr(misfits[order][0]) for order in orders[:2]))
        remedy = "Write every date as year-month-day." if dayfirst is None else "Check dayfirst=."
        raise CovidLabError(f"Day and month come in the wrong order in {examples}. {remedy}")
    if is_mixed and has_one_reading and all(day.day <= 12 for day in ways["ymd"].values()):
        ways["ydm"] = {text: x.replace(month=x.day, day=x.month) for text, x in ways["ymd"].items()}
    return ways


def _scatter(guess: Meanings) -> tuple[int, int]:
    """The likeliest guess spans the fewest days, and then has the fewest dates that coincide."""
    days = set(guess.values())
    return (max(days) - min(days)).days if days else 0, -len(days)


def _ask_if_they_differ(best: Meanings, rival: Meanings) -> None:
    advice = "Pass dayfirst=True if the day comes first, or dayfirst=False if the month does."
    for text, day in best.items():
        if rival[text] != day:
            doubt = f"{text!r} could be {day:%d %B %Y} or {rival[text]:%d %B %Y}"
            sentence = f"{doubt}, and no other date settles it."
            raise Question(sentence, "dayfirst", [True, False], advice)
