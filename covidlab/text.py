"""How numbers and dates are written for a reader."""

import datetime
import numbers
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

WEEK = 7  # days

Counts = TypeVar("Counts", float, np.ndarray)


def day_text(day: datetime.date) -> str:
    """18 Mar 2020."""
    return f"{day.day} {day:%b %Y}"


def value_text(value: object) -> str:
    """A number to three figures, a date in words, and anything else as it is.

    From 100 up, a number is shown whole, with separators.
    """
    is_missing = value is None or value != value  # only NaN and NaT differ from themselves
    if is_missing:
        return "-"
    if isinstance(value, datetime.date):
        return day_text(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)

    number = float(value) + 0  # adding zero turns -0 into 0
    if isinstance(value, numbers.Integral) or 99.95 <= abs(number) < 1e12:
        return f"{number:,.0f}"
    if abs(number - 1) <= 0.1:  # near 1, R₀ needs a fourth figure
        return f"{number:.4g}"
    return f"{number:.3g}"


def count_text(value: float, is_count: bool = True) -> str:
    """A count as a whole number, or a rate to three figures."""
    return f"{value:,.0f}" if is_count else value_text(value)


def significant(value: float, figures: int) -> float:
    """Rounded to so many figures: 24,380 to two figures is 24,000."""
    return float(f"{value:.{figures}g}")


def known_digits(quantile: Counts, spread: float | np.ndarray) -> Counts:
    """A quantile of counts, rounded to what a thousand futures can fix in a band this wide."""
    size = np.maximum(np.minimum(spread / 5, quantile), 1)  # a small end keeps its first figure
    unit = 10 ** np.floor(np.log10(size))
    return np.round(quantile / unit) * unit


def with_notes(summary: str, notes: Iterable[str], doubts: Sequence[str] = ()) -> str:
    """A summary, then each doubt and each other note on a line of its own."""
    lines = [summary]
    lines += [f"Doubt: {doubt}" for doubt in doubts]
    lines += [f"Note: {note}" for note in notes if note not in doubts]
    return "\n".join(lines)


def listed(items: Iterable[str], most: int = 8) -> str:
    """The first few, with commas."""
    texts = [item[:60] for item in items]
    shown = ", ".join(texts[:most])
    if len(texts) > most:
        return f"{shown} and {len(texts) - most:,} more"
    return shown


def spreadsheet_safe(text: str) -> str:
    """Text for a CSV cell. A spreadsheet would run one that starts like a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        return f"'{text}"
    return text
