"""Sliders and menus that each show one setting of a Scenario, and change only that one."""

import datetime
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

import ipywidgets as widgets
from traitlets import Bunch

from covidlab.app.controls import parts
from covidlab.errors import CovidLabError
from covidlab.pausing import Pausable
from covidlab.scenarios.plans import When, day_number
from covidlab.scenarios.scenario import Scenario
from covidlab.text import day_text

Value = TypeVar("Value")
Notches = Iterable[Value] | Callable[[], Iterable[Value]]
"""A dial's values, or a function that gives them if they depend on the scenario."""


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def text_or(none: str, pattern: str) -> Callable[[object], str]:
    """Writes a value by the pattern, and None as `none`."""
    return lambda value: none if value is None else pattern.format(value)


class Dial(Generic[Value]):
    """A slider or menu for one setting. A value that is not among its notches is given one."""

    def __init__(
        self,
        control: widgets.ValueWidget,
        values: Callable[[], Iterable[Value]],
        text: Callable[[Value], str],
        get: Callable[[], Value],
    ) -> None:
        self.control = control
        self.notches: list[Value] = []
        self._values = values
        self._text = text
        self._get = get

    def follow(self) -> None:
        """Show the setting as it now is."""
        value = self._get()
        self.notches = list(self._values())
        if value not in self.notches:
            self.notches.insert(self._place_for(value), value)
        options = tuple(map(self._text, self.notches))
        if options != self.control.options:
            self.control.options = options
        self.control.index = self.notches.index(value)

    def _place_for(self, value: object) -> int:
        """In order among the numbers, and before a last notch that means "no limit"."""
        if not isinstance(value, int | float):
            return len(self.notches)
        for place, notch in enumerate(self.notches):
            if isinstance(notch, int | float) and notch > value:
                return place
        ends_with_no_limit = self.notches[-1:] == [None]
        return len(self.notches) - 1 if ends_with_no_limit else len(self.notches)


class DialForm(Pausable, widgets.Box):
    """A scenario and its dials. It calls `changed` on each new one, or tells `refused` why not."""

    def __init__(
        self,
        scenario: Scenario,
        changed: Callable[[], None],
        refused: Callable[[CovidLabError], None],
    ) -> None:
        super().__init__(_dom_classes=["form"])
        self.scenario = scenario
        self.dials: dict[str, Dial] = {}
        self._changed = changed
        self._refused = refused

    def take(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._follow()
        self._changed()

    def attempt(self, change: Callable[[], Scenario]) -> None:
        """Take the scenario that `change` makes, unless it is refused."""
        if self._is_paused:
            return
        try:
            scenario = change()
        except CovidLabError as refusal:
            self._refused(refusal)
        else:
            self.take(scenario)

    def add_dial(
        self,
        label: str,
        values: Notches[Value],
        text: Callable[[Value], str],
        get: Callable[[], Value],
        put: Callable[[Value], Scenario],
        is_menu: bool = False,
    ) -> widgets.ValueWidget:
        """`get` reads the setting, and `put` makes the scenario that has another value of it."""
        if is_menu:
            control = parts.menu(label, {0: ""})
        else:
            control = parts.notches(label, {0: ""}, live=True)

        def present_values() -> Iterable[Value]:
            return values() if callable(values) else values

        dial = Dial(control, present_values, text, get)

        def moved(change: Bunch) -> None:
            self.attempt(lambda: put(dial.notches[change.new]))

        control.observe(moved, "index")
        self.dials[label] = dial
        return control

    def connect(self, control: widgets.ValueWidget, put: Callable[[str], Scenario]) -> None:
        """For a control that is not a dial. `put` makes the scenario for its new value."""
        control.observe(lambda change: self.attempt(lambda: put(change.new)), "value")

    def day_of(self, when: When) -> int:
        return day_number(when, self.scenario.start)

    def date_text(self, day: int | None) -> str:
        if day is None:
            return "never"
        start = self.scenario.start
        assert isinstance(start, datetime.date)
        return day_text(start + datetime.timedelta(day))

    def _follow(self) -> None:
        """Make every control show the scenario, without taking their moves for the user's."""
        with self.paused():
            self._show_scenario()

    def _show_scenario(self) -> None:
        for dial in self.dials.values():
            dial.follow()
