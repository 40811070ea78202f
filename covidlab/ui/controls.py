"""Controls for `explore`.

A label gives the symbol, its meaning and its unit: "β  contacts per day".
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from weakref import WeakSet

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Day, as_day, check_number
from covidlab.sources.catalogue import load, load_all
from covidlab.text import day_text

_WITHOUT_YEAR = re.compile(r"\d\d? [A-Za-z]+|[A-Za-z]+ \d\d?")  # "3 April", or "April 3"
KEEP_KEYS = (
    'onload="'
    "window.covidlabKeys ??= !window.addEventListener('keydown', e => {"
    "if (!e.target.closest?.('.covidlab, .covidlab-guess')) return;"
    "const isJupyters = e.shiftKey || e.ctrlKey || e.metaKey || e.altKey || e.key == 'Escape';"
    "e.target.toggleAttribute('data-lm-suppress-shortcuts', !isJupyters)}, true)"
    '"'
)
"""For a <style> tag. Jupyter Notebook takes an arrow key or Enter as a command to change cells,
before a slider or a button can see it. This leaves plain keys to the control that has the focus."""
_pickers: WeakSet[widgets.Dropdown] = WeakSet()


# Numbers


def slider(
    label: str, low: float, high: float, value: float | None = None, step: float | None = None
) -> widgets.ValueWidget:
    """A number from `low` to `high`; a whole number if every number given is whole."""
    check_number(f"The low end of {label!r}", low)
    check_number(f"The high end of {label!r}", high, low + 1e-12)
    is_whole = all(isinstance(number, int | None) for number in (low, high, value, step))
    if value is None:
        value = (low + high) // 2 if is_whole else (low + high) / 2
    check_number(f"The starting value of {label!r}", value, low, high)

    settings = {"value": value, "min": low, "max": high, "description": label}
    if is_whole:
        return widgets.IntSlider(**settings, step=step or 1, readout_format=",d")
    step = step or (high - low) / 100
    decimals = max(_decimals(step), _decimals(low))
    return widgets.FloatSlider(**settings, step=step, readout_format=f",.{decimals}f")


def _decimals(number: float) -> int:
    """How many it takes to write the number, up to four."""
    after_the_point = f"{number:.4f}".partition(".")[2]
    return len(after_the_point.rstrip("0"))


# Dates


class DateSlider(widgets.SelectionSlider):
    """A slider whose options are days."""


def date_slider(
    label: str,
    first: Day,
    last: Day,
    value: Day | None = None,
    region: widgets.ValueWidget | None = None,
) -> widgets.ValueWidget:
    """A day from `first` to `last`. Given a `region_picker`, it follows the end of the counts."""
    first = as_day("first", first)
    last = as_day("last", last)
    value = last if value is None else as_day("value", value)
    if not first <= value <= last:
        raise CovidLabError(
            f"{label!r} starts on {day_text(value)}. Choose a day from its first to its last."
        )
    control = DateSlider(options=_days(first, last), value=value, description=label)
    if region is not None:
        _follow(region, control)
    return control


def _follow(region: widgets.ValueWidget, control: DateSlider) -> None:
    """Keep the slider's last day as far from the end of the region's counts as it is now."""
    first, last = _ends(control)
    withheld = region.value.last - last

    def region_changed(change: Bunch) -> None:
        set_days(control, first, max(first, change.new.last - withheld))

    region.observe(region_changed, "value")


def _days(first: pd.Timestamp, last: pd.Timestamp) -> list[tuple[str, pd.Timestamp]]:
    return [(day_text(day), day) for day in pd.date_range(first, last)]


def _ends(control: widgets.SelectionSlider) -> tuple[pd.Timestamp, pd.Timestamp]:
    _, first = control.options[0]
    _, last = control.options[-1]
    return first, last


def set_days(control: widgets.SelectionSlider, first: pd.Timestamp, last: pd.Timestamp) -> None:
    """Change a date slider's range, keeping its day if that is still in range."""
    if (first, last) != _ends(control):
        day = min(max(control.value, first), last)
        control.options = _days(first, last)
        control.value = day


