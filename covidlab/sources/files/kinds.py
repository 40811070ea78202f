"""Whether numbers are new counts, a running total, or a figure for the last seven days."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files import series
from covidlab.sources.files.meanings import kind_of
from covidlab.sources.names import plain

SEASON = 26  # weeks; new counts never rise for so long on end


def kind_of_measure(
    heading: str, parts: pd.DataFrame, others: Sequence[str], hints: Sequence[str]
) -> tuple[str, list[str]]:
    """One of `options.KINDS`, and any note.

    others: the headings of the measures beside it. hints: labels that all its rows share.
    """
    said = kind_of(heading)
    beside = {kind_of(other) for other in others}
    hinted = {kind_of(hint) for hint in hints} & {"daily", "cumulative"}
    notes = []
    if said in ("daily", "cumulative"):
        kind = str(said)
    elif beside & {"cumulative", "total"} and said is None:
        kind = "daily"
    elif said == "total" and (beside or (parts.nunique() == 1).all()):
        kind = "cumulative"
    elif len(hinted) == 1:
        kind = str(hinted.pop())
    elif _names_a_window(heading) and not _is_long_rise(series.added(parts, "cumulative")[0]):
        kind = "daily"
    else:
        kind = kind_by_shape(series.added(parts, "cumulative")[0], heading)
        why = "a running total, since they hardly ever fall"
        if kind == "daily":
            why = "new counts, not a running total"
        notes.append(f"The numbers were taken as {why}. If that is wrong, pass kind=.")
    if kind == "daily" and not others and _covers_a_week(parts.sum(axis=1), heading, hints):
        return "7-day sum", []
    return kind, notes


def _is_long_rise(values: pd.Series) -> bool:
    return len(values) >= SEASON and values.is_monotonic_increasing


def kind_by_shape(values: pd.Series, heading: str) -> str:
    """A running total falls seldom, and by little. So do new counts, for a while."""
    steps = np.diff(values)
    if not steps.any() and values.any() and len(values) > 1:
        raise _new_or_total(f"{heading!r} never changes.")
    falls = steps < 0
    share = falls.sum() / max((steps != 0).sum(), 1)
    fallen, risen = -steps[falls].sum(), steps[~falls].sum()
    gentle = (-steps[falls] < 0.1 * np.maximum(values.to_numpy()[:-1][falls], 11)).all()
    rare = share <= 0.05 and fallen <= 0.5 * risen
    slight = share <= 0.2 and fallen <= 0.1 * risen and gentle
    if not (steps.any() and (rare or slight)):
        return "daily"

    creeps = np.median(steps) < 0.02 * values.median() and len(values) > 3 and not falls.any()
    is_weekly = series.are_weekly(values.index)
    if len(values) < SEASON and not creeps and (is_weekly or falls.any()):
        raise _new_or_total(f"{heading!r} mostly rises, but for too short a time to be sure why.")
    if _may_be_a_rising_week(values):
        sentence = f"{heading!r} mostly rises, but wavers as a sum of seven days does. Which is it?"
        raise Question(sentence, "kind", ["cumulative", "7-day sum", "7-day mean", "daily"])
    return "cumulative"


def _may_be_a_rising_week(values: pd.Series) -> bool:
    """On the way up a wave, a trailing sum looks much like a running total."""
    steps = np.diff(values)
    is_short = len(values) < 7 * SEASON and np.median(series.gaps(values.index)) == 1
    if not is_short or (steps == 0).mean() >= 0.05 or not _is_busy(values):
        return False
    bends = _bends(values)
    wavers = np.mean(bends**2) > 0.15 and _echo(bends) < -0.15
    return bool((steps < 0).sum() >= 3 or wavers)


def _bends(values: pd.Series) -> np.ndarray:
    """Second differences, over the square root of the level.

    By luck alone their variance is 6 in daily counts, 4/7 in a trailing sum, and next to nothing
    in a running total or a smooth curve.
    """
    counts = values.abs().to_numpy()
    return _tamed(np.diff(counts, 2) / np.sqrt(counts[1:-1] + 5))


def _new_or_total(sentence: str) -> Question:
    advice = "Pass kind='daily' for new counts, even by the week, or kind='cumulative'."
    sentence += " Is each number a new count, or a running total?"
    return Question(sentence, "kind", ["daily", "cumulative"], advice)


def _spaced(text: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text))


def _names_a_window(text: str) -> bool:
    pattern = r"\b(weekly|(per|a|last|past) week|(7|seven) (d|days?|tage?|jours))\b"
    return bool(re.search(pattern, _spaced(text)))


def _covers_a_week(values: pd.Series, heading: str, hints: Sequence[str]) -> bool:
    """Whether a number for every day is really that day's week. It asks if it cannot tell."""
    has_every_day = len(values) > 1 and np.median(series.gaps(values.index)) == 1
    if not has_every_day or (values != 0).mean() < 0.3:  # not lumps, which come once a week
        return False
    text = _spaced(" ".join([heading, *hints]))
    is_mean = re.search(r"\b(mean|average|avg|ma|smoothed)\b", text)
    if re.search(r"\b(biweekly|(14|28) (d|days?))\b", text) and not is_mean:
        raise CovidLabError(
            f"{heading!r} seems to add up more than a week on each day, which cannot be undone. "
            "Use a column of daily, weekly or cumulative counts."
        )
    if _names_a_window(text) and not is_mean:
        return True
    is_rolling = re.search(r"\b(rolling|moving|trailing)\b", text)
    is_unmarked = kind_of(heading) != "daily" and _is_busy(values)
    is_too_smooth = is_unmarked and 0.15 < np.mean(_bends(values) ** 2) < 1.2
    if is_mean or _is_in_sevenths(values):
        choices = ["7-day mean", "daily"]
    elif is_rolling or is_too_smooth or _echoes_after_a_week(values):
        choices = ["7-day sum", "7-day mean", "daily"]
    else:
        return False
    sentence = f"{heading!r} looks like a figure for the last seven days, and not for one. Is it?"
    raise Question(sentence, "kind", choices)


