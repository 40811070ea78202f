"""The page for a user's own file: what was read and assumed, and any questions as menus."""

from collections.abc import Callable

import ipywidgets as widgets
import pandas as pd

from covidlab.app.briefing import charts
from covidlab.app.briefing.files.reading import Reading
from covidlab.app.briefing.messages import without_code
from covidlab.app.briefing.places import Places
from covidlab.app.briefing.words import Headline, about, counted, long_date
from covidlab.app.briefing.work import Step, Work
from covidlab.app.controls import parts
from covidlab.app.controls.file_form import FileForm
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing import receipt
from covidlab.app.drawing.svg import chart_html
from covidlab.app.worker import Worker
from covidlab.cases import WEEK, Cases
from covidlab.errors import Question
from covidlab.sources.files.opening.containers import UPLOAD_ENDINGS

WELCOME = Headline(
    "Forecast counts of your own.",
    "Any table of dates and counts, or a list of patients. It does not leave this computer.",
)
REMEDY = "Mend the file, or open “Correct the reading” below."


class FilePage(parts.Page):
    def __init__(
        self, places: Places, open_forecast: Callable[[str, str, pd.Timestamp], None]
    ) -> None:
        super().__init__()
        self.worker = Worker(self.refuse, REMEDY)
        self.places = places
        self._open_forecast = open_forecast
        self.cases: Cases | None = None
        self.form = FileForm(self.refresh)
        prompt = "Upload a file, or drop it here"
        self.drop = DropZone("counts", prompt, UPLOAD_ENDINGS, self.form.take)
        self._lay_out()

    def _lay_out(self) -> None:
        self.unusual = widgets.HTML()
        self.chart = widgets.HTML()
        self.notes = widgets.HTML().add_class("side").add_class("half")
        self.forecast = parts.button("Forecast these counts", self._open, "primary")
        self._fold = parts.Fold("Correct the reading", *self.form.corrections.values())
        path = parts.explained(self.form.path, "For a file on this computer, of up to 500 MB.")
        self.children = [
            self.headline,
            parts.box("row", self.drop, path),
            self.worker.bar,
            self.form.asked,
            self.unusual,
            self.forecast,
            parts.box("split", parts.box("wide", self.chart), self.notes),
            self._fold,
        ]

    def clear(self) -> None:
        super().clear()
        self.cases = None
        self.unusual.value = self.chart.value = self.notes.value = ""
        parts.show(self.forecast, False)
        parts.show(self._fold, self.form.file)

    def refuse(self, why: str) -> None:
        self.clear()
        self.say(Headline("That file could not be read.", why, is_doubt=True))

    def work(self) -> Work[None]:
        if self.form.file is None:
            self.say(WELCOME)
            return
        yield Step(f"Reading {self.form.file.file_name[:60]}", 0, 1)
        reading = self.form.reading(self.form.file)
        try:
            cases = reading.cases
        except Question as question:
            self.form.ask(question)
            self.say(Headline("One question about this file.", without_code(question.sentence)))
            return
        self.cases = cases
        self._name = self.places.add(reading)
        self._metric = reading.as_read.metric
        self.say(_summary(reading))
        parts.show(self.forecast, True)
        self.forecast.description = f"Forecast these {'counts' if cases.is_count else 'figures'}"
        self.unusual.value = receipt.unusual_html(reading)
        self.chart.value = chart_html(charts.counts_chart(cases))
        self.notes.value = receipt.routine_html(reading)

    def _open(self) -> None:
        if self.cases is not None:
            self._open_forecast(self._name, self._metric, self.cases.last)


def _summary(reading: Reading) -> Headline:
    cases = reading.cases
    span = f"from {long_date(cases.first)} to {long_date(cases.last)}"
    is_weekly = cases.step == WEEK and len(cases) >= WEEK
    step = "week" if is_weekly else "day"
    if cases.is_count:
        text = f"{cases.name}: {cases.daily.sum():,.0f} {cases.metric}, {span}."
        people = f"{cases.population:,.0f}" if cases.population else "not known"
        detail = f"Reported by the {step}. Population: {people}."
    else:
        latest = about((cases.weekly if is_weekly else cases.daily).iloc[-1], 3, whole=False)
        text = f"{cases.name}: {cases.metric}, {span}."
        detail = f"A rate or a percentage, reported by the {step}. The latest is {latest}."
    unusual = len(receipt.unusual(reading))
    check = f"{counted(unusual, 'thing')} to check, below." if unusual else "Nothing was unusual."
    return Headline(text, f"{detail} {check}")
