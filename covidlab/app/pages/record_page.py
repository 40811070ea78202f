"""The Track record page: how the chosen methods did here in recent weeks."""

from collections.abc import Callable

import ipywidgets as widgets
import pandas as pd

from covidlab.app.briefing import charts, exports, words
from covidlab.app.briefing.chart import Chart
from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERS, QUICK
from covidlab.app.briefing.record import YARDSTICK, Record, track_record
from covidlab.app.briefing.words import Headline
from covidlab.app.briefing.work import Step, Work
from covidlab.app.controls import parts
from covidlab.app.controls.subject import Subject
from covidlab.app.drawing import markup
from covidlab.app.drawing.svg import chart_html

HOW = (
    "Each forecast saw only the counts up to its own day, as they now stand. The score (WIS) "
    "judges the forecasts and their ranges, one and two weeks ahead. “{yardstick}” is set at 1, "
    "and lower is better. The other columns are for one week ahead. "
    "Automatic takes the best of {quick} in this very league."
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
        self.record = None
        self.chart.value = self.league.value = ""

    def work(self) -> Work[None]:
        """The chosen methods first, and then the rest of those that Automatic chooses among."""
        yield Step("Reading the counts", 0, 1)
        request = self.subject.request()
        if request.method != AUTOMATIC:
            chosen = list(dict.fromkeys([*request.contestants, YARDSTICK]))
            record = yield from track_record(request, chosen)
            self._take(record, request.method)
        everyone = list(dict.fromkeys([*request.contestants, *QUICK]))
        record = yield from track_record(request, everyone)
        shown = record.best_of(QUICK) if request.method == AUTOMATIC else self.shown.value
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
        self.say(_headline(record, key))
        self.chart.value = chart_html(chart)
        self.league.value = _league_html(record)
        self.downloads.offer(self._files(record, chart))

    def _files(self, record: Record, chart: Chart) -> dict[str, Callable[[], parts.File]]:
        seen = record.request.seen
        stem = exports.file_stem(seen.name, seen.metric, "record", seen.last.date())
        credit = self.subject.places.credit(self.subject.name)

        def csv() -> parts.File:
            return f"{stem}.csv", exports.as_csv(record.results[COLUMNS])

        return parts.picture_files(stem, chart, credit) | {"CSV": csv}


def _headline(record: Record, key: str) -> Headline:
    seen = record.request.seen
    held = f"the 95% range of {OFFERS[key].name} held in {words.coverage(record, key)}"
    detail = words.track_fact(record, key).meaning
    detail += f" These are the weeks up to {words.long_date(seen.last)}."
    if record.request.method == AUTOMATIC:
        chosen = OFFERS[record.best_of(QUICK)].name
        detail += f" On this record, the automatic choice is {chosen}."
    return Headline(f"{seen.name}, {seen.metric}: {held}.", detail.strip())


def _league_html(record: Record) -> str:
    rows = [_league_row(record, key) for key in record.league.index]
    *others, last = (OFFERS[key].name for key in QUICK)
    how = HOW.format(quick=f"{', '.join(others)} and {last}", yardstick=OFFERS[YARDSTICK].name)
    notes = markup.paragraph(_luck(record), "credit") + markup.paragraph(how, "credit")
    return markup.scrolling_table(rows, "League") + notes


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
