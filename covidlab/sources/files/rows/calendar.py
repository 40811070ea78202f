"""What a file says of time: each row's day and version, and whether a date starts its week."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import DOUBTFUL, PROOF, Evidence, Ledger
from covidlab.sources.files.layout.header import date_text
from covidlab.sources.files.layout.headings import is_total, is_version, meanings, words
from covidlab.sources.files.layout.yearless import completions
from covidlab.sources.files.parsing import weeks
from covidlab.sources.files.parsing.dates import find_dates, is_date, on_calendar
from covidlab.sources.files.parsing.numbers import is_number
from covidlab.sources.files.rows.table import Table
from covidlab.text import day_text, listed

ROUNDS = {"origin", "reference"}  # what forecast hubs call a version


class Calendar(NamedTuple):
    days: pd.DataFrame
    """The `text`, `date` and `version` of each stamp, or of each kept column of a wide table.

    `is_long` marks a row that covers more than a week. What is no date has NaT.
    """
    is_versioned: bool
    """Whether a later version of a date replaces an earlier one."""
    week_evidence: list[Evidence] | None
    """For which end of its week a date is. None for numbered weeks, which leave no doubt."""


def find_calendar(table: Table, ledger: Ledger) -> Calendar:
    layout = table.layout
    headings = layout.named(layout.dates)
    if layout.wide:
        texts = layout.named(table.kept)
    else:
        texts = [date_text(headings, cells) for cells in table.stamps[headings].to_numpy().tolist()]
    others = {}
    for heading in layout.named(layout.other_dates):
        try:  # a muddle in another column is no reason to stop, unless it holds the versions
            others[heading] = _days(table.stamps[heading].tolist(), ledger.branch())
        except CovidLabError:
            if is_version(heading) and table.stamps[heading].nunique() > 1 or ledger.told.as_of:
                raise

    real = [text for text in dict.fromkeys(texts) if is_date(text, True)]
    is_numbered = bool(real) and all(map(weeks.year_and_week, real))
    if is_numbered:
        nearby = [layout.title, *layout.headings]
        system = ledger.decide(weeks.whose(real, headings, nearby, others))
        ends = {text: weeks.last_day(text, system) for text in real}
        if (odd := [text for text in real if not ends[text]]) and ledger.told.undated != "omit":
            sentence = f"{odd[0][:4]} has no week 53 in {weeks.NAMED[system]}. Omit it?"
            raise Question(sentence, "undated", ["omit"], "Check weeks=, or pass undated='omit'.")
        dates = pd.Series(on_calendar([ends.get(text) for text in texts], ledger))
    else:
        dates = _days(texts, ledger)
    if layout.wide:
        _date_other_columns(table, dates, ledger)

    lags = {heading: (days - dates).dt.days for heading, days in others.items()}
    days = pd.DataFrame({"text": pd.Series(texts, dtype=object), "date": dates})
    days["is_long"] = _are_long(lags, headings[0])
    named = [each for each in others if _holds_versions(each, lags[each])]
    days["version"] = others[named[0]] if named else pd.NaT
    if ledger.told.as_of is not None:
        days["version"] = _published([others[each] for each in named or others], ledger)
    # A time stamp on each row is not a set of versions. Those give some date more than once.
    pairs = days.dropna().drop_duplicates(["date", "version"])
    is_versioned = bool(named) and not pairs["date"].is_unique
    evidence = None if is_numbered else _week_evidence(table, dates, lags)
    return Calendar(days, is_versioned, evidence)


def _days(texts: list[str], ledger: Ledger) -> pd.Series:
    """With NaT for a text that is no date."""
    real = [text for text in dict.fromkeys(texts) if is_date(text, True)]
    by_text = pd.Series(find_dates(real, ledger), pd.Index(real, dtype=object))
    return by_text.reindex(texts).reset_index(drop=True)


def _date_other_columns(table: Table, dates: pd.Series, ledger: Ledger) -> None:
    """In a wide table, a heading with no year is dated by the column next to it."""
    layout = table.layout
    first, last = dates.first_valid_index(), dates.last_valid_index()
    left_out = []
    # Outwards from the first date, so that each column's neighbour has had its turn.
    for i in [*dates.index[first:], *dates.index[:first][::-1]]:
        heading = layout.headings[table.kept[i]]
        if pd.notna(dates[i]) or not any(is_number(row[table.kept[i]]) for row in layout.sample):
            continue
        neighbour = dates[i - 1 if i > first else i + 1]
        nearest = completions(heading, neighbour.date())[:1] if pd.notna(neighbour) else []
        days = [pd.Timestamp(day) for day, _ in nearest if abs(day - neighbour.date()).days <= WEEK]
        if days and not (dates == days[0]).any():
            dates[i] = day = days[0]
            ledger.warn(f"The heading {heading!r} has no year, and was taken as {day_text(day)}.")
        elif first < i < last and not is_total(heading) and ledger.told.undated != "omit":
            sentence = f"The heading {heading!r} stands among the dates but is not one. Omit it?"
            raise Question(sentence, "undated", ["omit"])
        elif i > first or not meanings(heading):
            left_out.append(repr(heading))
    if left_out:
        ledger.note(f"Columns not headed by a date were left out: {listed(left_out)}.")


def _holds_versions(heading: str, lags: pd.Series) -> bool:
    return is_version(heading) or bool(ROUNDS & set(words(heading)) and (lags > 0).mean() > 0.5)


def _published(candidates: list[pd.Series], ledger: Ledger) -> pd.Series:
    as_of = day_text(ledger.told.as_of)
    if len(candidates) != 1:
        raise CovidLabError(
            "as_of needs a column that says when each row was published. "
            "Head that column 'as_of', or cut the counts with end= instead."
        )
    if (first := candidates[0].min()) > ledger.told.as_of:
        remedy = f"Give {day_text(first)} or later."
        raise CovidLabError(f"Nothing had been published by {as_of}. {remedy}")
    ledger.note(f"Only what was known by {as_of} was used.")
    return candidates[0]


def _are_long(lags: dict[str, pd.Series], heading: str) -> pd.Series | bool:
    """Some files give each row's first and last day, and mix months and years with the weeks."""
    for other, lag in lags.items():
        is_a_period = {"start", "end"} <= meanings(f"{heading} {other}")
        is_long = lag.abs() >= 27
        # Whereas a patient's stay may last any number of days.
        if is_a_period and (lag[~is_long].abs() == WEEK - 1).mean() > 0.5:
            return is_long
    return False


def _week_evidence(table: Table, dates: pd.Series, lags: dict[str, pd.Series]) -> list[Evidence]:
    """From the heading, from a second date, and from the week's number. Failing those, custom."""
    heading = " ".join(table.stamps.columns[:1])
    own = meanings(heading)
    sides: list[str] = [side for side in ("start", "end") if side in own]
    for other, lag in lags.items():
        if not is_version(other) and (lag.abs() == WEEK - 1).mean() > 0.5:
            sides.append("start" if lag.median() > 0 else "end")
    for other in filter(weeks.is_week_heading, table.stamps.columns[1:]):
        sides += weeks.side_by_number(dates, table.stamps[other])
    note = "Each date was taken as its week's {} day."
    if sides:
        said = {"start": note.format("first"), "end": note.format("last")}
        return [Evidence(side, said[side], PROOF) for side in sides]
    note = note.format("last") + " If it is the first, pass week_dates='start'."
    if np.mean(dates.dropna().dt.day_of_week == 0) <= 0.9:
        return [Evidence("end", note)]
    # Weeks begin on a Monday, but a report that came out on one ends there.
    return [Evidence("end", f"The dates are Mondays, which may start a week. {note}", DOUBTFUL)]
