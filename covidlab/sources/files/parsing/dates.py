"""From text to dates. One date alone may be ambiguous; a column of them seldom is."""

import datetime
import itertools
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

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


def is_date(text: str, bare: bool = False) -> bool:
    """`bare` admits plain numbers, such as 20200318."""
    if len(text) <= 4:
        return False
    _, readings = _readings(text, bare)
    return bool(readings)


def possible_days(text: str) -> list[datetime.date]:
    """Each date that one text could mean."""
    _, readings = _readings(text, False)
    return list(readings.values())


@lru_cache(maxsize=8192)
def _readings(text: str, bare: bool) -> tuple[str, Readings]:
    """The style in which `text` is written, and each date that it could be."""
    text = _without_weekday_or_time(text)
    match = re.fullmatch(THREE_NUMBERS, text)
    if match:
        return _from_three_numbers(*match.groups())
    numbered = year_and_week(text)
    if numbered:
        day = _from_iso_week(*numbered)
    elif re.fullmatch(ONE_NUMBER, text):
        day = _from_number(float(text.replace(",", "."))) if bare else None
    else:
        day = _from_words(text)
    return PLAIN, _real(ymd=day)


def _real(**by_order: datetime.date | None) -> Readings:
    return {order: day for order, day in by_order.items() if day is not None}


def _date(year: int, month: int, day: int) -> datetime.date | None:
    if year < 100:
        year += 2000
    try:
        date = datetime.date(year, month, day)
    except (ValueError, OverflowError):
        return None
    return date if 1300 < year < 2200 else None


def _without_weekday_or_time(text: str) -> str:
    text = re.sub(WEEKDAY, "", text.strip(), flags=re.I)
    text = re.sub(TIME_BEFORE_YEAR, "", text)
    shorter = re.sub(TIME, "", text, flags=re.I)
    # What looked like a time was part of the date, unless a day, a month and a year are left.
    parts_left = re.findall(r"\d+|[^\W\d]{3,}", shorter)
    return shorter if len(parts_left) >= 3 else text


def _from_three_numbers(first: str, mark: str, middle: str, last: str) -> tuple[str, Readings]:
    a, b, c = int(first), int(middle), int(last)
    if len(first) == 4:
        return YEAR_FIRST, _real(ymd=_date(a, b, c))
    readings: Readings = {}
    if len(last) > 1:  # a year has two digits or four
        readings |= _real(dmy=_date(c, b, a), mdy=_date(c, a, b))
    if len(first) == 2:
        readings |= _real(ymd=_date(a, b, c))
    return f"{mark}{len(last)}", readings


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
    if 1e9 < number < 4e9:  # Unix seconds
        return datetime.date(1970, 1, 1) + datetime.timedelta(seconds=number)
    if 1e12 < number < 4e12:  # Unix milliseconds
        return datetime.date(1970, 1, 1) + datetime.timedelta(seconds=number / 1000)
    return None


def _from_words(text: str) -> datetime.date | None:
    """A month's name and two numbers, as in "18 March 2020"."""
    if len(text) >= 40:
        return None
    parts = re.findall(r"\d+|[a-z]+", plain(text))
    words = [part for part in parts if part.isalpha() and part not in SMALL_WORDS]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) != 1 or len(numbers) != 2:
        return None
    day, year = numbers
    if len(day) == 4:
        year, day = numbers
    month = _month(words[0])
    if month is None or len(year) not in (2, 4):
        return None
    return _date(int(year), month, int(day))


def _month(word: str) -> int | None:
    for month, beginnings in enumerate(MONTHS, start=1):
        if re.match(beginnings, word):
            return month
    return None


class Way(NamedTuple):
    """One way to read all the texts of one style."""

    order: str
    days: dict[str, datetime.date]
    """By text."""


Guess = Sequence[Way]
"""A way for each style in a column."""


