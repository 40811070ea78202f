"""The arithmetic that shows one column to be the sum of others.

A `table` has a row for each date, and a column for each part.
"""

import itertools
from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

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


def varies(values: pd.Series | np.ndarray) -> bool:
    """Whether there is enough in the numbers for an agreement to be more than chance."""
    return len(np.unique(values[values > 0])) >= 3 and values.sum() >= 30


class Fit(NamedTuple):
    """How far the other columns' sum is from a whole, as shares of it."""

    daily: float = np.inf
    overall: float = np.inf
    """Over all the days together, so that a late report makes up for a missing one."""
    never_short: bool = False
    """Whether the whole has at least as many new cases on nearly every day."""


def fit(table: pd.DataFrame, whole: Column) -> Fit:
    """On the days when both are reported."""
    others = table.drop(columns=whole)
    both = table[whole].notna() & others.notna().any(axis=1)
    own = table[whole][both].to_numpy()
    if not own.any():
        return Fit()
    misses = own - _filled(others)[both].sum(axis=1)
    daily = np.abs(misses).sum() / np.abs(own).sum()
    if (np.diff(own) >= 0).all() and _changes(own).any():  # a running total
        daily = max(daily, np.abs(_changes(misses)).sum() / _changes(own).sum())
    surplus = _changes(misses) if np.mean(np.diff(own, prepend=0) >= 0) > 0.9 else misses
    return Fit(daily, abs(misses.sum() / (own.sum() or 1)), bool(np.mean(surplus >= 0) > 0.95))


def _filled(table: pd.DataFrame) -> np.ndarray:
    """A running total with no report stands still. Any other blank is zero."""
    carried = table.ffill().to_numpy()
    steps = np.diff(carried, axis=0)
    is_running_total = ~(steps < 0).any(axis=0) & ((steps > 0).sum(axis=0) > 1)
    return np.nan_to_num(np.where(is_running_total, carried, table.to_numpy()))


def _changes(values: np.ndarray) -> np.ndarray:
    """From day to day. All running totals look alike, but their changes do not."""
    return np.diff(values, axis=0) if len(values) > 2 else values


def sums_among(table: pd.DataFrame) -> dict[Column, list[Column]]:
    """Each part that is the sum of two or more smaller ones, with those."""
    if not 2 < table.shape[1] <= MANY:
        return {}
    filled, is_reported = _filled(table), table.notna().to_numpy()
    found = {}
    leaves: list[int] = []  # the positions of parts that are not sums themselves
    for i in np.argsort(sizes(table).to_numpy(), kind="stable"):
        part = table.columns[i]
        members: list[Column] = []
        days = filled[is_reported[:, i] & is_reported[:, leaves].any(axis=1)]
        if len(leaves) > 1 and varies(days[:, i]):
            members = list(table.columns[leaves][_subset(days[:, leaves], days[:, i])])
        if len(members) > 1 and fit(table[[part, *members]], part).daily <= EXACT:
            # Among many small parts, a few will add up by chance.
            if table.shape[1] <= FEW or is_proven(table, part, members):
                found[part] = members
        elif filled[:, i].any():
            leaves.append(i)
    return found


def _subset(parts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The columns of `parts` whose sum comes nearest to `whole`."""
    possible = np.flatnonzero((parts <= whole[:, None]).mean(axis=0) > 0.9)
    if len(possible) <= FEW:
        subsets = np.array(list(itertools.product([0, 1], repeat=len(possible))))
        misses = np.abs(subsets @ parts[-30:, possible].T - whole[-30:]).sum(axis=1)
        return possible[subsets[misses.argmin()] == 1]
    if parts[:, possible].sum() >= 0.9 * whole.sum():
        from scipy.optimize import nnls  # only here, since a browser must first download SciPy

        with suppress(RuntimeError):  # if least squares finds nothing in the steps allowed
            weights, _ = nnls(_changes(parts[-400:, possible]), _changes(whole[-400:]))
            return possible[weights > 0.5]
    return possible[:0]


def is_proven(table: pd.DataFrame, part: Column, members: list[Column]) -> bool:
    """Whether members that move independently add up on more days than chance could explain."""
    is_reported = table[part].notna()
    changes = _changes(_filled(table[members])[is_reported])
    busy_days = np.count_nonzero(changes.sum(axis=1))
    needed = 4 if table.shape[1] <= FEW else len(members) + 8
    return bool(busy_days >= needed and np.linalg.matrix_rank(changes) > 1)
