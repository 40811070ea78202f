"""Rows that add up other rows, found by their numbers and their names, so that none counts twice.

A `table` has a row for each date, and a column for each part.
"""

import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from covidlab.errors import Question
from covidlab.sources import bundled
from covidlab.sources.files.meanings import is_total, label_key, meanings
from covidlab.sources.names import find, plain
from covidlab.text import listed

EXACT, CLOSE, ROUGH = 0.002, 0.03, 0.1  # shares by which a whole may differ from its parts' sum
FEW, MANY = 12, 600  # parts: every subset of a few can be tried, and many are too slow to search
WORLD = {"world", "global", "worldwide"}
GROUPS_OF_COUNTRIES = (
    r"africa|asia|europe|oceania|((north|south|latin) )?americas?|european union.*|eu( eea)?|"
    r".*income( countries)?|(world|asia) excl.*"
)


def without_wholes(
    table: pd.DataFrame, names: pd.DataFrame, splitting: list[str], where: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[str]]:
    """The parts to add up. `names` has each part's labels, of which `splitting` tell them apart."""
    notes = []
    for heading in sorted(names, key=lambda heading: heading not in splitting):
        labels = names.loc[table.columns, heading]
        if labels.nunique() < 2:
            continue
        sums = table.T.groupby(labels).sum(min_count=1).T
        if heading in splitting:
            whole = _the_whole(sums, heading, names.loc[table.columns], where)
        else:
            whole = _one_tier(sums, labels)
        if whole is not None:
            table = _in_favour_of(table, labels.index[labels == whole])
            notes.append(
                f"The file has both a whole and its parts. Only the whole, {whole!r}, was used."
            )

    titles = names[splitting].agg(lambda row: ", ".join(filter(None, row)), axis=1)
    sums_of = _sums_among(table)
    for part, members in sums_of.items():
        if not _is_proven(table, part, members) and not _sounds_large(names.loc[part, splitting]):
            raise _unsure(
                f"{titles[part]!r} may be the sum of other rows.", [part], table, names, where
            )
    for part, members in sums_of.items():
        table.loc[table[members].first_valid_index() :, part] = np.nan
    table = table.dropna(axis=1, how="all")
    if sums_of:
        notes.append(f"Rows that add up others were left out: {listed(titles[list(sums_of)])}.")

    groups = [
        part for part in table if _is_group_of_countries(titles[part]) and part not in sums_of
    ]
    if groups and any(find(titles[part], bundled.populations().index) for part in table):
        raise _unsure(
            f"{titles[groups[0]]!r} may hold some of the countries.", groups, table, names, where
        )
    for heading in splitting:
        if "group" in meanings(heading) and (inner := _inner_ages(table, names[heading])):
            sentence = f"The ages {titles[inner[0]]!r} lie within another group."
            raise _unsure(sentence, inner, table, names, where, heading)
    return table, notes


def _inner_ages(table: pd.DataFrame, labels: pd.Series) -> list[Any]:
    """The parts whose ages are within those of another on the same days: "85+" beside "65+"."""
    spans = {}
    for part in table:
        if match := re.fullmatch(r"\D*(\d+)(?:\s*\+|\D+(\d+))\D*", labels[part]):
            spans[part] = (int(match[1]), float(match[2] or "inf"))
    inner = []
    for part, (low, high) in spans.items():
        wider = {span for span in spans.values() if span[0] <= low and high <= span[1]}
        outer = [other for other in spans if spans[other] in wider - {(low, high)}]
        if table.loc[table[part].notna(), outer].notna().any(axis=None):
            inner.append(part)
    return inner


def has_a_whole(table: pd.DataFrame) -> bool:
    """Whether one column is named as the total, or is the sum of two or more others."""
    if any(_is_named_whole(name) for name in table):
        return True
    largest = table.sum().idxmax()
    return table.shape[1] > 2 and _gap(table, largest) <= EXACT and _varies(table[largest])


def _is_named_whole(name: str) -> bool:
    return is_total(name) or plain(name) in WORLD


def _is_group_of_countries(name: str) -> bool:
    return bool(re.fullmatch(GROUPS_OF_COUNTRIES, plain(name)))


def _sounds_large(labels: pd.Series) -> bool:
    """Whether a part's labels hint at a whole: a blank, "0+", a continent, or one name twice."""
    keys = [label_key(label) for label in labels]
    is_all_ages = any(re.fullmatch(r"0+\+?|0+ (99|1\d\d)", key) for key in keys)
    is_repeated = len(set(keys)) < len(keys)
    return "" in keys or is_all_ages or is_repeated or any(map(_is_group_of_countries, labels))


def _the_whole(
    sums: pd.DataFrame, heading: str, names: pd.DataFrame, where: Mapping[str, Any]
) -> str | None:
    """The value of one label that stands for all its other values, if there is one."""
    named = [name for name in sums if _is_named_whole(name)]
    if named:
        return max(named, key=lambda name: sums[name].sum())
    largest = _sizes(sums).idxmax()
    gap = _gap(sums, largest)
    countries = [name for name in sums if find(name, bundled.populations().index)]
    repeats_another_label = (names[names[heading] == largest] == largest).sum(axis=1).max() > 1
    if _sounds_large(pd.Series([largest])) or repeats_another_label:
        return largest if _gap(sums, largest, by_day=False) <= ROUGH else None
    if sums.shape[1] == 2 and (
        "group" in meanings(heading) or gap > 0 or not _varies(sums[largest])
    ):
        return None  # two sexes, or two small places, may well be level
    is_the_nation = countries == [largest] and gap <= ROUGH
    is_the_sum = gap <= EXACT and _varies(sums[largest])
    if sums.shape[1] > 2 and (is_the_nation or is_the_sum):
        return largest
    is_level = largest in countries and _gap(sums, largest, by_day=False) <= CLOSE
    if (gap <= ROUGH or is_level) and largest not in _sums_among(sums):
        choices = [{**where, heading: largest}, {**where, heading: list(sums)}]
        sentence = (
            f"{largest!r} may be the sum of the others. Should it be read alone, or added to them?"
        )
        raise Question(sentence, "where", choices)
    return None


