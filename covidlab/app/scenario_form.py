"""Controls for a Scenario. Each changes its own setting, so an opened file loses none of the rest."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from covidlab.app import parts
from covidlab.briefing.what_if import KINDS_OF_MEASURE
from covidlab.errors import CovidLabError
from covidlab.scenarios.plans import ORDERS, Measure, Vaccination, Variant, When, day_number
from covidlab.scenarios.scenario import R0_LIMITS, Scenario
from covidlab.sources.contacts import AGES, countries
from covidlab.text import day_text

SETTINGS = {"school": "at school", "work": "at work", "other": "elsewhere", "home": "at home"}
WHOM = {AGES: "Everybody", AGES[-2:]: "People over 70", AGES[:2]: "People under 20"}


def _steps(low: float, high: float, step: float) -> list[float]:
    return np.arange(low, high + step / 2, step).round(4).tolist()


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _or(none: str, pattern: str) -> Callable[[Any], str]:
    return lambda value: none if value is None else pattern.format(value)


class Dial:
    """A slider or menu for one setting. A value that is not among its notches is given one."""

    def __init__(
        self,
        control: widgets.ValueWidget,
        values: Callable[[], Iterable[Any]],
        text: Callable[[Any], str],
        get: Callable[[], Any],
    ) -> None:
        self.control, self._values, self._text, self._get = control, values, text, get
        self.notches: list[Any] = []

    def follow(self) -> None:
        value, notches = self._get(), list(self._values())
        if value not in notches:
            is_past = [isinstance(each, int | float) and each > value for each in notches[:-1]]
            notches.insert(is_past.index(True) if any(is_past) else len(notches), value)
        options = tuple(map(self._text, notches))
        self.notches = notches
        if options != self.control.options:
            self.control.options = options
        self.control.index = notches.index(value)


class ScenarioForm(widgets.Box):
    """`changed` is told each new scenario, and `refused` why a change cannot be made."""

    def __init__(
        self,
        scenario: Scenario,
        changed: Callable[[], None],
        refused: Callable[[CovidLabError], None],
    ) -> None:
        self.scenario = scenario
        self.dials: dict[str, Dial] = {}
        self._changed, self._refused = changed, refused
        self._is_following = False
        self._chosen = 0
        self.folds = {
            "Measures": self._measures(),
            "The virus and the place": self._virus(),
            "Hospitals": self._hospitals(),
            "Vaccines": self._vaccines(),
            "Variant and immunity": self._variant(),
        }
        folds = [
            parts.Fold(title, *controls, is_open=title == "Measures")
            for title, controls in self.folds.items()
        ]
        super().__init__(folds, _dom_classes=["form"])
        self._follow()

    def take(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._follow()
        self._changed()

    def attempt(self, change: Callable[[], Scenario]) -> None:
        if self._is_following:
            return
        try:
            scenario = change()
        except CovidLabError as refusal:
            self._refused(refusal)
        else:
            self.take(scenario)

    def _follow(self) -> None:
        """Make every control show the scenario."""
        scenario = self.scenario
        self._chosen = min(self._chosen, max(len(scenario.measures) - 1, 0))
        self._is_following = True
        try:
            self.country.value = scenario.country
            self.add.index = 0
            for dial in self.dials.values():
                dial.follow()
        finally:
            self._is_following = False
        parts.show(self._editor, scenario.measures)
        parts.show(self.dials["Lifts below"].control, self._measure.above is not None)
        parts.show(self._campaign, scenario.vaccination)
        parts.show(self.dials["Times as contagious"].control, scenario.variant)

    def _dial(
        self,
        label: str,
        values: Iterable[Any] | Callable[[], Iterable[Any]],
        text: Callable[[Any], str],
        get: Callable[[], Any],
        put: Callable[[Any], Scenario],
        is_menu: bool = False,
    ) -> widgets.ValueWidget:
        control = parts.menu(label, {0: ""}) if is_menu else parts.notches(label, {0: ""}, True)
        dial = Dial(control, values if callable(values) else lambda: values, text, get)
        control.observe(lambda change: self.attempt(lambda: put(dial.notches[change.new])), "index")
        self.dials[label] = dial
        return control

    def _own(self, label: str, field: str, values: Iterable[Any], text: Callable) -> Any:
        def put(value: Any) -> Scenario:
            return self.scenario.but(**{field: value})

        return self._dial(label, values, text, lambda: getattr(self.scenario, field), put)

    def _day(self, when: When) -> int:
        return day_number(when, self.scenario.start)

    def _date_text(self, day: int | None) -> str:
        start = self.scenario.start
        assert isinstance(start, datetime.date)
        return "never" if day is None else day_text(start + datetime.timedelta(day))

    # The measures

    @property
    def _measure(self) -> Measure:
        return self.scenario.measures[self._chosen] if self.scenario.measures else Measure()

    def _with_measure(self, **changes: Any) -> Scenario:
        measures = list(self.scenario.measures)
        measures[self._chosen] = replace(self._measure, **changes)
        return self.scenario.but(measures=measures)

    def _of_measure(self, label: str, field: str, values: Any, text: Callable, **how: Any) -> Any:
        def put(value: Any) -> Scenario:
            return self._with_measure(**{field: value})

        return self._dial(label, values, text, lambda: getattr(self._measure, field), put, **how)

    def _measures(self) -> list[widgets.Widget]:
        self.add = parts.menu("Add a measure", {"": "Choose…"} | {k: k for k in KINDS_OF_MEASURE})
        self.add.observe(lambda change: self.attempt(lambda: self._added(change.new)), "value")
        self.remove = parts.button("Remove it", lambda: self.attempt(self._removed))
        cuts = [
            self._of_measure(f"Contacts cut {where}", setting, _steps(0, 1, 0.05), _percent)
            for setting, where in SETTINGS.items()
        ]
        self._editor = parts.box(
            "grid",
            parts.box("row", self._chooser(), self.remove),
            *self._timing(),
            *cuts,
            self._of_measure("For", "ages", WHOM, _ages_text, is_menu=True),
        )
        return [self._editor, self.add]

    def _chooser(self) -> widgets.ValueWidget:
        def text(place: int) -> str:
            measures = self.scenario.measures
            return f"{place + 1}. {measures[place].name}" if measures else ""

        def put(place: int) -> Scenario:
            self._chosen = place
            return self.scenario

        def places() -> range:
            return range(len(self.scenario.measures))

        return self._dial("Measure", places, text, lambda: self._chosen, put, is_menu=True)

    def _timing(self) -> list[widgets.Widget]:
        def with_threshold(above: float | None) -> Scenario:
            return self._with_measure(above=above, below=None if above is None else above / 2)

        def lower_thresholds() -> list[float | None]:
            return [None, *_steps(0, self._measure.above or 0, 2.5)[1:]]

        begins = self._dial(
            "Begins",
            lambda: range(self.scenario.days),
            self._date_text,
            lambda: self._day(self._measure.start),
            lambda day: self._with_measure(start=day),
        )
        lengths = [*range(5, 366, 5), None]
        waits = self._dial(
            "Waits for patients to reach",
            [None, *_steps(5, 200, 5)],
            _or("no wait", "{:g}"),
            lambda: self._measure.above,
            with_threshold,
        )
        return [
            begins,
            self._of_measure("Lasts", "days", lengths, _or("no set end", "{} days")),
            parts.explained(waits, "Per 100,000 people. It then returns whenever they do."),
            self._of_measure("Lifts below", "below", lower_thresholds, _or("not set", "{:g}")),
        ]

    def _added(self, kind: str) -> Scenario:
        self._chosen = len(self.scenario.measures)
        return self.scenario.but(measures=[*self.scenario.measures, KINDS_OF_MEASURE[kind]])

    def _removed(self) -> Scenario:
        measures = self.scenario.measures
        return self.scenario.but(
            measures=[*measures[: self._chosen], *measures[self._chosen + 1 :]]
        )

    # The rest

    def _virus(self) -> list[widgets.Widget]:
        self.country = parts.typed_choice("Country", countries(), self.scenario.country)
        self.country.observe(
            lambda change: self.attempt(lambda: self._moved_to(change.new)), "value"
        )
        self.real = parts.button("Start as it really did", lambda: self.attempt(self._real_start))
        R0 = self._dial(
            "R₀", _steps(0.8, 8, 0.1), "{:g}".format, lambda: self.scenario.R0, self._with_R0
        )
        doubt = self._dial(
            "Give or take", _steps(0, 1, 0.1), "{:g}".format, self._reach, self._with_reach
        )
        days = self._own(
            "Followed for", "days", [*range(90, 361, 30), 365, 545, 730], "{} days".format
        )
        return [
            parts.explained(R0, "How many each case infects, with no measures or immunity."),
            parts.explained(doubt, "How unsure you are of R₀. It gives the shaded range."),
            days,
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
        low, high = self.scenario.R0_range or (0, 0)
        return round((high - low) / 2, 1)

    def _with_R0(self, R0: float, reach: float | None = None) -> Scenario:
        reach = self._reach() if reach is None else reach
        ends = np.clip([R0 - reach, R0 + reach], *R0_LIMITS).round(2).tolist()
        return self.scenario.but(R0=R0, R0_range=ends if reach else None)

    def _with_reach(self, reach: float) -> Scenario:
        return self._with_R0(self.scenario.R0, reach)

    def _hospitals(self) -> list[widgets.Widget]:
        beds = self._own("Beds", "beds", [*range(0, 501, 10), None], _or("no limit", "{:g}"))
        risk = self._own("Risk with no bed", "without_bed", _steps(1, 5, 0.5), "{:g} times".format)
        return [
            parts.explained(beds, "For these patients, per 100,000 people."),
            parts.explained(risk, "How much likelier a patient is to die. It is a guess."),
        ]

    def _arrival(self, label: str, field: str, kind: type) -> widgets.ValueWidget:
        """The day on which the vaccines or the variant come, or never."""

        def get() -> int | None:
            part = getattr(self.scenario, field)
            return None if part is None else self._day(part.start)

        def put(day: int | None) -> Scenario:
            part = getattr(self.scenario, field) or kind()
            return self.scenario.but(**{field: None if day is None else replace(part, start=day)})

        def days() -> list[int | None]:
            return [*range(0, self.scenario.days, 5), None]

        return self._dial(label, days, self._date_text, get, put)

    def _of_part(self, label: str, name: str, values: Any, text: Callable, **how: Any) -> Any:
        """A setting of the vaccination or the variant, named as in "variant.advantage"."""
        part_name, field = name.split(".")
        usual = {"vaccination": Vaccination(), "variant": Variant()}[part_name]

        def part() -> Any:
            return getattr(self.scenario, part_name) or usual

        def put(value: Any) -> Scenario:
            return self.scenario.but(**{part_name: replace(part(), **{field: value})})

        return self._dial(label, values, text, lambda: getattr(part(), field), put, **how)

    def _vaccines(self) -> list[widgets.Widget]:
        shares = _steps(0, 1, 0.05)
        self._campaign = parts.box(
            "grid",
            self._of_part("Vaccinated a day", "vaccination.pace", _steps(0, 0.02, 0.001), _percent),
            self._of_part("Order", "vaccination.order", ORDERS, _order_text, is_menu=True),
            self._of_part("Accept it", "vaccination.uptake", shares, _percent),
            self._of_part("Of whom it protects", "vaccination.efficacy", shares, _percent),
        )
        return [self._arrival("Vaccines arrive", "vaccination", Vaccination), self._campaign]

    def _variant(self) -> list[widgets.Widget]:
        lengths = [*range(90, 1081, 30), None]
        immunity = self._own("Immunity lasts", "immunity", lengths, _or("for ever", "{:g} days"))
        return [
            self._arrival("A variant arrives", "variant", Variant),
            self._of_part(
                "Times as contagious", "variant.advantage", _steps(1, 3, 0.1), "{:g}".format
            ),
            parts.explained(immunity, "On average, after an infection or a vaccine."),
        ]


def _ages_text(ages: tuple[str, ...]) -> str:
    return WHOM.get(ages) or ", ".join(ages)


def _order_text(order: str | tuple[str, ...]) -> str:
    return order.capitalize() if isinstance(order, str) else ", then ".join(order)
