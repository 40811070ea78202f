"""The one exception, and the checks on settings that raise it."""

import datetime
import difflib
import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

MOST_SHOWN = 8  # choices in a message


class CovidLabError(ValueError):
    """A refusal. The message names the cause and what to do about it."""


class Question(CovidLabError):
    """A refusal that one more argument settles. A form can show it as a menu.

    sentence: what is in doubt, in plain words. choices: the values that `argument` may take.
    """

    def __init__(
        self, sentence: str, argument: str, choices: Iterable[Any], advice: str | None = None
    ) -> None:
        self.sentence, self.argument, self.choices = sentence, argument, list(choices)
        if advice is None:
            shown = [f"{argument}={choice!r}" for choice in self.choices[:MOST_SHOWN]]
            hidden = len(self.choices) - len(shown)
            more = f", or one of {hidden:,} more" if hidden else ""
            advice = f"Pass {' or '.join(shown)}{more}."
        self.advice = advice
        super().__init__(f"{sentence} {advice}")

    def __reduce__(self) -> tuple:
        return Question, (self.sentence, self.argument, self.choices, self.advice)


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, whole: bool = False) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    kind = numbers.Integral if whole else numbers.Real
    number: Any = value
    if isinstance(value, kind) and not isinstance(value, bool) and low <= number <= high and math.isfinite(number):
        return
    span = f" from {low:,} to {high:,}" if high < math.inf else f" of at least {low:,}" * (low > -math.inf)
    raise CovidLabError(f"{name} is {value!r}. Give a {'whole ' * whole}number{span}.")


def check_optional(name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """As `check_number`, for a setting that may be left at None."""
    if value is not None:
        check_number(name, value, low, high, whole=whole)


def check_choice(name: str, value: Any, choices: Iterable[Any]) -> None:
    """Refuse anything but one of `choices`."""
    options = list(choices)
    if isinstance(value, list | tuple) or np.ndim(value) or value not in options:
        raise CovidLabError(f"{name} is {value!r}. Choose from {', '.join(map(repr, options))}.")


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' with the nearest of the known words, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=3, cutoff=0.7)
    close += [name for name in by_lower if len(word) > 3 and word.lower() in name and name not in close]
    return f" Did you mean {' or '.join(repr(by_lower[name]) for name in close[:3])}?" if close else ""


def as_day(name: str, value: Any) -> pd.Timestamp:
    """A date, at midnight. '03/04/2020' is refused: it is a different day on each side of the Atlantic."""
    plain = r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?|\d\d? [A-Za-z]+ \d{4}|[A-Za-z]+ \d\d?,? \d{4}"
    is_text = isinstance(value, str) and re.fullmatch(plain, value.strip())
    if is_text or isinstance(value, datetime.date | np.datetime64):
        day = pd.to_datetime(value, errors="coerce")
        if not pd.isna(day):
            return day.tz_localize(None).normalize()
    raise CovidLabError(f"{name} is {value!r}. Give a date as year-month-day, such as '2020-03-18'.")