def _one_tier(sums: pd.DataFrame, labels: pd.Series) -> str | None:
    """Where each value of a label covers the whole region, the one with the fewest parts."""
    coarsest = labels.value_counts().idxmin()
    gaps = [_gap(sums[[coarsest, other]], coarsest) for other in sums if other != coarsest]
    has_finer = len(labels) > labels.nunique()
    return coarsest if has_finer and max(gaps) <= EXACT and _varies(sums[coarsest]) else None


def _in_favour_of(table: pd.DataFrame, wholes: pd.Index) -> pd.DataFrame:
    """Without the other parts, for as long as the wholes are reported."""
    table = table.copy()
    days = slice(table[wholes].first_valid_index(), table[wholes].last_valid_index())
    table.loc[days, table.columns.difference(wholes)] = np.nan
    return table.dropna(axis=1, how="all")


def _sizes(table: pd.DataFrame) -> pd.Series:
    """Each part against the day's largest, since parts may be reported in different months."""
    return table.div(table.abs().max(axis=1), axis=0).mean().fillna(0)


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    """A running total with no report stands still. Any other blank is zero."""
    carried = table.ffill()
    never_falls = ~(carried.diff() < 0).any() & (table.nunique() > 2)
    return table.where(table.notna(), carried.loc[:, never_falls]).fillna(0)


def _changes(values: np.ndarray) -> np.ndarray:
    """From day to day. All running totals look alike, but their changes do not."""
    return np.diff(values, axis=0) if len(values) > 2 else values


def _gap(table: pd.DataFrame, whole: Any, by_day: bool = True) -> float:
    """How far the other columns' sum is from `whole`, as a share of it, while both are reported."""
    others = table.drop(columns=whole)
    both = table[whole].notna() & others.notna().any(axis=1)
    own = table.loc[both, whole].to_numpy()
    misses = own - _filled(others)[both].sum(axis=1).to_numpy()
    if not own.any():
        return np.inf
    if not by_day:
        return abs(misses.sum() / (own.sum() or 1))
    level = np.abs(misses).sum() / np.abs(own).sum()
    is_total = (np.diff(own) >= 0).all() and _changes(own).any()
    return max(
        level, np.abs(_changes(misses)).sum() / np.abs(_changes(own)).sum() if is_total else 0
    )


def _varies(values: pd.Series) -> bool:
    """Whether there is enough in the numbers for an agreement to be more than chance."""
    return values[values > 0].nunique() >= 3 and values.sum() >= 30


def _sums_among(table: pd.DataFrame) -> dict[Any, list[Any]]:
    """Each part that is the sum of two or more smaller ones, with those."""
    if not 2 < table.shape[1] <= MANY:
        return {}
    filled = _filled(table)
    found: dict[Any, list[Any]] = {}
    leaves: list[Any] = []
    for part in _sizes(table).sort_values(kind="stable").index:
        days = table[part].notna() & table[leaves].notna().any(axis=1)
        if len(leaves) > 1 and _varies(table.loc[days, part]):
            picked = _subset(filled.loc[days, leaves].to_numpy(), filled.loc[days, part].to_numpy())
            members = [leaves[i] for i in picked]
            if len(members) > 1 and _gap(table[[part, *members]], part) <= EXACT:
                found[part] = members
                continue
        if filled[part].any():
            leaves.append(part)
    if table.shape[1] <= FEW:
        return found
    # Among many small parts, a few will add up by chance.
    return {part: members for part, members in found.items() if _is_proven(table, part, members)}


def _subset(parts: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The columns of `parts` whose sum comes nearest to `whole`."""
    from scipy.optimize import nnls

    possible = np.flatnonzero((parts <= whole[:, None]).mean(axis=0) > 0.9)
    if len(possible) <= FEW:
        picks = np.array(list(itertools.product([0, 1], repeat=len(possible))))
        misses = np.abs(picks @ parts[-30:, possible].T - whole[-30:]).sum(axis=1)
        return possible[picks[misses.argmin()] == 1]
    if parts[:, possible].sum() < 0.9 * whole.sum():
        return possible[:0]
    try:
        weights = nnls(_changes(parts[-400:, possible]), _changes(whole[-400:]))[0]
    except RuntimeError:  # it found nothing in the steps allowed
        return possible[:0]
    return possible[weights > 0.5]


def _is_proven(table: pd.DataFrame, part: Any, members: list[Any]) -> bool:
    """Whether members that move independently add up on more days than chance could explain."""
    changes = _changes(_filled(table[members])[table[part].notna()].to_numpy())
    busy_days = np.count_nonzero(changes.sum(axis=1))
    needed = 4 if table.shape[1] <= FEW else len(members) + 8
    return bool(busy_days >= needed and np.linalg.matrix_rank(changes) > 1)


def _unsure(
    sentence: str, suspects: list[Any], table: pd.DataFrame, names: pd.DataFrame,
    where: Mapping[str, Any], heading: str | None = None,
) -> Question:  # fmt: skip
    names = names.loc[table.columns]
    heading = heading or names.nunique().idxmax()
    others = names[heading].drop(suspects).unique().tolist()
    choices = [{**where, heading: others}, {**where, heading: names[heading].unique().tolist()}]
    return Question(f"{sentence} Should it be left out, or added to them?", "where", choices)
