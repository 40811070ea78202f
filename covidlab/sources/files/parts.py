"""One value for each date and each part of the region: each province, age group or the like."""

from functools import cache
from typing import NamedTuple

import pandas as pd

from covidlab.errors import Question
from covidlab.sources.files.meanings import label_key, meanings, words
from covidlab.sources.files.options import Options
from covidlab.sources.files.wholes import has_a_whole, without_wholes
from covidlab.text import day_text


class Parts(NamedTuple):
    table: pd.DataFrame
    """A row for each date, and a column for each part that must be added up."""
    lines: set[int]
    """The lines of the file that those parts come from."""
    notes: list[str]


class Labelling(NamedTuple):
    """What the table's other columns say about its rows."""

    headings: list[str]
    """Of the labels."""
    places: list[int]
    """Which of the labels name places."""
    numbers: dict[str, list[str]]
    """The columns of numbers, by the position of each row. One of them may be a code."""
    is_versioned: bool


def one_per_day(counts: pd.DataFrame, labelling: Labelling, options: Options) -> Parts:
    """`counts` has the columns line, date, version, labels and value."""
    counts = counts.dropna(subset="value")
    counts, notes = _one_version(counts, labelling.is_versioned, options.duplicates)
    if not counts["date"].duplicated().any():  # one series, whatever it is called along the way
        return Parts(counts.set_index("date")[["value"]].sort_index(), set(counts["line"]), notes)

    headings = labelling.headings
    listed = [i for i, heading in enumerate(headings) if _is_listed(heading, options)]
    groups = [i for i, heading in enumerate(headings) if "group" in meanings(heading)]
    splitting = sorted({*labelling.places, *groups, *listed})
    if options.duplicates is None:
        counts, said = _without_repeats(counts, headings)
        notes += said
    if options.duplicates in (None, "sum"):
        splitting = _widened(counts, splitting, headings, options)

    counts = counts.assign(part=_parts(counts, splitting))
    clashes = counts.duplicated(["part", "date"])
    if clashes.any():
        if options.duplicates is None:
            raise _question(counts, clashes, labelling, options)
        notes.append(f"Where a day has several values, the {options.duplicates} was taken.")
    codes = pd.factorize(counts["part"])[0]
    by_part = counts["value"].groupby([counts["date"], codes])
    table = by_part.agg(options.duplicates or "first").unstack().sort_index()

    names = pd.DataFrame(list(counts["labels"].groupby(codes).first()), columns=headings)
    if not listed:  # a list is the user's word for what to add up
        table, said = without_wholes(table, names, [headings[i] for i in splitting], options.where)
        notes += said
    if table.shape[1] > 1:
        notes.append(
            f"The counts are the sum of {table.shape[1]:,} parts, such as provinces or ages."
        )
    # Parts that have given way to others must not add their people again.
    current = table.columns[table.tail(7).notna().any()]
    return Parts(table, set(counts["line"][pd.Index(codes).isin(current)]), notes)


def _is_listed(heading: str, options: Options) -> bool:
    asked = {label_key(str(name)): value for name, value in options.where.items()}
    return isinstance(asked.get(label_key(heading)), list | tuple | set)


