"""How numbers and dates are written for a reader."""

import datetime
import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np


def day_text(day: datetime.date) -> str:
    """18 Mar 2020."""
    return f"{day.day} {day:%b %Y}"


def value_text(value: Any) -> str:
    """A number to three figures (whole, with separators, from 100 up), a date in words, the rest as it is."""
    if value is None or value != value:
        return "-"
    if isinstance(value, datetime.date):
        return day_text(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if math.isfinite(number) and (99.95 <= abs(number) < 1e12 or isinstance(value, numbers.Integral)):
        return f"{number:,.0f}"
    return f"{number + 0:.3g}" if abs(number - 1) > 0.1 else f"{number:.4g}"  # near 1, R₀ needs a fourth


def significant(value: float, figures: int) -> float:
    """Rounded to so many figures: 24,380 to two figures is 24,000."""
    return float(f"{value:.{figures}g}")


def known_digits(quantile: Any, spread: Any) -> Any:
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
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)


def spreadsheet_safe(text: str) -> str:
    """Text for a CSV cell. A spreadsheet would run one that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in tuple("\t\r") else text
