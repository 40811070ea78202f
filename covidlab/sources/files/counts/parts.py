"""One value for each date and each part of the region: each province, age group or the like."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import Question
from covidlab.sources.files.counts.subtotals import has_a_whole, is_listed, without_wholes
from covidlab.sources.files.counts.sums import MANY
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.header import date_text
from covidlab.sources.files.layout.headings import is_whole, meanings, words
from covidlab.sources.files.parsing.dates import is_date
from covidlab.sources.files.parsing.numbers import rough_sizes
from covidlab.sources.files.parsing.weeks import is_week_heading
from covidlab.sources.files.rows.row_dates import Dated
from covidlab.text import day_text

MOST_CELLS = 5_000_000  # in a table of dates and parts that is mostly empty
ADVICE = "Pass date_column={!r}, or else duplicates='sum', 'first' or 'last'."


class Parts(NamedTuple):
    table: pd.DataFrame
    """A row for each date, and a column for each part that must be added up."""
    rows: pd.DataFrame
    """The rows of the file that those come from, each with its `part`."""
    is_pooled: bool = False
    """Whether there were too many parts to keep apart, as running totals would need."""


def numbered(rows: pd.DataFrame, labels: pd.DataFrame, headings: list[str]) -> np.ndarray:
    """A number for each row, the same where its labels under these headings are the same."""
    groups, positions = np.unique(rows["group"], return_inverse=True)
    if not headings or len(groups) < 2:
        return np.zeros(len(rows), int)
    return labels.loc[groups].groupby(headings, sort=False).ngroup().to_numpy()[positions]


def one_per_day(
    rows: pd.DataFrame, found: Dated, is_count: bool, is_list: bool, ledger: Ledger
) -> Parts:
    """`rows` has the columns line, group, date and value. In a list, each is a patient or two."""
    dates = pd.DatetimeIndex(rows["date"].to_numpy())
    is_sorted = dates.is_monotonic_increasing  # asked first, since that makes the next test quick
    if dates.is_unique:  # one series, whatever it is called along the way
        table = pd.DataFrame(rows["value"].to_numpy(), dates)
        return Parts(table if is_sorted else table.sort_index(), rows)

    labels, duplicates = found.labels, ledger.told.duplicates
    if duplicates is None and not is_list and rows["value"].max() > 1:  # or they may be two people
        rows = _without_repeats(rows, labels, ledger)
    splitting = _splitting(rows, found, ledger)
    rows = rows.assign(part=numbered(rows, labels, splitting))
    if rows.duplicated(["part", "date"]).any():
        if duplicates is None:
            raise _question(rows, found, ledger)
        ledger.note(f"Where a day has several values, the {duplicates} was taken.")
    if duplicates in ("first", "last"):
        keep: Literal["first", "last"] = "first" if duplicates == "first" else "last"
        rows = rows.drop_duplicates(["part", "date"], keep=keep)

    # Labels that hardly ever recur describe single reports, not series that could be compared.
    is_scattered = rows["part"].nunique() * dates.nunique() > max(MOST_CELLS, 10 * len(rows))
    telling, pool = splitting, rows["part"].to_numpy()
    if is_list or is_scattered:
        telling = [x for x in splitting if not is_list and any(map(is_whole, labels[x].unique()))]
        pool = numbered(rows, labels, telling)
    every = rows.groupby(["date", pool])["value"].sum().unstack()
    names = labels.loc[rows.groupby(pool)["group"].first()].reset_index(drop=True)
    table = without_wholes(every, names, telling, ledger)
    is_used = table.reindex_like(every).notna().to_numpy()
    used = rows[is_used[every.index.get_indexer(pd.Index(rows["date"])), pool]]
    is_a_sum = not used.drop_duplicates(["date", "part"])["date"].is_unique
    if is_a_sum and not is_count and not any(is_listed(each, ledger) for each in splitting):
        heading = labels.loc[used["group"].unique(), splitting].nunique().idxmax()
        choices = ledger.picking(heading, labels.loc[rows["group"], heading].unique())
        raise Question(f"Rates cannot be added up. Which {heading!r} is wanted?", "where", choices)
    if table.shape[1] > 1:
        ledger.note(f"The counts are the sum of {table.shape[1]:,} parts, such as places or ages.")
    return Parts(table, used, is_scattered)


def _splitting(rows: pd.DataFrame, found: Dated, ledger: Ledger) -> list[str]:
    """The labels that tell parts apart: places, groups, and any with a value that sums the rest."""
    labels, duplicates = found.labels, ledger.told.duplicates
    known = [x for x in labels.columns if "group" in meanings(x) or is_listed(x, ledger)]
    known = [x for x in labels.columns if x in known or x in found.places]
    keys = rows[["date", "group"]].assign(part=numbered(rows, labels, known))
    clashing = keys[keys.duplicated(["date", "part"], keep=False)]
    if duplicates in ("first", "last") or clashing.empty:
        return known
    fewest = len(clashing.drop_duplicates(["date", "part"]))
    for heading in list(labels.columns):
        finer = clashing.assign(label=labels[heading].to_numpy()[clashing["group"]])
        if len(finer.drop_duplicates(["date", "part", "label"])) > fewest:
            own = labels[heading].to_numpy()[rows["group"]]
            by_label = rows.groupby(["date", own])["value"]
            if duplicates or (len(set(own)) <= MANY and has_a_whole(by_label.sum().unstack())):
                known.append(heading)
    return known


def _without_repeats(rows: pd.DataFrame, labels: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A row that stands twice counts once, as does a place that is listed under two tiers."""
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


def _question(rows: pd.DataFrame, found: Dated, ledger: Ledger) -> Question:
    """If a column tells the rows apart, adding them up or taking one blindly could be wrong."""
    date, part = rows[rows.duplicated(["part", "date"])].iloc[0][["date", "part"]]
    pair = rows[(rows["date"] == date) & (rows["part"] == part)][:2]
    both = [f"{value:,.10g} on line {line}" for value, line in zip(pair["value"], pair["line"])]
    sentence = f"{day_text(date)} has two values, {' and '.join(both)}."
    columns = found.labels.loc[rows["group"]].set_axis(rows.index)
    most_on_a_date = rows["date"].value_counts().max()
    for heading, texts in found.beside.items():
        # The same few numbers come round on each date in codes, and not in counts.
        comes_round = rows["date"].nunique() > 2 and len(set(texts[rows.index])) <= most_on_a_date
        if comes_round and not np.array_equal(rough_sizes(texts[rows.index]), rows["value"]):
            columns[heading] = texts[rows.index]
    years = [heading for heading in found.beside if "year" in meanings(heading)]
    for week in filter(is_week_heading, [] if ledger.told.date_column else found.beside):
        for names in [[week], *([year, week] for year in years)]:
            weeks = {date_text(names, [found.beside[x][row] for x in names]) for row in pair.index}
            if len(weeks) > 1 and all(map(is_date, weeks)):
                sentence += " They are in different weeks. Should the weeks' numbers date the rows?"
                choice = names if names[1:] else week
                return Question(sentence, "date_column", [choice], ADVICE.format(choice))
    are_people = (rows["value"] == 1).mean() > 0.5  # whose labels all differ, and all count
    for name, values in columns.items():
        recur = len(values) <= 4 or values.value_counts().median() > 1  # unlike remarks
        if values[pair.index].is_unique and recur and not are_people:
            choices = ledger.picking(name, values.unique())
            return Question(f"{sentence} Which {name!r} is wanted?", "where", choices)
    sentence += " Should they be added up, or is the first or the last right?"
    return Question(sentence, "duplicates", ["sum", "first", "last"])
