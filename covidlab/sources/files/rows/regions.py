"""Which rows: the regions that a table has, in its labels or its headings, and one of them."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import Question, suggestion
from covidlab.sources import bundled
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout import headings as heads
from covidlab.sources.files.layout.headings import is_place, is_total, label_key, meanings, words
from covidlab.sources.files.rows.row_dates import DatedTable
from covidlab.sources.files.rows.table import heading_for, picked_groups
from covidlab.sources.names import place_key, plain
from covidlab.text import listed


class Selection(NamedTuple):
    groups: np.ndarray
    name: str | None
    heading: str = ""
    """Of the column that the name stands in."""
    columns: list[str] | None = None
    """The region's own columns, where the headings name the regions."""


@cache
def known_places() -> dict[str, str]:
    """The bundled table's names, by their keys."""
    return {place_key(name): name for name in bundled.populations().index}


class Directory:
    """The labels of the rows that `where` picks."""

    def __init__(self, dated: DatedTable, ledger: Ledger, is_all: bool) -> None:
        self.table = dated.table
        self.labels = picked_groups(self.table, ledger.where)
        is_dated = dated.rows.get("date", dated.rows["line"]).notna()
        real = self.labels[self.labels.index.isin(dated.rows["group"][is_dated])]
        self._picked = [heading_for(self.table.layout, each) for each in ledger.where]
        self.names = {str(each): sorted(set(real[each]) - {""}) for each in real.columns}
        self._columns = {heading: self.labels[heading].to_numpy() for heading in self.names}
        self.is_coded = cache(self._is_coded)
        self._keys = cache(self._keys_under)
        layout = self.table.layout
        self.places = self._places(is_all)
        self.in_headings = heads.regions_in([] if layout.wide else layout.named(layout.numeric))

    def _places(self, is_all: bool) -> list[str]:
        """Labels that name places: by their heading, by a known name, or failing those by codes."""
        places = []
        for heading, names in self.names.items():
            has_known = any(place_key(name) in known_places() for name in names[:50])
            if is_place(heading) or (has_known and not meanings(heading)):
                places.append(heading)
        varied = [heading for heading, names in self.names.items() if len(names) > 1]
        if set(places) & set(varied):
            return places
        codes = [heading for heading in self.names if heads.codes_places(heading)]
        # "all" asks for every place, so a lone label that we cannot read must name them.
        unknown = [heading for heading in varied if not meanings(heading)]
        return places + (codes or (unknown if is_all and len(unknown) == 1 else []))

    def regions(self, heading: str) -> list[str]:
        return [name for name in self.names[heading] if not is_total(name)]

    def _is_coded(self, heading: str) -> bool:
        names = self.names[heading][:50]
        codes = [name for name in names if re.fullmatch(r"[A-Z]{2,3}|[A-Z]{0,4}[\d.]+[A-Z]?", name)]
        return heads.codes_places(heading) or len(codes) > len(names) / 2

    def menu(self) -> str | None:
        """The heading to list regions from: names before codes, countries, and then the widest."""

        def rank(heading: str) -> tuple[bool, bool, int]:
            is_country = bool(heads.COUNTRY & set(words(heading)))
            return self.is_coded(heading), not is_country, len(self.names[heading])

        return min((x for x in self.places if len(self.regions(x)) > 1), key=rank, default=None)

    def select(self, ledger: Ledger, under: str | None = None) -> Selection:
        """The rows of the region that was asked for. "all" takes every row."""
        region = ledger.told.region
        every = self.labels.index.to_numpy()
        if region is None:
            return Selection(every, *self._only_region())
        own = [x for x, name in self.in_headings.items() if _squeezed(name) == _squeezed(region)]
        if own and (ledger.told.column is None or not self.places):
            return Selection(every, self.in_headings[own[0]], "", own)
        if match := self._match(region, np.ones(len(every), bool), ledger, under):
            if (self._columns[match.heading] == "").any():
                ledger.note("Rows that name no region were left out.")
            return match._replace(groups=every[match.groups])
        if plain(region) == "all":
            return Selection(every, "All regions")
        widest_first = sorted(self.places, key=lambda heading: heading != self.menu())
        choices = [name for heading in widest_first for name in self.regions(heading)]
        if choices:
            sentence = f"The file has no {region!r}.{suggestion(region, choices)} Which is wanted?"
            raise Question(sentence, "region", choices)
        ledger.note(f"The file names no region, so its counts were taken to be those of {region}.")
        return Selection(every, region)

    def _only_region(self) -> tuple[str | None, str]:
        """Its name and the heading above that, if the file has but one or `where` has chosen."""
        widest_first = sorted(self.places, key=lambda heading: len(self.names[heading]))
        if menu := self.menu():
            for heading in widest_first:
                if heading in self._picked:
                    return " + ".join(self.regions(heading)), heading
            names = self.regions(menu)
            sentence = f"The file has {len(names)} regions: {listed(names)}. Which is wanted?"
            advice = "Choose one with region=, or add them up with region='all'."
            raise Question(sentence, "region", [*names, "all"], advice)
        named = [heading for heading in widest_first if self.regions(heading)]
        in_words = [each for each in named if not heads.codes_places(each)]
        in_words = [each for each in in_words if not self.is_coded(each)] or in_words or named
        return (self.regions(in_words[-1])[0], in_words[-1]) if named else (None, "")

    def _keys_under(self, heading: str) -> tuple[dict[str, str], dict[str, str]]:
        # Among codes only the very letters will do: "NL" is Newfoundland, or the Netherlands.
        names = self.names[heading][::-1]
        aliases = {} if "code" in meanings(heading) else {place_key(name): name for name in names}
        return {label_key(name): name for name in names}, aliases

    def _match(
        self, region: str, among: np.ndarray, ledger: Ledger, under: str | None = None
    ) -> Selection | None:
        """With a mask for its groups. For "Kent, Delaware", Kent is sought `among` Delaware's."""
        hits = {}
        for heading, labels in self._columns.items():
            exact, aliases = self._keys(heading)
            name = exact.get(label_key(region)) or aliases.get(place_key(region))
            is_meant = plain(region) != "all" or is_place(heading)  # and not the age group "All"
            if name and is_meant and (own := among & (labels == name)).any():
                hits[heading] = Selection(own, name, heading)
        if not hits:
            inner, _, outer = region.rpartition(",")
            parent = self._match(outer, among, ledger) if inner else None
            return parent and self._match(inner, parent.groups, ledger, under)
        match = hits[min(hits, key=self._rank)]
        # Where a patient lives and where they fell ill are often, but not always, one place.
        rivals = [x for x in hits if is_place(x) and hits[x].groups[match.groups].mean() > 0.5]
        if any((hits[x].groups & ~match.groups).any() for x in rivals) and not under:
            rivals.sort(key=lambda x: (x not in self._picked, -hits[x].groups.sum()))
            choices = [{**ledger.where, x: hits[x].name} for x in rivals]
            if rivals[0] not in self._picked:
                raise Question(f"{match.name} is in several columns. Which?", "where", choices)
            match = hits[rivals[0]]
        if under in hits and under != match.heading:
            match = hits[str(under)]
            ledger.settled["where"] = {**ledger.where, under: match.name}
        elif any((other.groups & ~match.groups).any() for other in hits.values()):
            place = f"{match.name} was looked up under {match.heading!r}"
            ledger.note(f"{place}; it is in another column too.")
        self._check_for_namesakes(match, among)
        return match

    def _rank(self, heading: str) -> tuple[bool, bool, bool, int]:
        """Washington is the state before any county, and Europe its own row before its rows."""
        own = meanings(heading)
        return "group" in own, "continent" in own, not is_place(heading), len(self.names[heading])

    def _check_for_namesakes(self, match: Selection, among: np.ndarray) -> None:
        """Ask which is wanted, if the name is found within several wider places."""
        elsewhere = among & ~match.groups & (self._columns[match.heading] != "")
        wider = [x for x in self.names if len(self.names[x]) < len(self.names[match.heading])]
        for labels in [self._columns[heading] for heading in wider if is_place(heading)]:
            parents = sorted(set(labels[match.groups]) - {""})
            if len(parents) > 1 and set(parents) & set(labels[elsewhere]):
                sentence = f"There is a {match.name} in {listed(parents)}. Which is wanted?"
                raise Question(sentence, "region", [f"{match.name}, {each}" for each in parents])

    def code(self, selection: Selection) -> str | None:
        """The file's code for the region: one that all of its rows have, and no other row."""
        if selection.columns:
            return selection.name if re.fullmatch(r"[A-Z]{2,3}|\d+", str(selection.name)) else None
        is_own = self.labels.index.isin(selection.groups)
        for heading, labels in self._columns.items():
            if is_own.any() and (heading in self.places or heads.codes_places(heading)):
                first = labels[is_own][0]
                if first and self.is_coded(heading) and ((labels == first) == is_own).all():
                    spelled: pd.Series = self.table.spelled[heading]
                    return spelled[selection.groups[0]].removesuffix(".0")
        return None


@lru_cache(maxsize=8192)
def _squeezed(name: str) -> str:
    return place_key(heads.spaced_out(name)).replace(" ", "")