def _with_a_box(control: DateSlider, complain: Callable[[str], None]) -> widgets.HBox:
    """The slider, beside a box that shows its day and takes a typed one."""
    control.readout = False  # ipywidgets' own takes whatever is typed for a number
    control.layout.width = "316px"
    box = widgets.Text(control.label, continuous_update=False, layout={"width": "100px"})

    def show(change: Bunch) -> None:
        box.value = control.label or ""

    def typed(change: Bunch) -> None:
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
    if _WITHOUT_YEAR.fullmatch(text):
        text += f" {control.value.year}"
    day = as_day(control.description, text)
    first, last = _ends(control)
    if not first <= day <= last:
        raise CovidLabError(
            f"{day_text(day)} is off the slider. "
            f"Type a day from {day_text(first)} to {day_text(last)}."
        )
    return day


# Menus


def choice(
    label: str, options: Iterable[object] | Mapping[str, object], value: object = None
) -> widgets.ValueWidget:
    """One of a list, or one of a mapping's values shown by its key."""
    if isinstance(options, Mapping):
        pairs = list(options.items())
    else:
        pairs = [(str(option), option) for option in options]
    values = [option for _, option in pairs]
    if not values or (value is not None and value not in values):
        raise CovidLabError(
            f"{label!r} cannot start on {value!r}. Give a list of options that includes it."
        )
    index = 0 if value is None else values.index(value)
    return widgets.Dropdown(options=pairs, index=index, description=label)


def toggle(label: str, value: bool = False) -> widgets.ValueWidget:
    """On or off."""
    return widgets.Checkbox(value=value, description=label)


def region_picker(*favourites: str) -> widgets.ValueWidget:
    """Any region, these first, and the archive's if it is here. Its value is the region's Cases."""
    everywhere = load_all()  # afresh, so that a change to one picker's counts stays there
    proper_names = [load(name).name for name in favourites]
    first = {name: everywhere[name] for name in proper_names}
    picker = choice("region", first | everywhere | _archived())
    _pickers.add(picker)
    return picker


def offer_archive() -> None:
    """Add the archive's regions to the pickers that were made before it came."""
    archived = _archived()
    for picker in _pickers:
        add_options(picker, archived)


def add_options(picker: widgets.Dropdown, more: Mapping[str, object]) -> None:
    """Extend a menu without moving its choice."""
    chosen = picker.label
    options = dict(picker.options) | dict(more)
    picker.options = list(options.items())
    picker.label = chosen


def _archived() -> dict[str, Cases]:
    try:
        regions = load_all(source="archive")
    except CovidLabError:  # absent or damaged: the lessons go on, and `fetch_button` says why
        return {}
    return {f"{name} (archive)": cases for name, cases in regions.items()}


# For the explorer


def as_control(name: str, spec: object, default: Any = None) -> widgets.ValueWidget:
    """A control from the shorthand that `explore` takes."""
    if isinstance(spec, widgets.ValueWidget):
        spec.description = spec.description or name
        return spec
    if isinstance(spec, bool):
        return toggle(name, spec)
    if isinstance(spec, tuple) and len(spec) in (2, 3) and not isinstance(spec[0], str):
        step = spec[2] if len(spec) == 3 else None
        return slider(name, spec[0], spec[1], default, step)
    if isinstance(spec, list | tuple | range | Mapping):
        return choice(name, spec, default)
    raise CovidLabError(
        f"{name}={spec!r} is not a control. "
        "Give (low, high), (low, high, step), a list of options, "
        "True or False, or a slider(...) from covidlab.ui."
    )


def is_continuous(control: widgets.ValueWidget) -> bool:
    """Whether it can report while it is being moved, as a slider can and a menu cannot."""
    return control.has_trait("continuous_update")


def laid_out(control: widgets.ValueWidget, complain: Callable[[str], None]) -> widgets.Widget:
    """A control as an explorer shows it. A date slider gains a box in which to type the day."""
    if isinstance(control, DateSlider):
        return _with_a_box(control, complain)
    control.layout.width = "420px"
    return control
