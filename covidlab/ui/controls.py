"""Controls for `explore`. A label gives the symbol, its meaning and its unit: "β  contacts per day"."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from weakref import WeakSet

import ipywidgets as widgets
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, as_day, check_number
from covidlab.sources.catalogue import load, load_all
from covidlab.text import day_text


def slider(
    label: str, low: float, high: float, value: float | None = None, step: float | None = None
) -> widgets.ValueWidget:
    """A number from `low` to `high`; a whole number if every number given is whole."""
    check_number(f"The low end of {label!r}", low)
    check_number(f"The high end of {label!r}", high, low + 1e-12)
    whole = all(isinstance(x, int | None) for x in (low, high, value, step))
    if value is None:
        value = (low + high) // 2 if whole else (low + high) / 2
    check_number(f"The starting value of {label!r}", value, low, high)
    step = step or (1 if whole else (high - low) / 100)
    decimals = max(len(f"{x:.4f}".rstrip("0").partition(".")[2]) for x in (step, low))
    kind, digits = (widgets.IntSlider, ",d") if whole else (widgets.FloatSlider, f",.{decimals}f")
    return kind(value=value, min=low, max=high, step=step, description=label, readout_format=digits)


class DateSlider(widgets.SelectionSlider):
    """A slider whose options are days."""


def date_slider(label: str, first: Any, last: Any, value: Any = None, region: Any = None) -> widgets.ValueWidget:
    """A day from `first` to `last`. Given a `region_picker`, it reaches further when the region's counts do."""
    first, last = as_day("first", first), as_day("last", last)
    value = last if value is None else as_day("value", value)
    if not first <= value <= last:
        raise CovidLabError(f"{label!r} starts on {day_text(value)}. Choose a day from its first to its last.")
    control = DateSlider(options=_days(first, last), value=value, description=label)
    if region is not None:
        withheld = region.value.last - last

        def follow(change: Any) -> None:
            set_days(control, first, max(first, change.new.last - withheld))

        region.observe(follow, "value")
    return control


def _days(first: pd.Timestamp, last: pd.Timestamp) -> list[tuple[str, pd.Timestamp]]:
    return [(day_text(day), day) for day in pd.date_range(first, last)]


def set_days(control: widgets.SelectionSlider, first: pd.Timestamp, last: pd.Timestamp) -> None:
    """Change a date slider's range, keeping its day if that is still in range."""
    if (first, last) != (control.options[0][1], control.options[-1][1]):
        day = min(max(control.value, first), last)
        control.options = _days(first, last)
        control.value = day


def choice(label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None) -> widgets.ValueWidget:
    """One of a list, or one of a mapping's values shown by its key."""
    pairs = list(options.items()) if isinstance(options, Mapping) else [(str(x), x) for x in options]
    values = [option for _, option in pairs]
    if not values or (value is not None and value not in values):
        raise CovidLabError(f"{label!r} cannot start on {value!r}. Give a list of options that includes it.")
    return widgets.Dropdown(options=pairs, index=0 if value is None else values.index(value), description=label)


def toggle(label: str, value: bool = False) -> widgets.ValueWidget:
    """On or off."""
    return widgets.Checkbox(value=value, description=label)


def region_picker(*favourites: str) -> widgets.ValueWidget:
    """Any region, these first, and the archive's if it is here. The drawing function receives its Cases."""
    everywhere = load_all()  # afresh, so that a change to one picker's counts stays there
    first = {name: everywhere[name] for name in (load(name).name for name in favourites)}
    picker = choice("region", first | everywhere | _archived())
    _pickers.add(picker)
    return picker


def offer_archive() -> None:
    """Add the archive's regions to the pickers that were made before it came."""
    archived = _archived()
    for picker in _pickers:
        add_options(picker, archived)


def add_options(picker: widgets.Dropdown, more: Mapping[str, Any]) -> None:
    """Extend a menu without moving its choice."""
    label, options = picker.label, dict(picker.options) | dict(more)
    picker.options = list(options.items())
    picker.label = label


_pickers: WeakSet[widgets.Dropdown] = WeakSet()


def _archived() -> dict[str, Cases]:
    try:
        return {f"{name} (archive)": cases for name, cases in load_all(source="archive").items()}
    except CovidLabError:  # absent or damaged: the lessons go on without it, and `fetch_button` says why
        return {}


def laid_out(control: widgets.ValueWidget, complain: Callable[[str], None]) -> widgets.Widget:
    """A control as an explorer shows it. A date slider gains a box in which to type the day."""
    if not isinstance(control, DateSlider):
        control.layout.width = "420px"
        return control
    control.readout = False  # ipywidgets' own takes whatever is typed for a number
    control.layout.width = "316px"
    box = widgets.Text(control.label, continuous_update=False, layout={"width": "100px"})

    def show(change: Any) -> None:
        box.value = control.label or ""

    def typed(change: Any) -> None:
        if box.value == (control.label or ""):
            return
        try:
            control.value = _typed_day(box.value, control)
        except CovidLabError as refusal:
            complain(str(refusal))
        show(change)

    control.observe(show, "label")
    box.observe(typed, "value")
    return widgets.HBox([control, box]).add_class("covidlab-date")


def _typed_day(text: str, control: DateSlider) -> pd.Timestamp:
    """The day that was typed. With no year, it is in the year on show."""
    text = " ".join(text.split())
    if re.fullmatch(r"\d\d? [A-Za-z]+|[A-Za-z]+ \d\d?", text):
        text += f" {control.value.year}"
    day = as_day(control.description, text)
    first, last = control.options[0][1], control.options[-1][1]
    if not first <= day <= last:
        raise CovidLabError(
            f"{day_text(day)} is off the slider. Type a day from {day_text(first)} to {day_text(last)}."
        )
    return day


def as_control(name: str, spec: Any, default: Any = None) -> widgets.ValueWidget:
    """A control from the shorthand that `explore` takes."""
    if isinstance(spec, widgets.ValueWidget):
        spec.description = spec.description or name
        return spec
    if isinstance(spec, bool):
        return toggle(name, spec)
    if isinstance(spec, tuple) and len(spec) in (2, 3) and not isinstance(spec[0], str):
        return slider(name, spec[0], spec[1], default, *spec[2:])
    if isinstance(spec, list | tuple | range | Mapping):
        return choice(name, spec, default)
    raise CovidLabError(
        f"{name}={spec!r} is not a control. Give (low, high), (low, high, step), a list of options, "
        "True or False, or a slider(...) from covidlab.ui."
    )
