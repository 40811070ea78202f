"""New or cumulative, and count or rate: the evidence of headings, neighbours and numbers."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from covidlab.errors import Question
from covidlab.sources.files.counts import shapes
from covidlab.sources.files.counts.shapes import TRAILING, are_weekly, gaps
from covidlab.sources.files.decisions import DOUBTFUL, LIKELY, PROOF, Decision, Evidence, Ledger
from covidlab.sources.files.layout.headings import kind_of, meanings, metric_of, spaced_out, words
from covidlab.text import day_text

# What a heading may say about the days that each number covers, and about its unit.
ONE_WEEK = r"\b(weekly|(per|a|last|past) week|(7|seven) (d|days?|tage?|jours))\b"
SEVERAL_WEEKS = r"\b(biweekly|(14|28) (d|days?))\b"
MEAN = r"\b(mean|average|avg|ma|smoothed)\b"
ROLLING = r"\b(rolling|moving|trailing)\b"
RATE = (
    r"%|\b(rates?|per (?!day|week|date)|percent\w*|pct|perc|prop|proportion|share|ratio|positivity|"
    r"100 ?(k|000)|in[cz]\w* 10{2,}|taux|tasa|taxa|tasso|anteil|prozent|pourcentage|porcentaje|"
    r"percentual\w*)\b"
)
CEILINGS = {  # the first that the words name, and that the numbers stay within
    r"%|\b(percent\w*|pct|perc|positivity|prozent|pourcentage|porcentaje)\b": 100,
    r"\b(prop|proportion|fraction)\b": 1,
}
NO_CEILING = r"\b(change|growth|increase|excess|baseline|capacity|occupancy)\b"
MAYBE_RATE = r"in[cz]iden|\btx\b"  # only with fractions: "tx" is short for taux, and for Texas
NEW_OR_TOTAL = "Is each number a new count, or a running total?"
NAMED = {"daily": "new counts", "cumulative": "a running total"}
TAKEN = "The numbers were taken as {}. If that is wrong, pass kind=."
ADVICE = "Pass kind='daily' for new counts, even by the week, or kind='cumulative'."


def which_kind(
    heading: str, totals: pd.Series, sums: pd.Series, hints: Sequence[str] = ()
) -> Decision:
    """`totals` and `sums` add up the region's parts, as running totals and as new counts.

    hints: labels that all the rows share, such as "wk inc flu hosp".
    """
    said = [kind_of(heading)] if kind_of(heading) in ("daily", "cumulative") else []
    said = said or list({kind_of(hint) for hint in hints} & {"daily", "cumulative"})
    values = totals.to_numpy()
    is_long_rise = len(values) >= shapes.SEASON and shapes.retreat(values) == 0 < np.ptp(values)
    evidence = [Evidence(said[0], "", PROOF)] if len(said) == 1 else []
    sentence = NEW_OR_TOTAL
    if not evidence and re.search(ONE_WEEK, spaced_out(heading)) and not is_long_rise:
        evidence = [Evidence("daily")]
    elif not evidence:
        sentence, evidence = _by_shape(heading, totals)
    elif said == ["daily"] and is_long_rise:
        note = f"{heading!r} never falls. If it is a running total after all, pass kind=."
        evidence.append(Evidence("daily", note, DOUBTFUL))
    elif said == ["cumulative"] and _wanders(values):
        sentence = f"{heading!r} is headed as a total, but falls as often as it rises. {sentence}"
        evidence.append(Evidence("daily"))

    favoured = {each.choice for each in evidence}
    if favoured == {"daily"} and (weekly := _covers_a_week(heading, sums, hints)):
        return weekly
    choices = [*NAMED, *(TRAILING if not said and _has_every_day(sums) else [])]
    return Decision(
        "kind", sentence, choices, evidence, None if "7-day sum" in favoured else ADVICE
    )


def _wanders(values: np.ndarray) -> bool:
    often_falls = len(values) > 7 and np.mean(np.diff(values) < 0) > 0.3
    return bool(often_falls and shapes.retreat(values) > 0.6)


def _by_shape(heading: str, totals: pd.Series) -> tuple[str, list[Evidence]]:
    """The question, should it be needed, and the evidence."""
    values = totals.to_numpy()
    steps = np.diff(values)
    as_new = Evidence("daily", TAKEN.format("new counts, not a running total"))
    as_total = Evidence("cumulative", TAKEN.format("a running total, since they hardly ever fall"))
    if not steps.any() and kind_of(heading) == "total":
        return NEW_OR_TOTAL, [as_total]
    if not steps.any() and values.any() and len(steps):
        return f"{heading!r} never changes. {NEW_OR_TOTAL}", []
    if not shapes.mostly_rises(values):
        signs = shapes.signs_of_corrections(values)
        corrected = Evidence("cumulative", TAKEN.format("a corrected running total"), DOUBTFUL)
        is_sure = signs == 3 and len(values) >= shapes.SEASON
        is_slow = _has_every_day(totals) and np.abs(steps).sum() < 0.06 * values.sum()
        if kind_of(heading) == "total" and is_slow:
            note = f"{heading!r} moves as slowly as a number of people ill at present. Check it."
            as_new = Evidence("daily", note, DOUBTFUL)
        evidence = [corrected] * (signs > 1) + [as_new] * (not is_sure)
        return f"{heading!r} mostly rises, but falls at times. {NEW_OR_TOTAL}", evidence

    # A short rise may be one wave of new counts, unless it only creeps, as a large total does.
    creeps = len(values) > 3 and np.median(steps) < 0.02 * np.median(values)
    may_be_a_wave = (steps < 0).any() or (not creeps and are_weekly(totals.index))
    if len(values) < shapes.SEASON and may_be_a_wave:
        sentence = f"{heading!r} mostly rises, but for too short a time to be sure why."
        return f"{sentence} {NEW_OR_TOTAL}", [as_new, as_total]
    if _has_every_day(totals) and shapes.wavers_upwards(values):
        sentence = f"{heading!r} mostly rises, but wavers as a sum of seven days does. Which is it?"
        return sentence, [as_total, Evidence("7-day sum")]
    return NEW_OR_TOTAL, [as_total]


def _has_every_day(values: pd.Series) -> bool:
    return bool(len(values) > 1 and np.median(gaps(values.index)) == 1)


def _covers_a_week(heading: str, sums: pd.Series, hints: Sequence[str]) -> Decision | None:
    """If there is any sign that a number for every day is really that day's week."""
    values = sums.to_numpy()
    if np.mean(values != 0) < 0.3 or not _has_every_day(sums):  # weekly lumps, or weekly rows
        return None
    text = spaced_out(" ".join([heading, *hints]))
    sentence = f"{heading!r} looks like a figure for the last seven days, and not for one. Is it?"
    choices = ["7-day sum", "7-day mean", "daily"]
    if re.search(MEAN, text):
        return Decision("kind", sentence, choices[1:])
    if re.search(SEVERAL_WEEKS, text):
        sentence = f"{heading!r} seems to add up more than a week, which cannot be undone. Go on?"
        return Decision("kind", sentence, ["daily"], advice="Use another column, or kind='daily'.")
    if re.search(ONE_WEEK, text):
        return Decision("kind", sentence, choices, [Evidence("7-day sum")])
    if shapes.is_in_sevenths(values):
        return Decision("kind", sentence, choices[1:])
    is_too_smooth = kind_of(heading) != "daily" and shapes.is_as_smooth_as_a_week(values)
    if re.search(ROLLING, text) or is_too_smooth or shapes.echoes_after_a_week(values):
        return Decision("kind", sentence, choices)
    return None


