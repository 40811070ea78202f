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
from covidlab.app.controls.scenario_place import PlaceEditor
from covidlab.errors import CovidLabError
from covidlab.scenarios.assumptions import GENERATION_LIMITS, R0_LIMITS
from covidlab.scenarios.plans import ORDERS, Vaccination, Variant
from covidlab.scenarios.scenario import Scenario
from covidlab.text import significant

MOVE_EARLY_DEATHS = ("severity", "stay")
SEVERITIES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 20)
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
        self.place = PlaceEditor(self)
        self._measures = MeasureEditor(self)
        self.add = self._measures.add
        self.remove = self._measures.remove

        self.folds = {
            "Measures": [self._measures.box, self.add],
            "The disease": [*self._spread(), *self._timing(), self._severity()],
            "The place": [*self.place.controls, *self._span()],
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
        self.place.follow()
        self._measures.follow()
        super()._show_scenario()
        parts.show(self._campaign, self.scenario.vaccination)
        parts.show(self._strain, self.scenario.variant)

    def _dial(
        self, label: str, field: str, values: Iterable[Value], text: Callable[[Value], str]
    ) -> widgets.ValueWidget:
        """For one of the scenario's own settings."""

        def get() -> Value:
            return getattr(self.scenario, field)

        def put(value: Value) -> Scenario:
            change = self.scenario.rematched if field in MOVE_EARLY_DEATHS else self.scenario.but
            return change(**{field: value})

        return self.add_dial(label, values, text, get, put)

    # The disease and the hospitals. A scenario from a region is matched again as the disease moves.

    def _spread(self) -> list[widgets.Widget]:
        plain = "{:g}".format
        R0 = self.add_dial("R₀", steps(0.8, 8, 0.1), plain, lambda: self.scenario.R0, self._with_R0)
        doubt = self.add_dial(
            "Give or take", steps(0, 1, 0.1), plain, self._reach, self._with_reach
        )
        return [
            parts.explained(R0, "How many each case infects, with no measures or immunity."),
            parts.explained(doubt, "How unsure you are of R₀. It gives the shaded range."),
        ]

    def _timing(self) -> list[widgets.Widget]:
        def period(label: str, field: str) -> widgets.ValueWidget:
            def put(days: float) -> Scenario:
                periods = {"latent": self.scenario.latent, "infectious": self.scenario.infectious}
                periods[field] = days
                ends = _generation_range(sum(periods.values()), self._days_reach())
                return self.scenario.rematched(**periods, generation_range=ends)

            values = steps(1, 14, 0.5)
            return self.add_dial(label, values, _days, lambda: getattr(self.scenario, field), put)

        def with_reach(reach: float) -> Scenario:
            generation = self.scenario.latent + self.scenario.infectious
            return self.scenario.but(generation_range=_generation_range(generation, reach))

        latent = period("Not yet infectious for", "latent")
        infectious = period("Infectious for", "infectious")
        doubt = self.add_dial(
            "Their sum, give or take", steps(0, 3, 0.5), _days, self._days_reach, with_reach
        )
        why = "The sum is the generation time, from one infection to the next."
        return [latent, infectious, parts.explained(doubt, why)]

    def _days_reach(self) -> float:
        """How far the range of the generation time goes, on its longer side."""
        if self.scenario.generation_range is None:
            return 0
        generation = self.scenario.latent + self.scenario.infectious
        low, high = self.scenario.generation_range
        return round(max(high - generation, generation - low), 1)

    def _severity(self) -> widgets.Widget:
        dial = self._dial("Severity", "severity", SEVERITIES, "× {:g}".format)
        return parts.explained(dial, "The risks of hospital and death, against COVID-19's in 2020.")

    def _span(self) -> list[widgets.Widget]:
        first = [1, 3, 10, 30, 100, 300, 1000, 3000, 10_000]
        lengths = [*range(90, 361, 30), 365, 545, 730]
        return [
            self._dial("Infectious at the start", "infected", first, _people),
            self._dial("Followed for", "days", lengths, _days),
        ]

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
        return self.scenario.rematched(R0=R0, R0_range=ends if reach else None)

    def _hospitals(self) -> list[widgets.Widget]:
        beds = self._dial("Beds", "beds", [*range(0, 501, 10), None], text_or("no limit", "{:g}"))
        risk = self._dial("Risk with no bed", "without_bed", steps(1, 5, 0.5), "{:g} times".format)
        return [
            parts.explained(beds, "For these patients, per 100,000 people, all in one pool."),
            self._dial("A stay lasts", "stay", range(2, 31), _days),
            parts.explained(risk, "How much likelier a patient is to die. It is a guess."),
        ]

    # The two plans that a scenario may lack: "vaccination" and "variant"

    def _vaccines(self) -> list[widgets.Widget]:
        shares = steps(0, 1, 0.05)
        paces = steps(0, 0.02, 0.001)
        severe = self._plan_dial(
            "Cuts severe illness by", "vaccination", "against_severe", shares, percent
        )
        self._campaign = parts.box(
            "grid",
            self._plan_dial("Vaccinated a day", "vaccination", "pace", paces, percent),
            self._plan_dial("Order", "vaccination", "order", ORDERS, _order_text, is_menu=True),
            self._plan_dial("Accept it", "vaccination", "uptake", shares, percent),
            self._plan_dial("Of whom it protects", "vaccination", "efficacy", shares, percent),
            parts.explained(severe, "In those who have had a dose, and catch it all the same."),
        )
        return [self._arrival("Vaccines arrive", "vaccination"), self._campaign]

    def _variant(self) -> list[widgets.Widget]:
        lengths = [*range(90, 1081, 30), None]
        lasts = self._dial("Immunity lasts", "immunity", lengths, text_or("for ever", "{:g} days"))
        arrival = self._arrival("A variant arrives", "variant")
        advantage = self._plan_dial(
            "Times as contagious", "variant", "advantage", steps(1, 3, 0.1), "{:g}".format
        )
        shares = steps(0, 1, 0.05)
        escape = self._plan_dial("Escapes immunity", "variant", "escape", shares, percent)
        why = "At 100%, vaccines and the first strain do nothing to stop you catching it."
        self._strain = parts.box("grid", advantage, parts.explained(escape, why))
        again = self._dial("Severity of a reinfection", "reinfection_severity", shares, percent)
        immunity = parts.explained(lasts, "On average, after an infection or a vaccine.")
        return [arrival, self._strain, immunity, parts.explained(again, "Against a first one.")]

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


def _people(people: float) -> str:
    return f"{significant(people, 3):,.10g}"


def _days(days: float) -> str:
    return "1 day" if days == 1 else f"{days:g} days"


def _generation_range(days: float, reach: float) -> list[float] | None:
    ends = np.clip([days - reach, days + reach], *GENERATION_LIMITS).round(2).tolist()
    return ends if reach else None


def _order_text(order: str | tuple[str, ...]) -> str:
    return order.capitalize() if isinstance(order, str) else ", then ".join(order)
