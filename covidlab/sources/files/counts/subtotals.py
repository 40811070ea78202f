"""Whole or part: rows that add up other rows, found by their numbers and their names.

A `table` has a row for each date, and a column for each part. `names` has each part's labels.
"""

import re

import numpy as np
import pandas as pd

from covidlab.errors import Question
from covidlab.sources.files.counts import sums
from covidlab.sources.files.counts.sums import CLOSE, EXACT, ROUGH, fit, varies
from covidlab.sources.files.decisions import DOUBTFUL, LIKELY, PROOF, Decision, Evidence, Ledger
from covidlab.sources.files.layout.headings import is_whole, label_key, meanings
from covidlab.sources.files.parsing.numbers import is_blank
from covidlab.sources.files.rows.regions import known_places
from covidlab.sources.names import place_key, plain
from covidlab.text import listed

GROUPS_OF_COUNTRIES = (
    r"africa|asia|europe|oceania|((north|south|latin) )?americas?|european union.*|eu( eea)?|"
    r".*income( countries)?|(world|asia) excl.*"
)
ALL_AGES = r"0+\+?|0+ (99|1\d\d)"  # the keys of "00+" and "0-99"
AGE_BAND = r"\D*(\d+)(?:\s*\+|\D+(\d+))\D*"  # "65+" or "18-49"
UNSURE = "unsure"


def is_listed(heading: str, ledger: Ledger) -> bool:
    """A list in `where` is the user's word for what to add up."""
    asked = {label_key(str(name)): value for name, value in ledger.where.items()}
    return isinstance(asked.get(label_key(heading)), list | tuple | set)


def without_wholes(
    table: pd.DataFrame, names: pd.DataFrame, splitting: list[str], ledger: Ledger
) -> pd.DataFrame:
    """The parts to add up. The labels under `splitting` tell them apart."""
    is_told = any(is_listed(heading, ledger) for heading in names.columns)
    for heading in sorted(names.columns, key=lambda name: name not in splitting):
        own = names.loc[table.columns]
        if own[heading].nunique() < 2 or is_listed(heading, ledger):
            continue
        by_label = table.T.groupby(own[heading]).sum(min_count=1).T
        find = _the_whole if heading in splitting else _one_tier
        whole, strength = find(by_label, heading, own)
        if strength and (not is_told or is_whole(whole)):
            table = _in_favour_of(whole, strength, table, own[heading], ledger)
    return table if is_told else _without_subtotals(table, names[splitting], ledger)


def has_a_whole(table: pd.DataFrame) -> bool:
    """Whether one column is named as the total, or is the sum of two or more others."""
    largest = table.sum().idxmax()
    is_the_sum = fit(table, largest).daily <= EXACT and varies(table[largest])
    return (table.shape[1] > 2 and is_the_sum) or any(map(is_whole, table.columns))


def _is_country(name: str) -> bool:
    return place_key(name) in known_places()


def _is_group_of_countries(name: str) -> bool:
    return bool(re.fullmatch(GROUPS_OF_COUNTRIES, plain(name)))


def _sounds_large(label: str) -> bool:
    """Whether a label hints at a whole: a blank, "0+" or a continent."""
    is_all_ages = re.fullmatch(ALL_AGES, label_key(label))
    return bool(is_blank(label) or is_all_ages or _is_group_of_countries(label))


def _the_whole(by_label: pd.DataFrame, heading: str, names: pd.DataFrame) -> tuple[str, str | None]:
    """The value of a label that may stand for all its others, and the strength of the evidence."""
    values = list(by_label.columns)
    if named := [value for value in values if is_whole(value)]:
        return max(named, key=lambda value: by_label[value].sum()), PROOF
    largest = str(sums.sizes(by_label).idxmax())
    gap, overall, never_short = fit(by_label, largest)
    if _sounds_large(largest):
        return largest, PROOF if gap <= EXACT else LIKELY if overall <= ROUGH else None
    # A nation's own row may give its name for the province too. So does a capital, which may
    # well have about as many cases as the rest, but not day after day.
    if (names[names[heading] == largest] == largest).sum(axis=1).max() > 1:
        keeps_up = gap <= CLOSE or (gap <= ROUGH and never_short)
        return largest, None if overall > ROUGH else DOUBTFUL if keeps_up else UNSURE

    countries = [value for value in values if _is_country(value)]
    is_the_sum = gap <= EXACT and varies(by_label[largest])
    if len(values) == 2 and ("group" in meanings(heading) or gap > 0 or not is_the_sum):
        return largest, None  # two sexes, or two small places, may well be level
    if len(values) > 2 and (is_the_sum or (countries == [largest] and gap <= ROUGH)):
        return largest, PROOF if is_the_sum else DOUBTFUL
    if not _is_near_the_sum(by_label, largest):
        return largest, None
    # It is chance if it comes near only when some of the others are counted twice.
    subtotals = list(sums.sums_among(by_label))
    if largest in subtotals or not _is_near_the_sum(by_label.drop(columns=subtotals), largest):
        return largest, None
    return largest, UNSURE


