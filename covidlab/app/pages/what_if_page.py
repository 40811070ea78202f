"""The What-if page: a Scenario without code."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch

from covidlab.app.briefing import exports, what_if
from covidlab.app.briefing.chart import Chart
from covidlab.app.briefing.messages import without_code
from covidlab.app.briefing.words import Headline
from covidlab.app.briefing.work import Step, Work, finish
from covidlab.app.controls import parts
from covidlab.app.controls.scenario_form import ScenarioForm
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing import markup
from covidlab.app.drawing.svg import chart_html
from covidlab.errors import CovidLabError
from covidlab.scenarios import model
from covidlab.scenarios.files import as_text
from covidlab.scenarios.outcome import R0_TRIED, Outcome, spells
from covidlab.scenarios.ranges import across_ranges
from covidlab.scenarios.scenario import Scenario
from covidlab.sources.bundled import CONTACTS_CREDIT
from covidlab.text import day_text

REST = 0.25  # seconds without a move, after which the range is worked out
DRAWN = 21  # values of R₀ in the band. With few, each run's peak stands out as a wave of its own
CHILDREN = (
    "The study behind these risks saw no child under 10 in hospital. So here such a child needs a "
    "bed only in the rare cases that end in death, and their beds are undercounted."
)
CREDIT = f"Contacts: {CONTACTS_CREDIT}. Risks by age: Verity and others (2020)."
LEFT_OUT = "There are no care homes, seasons or travellers, and nobody takes care unless told to."


class WhatIfPage(parts.Page):
    """`outcome` is what is on show, and `pinned` what it is compared with."""

    def __init__(self) -> None:
        super().__init__()
        self.outcome: Outcome | None = None
        self.pinned: Outcome | None = None
        self._others: dict[int, list[Outcome]] = {}  # across its ranges, by the values tried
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
        self.ages = widgets.HTML()
        self.notes = widgets.HTML()
        views = parts.box("row views", self.curve, self.pin, self.unpin, self.worker.bar)
        start = parts.box("row", self.ready, self.form.place.region)
        results = parts.box("wide sticky", self.headline, self.chart, views, self.facts)
        self.children = [
            parts.box("split", results, parts.box("side broad", start, self.form, self.drop)),
            self.ages,
            self.downloads,
            self.notes,
        ]

    def open_file(self, _: str, content: bytes) -> None:
        self.form.attempt(lambda: Scenario.from_json(content))

    def _start_from(self, change: Bunch) -> None:
        if change.new:
            self.form.attempt(lambda: what_if.ready(change.new, self.form.scenario))

    def _edited(self) -> None:
        """A ready scenario that has been changed no longer deserves its name."""
        scenario = self.form.scenario
        name = scenario.name if scenario.name in what_if.READY else ""
        if name and scenario != what_if.ready(name, scenario):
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
        self.chart.value = self.facts.value = self.ages.value = self.notes.value = ""

    def refresh(self, *_: object) -> None:
        """The curve follows the hand. Its range takes many times as long, so waits for a rest."""
        self.worker.start(self.work())
        scenario = self.form.scenario
        if self.outcome is not None and (scenario.R0_range or scenario.generation_range):
            self.worker.start(self._adding_range(self.outcome), after=REST)

    def work(self) -> Work[None]:
        if self.outcome is None or self.outcome.scenario != self.form.scenario:
            self.outcome = self.form.scenario.simulate()
            self._others = {}
        self._show(self.outcome)
        yield from ()

    def _adding_range(self, outcome: Outcome) -> Work[None]:
        """First the totals, from the runs that Python's `ranges` has, and then the band."""
        for tried in (R0_TRIED, DRAWN):
            yield from self._trying(outcome, tried)
            self._show(outcome)

    def _trying(self, outcome: Outcome, tried: int) -> Work[None]:
        if tried not in self._others:
            others = []
            for scenario in across_ranges(outcome.scenario, tried):
                others.append(Outcome(scenario, model.run(scenario)))
                yield Step("Working out the range", 0, 1)
            self._others[tried] = others

    def _headline(self, outcome: Outcome) -> Headline:
        headline = what_if.headline(outcome)
        details = [headline.detail]
        if self.pinned is not None:
            details.append(what_if.difference(outcome, self.pinned))
        details.append(what_if.range_sentence(outcome, self._others.get(R0_TRIED, ())))
        return headline._replace(detail=" ".join(details).strip())

    def _chart(self, outcome: Outcome) -> Chart:
        return what_if.chart(outcome, self.curve.value, self.pinned, self._others.get(DRAWN, ()))

    def _show(self, outcome: Outcome) -> None:
        chart = self._chart(outcome)
        self.say(self._headline(outcome))
        self.chart.value = chart_html(chart, "medium") + _timeline(outcome, chart)
        table = markup.scrolling_table(what_if.by_age(outcome), "Results by age")
        self.ages.value = markup.section("By age", table + markup.paragraph(CHILDREN, "credit"))
        warnings = "".join(markup.paragraph(note, "problem") for note in what_if.notes(outcome))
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
            finish(self._trying(outcome, DRAWN))
            return self._chart(outcome)

        def csv() -> parts.File:
            table = outcome.days.round(2).reset_index().assign(note=what_if.CAUTION)
            return f"{stem}.csv", exports.as_csv(table)

        def report() -> parts.File:
            finish(self._trying(outcome, R0_TRIED))
            headline = self._headline(outcome)
            body = markup.headline_html(headline) + chart_html(chart())
            body += _timeline(outcome, chart()) + self.facts.value
            body += self.ages.value + self.notes.value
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
