"""Rows that add up other rows, found by their numbers and their names, so that none counts twice.

A `table` has a row for each date, and a column for each part.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import Question
from covidlab.sources import bundled
from covidlab.sources.files.counts.sums import (
    CLOSE,
    EXACT,
    FEW,
    MANY,
    ROUGH,
    Column,
    daily_gap,
    is_proven,
    overall_gap,
    sizes,
    sums_among,
    varies,
)
from covidlab.sources.files.layout.headings import is_total, label_key, meanings
from covidlab.sources.names import find, plain
from covidlab.text import listed

__all__ = ["FEW", "MANY", "has_a_whole", "without_wholes"]

WORLD = {"world", "global", "worldwide"}
GROUPS_OF_COUNTRIES = (
    r"africa|asia|europe|oceania|((north|south|latin) )?americas?|european union.*|eu( eea)?|"
    r".*income( countries)?|(world|asia) excl.*"
)
ALL_AGES = r"0+\+?|0+ (99|1\d\d)"  # the keys of "00+" and "0-99"
AGE_BAND = r"\D*(\d+)(?:\s*\+|\D+(\d+))\D*"  # "65+" or "18-49"


class Naming(NamedTuple):
    """What the parts are called."""

    labels: pd.DataFrame
    """A row for each part, and a column for each heading."""
    splitting: list[str]
    """The headings that tell the parts apart."""
    titles: dict[Column, str]
    """Each part's labels under those, as one text."""
    where: Mapping[str, object]
    """What the user has picked already, which every choice in a question must keep."""


def without_wholes(
    table: pd.DataFrame, names: pd.DataFrame, splitting: list[str], where: Mapping[str, object]
) -> tuple[pd.DataFrame, list[str]]:
    """The parts to add up. `names` has each part's labels, of which `splitting` tell them apart."""
    naming = Naming(names, splitting, _titles(names[splitting]), where)
    table, notes = _preferring_wholes(table, naming)

    subtotals = sums_among(table)
    _check_subtotals(table, subtotals, naming)
    table = _without_subtotals(table, subtotals)
    if subtotals:
        titles = [naming.titles[part] for part in subtotals]
        notes.append(f"Rows that add up others were left out: {listed(titles)}.")

    _check_groups_of_countries(table, subtotals, naming)
    _check_ages(table, naming)
    return table, notes


def has_a_whole(table: pd.DataFrame) -> bool:
    """Whether one column is named as the total, or is the sum of two or more others."""
    if any(_is_named_whole(name) for name in table.columns):
        return True
    largest = table.sum().idxmax()
    return table.shape[1] > 2 and daily_gap(table, largest) <= EXACT and varies(table[largest])


def _titles(names: pd.DataFrame) -> dict[Column, str]:
    titles = {}
    for part, labels in zip(names.index, names.to_numpy()):
        titles[part] = ", ".join(label for label in labels if label)
    return titles


def _is_named_whole(name: str) -> bool:
    return is_total(name) or plain(name) in WORLD


def _is_country(name: str) -> bool:
    return find(name, bundled.populations().index) is not None


def _is_group_of_countries(name: str) -> bool:
    return bool(re.fullmatch(GROUPS_OF_COUNTRIES, plain(name)))


def _sounds_large(labels: list[str]) -> bool:
    """Whether a part's labels hint at a whole: a blank, "0+", a continent, or one name twice."""
    keys = [label_key(label) for label in labels]
    is_all_ages = any(re.fullmatch(ALL_AGES, key) for key in keys)
    is_repeated = len(set(keys)) < len(keys)
    return "" in keys or is_all_ages or is_repeated or any(map(_is_group_of_countries, labels))


def _preferring_wholes(table: pd.DataFrame, naming: Naming) -> tuple[pd.DataFrame, list[str]]:
    """Wherever one value of a label stands for all its others, keep that alone."""
    notes = []
    splitting_first = sorted(naming.labels.columns, key=lambda name: name not in naming.splitting)
    for heading in splitting_first:
        names = naming.labels.loc[table.columns]
        labels = names[heading]
        if labels.nunique() < 2:
            continue
        by_label = table.T.groupby(labels).sum(min_count=1).T
        if heading in naming.splitting:
            whole = _the_whole(by_label, heading, names, naming.where)
        else:
            whole = _one_tier(by_label, labels)
        if whole is not None:
            table = _in_favour_of(table, labels.index[labels == whole])
            notes.append(
                f"The file has both a whole and its parts. Only the whole, {whole!r}, was used."
            )
    return table, notes


