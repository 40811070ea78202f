"""One region of a file as Cases, with the receipt that shows how they were made."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.receipt import Entry, Receipt, fingerprint
from covidlab.sources.files.counts.counting import Counted, count
from covidlab.sources.files.counts.habits import Habits
from covidlab.sources.files.counts.measures import ROWS
from covidlab.sources.files.counts.population import find_population
from covidlab.sources.files.counts.series import Days, every_day
from covidlab.sources.files.counts.spans import DAY
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import meanings, metric_of
from covidlab.sources.files.options import Options
from covidlab.sources.files.rows.regions import Directory, Selection, known_places
from covidlab.sources.files.rows.row_dates import DatedTable
from covidlab.sources.files.rows.table import open_table
from covidlab.sources.names import place_key
from covidlab.text import day_text

SHOWN = 4  # of the last reports, in a receipt


class OpenFile:
    """What holds for the whole file is worked out once, for however many regions."""

    def __init__(self, source: object, options: Options, is_all: bool) -> None:
        self.told = replace(options)
        self.ledger = Ledger(options)
        self.table = open_table(source, self.ledger)
        self.dated = DatedTable(self.table, self.ledger)
        self.directory = Directory(self.dated, self.ledger, is_all)
        self.habits = cache(self._habits)
        self.source = _as_code(source, self.table.name)

    def _habits(self, by_row: bool, by_column: bool, heading: str | None) -> Habits:
        """The other regions have a say if the one being read was picked by its row or column."""
        groups = self.directory.labels.index[: None if by_row or by_column else 0]
        columns = list(self.directory.in_headings) if by_column else []
        return Habits(self.dated, self.ledger, groups, columns, heading)

    def cases(self, under: str | None = None, **more: object) -> Cases:
        """With `more` arguments. `under` is the heading that the region stands under, if known."""
        ledger = self.ledger.branch(**more)
        selection = self.directory.select(ledger, under)
        found = self.dated.of(selection.groups, ledger)._replace(places=self.directory.places)
        if selection.columns and ledger.told.column is None:
            found = found._replace(texts={x: found.texts[x] for x in selection.columns})
        # A name that we do not know, under a heading that we do not know, is a place too.
        is_unknown = selection.heading and not meanings(f"{selection.heading} {selection.name}")
        by_row = bool(under or is_unknown) or selection.heading in found.places
        habits = partial(self.habits, by_row, bool(selection.columns))
        counted = count(self.dated, found, habits, ledger)
        self.dated.note_undated(found, counted.heading, counted.metric, ledger)
        name = self._name(selection, counted, ledger)
        days = every_day(counted, habits(counted.heading), ledger)
        population = ledger.told.population
        if population is None:
            population = find_population(counted.rows, found, name, selection.heading, ledger)
        _check_sense(days, population, counted.is_count, ledger)
        incomplete_from = self._incomplete_from(counted.rows, days, ledger)
        about = name, population, tuple(ledger.notes), counted.metric
        mark = fingerprint(days.daily, days.before, *about, counted.is_count)
        return Cases(
            *(days.daily, *about, days.before),
            step=days.step,
            is_count=counted.is_count,
            ceiling=counted.ceiling,
            incomplete_from=incomplete_from,
            versions=_versions(counted.versions, days),
            code=self.directory.code(selection),
            receipt=self._receipt(counted, days, ledger, more, mark),
        )

    def _name(self, selection: Selection, counted: Counted, ledger: Ledger) -> str:
        """The region's name, or else the heading of a column that may name it, or the file's."""
        told = ledger.told
        other = known_places().get(place_key(counted.heading or ""))
        if told.region and other and not (selection.heading or selection.columns or told.column):
            raise CovidLabError(f"The file has no {told.region!r}, only a column for {other}.")
        column = told.column or ledger.settled.get("column")
        may_name_it = isinstance(column, str) and column != ROWS and not metric_of(column)
        if selection.name or (may_name_it and told.column):
            return selection.name or str(column)
        name = Path(self.table.name).stem
        if may_name_it:  # once the call names the column, it must give the name too
            ledger.settled["region"] = name
        return name

    def _incomplete_from(
        self, rows: pd.DataFrame, days: Days, ledger: Ledger
    ) -> pd.Timestamp | None:
        """The first of the last days, if every report since then is marked as incomplete."""
        if not self.dated.flags.size:
            return None
        is_marked = self.dated.flags.any(axis=1).to_numpy()[rows["group"]]
        by_date = pd.Series(is_marked, rows["date"] + days.shift).groupby(level=0).any()
        by_date = by_date[: days.daily.index[-1]]
        if by_date.all() or not by_date.iloc[-1]:  # a mark on every row singles out none
            return None
        first = by_date.index[~by_date][-1] + DAY
        ledger.warn(f"The file marks the counts from {day_text(first)} on as incomplete.")
        return first

    def _receipt(
        self, counted: Counted, days: Days, ledger: Ledger, more: dict, mark: int
    ) -> Receipt:
        rows, daily = counted.rows, days.daily
        first = daily.index[0]
        ends = (rows["date"].to_numpy() - (first - days.shift).to_numpy()) // DAY.to_numpy()
        lines, positions = rows["line"].to_numpy(), rows.index.to_numpy()
        dates = self.dated.days["text"].to_numpy()[rows["stamp"].to_numpy()]
        entries = []
        for day, length in zip(days.reports.index[-SHOWN:], days.reports.to_numpy()[-SHOWN:]):
            position = (day - first).days
            away = np.abs(ends - position)
            own = np.flatnonzero((away == away.min()) & (away < length))
            if len(own) and 0 <= position < len(daily):
                texts = [] if counted.texts is None else counted.texts[positions[own]].tolist()
                made = daily.to_numpy()[: position + 1][-length:].sum()
                entries.append(
                    Entry(lines[own].tolist(), dates[own[0]], texts, day, int(length), made)
                )

        given = {**vars(self.told), **more, "metric": counted.metric, **ledger.settled}
        given["guess"] = False
        is_within = (ends >= -1) & (ends < len(daily) + 3)  # a holiday may have moved the last
        return Receipt(
            file=self.table.name,
            rows_used=len(pd.unique(lines[is_within])),
            rows_in_file=len(self.table.rows),
            entries=tuple(entries),
            total=float(days.daily.sum()) if counted.is_count else None,
            before=float(days.before),
            unusual=tuple(note for note, is_unusual in ledger.notes.items() if is_unusual),
            routine=tuple(note for note, is_unusual in ledger.notes.items() if not is_unusual),
            source=self.source,
            arguments={name: _plain(value) for name, value in given.items() if value is not None},
            fingerprint=mark,
        )


def _check_sense(days: Days, population: float | None, is_count: bool, ledger: Ledger) -> None:
    counts = days.daily.to_numpy()
    total = days.before + counts.sum()
    if is_count and population and total > population:
        remedy = "Check column= and kind=."
        ledger.warn(f"{total:,.0f} is more than all {population:,.0f} people. {remedy}")
    if counts.min() < 0:
        taken = -counts[counts < 0].sum()
        note = f"Corrections take back {taken:,.0f} in all. They were kept, as negative counts."
        ledger.note(note, is_unusual=taken > 0.02 * abs(total))


def _versions(history: pd.DataFrame | None, days: Days) -> pd.DataFrame | None:
    if history is None:
        return None
    history = history.assign(date=history["date"] + days.shift)
    return history[history["date"].between(*days.daily.index[[0, -1]])].reset_index(drop=True)


def _as_code(source: object, name: str) -> str:
    """How a call would give the source: by its path or its name, or else as a variable."""
    if isinstance(source, str | os.PathLike):
        return repr(os.fspath(source))
    is_unnamed = isinstance(source, pd.DataFrame | pd.Series | bytes) or name == "the upload"
    return "source" if is_unnamed else repr(name)


def _plain(value: object) -> object:
    """As Python's own types, so that the call needs no import."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | range):
        return [_plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str | int | float | None):
        return value
    return str(value).removesuffix(" 00:00:00")
