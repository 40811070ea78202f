"""A view of the app as the part of its address after "#", and back again.

For example: page=forecast&region=Brazil&date=2020-07-27&log=yes. Browsers do not send that part
to the server. Released links should keep working, so add names here but do not change them.
"""

import dataclasses
import datetime
import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlencode

import ipywidgets as widgets

from covidlab.errors import CovidLabError
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.files import FORMAT, as_text
from covidlab.scenarios.scenario import Scenario

Value = TypeVar("Value")
Settings = dict[str, str]


def as_address(settings: Settings) -> str:
    return urlencode(settings, safe=",:")


def from_address(address: str) -> Settings:
    try:
        pairs = parse_qsl(address, keep_blank_values=True, strict_parsing=True, errors="strict")
    except ValueError as error:
        raise CovidLabError("It is cut short or damaged.") from error
    if len(dict(pairs)) < len(pairs):
        raise CovidLabError("It gives a setting twice.")
    return dict(pairs)


def word(value: object) -> str:
    """A setting's value, as an address spells it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ",".join(map(word, value)) or "none"
    return str(value).lower().replace(" ", "-")


def chosen(name: str, text: str, values: Iterable[Value]) -> Value:
    """The one of `values` that `text` spells."""
    for value in values:
        if word(value) == text:
            return value
    raise CovidLabError(f"Its “{name}” cannot be “{text[:60]}”.")


def as_date(text: str) -> datetime.date:
    refusal = CovidLabError(f"Its date, “{text[:60]}”, is not a day that can be shown.")
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError as error:
        raise refusal from error
    if not 1800 < day.year < 2200:
        raise refusal
    return day


class Controls:
    """Menus, ticks and sliders, by their names in the address. They start at their defaults."""

    def __init__(self, **controls: widgets.ValueWidget) -> None:
        self._controls = controls
        self._defaults = {name: control.value for name, control in controls.items()}

    def settings(self) -> Settings:
        """Those that have been moved."""
        values = {name: control.value for name, control in self._controls.items()}
        return {name: word(each) for name, each in values.items() if each != self._defaults[name]}

    def take(self, settings: Settings) -> None:
        """Move each control, and remove its setting. With none, it goes back to its default."""
        for name, control in self._controls.items():
            text = settings.pop(name, word(self._defaults[name]))
            control.value = chosen(name, text, _values_of(control))


def _values_of(control: widgets.ValueWidget) -> list[object]:
    if isinstance(control, widgets.Checkbox):
        return [False, True]
    return [value for _, value in control.options]


def scenario_text(scenario: Assumptions) -> str:
    """Its file's JSON, less whatever is at its default."""
    content = _without_defaults(json.loads(as_text(scenario)), scenario)
    del content["format"]
    return json.dumps(content, separators=(",", ":"))


def _without_defaults(content: Any, value: object) -> Any:
    """`content` is the JSON of `value`: a scenario, or any part of one."""
    if isinstance(content, list) and isinstance(value, tuple | list):
        return [_without_defaults(*pair) for pair in zip(content, value)]
    if not isinstance(content, Mapping) or not dataclasses.is_dataclass(value):
        return content
    defaults = {field.name: field.default for field in dataclasses.fields(value)}
    kept = {}
    for name, written in content.items():
        setting = getattr(value, name, written)
        if defaults.get(name, dataclasses.MISSING) not in (setting, written):
            kept[name] = _without_defaults(written, setting)
    return kept


def as_scenario(text: str) -> Scenario:
    """The reverse of `scenario_text`. It is checked just as a file is."""
    try:
        content = {"format": FORMAT, **json.loads(text)}
        whole = json.dumps(content, ensure_ascii=False).encode()
    except (ValueError, TypeError, RecursionError) as error:
        raise CovidLabError("Its scenario is cut short or damaged.") from error
    return Scenario.from_json(whole)