def _the_whole(
    by_label: pd.DataFrame, heading: str, names: pd.DataFrame, where: Mapping[str, object]
) -> str | None:
    """The value of one label that stands for all its other values, if there is one."""
    values = list(by_label.columns)
    named = [value for value in values if _is_named_whole(value)]
    if named:
        return max(named, key=lambda value: by_label[value].sum())

    largest = str(sizes(by_label).idxmax())
    if _sounds_large([largest]) or _repeats_another_label(largest, heading, names):
        return largest if overall_gap(by_label, largest) <= ROUGH else None

    gap = daily_gap(by_label, largest)
    countries = [value for value in values if _is_country(value)]
    if len(values) == 2:
        # Two sexes, or two small places, may well be level.
        if "group" in meanings(heading) or gap > 0 or not varies(by_label[largest]):
            return None
    else:
        is_the_nation = countries == [largest] and gap <= ROUGH
        is_the_sum = gap <= EXACT and varies(by_label[largest])
        if is_the_nation or is_the_sum:
            return largest

    is_level = largest in countries and overall_gap(by_label, largest) <= CLOSE
    if (gap <= ROUGH or is_level) and largest not in sums_among(by_label):
        choices = [{**where, heading: largest}, {**where, heading: values}]
        doubt = f"{largest!r} may be the sum of the others."
        raise Question(f"{doubt} Should it be read alone, or added to them?", "where", choices)
    return None


def _repeats_another_label(value: str, heading: str, names: pd.DataFrame) -> bool:
    """As a nation's own row may give its name for the province too."""
    its_parts = names[names[heading] == value]
    return (its_parts == value).sum(axis=1).max() > 1


def _one_tier(by_label: pd.DataFrame, labels: pd.Series) -> str | None:
    """Where each value of a label covers the whole region, the one with the fewest parts."""
    coarsest = str(labels.value_counts().idxmin())
    others = by_label.columns.drop(coarsest)
    gaps = [daily_gap(by_label[[coarsest, other]], coarsest) for other in others]
    has_finer = len(labels) > labels.nunique()
    if has_finer and max(gaps) <= EXACT and varies(by_label[coarsest]):
        return coarsest
    return None


def _in_favour_of(table: pd.DataFrame, wholes: pd.Index) -> pd.DataFrame:
    """Without the other parts, for as long as the wholes are reported."""
    table = table.copy()
    first = table[wholes].first_valid_index()
    last = table[wholes].last_valid_index()
    table.loc[first:last, table.columns.difference(wholes)] = np.nan
    return table.dropna(axis=1, how="all")


def _check_subtotals(
    table: pd.DataFrame, subtotals: dict[Column, list[Column]], naming: Naming
) -> None:
    """Ask about a sum that neither its numbers nor its name put beyond doubt."""
    labels = naming.labels[naming.splitting].T
    for part, members in subtotals.items():
        if not is_proven(table, part, members) and not _sounds_large(labels[part].tolist()):
            sentence = f"{naming.titles[part]!r} may be the sum of other rows."
            raise _unsure(sentence, [part], table, naming)


def _without_subtotals(table: pd.DataFrame, subtotals: dict[Column, list[Column]]) -> pd.DataFrame:
    """A subtotal stays until the first of its members is reported."""
    for part, members in subtotals.items():
        first = table[members].first_valid_index()
        table.loc[first:, part] = np.nan
    return table.dropna(axis=1, how="all")


def _check_groups_of_countries(
    table: pd.DataFrame, subtotals: dict[Column, list[Column]], naming: Naming
) -> None:
    """Ask about a continent that stands among countries, and that they do not add up to."""
    titles = naming.titles
    unexplained = [part for part in table.columns if part not in subtotals]
    groups: list[Column] = [part for part in unexplained if _is_group_of_countries(titles[part])]
    if groups and any(_is_country(titles[part]) for part in table.columns):
        sentence = f"{titles[groups[0]]!r} may hold some of the countries."
        raise _unsure(sentence, groups, table, naming)


def _check_ages(table: pd.DataFrame, naming: Naming) -> None:
    for heading in naming.splitting:
        if "group" not in meanings(heading):
            continue
        inner = _inner_ages(table, naming.labels[heading])
        if inner:
            sentence = f"The ages {naming.titles[inner[0]]!r} lie within another group."
            raise _unsure(sentence, inner, table, naming, heading)


class Ages(NamedTuple):
    youngest: float
    oldest: float

    def lie_within(self, other: "Ages") -> bool:
        return self != other and other.youngest <= self.youngest and self.oldest <= other.oldest


def _inner_ages(table: pd.DataFrame, labels: pd.Series) -> list[Column]:
    """The parts whose ages are within those of another on the same days: "85+" beside "65+"."""
    bands = {}
    for part in table.columns:
        match = re.fullmatch(AGE_BAND, labels[part])
        if match:
            bands[part] = Ages(int(match[1]), float(match[2] or "inf"))
    inner: list[Column] = []
    for part, ages in bands.items():
        wider = {band for band in set(bands.values()) if ages.lie_within(band)}
        outer = [other for other, band in bands.items() if band in wider]
        on_its_days = table.loc[table[part].notna(), outer]
        if on_its_days.notna().any(axis=None):
            inner.append(part)
    return inner


def _unsure(
    sentence: str,
    suspects: list[Column],
    table: pd.DataFrame,
    naming: Naming,
    heading: str | None = None,
) -> Question:
    """A choice between leaving the suspects out and keeping every part."""
    names = naming.labels.loc[table.columns]
    heading = heading or str(names.nunique().idxmax())
    every = names[heading].unique().tolist()
    others = names[heading].drop(suspects).unique().tolist()
    choices = [{**naming.where, heading: others}, {**naming.where, heading: every}]
    return Question(f"{sentence} Should it be left out, or added to them?", "where", choices)
