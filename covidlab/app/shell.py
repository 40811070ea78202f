"""The app's frame: its pages, the way between them, and the line to page.js."""

import json
from collections.abc import Callable
from html import escape

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch, Unicode

from covidlab.app.briefing.places import Places
from covidlab.app.controls import parts
from covidlab.app.controls.subject import Subject
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing.markup import asset
from covidlab.app.pages.file_page import FilePage
from covidlab.app.pages.forecast_page import ForecastPage
from covidlab.app.pages.map_page import MapPage
from covidlab.app.pages.record_page import RecordPage
from covidlab.app.pages.what_if_page import WhatIfPage

TITLES = ("Forecast", "Track record", "Map", "What-if", "Your file")
BLANK_PICTURE = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="


class Channel(widgets.Textarea):
    """A hidden box in which page.js types its messages. They are not echoed: some are megabytes."""

    value = Unicode().tag(sync=True, echo_update=False)


class App(widgets.Box):
    """`pages` holds those that have been visited. Each is built when it is first wanted."""

    def __init__(self, region: str = "Italy") -> None:
        self.places = Places()
        self.subject = Subject(self.places, region, lambda: self.page.refresh())
        self.pages: dict[str, parts.Page] = {}
        self.menu = parts.switch({title: title for title in TITLES})
        self.channel = Channel(layout={"display": "none"}).add_class("channel")
        self._body = parts.box("body")
        # A script in an HTML widget is not run, but a picture's onload is.
        script = f'<img hidden alt="" src="{BLANK_PICTURE}" onload="{escape(asset("page.js"))}">'
        style = f"<style>{asset('content.css')}{asset('controls.css')}</style>"
        name = widgets.HTML(f"{style}{script}<h1>covidlab</h1>")
        header = parts.box("header", name, self.menu)
        super().__init__([header, self._body, self.channel], _dom_classes=["covidlab-app"])

        self.menu.observe(self._turn, "value")
        self.channel.observe(self._heard, "value")
        # The browser is not listening yet, and could miss what is finished later. So the
        # answer is worked out now, and the rest when the page says that it is ready.
        self.page.worker.at_once = True
        self._turn()
        self.page.worker.at_once = False

    @property
    def page(self) -> parts.Page:
        """The one on show."""
        title = self.menu.value
        if title not in self.pages:
            self.pages[title] = self._new_page(title)
        return self.pages[title]

    def _new_page(self, title: str) -> parts.Page:
        builders: dict[str, Callable[[], parts.Page]] = {
            "Forecast": lambda: ForecastPage(self.subject),
            "Track record": lambda: RecordPage(self.subject),
            "Map": lambda: MapPage(self.places, self.open_forecast),
            "What-if": WhatIfPage,
            "Your file": lambda: FilePage(self.places, self.open_forecast),
        }
        return builders[title]()

    def open_forecast(self, name: str, metric: str, day: pd.Timestamp) -> None:
        self.subject.go_to(name, metric, day)
        self.menu.value = "Forecast"

    def _turn(self, change: Bunch | None = None) -> None:
        if change is not None:
            self.pages[change.old].worker.stop()
        self.subject.list_places()
        self.page.clear()
        self._body.children = [self.page]
        self.page.refresh()

    def _greet(self) -> None:
        """The first page may have been made long before anybody came to see it."""
        if self.places.is_out_of_date:
            self.places.look_again()
            self._turn()
        elif isinstance(self.page, ForecastPage):
            self.page.worker.start(self.page.replaying())

    def _heard(self, change: Bunch) -> None:
        message = json.loads(change.new)
        if "ready" in message:
            self._greet()
        if "open" in message and isinstance(self.page, MapPage):
            self.page.open_region(message["open"])
        for page in self.pages.values():
            zone = getattr(page, "drop", None)
            if isinstance(zone, DropZone) and zone.name == message.get("zone"):
                zone.receive(message)
