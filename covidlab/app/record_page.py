"""The Track record page: how the chosen methods did here in recent weeks."""

from typing import Any

import ipywidgets as widgets

from covidlab.app import markup, parts
from covidlab.app.subject import Subject
from covidlab.app.svg import chart_html
from covidlab.briefing import charts, exports, words
from covidlab.briefing.offers import AUTOMATIC, OFFERS, QUICK
from covidlab.briefing.record import Record, track_record
from covidlab.briefing.words import Headline
from covidlab.briefing.work import Step, Work

HOW = (
    "Each forecast saw only the counts up to its own day, as they now stand. The score is WIS over "
    "that of “next week is like this week”: lower is better, and it judges the ranges too. "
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
            self._take((yield from track_record(request, request.contestants)), request.method)
        everyone = list(dict.fromkeys([*request.contestants, *QUICK]))
        record = yield from track_record(request, everyone)
        best = next(key for key in record.league.index if key in QUICK)
        self._take(record, best if request.method == AUTOMATIC else self.shown.value)

    def _take(self, record: Record, key: str) -> None:
        self.record = None
        self.shown.options = [(OFFERS[each].name, each) for each in record.league.index]
        self.shown.value = key
        self.record = record
        self._show()

    def _show(self, *_: Any) -> None:
        record, key = self.record, self.shown.value
        if record is None:
            return
        seen = record.request.seen
        held = f"the 95% range of {OFFERS[key].name} held in {words.coverage(record, key)}"
        detail = words.track_fact(record, key).meaning
        detail += f" These are the weeks up to {words.long_date(seen.last)}."
        if record.request.method == AUTOMATIC:
            chosen = next(each for each in record.league.index if each in QUICK)
            detail += f" On this record, the automatic choice is {OFFERS[chosen].name}."
        self.say(Headline(f"{seen.name}, {seen.metric}: {held}.", detail.strip()))
        chart = charts.record_chart(record, key)
        self.chart.value = chart_html(chart)
        quick = ", ".join(OFFERS[each].name for each in QUICK[:-1])
        how = HOW.format(quick=f"{quick} and {OFFERS[QUICK[-1]].name}")
        self.league.value = markup.table_html(_league(record), "League")
        self.league.value += markup.paragraph(_luck(record), "credit") + markup.paragraph(
            how, "credit"
        )

        stem = exports.file_stem(seen.name, seen.metric, "record", seen.last.date())
        credit = self.subject.places.credit(self.subject.name)
        csv = {"CSV": lambda: (f"{stem}.csv", exports.as_csv(record.results[COLUMNS]))}
        self.downloads.offer(parts.picture_files(stem, chart, credit) | csv)


def _league(record: Record) -> list:
    rows = []
    for key, row in record.league.iterrows():
        weeks = record.next_weeks(key)
        refused = f" (refused {row['failed']})" if row["failed"] else ""
        score = row["relative WIS"]
        rows.append(
            {
                "Method": OFFERS[key].name + refused,
                "Score": "none" if score != score else f"{score:.2f}",
                "Typical miss": words.percent(words.typical_miss(record, key)),
                "Range held": f"{weeks['held'].sum()} of {len(weeks)}",
            }
        )
    return rows


def _luck(record: Record) -> str:
    verdicts = record.league["within chance"].iloc[1:]
    if verdicts.empty:
        return ""
    if verdicts.isna().all():
        return "These weeks are too few to tell skill from luck."
    close = [OFFERS[key].name for key, is_close in verdicts.items() if is_close]
    if not close:
        return "The leader's margin is more than luck would explain."
    return f"The leader's margin could be luck against {', '.join(close)}."
