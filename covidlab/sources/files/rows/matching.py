"""Looking for a region's name, or its code, among the labels of a table."""

from collections.abc import Iterable
from typing import NamedTuple

from covidlab.errors import Question
from covidlab.sources.files.layout.headings import is_place, label_key, meanings
from covidlab.sources.names import find, plain
from covidlab.text import listed

Labels = tuple[str, ...]
"""The text cells of a row, which say what it counts."""


class Match(NamedTuple):
    name: str
    """As the file spells it."""
    label: int
    groups: set[Labels]
    is_elsewhere_too: bool


class Directory:
    """All the labels that a table's rows have."""

    def __init__(self, headings: list[str], groups: Iterable[Labels]) -> None:
        self.headings = headings
        self.groups = set(groups)
        self.names = [_names_under(i, self.groups) for i in range(len(headings))]


def _names_under(label: int, groups: Iterable[Labels]) -> list[str]:
    return sorted({labels[label] for labels in groups} - {""})


def means_all(region: str | None) -> bool:
    return region is not None and plain(region) == "all"


def find_match(region: str, directory: Directory) -> Match | None:
    """The labels of the region's rows."""
    hits = _hits(region, directory)
    if not hits:
        return _match_within(region, directory) if "," in region else None

    best = min(hits, key=lambda label: _rank(label, directory))
    chosen = {labels for labels in directory.groups if labels[best] == hits[best]}
    others = directory.groups - chosen
    is_elsewhere_too = any(hits[label] in _names_under(label, others) for label in hits)
    match = Match(hits[best], best, chosen, is_elsewhere_too)
    _check_for_namesakes(match, directory)
    return match


def _hits(region: str, directory: Directory) -> dict[int, str]:
    """Each label under which the region stands, with its spelling there."""
    hits = {}
    for label, heading in enumerate(directory.headings):
        if means_all(region) and not is_place(heading):
            continue  # the age group "All" is not what was meant
        name = _look_up(region, heading, directory.names[label])
        if name:
            hits[label] = name
    return hits


def _look_up(region: str, heading: str, names: list[str]) -> str | None:
    for name in names:
        if label_key(name) == label_key(region):
            return name
    # Among codes only the very letters will do: "NL" is Newfoundland, or the Netherlands.
    return None if "code" in meanings(heading) else find(region, names)


def _match_within(region: str, directory: Directory) -> Match | None:
    """For "Kent, Rhode Island", look for Kent among Rhode Island's rows."""
    inner, outer = region.rsplit(",", 1)
    parent = find_match(outer, directory)
    if parent is None:
        return None
    return find_match(inner, Directory(directory.headings, parent.groups))


def _rank(label: int, directory: Directory) -> tuple[bool, bool, bool, int]:
    """Washington is the state before any county, and Europe its own row before its rows."""
    heading = directory.headings[label]
    own = meanings(heading)
    return "group" in own, "continent" in own, not is_place(heading), len(directory.names[label])


def _check_for_namesakes(match: Match, directory: Directory) -> None:
    """Ask which is wanted, if the name is found within several wider places."""
    names = directory.names
    own_or_none = (match.name, "")
    elsewhere = [labels for labels in directory.groups if labels[match.label] not in own_or_none]
    for label, heading in enumerate(directory.headings):
        is_wider = is_place(heading) and len(names[label]) < len(names[match.label])
        if not is_wider:
            continue
        parents = _names_under(label, match.groups)
        hold_others_too = set(parents) & set(_names_under(label, elsewhere))
        if len(parents) > 1 and hold_others_too:
            sentence = f"There is a {match.name} in {listed(parents)}. Which is wanted?"
            raise Question(sentence, "region", [f"{match.name}, {parent}" for parent in parents])
