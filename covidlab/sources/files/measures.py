"""What a table counts, and which of those things was asked for."""

import re

import pandas as pd

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.dating import Dated
from covidlab.sources.files.layout import Layout
from covidlab.sources.files.meanings import (
    count_columns,
    kind_of,
    meanings,
    metric_of,
    strangeness,
    words,
)
from covidlab.sources.files.numbers import is_blank, is_number, rough_sizes
from covidlab.sources.files.options import Options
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
    keep = [
        i
        for heading, i in layout.numeric.items()
        if is_small or "derived" not in meanings(heading) or plain(heading) == plain(column or "")
    ]
    return [*layout.dates, *layout.other_dates, *layout.labels, *keep]


def find_measures(found: Dated) -> Measures:
    """A measure for each column of numbers, or for each value of a column such as "variable"."""
    table = found.table
    measures = {
        heading: table.assign(text=pd.Series(cells, dtype=object))
        for heading, cells in found.texts.items()
    }
    values = [heading for group in count_columns(list(measures), "cases") for heading in group]
    if not values or any(map(metric_of, values)):
        return measures
    for kinds in map(pd.Series, zip(*table["labels"])):
        names = [name for name in kinds.unique() if name]
        if _are_measures(names):
            return {
                f"{name} {heading}" if len(values) > 1 else name: measures[heading][kinds == name]
                for name in names
                for heading in values
            }
    return measures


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
    filled = [name for name, rows in measures.items() if not all(map(is_blank, rows["text"]))]
    filled = [name for name in filled if not _numbers_the_patients(name, measures[name])]
    countable = [name for name in filled if not meanings(name) & NEVER_COUNTS]
    may_be_list = _may_be_a_list(layout, table) and not any(map(metric_of, countable))
    rates = [name for name in filled if "derived" in meanings(name)]
    offered = [ROWS, *(countable or rates)] if may_be_list else countable or filled
    offered = [name for name in offered if not STANDING & set(words(name))]
    if options.column is not None:
        return _as_asked(options.column, filled, offered)
    if offered == [ROWS]:
        return []
    has_twins = table.duplicated(["date", "labels"]).any()
    if may_be_list and (has_twins or _has_serial(layout) or not countable):
        sentence = "This may be a list of patients. Should its rows be counted, or a column read?"
        raise Question(sentence, "column", offered)

    is_named = any(metric_of(heading) == metric for heading in measures)
    groups = count_columns([name for name in filled if metric_of(name) or not is_named], metric)
    if options.kind in ("daily", "cumulative") and len(groups) > 1:
        groups = _of_kind(groups, options.kind)
    if not groups:
        raise _ask(f"No column holds {metric} for this region.", offered)
    is_tied = any(len({tuple(measures[name]["text"]) for name in group}) > 1 for group in groups)
    if len(groups) > 2 or is_tied:
        tied = [name for group in groups for name in group]
        raise _ask(f"The {metric} could be in several columns.", tied)
    headings = [group[0] for group in groups]
    if _may_count_something_else(headings[0], measures, countable):
        rivals = [name for name in countable if "other" not in meanings(name)]
        raise _ask(
            f"{headings[0]!r} may count only some of the {metric}, or something else.", rivals
        )
    return headings


def _ask(sentence: str, columns: list[str]) -> CovidLabError:
    if not columns:
        return CovidLabError(f"{sentence} No column counts new events. Check the region and file.")
    return Question(f"{sentence} Which column should be read?", "column", columns)


def _as_asked(column: str, filled: list[str], offered: list[str]) -> list[str]:
    exact = [name for name in filled if name == column]
    if named := exact or [name for name in filled if plain(name) == plain(column)]:
        return named[:1]
    if column == ROWS:
        return []
    raise _ask(f"There are no counts under {column!r}.{suggestion(column, filled)}", offered)


def _of_kind(groups: list[list[str]], kind: str) -> list[list[str]]:
    for word in ["daily", None] if kind == "daily" else ["cumulative", "total", None]:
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
    is_personal = any(PERSONAL & set(words(heading)) for heading in layout.headings)
    return is_personal or (not layout.numeric and table["date"].duplicated().any())


def _has_serial(layout: Layout) -> bool:
    """Whether the rows are of persons with a number each, and not of ages or sexes."""
    headings = {word for heading in layout.headings for word in words(heading)}
    return bool(headings & {"patient", "onset", "outcome"} or {"id", "age"} <= headings)


def _numbers_the_patients(heading: str, rows: pd.DataFrame) -> bool:
    """ "Case number": 1, 2, 3 and so on, with several on a day."""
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
    """How much was left out for want of a date. Many gaps within a table are merged cells."""
    if not found.undated:
        return []
    lines = [line for line, _ in found.undated]
    last_line = found.table["line"].max()
    within = []
    for line, cells in found.undated:
        has_count = any(is_number(cells[i]) for i in layout.numeric.values())
        if has_count and line < last_line and not layout.date_text(cells).strip("-"):
            within.append(line)
    if headings and len(within) > (len(found.table) / 10 if layout.labels else 0):
        raise CovidLabError(
            f"Line {within[0]} has a count, but '' for its date. Give every row its own date."
        )
    amount = float(len(lines))
    if headings:
        columns = [layout.numeric[name] for name in headings if name in layout.numeric]
        texts = [cells[i] for _, cells in found.undated for i in columns[:1]]
        amount = sum(rough_sizes([text for text in texts if is_number(text)]))
    holding = f", holding {amount:,.0f} {metric}" if amount else ""
    return [f"Rows with no date were left out: {len(lines):,}{holding}, from line {lines[0]}."]
