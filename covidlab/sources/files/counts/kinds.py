"""Whether numbers are new counts, a running total, or a figure for the last seven days."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.counts import series
from covidlab.sources.files.layout.headings import kind_of, spaced_out

SEASON = 26  # weeks; new counts never rise for so long on end

# What a heading may say about the days that each number covers.
ONE_WEEK = r"\b(weekly|(per|a|last|past) week|(7|seven) (d|days?|tage?|jours))\b"
SEVERAL_WEEKS = r"\b(biweekly|(14|28) (d|days?))\b"
MEAN = r"\b(mean|average|avg|ma|smoothed)\b"
ROLLING = r"\b(rolling|moving|trailing)\b"


def kind_of_measure(
    heading: str, parts: pd.DataFrame, others: Sequence[str], hints: Sequence[str]
) -> tuple[str, list[str]]:
    """One of `options.KINDS`, and any note.

    others: the headings of the measures beside it. hints: labels that all its rows share.
    """
    kind = _kind_by_words(heading, parts, others, hints)
    notes: list[str] = []
    if kind is None:
        kind, notes = _kind_by_numbers(heading, parts)
    if kind == "daily" and not others and _covers_a_week(parts.sum(axis=1), heading, hints):
        return "7-day sum", []
    return kind, notes


def _kind_by_words(
    heading: str, parts: pd.DataFrame, others: Sequence[str], hints: Sequence[str]
) -> str | None:
    """What the heading says, or else what the headings beside it or the labels imply."""
    said = kind_of(heading)
    if said in ("daily", "cumulative"):
        return said
    beside = {kind_of(other) for other in others}
    if said is None and beside & {"cumulative", "total"}:
        return "daily"
    if said == "total" and (beside or (parts.nunique() == 1).all()):
        return "cumulative"
    hinted = {kind_of(hint) for hint in hints} & {"daily", "cumulative"}
    return hinted.pop() if len(hinted) == 1 else None


def _kind_by_numbers(heading: str, parts: pd.DataFrame) -> tuple[str, list[str]]:
    values, _ = series.added(parts, "cumulative")
    is_long_rise = len(values) >= SEASON and values.is_monotonic_increasing
    if re.search(ONE_WEEK, spaced_out(heading)) and not is_long_rise:
        return "daily", []
    kind = kind_by_shape(values, heading)
    if kind == "daily":
        taken_as = "new counts, not a running total"
    else:
        taken_as = "a running total, since they hardly ever fall"
    return kind, [f"The numbers were taken as {taken_as}. If that is wrong, pass kind=."]


def kind_by_shape(values: pd.Series, heading: str) -> str:
    """A running total falls seldom, and by little. So do new counts, for a while."""
    steps = np.diff(values)
    if not steps.any() and values.any() and len(values) > 1:
        raise _new_or_total(f"{heading!r} never changes.")
    if not _mostly_rises(values):
        return "daily"
    if _is_too_short_to_tell(values):
        raise _new_or_total(f"{heading!r} mostly rises, but for too short a time to be sure why.")
    if _may_be_a_rising_week(values):
        sentence = f"{heading!r} mostly rises, but wavers as a sum of seven days does. Which is it?"
        raise Question(sentence, "kind", ["cumulative", "7-day sum", "7-day mean", "daily"])
    return "cumulative"


def _mostly_rises(values: pd.Series) -> bool:
    """Whether its falls are rare, or else are slight."""
    steps = np.diff(values)
    if not steps.any():
        return False
    is_fall = steps < 0
    falls = -steps[is_fall]
    risen = steps[~is_fall].sum()
    share_falling = len(falls) / np.count_nonzero(steps)
    levels_before = values.to_numpy()[:-1][is_fall]
    each_is_small = (falls < 0.1 * np.maximum(levels_before, 11)).all()
    are_rare = share_falling <= 0.05 and falls.sum() <= 0.5 * risen
    are_slight = share_falling <= 0.2 and falls.sum() <= 0.1 * risen and each_is_small
    return bool(are_rare or are_slight)


def _is_too_short_to_tell(values: pd.Series) -> bool:
    """A short rise may be one wave of new counts, unless it only creeps, as a large total does."""
    if len(values) >= SEASON:
        return False
    steps = np.diff(values)
    if (steps < 0).any():
        return True
    creeps = len(values) > 3 and np.median(steps) < 0.02 * values.median()
    return not creeps and series.are_weekly(values.index)


def _has_every_day(values: pd.Series) -> bool:
    return bool(len(values) > 1 and np.median(series.gaps(values.index)) == 1)


def _may_be_a_rising_week(values: pd.Series) -> bool:
    """On the way up a wave, a trailing sum looks much like a running total."""
    if len(values) >= WEEK * SEASON or not _has_every_day(values):
        return False
    steps = np.diff(values)
    often_stands_still = (steps == 0).mean() >= 0.05
    if often_stands_still or not _is_busy(values):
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


def _covers_a_week(values: pd.Series, heading: str, hints: Sequence[str]) -> bool:
    """Whether a number for every day is really that day's week. It asks if it cannot tell."""
    comes_in_lumps = (values != 0).mean() < 0.3
    if comes_in_lumps or not _has_every_day(values):
        return False
    text = spaced_out(" ".join([heading, *hints]))
    if re.search(MEAN, text):
        raise _week_or_day(heading, ["7-day mean", "daily"])
    if re.search(SEVERAL_WEEKS, text):
        raise CovidLabError(
            f"{heading!r} seems to add up more than a week on each day, which cannot be undone. "
            "Use a column of daily, weekly or cumulative counts."
        )
    if re.search(ONE_WEEK, text):
        return True
    if _is_in_sevenths(values):
        raise _week_or_day(heading, ["7-day mean", "daily"])
    is_too_smooth = kind_of(heading) != "daily" and _is_as_smooth_as_a_week(values)
    if re.search(ROLLING, text) or is_too_smooth or _echoes_after_a_week(values):
        raise _week_or_day(heading, ["7-day sum", "7-day mean", "daily"])
    return False


