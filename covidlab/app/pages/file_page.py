"""The page for a user's own file: what was read and assumed, and any questions as menus."""

import os
from collections.abc import Callable, Mapping

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch

from covidlab.app.briefing import charts
from covidlab.app.briefing.places import Places, Reading
from covidlab.app.briefing.words import Headline, in_plain_words, long_date, without_code
from covidlab.app.briefing.work import Step, Work
from covidlab.app.controls import parts
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing import markup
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
LABELS = {
    "region": "Region",
    "where": "Rows",
    "column": "Column of counts",
    "date_column": "Column of dates",
    "sheet": "Sheet or file",
    "metric": "They count",
    "kind": "The numbers are",
    "dayfirst": "03/04 means",
    "decimal": "Decimal mark",
    "duplicates": "Two values for a day",
    "weeks": "Numbered weeks run",
    "encoding": "Alphabet",
}
CHOICES: dict[str, dict[object, str]] = {
    "metric": {"cases": "Cases", "deaths": "Deaths"},
    "kind": {
        "daily": "New counts",
        "cumulative": "A running total",
        "7-day sum": "Sums of the last 7 days",
        "7-day mean": "Means of the last 7 days",
    },
    "dayfirst": {True: "3 April", False: "4 March"},
    "decimal": {".": "A point: 1,234.5", ",": "A comma: 1.234,5"},
    "duplicates": {"sum": "Add them up", "first": "Take the first", "last": "Take the last"},
    "weeks": {"iso": "Monday to Sunday (ISO)", "cdc": "Sunday to Saturday (CDC)"},
    "encoding": {"cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic"},
}
SPECIAL: dict[tuple[str, object], str] = {
    ("region", "all"): "All of them, added up",
    ("column", "rows"): "Count the rows",
}


def choice_text(argument: str, choice: object) -> str:
    if isinstance(choice, Mapping):
        return "; ".join(f"{name}: {_values_text(value)}" for name, value in choice.items())
    return CHOICES.get(argument, {}).get(choice) or SPECIAL.get((argument, choice), str(choice))


def _unset(correction: str) -> int | str:
    return 0 if correction == "population" else ""


def _values_text(value: object) -> str:
    return " + ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


class FilePage(parts.Page):
    """`questions` holds a menu for each thing that the reader has asked, in order."""

    def __init__(
        self, places: Places, open_forecast: Callable[[str, str, pd.Timestamp], None]
    ) -> None:
        super().__init__()
        self.worker = Worker(self.refuse, REMEDY)
        self.places = places
        self._open_forecast = open_forecast
        self.file: Reading | None = None
        self.cases: Cases | None = None
        self.questions: list[tuple[Question, widgets.Dropdown]] = []

        self.drop = DropZone("counts", "Upload a file, or drop it here", UPLOAD_ENDINGS, self.take)
        self.path = widgets.Text(description="Or its path", continuous_update=False)
        self.path.observe(self._take_path, "value")
        self.corrections: dict[str, widgets.ValueWidget] = {
            name: parts.menu(LABELS[name], {"": "Work it out", **choices})
            for name, choices in CHOICES.items()
        }
        for name in ("region", "column"):
            self.corrections[name] = widgets.Text(description=LABELS[name], continuous_update=False)
        self.corrections["population"] = widgets.IntText(description="Population, or 0")
        for control in self.corrections.values():
            control.observe(self._corrected, "value")
        self._lay_out()

    def _lay_out(self) -> None:
        self._asked = parts.box("grid")
        self.chart = widgets.HTML()
        self.notes = widgets.HTML().add_class("side").add_class("broad")
        self.forecast = parts.button("Forecast these counts", self._open, "primary")
        self._fold = parts.Fold("Correct the reading", *self.corrections.values())
        path = parts.explained(self.path, "For a file on this computer, of up to 500 MB.")
        self.children = [
            self.headline,
            parts.box("row", self.drop, path),
            self.worker.bar,
            self._asked,
            self.forecast,
            parts.box("split", parts.box("wide", self.chart), self.notes),
            self._fold,
        ]

    def take(self, name: str, content: bytes) -> None:
        self._begin(Reading(name, {"name": name, "content": content}))

    def _take_path(self, _: object) -> None:
        path = self.path.value.strip().strip('"')
        if path:
            self._begin(Reading(os.path.basename(path), path))

    def _begin(self, file: Reading) -> None:
        """What was said of the last file does not hold for this one."""
        self.file = file
        self.questions = []
        with self.paused():
            for name, control in self.corrections.items():
                control.value = _unset(name)
        self.refresh()

    def _corrected(self, _: object) -> None:
        self._drop_unanswered()
        self.refresh()

    def _drop_unanswered(self) -> None:
        self.questions = [(question, menu) for question, menu in self.questions if menu.index]

    def _answered(self, change: Bunch) -> None:
        """Later questions arose from the old answer."""
        menus = [menu for _, menu in self.questions]
        self.questions = self.questions[: menus.index(change.owner) + 1]
        self.refresh()

    def _reading(self, file: Reading) -> Reading:
        for question, menu in self.questions:
            answer = question.choices[menu.index - 1] if menu.index else None
            if isinstance(answer, Mapping):
                answer = {**file.arguments.get("where", {}), **answer}
            file = file.told(**{question.argument: answer})
        given = {name: control.value for name, control in self.corrections.items()}
        return file.told(**{name: value for name, value in given.items() if value != _unset(name)})

    def clear(self) -> None:
        super().clear()
        self.cases = None
        self.chart.value = self.notes.value = ""
        self._asked.children = [menu for _, menu in self.questions]
        parts.show(self.forecast, False)
        parts.show(self._fold, self.file)

    def refuse(self, why: str) -> None:
        self.clear()
        self.say(Headline("That file could not be read.", why, is_doubt=True))

    def work(self) -> Work[None]:
        if self.file is None:
            self.say(WELCOME)
            return
        yield Step(f"Reading {self.file.file_name[:60]}", 0, 1)
        reading = self._reading(self.file)
        try:
            cases = reading.cases()
        except Question as question:
            self._ask(question)
            return
        self.cases = cases
        self._name = self.places.add(reading, cases)
        self.say(_summary(cases))
        self.chart.value = chart_html(charts.counts_chart(cases))
        notes = in_plain_words(cases.notes) or ["Nothing."]
        self.notes.value = markup.section("What was assumed", markup.list_html(notes))
        parts.show(self.forecast, True)

    def _ask(self, question: Question) -> None:
        self._drop_unanswered()
        texts = [choice_text(question.argument, choice)[:120] for choice in question.choices]
        label = LABELS.get(question.argument, "Answer")
        menu = parts.menu(label, dict(enumerate(["Choose…", *texts])))
        menu.observe(self._answered, "value")
        self.questions.append((question, menu))
        self._asked.children = [menu for _, menu in self.questions]
        self.say(Headline("One question about this file.", without_code(question.sentence)))

    def _open(self) -> None:
        if self.cases is not None:
            self._open_forecast(self._name, self.cases.metric, self.cases.last)


def _summary(cases: Cases) -> Headline:
    span = f"from {long_date(cases.first)} to {long_date(cases.last)}"
    text = f"{cases.name}: {cases.daily.sum():,.0f} {cases.metric}, {span}."
    step = "week" if cases.step == WEEK else "day"
    people = f"{cases.population:,.0f}" if cases.population else "not known"
    return Headline(text, f"Reported by the {step}. Population: {people}. Check what was assumed.")
