"""One value for each date and each part of the region: each province, age group or the like."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import Question
from covidlab.sources.files.counts.subtotals import has_a_whole, is_listed, without_wholes
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import meanings, words
from covidlab.text import day_text


class Parts(NamedTuple):
    table: pd.DataFrame
    """A row for each date, and a column for each part that must be added up."""
    rows: pd.DataFrame
    """The rows of the file that those come from, each with its `part`."""


class Labelling(NamedTuple):
    """What the table's other columns say about its rows."""

    labels: pd.DataFrame
    """By group."""
    places: list[str]
    numbers: dict[str, np.ndarray]
    """The columns of numbers, by the position of each row. One of them may be a code."""


def numbered(rows: pd.DataFrame, labels: pd.DataFrame, headings: list[str]) -> np.ndarray:
    """A number for each row, the same where its labels under these headings are the same."""
    groups, positions = np.unique(rows["group"], return_inverse=True)
    if not headings or len(groups) < 2:
        return np.zeros(len(rows), int)
    return labels.loc[groups].groupby(headings, sort=False).ngroup().to_numpy()[positions]


def one_per_day(rows: pd.DataFrame, labelling: Labelling, is_count: bool, ledger: Ledger) -> Parts:
    """`rows` has the columns line, group, date and value."""
    dates = pd.DatetimeIndex(rows["date"].to_numpy())
    is_sorted = dates.is_monotonic_increasing  # asked first, since that makes the next test quick
    if dates.is_unique:  # one series, whatever it is called along the way
        table = pd.DataFrame(rows["value"].to_numpy(), dates)
        return Parts(table if is_sorted else table.sort_index(), rows)

    labels, duplicates = labelling.labels, ledger.told.duplicates
    if duplicates is None:
        rows = _without_repeats(rows, labels, ledger)
    splitting = _splitting(rows, labelling, ledger)
    rows = rows.assign(part=numbered(rows, labels, splitting))
    if rows.duplicated(["part", "date"]).any():
        if duplicates is None:
            raise _question(rows, labelling, ledger)
        ledger.note(f"Where a day has several values, the {duplicates} was taken.")
    if duplicates in ("first", "last"):
        rows = rows[
            ~rows.duplicated(["part", "date"], "first" if duplicates == "first" else "last")
        ]

    every = rows.groupby(["date", "part"])["value"].sum().unstack()
    names = labels.loc[rows.groupby("part")["group"].first()].reset_index(drop=True)
    table = without_wholes(every, names, splitting, ledger)
    if not is_count and not any(is_listed(each, ledger) for each in splitting):
        _check_rates(table, names, splitting, ledger)
    if table.shape[1] > 1:
        ledger.note(f"The counts are the sum of {table.shape[1]:,} parts, such as places or ages.")
    is_used = table.reindex_like(every).notna().to_numpy()
    days = every.index.get_indexer(pd.Index(rows["date"]))
    return Parts(table, rows[is_used[days, rows["part"].to_numpy()]])


def _check_rates(
    table: pd.DataFrame, names: pd.DataFrame, splitting: list[str], ledger: Ledger
) -> None:
    if (table.count(axis=1) > 1).any():
        heading = names.loc[table.columns, splitting].nunique().idxmax()
        choices = [{**ledger.where, heading: name} for name in names[heading].unique()]
        raise Question(f"Rates cannot be added up. Which {heading!r} is wanted?", "where", choices)


def _splitting(rows: pd.DataFrame, labelling: Labelling, ledger: Ledger) -> list[str]:
    """The labels that tell parts apart: places, groups, and any with a value that sums the rest."""
    labels, duplicates = labelling.labels, ledger.told.duplicates
    known = [x for x in labels.columns if "group" in meanings(x) or is_listed(x, ledger)]
    known = [x for x in labels.columns if x in known or x in labelling.places]
    keys = rows[["date", "group"]].assign(part=numbered(rows, labels, known))
    clashing = keys[keys.duplicated(["date", "part"], keep=False)]
    if duplicates in ("first", "last") or clashing.empty:
        return known
    fewest = len(clashing.drop_duplicates(["date", "part"]))
    for heading in list(labels.columns):
        finer = clashing.assign(label=labels[heading].to_numpy()[clashing["group"]])
        if len(finer.drop_duplicates(["date", "part", "label"])) > fewest:
            own = labels[heading].to_numpy()[rows["group"]]
            if duplicates or has_a_whole(rows.groupby(["date", own])["value"].sum().unstack()):
                known.append(heading)
    return known


def _without_repeats(rows: pd.DataFrame, labels: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A row that stands twice counts once, as does a place that is listed under two tiers."""
    if rows["value"].max() <= 1:  # these may well be two patients
        return rows
    telling = [heading for heading in labels.columns if not _is_tier(heading)]
    keys = rows[["date", "version", "value"]].assign(part=numbered(rows, labels, telling))
    is_repeat = keys.duplicated()
    if keys[~is_repeat].duplicated(["date", "part"]).any():  # the tiers are not the same places
        is_repeat = rows.duplicated(["date", "version", "value", "group"])
    if is_repeat.any():
        first = rows["line"][is_repeat].min()
        ledger.warn(f"{is_repeat.sum():,} repeated rows were counted once, from line {first}.")
    return rows[~is_repeat]


def _is_tier(heading: str) -> bool:
    """Whether a label says how large each place is, as "area type" and "level" do."""
    own = set(words(heading))
    return bool(own & {"level", "tier"} or ("type" in own and "place" in meanings(heading)))


def _question(rows: pd.DataFrame, labelling: Labelling, ledger: Ledger) -> Question:
    """If a column tells the rows apart, adding them up or taking one blindly could be wrong."""
    date, part = rows[rows.duplicated(["part", "date"])].iloc[0][["date", "part"]]
    pair = rows[(rows["date"] == date) & (rows["part"] == part)][:2]
    both = [f"{value:,.10g} on line {line}" for value, line in zip(pair["value"], pair["line"])]
    sentence = f"{day_text(date)} has two values, {' and '.join(both)}."
    columns = labelling.labels.loc[rows["group"]].set_axis(rows.index)
    most_on_a_date = rows["date"].value_counts().max()
    for heading, texts in labelling.numbers.items():
        # The same few numbers come round on each date in codes, and not in counts.
        if rows["date"].nunique() > 2 and len(set(texts[rows.index])) <= most_on_a_date:
            columns[heading] = texts[rows.index]
    for name, values in columns.items():
        recur = len(values) <= 4 or values.value_counts().median() > 1  # unlike remarks
        if values[pair.index].is_unique and recur:
            choices = [{**ledger.where, name: value} for value in values.unique()]
            return Question(f"{sentence} Which {name!r} is wanted?", "where", choices)
    sentence += " Should they be added up, or is the first or the last right?"
    return Question(sentence, "duplicates", ["sum", "first", "last"])
