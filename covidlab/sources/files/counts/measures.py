"""Which column: what a table counts, and which of those things was asked for."""

import re
from itertools import chain, product

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.counts.shapes import FEW, retreat
from covidlab.sources.files.decisions import LIKELY, PROOF, Decision, Evidence, Ledger
from covidlab.sources.files.layout import headings as heads
from covidlab.sources.files.layout.columns import Layout
from covidlab.sources.files.layout.header import date_text
from covidlab.sources.files.layout.headings import kind_of, meanings, metric_of, strangeness, words
from covidlab.sources.files.options import several
from covidlab.sources.files.parsing.dates import is_date
from covidlab.sources.files.parsing.numbers import is_blank, rough_sizes
from covidlab.sources.files.parsing.weeks import is_week_heading
from covidlab.sources.files.rows.row_dates import Dated
from covidlab.sources.names import plain
from covidlab.text import listed

ROWS = "rows"
"""The name of the measure that counts the rows themselves, for a list of patients."""
PERSONAL = {"id", "patient", "age", "sex", "gender", "onset", "outcome"}
STANDING = {"active", "currently", "occupied", "occupancy"}  # the same people, day after day
NEVER_COUNTS = {"derived", "population", "code", "coordinate", "year", "month"}
NEWEST_FIRST = ["daily", None, "total", "cumulative"]
WHICH = "Which column should be read?"

Measures = dict[str, np.ndarray]
"""For each thing counted, its cell in each of the region's rows."""


def find_measures(found: Dated, ledger: Ledger) -> Measures:
    """A measure for each column of numbers, or for each value of a column such as "variable"."""
    headings = list(chain(*heads.count_columns(list(found.texts), "cases")))
    if not headings or any(map(metric_of, headings)):
        return found.texts
    for column in found.labels.to_numpy()[found.rows["group"]].T:
        names = [name for name in dict.fromkeys(column) if name]
        if not _are_measures(names):
            continue
        is_asked_for = set(map(plain, several(ledger.told.column))) & set(map(plain, names))
        if _follow_each_other(column, found.rows["date"]) and not is_asked_for:
            ledger.warn(f"What is counted changes along the way: {listed(names)}. All were read.")
            continue
        titles = {heading: f" {heading}" * (len(headings) > 1) for heading in headings}
        pairs = product(names, headings)
        return {x + titles[y]: np.where(column == x, found.texts[y], "") for x, y in pairs}
    return found.texts


def without_row_numbers(found: Dated, ledger: Ledger) -> Dated:
    """Less any column that goes up by one with each line, unless something calls it a count."""
    lines, texts = found.rows["line"].to_numpy(), dict(found.texts)
    for heading, cells in found.texts.items():
        is_meant = metric_of(heading) or kind_of(heading) or ledger.told.column
        if is_meant or len(texts) == 1 or len(lines) < FEW or not all(map(str.isdecimal, cells)):
            continue
        if np.ptp(cells.astype(float) - lines) == 0:
            ledger.note(f"{heading!r} was taken for the numbers of the rows.")
            del texts[heading]
    return found._replace(texts=texts)


def _are_measures(names: list[str]) -> bool:
    """Whether labels say what is counted: "cases", "deaths" and so on."""
    measures = sum(bool(meanings(name) & {"cases", "deaths", "other"}) for name in names[:99])
    is_likely = 2 * measures > len(names) and any(map(metric_of, names))
    return is_likely and all(len(words(name)) < 7 for name in names)


def _follow_each_other(names: np.ndarray, dates: pd.Series) -> bool:
    """Whether they are one series whose definition changed, and not several side by side."""
    pairs = pd.DataFrame({"date": dates, "name": names}).drop_duplicates().sort_values("date")
    changes = (pairs["name"] != pairs["name"].shift()).sum() - 1
    seldom_meet = pairs["date"].duplicated().mean() < 0.1 and 0 < changes < len(pairs) / 3
    return seldom_meet and len({metric_of(name) == "deaths" for name in set(names)}) == 1


