"""One value for each date and each part of the region: each province, age group or the like."""

from functools import cache
from operator import itemgetter
from typing import NamedTuple

import pandas as pd

from covidlab.errors import Question
from covidlab.sources.files.counts.subtotals import has_a_whole, without_wholes
from covidlab.sources.files.layout.headings import label_key, meanings, words
from covidlab.sources.files.options import Options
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
    counts, notes = _one_version(counts, labelling.is_versioned, options.duplicates)
    counts = counts.dropna(subset="value")
    if not counts["date"].duplicated().any():  # one series, whatever it is called along the way
        table = counts.set_index("date")[["value"]].sort_index()
        return Parts(table, set(counts["line"]), notes)

    parts = _by_part(counts, labelling, options)
    return parts._replace(notes=notes + parts.notes)


def _by_part(counts: pd.DataFrame, labelling: Labelling, options: Options) -> Parts:
    """For counts with several rows on a date."""
    headings = labelling.headings
    notes: list[str] = []
    if options.duplicates is None:
        counts, notes = _without_repeats(counts, headings)
    splitting = _splitting(counts, labelling, options)
    counts = counts.assign(part=_parts(counts, splitting))
    clashes = counts.duplicated(["part", "date"])
    if clashes.any():
        if options.duplicates is None:
            raise _question(counts, clashes, labelling, options)
        notes.append(f"Where a day has several values, the {options.duplicates} was taken.")

    part_numbers, _ = pd.factorize(counts["part"])
    by_day_and_part = counts["value"].groupby([counts["date"], part_numbers])
    table = by_day_and_part.agg(options.duplicates or "first").unstack().sort_index()
    # A list in `where` is the user's word for what to add up.
    if not any(_is_listed(heading, options) for heading in headings):
        labels = counts["labels"].groupby(part_numbers).first()
        names = pd.DataFrame(list(labels), columns=headings)
        table, said = without_wholes(table, names, [headings[i] for i in splitting], options.where)
        notes += said
    width = table.shape[1]
    if width > 1:
        notes.append(f"The counts are the sum of {width:,} parts, such as provinces or ages.")

    # Parts that have given way to others must not add their people again.
    current = table.columns[table.tail(7).notna().any()]
    lines = counts["line"][pd.Index(part_numbers).isin(current)]
    return Parts(table, set(lines), notes)


def _splitting(counts: pd.DataFrame, labelling: Labelling, options: Options) -> list[int]:
    """The labels that tell one part from another."""
    known = set(labelling.places)
    for label, heading in enumerate(labelling.headings):
        if "group" in meanings(heading) or _is_listed(heading, options):
            known.add(label)
    if options.duplicates in (None, "sum"):
        return _widened(counts, sorted(known), labelling.headings, options)
    return sorted(known)


def _is_listed(heading: str, options: Options) -> bool:
    asked = {label_key(str(name)): value for name, value in options.where.items()}
    return isinstance(asked.get(label_key(heading)), list | tuple | set)


def _parts(counts: pd.DataFrame, splitting: list[int]) -> pd.Series:
    """The part that each row belongs to: the keys of its labels."""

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
    versions = counts.groupby(["labels", "date"])["version"]
    if duplicates == "first":
        which = "first"
        wanted = versions.transform("min")
    else:
        which = "latest"
        wanted = versions.transform("max")
    is_wanted = counts["version"] == wanted
    if is_wanted.all():
        return counts, []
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
    """Whether a label says how large each place is, as "area type" and "level" do."""
    own = set(words(heading))
    return bool(own & {"level", "tier"} or ("type" in own and "place" in meanings(heading)))


def _telling_apart(counts: pd.DataFrame, splitting: list[int], width: int) -> list[int]:
    """The other labels that differ between rows of the same part and date."""
    keys = counts[["date"]].assign(part=_parts(counts, splitting))
    is_clashing = keys.duplicated(keep=False)
    clashing = counts[is_clashing]
    fewest = len(keys[is_clashing].drop_duplicates())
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
        label = counts["labels"].map(itemgetter(i))
        sums = counts["value"].groupby([counts["date"], label]).sum().unstack()
        if options.duplicates == "sum" or has_a_whole(sums):
            splitting = [*splitting, i]
    return splitting


def _question(
    counts: pd.DataFrame, clashes: pd.Series, labelling: Labelling, options: Options
) -> Question:
    """If a column tells the rows apart, adding them up or taking one blindly could be wrong."""
    second = counts[clashes].iloc[0]
    is_same = (counts["date"] == second.date) & counts["part"].isin([second.part])
    first = counts[is_same].iloc[0]
    sentence = (
        f"{day_text(first.date)} has two values, {first.value:,.10g} on line {first.line} and "
        f"{second.value:,.10g} on line {second.line}."
    )
    two_rows = pd.Index([first.name, second.name])
    for heading, values in _labels_and_codes(counts, labelling).items():
        tells_them_apart = values.loc[two_rows].is_unique
        if tells_them_apart and _recur(values):
            choices = [{**options.where, heading: value} for value in values.unique()]
            return Question(f"{sentence} Which {heading!r} is wanted?", "where", choices)
    sentence += " Should they be added up, or is the first or the last right?"
    return Question(sentence, "duplicates", ["sum", "first", "last"])


def _labels_and_codes(counts: pd.DataFrame, labelling: Labelling) -> dict[str, pd.Series]:
    """The columns that might tell rows apart, by heading."""
    columns = {}
    for heading, cells in zip(labelling.headings, zip(*counts["labels"])):
        columns[heading] = pd.Series(cells, counts.index)
    for heading, texts in labelling.numbers.items():
        own = [texts[position] for position in counts.index]
        if _is_a_code(own, counts):
            columns[heading] = pd.Series(own, counts.index)
    return columns


def _recur(values: pd.Series) -> bool:
    """Whether these could name series, and are not remarks on single rows."""
    return len(values) <= 4 or values.value_counts().median() > 1


def _is_a_code(texts: list[str], counts: pd.DataFrame) -> bool:
    """Whether the same few numbers come round on each date, as codes do and counts do not."""
    most_on_a_date = counts["date"].value_counts().max()
    return counts["date"].nunique() > 2 and len(set(texts)) <= most_on_a_date
