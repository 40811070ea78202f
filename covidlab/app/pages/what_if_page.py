"""The What-if page: a Scenario without code."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch

from covidlab.app.briefing import exports, what_if
from covidlab.app.briefing.chart import Chart
from covidlab.app.briefing.words import Headline, without_code
from covidlab.app.briefing.work import Step, Work
from covidlab.app.controls import parts
from covidlab.app.controls.scenario_form import ScenarioForm
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing import markup
from covidlab.app.drawing.svg import chart_html
from covidlab.errors import CovidLabError
from covidlab.scenarios.files import as_text
from covidlab.scenarios.outcome import Outcome, spells
from covidlab.scenarios.scenario import Scenario
from covidlab.text import day_text

REST = 0.25  # seconds without a move, after which the range of R₀ is worked out
CREDIT = "Contacts: Prem, Cook and Jit (2017). Risks by age: Verity and others (2020)."
LEFT_OUT = "There are no care homes, seasons or travellers, and nobody takes care unless told to."


class WhatIfPage(parts.Page):
    """`outcome` is what is on show, and `pinned` what it is compared with."""

    def __init__(self) -> None:
        super().__init__()
        self.outcome: Outcome | None = None
        self.pinned: Outcome | None = None
        first = next(iter(what_if.READY))
        self.form = ScenarioForm(what_if.READY[first]("Italy", first), self._edited, self._refused)
        self.ready = parts.menu("Start from", {"": "Your own"} | {n: n for n in what_if.READY})
        self.ready.value = first
        self.ready.observe(self._start_from, "value")
        self.curve = parts.switch(
            {"need a bed": "Hospitals", "deaths": "Deaths", "infections": "Infections"}
        )
        self.curve.observe(self.refresh, "value")
        self.pin = parts.button("Pin this scenario", self._pin)
        self.unpin = parts.button("Unpin", lambda: self._pin(keep=False))
        self.drop = DropZone("scenario", "Open a saved scenario", ".json", self.open_file)
        self._lay_out()

    def _lay_out(self) -> None:
        self.chart = widgets.HTML().add_class("stage")
        self.facts = widgets.HTML().add_class("across")
        self.notes = widgets.HTML()
        views = parts.box("row views", self.curve, self.pin, self.unpin, self.worker.bar)
        start = parts.box("row", self.ready, self.form.country)
        results = parts.box("wide sticky", self.headline, self.chart, views, self.facts)
        self.children = [
            parts.box("split", results, parts.box("side broad", start, self.form, self.drop)),
            self.downloads,
            self.notes,
        ]

    def open_file(self, _: str, content: bytes) -> None:
        self.form.attempt(lambda: Scenario.from_json(content))

    def _start_from(self, change: Bunch) -> None:
        if change.new:
            country = self.form.scenario.country
            self.form.attempt(lambda: what_if.READY[change.new](country, change.new))

    def _edited(self) -> None:
        """A ready scenario that has been changed no longer deserves its name."""
        scenario = self.form.scenario
        name = scenario.name if scenario.name in what_if.READY else ""
        if name and scenario != what_if.READY[name](scenario.country, name):
            name = ""
            self.form.scenario = scenario.but(name=name)
        self.ready.unobserve(self._start_from, "value")
        self.ready.value = name
        self.ready.observe(self._start_from, "value")
        self.refresh()

    def _refused(self, refusal: CovidLabError) -> None:
        self.worker.stop()
        self.clear()
        why = without_code(str(refusal))
        why += " Your scenario is unchanged: move any control to see it."
        self.say(Headline("That cannot be done.", why, is_doubt=True))

    def _pin(self, keep: bool = True) -> None:
        self.pinned = self.outcome if keep else None
        self.refresh()

    def clear(self) -> None:
        super().clear()
        self.outcome = None
        self.chart.value = self.facts.value = self.notes.value = ""

    def refresh(self, *_: object) -> None:
        """The curve follows the hand. Its range takes five times as long, so waits for a rest."""
        self.worker.start(self.work())
        if self.outcome is not None and self.outcome.scenario.R0_range is not None:
            self.worker.start(self._adding_range(self.outcome), after=REST)

    def work(self) -> Work[None]:
        if self.outcome is None or self.outcome.scenario != self.form.scenario:
            self.outcome = self.form.scenario.simulate()
        self._show(self.outcome, ranged=False)
        yield from ()

    def _adding_range(self, outcome: Outcome) -> Work[None]:
        yield Step("Trying other values of R₀", 0, 1)
        self._show(outcome, ranged=True)

    def _headline(self, outcome: Outcome, ranged: bool) -> Headline:
        headline = what_if.headline(outcome)
        details = [headline.detail]
        if self.pinned is not None:
            details.append(what_if.difference(outcome, self.pinned))
        if ranged:
            details.append(what_if.range_sentence(outcome))
        return headline._replace(detail=" ".join(details))

    def _show(self, outcome: Outcome, ranged: bool) -> None:
        chart = what_if.chart(outcome, self.curve.value, self.pinned, ranged)
        self.say(self._headline(outcome, ranged))
        self.chart.value = chart_html(chart, "medium") + _timeline(outcome, chart)
        warnings = "".join(markup.paragraph(note, "problem") for note in outcome.notes)
        self.facts.value = markup.facts_html(what_if.facts(outcome)) + warnings
        self.notes.value = markup.paragraph(f"{LEFT_OUT} {CREDIT}", "credit")
        parts.show(self.unpin, self.pinned)
        self.downloads.offer(self._files(outcome))

    def _files(self, outcome: Outcome) -> dict[str, Callable[[], parts.File]]:
        scenario = outcome.scenario
        stem = exports.file_stem(scenario.place, scenario.name, "scenario")
        code = f"import covidlab as cl\n\nscenario = {exports.constructor(scenario)}\n"
        code += "outcome = scenario.simulate()\nprint(outcome)\n"

        def chart() -> Chart:
            return what_if.chart(outcome, self.curve.value, self.pinned, ranged=True)

        def csv() -> parts.File:
            table = outcome.days.round(2).reset_index().assign(note=what_if.CAUTION)
            return f"{stem}.csv", exports.as_csv(table)

        def report() -> parts.File:
            headline = self._headline(outcome, ranged=True)
            body = markup.headline_html(headline) + chart_html(chart())
            body += _timeline(outcome, chart()) + self.facts.value + self.notes.value
            body += markup.section("The same numbers in Python", markup.code_html(code))
            return f"{stem}.html", markup.report_page(headline.text, body)

        return {
            "Save the scenario": lambda: (f"{stem}.json", as_text(scenario).encode()),
            "PNG": lambda: parts.picture_files(stem, chart(), CREDIT)["PNG"](),
            "SVG": lambda: parts.picture_files(stem, chart(), CREDIT)["SVG"](),
            "CSV": csv,
            "Report": report,
            "Python": lambda: (f"{stem}.py", code.encode()),
        }


def _timeline(outcome: Outcome, chart: Chart) -> str:
    """A bar under the chart for each measure, and for the vaccines and the variant."""
    lines = []
    for name, in_force in _timeline_rows(outcome):
        bars = "".join(_bar(chart, first, last) for first, last in spells(in_force))
        lines.append(f"<div>{bars}<span>{escape(name)}</span></div>")
    return f'<div class="timeline">{"".join(lines)}</div>'


def _timeline_rows(outcome: Outcome) -> list[tuple[str, pd.Series]]:
    """Each name, with whether it holds on each day."""
    rows = []
    for number, (name, in_force) in enumerate(outcome.measures.items(), start=1):
        rows.append((f"{number}. {name}", in_force))
    days = outcome.days
    if outcome.scenario.vaccination is not None:
        vaccinated = days["vaccinated"]
        rows.append(("Vaccines", vaccinated > vaccinated.shift(fill_value=0)))
    if outcome.scenario.variant is not None:
        rows.append(("Variant", days["variant infections"].cumsum() > 0))
    return rows


def _bar(chart: Chart, first: pd.Timestamp, last: pd.Timestamp) -> str:
    left = 100 * chart.across(first)
    right = 100 * chart.across(last)
    place = f"left:{left:.1f}%;width:{right - left:.1f}%"
    return f'<i style="{place}" title="{day_text(first)} to {day_text(last)}"></i>'
