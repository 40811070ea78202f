"""The Forecast page: an answer, one large chart, and how far to trust them."""

from collections.abc import Callable

import ipywidgets as widgets
import pandas as pd

from covidlab.app.briefing import charts, exports, words
from covidlab.app.briefing.answer import TOO_HIGH, Answer, View, work_out
from covidlab.app.briefing.chart import Chart
from covidlab.app.briefing.facts.outcome import errors_sentence, outcome_facts
from covidlab.app.briefing.facts.pace import pace_facts
from covidlab.app.briefing.messages import without_code
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.record import Record, past_origins, track_record
from covidlab.app.briefing.words import Fact, about
from covidlab.app.briefing.work import Step, Work
from covidlab.app.controls import parts
from covidlab.app.controls.hub_form import HubForm
from covidlab.app.controls.subject import Subject
from covidlab.app.drawing import markup
from covidlab.app.drawing.svg import chart_html
from covidlab.html_parts import folded_html
from covidlab.text import day_text

PASTS = {0: "Recent days", 91: "Three months", 365: "A year", 100_000: "All the counts"}


class ForecastPage(parts.Page):
    """`answer` and `record` are what is on show, or None."""

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject = subject
        self.answer: Answer | None = None
        self.record: Record | None = None
        self.kind = parts.switch({"daily": "Daily", "weekly": "Weekly", "cumulative": "Total"})
        self.log_scale = parts.tick("Log scale")
        self.per_head = parts.tick("Per 100,000")
        self.past = parts.menu("Show", PASTS)
        self.hub = HubForm(subject)
        self.drop = self.hub.drop
        self.wanted_kind = self.kind.value
        self._is_lighting = False
        self.kind.observe(self._choose_kind, "value")
        for control in (self.log_scale, self.per_head, self.past):
            control.observe(self._show, "value")
        self.chart = widgets.HTML().add_class("stage")
        self.facts = widgets.HTML().add_class("side")
        self.below = widgets.HTML()
        views = parts.box("row views", self.kind, self.log_scale, self.per_head, self.past)
        self.children = [
            self.headline,
            subject.row,
            self.worker.bar,
            parts.box("split", parts.box("wide", self.chart, views), self.facts),
            subject.folds,
            parts.box("row", self.downloads, self.hub.fold),
            self.hub.said,
            self.below,
        ]

    def clear(self) -> None:
        super().clear()
        self.answer = self.record = None
        self.chart.value = self.facts.value = self.below.value = ""
        self.hub.forget_the_file()

    def work(self) -> Work[None]:
        yield Step("Reading the counts", 0, 1)
        self.answer = yield from work_out(self.subject.request())
        self.hub.follow_region()
        self._show()
        if not self.worker.at_once:
            yield from self.replaying()

    def replaying(self) -> Work[None]:
        """The track record, which takes longer than the answer and so follows it."""
        answer = self.answer
        if answer is not None and self.record is None and past_origins(answer.request.complete):
            self.record = yield from track_record(answer.request, list(answer.forecasts))
            self._show()

    def view(self, answer: Answer) -> View:
        wanted = View(self.wanted_kind, self.log_scale.value, self.per_head.value, self.past.value)
        return answer.possible(wanted)

    def _choose_kind(self, _: object) -> None:
        if not self._is_lighting:
            self.wanted_kind = self.kind.value
            self._show()

    def _light(self, kind: str) -> None:
        """The button of the chart on show. The wanted kind returns when the counts allow it."""
        self._is_lighting = True
        self.kind.value = kind
        self._is_lighting = False

    def _show(self, *_: object) -> None:
        answer = self.answer
        if answer is None:
            return
        view = self.view(answer)
        self._light(view.kind)
        is_count = answer.request.cases.is_count
        parts.show(self.per_head, is_count)
        (self.kind.remove_class if is_count else self.kind.add_class)("no-total")
        self.say(words.headline(answer, view))
        chart = charts.forecast_chart(answer, view)
        self.chart.value = chart_html(chart)
        self.facts.value = self._facts(answer, view)
        self.below.value = self._details(answer, view, folded_html)
        self.downloads.offer(self._files(answer, view, chart))

    def _facts(self, answer: Answer, view: View) -> str:
        track = Fact("Track record", "…", "Replaying earlier weeks.")
        if self.record is not None:
            track = words.track_fact(self.record, answer.key, answer.choice)
        elif not past_origins(answer.request.complete):
            track = Fact("Track record", "none yet", "It needs four weeks of counts.")
        facts = [track, *pace_facts(answer), *outcome_facts(answer, view)]
        why = self._why_not_as_asked(answer, view)
        return markup.facts_html(facts) + markup.paragraph(why, "problem")

    def _why_not_as_asked(self, answer: Answer, view: View) -> str:
        if not answer.request.cases.is_count:  # what a rate cannot be shown as is not offered
            is_by_weeks = view.kind == "weekly" and self.wanted_kind == "daily"
            return "These figures came by the week." if is_by_weeks else ""
        if self.per_head.value and not view.per_head:
            return "The population is not known, so these are plain counts."
        if self.wanted_kind == view.kind:
            return ""
        if view.kind == "weekly":
            return "These counts came by the week, so they are shown by the week."
        return "The horizon is under a week, so these are days."

    def _details(self, answer: Answer, view: View, fold: Callable[[str, str], str]) -> str:
        errors = charts.error_chart(answer, view)
        waves = {OFFERS[key].name: words.landmarks(answer, key) for key in answer.forecasts}
        landmarks = [f"{name}. {text}" for name, text in waves.items() if text]
        numbers = "The numbers, which are in doubt" if answer.forecast.doubts else "The numbers"
        pieces = [
            markup.section("Side by side", self._comparison(answer, view)),
            markup.section("Peak and final size", markup.list_html(landmarks) if landmarks else ""),
            chart_html(errors, "small") if errors else "",
            markup.paragraph(errors_sentence(answer, view), "credit"),
            fold(numbers, markup.scrolling_table(_rows(answer, view), "The forecast's numbers")),
            fold("Notes", markup.list_html(words.notes(answer))),
            markup.paragraph(self.subject.places.credit(self.subject.name), "credit"),
        ]
        return "".join(pieces)

    def _comparison(self, answer: Answer, view: View) -> str:
        if len(answer.forecasts) + len(answer.refusals) == 1:
            return ""
        rows = [self._comparison_row(answer, view, key) for key in answer.forecasts]
        doubts = words.doubts(answer)
        doubts += [
            without_code(f"{OFFERS[key].name} gave no forecast. {why}")
            for key, why in answer.refusals.items()
        ]
        if self.record and answer.choice and not answer.choice.is_of_seasons:
            doubts.append(f"{OFFERS[answer.key].name}: {words.fairness(answer.choice)}")
        return markup.scrolling_table(rows, "Methods side by side") + markup.list_html(doubts)

    def _comparison_row(self, answer: Answer, view: View, key: str) -> dict[str, str]:
        middle, low, high = words.first_week(answer, key, view)
        is_doubted = bool(answer.forecasts[key].doubts)
        period = words.capital(words.period(answer, view))
        row = {
            "Method": OFFERS[key].name,
            period: "in doubt" if is_doubted else middle,
            "95% range": "" if is_doubted else f"{low} to {high}",
            "Its range held in": words.coverage(self.record, key) if self.record else "",
        }
        errors = answer.errors(key, view)
        if errors:
            row["MAPE"] = words.percent(errors["MAPE"])
            row["NRMSE"] = _cell(errors["NRMSE"], 2)
        return row

    def _files(
        self, answer: Answer, view: View, chart: Chart
    ) -> dict[str, Callable[[], parts.File]]:
        cases = answer.request.cases
        name = self.subject.name
        stem = exports.file_stem(cases.name, cases.metric, answer.forecast.origin.date())
        credit = self.subject.places.credit(name)
        loading = self.subject.places.code(name, self.subject.metric.value)
        code = exports.python_code(answer, view, loading)

        def report() -> parts.File:
            headline = words.headline(answer, view)
            body = markup.headline_html(headline) + chart_html(chart) + self._facts(answer, view)
            body += self._details(answer, view, markup.section)
            body += markup.section("The same numbers in Python", markup.code_html(code))
            return f"{stem}.html", markup.report_page(headline.text, body)

        return parts.picture_files(stem, chart, credit) | {
            "CSV": lambda: (f"{stem}.csv", exports.forecast_csv(answer, view)),
            "Report": report,
            "Python": lambda: (f"{stem}.py", code.encode()),
            "Hub file": lambda: self.hub.file(answer),
        }


def _cell(value: float, figures: int) -> str:
    return "" if pd.isna(value) else about(value, figures, whole=False)


def _count_cell(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}"


def _rows(answer: Answer, view: View) -> list[dict[str, str]]:
    table = answer.table(answer.key, view).dropna(axis=1, how="all")
    rows = []
    for day, values in zip(table.index, table.to_numpy()):
        cells = {"Date": day_text(day)}
        for column, value in zip(table.columns, values):
            # A small forecast keeps its decimals, or its error would not follow from it.
            is_small = column == "forecast" and value < 100
            is_count = words.is_whole(answer, view) and column != TOO_HIGH and not is_small
            cells[column.capitalize()] = _count_cell(value) if is_count else _cell(value, 3)
        rows.append(cells)
    return rows
