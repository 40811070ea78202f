"""The Track record page: how the chosen methods did here in recent weeks."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets
import pandas as pd

from covidlab.app.briefing import charts, exports, words
from covidlab.app.briefing.chart import Chart
from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERS
from covidlab.app.briefing.record import YARDSTICK, Record, contest, track_record
from covidlab.app.briefing.request import has_seasons
from covidlab.app.briefing.words import Headline
from covidlab.app.briefing.work import Step, Work
from covidlab.app.controls import parts
from covidlab.app.controls.subject import Subject
from covidlab.app.drawing import markup
from covidlab.app.drawing.svg import chart_html

HOW = (
    "Each forecast saw only the counts up to its own day, as they now stand. The score (WIS) "
    "judges the forecasts and their ranges, one and two weeks ahead. “{yardstick}” is set at 1, "
    "and lower is better. The other columns are for one week ahead."
)
THIS_LEAGUE = (
    "Automatic takes the best of {methods} in this very league. Whichever leads a short league "
    "has had some luck, so expect it to do less well from here on."
)
SEASONS = (
    "Automatic takes the best of these. Each made a forecast every four weeks, of the next four, "
    "with its own ranges: {origins} in all, from {first} to {last}. Twelve weeks are too few to "
    "choose by, since they hold only a part of a season."
)
COLUMNS = [
    "region",
    "method",
    "origin",
    "date",
    "point",
    "low95",
    "high95",
    "truth",
    "wis",
    "doubts",
]


class RecordPage(parts.Page):
    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject = subject
        self.record: Record | None = None
        self.choice: Record | None = None  # what Automatic's choice rests on
        self.wanted: str | None = None  # by a link, to go on the chart once the league is known
        self.shown = widgets.Dropdown(description="On the chart")
        self.shown.observe(self._show, "value")
        self.chart = widgets.HTML().add_class("stage")
        self.league = widgets.HTML().add_class("side").add_class("broad")
        chart = parts.box("wide", self.chart, parts.box("row views", self.shown))
        self.children = [
            self.headline,
            subject.row,
            self.worker.bar,
            parts.box("split", chart, self.league),
            subject.folds,
            self.downloads,
        ]

    def clear(self) -> None:
        super().clear()
        self.record = self.choice = None
        self.chart.value = self.league.value = ""

    def work(self) -> Work[None]:
        """The chosen methods first, and then the rest of those that Automatic chooses among."""
        yield Step("Reading the counts", 0, 1)
        request = self.subject.request()
        if request.method != AUTOMATIC:
            chosen = list(dict.fromkeys([*request.contestants, YARDSTICK]))
            record = yield from track_record(request, chosen)
            self._take(record, request.method)
        everyone = list(dict.fromkeys([*request.contestants, *request.candidates]))
        record = yield from track_record(request, everyone)
        shown = self.shown.value
        if request.method == AUTOMATIC:
            self.choice = yield from contest(request)
            shown = self.choice.best
        if self.wanted is not None and self.wanted in record.league.index:
            shown = self.wanted
        self.wanted = None
        self._take(record, shown)

    def _take(self, record: Record, key: str) -> None:
        self.record = None
        self.shown.options = [(OFFERS[each].name, each) for each in record.league.index]
        self.shown.value = key
        self.record = record
        self._show()

    def _show(self, *_: object) -> None:
        record = self.record
        if record is None:
            return
        key = self.shown.value
        chart = charts.record_chart(record, key)
        if self.choice is not None and self.choice.best == key:
            chart = replace(chart, caption=f"{chart.caption} {words.fairness(self.choice)}")
        self.say(_headline(record, key, self.choice))
        self.chart.value = chart_html(chart)
        self.league.value = _league_html(record) + _choice_html(record, self.choice)
        self.downloads.offer(self._files(record, chart))

    def _files(self, record: Record, chart: Chart) -> dict[str, Callable[[], parts.File]]:
        seen = record.request.seen
        stem = exports.file_stem(seen.name, seen.metric, "record", seen.last.date())
        credit = self.subject.places.credit(self.subject.name)

        def csv() -> parts.File:
            return f"{stem}.csv", exports.as_csv(record.results[COLUMNS])

        return parts.picture_files(stem, chart, credit) | {"CSV": csv}


def _headline(record: Record, key: str, choice: Record | None) -> Headline:
    seen = record.request.complete
    held = f"the 95% range of {OFFERS[key].name} held in {words.coverage(record, key)}"
    sentences = [words.track_fact(record, key).meaning]
    sentences.append(f"These are the weeks up to {words.long_date(seen.last)}.")
    places = words.places_used(record.request, key)
    if places > 1:
        sentences.append(f"It learnt from {places:,} places.")
    if choice is not None:
        basis = "Over whole seasons" if choice.is_of_seasons else "On this record"
        sentences.append(f"{basis}, the automatic choice is {OFFERS[choice.best].name}.")
        sentences.append(words.fairness(choice) if key == choice.best else "")
    return Headline(f"{seen.name}, {seen.metric}: {held}.", " ".join(sentences).strip())


def _league_html(record: Record) -> str:
    how = HOW.format(yardstick=OFFERS[YARDSTICK].name)
    return _table_html(record, "League") + markup.paragraph(how, "credit")


def _table_html(record: Record, label: str) -> str:
    rows = [_league_row(record, key) for key in record.league.index]
    return markup.scrolling_table(rows, label) + markup.paragraph(_luck(record), "credit")


def _choice_html(record: Record, choice: Record | None) -> str:
    """How Automatic chooses, and the longer league if it went by that."""
    if choice is not None and choice.is_of_seasons:
        origins = choice.results["origin"]
        first, last = words.long_date(origins.min()), words.long_date(origins.max())
        how = SEASONS.format(origins=origins.nunique(), first=first, last=last)
        table = _table_html(choice, "League of whole seasons")
        return markup.section("Whole seasons", table + markup.paragraph(how, "credit"))
    if has_seasons(record.request.seen):
        return markup.paragraph(
            "Automatic goes by whole seasons, and not by this league.", "credit"
        )
    *others, last = (OFFERS[key].name for key in record.request.candidates)
    return markup.paragraph(THIS_LEAGUE.format(methods=f"{', '.join(others)} and {last}"), "credit")


def _league_row(record: Record, key: str) -> dict[str, str]:
    name = OFFERS[key].name
    refusals = record.league["failed"][key]
    if refusals:
        name += f" (refused {refusals})"
    score = record.score(key)
    weeks = record.next_weeks(key)
    return {
        "Method": name,
        "Score": "not known" if pd.isna(score) else f"{score:.2f}",
        "Typical miss": words.percent(words.typical_miss(record, key)),
        "Range held": f"{weeks['held'].sum()} of {len(weeks)}",
    }


def _luck(record: Record) -> str:
    verdicts = record.league["within chance"].iloc[1:]
    if verdicts.empty:
        return ""
    if verdicts.isna().all():
        return "These weeks are too few to tell skill from luck."
    close = [OFFERS[key].name for key in verdicts.index if verdicts[key]]
    if not close:
        return "The leader's margin is more than luck would explain."
    return f"The leader's margin could be luck against {', '.join(close)}."
