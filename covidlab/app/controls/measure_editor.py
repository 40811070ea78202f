"""The controls for a scenario's measures, which are edited one at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from covidlab.app.briefing.method_menu import steps
from covidlab.app.briefing.what_if import KINDS_OF_MEASURE
from covidlab.app.controls import parts
from covidlab.app.controls.dials import DialForm, Notches, Value, percent, text_or
from covidlab.scenarios.plans import Measure
from covidlab.scenarios.scenario import Scenario
from covidlab.sources.contacts import AGES

SETTINGS = {"school": "at school", "work": "at work", "other": "elsewhere", "home": "at home"}
WHOM = {AGES: "Everybody", AGES[-2:]: "People over 70", AGES[:2]: "People under 20"}


class MeasureEditor:
    """Gives a form the dials of one measure. `box` holds them, and `add` is a menu of new ones."""

    def __init__(self, form: DialForm) -> None:
        self._form = form
        self._chosen = 0
        kinds = {kind: kind for kind in KINDS_OF_MEASURE}
        self.add = parts.menu("Add a measure", {"": "Choose…", **kinds})
        form.connect(self.add, self._added)
        self.remove = parts.button("Remove it", lambda: form.attempt(self._removed))

        cuts = [
            self._dial(f"Contacts cut {where}", setting, steps(0, 1, 0.05), percent)
            for setting, where in SETTINGS.items()
        ]
        which = parts.box("row", self._chooser(), self.remove)
        begins = self._begins()
        waits = self._waits()
        lasts = self._lasts()
        self._lifts = self._dial("Lifts below", "below", self._lower, text_or("not set", "{:g}"))
        whom = self._dial("For", "ages", WHOM, _ages_text, is_menu=True)
        self.box = parts.box("grid", which, begins, lasts, waits, self._lifts, *cuts, whom)

    def follow(self) -> None:
        """Settle on a measure that the scenario still has. The dials then follow that one."""
        measures = self._form.scenario.measures
        last = max(len(measures) - 1, 0)
        self._chosen = min(self._chosen, last)
        self.add.index = 0
        parts.show(self.box, measures)
        parts.show(self._lifts, self._measure.above is not None)

    @property
    def _measure(self) -> Measure:
        measures = self._form.scenario.measures
        return measures[self._chosen] if measures else Measure()

    # The scenario after each kind of change

    def _changed(self, **changes: Any) -> Scenario:
        scenario = self._form.scenario
        measures = list(scenario.measures)
        measures[self._chosen] = replace(self._measure, **changes)
        return scenario.but(measures=measures)

    def _added(self, kind: str) -> Scenario:
        scenario = self._form.scenario
        self._chosen = len(scenario.measures)
        return scenario.but(measures=[*scenario.measures, KINDS_OF_MEASURE[kind]])

    def _removed(self) -> Scenario:
        scenario = self._form.scenario
        kept = [each for place, each in enumerate(scenario.measures) if place != self._chosen]
        return scenario.but(measures=kept)

    # The dials

    def _dial(
        self,
        label: str,
        field: str,
        values: Notches[Value],
        text: Callable[[Value], str],
        is_menu: bool = False,
    ) -> widgets.ValueWidget:
        def get() -> Value:
            return getattr(self._measure, field)

        def put(value: Value) -> Scenario:
            return self._changed(**{field: value})

        return self._form.add_dial(label, values, text, get, put, is_menu)

    def _chooser(self) -> widgets.ValueWidget:
        form = self._form

        def places() -> range:
            return range(len(form.scenario.measures))

        def text(place: int) -> str:
            measures = form.scenario.measures
            return f"{place + 1}. {measures[place].name}" if measures else ""

        def put(place: int) -> Scenario:
            self._chosen = place
            return form.scenario

        return form.add_dial("Measure", places, text, lambda: self._chosen, put, is_menu=True)

    def _begins(self) -> widgets.ValueWidget:
        form = self._form
        return form.add_dial(
            "Begins",
            values=lambda: range(form.scenario.days),
            text=form.date_text,
            get=lambda: form.day_of(self._measure.start),
            put=lambda day: self._changed(start=day),
        )

    def _lasts(self) -> widgets.ValueWidget:
        lengths = [*range(5, 366, 5), None]
        return self._dial("Lasts", "days", lengths, text_or("no set end", "{} days"))

    def _waits(self) -> widgets.Widget:
        def put(above: float | None) -> Scenario:
            below = None if above is None else above / 2
            return self._changed(above=above, below=below)

        dial = self._form.add_dial(
            "Waits for patients to reach",
            values=[None, *steps(5, 200, 5)],
            text=text_or("no wait", "{:g}"),
            get=lambda: self._measure.above,
            put=put,
        )
        return parts.explained(dial, "Per 100,000 people. It then returns whenever they do.")

    def _lower(self) -> list[float | None]:
        """The thresholds at which it could lift."""
        from_zero = steps(0, self._measure.above or 0, 2.5)
        return [None, *from_zero[1:]]


def _ages_text(ages: tuple[str, ...]) -> str:
    return WHOM.get(ages) or ", ".join(ages)
