"""Sliders over a drawing function."""

import html
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from covidlab.errors import CovidLabError
from covidlab.text import value_text
from covidlab.ui import style
from covidlab.ui.canvas import Canvas
from covidlab.ui.controls import as_control
from covidlab.ui.still import image_tag, stored_picture

MOST_PINS = 3  # more would push the table off a small screen

# ipywidgets gives a slider's handle no accessible name, so each new picture lends it the label beside it.
NAME_SLIDERS = (
    "onload=\"for (const s of this.closest('.covidlab')?.querySelectorAll('[role=slider]') ?? []) {"
    "const row = s.closest('.widget-slider'), text = c => row.querySelector(c).textContent;"
    "s.setAttribute('aria-label', text('label')); s.setAttribute('aria-valuetext', text('.widget-readout'))}\" "
)
CSS = (
    "<style>.covidlab .widget-readout{min-width:82px;max-width:82px}"
    ".covidlab img{display:block}.covidlab .widget-html-content{line-height:1.5}</style>"
)


class Pin(NamedTuple):
    settings: dict[str, str]
    readout: dict[str, str]
    curves: list[list[np.ndarray]]  # for each panel, the points of each line


def explore(
    draw: Callable[..., Any], /, *, alt: str | None = None, live: bool = True, button: str | None = None,
    height: int = style.HEIGHT, **controls: Any,
) -> "Explorer":  # fmt: skip
    """Controls, and a picture that follows them.

        def draw(ax, beta):
            ax.plot(...)
            return {"R₀": beta / 0.1}

        explore(draw, beta=(0.05, 1.0))

    `draw` takes a matplotlib Axes for each panel, then a value for each control, and may return numbers to show.
    `alt` describes the picture. With `live=False` it waits for the slider's release; with `button`, for a click.
    """
    return Explorer(draw, controls, alt, live, button, height)


