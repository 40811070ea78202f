"""What a table counts, and which of those things was asked for."""

import re
from itertools import chain

import pandas as pd

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.layout.columns import Layout
from covidlab.sources.files.layout.headings import (
    count_columns,
    kind_of,
    meanings,
    metric_of,
    strangeness,
    words,
)
from covidlab.sources.files.options import Options
from covidlab.sources.files.parsing.numbers import is_blank, is_number, rough_sizes
from covidlab.sources.files.rows.row_dates import Dated
from covidlab.sources.names import plain

ROWS = "rows"
"""The name of the measure that counts the rows themselves, for a list of patients."""
PERSONAL = {"id", "patient", "age", "sex", "gender", "onset", "outcome"}
STANDING = {"active", "currently", "occupied", "occupancy"}  # the same people, day after day
NEVER_COUNTS = {"derived", "population", "code", "coordinate"}

Measures = dict[str, pd.DataFrame]
"""For each thing counted: the dated table, with each row's cell under `text`."""


def needed_columns(layout: Layout, column: str | None) -> list[int]:
    """The columns worth keeping. A big file has dozens that are not."""
    is_small = len(layout.numeric) < 12
    needed = [*layout.dates, *layout.other_dates, *layout.labels]
    for heading, place in layout.numeric.items():
        is_asked_for = plain(heading) == plain(column or "")
        if is_small or is_asked_for or "derived" not in meanings(heading):
            needed.append(place)
    return needed


def find_measures(found: Dated) -> Measures:
    """A measure for each column of numbers, or for each value of a column such as "variable"."""
    measures = {}
    for heading, cells in found.texts.items():
        measures[heading] = found.table.assign(text=pd.Series(cells, dtype=object))
    headings = list(chain(*count_columns(list(measures), "cases")))
    if not headings or any(map(metric_of, headings)):
        return measures

    # No heading says what is counted, so one of the labels may.
    for cells_of_label in zip(*found.table["labels"]):
        labels = pd.Series(cells_of_label)
        names = [name for name in labels.unique() if name]
        if _are_measures(names):
            return _by_label({heading: measures[heading] for heading in headings}, labels, names)
    return measures


def _by_label(measures: Measures, labels: pd.Series, names: list[str]) -> Measures:
    """Each measure, split by the name that each row has."""
    split = {}
    for name in names:
        for heading, rows in measures.items():
            title = f"{name} {heading}" if len(measures) > 1 else name
            split[title] = rows[labels == name]
    return split


def _are_measures(names: list[str]) -> bool:
    """Whether labels say what is counted: "cases", "deaths" and so on."""
    measures = sum(bool(meanings(name) & {"cases", "deaths", "other"}) for name in names)
    are_short = all(len(words(name)) < 7 for name in names)
    return are_short and 2 * measures > len(names) and any(map(metric_of, names))


def only_metric(headings: list[str]) -> str:
    """Cases, unless the table has only deaths."""
    metrics = {metric_of(heading) for heading in headings}
    return "deaths" if "deaths" in metrics and not count_columns(headings, "cases") else "cases"


def choose_measures(
    measures: Measures, layout: Layout, table: pd.DataFrame, metric: str, options: Options
) -> list[str]:
    """The heading of the counts, or those of daily counts and their total, or none for a list."""
    filled = [name for name, rows in measures.items() if _is_filled(name, rows)]
    countable = [name for name in filled if not meanings(name) & NEVER_COUNTS]
    may_be_list = _may_be_a_list(layout, table) and not any(map(metric_of, countable))
    offered = _offered(filled, countable, may_be_list)
    if options.column is not None:
        return _as_asked(options.column, filled, offered)
    if offered == [ROWS]:
        return []
    has_twins = table.duplicated(["date", "labels"]).any()
    if may_be_list and (has_twins or _has_serial(layout) or not countable):
        sentence = "This may be a list of patients. Should its rows be counted, or a column read?"
        raise Question(sentence, "column", offered)

    groups = _likeliest(measures, filled, metric, options.kind)
    if not groups:
        raise _ask(f"No column holds {metric} for this region.", offered)
    if len(groups) > 2 or any(_differ(group, measures) for group in groups):
        raise _ask(f"The {metric} could be in several columns.", list(chain(*groups)))
    headings = [group[0] for group in groups]
    if _may_count_something_else(headings[0], measures, countable):
        sentence = f"{headings[0]!r} may count only some of the {metric}, or something else."
        raise _ask(sentence, [name for name in countable if "other" not in meanings(name)])
    return headings


def _is_filled(heading: str, rows: pd.DataFrame) -> bool:
    is_empty = all(map(is_blank, rows["text"]))
    return not is_empty and not _numbers_the_patients(heading, rows)


def _offered(filled: list[str], countable: list[str], may_be_list: bool) -> list[str]:
    """The choices, should a question be needed."""
    if may_be_list:
        rates = [name for name in filled if "derived" in meanings(name)]
        offered = [ROWS, *(countable or rates)]
    else:
        offered = countable or filled
    return [name for name in offered if not STANDING & set(words(name))]


