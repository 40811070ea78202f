"""Controls for a Scenario. Each changes its own setting, so an opened file keeps all the rest."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from covidlab.app.briefing.method_menu import steps
from covidlab.app.controls import parts
from covidlab.app.controls.dials import DialForm, Value, percent, text_or
from covidlab.app.controls.measure_editor import MeasureEditor
from covidlab.errors import CovidLabError
from covidlab.scenarios.assumptions import R0_LIMITS
from covidlab.scenarios.plans import ORDERS, Vaccination, Variant
from covidlab.scenarios.scenario import Scenario
from covidlab.sources.contacts import countries

_USUAL_PLANS: dict[str, Vaccination | Variant] = {
    "vaccination": Vaccination(),
    "variant": Variant(),
}


class ScenarioForm(DialForm):
    """Every control of the What-if page, in folds. `folds` holds them by title."""

    def __init__(
        self,
        scenario: Scenario,
        changed: Callable[[], None],
        refused: Callable[[CovidLabError], None],
    ) -> None:
        super().__init__(scenario, changed, refused)
        self.country = parts.typed_choice("Country", countries(), scenario.country)
        self.connect(self.country, self._moved_to)
        self.real = parts.button("Start as it really did", lambda: self.attempt(self._real_start))
        self._measures = MeasureEditor(self)
        self.add = self._measures.add
        self.remove = self._measures.remove

        self.folds = {
            "Measures": [self._measures.box, self.add],
            "The virus and the place": self._virus(),
            "Hospitals": self._hospitals(),
            "Vaccines": self._vaccines(),
            "Variant and immunity": self._variant(),
        }
        self.children = [
            parts.Fold(title, *controls, is_open=title == "Measures")
            for title, controls in self.folds.items()
        ]
        self._follow()

    def _show_scenario(self) -> None:
        self.country.value = self.scenario.country
        self._measures.follow()
        super()._show_scenario()
        parts.show(self._campaign, self.scenario.vaccination)
        parts.show(self._advantage, self.scenario.variant)

    def _dial(
        self, label: str, field: str, values: Iterable[Value], text: Callable[[Value], str]
    ) -> widgets.ValueWidget:
        """For one of the scenario's own settings."""

        def get() -> Value:
            return getattr(self.scenario, field)

        def put(value: Value) -> Scenario:
            return self.scenario.but(**{field: value})

        return self.add_dial(label, values, text, get, put)

    # The virus, the place and its hospitals

    def _virus(self) -> list[widgets.Widget]:
        plain = "{:g}".format
        R0 = self.add_dial("R₀", steps(0.8, 8, 0.1), plain, lambda: self.scenario.R0, self._with_R0)
        doubt = self.add_dial(
            "Give or take", steps(0, 1, 0.1), plain, self._reach, self._with_reach
        )
        lengths = [*range(90, 361, 30), 365, 545, 730]
        return [
            parts.explained(R0, "How many each case infects, with no measures or immunity."),
            parts.explained(doubt, "How unsure you are of R₀. It gives the shaded range."),
            self._dial("Followed for", "days", lengths, "{} days".format),
            parts.explained(self.real, "Takes R₀ and the date from the country's first deaths."),
        ]

    def _moved_to(self, country: str) -> Scenario:
        return self.scenario.but(country=country, region=None, population=None, anchor=None)

    def _real_start(self) -> Scenario:
        scenario = self.scenario
        real = Scenario.from_region(scenario.region or scenario.country, scenario.source)
        fields = ("R0", "R0_range", "start", "infected", "region", "population", "anchor")
        return scenario.but(**{field: getattr(real, field) for field in fields})

    def _reach(self) -> float:
        """How far the range of R₀ goes to each side."""
        low, high = self.scenario.R0_range or (0, 0)
        return round((high - low) / 2, 1)

    def _with_R0(self, R0: float) -> Scenario:
        return self._with_range(R0, self._reach())

    def _with_reach(self, reach: float) -> Scenario:
        return self._with_range(self.scenario.R0, reach)

    def _with_range(self, R0: float, reach: float) -> Scenario:
        ends = np.clip([R0 - reach, R0 + reach], *R0_LIMITS).round(2).tolist()
        return self.scenario.but(R0=R0, R0_range=ends if reach else None)

    def _hospitals(self) -> list[widgets.Widget]:
        beds = self._dial("Beds", "beds", [*range(0, 501, 10), None], text_or("no limit", "{:g}"))
        risk = self._dial("Risk with no bed", "without_bed", steps(1, 5, 0.5), "{:g} times".format)
        return [
            parts.explained(beds, "For these patients, per 100,000 people."),
            parts.explained(risk, "How much likelier a patient is to die. It is a guess."),
        ]

    # The two plans that a scenario may lack: "vaccination" and "variant"

    def _vaccines(self) -> list[widgets.Widget]:
        shares = steps(0, 1, 0.05)
        paces = steps(0, 0.02, 0.001)
        self._campaign = parts.box(
            "grid",
            self._plan_dial("Vaccinated a day", "vaccination", "pace", paces, percent),
            self._plan_dial("Order", "vaccination", "order", ORDERS, _order_text, is_menu=True),
            self._plan_dial("Accept it", "vaccination", "uptake", shares, percent),
            self._plan_dial("Of whom it protects", "vaccination", "efficacy", shares, percent),
        )
        return [self._arrival("Vaccines arrive", "vaccination"), self._campaign]

    def _variant(self) -> list[widgets.Widget]:
        lengths = [*range(90, 1081, 30), None]
        lasts = self._dial("Immunity lasts", "immunity", lengths, text_or("for ever", "{:g} days"))
        arrival = self._arrival("A variant arrives", "variant")
        self._advantage = self._plan_dial(
            "Times as contagious", "variant", "advantage", steps(1, 3, 0.1), "{:g}".format
        )
        immunity = parts.explained(lasts, "On average, after an infection or a vaccine.")
        return [arrival, self._advantage, immunity]

    def _plan(self, plan: str) -> Vaccination | Variant:
        return getattr(self.scenario, plan) or _USUAL_PLANS[plan]

    def _with_plan(self, plan: str, **changes: Any) -> Scenario:
        changed = replace(self._plan(plan), **changes)
        return self.scenario.but(**{plan: changed})

    def _arrival(self, label: str, plan: str) -> widgets.ValueWidget:
        """The day on which the vaccines or the variant come, or never."""

        def days() -> list[int | None]:
            return [*range(0, self.scenario.days, 5), None]

        def get() -> int | None:
            planned = getattr(self.scenario, plan)
            return None if planned is None else self.day_of(planned.start)

        def put(day: int | None) -> Scenario:
            if day is None:
                return self.scenario.but(**{plan: None})
            return self._with_plan(plan, start=day)

        return self.add_dial(label, days, self.date_text, get, put)

    def _plan_dial(
        self,
        label: str,
        plan: str,
        field: str,
        values: Iterable[Value],
        text: Callable[[Value], str],
        is_menu: bool = False,
    ) -> widgets.ValueWidget:
        def get() -> Value:
            return getattr(self._plan(plan), field)

        def put(value: Value) -> Scenario:
            return self._with_plan(plan, **{field: value})

        return self.add_dial(label, values, text, get, put, is_menu)


def _order_text(order: str | tuple[str, ...]) -> str:
    return order.capitalize() if isinstance(order, str) else ", then ".join(order)