class Explorer(widgets.VBox):
    """What `explore` returns. `controls` holds the widgets by name, and `readout` the numbers on show."""

    def __init__(
        self, draw: Callable[..., Any], specs: Mapping[str, Any], alt: str | None, live: bool,
        button: str | None, height: int,
    ) -> None:  # fmt: skip
        panels, defaults = _signature(draw, specs)
        self.controls = {name: as_control(name, spec, defaults.get(name)) for name, spec in specs.items()}
        self.alt = alt or (inspect.getdoc(draw) or f"A plot that changes with {', '.join(specs)}").split("\n")[0]
        self.follows_drag = live and not button
        self.readout: dict[str, str] = {}
        self.refusal = ""
        self.pins: list[Pin] = []
        self.after_redraw: Callable[[], None] = lambda: None
        self.canvas = Canvas(panels, height)
        self.picture, self._caption = widgets.HTML(), widgets.HTML()
        self._draw, self._waits, self._paused = draw, bool(button), False
        self._initial = {name: control.value for name, control in self.controls.items()}
        self._curves: list[list[np.ndarray]] = []
        self._shown_settings: dict[str, str] = {}
        self._progress = widgets.Output()

        longest = max((len(control.description) for control in self.controls.values()), default=0)
        for control in self.controls.values():
            control.style.description_width = f"{min(20 + longest * 6.4, 225):.0f}px"
            control.layout.width = "420px"
            if control.has_trait("continuous_update"):
                control.continuous_update = self.follows_drag
            control.observe(self._moved, "value")
        actions = {**({button: self._run} if button else {}), "Pin this curve": self.pin, "Reset": self.reset}
        self.buttons = {name: widgets.Button(description=name, layout={"width": "auto"}) for name in actions}
        for name, action in actions.items():
            self.buttons[name].on_click(lambda _, action=action: action())
        row = widgets.HBox([*self.buttons.values(), widgets.HTML(CSS)], layout={"width": "420px"})
        grid = widgets.Box([*self.controls.values(), row], layout={"flex_flow": "row wrap"})
        super().__init__([grid, self._progress, self.picture, self._caption], layout={"max_width": "870px"})
        self.add_class("covidlab")
        self.redraw()

    def redraw(self) -> None:
        """Draw with the controls as they stand."""
        try:
            self._redraw()
        finally:
            self.after_redraw()

    def _redraw(self) -> None:
        try:
            with self.canvas.frame() as panels:
                readout = self._draw(*panels, **{name: control.value for name, control in self.controls.items()})
                self._curves = [_curves(ax) for ax in panels]
                self._draw_pins(panels)
        except Exception as error:
            # JupyterLab shows nothing of an error in a callback, so it is written under the picture.
            refused = isinstance(error, CovidLabError)
            self.refusal = str(error) if refused else f"The drawing failed: {type(error).__name__}: {error}"
            self.readout = {}
            self.picture.value = self.picture.value.replace('style="max', 'style="opacity:0.2;max')
            self._caption.value = self._caption_html()
            if refused:
                return
            raise
        if isinstance(readout, str):
            readout = {"": readout}
        pairs = readout.items() if isinstance(readout, Mapping | pd.Series) else []
        self.readout, self.refusal = {str(name): value_text(value) for name, value in pairs if str(value)}, ""
        self._shown_settings = {control.description: _setting(control) for control in self.controls.values()}
        self.picture.value = image_tag(self.canvas.png(), self.canvas.size, self.alt, NAME_SLIDERS)
        self._caption.value = self._caption_html()

    def pin(self) -> None:
        """Keep the present curves and numbers on show, to compare with the next what-if."""
        if not self.refusal:
            self.pins = [*self.pins, Pin(self._shown_settings, self.readout, self._curves)][-MOST_PINS:]
            self._caption.value = self._caption_html()

    def reset(self) -> None:
        """Put every control back, and drop the pins."""
        with self.paused():
            for name, control in self.controls.items():
                control.value = self._initial[name]
        self.pins = []
        self.canvas.forget()
        self._run()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Move several controls without drawing each step."""
        was, self._paused = self._paused, True
        try:
            yield
        finally:
            self._paused = was

    def _run(self) -> None:
        with self._progress:  # the only place where a callback's progress bar can be seen
            self.redraw()

    def _moved(self, change: Any) -> None:
        if not change.owner.has_trait("continuous_update"):
            self.canvas.forget()  # a menu changes the subject, so the old limits mean nothing
        if self._waits:
            self._caption.value = f"Press “{html.escape(next(iter(self.buttons)))}” to see the new settings."
        elif self.follows_drag and not self._paused:
            self.redraw()
        elif not self._paused:
            self._run()

    def _draw_pins(self, panels: list[Axes]) -> None:
        for number, pin in enumerate(self.pins):
            for ax, curves in zip(panels, pin.curves):
                for i, points in enumerate(curves):
                    look = {"color": style.COLOURS[2 + number], "linestyle": style.DASHES[1 + number]}
                    label = f"pin {number + 1}" if i == 0 else None
                    ax.plot(*points.T, **look, linewidth=1.2, alpha=0.8, zorder=1.5, label=label)

    def _caption_html(self) -> str:
        """The readout as a table, with a row for each pin and a column for the settings that differ."""
        if self.refusal:
            return f'<p role="alert"><b>{html.escape(self.refusal)}</b></p>'
        if not self.pins:
            pairs = (f"{html.escape(name)} <b>{html.escape(text)}</b>" for name, text in self.readout.items())
            return f'<div role="status">{" &emsp; ".join(pairs)}</div>'
        runs = {f"pin {number + 1}": pin for number, pin in enumerate(self.pins)}
        runs["now"] = Pin(self._shown_settings, self.readout, [])
        differ = [name for name in self._shown_settings if len({run.settings[name] for run in runs.values()}) > 1]
        rows = [["", *(name.split("  ")[0] for name in differ), *self.readout]]
        for title, run in runs.items():
            rows.append([title, *(run.settings[n] for n in differ), *(run.readout.get(n, "-") for n in self.readout)])
        cell = '<{0} style="padding:0 10px;text-align:right">{1}</{0}>'
        lines = ("".join(cell.format("td" if i else "th", html.escape(t)) for t in row) for i, row in enumerate(rows))
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle = super()._repr_mimebundle_(**kwargs)
        if self.refusal:
            return {**bundle, "text/plain": self.refusal}
        text = "; ".join(f"{name} {value}" for name, value in self.readout.items())
        settings = "; ".join(f"{name}: {value}" for name, value in self._shown_settings.items())
        caption = (
            f"{self._caption_html()}<p><small>Controls (in a running notebook): {html.escape(settings)}</small></p>"
        )
        return {**bundle, **stored_picture(self.canvas, self.alt, text, caption)}


def _signature(draw: Callable[..., Any], specs: Mapping[str, Any]) -> tuple[int, dict[str, Any]]:
    """How many panels `draw` wants, and the defaults of its other arguments."""
    example = "as in: def draw(ax, beta): ... and then explore(draw, beta=(0.1, 1.0))"
    if not callable(draw):
        raise CovidLabError(f"explore() needs a drawing function first, {example}.")
    signature = inspect.signature(draw)
    defaults = {name: p.default for name, p in signature.parameters.items() if p.default is not p.empty}
    plain = [name for name, p in signature.parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    panels = [name for name in plain if name not in specs and name not in defaults]
    if not panels:
        raise CovidLabError(f"The drawing function must take the axes to draw on first, {example}.")
    try:
        signature.bind(*panels, **specs)
    except TypeError as error:
        raise CovidLabError(
            f"The drawing function takes ({', '.join(plain)}) but the controls are ({', '.join(specs)}). "
            f"Put the axes first and give each other argument a control, {example}."
        ) from error
    return len(panels), defaults


def _setting(control: Any) -> str:
    label = getattr(control, "label", value_text(control.value))
    return ", ".join(label) or "none" if isinstance(label, tuple) else str(label)


def _curves(ax: Axes) -> list[np.ndarray]:
    """The lines worth pinning: not dots, and not reference lines across the panel."""
    lines = (line for line in ax.lines if line.get_linestyle() != "None" and line.get_transform() == ax.transData)
    return [line.get_xydata().copy() for line in lines]
