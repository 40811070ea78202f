"""An answer in sentences, for somebody who will never see code."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covidlab.app.briefing.answer import Answer, View
from covidlab.app.briefing.messages import in_plain_words
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.record import Record
from covidlab.app.briefing.request import Request
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.methods.pooling import is_pooled
from covidlab.methods.shared.milestones import NOT_KNOWN
from covidlab.text import significant

DECIMALS = 7  # at most. One case in China is 0.00007 for each 100,000 people


class Headline(NamedTuple):
    text: str
    detail: str = ""
    is_doubt: bool = False


class Fact(NamedTuple):
    """A small number beside the chart."""

    label: str
    value: str
    meaning: str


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


def is_whole(answer: Answer, view: View) -> bool:
    """Whether the numbers on show are of people, who come whole."""
    return answer.request.cases.is_count and not view.per_head


def together(days: pd.Series | pd.DataFrame, cases: Cases) -> Any:
    """Some days as one number: their total, or the mean of a daily rate."""
    return days.sum() if cases.is_count or cases.step == WEEK else days.mean()


def first_total(answer: Answer, key: str) -> float:
    """The new counts forecast for the first seven days or fewer, or a rate's value in them."""
    return float(together(answer.forecasts[key].point.head(WEEK), answer.request.cases))


def first_week(answer: Answer, key: str, view: View) -> tuple[str, str, str]:
    """The total of the first seven days or fewer, and the ends of its 95% range."""
    forecast = answer.forecasts[key]
    cases = answer.request.cases
    low, high = together(forecast.paths.head(WEEK), cases).quantile([0.025, 0.975])
    so_far = forecast.total if view.kind == "cumulative" else 0
    # On top of a large total, it takes more figures to tell the ends apart.
    least_width = 1 if cases.is_count else 1e-3 * high + 1e-12
    widths_from_zero = (so_far + high) / max(high - low, least_width)
    figures = 2 + int(np.log10(max(widths_from_zero, 1)))

    def text(count: float) -> str:
        return about(answer.scale(view) * (so_far + count), figures, is_whole(answer, view))

    return text(first_total(answer, key)), text(low), text(high)


def exact_total(answer: Answer, view: View, new: float) -> str:
    """So many new counts in the headline's units, and with figures enough to show one more."""
    so_far = answer.forecast.total if view.kind == "cumulative" else 0
    scale = answer.scale(view)
    value = scale * (so_far + new)
    if value == 0:
        return "0"
    if not answer.request.cases.is_count:
        return about(value, 3, whole=False)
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
        why = " ".join(in_plain_words(forecast.doubts, cases.is_count))
        return Headline(f"{cases.name}: this forecast should not be trusted.", why, is_doubt=True)
    middle, low, high = first_week(answer, answer.key, view)
    amount = f"{middle} {unit(cases, view)}" if cases.is_count else _rate(middle, answer)
    text = f"{cases.name}, {period(answer, view)}: about {amount}; 95%: {low} to {high}."
    numbers = "counts" if cases.is_count else "figures"
    places = places_used(answer.request, answer.key)
    numbers += f" of {places:,} places" if places > 1 else ""
    detail = f"{name}, from the {numbers} up to {long_date(forecast.origin)}."
    if answer.choice is not None:
        detail += f" {why_chosen(answer.choice)}"
    came = what_came(answer)
    if came is not None:
        were = "were" if cases.is_count else "was"
        detail += f" In the event, {exact_total(answer, view, came)} {were} reported."
    return Headline(text, detail)


def _rate(number: str, answer: Answer) -> str:
    cases = answer.request.cases
    is_a_mean = cases.step != WEEK and len(answer.forecast.point) > 1
    return f"{number}{' on average' if is_a_mean else ''} ({cases.metric})"


def places_used(request: Request, key: str) -> int:
    """How many places a method learns from."""
    return len(request.places) if is_pooled(request.bare(key)) else 1


