"""From a region's rows to its dated numbers: the right column, its parts added, and its kind."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.counts import kinds, measures, versions
from covidlab.sources.files.counts.parts import Labelling, Parts, numbered, one_per_day
from covidlab.sources.files.counts.series import TRAILING, DatedNumbers
from covidlab.sources.files.counts.totals import added
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import kind_of, meanings, metric_of
from covidlab.sources.files.parsing.numbers import read_numbers
from covidlab.sources.files.rows.row_dates import Dated, DatedTable


class Counted(NamedTuple):
    numbers: DatedNumbers
    metric: str
    heading: str | None
    """Of the column that was used. None for a list of patients."""
    rows: pd.DataFrame
    """Those that were used."""
    texts: np.ndarray | None = None
    """The column's cells, by the position of each row."""
    is_count: bool = True
    versions: pd.DataFrame | None = None
    is_full: bool = True
    """Whether a date with no count is known to have had no case, as in a list of patients."""
    ceiling: float | None = None


def count(
    dated: DatedTable, found: Dated, labelling: Labelling, custom: kinds.Poll, ledger: Ledger
) -> Counted:
    """The region's dated numbers, from the right column or from counting the rows."""
    layout = dated.table.layout
    every = measures.find_measures(found, labelling.labels, ledger)
    filled = [name for name, texts in every.items() if any(texts)] or list(every)
    metric = measures.choose_metric(filled, dated.table.name, layout, ledger)
    chosen = measures.choose_columns(every, found.rows, layout, metric, ledger)
    if not chosen:
        return _patients(found, layout.headings[layout.dates[0]], metric, ledger)
    if list(every) == ["counts"] and layout.wide:
        ledger.settled.pop("column", None)
    else:
        ledger.note(f"The {metric} come from {' and '.join(map(repr, chosen))}.")

    cells = np.concatenate([every[heading] for heading in chosen]).tolist()
    lines = found.rows["line"].tolist() * len(chosen)
    values = read_numbers(cells, lines, ledger).reshape(len(chosen), -1)
    shared = _shared_labels(found.rows, labelling, ~np.isnan(values[0]))
    is_count = kinds.is_count(chosen[0], values[0], shared, custom, ledger)
    rows = found.rows
    is_list = np.mean(values[0] == 1) > 0.9 and measures.may_be_a_list(layout, rows["date"])
    has_versions = dated.is_versioned and not rows["version"].hasnans
    if has_versions:  # a row may be called provisional in one version and final in the next
        naming = list(labelling.labels.columns.difference(dated.flags.columns))
        rows = rows.assign(series=numbered(rows, labelling.labels, naming))

    def parts_of(column: np.ndarray) -> Parts:
        own = rows.assign(value=column)
        own = versions.one_version(own, ledger) if has_versions else own
        own = own[own["value"].notna()] if own["value"].hasnans else own
        if own.empty:
            raise CovidLabError("Every count is blank or withdrawn. Check column= and as_of=.")
        return one_per_day(own, labelling, is_count, is_list, ledger)

    parts = [parts_of(column) for column in values]
    if len(parts) == 2:
        new, totals = (
            added(parts[0].table, "daily", ledger),
            added(parts[1].table, "cumulative", ledger),
        )
        numbers = kinds.reconcile(chosen, new, totals, ledger)
    else:
        numbers = _of_its_kind(chosen[0], parts[0].table, shared, custom, ledger)
    used = len(parts) - 1 if numbers.kind == "cumulative" else 0
    if parts[used].is_pooled and numbers.kind == "cumulative":
        sentence = "There are too many scattered parts to add up as running totals."
        raise Question(sentence, "kind", ["daily"], "Pick fewer with where=, or pass kind='daily'.")
    history = None
    if has_versions and numbers.kind not in TRAILING:
        own = rows.assign(value=values[used])[rows["series"].isin(parts[used].rows["series"])]
        history = versions.history(own, numbers.kind, numbers.before)
    heading = chosen[used]
    rows = parts[used].rows
    is_full = is_list or _total_stands_still(every, heading, found.rows, np.isnan(values[used]))
    top = None if is_count else kinds.ceiling(values[used], [heading, *shared])
    return Counted(numbers, metric, heading, rows, every[heading], is_count, history, is_full, top)


def _total_stands_still(
    every: measures.Measures, heading: str, rows: pd.DataFrame, is_blank: np.ndarray
) -> bool:
    """Whether a running total beside the blank counts shows that they are 0."""
    for other, texts in every.items():
        is_its_total = kind_of(other) in ("cumulative", "total") and other != heading
        if is_its_total and metric_of(other) == metric_of(heading) and is_blank.any():
            totals = rows.assign(total=texts).sort_values("date").groupby("group")["total"]
            return bool(
                np.mean(((totals.shift().sort_index() == texts) & (texts != ""))[is_blank]) > 0.9
            )
    return False


def _shared_labels(rows: pd.DataFrame, labelling: Labelling, is_used: np.ndarray) -> list[str]:
    """Labels that every row has, such as "wk inc flu hosp". "New York" is not one."""
    labels = labelling.labels
    columns = labels.to_numpy()[np.unique(rows["group"].to_numpy()[is_used])].T
    pairs = zip(labels.columns, columns)
    return [each[0] for name, each in pairs if len(set(each)) == 1 and name not in labelling.places]


def _of_its_kind(
    heading: str, parts: pd.DataFrame, shared: list[str], custom: kinds.Poll, ledger: Ledger
) -> DatedNumbers:
    kind = ledger.told.kind
    if kind is None:
        hints = [x for x in shared if meanings(x) & {"cases", "deaths", "other", "filler"}]
        totals, sums = (added(parts, each, ledger.branch()) for each in ("cumulative", "daily"))
        own = kinds.which_kind(heading, totals, sums, hints)
        kind = ledger.decide(kinds.polled(own, heading, custom) if sums.any() else own)
    return DatedNumbers(added(parts, kind, ledger), kind)


def _patients(found: Dated, heading: str, metric: str, ledger: Ledger) -> Counted:
    """A list with a row for each patient, dated under `heading`."""
    if metric_of(heading) == "deaths" and ledger.told.metric is None:
        metric = "deaths"
    is_told_who_died = ledger.told.where or ledger.told.date_column
    if metric == "deaths" and metric_of(heading) != "deaths" and not is_told_who_died:
        raise CovidLabError(
            "Each row is a patient, and not all of them died. Pick those who did with where=, "
            "or their dates of death with date_column=."
        )
    ledger.note(f"Each row was counted as one of the {metric}, on its date under {heading!r}.")
    counts = found.rows["date"].value_counts().sort_index().astype(float)
    return Counted(DatedNumbers(counts, "daily"), metric, None, found.rows)