def _week_or_day(heading: str, choices: list[str]) -> Question:
    sentence = f"{heading!r} looks like a figure for the last seven days, and not for one. Is it?"
    return Question(sentence, "kind", choices)


def _is_as_smooth_as_a_week(values: pd.Series) -> bool:
    return bool(_is_busy(values) and 0.15 < np.mean(_bends(values) ** 2) < 1.2)


def _is_in_sevenths(values: pd.Series) -> bool:
    """As a mean of seven whole numbers is. A week that was shared out evenly stays level."""
    has_fractions = (_from_whole(values) > 0.05).sum() >= 5
    are_sevenths = (_from_whole(WEEK * values) < 0.36).all()
    mostly_changes = (values.diff() != 0).mean() > 0.5
    return bool(has_fractions and are_sevenths and mostly_changes)


def _from_whole(values: pd.Series) -> pd.Series:
    """How far each is from the nearest whole number."""
    return (values - values.round()).abs()


def _echoes_after_a_week(values: pd.Series) -> bool:
    """A day's luck enters a trailing sum, stays, and leaves it seven days later as its opposite."""
    if not _is_busy(values):
        return False
    counts = values.clip(lower=0).to_numpy()
    steps = np.diff(np.log(counts + 5))
    bends = _tamed(np.diff(steps))
    if not bends.any():
        return False
    rebound = (steps[1:] @ steps[:-1]) / (steps @ steps)  # a single day's luck is gone the next
    return bool(_echo(bends) < -0.25 and rebound > 0)


def _echo(bends: np.ndarray) -> float:
    """The correlation between days a week apart. In a trailing sum of pure luck it is -0.5."""
    return float(bends[WEEK:] @ bends[:-WEEK] / (bends @ bends))


def _tamed(bends: np.ndarray) -> np.ndarray:
    """With the largest tenth cut down, so that one backlog does not decide."""
    most = np.quantile(np.abs(bends), 0.9)
    return bends.clip(-most, most)


def _is_busy(values: pd.Series) -> bool:
    """Whether there are enough counts, and enough noise in them, to judge by."""
    has_fractions = (values % 1).any()
    if len(values) < 4 * WEEK or (values != 0).mean() < 0.9 or has_fractions:
        return False
    return bool(np.mean(np.diff(values, 2) ** 2) > 4)
