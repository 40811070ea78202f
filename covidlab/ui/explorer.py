"""Sliders over a drawing function."""

import asyncio
import html
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import ipywidgets as widgets
import pandas as pd

from covidlab.errors import CovidLabError
from covidlab.saving import still_html
from covidlab.text import value_text
from covidlab.ui import pins, style
from covidlab.ui.canvas import Canvas
from covidlab.ui.controls import as_control, laid_out
from covidlab.ui.pins import Curve, Pin
from covidlab.ui.still import image_tag, stored_picture

MOST_PINS = 3  # more would push the table off a small screen
REST = 0.3  # seconds without a move, after which the picture is drawn again, sharp
PIN = "Pin this curve"

# ipywidgets gives a slider's handle no accessible name, so each new picture lends it the label beside it.
NAME_SLIDERS = (
    "onload=\"for (const s of this.closest('.covidlab')?.querySelectorAll('[role=slider]') ?? []) {"
    "const row = s.closest('.widget-slider'), text = c => row.querySelector(c).textContent;"
    "const box = s.closest('.covidlab-date')?.querySelector('input');"
    "box?.setAttribute('aria-label', text('label') + ', typed');"
    "s.setAttribute('aria-label', text('label'));"
    "s.setAttribute('aria-valuetext', box?.value ?? text('.widget-readout'))}\" "
)
CSS = (
    "<style>.covidlab .widget-readout{min-width:82px;max-width:82px}"
    ".covidlab img{display:block}.covidlab .widget-html-content{line-height:1.5}</style>"
)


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
        self._curves: list[list[Curve]] = []
        self._timer: asyncio.TimerHandle | None = None
        self._shown_settings: dict[str, str] = {}
        self._progress = widgets.Output()

        longest = max((len(control.description) for control in self.controls.values()), default=0)
        for control in self.controls.values():
            control.style.description_width = f"{min(20 + longest * 6.4, 225):.0f}px"
            if control.has_trait("continuous_update"):
                control.continuous_update = self.follows_drag
            control.observe(self._moved, "value")
        actions = {**({button: self._run} if button else {}), PIN: self.pin, "Reset": self.reset}
        self.buttons = {name: widgets.Button(description=name, layout={"width": "auto"}) for name in actions}
        for name, action in actions.items():
            self.buttons[name].on_click(lambda _, action=action: action())
        row = widgets.HBox([*self.buttons.values(), widgets.HTML(CSS)], layout={"width": "420px"})
        shown = [laid_out(control, self._complain) for control in self.controls.values()]
        grid = widgets.Box([*shown, row], layout={"flex_flow": "row wrap"})
        super().__init__([grid, self._progress, self.picture, self._caption], layout={"max_width": "870px"})
        self.add_class("covidlab")
        self._redraw()
        self._sharpen()

    def redraw(self) -> None:
        """Draw with the controls as they stand."""
        try:
            self._redraw()
        finally:
            self._sharpen_when_still()
            self.after_redraw()

    def _redraw(self) -> None:
        try:
            with self.canvas.frame() as panels:
                readout = self._draw(*panels, **{name: control.value for name, control in self.controls.items()})
                self._curves = [pins.curves_on(ax) for ax in panels]
                for i, ax in enumerate(panels):
                    pins.draw_ghosts(ax, [pin.curves[i] for pin in self.pins], self._curves[i])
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
        self._show_picture()
        self._caption.value = self._caption_html()
        self.buttons[PIN].layout.display = None if any(self._curves) else "none"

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
        if self._progress.outputs:
            self._progress.clear_output()

    def _moved(self, change: Any) -> None:
        if not change.owner.has_trait("continuous_update"):
            self.canvas.forget()  # a menu changes the subject, so the old limits mean nothing
        if self._waits:
            self._caption.value = f"Press “{html.escape(next(iter(self.buttons)))}” to see the new settings."
        elif self.follows_drag and not self._paused:
            self.redraw()
        elif not self._paused:
            self._run()

    def _show_picture(self, sharp: bool = False) -> None:
        png = self.canvas.png(sharp=sharp)
        self.picture.value = image_tag(png, self.canvas.size, self.alt, NAME_SLIDERS)

    def _sharpen(self) -> None:
        if not self.refusal:
            self._show_picture(sharp=True)

    def _sharpen_when_still(self) -> None:
        """A sharp picture is too slow to follow the hand, so it waits for the hand to rest."""
        if self._timer is not None:
            self._timer.cancel()
        with suppress(RuntimeError):  # outside a notebook there is no clock, and no hand
            self._timer = asyncio.get_running_loop().call_later(REST, self._sharpen)

    def _caption_html(self) -> str:
        """The readout, or with pins a table of them."""
        if self.refusal:
            return _alert(self.refusal)
        if self.pins:
            return pins.table_html(self.pins, Pin(self._shown_settings, self.readout, []))
        pairs = []
        for name, text in self.readout.items():
            pairs.append(f"{html.escape(name)} <b>{html.escape(text)}</b>")
        return f'<div role="status">{" &emsp; ".join(pairs)}</div>'

    def _complain(self, message: str) -> None:
        self._caption.value = _alert(message)

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle = super()._repr_mimebundle_(**kwargs)
        settings = "; ".join(f"{name}: {value}" for name, value in self._shown_settings.items())
        caption = self._caption_html()
        if self.refusal:
            return {**bundle, "text/plain": self.refusal, "text/html": still_html(caption, "it")}
        caption = still_html(f"{caption}<p><small>{html.escape(settings)}</small></p>", "its controls")
        text = "; ".join(f"{name} {value}" for name, value in self.readout.items())
        return {**bundle, **stored_picture(self.canvas, self.alt, text, caption)}


def _alert(message: str) -> str:
    return f'<p role="alert"><b>{html.escape(message)}</b></p>'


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
