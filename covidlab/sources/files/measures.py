"""What a table counts, and which of those things was asked for."""

import pandas as pd

from covidlab.errors import CovidLabError, suggestion
from covidlab.sources.files import series
from covidlab.sources.files.cells import Row
from covidlab.sources.files.dates import is_date, read_dates
from covidlab.sources.files.layout import Layout
from covidlab.sources.files.meanings import count_columns, is_total, kind_of, meanings, metric_of, words
from covidlab.sources.files.numbers import is_blank, is_number
from covidlab.sources.files.regions import Selection
from covidlab.sources.names import plain
from covidlab.text import listed


def needed_columns(layout: Layout, column: str | None) -> list[int]:
    """The columns worth keeping. A big file has dozens that are not."""
    keep = [i for h, i in layout.numeric.items() if "derived" not in meanings(h) or plain(h) == plain(column or "")]
    return [*layout.dates, *layout.labels, *keep]


def find_measures(
    layout: Layout, selection: Selection, dayfirst: bool | None, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """Each thing that the table counts, as rows of line, date, labels and text."""
    rows = selection.rows
    if layout.wide:
        days = read_dates([layout.headings[i] for i in layout.dates], dayfirst, notes=notes)
        _check_no_date_is_missed(layout)
        records = [(line, day, tuple(c[i] for i in layout.labels)) for line, c in rows for day in days]
        texts = {"counts": [cells[i] for _, cells in rows for i in layout.dates]}
    else:
        days = read_dates([layout.date_text(cells) for _, cells in rows], dayfirst, selection.all_dates, notes)
        records = [(line, day, tuple(c[i] for i in layout.labels)) for (line, c), day in zip(rows, days)]
        texts = {heading: [cells[i] for _, cells in rows] for heading, i in layout.numeric.items()}
    table = pd.DataFrame(records, columns=["line", "date", "labels"])
    measures = {heading: table.assign(text=pd.Series(cells, dtype=object)) for heading, cells in texts.items()}
    for i in range(len(layout.labels)):  # a column of "cases", "deaths" and so on, beside one column of values
        kinds = table["labels"].map(lambda labels, i=i: labels[i])
        names = [name for name in kinds.unique() if name]
        if names and all(len(words(name)) < 7 for name in names) and 2 * sum(map(_is_measure, names)) > len(names):
            values = [h for group in count_columns(list(measures), "cases") for h in group]
            if values and not any(map(metric_of, values)) and any(map(metric_of, names)):
                return {
                    f"{name} {h}" if len(values) > 1 else name: measures[h][kinds == name]
                    for name in names
                    for h in values
                }
    return measures


def _is_measure(label: str) -> bool:
    return bool(meanings(label) & {"cases", "deaths", "other"})


def _check_no_date_is_missed(layout: Layout) -> None:
    for heading in layout.headings[layout.dates[0] : layout.dates[-1]]:
        if not is_date(heading, True) and not is_total(heading) and not heading.startswith("column "):
            raise CovidLabError(f"The heading {heading!r} stands among the dates but is not one. Mend it.")


def dated_rows(layout: Layout, rows: list[Row], notes: list[str]) -> list[Row]:
    """Without totals, footnotes and repeated headers. A count with a bad date is refused, not dropped."""
    kept = []
    for line, cells in rows:
        text = layout.date_text(cells)
        if is_date(text, True):
            kept.append((line, cells))
        elif any(is_number(cells[i]) for i in layout.numeric.values()):
            if not any(map(is_total, cells)) and (text or line != rows[-1][0]):
                raise CovidLabError(f"Line {line} has a count, but {text[:40]!r} for its date. Write it as 2020-03-18.")
            notes.append(f"Line {line} was taken for a row of totals, and left out.")
    if not kept:
        raise CovidLabError("No row has both a date and this region. Check region=, and that dates include the year.")
    return kept


def only_metric(headings: list[str]) -> str:
    """Cases, unless the table has only deaths."""
    metrics = {metric_of(heading) for heading in headings}
    return "deaths" if "deaths" in metrics and not count_columns(headings, "cases") else "cases"


def choose_measures(measures: dict[str, pd.DataFrame], column: str | None, metric: str, kind: str | None) -> list[str]:
    """The heading of the counts, or the two headings of the daily counts and their running total."""
    filled = [heading for heading, rows in measures.items() if not all(map(is_blank, rows["text"]))]
    options = f"The columns with numbers: {listed(map(repr, filled)) or 'none'}."
    if column is not None:
        if not (named := [h for h in filled if h == column] or [h for h in filled if plain(h) == plain(column)]):
            raise CovidLabError(f"There are no counts under {column!r}.{suggestion(column, filled)} {options}")
        return named[:1]
    is_named = any(metric_of(heading) == metric for heading in measures)
    groups = count_columns([h for h in filled if metric_of(h) or not is_named], metric)
    if kind is not None and len(groups) > 1:
        said = {"daily": ["daily", None], "cumulative": ["cumulative", "total", None]}[kind]
        groups = next(([g] for word in said for g in groups if kind_of(g[0]) == word), groups)
    if not groups:
        raise CovidLabError(f"No column holds {metric} for this region. {options} Choose one with column=.")
    if len(groups) > 2 or any(len({tuple(measures[h]["text"]) for h in group}) > 1 for group in groups):
        tied = [repr(heading) for group in groups for heading in group]
        raise CovidLabError(f"The {metric} could be in {listed(tied)}. Choose one with column=, or by region=.")
    return [group[0] for group in groups]


def kind_of_measure(heading: str, parts: pd.DataFrame, given: str | None, headings: list[str], notes: list[str]) -> str:
    """Daily or cumulative: as the user says, or the heading, or the column beside it, or the numbers' shape."""
    said, others = kind_of(heading), {kind_of(other) for other in headings if other != heading}
    if given or said in ("daily", "cumulative"):
        return given or str(said)
    if others & {"cumulative", "total"} and said is None:
        return "daily"
    if said == "total" and (others or (parts.nunique() == 1).all()):
        return "cumulative"
    kind = series.kind_by_shape(series.added(parts, "cumulative"), heading)
    why = "a running total, since they hardly ever fall" if kind == "cumulative" else "new counts, not a running total"
    notes.append(f"The numbers were taken as {why}. If that is wrong, pass kind=.")
    return kind
