"""Sliders over a drawing function."""

import asyncio
import html
import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import ipywidgets as widgets
from traitlets import Bunch

from covidlab.errors import CovidLabError
from covidlab.html_parts import still_html
from covidlab.pausing import Pausable
from covidlab.ui import style
from covidlab.ui.controls import KEEP_KEYS, as_control, is_continuous, laid_out
from covidlab.ui.explorer import pins
from covidlab.ui.explorer.arguments import arguments_of
from covidlab.ui.explorer.canvas import Canvas
from covidlab.ui.explorer.captions import alert_html, readout_html, readout_texts, setting_text
from covidlab.ui.explorer.pins import Curve, Pin
from covidlab.ui.still import image_tag, stored_picture

MOST_PINS = 3  # more would push the table off a small screen
REST = 0.3  # seconds without a move, after which the picture is drawn again, sharp
PIN = "Pin this curve"

# ipywidgets gives a slider's handle no accessible name, so each new picture lends it its label.
NAME_SLIDERS = (
    'onload="'
    "for (const s of this.closest('.covidlab')?.querySelectorAll('[role=slider]') ?? []) {"
    "const row = s.closest('.widget-slider'), text = c => row.querySelector(c).textContent;"
    "const box = s.closest('.covidlab-date')?.querySelector('input');"
    "box?.setAttribute('aria-label', text('label') + ', typed');"
    "s.setAttribute('aria-label', text('label'));"
    "s.setAttribute('aria-valuetext', box?.value ?? text('.widget-readout'))}"
    '" '
)
CSS = (
    f"<style {KEEP_KEYS}>"
    ".covidlab .widget-readout{min-width:82px;max-width:82px}"
    ".covidlab td,.covidlab th{padding:0 10px;text-align:right}"
    ".covidlab img{display:block}.covidlab .widget-html-content{line-height:1.5}</style>"
)


def explore(
    draw: Callable[..., object],
    /,
    *,
    alt: str | None = None,
    live: bool = True,
    button: str | None = None,
    height: int = style.HEIGHT,
    **controls: object,
) -> "Explorer":
    """Controls, and a picture that follows them.

        def draw(ax, beta):
            ax.plot(...)
            return {"R₀": beta / 0.1}

        explore(draw, beta=(0.05, 1.0))

    `draw` takes a matplotlib Axes for each panel, then a value for each control, and may return
    numbers to show. `alt` describes the picture. With `live=False` it waits for the slider's
    release; with `button`, for a click.
    """
    return Explorer(draw, controls, alt, live, button, height)


