"""`read`: any table of dates and counts, as Cases."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question, check_optional
from covidlab.sources import bundled
from covidlab.sources.files.counts import measures, series
from covidlab.sources.files.counts.kinds import kind_of_measure
from covidlab.sources.files.counts.parts import Labelling, Parts, one_per_day
from covidlab.sources.files.counts.population import find_population
from covidlab.sources.files.layout.columns import Layout, find_layout
from covidlab.sources.files.layout.headings import meanings, metric_of
from covidlab.sources.files.opening import containers
from covidlab.sources.files.opening.cells import readings
from covidlab.sources.files.options import Options, check_text
from covidlab.sources.files.parsing.numbers import read_numbers
from covidlab.sources.files.rows.regions import Selection, select
from covidlab.sources.files.rows.row_dates import Dated, dated
from covidlab.sources.names import find, plain


def read(
    source: object,
    region: str | None = None,
    *,
    column: str | None = None,
    kind: str | None = None,
    dayfirst: bool | None = None,
    population: float | None = None,
    metric: str | None = None,
    duplicates: str | None = None,
    decimal: str | None = None,
    date_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Mapping[str, object] | None = None,
    as_of: object = None,
    weeks: str | None = None,
) -> Cases:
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
        region=region,
        column=column,
        kind=kind,
        dayfirst=dayfirst,
        metric=metric,
        duplicates=duplicates,
        decimal=decimal,
        date_column=date_column,
        where={} if where is None else where,
        as_of=as_of,
        weeks=weeks,
    )
    check_optional("population", population, 1)
    check_text("encoding", encoding)
    try:
        file, sheet = containers.unpacked(containers.as_file(source), sheet)
        ways, notes = readings(file, encoding)
        layout = find_layout(file.name, ways, sheet, date_column)
        options = _with_region_as_column(layout, options)
        selection = select(layout, options, measures.needed_columns(layout, options.column))
    except OSError as error:
        raise CovidLabError(
            f"The file could not be opened ({error}). Close it elsewhere, or check its rights."
        ) from error

    return _cases(file, layout, selection, options, notes, population)


def read_all(source: object, *, sheet: str | None = None, **told: Any) -> dict[str, Cases]:
    """Every region of a file, by name. It takes the arguments of `read`."""
    options = Options(**dict.fromkeys(Options.__annotations__) | {"where": {}} | told)
    options = replace(options, where=options.where or {}, region="all")
    file, sheet = containers.unpacked(containers.as_file(source), sheet)
    ways, notes = readings(file, None)
    layout = find_layout(file.name, ways, sheet, options.date_column)
    every = select(layout, options, measures.needed_columns(layout, options.column))
    columns = [layout.labels[place] for place in every.places]
    varied = [i for i in columns if len({cells[i] for _, cells in every.rows}) > 1] or columns
    codes = [i for i in varied if any(cells[i].isdigit() for _, cells in every.rows)]
    column = next(i for i in varied + codes if i not in codes or varied == codes)
    by_name: dict[str, list] = {}
    for row in every.rows:
        by_name.setdefault(row[1][column], []).append(row)
    places = {}
    refusals = []
    for name, rows in sorted(by_name.items()):
        selection = every._replace(rows=rows, name=name, heading=layout.headings[column])
        try:
            cases = _cases(file, layout, selection, options, notes, None)
        except CovidLabError as refusal:
            refusals.append(refusal)
            continue
        places[name] = replace(cases, code=rows[0][1][codes[0]] if codes else None)
    if len(refusals) > len(places):
        raise refusals[0]
    return places


def _versions(found: Dated, heading: str) -> pd.DataFrame:
    values, _ = read_numbers(found.texts[heading], found.table["line"].tolist(), ".")
    table = found.table.rename(columns={"version": "as_of"}).assign(value=values)
    table = table[["date", "as_of", "value"]].sort_values(["date", "as_of"])
    filled = table["value"].fillna(-1e99)
    is_new = filled != filled.groupby(table["date"]).shift(fill_value=-1e99)
    return table[is_new].reset_index(drop=True)


def _cases(
    file: containers.File,
    layout: Layout,
    selection: Selection,
    options: Options,
    notes: list[str],
    population: float | None,
) -> Cases:
    found = dated(layout, selection, options)
    counted = _counted(file.name, layout, selection, found, options)
    starts_week = "start" in meanings(layout.headings[layout.dates[0]])
    days = series.every_day(counted.numbers, starts_week)
    notes = [*counted.source, *notes, *selection.notes, *found.notes, *counted.notes, *days.notes]

    name = _name(file.name, selection, options)
    if population is None:
        rows = [(line, cells) for line, cells in selection.rows if line in counted.lines]
        population, said = find_population(layout, rows, name, selection.heading)
        notes += said
    once_each = tuple(dict.fromkeys(notes))
    cases = Cases(
        days.daily, name, population, once_each, counted.metric, days.before, step=days.step
    )
    headings = [each for each in found.texts if repr(each) in " ".join(counted.source)]
    if found.is_versioned and headings and found.table["version"].nunique() > 1:
        cases = replace(cases, versions=_versions(found, headings[0]))
    return replace(cases, is_count=bool((counted.numbers.values % 1 > 0).mean() < 0.5))


def _with_region_as_column(layout: Layout, options: Options) -> Options:
    """Where each region has a column of its own, to name the region is to name its column."""
    if layout.wide or options.column or not options.region:
        return options
    heading = find(options.region, layout.numeric)
    return replace(options, column=heading, region=None) if heading else options


def _name(file_name: str, selection: Selection, options: Options) -> str:
    """The region's name, or else the heading of a column that may name it, or else the file's."""
    if selection.name:
        return selection.name
    column = options.column
    if column is None or column == measures.ROWS or metric_of(column):
        return Path(file_name).stem
    return column


class Counted(NamedTuple):
    numbers: series.DatedNumbers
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

    _check_not_another_region(chosen[0], selection, options)
    labelling = Labelling(layout.label_headings, selection.places, found.texts, found.is_versioned)
    by_kind: dict[str, pd.Series] = {}
    for heading in chosen:
        parts = _parts(every[heading], labelling, options)
        notes += parts.notes
        kind = options.kind
        if kind is None:
            others = [other for other in chosen if other != heading]
            hints = _hints(every[heading], selection)
            kind, said = kind_of_measure(heading, parts.table, others, hints)
            notes += said
        if kind in by_kind:
            sentence = f"The {metric} could be in either of two columns. Which should be read?"
            raise Question(sentence, "column", chosen)
        by_kind[kind], said = series.added(parts.table, kind)
        notes += said

    numbers, said = _one_series(by_kind)
    source = []
    if not layout.wide:
        source.append(f"The {metric} come from {' and '.join(map(repr, chosen))}.")
    return Counted(numbers, metric, parts.lines, source, notes + said)


def _check_not_another_region(heading: str, selection: Selection, options: Options) -> None:
    """A file with no labels for regions may still name one, over its counts."""
    other = find(heading, bundled.populations().index)
    if options.region and not selection.heading and other:
        raise CovidLabError(
            f"The file has no {options.region!r}, only a column for {other}. Check region=."
        )


def _parts(rows: pd.DataFrame, labelling: Labelling, options: Options) -> Parts:
    """One measure's cells, as a number for each date and part."""
    values, notes = read_numbers(rows["text"].tolist(), rows["line"].tolist(), options.decimal)
    parts = one_per_day(rows.assign(value=values), labelling, options)
    return parts._replace(notes=notes + parts.notes)