def choose_metric(every: Measures, file_name: str, layout: Layout, ledger: Ledger) -> str:
    """Cases or deaths: as the user says, or by the column, the file's name or its title."""
    filled = [name for name, texts in every.items() if any(texts)] or list(every)
    metric, column = ledger.told.metric, " ".join(several(ledger.told.column))
    about = metric_of(column) or metric_of(file_name) or metric_of(layout.title)
    if metric and about not in (None, metric) and filled == ["counts"] and not column:
        raise CovidLabError(
            f"By its name or title, {file_name} counts {about}. "
            f"Pass metric={about!r}, or column='counts' if they are {metric} after all."
        )
    has_cases = "deaths" not in map(metric_of, filled) or heads.count_columns(filled, "cases")
    usual = "cases" if has_cases else "deaths"
    return metric or (about if about and (column or len(filled) == 1) else usual)


def filled_measures(measures: Measures, dates: pd.Series) -> list[str]:
    """Not those that are empty or hold dates, nor a "Case number" with several on a day."""
    filled = []
    for heading, texts in measures.items():
        may_be_serial = re.fullmatch(r"case( (number|num|nr|n))?", plain(heading))
        is_serial = may_be_serial and len(set(texts)) == len(texts) and not dates.is_unique
        are_dates = not metric_of(heading) and all(_is_a_date(x, heading) for x in texts if x)
        if not is_serial and not are_dates and not all(map(is_blank, texts)):
            filled.append(heading)
    return filled


def _is_a_date(text: str, heading: str) -> bool:
    """As 20200318 is, or 202007 under a heading for weeks."""
    text = date_text([heading], [text])
    return len(text) == len("20200318") and is_date(text, bare=True)


def choose_columns(
    measures: Measures, rows: pd.DataFrame, layout: Layout, metric: str, ledger: Ledger
) -> list[str]:
    """The heading of the counts, those of new counts and their total, or none for a list."""
    filled = filled_measures(measures, rows["date"])
    countable = [name for name in filled if not meanings(name) & NEVER_COUNTS]
    rates = [name for name in filled if "derived" in meanings(name)]
    is_like_a_list = may_be_a_list(layout, rows["date"])
    may_be_list = is_like_a_list and not any(map(metric_of, countable))
    # In a list of patients, a heading such as "infected_by" only looks like a count.
    is_hidden = is_like_a_list and not may_be_list and not rows["date"].is_unique
    or_rows = [ROWS] * (is_hidden and (rows["group"].is_unique or _are_persons(layout, rows)))

    def menu(first: list[str]) -> list[str]:
        ranked = sorted(countable, key=lambda x: _rank(x, measures, rows, metric, x not in first))
        offered = (ranked or rates) if may_be_list else ranked + rates or filled
        offered = offered + [ROWS] if first and may_be_list else [ROWS] * may_be_list + offered
        return [name for name in offered if not STANDING & set(words(name))] + or_rows

    if asked := several(ledger.told.column):
        by_name = {plain(name): name for name in [ROWS, *filled[::-1]]}
        if unknown := [name for name in asked if plain(name) not in by_name]:
            hint = suggestion(unknown[0], filled)
            raise _ask(f"There are no counts under {unknown[0]!r}.{hint}", menu([]))
        return [x if x in filled else by_name[plain(x)] for x in asked if x != ROWS or x in filled]

    sentence = "This may be a list of patients. Should its rows be counted, or a column read?"
    if may_be_list and menu([]) == [ROWS]:
        ledger.decide(Decision("column", sentence, [ROWS], [Evidence(ROWS)]))
        return []
    if may_be_list and (_are_persons(layout, rows) or not countable):
        raise Question(sentence, "column", menu([]))
    groups = _likeliest(measures, filled, metric, ledger.told.kind)
    if not groups:
        raise _ask(f"No column holds {metric} for this region.", menu([]))
    chosen = sorted((group[0] for group in groups), key=lambda x: NEWEST_FIRST.index(kind_of(x)))
    differ = any((measures[x] != measures[first]).any() for first, *rest in groups for x in rest)
    if len(groups) > 2 or differ:
        raise _ask(f"The {metric} could be in several columns.", menu(list(chain(*groups))))
    if larger := _larger_and_unknown(groups[0][0], measures, countable):
        sentence = f"{groups[0][0]!r} may count only some of the {metric}, or something else."
        others = [name for name in countable if "other" not in meanings(name)]
        raise _ask(sentence, list(dict.fromkeys([*larger, *others, *or_rows])))
    is_plain = len(filled) == 1 or all(metric_of(x) and not strangeness(x) for x in chosen)
    evidence = Evidence(chosen if chosen[1:] else chosen[0], "", PROOF if is_plain else LIKELY)
    ledger.decide(Decision("column", WHICH, [] if is_plain else menu(chosen), [evidence]))
    return chosen