def _parts(counts: pd.DataFrame, splitting: list[int]) -> pd.Series:
    @cache
    def part(labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(label_key(labels[i]) for i in splitting)

    return counts["labels"].map(part)


def _one_version(
    counts: pd.DataFrame, is_versioned: bool, duplicates: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """Of several versions of a date, the latest, unless the first is asked for."""
    if not is_versioned or counts["version"].nunique() < 2:
        return counts, []
    wanted = "min" if duplicates == "first" else "max"
    is_wanted = counts["version"] == counts.groupby(["labels", "date"])["version"].transform(wanted)
    if is_wanted.all():
        return counts, []
    which = "first" if duplicates == "first" else "latest"
    note = f"Dates come in several versions, and the {which} was used. as_of= picks another."
    return counts[is_wanted], [note]


def _without_repeats(counts: pd.DataFrame, headings: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """A row that stands twice counts once, as does a place that is listed under two tiers."""
    if counts["value"].max() <= 1:  # these may well be two patients
        return counts, []
    telling = [i for i, heading in enumerate(headings) if not is_tier(heading)]
    keys = counts[["date", "version", "value"]].assign(part=_parts(counts, telling))
    is_repeat = keys.duplicated()
    if keys[~is_repeat].duplicated(["date", "part"]).any():  # the tiers are not the same places
        is_repeat = counts.duplicated(["date", "version", "value", "labels"])
    if not is_repeat.any():
        return counts, []
    first = counts["line"][is_repeat].min()
    note = f"{is_repeat.sum():,} repeated rows were counted once, the first on line {first}."
    return counts[~is_repeat], [note]


def is_tier(heading: str) -> bool:
    """ "Area type", "level"."""
    own = set(words(heading))
    return bool(own & {"level", "tier"} or ("type" in own and "place" in meanings(heading)))


def _telling_apart(counts: pd.DataFrame, splitting: list[int], width: int) -> list[int]:
    """The other labels that differ between rows of the same part and date."""
    keys = counts[["date"]].assign(part=_parts(counts, splitting))
    clashing = counts[keys.duplicated(keep=False)]
    fewest = len(keys[keys.duplicated(keep=False)].drop_duplicates())
    found = []
    for i in range(width):
        finer = clashing[["date"]].assign(part=_parts(clashing, [*splitting, i]))
        if len(finer.drop_duplicates()) > fewest:
            found.append(i)
    return found


def _widened(
    counts: pd.DataFrame, splitting: list[int], headings: list[str], options: Options
) -> list[int]:
    """A label of unknown meaning marks parts too if the user says so, or one is the others' sum."""
    for i in _telling_apart(counts, splitting, len(headings)):
        label = counts["labels"].map(lambda labels, i=i: labels[i])
        sums = counts["value"].groupby([counts["date"], label]).sum().unstack()
        if options.duplicates == "sum" or has_a_whole(sums):
            splitting = [*splitting, i]
    return splitting


def _question(
    counts: pd.DataFrame, clashes: pd.Series, labelling: Labelling, options: Options
) -> Question:
    """If a column tells the rows apart, adding them up or taking one blindly could be wrong."""
    second = counts[clashes].iloc[0]
    same = counts[(counts["date"] == second.date) & counts["part"].isin([second.part])]
    first = same.iloc[0]
    sentence = (
        f"{day_text(first.date)} has two values, {first.value:,.10g} on line {first.line} and "
        f"{second.value:,.10g} on line {second.line}."
    )
    columns = dict(zip(labelling.headings, zip(*counts["labels"])))
    for heading, texts in labelling.numbers.items():
        own = [texts[position] for position in counts.index]
        if _is_a_code(own, counts):
            columns[heading] = tuple(own)
    for heading, cells in columns.items():
        values = pd.Series(cells, counts.index)
        if values[first.name] != values[second.name] and _recur(values):
            choices = [{**options.where, heading: value} for value in values.unique()]
            return Question(f"{sentence} Which {heading!r} is wanted?", "where", choices)
    sentence += " Should they be added up, or is the first or the last right?"
    return Question(sentence, "duplicates", ["sum", "first", "last"])


def _recur(values: pd.Series) -> bool:
    """Whether these could name series, and are not remarks on single rows."""
    return len(values) <= 4 or values.value_counts().median() > 1


def _is_a_code(texts: list[str], counts: pd.DataFrame) -> bool:
    """Whether the same few numbers come round on each date, as codes do and counts do not."""
    most_on_a_date = counts["date"].value_counts().max()
    return counts["date"].nunique() > 2 and len(set(texts)) <= most_on_a_date
