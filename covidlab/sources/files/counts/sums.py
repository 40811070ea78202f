"""The arithmetic that shows one column to be the sum of others.

A `table` has a row for each date, and a column for each part.
"""

import itertools
from collections.abc import Hashable

import numpy as np
import pandas as pd

# Shares by which a whole may differ from its parts' sum.
EXACT = 0.002
CLOSE = 0.03
ROUGH = 0.1

FEW = 12  # parts, of which every subset can be tried
MANY = 600  # parts; more are too slow to search

Column = Hashable
"""Whatever heads a column: a part's number, or the value of a label."""


def sizes(table: pd.DataFrame) -> pd.Series:
    """Each part against the day's largest, since parts may be reported in different months."""
    largest = table.abs().max(axis=1)
    return table.div(largest, axis=0).mean().fillna(0)


def varies(values: pd.Series) -> bool:
    """Whether there is enough in the numbers for an agreement to be more than chance."""
    return values[values > 0].nunique() >= 3 and values.sum() >= 30


def daily_gap(table: pd.DataFrame, whole: Column) -> float:
    """How far the other columns' sum is from `whole` day by day, as a share of it."""
    own, misses = _misses(table, whole)
    if not own.any():
        return np.inf
    gap = _share(misses, own)
    is_running_total = (np.diff(own) >= 0).all() and _changes(own).any()
    if is_running_total:
        return max(gap, _share(_changes(misses), _changes(own)))
    return gap


def overall_gap(table: pd.DataFrame, whole: Column) -> float:
    """The same over all the days together, so that a late report makes up for a missing one."""
    own, misses = _misses(table, whole)
    if not own.any():
        return np.inf
    return abs(misses.sum() / (own.sum() or 1))


def never_short(table: pd.DataFrame, whole: Column) -> bool:
    """Whether `whole` has at least as many new cases as the others on nearly every day."""
    own, misses = _misses(table, whole)
    is_running_total = np.mean(np.diff(own, prepend=0) >= 0) > 0.9
    return bool(np.mean((_changes(misses) if is_running_total else misses) >= 0) > 0.95)


def _misses(table: pd.DataFrame, whole: Column) -> tuple[np.ndarray, np.ndarray]:
    """The whole, and how far it is above the others' sum, while both are reported."""
    others = table.drop(columns=whole)
    both = table[whole].notna() & others.notna().any(axis=1)
    own = table[whole][both].to_numpy()
    added = _filled(others)[both].sum(axis=1).to_numpy()
    return own, own - added


def _share(misses: np.ndarray, own: np.ndarray) -> float:
    return np.abs(misses).sum() / np.abs(own).sum()


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    """A running total with no report stands still. Any other blank is zero."""
    carried = table.ffill()
    ever_falls = (carried.diff() < 0).any()
    is_running_total = ~ever_falls & (table.nunique() > 2)
    return table.where(table.notna(), carried.loc[:, is_running_total]).fillna(0)


def _changes(values: np.ndarray) -> np.ndarray:
    """From day to day. All running totals look alike, but their changes do not."""
    return np.diff(values, axis=0) if len(values) > 2 else values


def sums_among(table: pd.DataFrame) -> dict[Column, list[Column]]:
    """Each part that is the sum of two or more smaller ones, with those."""
    if not 2 < table.shape[1] <= MANY:
        return {}
    filled = _filled(table)
    found = {}
    leaves: list[Column] = []  # parts that are not sums themselves
    smallest_first = sizes(table).sort_values(kind="stable").index
    for part in smallest_first:
        members = _members(table, filled, part, leaves)
        if members:
            found[part] = members
        elif filled[part].any():
            leaves.append(part)
    if table.shape[1] <= FEW:
        return found
    # Among many small parts, a few will add up by chance.
    return {part: members for part, members in found.items() if is_proven(table, part, members)}


def _members(
    table: pd.DataFrame, filled: pd.DataFrame, part: Column, leaves: list[Column]
) -> list[Column]:
    """The leaves that add up to this part, if two or more do."""
    days = table[part].notna() & table[leaves].notna().any(axis=1)
    if len(leaves) < 2 or not varies(table[part][days]):
        return []
    picked = _subset(filled[leaves][days].to_numpy(), filled[part][days].to_numpy())
    members = [leaves[i] for i in picked]
    add_up = len(members) > 1 and daily_gap(table[[part, *members]], part) <= EXACT
    return members if add_up else []


def _subset(parts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The columns of `parts` whose sum comes nearest to `whole`."""
    share_of_days_within = (parts <= whole[:, None]).mean(axis=0)
    possible = np.flatnonzero(share_of_days_within > 0.9)
    if len(possible) <= FEW:
        return possible[_by_trying_all(parts[-30:, possible], whole[-30:])]
    if parts[:, possible].sum() < 0.9 * whole.sum():
        return np.array([], int)
    return possible[_by_least_squares(parts[-400:, possible], whole[-400:])]


def _by_trying_all(parts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """For each part, whether it is in the best of all subsets."""
    subsets = np.array(list(itertools.product([0, 1], repeat=parts.shape[1])))
    misses = np.abs(subsets @ parts.T - whole).sum(axis=1)
    return subsets[misses.argmin()] == 1


def _by_least_squares(parts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """For each part, whether its weight in the whole is nearer 1 than 0."""
    from scipy.optimize import nnls

    try:
        weights, _ = nnls(_changes(parts), _changes(whole))
    except RuntimeError:  # it found nothing in the steps allowed
        return np.zeros(parts.shape[1], bool)
    return weights > 0.5


def is_proven(table: pd.DataFrame, part: Column, members: list[Column]) -> bool:
    """Whether members that move independently add up on more days than chance could explain."""
    is_reported = table[part].notna()
    changes = _changes(_filled(table[members])[is_reported].to_numpy())
    busy_days = np.count_nonzero(changes.sum(axis=1))
    needed = 4 if table.shape[1] <= FEW else len(members) + 8
    return bool(busy_days >= needed and np.linalg.matrix_rank(changes) > 1)