def _likeliest(
    measures: Measures, filled: list[str], metric: str, kind: str | None
) -> list[list[str]]:
    """The headings that may hold the counts, grouped by kind."""
    candidates = filled
    if any(metric_of(heading) == metric for heading in measures):
        # Even if it is empty for this region, a column of unknown meaning cannot stand in for it.
        candidates = [name for name in filled if metric_of(name)]
    groups = count_columns(candidates, metric)
    if kind in ("daily", "cumulative") and len(groups) > 1:
        return _of_kind(groups, kind)
    return groups


def _differ(headings: list[str], measures: Measures) -> bool:
    """Whether it matters which of these columns is read."""
    contents = {tuple(measures[heading]["text"]) for heading in headings}
    return len(contents) > 1


def _ask(sentence: str, columns: list[str]) -> CovidLabError:
    if not columns:
        return CovidLabError(f"{sentence} No column counts new events. Check the region and file.")
    return Question(f"{sentence} Which column should be read?", "column", columns)


def _as_asked(column: str, filled: list[str], offered: list[str]) -> list[str]:
    if column in filled:
        return [column]
    for name in filled:
        if plain(name) == plain(column):
            return [name]
    if column == ROWS:
        return []
    raise _ask(f"There are no counts under {column!r}.{suggestion(column, filled)}", offered)


def _of_kind(groups: list[list[str]], kind: str) -> list[list[str]]:
    """The group whose headings best suit the kind that the user gave."""
    best_first = ["daily", None] if kind == "daily" else ["cumulative", "total", None]
    for word in best_first:
        for group in groups:
            if kind_of(group[0]) == word:
                return [group]
    return groups


def _may_be_a_list(layout: Layout, table: pd.DataFrame) -> bool:
    """Whether each row could be one patient."""
    if layout.wide:
        return False
    rows_a_day = table["date"].value_counts()
    if layout.numeric and len(rows_a_day) > 7 and rows_a_day.nunique() == 1:
        return False  # patients do not come in equal numbers each day
    if any(PERSONAL & set(words(heading)) for heading in layout.headings):
        return True
    return not layout.numeric and not table["date"].is_unique


def _has_serial(layout: Layout) -> bool:
    """Whether the rows are of persons with a number each, and not of ages or sexes."""
    headings = {word for heading in layout.headings for word in words(heading)}
    return bool(headings & {"patient", "onset", "outcome"} or {"id", "age"} <= headings)


def _numbers_the_patients(heading: str, rows: pd.DataFrame) -> bool:
    """As a "Case number" does: 1, 2, 3 and so on, with several on a day."""
    is_named_so = re.fullmatch(r"case( (number|num|nr|n))?", plain(heading))
    return bool(is_named_so and rows["text"].is_unique and rows["date"].duplicated().any())


def _may_count_something_else(heading: str, measures: Measures, countable: list[str]) -> bool:
    """Whether a heading has a word that we do not know, and such a column beside it counts more."""
    if metric_of(heading) is None or not strangeness(heading):
        return False
    size = _amount(measures[heading]["text"])
    for rival in countable:
        is_unknown = not meanings(rival) & {"cases", "deaths", "other", "date", "group"}
        if is_unknown and _amount(measures[rival]["text"]) > 2 * size:
            return True
    return False


def _amount(texts: pd.Series) -> float:
    """How much a column counts: its rise if it never falls, or else its sum. Fractions count 0."""
    sizes = pd.Series(rough_sizes([text for text in texts if is_number(text)]))
    if sizes.empty or (sizes % 1).any():
        return 0.0
    is_total = sizes.is_monotonic_increasing or sizes.is_monotonic_decreasing
    return float(sizes.max() - sizes.min() if is_total else sizes.sum())


def undated_note(found: Dated, layout: Layout, headings: list[str], metric: str) -> list[str]:
    """How much was left out for want of a date."""
    if not found.undated:
        return []
    if headings:
        _check_not_merged(found, layout)
    amount = _undated_amount(found, layout, headings)
    holding = f", holding {amount:,.0f} {metric}" if amount else ""
    rows = len(found.undated)
    first_line, _ = found.undated[0]
    return [f"Rows with no date were left out: {rows:,}{holding}, from line {first_line}."]


def _check_not_merged(found: Dated, layout: Layout) -> None:
    """Refuse counts whose date was probably written once, on a row above them."""
    last_line = found.table["line"].max()
    within = []
    for line, cells in found.undated:
        is_empty = not layout.date_text(cells).strip("-")
        if is_empty and line < last_line and layout.has_count(cells):
            within.append(line)
    allowed = len(found.table) / 10 if layout.labels else 0
    if len(within) > allowed:
        raise CovidLabError(
            f"Line {within[0]} has a count, but '' for its date. Give every row its own date."
        )


def _undated_amount(found: Dated, layout: Layout, headings: list[str]) -> float:
    if not headings:  # each row is a patient
        return len(found.undated)
    columns = [layout.numeric[name] for name in headings if name in layout.numeric]
    if not columns:
        return 0
    texts = [cells[columns[0]] for _, cells in found.undated]
    return sum(rough_sizes([text for text in texts if is_number(text)]))