def _is_in_sevenths(values: pd.Series) -> bool:
    """As a mean of seven whole numbers is. A week that was shared out evenly stays level."""
    is_fraction = (values - values.round()).abs() > 0.05
    are_sevenths = ((7 * values - (7 * values).round()).abs() < 0.36).all()
    return bool(is_fraction.sum() >= 5 and are_sevenths and (values.diff() != 0).mean() > 0.5)


def _echoes_after_a_week(values: pd.Series) -> bool:
    """A day's luck enters a trailing sum, stays, and leaves it seven days later as its opposite."""
    if not _is_busy(values):
        return False
    steps = np.diff(np.log(values.clip(lower=0).to_numpy() + 5))
    bends = _tamed(np.diff(steps))
    if not bends.any():
        return False
    rebound = (steps[1:] @ steps[:-1]) / (steps @ steps)  # a single day's luck is gone the next
    return bool(_echo(bends) < -0.25 and rebound > 0)


def _echo(bends: np.ndarray) -> float:
    """The correlation between days a week apart. In a trailing sum of pure luck it is -0.5."""
    return float(bends[7:] @ bends[:-7] / (bends @ bends))


def _tamed(bends: np.ndarray) -> np.ndarray:
    """With the largest tenth cut down, so that one backlog does not decide."""
    most = np.quantile(np.abs(bends), 0.9)
    return bends.clip(-most, most)


def _is_busy(values: pd.Series) -> bool:
    """Whether there are enough counts, and enough noise in them, to judge by."""
    if len(values) < 28 or (values != 0).mean() < 0.9 or (values % 1).any():
        return False
    return bool(np.mean(np.diff(values, 2) ** 2) > 4)
