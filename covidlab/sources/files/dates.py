"""From text to dates. One date alone may be ambiguous; a column of them seldom is."""

import datetime
import itertools
import re
from collections.abc import Sequence
from functools import lru_cache

import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.names import plain

MONTHS = [  # how each month begins in English, French, German, Spanish, Italian, Portuguese and Dutch
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
]  # fmt: skip
TIME = r"[T ,]+(at )?\d\d?[:.]\d\d([:.]\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(Z|[A-Z]{3,4})?\s*([-+]\d\d(:?\d\d)?)?$"
WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"

Readings = dict[str, datetime.date]
"""What a text could mean, by the order of its parts: "dmy", "mdy" or "ymd"."""


def _date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        date = datetime.date(year + 2000 * (year < 100), month, day)
    except (ValueError, OverflowError):
        return None
    return date if 1800 < date.year < 2200 else None


@lru_cache(maxsize=8192)
def _readings(text: str, bare: bool) -> tuple[str, Readings]:
    """The style in which `text` is written, and each date that it could be. `bare` admits plain numbers."""
    text = re.sub(WEEKDAY, "", text.strip(), flags=re.I)
    text = re.sub(r" \d\d:\d\d:\d\d( [A-Z]{3,4})?(?= \d{4}$)", "", text)
    if len(re.findall(r"\d+|[^\W\d]{3,}", short := re.sub(TIME, "", text, flags=re.I))) >= 3:
        text = short
    options: dict[str, datetime.date | None] = {}
    if match := re.fullmatch(
        r"[Xx]?(\d{4}|\d\d?)\s*([-/._–])\s*(\d\d?)\s*\2\s*(\d{4}|\d\d?)\.?", text
    ):
        a, b, c = (int(match[i]) for i in (1, 3, 4))
        if len(match[1]) == 4:
            return "year first", {"ymd": date} if (date := _date(a, b, c)) else {}
        options = {"dmy": _date(c, b, a), "mdy": _date(c, a, b)} if len(match[4]) > 1 else {}
        options["ymd"] = _date(a, b, c) if len(match[1]) == 2 else None
        return match[2] + str(len(match[4])), {
            order: date for order, date in options.items() if date
        }
    if match := re.fullmatch(r"(\d{4})-?W(\d\d?)", text, re.I):
        monday = datetime.date.fromisocalendar(max(int(match[1]), 1), 1, 1)
        options["ymd"] = (
            monday + datetime.timedelta(7 * int(match[2]) - 1) if 0 < int(match[2]) < 54 else None
        )
    elif re.fullmatch(r"\d+([.,]\d+(e\+\d+)?)?", text):
        options["ymd"] = _from_number(float(text.replace(",", "."))) if bare else None
    elif len(text) < 40:
        options["ymd"] = _from_words(text)
    return "plain", {order: date for order, date in options.items() if date}