def _is_near_the_sum(by_label: pd.DataFrame, value: str) -> bool:
    gap, overall, _ = fit(by_label, value)
    return gap <= ROUGH or (_is_country(value) and overall <= CLOSE)


def _one_tier(by_label: pd.DataFrame, heading: str, names: pd.DataFrame) -> tuple[str, str | None]:
    """Where each value of a label covers the whole region, the one with the fewest parts."""
    coarsest = str(names[heading].value_counts().idxmin())
    others = by_label.columns.drop(coarsest)
    gaps = (fit(by_label[[coarsest, other]], coarsest).daily for other in others)
    is_proven = len(names) > by_label.shape[1] and all(gap <= EXACT for gap in gaps)
    return coarsest, PROOF if is_proven and varies(by_label[coarsest]) else None


def _in_favour_of(
    whole: str, strength: str, table: pd.DataFrame, labels: pd.Series, ledger: Ledger
) -> pd.DataFrame:
    """Without the other parts, for as long as the whole is reported."""
    own = table[labels.index[labels == whole]]
    first, last = own.first_valid_index(), own.last_valid_index()
    note = f"The file has both a whole and its parts. Only the whole, {whole!r}, was used."
    is_throughout = (first, last) == (table.index[0], table.index[-1])
    if strength == UNSURE or (strength != PROOF and is_throughout):
        choices = ledger.picking(labels.name, [whole, sorted(set(labels))])
        evidence = [] if strength == UNSURE else [Evidence(choices[0], note, strength)]
        sentence = f"{whole!r} may be the sum of the others. Should it be read alone, or added?"
        ledger.decide(Decision("where", sentence, choices, evidence))
    ledger.note(note, strength == DOUBTFUL)
    table = table.copy()
    table.loc[first:last, table.columns.difference(own.columns)] = np.nan
    return table.dropna(axis=1, how="all")


def _without_subtotals(table: pd.DataFrame, names: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A sum of some of the others stays until the first of them is reported. Any doubt asks."""
    titles = dict(zip(names.index, (", ".join(filter(None, each)) for each in names.to_numpy())))

    def unsure(doubt: str, suspects: list, heading: str | None = None) -> Question:
        own = names.loc[table.columns]
        labels = own[heading or own.nunique().idxmax()]
        lists = [labels.drop(suspects).unique().tolist(), labels.unique().tolist()]
        sentence = f"{titles[suspects[0]]!r} {doubt}. Should it be left out, or added to them?"
        return Question(sentence, "where", ledger.picking(labels.name, lists))

    subtotals = sums.sums_among(table)
    for part, members in subtotals.items():
        labels = names.loc[[part]].to_numpy()[0]
        sounds_large = any(map(_sounds_large, labels)) or len(set(labels)) < len(labels)
        if not sounds_large and not sums.is_proven(table, part, members):
            raise unsure("may be the sum of other rows", [part])
    for part, members in subtotals.items():
        table.loc[table[members].first_valid_index() :, part] = np.nan
    table = table.dropna(axis=1, how="all")
    if left_out := [titles[part] for part in subtotals]:
        ledger.note(f"Rows that add up others were left out: {listed(left_out)}.")

    groups = [x for x in table.columns if x not in subtotals and _is_group_of_countries(titles[x])]
    if groups and any(_is_country(titles[part]) for part in table.columns):
        raise unsure("may hold some of the countries", groups)
    for heading in names.columns:
        if "group" in meanings(heading) and (inner := _inner_ages(table, names[heading])):
            raise unsure("lies within another group of ages", inner, heading)
    return table


def _inner_ages(table: pd.DataFrame, labels: pd.Series) -> list:
    """The parts whose ages are within those of another on the same days: "85+" beside "65+"."""
    is_reported = table.notna().T.groupby(labels).any().T
    bands = is_reported.columns.to_series()
    ages = bands.str.extract(f"^{AGE_BAND}$").astype(float).dropna(subset=0)
    youngest, oldest = ages[0], ages[1].fillna(np.inf)
    inner = []
    for band in ages.index:
        holds_it = (youngest <= youngest[band]) & (oldest >= oldest[band])
        is_wider = holds_it & ((youngest < youngest[band]) | (oldest > oldest[band]))
        if is_reported.loc[is_reported[band], ages.index[is_wider]].any(axis=None):
            inner.append(band)
    return [part for part in table.columns if labels[part] in inner]