def reconcile(
    headings: list[str], new: pd.Series, totals: pd.Series, ledger: Ledger
) -> tuple[pd.Series, str, float | None]:
    """From new counts and totals: the numbers to use, their kind, and the total before them."""
    filled = new.reindex(new.index.union(totals.index), fill_value=0)
    # If the columns agree, each total is above the new counts' sum by the same earlier cases.
    earlier = totals.to_numpy() - filled.to_numpy().cumsum()[filled.index.get_indexer(totals.index)]
    first = totals.index[0]
    if np.ptp(earlier) < 0.5 and earlier[0] >= 0:
        if earlier[0] > 0 and filled.index[0] not in new and len(filled) > 1:
            ledger.note(f"{day_text(first)} has only a total, so the counts start later.")
            filled = filled.iloc[1:]
        return filled, "daily", float(earlier[0])

    sentence = f"{headings[0]!r} does not add up to {headings[1]!r}."
    if not ledger.told.column and not _are_of_one_thing(headings, totals, np.ptp(earlier)):
        raise Question(f"{sentence} Which column should be read?", "column", headings)
    kind = "daily" if len(totals) < 0.9 * len(new) else "cumulative"
    used = "fuller one" if kind == "daily" else "total"
    evidence = [Evidence(kind, f"{sentence} The {used} was used; kind= picks the other.", DOUBTFUL)]
    decision = Decision("kind", f"{sentence} Which is right?", ["cumulative", "daily"], evidence)
    if ledger.decide(decision) != "cumulative":
        return new, "daily", None
    return totals, "cumulative", max(float(totals[first] - new[first]), 0) if first in new else None


