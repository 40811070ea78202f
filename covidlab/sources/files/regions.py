"""Picking one region's rows out of a table."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources import bundled
from covidlab.sources.files.cells import Row, Rows, tidy
from covidlab.sources.files.dates import is_date
from covidlab.sources.files.layout import Layout
from covidlab.sources.files.meanings import is_place, is_total, label_key, meanings, words
from covidlab.sources.files.numbers import is_number
from covidlab.sources.files.options import Options
from covidlab.sources.files.where import picked_rows
from covidlab.sources.names import find, place_key, plain
from covidlab.text import listed

Labels = tuple[str, ...]
"""The text cells of a row, which say what it counts."""


class Selection(NamedTuple):
    rows: list[Row]
    name: str | None
    heading: str
    """Of the column that the name stands in."""
    places: list[int]
    """Which of the labels name places."""
    all_dates: list[str]
    """Every date in the file, whatever its region."""
    notes: list[str]


class Survey(NamedTuple):
    """What a first pass keeps."""

    groups: dict[Labels, list[Labels]]
    """The distinct labels of the dated rows, tidied, each with its raw spellings."""
    undated: set[Labels]
    """The raw labels of the other rows."""
    dates: list[str]


class Match(NamedTuple):
    name: str
    """As the file spells it."""
    label: int
    groups: set[Labels]
    is_elsewhere_too: bool


def select(layout: Layout, options: Options, wanted: list[int]) -> Selection:
    """The rows of the region, with only the `wanted` columns filled. "all" takes every row."""
    region = options.region
    body = picked_rows(layout, options.where)
    survey = _survey(layout, body)
    headings = [layout.headings[column] for column in layout.labels]
    names = [sorted({labels[i] for labels in survey.groups} - {""}) for i in range(len(headings))]
    places = _places(headings, names, is_all=plain(region or "") == "all")
    widest_first = sorted(places, key=lambda i: len(names[i]))
    real = {i: [name for name in names[i] if not is_total(name)] for i in widest_first}
    notes = []
    if layout.merged:
        notes.append("A row that names no region was taken to belong to the region above it.")

    name, heading = region, ""
    chosen, undated = set(survey.groups), survey.undated
    if region is None:
        name, heading = _only_region(real, headings, options)
    elif match := _matching(region, headings, names, survey.groups):
        name, heading, chosen = match.name, headings[match.label], match.groups
        undated = {raw for raw in undated if label_key(raw[match.label]) in ("", label_key(name))}
        if match.is_elsewhere_too:
            notes.append(f"{name} was looked up under {heading!r}; it is in another column too.")
        if not all(map(any, survey.groups)):
            notes.append("Rows that name no region were left out.")
    elif plain(region) == "all":
        name = "All regions"
    elif choices := [name for column in real.values() for name in column]:
        sentence = f"The file has no {region!r}.{suggestion(region, choices)} Which is wanted?"
        raise Question(sentence, "region", choices)
    else:
        notes.append(f"The file names no region, so its counts were taken to be those of {region}.")
    raws = {raw for labels in chosen for raw in survey.groups[labels]}
    rows = list(_gather(layout, body, raws, undated, wanted))
    return Selection(rows, name, heading, places, survey.dates, notes)


def _places(headings: list[str], names: list[list[str]], is_all: bool) -> list[int]:
    """The labels that name places: by their heading, by a known name, or failing those by codes."""
    known = {place_key(name) for name in bundled.populations().index}
    places = []
    for i, heading in enumerate(headings):
        has_known = not known.isdisjoint(map(place_key, names[i][:50]))
        if is_place(heading) or (has_known and not meanings(heading)):
            places.append(i)
    if any(len(names[i]) > 1 for i in places):
        return places
    codes = [i for i, heading in enumerate(headings) if _codes_places(heading)]
    varied = [
        i for i, heading in enumerate(headings) if len(names[i]) > 1 and not meanings(heading)
    ]
    return places + (codes or (varied if is_all and len(varied) == 1 else []))


def _codes_places(heading: str) -> bool:
    own = set(words(heading))
    is_coded_place = "place" in meanings(heading) and own & {"code", "id", "key"}
    return bool(is_coded_place or own & {"fips", "zip", "postcode", "iso"})


def _only_region(
    real: dict[int, list[str]], headings: list[str], options: Options
) -> tuple[str | None, str]:
    """Its name and the heading above that, if the file has but one or `where` has chosen."""
    picked = {label_key(str(heading)) for heading in options.where}
    if several := next((names for names in real.values() if len(names) > 1), None):
        coarsest_picked = next((i for i in real if label_key(headings[i]) in picked), None)
        if coarsest_picked is not None:
            return " + ".join(real[coarsest_picked]), headings[coarsest_picked]
        raise Question(
            f"The file has {len(several)} regions: {listed(several)}. Which is wanted?",
            "region",
            [*several, "all"],
            "Choose one with region=, or add them up with region='all'.",
        )
    named = [i for i in real if real[i]]
    named = [i for i in named if not _codes_places(headings[i])] or named
    return (real[named[-1]][0], headings[named[-1]]) if named else (None, "")


def _survey(layout: Layout, body: Rows) -> Survey:
    raws: dict[Labels, None] = {}
    undated = set()
    dates: dict[str, bool] = {}
    for _, cells in body():
        if layout.wide:
            counted = any(is_number(tidy(cells[column])) for column in reversed(layout.dates))
        else:
            if (text := layout.date_text(cells)) not in dates:
                dates[text] = is_date(text, True)
            counted = dates[text]
        raw = tuple([cells[column] for column in layout.labels])
        if counted:
            raws[raw] = None
        elif not layout.wide:
            undated.add(raw)
    groups: dict[Labels, list[Labels]] = {}
    spelling: dict[tuple[int, str], str] = {}
    for raw in raws:  # "ITALY" and "Italy " are one place
        keys = [(i, label_key(_spaced(cell))) for i, cell in enumerate(raw)]
        labels = tuple(spelling.setdefault(key, _spaced(cell)) for key, cell in zip(keys, raw))
        groups.setdefault(labels, []).append(raw)
    return Survey(groups, undated, [text for text, real in dates.items() if real])


def _spaced(cell: str) -> str:
    return " ".join(tidy(cell).replace("_", " ").split())


def _matching(
    region: str, headings: list[str], names: list[list[str]], groups: Iterable[Labels]
) -> Match | None:
    """The labels of the region's rows, found by its name or its code."""

    def look_up(text: str, i: int) -> str | None:
        exact = next((name for name in names[i] if label_key(name) == label_key(text)), None)
        # Among codes only the very letters will do: "NL" is Newfoundland, or the Netherlands.
        return exact or (None if "code" in meanings(headings[i]) else find(text, names[i]))

    is_all = plain(region) == "all"  # which is not the age group "All"
    columns = [i for i, heading in enumerate(headings) if is_place(heading) or not is_all]
    hits = {i: name for i in columns if (name := look_up(region, i))}
    if not hits:
        if "," not in region:
            return None
        inner, outer = region.rsplit(",", 1)  # "Kent, Rhode Island": look for Kent among its rows
        parent = _matching(outer, headings, names, groups)
        inside = parent.groups if parent else set()
        within = [sorted({labels[i] for labels in inside} - {""}) for i in range(len(headings))]
        return _matching(inner, headings, within, inside)

    def rank(i: int) -> tuple[bool, bool, bool, int]:
        """Washington is the state before any county, and Europe its own row before its rows."""
        own = meanings(headings[i])
        return "group" in own, "continent" in own, not is_place(headings[i]), len(names[i])

    best = min(hits, key=rank)
    name = hits[best]
    chosen = {labels for labels in groups if labels[best] == name}
    for i, heading in enumerate(headings):
        parents = sorted({labels[i] for labels in chosen} - {""})
        shared = {labels[i] for labels in groups if labels[best] not in (name, "")}
        is_wider = is_place(heading) and len(names[i]) < len(names[best])
        if is_wider and len(parents) > 1 and shared & set(parents):
            choices = [f"{name}, {parent}" for parent in parents]
            raise Question(
                f"There is a {name} in {listed(parents)}. Which is wanted?", "region", choices
            )
    is_elsewhere_too = any(labels[i] == hits[i] for i in hits for labels in set(groups) - chosen)
    return Match(name, best, chosen, is_elsewhere_too)


def _gather(
    layout: Layout, body: Rows, raws: set[Labels], undated: set[Labels], wanted: list[int]
) -> Iterable[Row]:
    """A second pass. Undated rows that may be ours come too, so that none is lost unseen."""
    width, keep, clean = len(layout.headings), set(wanted), cache(tidy)
    for line, cells in body():
        labels = tuple([cells[column] for column in layout.labels])
        if labels in raws or (labels in undated and not is_date(layout.date_text(cells), True)):
            if any(map(tidy, cells[width:])):
                raise CovidLabError(
                    f"Line {line} has more cells than the header. If a number or a name there "
                    "contains the separator, as 1,234 does, put it in quotation marks."
                )
            yield line, [clean(cell) if i in keep else "" for i, cell in enumerate(cells[:width])]
