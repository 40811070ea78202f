"""`read`: any table of dates and counts, as Cases."""

from pathlib import Path
from typing import Any

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_optional
from covidlab.sources import bundled
from covidlab.sources.files import series
from covidlab.sources.files.cells import as_file, readings
from covidlab.sources.files.layout import Layout, find_layout
from covidlab.sources.files.meanings import meanings, metric_of, words
from covidlab.sources.files.measures import (
    choose_measures,
    dated_rows,
    find_measures,
    kind_of_measure,
    needed_columns,
    only_metric,
)
from covidlab.sources.files.numbers import is_number, read_numbers
from covidlab.sources.files.regions import Selection, one_per_day, select
from covidlab.sources.names import find, plain
from covidlab.text import listed


def read(
    source: Any, region: str | None = None, *, column: str | None = None, kind: str | None = None,
    dayfirst: bool | None = None, population: float | None = None, metric: str | None = None,
    duplicates: str | None = None, decimal: str | None = None, date_column: str | None = None,
    sheet: str | None = None, encoding: str | None = None,
) -> Cases:  # fmt: skip
    """Counts from a CSV, TSV or xlsx file of up to 500 MB, given as a path or an upload.

    Whatever is assumed is said in `notes`. What cannot be worked out is refused, naming the argument to pass:
    region: which region's rows, or "all" for their sum. column: the heading of the counts.
    kind: "daily" or "cumulative". dayfirst: whether 03/04/2020 is in April. metric: "cases" or "deaths".
    duplicates: with two values for a day, take the "sum", the "first" or the "last". decimal: "." or ",".
    date_column, sheet, encoding: which dates, which sheet of a workbook, which character set.
    """
    check_choice("kind", kind, [None, "daily", "cumulative"])
    check_choice("dayfirst", dayfirst, [None, True, False])
    check_choice("metric", metric, [None, "cases", "deaths"])
    check_choice("duplicates", duplicates, [None, "sum", "first", "last"])
    check_choice("decimal", decimal, [None, ".", ","])
    check_optional("population", population, 1)
    for name, text in {"region": region, "column": column, "date_column": date_column, "encoding": encoding}.items():
        if not isinstance(text, str | None):
            raise CovidLabError(f"{name} is {text!r}. Give a name in quotes.")
    notes: list[str] = []
    try:
        file = as_file(source)
        layout = find_layout(file.name, readings(file, encoding, notes), sheet, date_column)
        if not layout.wide and region and not column and (own := find(region, layout.numeric)):
            column, region = own, None  # a column for each region
        selection = select(layout, region, needed_columns(layout, column), notes)
    except OSError as error:
        raise CovidLabError(
            f"The file could not be opened ({error}). Close it elsewhere, or check its rights."
        ) from error

    if not layout.wide:
        selection = selection._replace(rows=dated_rows(layout, selection.rows, notes))
    about = metric_of(column or "") or metric_of(file.name) or metric_of(layout.title)
    measures = find_measures(layout, selection, dayfirst, notes)
    metric = metric or (about if column or len(measures) == 1 else None) or only_metric(list(measures))
    if metric != (about or metric) and list(measures) == ["counts"]:
        raise CovidLabError(f"By its name or title, {file.name} counts {about}. Rename it, or pass metric={about!r}.")
    labels = [layout.headings[i] for i in layout.labels]

    found: dict[str, pd.Series] = {}
    headings = choose_measures(measures, column, metric, kind)
    if region and not selection.heading and (other := find(headings[0], bundled.populations().index)):
        raise CovidLabError(f"The file has no {region!r}, only a column for {other}. Check region=.")
    for heading in headings:
        counts = measures[heading]
        counts = counts.assign(value=read_numbers(counts["text"].tolist(), counts["line"].tolist(), decimal, notes))
        parts = one_per_day(counts, labels, duplicates, notes)
        its_kind = kind_of_measure(heading, parts, kind, headings, notes)
        if its_kind in found:
            raise CovidLabError(f"The {metric} could be in {listed(map(repr, headings))}. Choose one with column=.")
        found[its_kind] = series.added(parts, its_kind)
    if not layout.wide:
        notes.insert(0, f"The {metric} come from {' and '.join(map(repr, headings))}.")
    (kind, values), before = next(iter(found.items())), None
    if len(found) == 2:
        values, kind, before = series.reconcile(found["daily"], found["cumulative"], notes)
    starts_week = "start" in meanings(layout.headings[layout.dates[0]])
    daily, before = series.every_day(values, kind, before, starts_week, notes)

    name = selection.name or (column if column and not metric_of(column) else Path(file.name).stem)
    population = population or _population(layout, selection, name, notes)
    return Cases(daily, name, population, tuple(dict.fromkeys(notes)), metric, before)


def _population(layout: Layout, selection: Selection, name: str, notes: list[str]) -> float | None:
    """From the file if it says, or else from the bundled table."""
    for heading, i in layout.numeric.items():
        if "population" in meanings(heading) and not meanings(heading) & {"derived", "cases", "deaths"}:
            rows = [(line, c) for line, c in selection.rows if is_number(c[i])]
            places = [j for j in layout.labels if "place" in meanings(layout.headings[j])]
            by_part = {tuple(plain(cells[j]) for j in places): (line, cells[i]) for line, cells in rows}
            if by_part and not any("whole and its parts" in note for note in notes):
                lines, texts = zip(*by_part.values())
                if (total := round(read_numbers(texts, lines, None, []).sum())) >= 1:
                    return total
    is_local = set(words(selection.heading)) & {"county", "admin", "city", "district"}
    known = None if is_local else find(name, bundled.populations().index)
    if known is None or (known == "Georgia" and "country" not in words(selection.heading)):
        notes.append("The population is unknown. SIR and SEASAR need it: pass population=.")
        return None
    notes.append(f"The population is covidlab's own figure for {known}.")
    return int(bundled.populations()[known])
