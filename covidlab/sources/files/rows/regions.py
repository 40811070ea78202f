"""Picking one region's rows out of a table, in two passes: one to look, and one to keep."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources import bundled
from covidlab.sources.files.layout.columns import Layout
from covidlab.sources.files.layout.headings import is_place, is_total, label_key, meanings, words
from covidlab.sources.files.opening.cells import Row, Rows, tidy
from covidlab.sources.files.options import Options
from covidlab.sources.files.parsing.dates import is_date
from covidlab.sources.files.parsing.numbers import is_number
from covidlab.sources.files.rows.matching import Directory, Labels, Match, find_match, means_all
from covidlab.sources.files.rows.where import picked_rows
from covidlab.sources.names import place_key
from covidlab.text import listed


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


def select(layout: Layout, options: Options, wanted: list[int]) -> Selection:
    """The rows of the region, with only the `wanted` columns filled. "all" takes every row."""
    body = picked_rows(layout, options.where)
    survey = _survey(layout, body)
    directory = Directory(layout.label_headings, survey.groups)
    places = _places(directory, means_all(options.region))
    notes = []
    if layout.merged:
        notes.append("A row that names no region was taken to belong to the region above it.")

    region = options.region
    match = None if region is None else find_match(region, directory)
    if region is None:
        name, heading = _only_region(directory, places, options)
    elif match is not None:
        name, heading = match.name, directory.headings[match.label]
        notes += _about_the_match(match, directory)
        survey = _narrowed(survey, match)
    elif means_all(region):
        name, heading = "All regions", ""
    else:
        _check_none_is_named(region, directory, places)
        name, heading = region, ""
        notes.append(f"The file names no region, so its counts were taken to be those of {region}.")
    rows = list(_gather(layout, body, survey, wanted))
    return Selection(rows, name, heading, places, survey.dates, notes)


def _survey(layout: Layout, body: Rows) -> Survey:
    dated: dict[Labels, None] = {}  # a set that keeps its order
    undated = set()
    is_real_date: dict[str, bool] = {}
    for _, cells in body():
        raw = tuple([cells[column] for column in layout.labels])
        if layout.wide:
            if any(is_number(tidy(cells[column])) for column in reversed(layout.dates)):
                dated[raw] = None
            continue
        text = layout.date_text(cells)
        if text not in is_real_date:
            is_real_date[text] = is_date(text, True)
        if is_real_date[text]:
            dated[raw] = None
        else:
            undated.add(raw)
    dates = [text for text, is_real in is_real_date.items() if is_real]
    return Survey(_by_spelling(dated), undated, dates)


def _by_spelling(raws: Iterable[Labels]) -> dict[Labels, list[Labels]]:
    """Each label takes the first of its spellings, so that "ITALY" and "Italy " are one place."""
    groups: dict[Labels, list[Labels]] = {}
    first_spelling: dict[tuple[int, str], str] = {}
    for raw in raws:
        labels = []
        for label, cell in enumerate(raw):
            text = " ".join(tidy(cell).replace("_", " ").split())
            labels.append(first_spelling.setdefault((label, label_key(text)), text))
        groups.setdefault(tuple(labels), []).append(raw)
    return groups


def _places(directory: Directory, is_all: bool) -> list[int]:
    """The labels that name places: by their heading, by a known name, or failing those by codes."""
    headings = directory.headings
    known = {place_key(name) for name in bundled.populations().index}
    places = []
    for label, heading in enumerate(headings):
        has_known = any(place_key(name) in known for name in directory.names[label][:50])
        if is_place(heading) or (has_known and not meanings(heading)):
            places.append(label)

    varied = [label for label, names in enumerate(directory.names) if len(names) > 1]
    if set(places) & set(varied):
        return places
    codes = [label for label, heading in enumerate(headings) if _codes_places(heading)]
    if codes:
        return places + codes
    # "all" asks for a sum over places, so a lone label that we cannot read must name them.
    unknown = [label for label in varied if not meanings(headings[label])]
    if is_all and len(unknown) == 1:
        return places + unknown
    return places


def _codes_places(heading: str) -> bool:
    own = set(words(heading))
    is_coded_place = "place" in meanings(heading) and own & {"code", "id", "key"}
    return bool(is_coded_place or own & {"fips", "zip", "postcode", "iso"})


def _regions_by_label(directory: Directory, places: list[int]) -> dict[int, list[str]]:
    """The names of places, without any "Total". The label with the widest places comes first."""
    regions = {}
    for label in sorted(places, key=lambda label: len(directory.names[label])):
        regions[label] = [name for name in directory.names[label] if not is_total(name)]
    return regions


def _only_region(
    directory: Directory, places: list[int], options: Options
) -> tuple[str | None, str]:
    """Its name and the heading above that, if the file has but one or `where` has chosen."""
    headings = directory.headings
    regions = _regions_by_label(directory, places)
    several = [names for names in regions.values() if len(names) > 1]
    if several:
        picked = {label_key(str(heading)) for heading in options.where}
        for label, names in regions.items():
            if label_key(headings[label]) in picked:
                return " + ".join(names), headings[label]
        raise _which_region(several[0])

    named = [label for label, names in regions.items() if names]
    if not named:
        return None, ""
    in_words = [label for label in named if not _codes_places(headings[label])]
    narrowest = (in_words or named)[-1]
    return regions[narrowest][0], headings[narrowest]


def _which_region(names: list[str]) -> Question:
    sentence = f"The file has {len(names)} regions: {listed(names)}. Which is wanted?"
    advice = "Choose one with region=, or add them up with region='all'."
    return Question(sentence, "region", [*names, "all"], advice)


def _check_none_is_named(region: str, directory: Directory, places: list[int]) -> None:
    """A file that lacks the region may stand for it only if it names no other."""
    choices = []
    for names in _regions_by_label(directory, places).values():
        choices += names
    if choices:
        sentence = f"The file has no {region!r}.{suggestion(region, choices)} Which is wanted?"
        raise Question(sentence, "region", choices)


def _about_the_match(match: Match, directory: Directory) -> list[str]:
    notes = []
    if match.is_elsewhere_too:
        heading = directory.headings[match.label]
        notes.append(f"{match.name} was looked up under {heading!r}; it is in another column too.")
    if any(not any(labels) for labels in directory.groups):
        notes.append("Rows that name no region were left out.")
    return notes


def _narrowed(survey: Survey, match: Match) -> Survey:
    """To the region's own rows, and the undated rows that name it or name nothing."""
    groups = {labels: survey.groups[labels] for labels in match.groups}
    may_be_ours = ("", label_key(match.name))
    undated = {raw for raw in survey.undated if label_key(raw[match.label]) in may_be_ours}
    return Survey(groups, undated, survey.dates)


def _gather(layout: Layout, body: Rows, survey: Survey, wanted: list[int]) -> Iterator[Row]:
    """The second pass. Undated rows that may be ours come too, so that none is lost unseen."""
    ours = {raw for spellings in survey.groups.values() for raw in spellings}
    undated = survey.undated
    width = len(layout.headings)
    kept = set(wanted)
    tidied = cache(tidy)
    for line, cells in body():
        raw = tuple([cells[column] for column in layout.labels])
        if raw in ours or (raw in undated and not is_date(layout.date_text(cells), True)):
            if any(map(tidy, cells[width:])):
                raise CovidLabError(
                    f"Line {line} has more cells than the header. If a number or a name there "
                    "contains the separator, as 1,234 does, put it in quotation marks."
                )
            yield line, [tidied(cell) if i in kept else "" for i, cell in enumerate(cells[:width])]
