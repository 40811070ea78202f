"""A region's rows with their dates. Whatever has none is left out with a note, or asked about."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import is_total, meanings
from covidlab.sources.files.parsing.numbers import is_number, rough_sizes
from covidlab.sources.files.rows.calendar import find_calendar
from covidlab.sources.files.rows.table import JOINT, Table, check_lengths, from_above

YES = {"true", "t", "yes", "y", "1", "x", "*", "ja", "oui", "si", "sim"}
NO = {"false", "f", "no", "n", "0", "nein", "non", "nao"}


class Dated(NamedTuple):
    rows: pd.DataFrame
    """The line, group, stamp, date and version of each dated value."""
    texts: dict[str, np.ndarray]
    """For each column of numbers, its cell in each of those rows."""
    undated: pd.DataFrame
    """The rows whose date is blank or a word, by their position in the table."""
    beside: dict[str, np.ndarray]
    """The same as `texts`, or a wide table's columns that are not days, such as the population."""
    labels: pd.DataFrame
    """The whole table's, by group."""
    places: Sequence[str] = ()
    """The headings of the labels that name places."""


class DatedTable:
    """A whole table with its calendar, from which any region's rows are quick to take."""

    def __init__(self, table: Table, ledger: Ledger) -> None:
        self.table = table
        self.days, self.is_versioned, self.week_evidence = find_calendar(table, ledger)
        self.last = self.days["date"].max()
        self._is_blank = (self.days["text"].str.strip("-") == "").to_numpy()
        rows = table.rows
        if table.layout.wide:
            self.rows = rows[np.array([_has_number(text) for text in table.packed], bool)]
            return
        if ledger.told.undated == "above":
            rows["stamp"] = from_above(rows["stamp"], self._is_blank)
        self.rows = self._with_dates(rows)

    def _with_dates(self, rows: pd.DataFrame) -> pd.DataFrame:
        stamps = rows["stamp"].to_numpy()
        columns = {name: self.days[name].to_numpy()[stamps] for name in ("date", "version")}
        return rows.assign(**columns)

    @cached_property
    def _positions(self) -> dict:
        return self.rows.groupby("group").indices

    @cached_property
    def flags(self) -> pd.DataFrame:
        """For each label that speaks of it, whether each group is marked as incomplete."""
        flags = {}
        for heading, labels in self.table.labels.items():
            own = meanings(str(heading))
            marks = YES if "incomplete" in own else NO if "complete" in own else set()
            names = labels.unique()[:50]
            marked = [x for x in names if x.lower() in marks or "incomplete" in meanings(x)]
            if marked:
                flags[heading] = labels.isin(marked)
        return pd.DataFrame(flags, self.table.labels.index)

    def of(self, groups: np.ndarray, ledger: Ledger) -> Dated:
        """The rows of these groups."""
        nothing = np.array([], int)
        positions = np.concatenate([nothing, *(self._positions.get(i, nothing) for i in groups)])
        rows = self.rows.take(np.sort(positions))
        check_lengths(self.table, rows["line"], ledger)
        undated = rows[:0]
        if not self.table.layout.wide and rows["date"].hasnans:
            undated = self._undated(rows[rows["date"].isna()], ledger)
            rows = rows[rows["date"].notna()]
        if ledger.told.as_of is not None:
            rows = rows[rows["version"] <= ledger.told.as_of]
        is_long = self.days["is_long"].to_numpy()[rows["stamp"]]
        if is_long.any() and not is_long.all():
            ledger.warn(f"{is_long.sum():,} rows for whole months or years were left out.")
            rows = rows[~is_long]
        if rows.empty:
            raise CovidLabError("No row has both a date and this region. Check region= and as_of=.")
        return self.with_numbers(rows, undated)

    def with_numbers(self, rows: pd.DataFrame, undated: pd.DataFrame) -> Dated:
        """A wide table's rows become one for each date."""
        cells = self.table.numbers(rows.index)
        texts = dict(zip(self.table.layout.named(self.table.kept), cells.T))
        if not self.table.layout.wide:
            return Dated(rows.reset_index(drop=True), texts, undated, texts, self.table.labels)
        stamps = np.flatnonzero(self.days["date"].notna())
        each = rows.take(np.repeat(range(len(rows)), len(stamps))).reset_index(drop=True)
        each["stamp"] = np.tile(stamps, len(rows))
        others = self.days["text"][self.days["date"].isna()]
        beside = {heading: texts[heading].repeat(len(stamps)) for heading in others}
        texts = {"counts": cells[:, stamps].ravel()}
        return Dated(self._with_dates(each), texts, undated, beside, self.table.labels)

    def _undated(self, rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
        """Without totals, footnotes and repeated headers. A date that is wrong is asked about."""
        table = self.table
        texts, every_label = self.days["text"].to_numpy(), table.labels.to_numpy()
        kept = []
        for row, line, group, stamp in rows[["line", "group", "stamp"]].itertuples():
            text, labels = texts[stamp], every_label[group]
            has_count = _has_number(table.packed[row])
            may_be_a_patient = not table.kept and re.search(r"\d[-/.]\d", text)
            has_digits = re.search(r"\d", text) and ledger.told.undated != "omit"
            if any(map(is_total, [text, *labels])):
                ledger.note(f"Line {line} was taken for a row of totals, and left out." * has_count)
            elif has_digits and (has_count or may_be_a_patient):
                sentence = f"Line {line} has a count, but {text[:40]!r} for its date. Omit it?"
                advice = "Write the date as 2020-03-18, or pass undated='omit'."
                raise Question(sentence, "undated", ["omit"], advice)
            elif has_count or (any(labels) and text not in table.layout.headings):
                kept.append(line)
        return rows[rows["line"].isin(kept)]

    def note_undated(self, found: Dated, heading: str | None, metric: str, ledger: Ledger) -> None:
        """Say how much had no date, under `heading` or in patients. Ask if cells were merged."""
        rows = found.undated
        if rows.empty:
            return
        amount = 0 if heading else len(rows)
        if heading in found.texts:
            texts = self.table.numbers(rows.index)[:, list(found.texts).index(heading)]
            amount = rough_sizes(texts).sum()
        is_empty = self._is_blank[rows["stamp"]]
        has_count = np.array([_has_number(text) for text in self.table.packed[rows.index]])
        within = rows["line"][is_empty & has_count & (rows["line"] < found.rows["line"].max())]
        allowed = len(found.rows) / 10 if self.table.layout.labels else 0
        if heading and len(within) > allowed and ledger.told.undated is None:
            sentence = (
                f"Line {within.iloc[0]} has a count, but not its own date. "
                "Should such rows take the date above them, or be left out?"
            )
            raise Question(sentence, "undated", ["above", "omit"])
        holding = f", holding {amount:,.0f} {metric}" if amount else ""
        first = rows["line"].iloc[0]
        ledger.warn(f"Rows with no date were left out: {len(rows):,}{holding}, from line {first}.")


def _has_number(packed: str) -> bool:
    return any(is_number(cell[0].strip(" '=\"")) for cell in re.finditer(f"[^{JOINT}]+", packed))
