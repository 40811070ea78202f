"""From a region's rows to its dated numbers: the right column, its parts added, and its kind."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.counts import kinds, measures, shapes, versions
from covidlab.sources.files.counts.habits import Habits
from covidlab.sources.files.counts.parts import Parts, numbered, one_per_day
from covidlab.sources.files.counts.totals import added
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import kind_of, meanings, metric_of
from covidlab.sources.files.parsing.numbers import read_numbers
from covidlab.sources.files.rows.row_dates import Dated, DatedTable


class Counted(NamedTuple):
    values: pd.Series
    kind: str
    before: float | None
    """The total before the first value, if the file says."""
    metric: str
    rows: pd.DataFrame
    """Those that were used."""
    heading: str | None = None
    """Of the column that was used. None for a list of patients."""
    texts: np.ndarray | None = None
    """The column's cells, by the position of each row."""
    is_count: bool = True
    is_full: bool = True
    """Whether a date with no count is known to have had no case, as in a list of patients."""
    versions: pd.DataFrame | None = None
    ceiling: float | None = None


def count(
    dated: DatedTable, found: Dated, habits_of: Callable[[str], Habits], ledger: Ledger
) -> Counted:
    """The region's dated numbers, from the right column or from counting the rows."""
    layout, rows = dated.table.layout, found.rows
    every = measures.find_measures(measures.without_row_numbers(found, ledger), ledger)
    metric = measures.choose_metric(every, dated.table.name, layout, ledger)
    chosen = measures.choose_columns(every, rows, layout, metric, ledger)
    if not chosen:
        return _patients(rows, layout.headings[layout.dates[0]], metric, ledger)
    if list(every) == ["counts"] and layout.wide:
        ledger.settled.pop("column", None)
    else:
        ledger.note(f"The {metric} come from {' and '.join(map(repr, chosen))}.")

    cells = np.concatenate([every[heading] for heading in chosen]).tolist()
    values = read_numbers(cells, rows["line"].tolist() * len(chosen), ledger)
    values = values.reshape(len(chosen), -1)
    shared = _shared_labels(found, ~np.isnan(values[0]))
    habits = habits_of(chosen[0])

    def has_fractions() -> bool:
        usual = habits.has_fractions
        return shapes.has_fractions(values[0]) if usual is None else usual

    is_count = kinds.is_count(chosen[0], shared, has_fractions, ledger)
    is_list = np.mean(values[0] == 1) > 0.9 and measures.may_be_a_list(layout, rows["date"])
    has_versions = dated.is_versioned and not rows["version"].hasnans
    if has_versions:  # a row may be called provisional in one version and final in the next
        naming = list(found.labels.columns.difference(dated.flags.columns))
        rows = rows.assign(series=numbered(rows, found.labels, naming))

    def parts_of(column: np.ndarray) -> Parts:
        own = rows.assign(value=column)
        own = versions.one_version(own, ledger) if has_versions else own
        own = own.dropna(subset="value") if np.isnan(column).any() else own
        if not len(own):
            raise CovidLabError("Every count is blank or withdrawn. Check column= and as_of=.")
        return one_per_day(own, found, is_count, is_list, ledger)

    parts = [parts_of(column) for column in values]
    if len(parts) == 2:
        new, totals = (added(x.table, kind, ledger) for x, kind in zip(parts, kinds.NAMED))
        numbers, kind, before = kinds.reconcile(chosen, new, totals, ledger)
    else:
        kind = ledger.told.kind or _kind(chosen[0], parts[0].table, shared, habits, ledger)
        numbers, before = added(parts[0].table, kind, ledger), None
    used = -1 if kind == "cumulative" else 0
    if parts[used].is_pooled and kind == "cumulative":
        sentence = "There are too many scattered parts to add up as running totals."
        raise Question(sentence, "kind", ["daily"], "Pick fewer with where=, or pass kind='daily'.")
    own, heading, history = parts[used].rows, chosen[used], None
    if has_versions and kind not in shapes.TRAILING:
        is_own = rows["series"].isin(own["series"])
        history = versions.history(rows.assign(value=values[used])[is_own], kind, before)
    return Counted(
        values=numbers,
        kind=kind,
        before=before,
        metric=metric,
        rows=own,
        heading=heading,
        texts=every[heading],
        is_count=is_count,
        is_full=is_list or _total_stands_still(every, heading, rows, np.isnan(values[used])),
        versions=history,
        ceiling=None if is_count else kinds.ceiling(values[used], [heading, *shared]),
    )


def _shared_labels(found: Dated, is_used: np.ndarray) -> list[str]:
    """Labels that every row has, such as "wk inc flu hosp". "New York" is not one."""
    columns = found.labels.to_numpy()[np.unique(found.rows["group"].to_numpy()[is_used])].T
    pairs = zip(found.labels.columns, columns)
    return [each[0] for name, each in pairs if len(set(each)) == 1 and name not in found.places]


def _kind(
    heading: str, parts: pd.DataFrame, shared: list[str], habits: Habits, ledger: Ledger
) -> str:
    hints = [x for x in shared if meanings(x) & {"cases", "deaths", "other", "filler"}]
    sums, totals = (added(parts, each, ledger.branch()) for each in kinds.NAMED)
    own = kinds.which_kind(heading, totals, sums, hints)
    return ledger.decide(habits.weigh(own) if sums.any() else own)


def _total_stands_still(
    every: measures.Measures, heading: str, rows: pd.DataFrame, is_blank: np.ndarray
) -> bool:
    """Whether a running total beside the blank counts shows that they are 0."""
    for other, texts in every.items():
        is_a_total = kind_of(other) in ("cumulative", "total") and other != heading
        if is_a_total and metric_of(other) == metric_of(heading) and is_blank.any():
            totals = rows.assign(total=texts).sort_values("date").groupby("group")["total"]
            is_still = (totals.shift().sort_index() == texts) & (texts != "")
            return is_still[is_blank].mean() > 0.9
    return False


def _patients(rows: pd.DataFrame, heading: str, metric: str, ledger: Ledger) -> Counted:
    """A list with a row for each patient, dated under `heading`."""
    if metric_of(heading) == "deaths":
        metric = ledger.told.metric or "deaths"
    elif metric == "deaths" and not (ledger.told.where or ledger.told.date_column):
        raise CovidLabError(
            "Each row is a patient, and not all of them died. Pick those who did with where=, "
            "or their dates of death with date_column=."
        )
    ledger.note(f"Each row was counted as one of the {metric}, on its date under {heading!r}.")
    counts = rows["date"].value_counts().sort_index().astype(float)
    return Counted(counts, "daily", None, metric, rows)