def why_chosen(choice: Record) -> str:
    methods = len(choice.league)
    if not choice.is_of_seasons:
        return f"It had the best track record here of {methods} methods."
    origins = choice.results["origin"]
    is_close = choice.league["within chance"].iloc[1:].any()
    return (
        f"It did best of {methods} methods here, in {origins.nunique()} trial forecasts from "
        f"{origins.min():%B %Y} to {origins.max():%B %Y}"
        f"{', though by a margin that could be luck' if is_close else ''}."
    )


def fairness(choice: Record | None) -> str:
    """What an automatic choice does to the track record of the method that it took."""
    if choice is None:
        return ""
    if choice.is_of_seasons:
        return "Most of these weeks helped to choose it, so they flatter it a little."
    return "It was chosen for these same weeks, so they flatter it."


def what_came(answer: Answer) -> float | None:
    """The new counts reported on the headline's days, once all of them are known."""
    days = min(WEEK, len(answer.forecast.point))
    cases = answer.request.cases
    later = cases.daily.iloc[len(answer.request.seen) :].head(days)
    if cases.incomplete_from is not None:
        later = later[later.index < cases.incomplete_from]
    if len(later) < days:
        return None
    return significant(together(later, cases), 12)  # seven sevenths may not be quite whole


def coverage(record: Record, key: str) -> str:
    """ "11 of the last 12 weeks"."""
    weeks = record.next_weeks(key)
    if weeks.empty:
        return "no week yet"
    tried = record.results["origin"].nunique()
    if len(weeks) < tried:
        return f"{weeks['held'].sum()} of the {counted(len(weeks), 'week')} it answered"
    week = "week" if record.request.complete is record.request.seen else "complete week"
    return f"{weeks['held'].sum()} of the last {counted(tried, week)}"


def typical_miss(record: Record, key: str) -> float:
    """The median size of the error a week ahead, as a share of the truth."""
    weeks = record.next_weeks(key)
    weeks = weeks[weeks["truth"] > 0]
    return float((weeks["error"] / weeks["truth"]).abs().median()) if len(weeks) else np.nan


def track_fact(record: Record, key: str, choice: Record | None = None) -> Fact:
    """`choice` is what chose this method, if Automatic did."""
    miss = typical_miss(record, key)
    meaning = "" if np.isnan(miss) else f"A week ahead, its typical miss was {percent(miss)}."
    silent = (record.next_weeks(key)["truth"] == 0).sum()
    if silent:  # a range holds easily where nothing is being counted
        meaning += f" Nothing was reported in {silent} of those weeks."
    meaning += f" {fairness(choice)}"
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
        lines += _what_it_used(answer, key)
    lines += [f"{OFFERS[key].name} gave none: {why}" for key, why in answer.refusals.items()]
    lines += answer.request.seen.notes[:12]
    return in_plain_words(lines, answer.request.cases.is_count)


def _what_it_used(answer: Answer, key: str) -> list[str]:
    request = answer.request
    name = OFFERS[key].name
    if not is_pooled(request.bare(key)):
        numbers = "counts" if request.cases.is_count else "figures"
        return [f"{name} used {counted(len(answer.fits[key].cases), 'day')} of {numbers}."]
    used = (
        f"{name} used every week of {counted(len(request.places), 'place')}, whatever the window. "
        "Its ranges are its own: the spread of what followed the most similar weeks."
    )
    mended = [note for note in answer.fits[key].cases.notes if note not in request.seen.notes]
    gaps = request.company.gaps if request.company else []
    return [used, *(f"{name}: {note}" for note in mended), *gaps]


def doubts(answer: Answer) -> list[str]:
    """Those of the notes that are doubts."""
    lines = [line for key in answer.forecasts for line in _doubts_about(answer, key)]
    return in_plain_words(lines, answer.request.cases.is_count)


def _doubts_about(answer: Answer, key: str) -> list[str]:
    return [f"Doubt about {OFFERS[key].name}: {doubt}" for doubt in answer.forecasts[key].doubts]