class Explorer(Pausable, widgets.VBox):
    """What `explore` returns. `controls` holds the widgets by name, and `readout` the numbers."""

    def __init__(
        self,
        draw: Callable[..., object],
        specs: Mapping[str, object],
        alt: str | None,
        live: bool,
        button: str | None,
        height: int,
    ) -> None:
        panels, defaults = arguments_of(draw, specs)
        self.controls = {name: as_control(name, specs[name], defaults.get(name)) for name in specs}
        self.alt = alt or _usual_alt(draw, specs)
        self.follows_drag = live and not button
        self.readout: dict[str, str] = {}
        self.refusal = ""
        self.pins: list[Pin] = []
        self.after_redraw: Callable[[], None] = lambda: None
        self.canvas = Canvas(panels, height)
        self.picture = widgets.HTML()
        self.buttons = self._new_buttons(button)

        self._draw = draw
        self._waits_for = button
        self._initial_values = self._values()
        self._shown_settings: dict[str, str] = {}
        self._shown_curves: list[list[Curve]] = []
        self._timer: asyncio.TimerHandle | None = None
        self._caption = widgets.HTML()
        self._progress = widgets.Output()

        self._connect_controls()
        rows = [self._control_grid(), self._progress, self.picture, self._caption]
        super().__init__(rows, layout={"max_width": "870px"})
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

    def pin(self) -> None:
        """Keep the present curves and numbers on show, to compare with the next what-if."""
        if not self.refusal:
            self.pins = [*self.pins, self._on_show()][-MOST_PINS:]
            self._show_caption()

    def reset(self) -> None:
        """Put every control back, and drop the pins."""
        with self.paused():
            for name, control in self.controls.items():
                control.value = self._initial_values[name]
        self.pins = []
        self.canvas.forget()
        self._redraw_with_progress()

    def offer_only(self, button: widgets.Button) -> None:
        """Show this button in place of Pin and Reset."""
        self._row.children = [button, widgets.HTML(CSS)]

    # The controls

    def _new_buttons(self, button: str | None) -> dict[str, widgets.Button]:
        actions = {PIN: self.pin, "Reset": self.reset}
        if button:
            actions = {button: self._redraw_with_progress} | actions
        return {label: _button(label, action) for label, action in actions.items()}

    def _connect_controls(self) -> None:
        for control in self.controls.values():
            if is_continuous(control):
                control.continuous_update = self.follows_drag
            control.observe(self._moved, "value")

    def _control_grid(self) -> widgets.Box:
        _line_up_labels(list(self.controls.values()))
        shown = [laid_out(control, self._complain) for control in self.controls.values()]
        self._row = widgets.HBox([*self.buttons.values(), widgets.HTML(CSS)])
        self._row.layout.width = "420px"
        return widgets.Box([*shown, self._row], layout={"flex_flow": "row wrap"})

    def _values(self) -> dict[str, object]:
        return {name: control.value for name, control in self.controls.items()}

    def _settings(self) -> dict[str, str]:
        return {control.description: setting_text(control) for control in self.controls.values()}

    def _moved(self, change: Bunch) -> None:
        if not is_continuous(change.owner):
            self.canvas.forget()  # a menu changes the subject, so the old limits mean nothing
        if self._waits_for:
            self._caption.value = f"Press “{html.escape(self._waits_for)}” to see the new settings."
        elif self._is_paused:
            return
        elif self.follows_drag:
            self.redraw()
        else:
            self._redraw_with_progress()

    # The picture

    def _redraw_with_progress(self) -> None:
        with self._progress:  # the only place where a callback's progress bar can be seen
            self.redraw()
        if self._progress.outputs:
            self._progress.clear_output()

    def _redraw(self) -> None:
        try:
            returned = self._draw_frame()
        except CovidLabError as refusal:
            self._show_refusal(str(refusal))
        except Exception as error:
            # JupyterLab shows nothing of an error in a callback, so it is written in the caption.
            self._show_refusal(f"The drawing failed: {type(error).__name__}: {error}")
            raise
        else:
            self._show_frame(returned)

    def _draw_frame(self) -> object:
        """The author's drawing, and the pins' ghosts. Returns whatever the author returned."""
        with self.canvas.frame() as panels:
            returned = self._draw(*panels, **self._values())
            self._shown_curves = [pins.curves_on(ax) for ax in panels]
            for number, ax in enumerate(panels):
                pinned = [pin.curves[number] for pin in self.pins]
                pins.draw_ghosts(ax, pinned, self._shown_curves[number])
        return returned

    def _show_frame(self, returned: object) -> None:
        self.readout = readout_texts(returned)
        self.refusal = ""
        self._shown_settings = self._settings()
        self._show_picture()
        self._show_caption()
        self.buttons[PIN].layout.display = None if any(self._shown_curves) else "none"

    def _show_refusal(self, why: str) -> None:
        """The last picture stays, faded, so that the page does not jump."""
        self.readout = {}
        self.refusal = why
        self.picture.value = self.picture.value.replace('style="max', 'style="opacity:0.2;max')
        self._show_caption()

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

    # The caption

    def _on_show(self) -> Pin:
        return Pin(self._shown_settings, self.readout, self._shown_curves)

    def _caption_html(self) -> str:
        """The readout, or with pins a table of them."""
        if self.refusal:
            return alert_html(self.refusal)
        if self.pins:
            return pins.comparison_html(self.pins, self._on_show())
        return readout_html(self.readout)

    def _show_caption(self) -> None:
        self._caption.value = self._caption_html()

    def _complain(self, message: str) -> None:
        self._caption.value = alert_html(message)

    def _repr_mimebundle_(self, **kwargs: object) -> dict[str, object]:
        return super()._repr_mimebundle_(**kwargs) | self.stand_in()

    def stand_in(self) -> dict[str, str]:
        """What a saved notebook shows in place of the widget."""
        caption = self._caption_html()
        if self.refusal:
            return {"text/plain": self.refusal, "text/html": still_html(caption, "it")}
        settings = "; ".join(f"{name}: {text}" for name, text in self._shown_settings.items())
        caption += f"<p><small>{html.escape(settings)}</small></p>"
        numbers = "; ".join(f"{name} {text}" for name, text in self.readout.items())
        return stored_picture(self.canvas, self.alt, numbers, still_html(caption, "its controls"))


def _usual_alt(draw: Callable[..., object], controls: Iterable[str]) -> str:
    """The first line of the drawing function's docstring, if it has one."""
    text = inspect.getdoc(draw) or f"A plot that changes with {', '.join(controls)}"
    return text.split("\n")[0]


def _button(label: str, action: Callable[[], None]) -> widgets.Button:
    button = widgets.Button(description=label, layout={"width": "auto"})
    button.on_click(lambda _: action())
    return button


def _line_up_labels(controls: list[widgets.ValueWidget]) -> None:
    letters = max((len(control.description) for control in controls), default=0)
    pixels = min(20 + letters * 6.4, 225)
    for control in controls:
        control.style.description_width = f"{pixels:.0f}px"
