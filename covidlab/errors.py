"""The one exception, and the checks on settings that raise it."""

import datetime
import difflib
import math
import numbers
import re
from collections.abc import Iterable
from typing import TypeGuard

import numpy as np
import pandas as pd

MOST_SHOWN = 8  # choices in a message

Day = str | datetime.date | np.datetime64
"""A date as a user may give it, such as "2020-03-18" or a pandas Timestamp."""

_PLAIN_DATES = (
    r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?",  # 2020-03-18, perhaps with a time
    r"\d\d? [A-Za-z]+ \d{4}",  # 18 March 2020
    r"[A-Za-z]+ \d\d?,? \d{4}",  # March 18, 2020
)


class CovidLabError(ValueError):
    """A refusal. The message names the cause and what to do about it."""


class Question(CovidLabError):
    """A refusal that one more argument settles. A form can show it as a menu.

    sentence: what is in doubt, in plain words. choices: the values that `argument` may take.
    """

    def __init__(
        self, sentence: str, argument: str, choices: Iterable[object], advice: str | None = None
    ) -> None:
        self.sentence = sentence
        self.argument = argument
        self.choices: list = list(choices)
        if advice is None:
            shown = [f"{argument}={choice!r}" for choice in self.choices[:MOST_SHOWN]]
            hidden = len(self.choices) - len(shown)
            more = f", or one of {hidden:,} more" if hidden else ""
            advice = f"Pass {' or '.join(shown)}{more}."
        self.advice = advice
        super().__init__(f"{sentence} {advice}")

    def __reduce__(self) -> tuple:
        return Question, (self.sentence, self.argument, self.choices, self.advice)


def check_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, whole: bool = False
) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if _is_number(value, whole) and low <= value <= high and math.isfinite(value):
        return
    wanted = "whole number" if whole else "number"
    if high < math.inf:
        wanted += f" from {low:,} to {high:,}"
    elif low > -math.inf:
        wanted += f" of at least {low:,}"
    raise CovidLabError(f"{name} is {value!r}. Give a {wanted}.")


def _is_number(value: object, whole: bool) -> TypeGuard[float]:
    if isinstance(value, bool):  # which Python counts as 0 or 1
        return False
    return isinstance(value, numbers.Integral if whole else numbers.Real)


def check_optional(
    name: str, value: object, low: float, high: float = math.inf, *, whole: bool = False
) -> None:
    """As `check_number`, for a setting that may be left at None."""
    if value is not None:
        check_number(name, value, low, high, whole=whole)


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse anything but one of `choices`."""
    options = list(choices)
    is_several = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    if is_several or value not in options:
        shown = ", ".join(repr(option) for option in options)
        raise CovidLabError(f"{name} is {value!r}. Choose from {shown}.")


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' with the nearest of the known words, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=3, cutoff=0.7)
    if len(word) > 3:  # a shorter word is part of too many
        close += [name for name in by_lower if word.lower() in name and name not in close]
    if not close:
        return ""
    shown = " or ".join(repr(by_lower[name]) for name in close[:3])
    return f" Did you mean {shown}?"


def as_day(name: str, value: object) -> pd.Timestamp:
    """A date, at midnight.

    '03/04/2020' is refused: it is a different day on each side of the Atlantic.
    """
    if _is_plain_date(value):
        day = pd.to_datetime(value, errors="coerce")
        if not pd.isna(day):
            return day.tz_localize(None).normalize()
    raise CovidLabError(
        f"{name} is {value!r}. Give a date as year-month-day, such as '2020-03-18'."
    )


def _is_plain_date(value: object) -> TypeGuard[Day]:
    if isinstance(value, str):
        return any(re.fullmatch(pattern, value.strip()) for pattern in _PLAIN_DATES)
    return isinstance(value, datetime.date | np.datetime64)
