"""An answer as the file that a forecast hub collects, and what should be said beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from covidlab.app.briefing import words
from covidlab.app.briefing.answer import Answer, about_stopped_reports
from covidlab.app.briefing.messages import in_plain_words
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.request import in_whole_weeks
from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.hub import Entry, hub_entry
from covidlab.evaluation.hubverse import days_to_saturday, hub_submission
from covidlab.methods import Analogues
from covidlab.methods.base import Fit, Method
from covidlab.methods.pooling import is_pooled
from covidlab.text import listed


class Order(NamedTuple):
    """What the user has said of the hub."""

    rules: bytes | None = None
    """Its tasks.json."""
    target: str | None = None
    team: str = "covidlab"
    model: str = ""
    location: str = ""
    """The hub's code for the region on show."""
    answers: Mapping[str, Any] = {}
    """To the hub's questions, by the argument that each names."""
    past: str | None = None
    """Older seasons, as `hub_entry` takes them."""


class HubFile(NamedTuple):
    name: str
    text: str
    summary: str
    doubts: list[str]
    """The file has no column for these, so they must be shown beside it."""
    notes: list[str]


@dataclass(frozen=True)
class _Windowed(Method):
    """A method that is given only the last so many days, as it is on the page."""

    method: Method = field(repr=False)
    days: int

    def _fit(self, cases: Cases) -> Fit:
        return self.method.fit_last(cases, self.days)


def hub_file(answer: Answer, order: Order, rows: Mapping[str, object]) -> HubFile:
    """By the chosen method. `rows` are those picked in a user's file, as {heading: value}."""
    if order.rules is None:
        return _with_no_hub(answer, order)
    if str(rows.get("target", order.target)).casefold() != str(order.target).casefold():
        raise CovidLabError(
            f"The rows that were read are those of “{rows['target']}”, and the target is "
            f"“{order.target}”. Choose that target, or other rows under Your file."
        )
    request = answer.request
    places = dict(request.places)
    if order.location:
        places[request.cases.name] = replace(request.seen, code=order.location)
    method = request.with_bands(answer.key)
    entry = hub_entry(
        places,
        order.rules,
        order.target,
        method=method if is_pooled(method) else _Windowed(method, request.window),
        team=order.team,
        model=order.model or type(request.bare(answer.key)).__name__,
        past=order.past if isinstance(method, Analogues) else None,
        **{"where": rows, **order.answers},
    )
    doubts = [*_stopped(entry, places), *entry.doubts, *_unread(answer, places)]
    if order.past and not isinstance(method, Analogues):
        doubts.append("The older seasons were not used, since only Analogues can learn from them.")
    return HubFile(
        name=entry.name,
        text=entry.text,
        summary=_summary(entry, answer),
        doubts=in_plain_words(doubts, request.cases.is_count),
        notes=in_plain_words(entry.notes, request.cases.is_count),
    )


def _with_no_hub(answer: Answer, order: Order) -> HubFile:
    """One place, carried on to the end of the hub's week in which the horizon ends."""
    request = answer.request
    first_week = 0 if request.seen.is_shared else days_to_saturday(answer.forecast.origin)
    days_left = max(request.days_ahead - first_week, 1)
    forecast = answer.fits[answer.key].forecast(first_week + in_whole_weeks(days_left))
    name, text = hub_submission(forecast, request.seen, answer.key, order.location)
    summary = (
        f"This file has {request.cases.name} alone, in the hubs' usual columns. For one that a "
        "hub would take, give its rules under “For a forecast hub”."
    )
    doubts = dict.fromkeys([*answer.forecast.doubts, *forecast.doubts])
    return HubFile(name, text, summary, in_plain_words(doubts, forecast.is_count), [])


def _stopped(entry: Entry, places: Mapping[str, Cases]) -> list[str]:
    by_name = {cases.name: cases for cases in places.values()}
    doubts = []
    for forecast in entry.forecasts.values():
        seen = by_name[forecast.name].between(None, forecast.origin)
        doubts += [f"{forecast.name}: {doubt}" for doubt in about_stopped_reports(seen)]
    return doubts


def _unread(answer: Answer, places: Mapping[str, Cases]) -> list[str]:
    company = answer.request.company
    if company is None:
        return []
    late = [name for name in company.places if name not in places]
    too_few = f"Left out, with under two weeks of counts by then: {listed(late)}."
    return [*company.gaps, too_few] if late else company.gaps


def _summary(entry: Entry, answer: Answer) -> str:
    due = f", due on {words.long_date(entry.due)}" if entry.due else ""
    horizons = listed(map(str, entry.table["horizon"].unique()))
    return (
        f"“{entry.target}” by {OFFERS[answer.key].name}, for the round of "
        f"{words.long_date(entry.reference_date)}{due}: "
        f"{words.counted(len(entry.table), 'row')}, for "
        f"{words.counted(len(entry.forecasts), 'place')} and the horizons {horizons}."
    )
