"""An answer in sentences, for somebody who will never see code."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from covidlab.app.briefing.answer import Answer, View
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.record import Record
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.methods.shared.milestones import NOT_KNOWN
from covidlab.text import significant

DECIMALS = 7  # at most. One case in China is 0.00007 for each 100,000 people
ARGUMENTS = (
    "region|column|kind|dayfirst|population|metric|duplicates|decimal|date_column|sheet|encoding|"
    "week_dates|start|end|is_count|step|year|undated|replace|skip|"
    "where|as_of|weeks|infected|since|steps|fast|log|seasonal|window|source|country|iterations|members"
)
CODE = re.compile(rf"\b({ARGUMENTS})=|\bcl\.|\w\(\)|`|COVIDLAB_")
PLAIN_NAMES = {
    "HoltWinters": "Holt-Winters",
    "SeasonalNaive": "“Same as last week”",
    "NeuralNet": "The neural network",
    "BayesianSIR": "Bayesian SIR",
    "use Naive": "use “Same as the last day”",
    "Calibrated ": "",
}


class Headline(NamedTuple):
    text: str
    detail: str = ""
    is_doubt: bool = False


class Fact(NamedTuple):
    """A small number beside the chart."""

    label: str
    value: str
    meaning: str


def without_code(message: str, remedy: str = "") -> str:
    """A note or a refusal, less its sentences about Python. `remedy` takes their place."""
    sentences = re.split(r"(?<=[.?])\s+(?=[A-Z`]|cl\.)", message)
    kept = [sentence for sentence in sentences if not CODE.search(sentence)]
    if len(kept) < len(sentences):
        kept.append(remedy)
    text = " ".join(kept).strip()
    for name, plain in PLAIN_NAMES.items():
        text = text.replace(name, plain)
    return text


def in_plain_words(notes: Iterable[str]) -> list[str]:
    """Each without its code. A note that was all about code is dropped."""
    return [note for note in map(without_code, notes) if note]


def about(value: float, figures: int = 2, whole: bool = True) -> str:
    """Rounded, with separators: "1,400", or "2.3 million"."""
    rounded = significant(value, figures)
    if abs(rounded) >= 1e6:
        return f"{rounded / 1e6:,g} million"
    if whole or abs(rounded) >= 10**figures / 10:
        return f"{round(rounded):,}"
    return np.format_float_positional(round(rounded, DECIMALS), trim="-")


def percent(share: float) -> str:
    return "not known" if np.isnan(share) else f"{about(100 * share, whole=False)}%"


def long_date(day: datetime.date) -> str:
    return f"{day.day} {day:%B %Y}"


def capital(text: str) -> str:
    """With its first letter in capitals, and the rest left alone."""
    return text[:1].upper() + text[1:]


def counted(number: float, thing: str) -> str:
    return f"{number:,.0f} {thing}" if number == 1 else f"{number:,.0f} {thing}s"


def unit(cases: Cases, view: View) -> str:
    return f"{cases.metric} per 100,000 people" if view.per_head else cases.metric


def first_total(answer: Answer, key: str) -> float:
    """The new counts forecast for the first seven days or fewer."""
    return float(answer.forecasts[key].point.head(WEEK).sum())


def first_week(answer: Answer, key: str, view: View) -> tuple[str, str, str]:
    """The total of the first seven days or fewer, and the ends of its 95% range."""
    forecast = answer.forecasts[key]
    low, high = forecast.paths.head(WEEK).sum().quantile([0.025, 0.975])
    so_far = forecast.total if view.kind == "cumulative" else 0
    # On top of a large total, it takes more figures to tell the ends apart.
    widths_from_zero = (so_far + high) / max(high - low, 1)
    figures = 2 + int(np.log10(max(widths_from_zero, 1)))

    def text(count: float) -> str:
        return about(answer.scale(view) * (so_far + count), figures, whole=not view.per_head)

    return text(first_total(answer, key)), text(low), text(high)


def exact_total(answer: Answer, view: View, new: float) -> str:
    """So many new counts in the headline's units, and with figures enough to show one more."""
    so_far = answer.forecast.total if view.kind == "cumulative" else 0
    scale = answer.scale(view)
    value = scale * (so_far + new)
    if value == 0:
        return "0"
    decimals = max(int(np.ceil(-np.log10(scale))), 0)
    if value > 0 and value != round(value):
        decimals = max(decimals, 2 - int(np.floor(np.log10(value))))  # three figures
    return f"{value:,.{decimals}f}"