def _are_of_one_thing(headings: list[str], totals: pd.Series, miss: float) -> bool:
    """Whether the second column is the first's total, give or take: by its size, or its words."""
    values = totals.to_numpy()
    one, other = ({word for word in words(each) if not meanings(word)} for each in headings)
    is_said = kind_of(headings[1]) == "cumulative"
    is_named_alike = one == other or (is_said and not other) or all(map(metric_of, headings))
    rises = shapes.retreat(values) < 0.5 and (np.ptp(values) > 0 or miss < 10)
    is_near = miss <= 0.1 * np.ptp(values)
    is_a_total = is_said or rises or shapes.signs_of_corrections(values) > 1
    return bool(is_near or (is_named_alike and is_a_total))


def _as_words(texts: list[str]) -> str:
    """Plain words, but with any sign for per cent kept."""
    return " ".join(spaced_out(each) + "%" * ("%" in each) for each in texts)


def ceiling(values: np.ndarray, texts: list[str]) -> float | None:
    """The most that a rate can be, if its heading or labels say that it is a part of a whole."""
    text = _as_words(texts)
    if re.search(NO_CEILING, text) or (values < 0).any():
        return None
    named = (top for pattern, top in CEILINGS.items() if re.search(pattern, text))
    return next((top for top in named if not (values > top).any()), None)


def is_count(heading: str, hints: list[str], has_fractions: Callable, ledger: Ledger) -> bool:
    """A rate or a percentage shows in its heading, in its label, or by its fractions."""
    texts = [heading] if metric_of(heading) else [heading, *hints]
    text = _as_words(texts)
    is_mean = re.search(MEAN, text) or ledger.told.kind == "7-day mean"
    counts_people = metric_of(text) or re.search(r"\b(counts?|number|new|admissions)\b", text)
    is_said = re.search(RATE, text) or (re.search(MAYBE_RATE, text) and has_fractions())
    if not is_said and (is_mean or counts_people or not has_fractions()):
        return ledger.told.is_count is not False
    note = f"{heading!r} was taken as a rate or a percentage."
    if ledger.told.is_count is None:
        ledger.warn(f"{note} If it counts people, pass is_count=True.")
    evidence = Evidence(False, "", PROOF if is_said else LIKELY)
    question = f"{heading!r} has fractions. Does it count people?"
    return ledger.decide(Decision("is_count", question, [False, True], [evidence]))
