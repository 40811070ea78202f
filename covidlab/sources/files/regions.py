"""Picking one region's rows out of a table, and adding up its parts."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, suggestion
from covidlab.sources import bundled
from covidlab.sources.files.cells import Row, tidy
from covidlab.sources.files.dates import is_date
from covidlab.sources.files.layout import Layout
from covidlab.sources.files.meanings import is_place, is_total, meanings
from covidlab.sources.files.numbers import is_number
from covidlab.sources.names import find, place_key, plain
from covidlab.text import day_text, listed

Labels = tuple[str, ...]
"""The text cells of a row, which say what it counts."""


class Selection(NamedTuple):
    rows: list[Row]
    name: str | None
    heading: str
    """Of the column that the name stands in."""
    all_dates: list[str]
    """Every date in the file, whatever its region."""


def select(layout: Layout, region: str | None, wanted: list[int], notes: list[str]) -> Selection:
    """The rows of `region`, with only the `wanted` columns filled. "all" takes every row."""
    groups, dates = _survey(layout)
    headings = [layout.headings[column] for column in layout.labels]
    names = [sorted({labels[i] for labels in groups if labels[i]}) for i in range(len(headings))]
    known = {place_key(name) for name in bundled.populations().index}
    places = [
        i for i, heading in enumerate(headings)
        if is_place(heading) or (not meanings(heading) and known & {place_key(name) for name in names[i][:50]})
    ]  # fmt: skip
    real = {i: [name for name in names[i] if not is_total(name)] for i in sorted(places, key=lambda i: len(names[i]))}
    if layout.merged:
        notes.append("A row that names no region was taken to belong to the region above it.")
    name, heading, chosen = region, "", set(groups)
    if region is None:
        if several := next((options for options in real.values() if len(options) > 1), None):
            raise CovidLabError(
                f"The file has {len(several)} regions: {listed(several)}. "
                "Choose one with region=, or add them up with region='all'."
            )
        name, heading = next(((real[i][0], headings[i]) for i in reversed(real) if real[i]), (None, ""))
    elif found := _matching(region, headings, names, groups, notes):
        name, heading, chosen = found
        if not all(map(any, groups)):
            notes.append("Rows that name no region were left out.")
    elif plain(region) == "all":
        name = "All regions"
    elif options := [name for column in real.values() for name in column]:
        raise CovidLabError(f"The file has no {region!r}.{suggestion(region, options)} Its regions: {listed(options)}.")
    else:
        notes.append(f"The file names no region, so its counts were taken to be those of {region}.")
    return Selection(
        list(_gather(layout, {raw for labels in chosen for raw in groups[labels]}, wanted)), name, heading, dates
    )


def _survey(layout: Layout) -> tuple[dict[Labels, list[Labels]], list[str]]:
    """A first pass, which keeps only the distinct labels (tidied, each with its raw spellings) and dates."""
    raws: dict[Labels, None] = {}
    dates: dict[str, bool] = {}
    for _, cells in layout.body():
        if layout.wide:
            counted = any(is_number(tidy(cells[column])) for column in reversed(layout.dates))
        else:
            if (text := layout.date_text(cells)) not in dates:
                dates[text] = is_date(text, True)
            counted = dates[text]
        if counted:
            raws[tuple(cells[column] for column in layout.labels)] = None
    groups: dict[Labels, list[Labels]] = {}
    spelling: dict[tuple[int, str], str] = {}
    for raw in raws:  # "ITALY" and "Italy " are one place
        labels = tuple(spelling.setdefault((i, plain(cell)), _spaced(cell)) for i, cell in enumerate(raw))
        groups.setdefault(labels, []).append(raw)
    return groups, [text for text, real in dates.items() if real]


def _spaced(cell: str) -> str:
    return " ".join(tidy(cell).replace("_", " ").split())


def _matching(
    region: str, headings: list[str], names: list[list[str]], groups: Iterable[Labels], notes: list[str]
) -> tuple[str, str, set[Labels]] | None:
    """The region's name in the file, the heading above it, and the labels of its rows."""

    def look_up(text: str, i: int) -> str | None:
        exact = next((name for name in names[i] if plain(name) == plain(text)), None)
        # Among codes only the very letters will do: "NL" is Newfoundland in one file, the Netherlands in another.
        return exact or (None if "code" in meanings(headings[i]) else find(text, names[i]))

    hits = {i: name for i in range(len(headings)) if (name := look_up(region, i))}
    if not hits:
        if "," not in region:
            return None
        parts = [_matching(part, headings, names, groups, []) for part in region.rsplit(",", 1)[1:]]
        inside = parts[0][2] if parts[0] else set()  # "Kent, Rhode Island": look for Kent among its rows
        within = [sorted({labels[i] for labels in inside} - {""}) for i in range(len(headings))]
        return _matching(region.rsplit(",", 1)[0], headings, within, inside, notes)
    # "Washington" is the state before it is any county, and "Europe" its own row before a continent's rows.
    best = min(hits, key=lambda i: ("continent" in meanings(headings[i]), not is_place(headings[i]), len(names[i])))
    chosen = {labels for labels in groups if labels[best] == hits[best]}
    for i in range(len(headings)):
        parents = sorted({labels[i] for labels in chosen} - {""})
        shared = {labels[i] for labels in groups if labels[best] not in (hits[best], "")}
        if is_place(headings[i]) and len(parents) > 1 and len(names[i]) < len(names[best]) and shared & set(parents):
            raise CovidLabError(
                f"There is a {hits[best]} in {listed(parents)}. Say which, as in region='{hits[best]}, {parents[0]}'."
            )
    if any(labels[i] == hits[i] for i in hits for labels in set(groups) - chosen):
        notes.append(f"{hits[best]} was looked up under {headings[best]!r}; the name is in another column too.")
    return hits[best], headings[best], chosen