def _rank(name: str, measures: Measures, rows: pd.DataFrame, metric: str, is_late: bool) -> tuple:
    """For a menu. A total that wanders up and down is of those who are ill at present."""
    kind = kind_of(name)
    sizes = rough_sizes(measures[name][np.argsort(rows["date"].to_numpy(), kind="stable")])
    is_standing = kind == "total" and metric_of(name) and retreat(sizes) > 0.25
    is_known = bool(metric_of(name) or meanings(name) & {"other", "date"})
    is_other = metric_of(name) != metric, is_known
    return is_other, bool(is_standing), is_late, heads.oddness(name), NEWEST_FIRST.index(kind)


def _likeliest(
    measures: Measures, filled: list[str], metric: str, kind: str | None
) -> list[list[str]]:
    """The headings that may hold the counts, grouped by kind. The user's kind picks a group."""
    if metric in map(metric_of, measures):
        # Even if it is empty for this region, a column of unknown meaning cannot stand in for it.
        filled = [name for name in filled if metric_of(name)]
    groups = heads.count_columns(filled, metric)
    suited: dict = {"daily": ["daily", None], "cumulative": ["cumulative", "total", None]}
    best = [group for word in suited.get(kind, []) for group in groups if kind_of(group[0]) == word]
    return best[:1] or groups


def _ask(sentence: str, columns: list[str]) -> CovidLabError:
    if not columns:
        remedy = "Check the region, or name a column with column=."
        return CovidLabError(f"{sentence} No column counts new events. {remedy}")
    return Question(f"{sentence} {WHICH}", "column", columns)


def may_be_a_list(layout: Layout, dates: pd.Series) -> bool:
    """Whether each row could be one patient."""
    is_personal = any(PERSONAL & set(words(heading)) for heading in layout.headings[:200])
    if layout.wide or (layout.numeric and not is_personal):
        return False
    rows_a_day = dates.value_counts()
    if layout.numeric and len(rows_a_day) > 7 and rows_a_day.nunique() == 1:
        return False  # patients do not come in equal numbers each day
    return is_personal or not dates.is_unique


def _are_persons(layout: Layout, rows: pd.DataFrame) -> bool:
    """Whether the rows are of persons, and not of ages or sexes."""
    own = set(words(" ".join(layout.headings)))
    has_twins = rows.duplicated(["date", "group"]).any()
    return bool(has_twins or own & {"patient", "onset", "outcome"} or {"id", "age"} <= own)


def _larger_and_unknown(heading: str, measures: Measures, countable: list[str]) -> list[str]:
    """If a heading has a word that we do not know, the unknown columns that count far more."""
    if metric_of(heading) is None or not strangeness(heading):
        return []
    known = {"cases", "deaths", "other", "date", "group", "year"}
    unknown = [x for x in countable if not meanings(x) & known and not is_week_heading(x)]
    return [name for name in unknown if _amount(measures[name]) > 2 * _amount(measures[heading])]


def _amount(texts: np.ndarray) -> float:
    """How much a column counts: its rise if it never falls, or else its sum. Fractions count 0."""
    sizes = pd.Series(rough_sizes(texts))
    if sizes.empty or (sizes % 1).any():
        return 0.0
    is_total = sizes.is_monotonic_increasing or sizes.is_monotonic_decreasing
    return float(sizes.max() - sizes.min() if is_total else sizes.sum())
