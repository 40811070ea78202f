"""What numbers look like when no heading speaks: weekly, a running total, or a 7-day sum."""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK

SEASON = 26  # weeks; new counts never rise for so long on end
FEW = 8  # reports, which are too few to show a habit
TRAILING = ("7-day sum", "7-day mean")


def gaps(dates: pd.Index) -> np.ndarray:
    """In days."""
    return np.diff(dates.to_numpy().astype("datetime64[D]")).astype(int)


def are_weekly(dates: pd.Index) -> bool:
    """Whether dates are whole weeks apart, but for a few that a holiday moved."""
    days = gaps(dates)
    if len(days) and not (days % WEEK).any():
        return True
    return bool(len(days) > 3 and days.min() > 3 and np.median(days) == WEEK)


def has_fractions(values: np.ndarray) -> bool:
    values = values[np.abs(values) > 0]
    return bool(len(values) and np.mean(values % 1 != 0) > 0.5)


def retreat(values: np.ndarray) -> float:
    """All the falls, as a share of all the rises: near 0 in a total, and near 1 in new counts."""
    steps = np.diff(values)
    return float(-steps[steps < 0].sum() / (steps[steps > 0].sum() or 1e-9))


def mostly_rises(values: np.ndarray) -> bool:
    """Whether its falls are rare, or else are slight."""
    steps = np.diff(values)
    is_fall = steps < 0
    share_falling = is_fall.sum() / np.count_nonzero(steps) if steps.any() else 1
    each_is_small = (-steps[is_fall] < 0.1 * np.maximum(values[:-1][is_fall], 11)).all()
    are_rare = share_falling <= 0.05 and retreat(values) <= 0.5
    are_slight = share_falling <= 0.2 and retreat(values) <= 0.1 and each_is_small
    return bool(are_rare or are_slight)


def signs_of_corrections(values: np.ndarray) -> int:
    """How many of three signs show a total that was put right, for numbers that fall too much.

    Such a total seldom falls, keeps close to its record, and stands still or gives little back.
    """
    begun = values[np.argmax(values > 0) :]
    levels = _without_slips(begun)
    steps = np.diff(levels)
    if len(steps) < 5 or not steps.any():
        return 0
    falling = np.mean(steps < 0)
    given_back = retreat(np.append(0, levels) if len(begun) < len(values) else levels)
    # New counts seldom repeat themselves, unless they are 0 or a week was shared between its days.
    is_shared = np.count_nonzero(steps) > 3 and not (np.diff(np.flatnonzero(steps)) % WEEK).any()
    repeats = np.sum((steps == 0) & (levels[1:] > 0))
    stands_still = repeats > max(np.sum(levels > 0) / 2, 5) and not is_shared
    if stands_still and falling <= 0.1 and given_back <= 0.5:
        return 3
    record = np.maximum.accumulate(levels)
    keeps_close = np.mean(levels >= np.minimum(0.9 * record, record - (record > 4))) >= 0.9
    holds_up = given_back <= 0.5 or (
        stands_still and (keeps_close or falling <= 0.03 or 0 in values)
    )
    if falling > 0.25 or not holds_up or not (stands_still or np.mean(levels > 0) >= 0.9):
        return 0
    return sum(map(bool, [falling <= 0.1, keeps_close, stands_still or given_back <= 0.15]))


def _without_slips(values: np.ndarray) -> np.ndarray:
    """Without a few numbers far from both of their neighbours, such as a 0 or a digit too many."""
    if len(values) < 3:
        return values
    middle = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    is_slip = np.pad(np.abs(values[1:-1] - middle) > 0.5 * np.abs(middle) + 5, 1)
    return values[~is_slip] if is_slip.mean() <= 0.05 else values


def wavers_upwards(values: np.ndarray) -> bool:
    """On the way up a wave, a trailing sum looks much like a running total."""
    steps = np.diff(values)
    if len(values) >= WEEK * SEASON or np.mean(steps == 0) >= 0.05 or not _is_busy(values):
        return False
    bends = _bends(values)
    return bool((steps < 0).sum() >= 3 or (np.mean(bends**2) > 0.15 and _echo(bends) < -0.15))


def is_as_smooth_as_a_week(values: np.ndarray) -> bool:
    return _is_busy(values) and bool(0.15 < np.mean(_bends(values) ** 2) < 1.2)


def is_in_sevenths(values: np.ndarray) -> bool:
    """As a mean of seven whole numbers is. A week that was shared out evenly stays level."""
    are_broken = np.sum(np.abs(values - values.round()) > 0.05) >= 5
    are_sevenths = (np.abs(WEEK * values - (WEEK * values).round()) < 0.36).all()
    return bool(are_broken and are_sevenths and np.mean(np.diff(values) != 0) > 0.5)


def echoes_after_a_week(values: np.ndarray) -> bool:
    """A day's luck enters a trailing sum, stays, and leaves it seven days later as its opposite."""
    if not _is_busy(values):
        return False
    steps = np.diff(np.log(values.clip(min=0) + 5))
    bends = _tamed(np.diff(steps))
    lasts = steps[1:] @ steps[:-1] > 0  # whereas a single day's luck is gone the next
    return bool(lasts and bends.any() and _echo(bends) < -0.25)


def _bends(values: np.ndarray) -> np.ndarray:
    """Second differences, over the square root of the level.

    By luck alone their variance is 6 in daily counts, 4/7 in a trailing sum, and next to nothing
    in a running total or a smooth curve.
    """
    counts = np.abs(values)
    return _tamed(np.diff(counts, 2) / np.sqrt(counts[1:-1] + 5))


def _echo(bends: np.ndarray) -> float:
    """The correlation between days a week apart. In a trailing sum of pure luck it is -0.5."""
    return float(bends[WEEK:] @ bends[:-WEEK] / (bends @ bends))


def _tamed(bends: np.ndarray) -> np.ndarray:
    """With the largest tenth cut down, so that one backlog does not decide."""
    most = np.quantile(np.abs(bends), 0.9)
    return bends.clip(-most, most)


def _is_busy(values: np.ndarray) -> bool:
    """Whether there are enough counts, and enough noise in them, to judge by."""
    if len(values) < 4 * WEEK or np.mean(values != 0) < 0.9 or (values % 1).any():
        return False
    return bool(np.mean(np.diff(values, 2) ** 2) > 4)
