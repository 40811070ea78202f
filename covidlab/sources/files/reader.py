"""`read`: any table of dates and counts, as Cases."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question, check_optional
from covidlab.sources import bundled
from covidlab.sources.files import containers, measures, series
from covidlab.sources.files.cells import Row, readings
from covidlab.sources.files.dating import Dated, dated
from covidlab.sources.files.kinds import kind_of_measure
from covidlab.sources.files.layout import Layout, find_layout
from covidlab.sources.files.meanings import meanings, metric_of, words
from covidlab.sources.files.numbers import is_number, read_numbers, rough_sizes
from covidlab.sources.files.options import Options, check_text
from covidlab.sources.files.parts import Labelling, one_per_day
from covidlab.sources.files.regions import Selection, select
from covidlab.sources.names import find, plain


def read(
    source: Any, region: str | None = None, *, column: str | None = None, kind: str | None = None,
    dayfirst: bool | None = None, population: float | None = None, metric: str | None = None,
    duplicates: str | None = None, decimal: str | None = None, date_column: str | None = None,
    sheet: str | None = None, encoding: str | None = None, where: Mapping[str, Any] | None = None,
    as_of: Any = None, weeks: str | None = None,
) -> Cases:  # fmt: skip
    """Counts from a CSV, TSV or xlsx file of up to 500 MB, zipped or not, or from a pandas table.

    What is assumed is said in `notes`. What cannot be worked out raises a `Question`, which names
    one of these arguments and its choices.

    region: a name or a code, or "all" for the sum. where: other rows to pick, as {heading: value}.
    column: the heading of the counts, or "rows" to count patients. metric: "cases" or "deaths".
    kind: "daily" for new counts, even by the week; "cumulative", "7-day sum" or "7-day mean".
    dayfirst: whether 03/04/2020 is in April. weeks: "iso" or "cdc". decimal: "." or ",".
    duplicates: with two values for a day, take the "sum", the "first" or the "last".
    as_of: use only what had been published by this day.
    date_column, sheet, encoding: which dates, which sheet or zipped file, which character set.
    """
    if decimal is None and containers.is_table(source):
        decimal = "."
    options = Options(
        region=region, column=column, kind=kind, dayfirst=dayfirst, metric=metric, weeks=weeks,
        duplicates=duplicates, decimal=decimal, date_column=date_column, as_of=as_of,
        where={} if where is None else where,
    )  # fmt: skip
    check_optional("population", population, 1)
    check_text("encoding", encoding)
    try:
        file, sheet = containers.unpacked(containers.as_file(source), sheet)
        ways, notes = readings(file, encoding)
        layout = find_layout(file.name, ways, sheet, date_column)
        if not layout.wide and region and not column and (own := find(region, layout.numeric)):
            options = replace(options, column=own, region=None)  # a column for each region
        selection = select(layout, options, measures.needed_columns(layout, options.column))
    except OSError as error:
        raise CovidLabError(
            f"The file could not be opened ({error}). Close it elsewhere, or check its rights."
        ) from error

    found = dated(layout, selection, options)
    counted = _counted(file.name, layout, selection, found, options)
    starts_week = "start" in meanings(layout.headings[layout.dates[0]])
    days = series.every_day(counted.numbers, starts_week)
    notes = [*counted.source, *notes, *selection.notes, *found.notes, *counted.notes, *days.notes]

    name = selection.name or Path(file.name).stem
    if not selection.name and options.column not in (None, measures.ROWS):
        name = name if metric_of(options.column) else str(options.column)
    if population is None:
        rows = [row for row in selection.rows if row[0] in counted.lines]
        population, said = _population(layout, rows, name, selection.heading)
        notes += said
    notes = list(dict.fromkeys(notes))
    return Cases(
        days.daily, name, population, tuple(notes), counted.metric, days.before, step=days.step
    )


class Counted(NamedTuple):
    numbers: series.Numbers
    metric: str
    lines: set[int]
    """The lines of the file that the numbers come from."""
    source: list[str]
    """A note on which column they are in."""
    notes: list[str]


def _counted(
    file_name: str, layout: Layout, selection: Selection, found: Dated, options: Options
) -> Counted:
    """The region's dated numbers, from the right column or from counting the rows."""
    every = measures.find_measures(found)
    filled = [name for name, rows in every.items() if rows["text"].any()]
    metric = _metric(file_name, layout, filled or list(every), options)
    chosen = measures.choose_measures(every, layout, found.table, metric, options)
    notes = measures.undated_note(found, layout, chosen, metric)
    if not chosen:  # no column counts, so the rows do
        return _patients(layout, found, metric, options, notes)

    other = find(chosen[0], bundled.populations().index)
    if options.region and not selection.heading and other:
        raise CovidLabError(
            f"The file has no {options.region!r}, only a column for {other}. Check region=."
        )
    headings = [layout.headings[i] for i in layout.labels]
    labelling = Labelling(headings, selection.places, found.texts, found.is_versioned)
    by_kind: dict[str, pd.Series] = {}
    for heading in chosen:
        rows = every[heading]
        values, said = read_numbers(rows["text"].tolist(), rows["line"].tolist(), options.decimal)
        parts = one_per_day(rows.assign(value=values), labelling, options)
        notes += said + parts.notes
        kind = options.kind
        if kind is None:
            others = [other for other in chosen if other != heading]
            kind, said = kind_of_measure(heading, parts.table, others, _hints(rows, selection))
            notes += said
        if kind in by_kind:
            sentence = f"The {metric} could be in either of two columns. Which should be read?"
            raise Question(sentence, "column", chosen)
        by_kind[kind], said = series.added(parts.table, kind)
        notes += said

    numbers = series.Numbers(by_kind[str(kind)], str(kind))
    if len(by_kind) == 2:
        numbers, said = series.reconcile(by_kind["daily"], by_kind["cumulative"])
        notes += said
    source = f"The {metric} come from {' and '.join(map(repr, chosen))}."
    return Counted(numbers, metric, parts.lines, [] if layout.wide else [source], notes)