def period(answer: Answer, view: View) -> str:
    days = answer.forecast.point.index[:WEEK]
    if view.kind == "cumulative":
        return f"in all by {long_date(days[-1])}"
    if len(days) == 1:
        return long_date(days[0])
    length = "week" if len(days) == WEEK else f"{len(days)} days"
    return f"{length} to {long_date(days[-1])}"


def headline(answer: Answer, view: View) -> Headline:
    """The answer, or else why there is none to trust."""
    cases, forecast = answer.request.cases, answer.forecast
    name = OFFERS[answer.key].name
    if forecast.doubts:
        why = without_code(" ".join(forecast.doubts))
        return Headline(f"{cases.name}: this forecast should not be trusted.", why, is_doubt=True)
    middle, low, high = first_week(answer, answer.key, view)
    text = (
        f"{cases.name}, {period(answer, view)}: about {middle} {unit(cases, view)}; "
        f"95%: {low} to {high}."
    )
    detail = f"{name}, from the counts up to {long_date(forecast.origin)}."
    if answer.choice is not None:
        detail += f" It had the best track record here of {len(answer.choice.league)} methods."
    came = what_came(answer)
    if came is not None:
        detail += f" In the event, {exact_total(answer, view, came)} were reported."
    return Headline(text, detail)


def what_came(answer: Answer) -> float | None:
    """The new counts reported on the headline's days, once all of them are known."""
    days = min(WEEK, len(answer.forecast.point))
    later = answer.request.cases.daily.iloc[len(answer.request.seen) :].head(days)
    return float(later.sum()) if len(later) == days else None


def coverage(record: Record, key: str) -> str:
    """ "11 of the last 12 weeks"."""
    weeks = record.next_weeks(key)
    if weeks.empty:
        return "no week yet"
    tried = record.results["origin"].nunique()
    if len(weeks) < tried:
        return f"{weeks['held'].sum()} of the {counted(len(weeks), 'week')} it answered"
    return f"{weeks['held'].sum()} of the last {counted(tried, 'week')}"


def typical_miss(record: Record, key: str) -> float:
    """The median size of the error a week ahead, as a share of the truth."""
    weeks = record.next_weeks(key)
    weeks = weeks[weeks["truth"] > 0]
    return float((weeks["error"] / weeks["truth"]).abs().median()) if len(weeks) else np.nan


def track_fact(record: Record, key: str) -> Fact:
    miss = typical_miss(record, key)
    meaning = "" if np.isnan(miss) else f"A week ahead, its typical miss was {percent(miss)}."
    silent = (record.next_weeks(key)["truth"] == 0).sum()
    if silent:  # a range holds easily where nothing is being counted
        meaning += f" Nothing was reported in {silent} of those weeks."
    return Fact("Its 95% range held in", coverage(record, key), meaning.strip())


def landmarks(answer: Answer, key: str) -> str:
    """The peak and the final size, for a method that has them. Otherwise nothing."""
    find = getattr(answer.bare_fit(key), "milestones", None)
    if find is None:
        return ""
    try:
        table = find()
    except CovidLabError:
        return "This curve never peaks or ends."
    if not table.are_known or answer.forecasts[key].doubts:
        return f"The peak and the final size are {NOT_KNOWN}."
    parts = []
    for name, middle, *ends in table.shown().itertuples():
        interval = f" ({ends[0]} to {ends[1]})" if ends else ""
        parts.append(f"{name} {middle}{interval}")
    return f"If nothing changes: {'; '.join(parts)}."


def notes(answer: Answer) -> list[str]:
    """What was assumed or mended, and why any method is missing."""
    lines = []
    for key, forecast in answer.forecasts.items():
        name = OFFERS[key].name
        lines += _doubts_about(answer, key)
        lines += [f"{name}: {note}" for note in forecast.notes if note not in forecast.doubts]
        lines.append(f"{name} used {counted(len(answer.fits[key].cases), 'day')} of counts.")
    lines += [f"{OFFERS[key].name} gave none: {why}" for key, why in answer.refusals.items()]
    lines += answer.request.seen.notes[:12]
    return in_plain_words(lines)


def doubts(answer: Answer) -> list[str]:
    """Those of the notes that are doubts."""
    lines = [line for key in answer.forecasts for line in _doubts_about(answer, key)]
    return in_plain_words(lines)


def _doubts_about(answer: Answer, key: str) -> list[str]:
    return [f"Doubt about {OFFERS[key].name}: {doubt}" for doubt in answer.forecasts[key].doubts]
