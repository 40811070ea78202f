"""The controls that the pages share."""

import base64
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from html import escape
from typing import TypeVar

import ipywidgets as widgets

from covidlab.app.briefing.chart import Chart
from covidlab.app.briefing.words import Headline
from covidlab.app.briefing.work import Step, Work
from covidlab.app.drawing.markup import headline_html
from covidlab.app.worker import Worker
from covidlab.pausing import Pausable

Value = TypeVar("Value")

File = tuple[str, bytes]
"""A name and its content."""


def box(look: str, *children: widgets.Widget) -> widgets.Box:
    """`look` is the names of CSS classes."""
    return widgets.Box(children, _dom_classes=look.split())


def show(widget: widgets.Widget, is_shown: object) -> None:
    widget.layout.display = None if is_shown else "none"


def explained(control: widgets.Widget, help: str | widgets.HTML) -> widgets.Box:
    """A control over a line that says what it does."""
    line = widgets.HTML(escape(help)) if isinstance(help, str) else help
    return box("field", control, line.add_class("help"))


def button(label: str, action: Callable[[], object], look: str = "") -> widgets.Button:
    made = widgets.Button(description=label, _dom_classes=look.split())
    made.on_click(lambda _: action())
    return made


def _options(names: Mapping[Value, str]) -> list[tuple[str, Value]]:
    return [(text, value) for value, text in names.items()]


def menu(label: str, names: Mapping[Value, str]) -> widgets.Dropdown:
    """`names` gives each value's text."""
    return widgets.Dropdown(description=label, options=_options(names))


def set_menu(menu: widgets.Dropdown, names: Mapping[Value, str]) -> None:
    """New options. The choice stays if it is among them, and is otherwise the first."""
    chosen = menu.value
    if list(menu.options) != _options(names):
        menu.options = _options(names)
        menu.value = chosen if chosen in names else next(iter(names), None)


def switch(names: Mapping[Value, str]) -> widgets.ToggleButtons:
    return widgets.ToggleButtons(options=_options(names))


def tick(label: str, value: bool = False) -> widgets.Checkbox:
    return widgets.Checkbox(value, description=label, indent=False)


def typed_choice(label: str, options: Iterable[str], value: str) -> widgets.Combobox:
    return widgets.Combobox(
        value, options=list(options), description=label, continuous_update=False
    )


def notches(label: str, names: Mapping[Value, str], live: bool = False) -> widgets.SelectionSlider:
    """A slider over a few values, which need not be numbers."""
    options = _options(names)
    return widgets.SelectionSlider(description=label, options=options, continuous_update=live)


class Fold(widgets.Box):
    """Controls behind a button. ipywidgets' own Accordion cannot be opened by keyboard."""

    def __init__(self, title: str, *children: widgets.Widget, is_open: bool = False) -> None:
        self.button = widgets.ToggleButton(is_open, description=title)
        self.content = box("grid", *children)
        show(self.content, is_open)
        self.button.observe(lambda change: show(self.content, change.new), "value")
        super().__init__([self.button, self.content], _dom_classes=["fold"])


class Page(Pausable, widgets.Box):
    """A headline, a progress bar, and whatever else `clear` empties and `work` fills.

    `spoke` is called whenever it has said something, which is after any change of its view.
    """

    def __init__(self) -> None:
        super().__init__(_dom_classes=["page"])
        self.headline = widgets.HTML().add_class("top")
        self.worker = Worker(self.refuse)
        self.downloads = Downloads()
        self.spoke: Callable[[], None] = lambda: None

    def clear(self) -> None:
        """Take every number off the page."""
        self.headline.value = ""
        self.downloads.offer({})

    def work(self) -> Work[None]:
        raise NotImplementedError

    def refresh(self, *_: object) -> None:
        if not self._is_paused:
            self.clear()
            self.worker.start(self.work())

    def refuse(self, why: str) -> None:
        self.clear()
        self.say(Headline("There is no answer to this.", why, is_doubt=True))

    def say(self, headline: Headline) -> None:
        self.headline.value = headline_html(headline)
        self.spoke()


class Downloads(widgets.Box):
    """A button for each file, which is made only when it is wanted."""

    def __init__(self) -> None:
        self.link = widgets.HTML().add_class("link")
        self.buttons: dict[str, widgets.Button] = {}
        self._makers: Mapping[str, Callable[[], File]] = {}
        self._worker = Worker(self._refuse)
        self._row = box("row")
        super().__init__([self._row, self._worker.bar, self.link], _dom_classes=["downloads"])

    def offer(self, makers: Mapping[str, Callable[[], File]]) -> None:
        """With none, the buttons stay in their places but cannot be pressed."""
        self._makers = makers
        self.link.value = ""
        for label in makers:
            if label not in self.buttons:
                self.buttons[label] = button(label, partial(self._send, label))
        for label, each in self.buttons.items():
            each.disabled = label not in makers
        self._row.children = list(self.buttons.values())

    def _refuse(self, why: str) -> None:
        self.link.value = f'<p role="alert" class="problem">{escape(why)}</p>'

    def _send(self, label: str) -> None:
        self._worker.start(self._sending(label))

    def _sending(self, label: str) -> Work[None]:
        self.link.value = ""
        yield Step("Making the file", 0, 1)
        if label in self._makers:
            name, content = self._makers[label]()
            address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
            # page.js follows the link at once. It stays, in case the browser wants a real click.
            self.link.value = (
                f'If it has not been saved: <a data-new download="{escape(name)}" '
                f'href="{address}">{escape(name)}</a>'
            )


def picture_files(stem: str, chart: Chart, credit: str) -> dict[str, Callable[[], File]]:
    def made(kind: str) -> File:
        from covidlab.app.drawing.chart_picture import chart_file

        return f"{stem}.{kind}", chart_file(chart, kind, credit)

    return {"PNG": lambda: made("png"), "SVG": lambda: made("svg")}