def read_dates(texts: Sequence[str], dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """The dates that `texts` mean."""
    return find_dates(texts, Ledger(Options(dayfirst=dayfirst)))


def find_dates(texts: Sequence[str], ledger: Ledger) -> pd.DatetimeIndex:
    """The same, with a note of the order that the whole column shows."""
    styles = _by_style(texts)
    dayfirst = ledger.told.dayfirst
    ways = [_ways(style, group, dayfirst, len(styles) > 1) for style, group in styles.items()]

    # A spreadsheet may have rewritten only some dates. The right guess knits them together.
    best, *rivals = sorted(itertools.product(*ways), key=_scatter)
    is_anchored = any(len(of_one_style) == 1 for of_one_style in ways)
    for rival in rivals:
        if not _is_clearly_worse(rival, best, is_anchored):
            _ask_if_they_differ(best, rival)

    for way in best:
        note = ORDER_NOTES.get(way.order, "").format(next(iter(way.days)))
        ledger.note(note, is_unusual=way.order == "ydm")
    if len(best) == 1 and best[0].order != "ymd":
        ledger.settled["dayfirst"] = best[0].order == "dmy"
    days = _days(best)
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


def _by_style(texts: Sequence[str]) -> dict[str, dict[str, Readings]]:
    styles: dict[str, dict[str, Readings]] = {}
    for text in dict.fromkeys(texts):
        style, readings = _readings(text, True)
        if not readings:
            raise CovidLabError(f"{text!r} is not a date. Write it as year-month-day.")
        styles.setdefault(style, {})[text] = readings
    return styles


def _ways(
    style: str, group: dict[str, Readings], dayfirst: bool | None, is_mixed: bool
) -> list[Way]:
    """Each order that makes sense of every text in one style."""
    has_one_reading = style in (YEAR_FIRST, PLAIN)
    orders = ["dmy", "mdy", "ymd"]
    if dayfirst is not None and not has_one_reading:
        orders = ["dmy" if dayfirst else "mdy"]

    ways = []
    misfits = []
    for order in orders:
        unreadable = [text for text, readings in group.items() if order not in readings]
        if unreadable:
            misfits.append(unreadable[0])
        else:
            ways.append(Way(order, {text: readings[order] for text, readings in group.items()}))
    if not ways:
        examples = " or ".join(map(repr, dict.fromkeys(misfits[:2])))
        remedy = "Write every date as year-month-day." if dayfirst is None else "Check dayfirst=."
        raise CovidLabError(f"Day and month come in the wrong order in {examples}. {remedy}")

    days = ways[0].days
    if is_mixed and has_one_reading and all(day.day <= 12 for day in days.values()):
        swapped = {text: day.replace(month=day.day, day=day.month) for text, day in days.items()}
        ways.append(Way("ydm", swapped))
    return ways


def _days(guess: Guess) -> dict[str, datetime.date]:
    """What each text means, by this guess."""
    return {text: day for way in guess for text, day in way.days.items()}


def _scatter(guess: Guess) -> tuple[int, int]:
    """The likeliest guess spans the fewest days, and then has the fewest dates that coincide."""
    days = set(_days(guess).values())
    return (max(days) - min(days)).days if days else 0, -len(days)


def _is_clearly_worse(rival: Guess, best: Guess, is_anchored: bool) -> bool:
    """`is_anchored`: whether some of the dates are certain, so that the rest should lie near."""
    longer, coinciding = (own - least for own, least in zip(_scatter(rival), _scatter(best)))
    # Days taken for years are spread over years. Days taken for months may be monthly reports.
    is_about_the_year = any(way.order == "ymd" for way in (*best, *rival))
    return coinciding > 0 or (is_anchored and longer > 0) or (is_about_the_year and longer > 360)


def _ask_if_they_differ(best: Guess, rival: Guess) -> None:
    days = _days(best)
    for text, other in _days(rival).items():
        if other != days[text]:
            raise Question(
                f"{text!r} could be {days[text]:%d %B %Y} or {other:%d %B %Y}, "
                "and no other date settles it.",
                "dayfirst",
                [True, False],
                "Pass dayfirst=True if the day comes first, or dayfirst=False if the month does.",
            )