def _hints(rows: pd.DataFrame, selection: Selection) -> list[str]:
    """Labels that every row shares, such as "wk inc flu hosp". "New York" is not one."""
    shared = []
    for i, column in enumerate(zip(*rows["labels"].unique())):
        if len(set(map(plain, column))) == 1 and i not in selection.places:
            shared.append(column[0])
    return [label for label in shared if meanings(label) & {"cases", "deaths", "other", "filler"}]


def _metric(file_name: str, layout: Layout, headings: list[str], options: Options) -> str:
    about = metric_of(options.column or "") or metric_of(file_name) or metric_of(layout.title)
    if options.metric is None:
        is_settled = about and (options.column or len(headings) == 1)
        return str(about) if is_settled else measures.only_metric(headings)
    if about not in (None, options.metric) and headings == ["counts"]:
        raise CovidLabError(
            f"By its name or title, {file_name} counts {about}. "
            f"Rename it, or pass metric={about!r}."
        )
    return options.metric


def _patients(
    layout: Layout, found: Dated, metric: str, options: Options, notes: list[str]
) -> Counted:
    """A list with a row for each patient."""
    heading = layout.headings[layout.dates[0]]
    if metric_of(heading) == "deaths" and options.metric is None:
        metric = "deaths"
    elif metric == "deaths" and metric_of(heading) != "deaths" and not options.where:
        raise CovidLabError(
            "Each row is a patient, and not all of them died. Pick those who did with where=, "
            "or their dates of death with date_column=."
        )
    counts = found.table["date"].value_counts().sort_index().astype(float)
    source = f"Each row was counted as one of the {metric}, on its date under {heading!r}."
    return Counted(series.Numbers(counts, "daily"), metric, set(), [source], notes)


def _population(
    layout: Layout, rows: list[Row], name: str, heading: str
) -> tuple[float | None, list[str]]:
    """From the file if it says, or else from the bundled table."""
    parts = [i for i in layout.labels if meanings(layout.headings[i]) & {"place", "group"}]
    for title, column in layout.numeric.items():
        own = meanings(title)
        is_population = "population" in own and not own & {"derived", "cases", "deaths"}
        if is_population and (total := _people(layout, rows, parts, column)):
            return total, []
    is_local = set(words(heading)) & {"county", "admin", "city", "district"}
    known = None if is_local else find(name, bundled.populations().index)
    if known is None or (known == "Georgia" and "country" not in words(heading)):
        return None, ["The population is unknown. SIR and SEASAR need it: pass population=."]
    return int(bundled.populations()[known]), [
        f"The population is covidlab's own figure for {known}."
    ]


def _people(layout: Layout, rows: list[Row], parts: list[int], column: int) -> int:
    """The sum over the parts. A place's figure that is repeated for each age counts once."""
    places = [i for i in parts if "place" in meanings(layout.headings[i])]
    latest = {}
    for _, cells in rows:
        if is_number(cells[column]):
            place = tuple(plain(cells[i]) for i in places)
            latest[tuple(plain(cells[i]) for i in parts)] = (place, cells[column])
    return max(round(rough_sizes([text for _, text in set(latest.values())]).sum()), 0)