def _gather(layout: Layout, raws: set[Labels], wanted: list[int]) -> Iterable[Row]:
    """A second pass. Rows with neither labels nor a date come too, since one may be a misdated row of ours."""
    width, keep, clean = len(layout.headings), set(wanted), cache(tidy)
    for line, cells in layout.body():
        labels = tuple(cells[column] for column in layout.labels)
        if labels in raws or not (layout.wide or any(labels) or is_date(layout.date_text(cells), True)):
            if any(map(tidy, cells[width:])):
                raise CovidLabError(
                    f"Line {line} has more cells than the header. If a number or a name there contains the "
                    "separator, as 1,234 does, put it in quotation marks."
                )
            yield line, [clean(cell) if column in keep else "" for column, cell in enumerate(cells[:width])]


def one_per_day(counts: pd.DataFrame, headings: list[str], duplicates: str | None, notes: list[str]) -> pd.DataFrame:
    """A row for each date, and a column for each part of the region that must be added up.

    `counts` has the columns line, date, value and labels.
    """
    counts = counts.dropna(subset="value")
    splitting = [i for i, heading in enumerate(headings) if is_place(heading) or "group" in meanings(heading)]
    parts = counts["labels"].map(cache(lambda labels: tuple(plain(labels[i]) for i in splitting)))
    counts = counts.assign(part=parts if counts["date"].duplicated().any() else [()] * len(counts))
    if duplicates != "sum" and (repeated := counts.duplicated(["part", "date", "value", "labels"])).any():
        notes.append(
            f"{repeated.sum():,} repeated rows were counted once, the first on line {counts.line[repeated].min()}."
        )
        counts = counts[~repeated]
    if (clash := counts.duplicated(["part", "date"])).any():
        second = counts[clash].iloc[0]
        first = next(row for row in counts.itertuples() if (row.part, row.date) == (second.part, second.date))
        if duplicates is None:
            differ = [f"{a!r} and {b!r}" for a, b in zip(first.labels, second.labels) if a != b]
            choose = f"Choose between {differ[0]} with region=, or pass" if differ else "Pass"
            raise CovidLabError(
                f"{day_text(first.date)} has two values, {first.value:,.10g} on line {first.line} and "
                f"{second.value:,.10g} on line {second.line}. {choose} duplicates='sum', 'first' or 'last'."
            )
        notes.append(f"Where a day has several values, the {duplicates} was taken.")
    codes, keys = pd.factorize(counts["part"])
    table = counts["value"].groupby([counts["date"], codes]).agg(duplicates or "first").unstack().sort_index()
    return table[_without_totals(table, list(keys), notes)]


def _without_totals(table: pd.DataFrame, keys: list[Labels], notes: list[str]) -> list[int]:
    """Where the file gives both a whole and its parts, keep the whole alone."""
    kept = list(table.columns)
    for i in range(len(keys[0]) if keys else 0):
        wholes = [k for k in kept if is_total(keys[k][i])]
        if not wholes:  # a blank province is the whole country in some files, but in JHU's it is the mainland
            wholes = [k for k in kept if not keys[k][i] or keys[k].count(keys[k][i]) > 1]
            whole, rest = (
                np.nansum(table[ks].to_numpy(float)) for ks in (wholes, [k for k in kept if k not in wholes])
            )
            wholes = wholes if abs(whole - rest) <= 0.1 * abs(whole) else []
        if 0 < len(wholes) < len(kept):
            notes.append("The file has rows for both the whole and its parts. Only the whole was used.")
            kept = wholes
    if len(kept) > 1:
        notes.append(f"The counts are the sum of {len(kept):,} parts, such as provinces or counties.")
    return kept