def _one_series(by_kind: dict[str, pd.Series]) -> tuple[series.DatedNumbers, list[str]]:
    if len(by_kind) == 2:
        return series.reconcile(by_kind["daily"], by_kind["cumulative"])
    (kind,) = by_kind
    return series.DatedNumbers(by_kind[kind], kind), []


def _hints(rows: pd.DataFrame, selection: Selection) -> list[str]:
    """Labels that every row shares, such as "wk inc flu hosp". "New York" is not one."""
    hints = []
    for label, texts in enumerate(zip(*rows["labels"].unique())):
        is_shared = len(set(map(plain, texts))) == 1
        if not is_shared or label in selection.places:
            continue
        if meanings(texts[0]) & {"cases", "deaths", "other", "filler"}:
            hints.append(texts[0])
    return hints


def _metric(file_name: str, layout: Layout, headings: list[str], options: Options) -> str:
    """Cases or deaths: as the user says, or by the column, the file's name or its title."""
    about = metric_of(options.column or "") or metric_of(file_name) or metric_of(layout.title)
    if options.metric is None:
        has_one_measure = options.column or len(headings) == 1
        return about if about and has_one_measure else measures.only_metric(headings)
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
    return Counted(series.DatedNumbers(counts, "daily"), metric, set(), [source], notes)
