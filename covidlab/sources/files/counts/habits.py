"""How the whole file reports, which settles what one region's own rows leave in doubt."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from covidlab.errors import CovidLabError
from covidlab.sources.files.counts import kinds, shapes
from covidlab.sources.files.decisions import DOUBTFUL, PROOF, Decision, Evidence, Ledger
from covidlab.sources.files.layout.headings import meanings
from covidlab.sources.files.parsing.numbers import is_number, read_numbers
from covidlab.sources.files.rows.row_dates import DatedTable

POLLED = 30  # regions
MEASURES = {"cases", "deaths", "daily", "cumulative", "total"}  # in which columns must be alike


@dataclass
class Habits:
    """Of one column, or of a list of patients. Each is worked out when it is first wanted."""

    dated: DatedTable
    ledger: Ledger
    groups: pd.Index
    """Of the rows that `where` picks. Empty unless a region is being read."""
    columns: list[str]
    """The regions' own, where the headings name them."""
    heading: str | None

    @cached_property
    def _sample(self) -> pd.DataFrame:
        """The latest rows and a spread of the others, with their `text`."""
        rows, some = self.dated.rows, 100
        if "date" in rows:
            rows, some = rows.dropna(subset="date").sort_values("date"), 3000
        sample = pd.concat([rows[:: len(rows) // some + 1], rows[-some:]])
        found = self.dated.with_numbers(sample, rows[:0])
        usual = next(iter(found.texts.values())) if self.heading else "1"
        return found.rows.assign(text=found.texts.get(str(self.heading), usual))

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        """Up to the last that has a number."""
        dates = pd.DatetimeIndex(self.dated.days["date"].dropna().unique()).sort_values()
        return dates[~(dates > self._sample["date"][self._sample["text"].map(is_number)].max())]

    @cached_property
    def has_zeros(self) -> bool:
        return self._sample["text"].str.fullmatch(r"0([.,]0*)?").mean() > 0.01

    @cached_property
    def has_holes(self) -> bool:
        """Whether blank cells, or missing rows, are common."""
        is_hole = ~self._sample["text"].map(is_number)
        if "date" in self.dated.rows:
            rows = self.dated.rows.dropna(subset="date").sort_values("date")
            places = pd.Series(self.dates.searchsorted(rows["date"]), rows.index)
            is_hole = pd.concat([is_hole, places.groupby(rows["group"]).diff() > 1])
        return is_hole.mean() >= 0.1

    @cached_property
    def _regions(self) -> list[pd.Series]:
        """The numbers of a spread of the regions. Those that never change have no say."""
        own = str(self.heading)
        like = [x for x in self.columns if meanings(x) & MEASURES == meanings(own) & MEASURES]
        regions, ledger = [], self.ledger.branch()
        with suppress(CovidLabError, KeyError):  # a fault in another region is not this one's
            found = self.dated.of(self.groups[:: len(self.groups) // POLLED + 1].to_numpy(), ledger)
            for heading in like[:POLLED] or [own]:
                values = read_numbers(found.texts[heading], found.rows["line"].tolist(), ledger)
                rows = found.rows.assign(value=values).dropna(subset="value")
                latest = rows.sort_values("version").groupby(["group", "date"])["value"].last()
                regions += [each.droplevel("group") for _, each in latest.groupby("group")]
        return [values for values in regions if values.nunique() > 1]

    @cached_property
    def has_fractions(self) -> bool | None:
        return most([shapes.has_fractions(values.to_numpy()) for values in self._regions])

    @cached_property
    def _kind(self) -> str | None:
        votes = []
        for values in self._regions:
            shown = {x.choice for x in kinds.which_kind(str(self.heading), values, values).evidence}
            is_brief = shown == {"cumulative"} and len(values) < shapes.FEW  # any few may rise
            votes.append(shown.pop() if len(shown) == 1 and not is_brief else None)
        return most(votes)

    def weigh(self, own: Decision) -> Decision:
        """A column is all of one kind, so most regions overrule the look of one region's numbers.

        They do not overrule a sign of 7-day sums, which only busy regions show.
        """
        shown = {each.choice for each in own.evidence}
        is_stated = len(shown) == 1 and own.evidence[0].strength == PROOF
        if is_stated or "7-day sum" in shown or "cumulative" not in own.choices:
            return own
        if self._kind not in kinds.NAMED or shown == {self._kind}:
            return own
        note = kinds.TAKEN.format(f"{kinds.NAMED[self._kind]}, like most regions'")
        return own._replace(evidence=[Evidence(self._kind, note, DOUBTFUL)])


def most(votes: list) -> Any:
    """What seven in ten agree on, if they are three or more."""
    agreed = (x for x, number in Counter(votes).items() if number >= max(0.7 * len(votes), 3))
    return next(agreed, None)