def _from_number(number: float) -> datetime.date | None:
    if 30_000 < number < 70_000:  # a spreadsheet's count of days
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(number))
    if 1e9 < number < 4e9 or 1e12 < number < 4e12:  # Unix seconds or milliseconds
        return datetime.date(1970, 1, 1) + datetime.timedelta(
            seconds=number / (1000 if number > 1e12 else 1)
        )
    return (
        _date(int(number // 10_000), int(number // 100 % 100), int(number % 100))
        if 1e7 < number < 1e8
        else None
    )


def _from_words(text: str) -> datetime.date | None:
    parts = re.findall(r"\d+|[a-z]+", plain(text))
    words = [
        word
        for word in parts
        if word.isalpha() and word not in ("st", "nd", "rd", "th", "of", "de", "er")
    ]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) != 1 or len(numbers) != 2:
        return None
    month = next(
        (i + 1 for i, beginnings in enumerate(MONTHS) if re.match(beginnings, words[0])), 0
    )
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _date(int(year), month, int(day)) if len(year) in (2, 4) else None


def is_date(text: str, bare: bool = False) -> bool:
    return len(text) > 4 and bool(_readings(text, bare)[1])


def possible_days(text: str) -> list[datetime.date]:
    """Each date that one text could mean."""
    return list(_readings(text, False)[1].values())


def read_dates(texts: Sequence[str], dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """The dates that `texts` mean."""
    return find_dates(texts, dayfirst)[0]


def find_dates(
    texts: Sequence[str], dayfirst: bool | None, others: Sequence[str] = ()
) -> tuple[pd.DatetimeIndex, list[str]]:
    """The dates, and notes. `others`, from the same column, help to tell the day from the month."""
    styles: dict[str, dict[str, Readings]] = {}
    for text in dict.fromkeys([*texts, *others]):
        style, readings = _readings(text, True)
        if not readings:
            raise CovidLabError(f"{text!r} is not a date. Write it as year-month-day.")
        styles.setdefault(style, {})[text] = readings
    choices = [
        _possible(style, group, dayfirst, len(styles) > 1) for style, group in styles.items()
    ]

    def spread(choice: Sequence[tuple[str, Readings]]) -> tuple[int, int]:
        days = [day for _, meant in choice for day in meant.values()]
        return (max(days) - min(days)).days, -len(set(days))

    # A spreadsheet may have rewritten only some dates. The right reading is the one that knits them together.
    best, *rest = sorted(itertools.product(*choices), key=spread)
    meaning = {text: day for _, meant in best for text, day in meant.items()}
    anchored = any(len(options) == 1 for options in choices)
    for rival in rest:
        differ = [
            (text, day) for _, meant in rival for text, day in meant.items() if day != meaning[text]
        ]
        orders = {order for order, _ in (*best, *rival)}
        far_worse = spread(rival)[0] > spread(best)[0] + (0 if anchored else 360) and (
            anchored or "ymd" in orders
        )
        if differ and not far_worse and spread(rival)[1] <= spread(best)[1]:
            text, day = differ[0]
            raise Question(
                f"{text!r} could be {meaning[text]:%d %B %Y} or {day:%d %B %Y}, "
                "and no other date settles it.",
                "dayfirst",
                [True, False],
                "Pass dayfirst=True if the day comes first, or dayfirst=False if the month does.",
            )
    said = {
        "dmy": "Dates such as {0!r} were read day first.",
        "mdy": "Dates such as {0!r} were read month first.",
        "ydm": "A spreadsheet seems to have swapped day and month in dates such as {0!r}. They were swapped back.",
    }
    notes = [said[order].format(next(iter(meant))) for order, meant in best if order in said]
    return pd.DatetimeIndex([meaning[text] for text in texts]).as_unit("ns"), notes


def _possible(
    style: str, group: dict[str, Readings], dayfirst: bool | None, mixed: bool
) -> list[tuple[str, Readings]]:
    """Each order that makes sense of every text in one style, with the dates that it gives."""
    orders = ["dmy", "mdy", "ymd"]
    if dayfirst is not None and style not in ("year first", "plain"):
        orders = ["dmy" if dayfirst else "mdy"]
    options = [
        (order, {text: readings[order] for text, readings in group.items()})
        for order in orders
        if all(order in readings for readings in group.values())
    ]
    if not options:
        misfits = {next(text for text in group if order not in group[text]) for order in orders[:2]}
        remedy = "Write every date as year-month-day." if dayfirst is None else "Check dayfirst=."
        raise CovidLabError(
            f"Day and month come in the wrong order in {' or '.join(map(repr, misfits))}. {remedy}"
        )
    if (
        mixed
        and style in ("year first", "plain")
        and all(day.day <= 12 for day in options[0][1].values())
    ):
        options.append(
            (
                "ydm",
                {
                    text: day.replace(month=day.day, day=day.month)
                    for text, day in options[0][1].items()
                },
            )
        )
    return options
