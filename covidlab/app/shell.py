"""The app's frame: its pages, the way between them, and the line to page.js."""

import json
from collections.abc import Callable
from contextlib import suppress
from html import escape

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch, Unicode

from covidlab.app import links
from covidlab.app.address import Settings, as_address, chosen, from_address, word
from covidlab.app.briefing.messages import without_code
from covidlab.app.briefing.places import Places
from covidlab.app.controls import parts
from covidlab.app.controls.subject import Subject
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing.markup import asset, paragraph
from covidlab.app.pages.file_page import FilePage
from covidlab.app.pages.forecast_page import ForecastPage
from covidlab.app.pages.map_page import MapPage
from covidlab.app.pages.record_page import RecordPage
from covidlab.app.pages.what_if_page import WhatIfPage
from covidlab.errors import CovidLabError
from covidlab.pausing import Pausable

TITLES = ("Forecast", "Track record", "Map", "What-if", "Your file")
SCRIPTS = ("pointing.js", "window.js", "page.js")
DAMAGED = "That link could not be followed, so this page opened with its usual settings."
BLANK_PICTURE = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="


class Channel(widgets.Textarea):
    """A hidden box in which page.js types its messages. They are not echoed: some are megabytes."""

    value = Unicode().tag(sync=True, echo_update=False)


class App(Pausable, widgets.Box):
    """`pages` holds those that have been visited. Each is built when it is first wanted.

    `address` is the view on show. window.js puts it after the "#", unless this is a notebook.
    """

    def __init__(self, region: str = "Italy") -> None:
        self.places = Places()
        self.subject = Subject(self.places, region, self._refresh)
        self.pages: dict[str, parts.Page] = {}
        self.address = ""
        self.notice = widgets.HTML().add_class("notice")
        self._subject_link = links.SubjectLink(self.subject)
        self._links: dict[str, links.Link] = {}
        self._asked = ""  # the id of the last message that gave an address
        self._told = widgets.HTML(layout={"display": "none"})
        self.menu = parts.switch({title: title for title in TITLES})
        self.channel = Channel(layout={"display": "none"}).add_class("channel")
        self._body = parts.box("body")
        # A script in an HTML widget is not run, but a picture's onload is.
        code = escape("".join(map(asset, SCRIPTS)))
        script = f'<img hidden alt="" src="{BLANK_PICTURE}" onload="{code}">'
        style = f"<style>{asset('content.css')}{asset('controls.css')}</style>"
        name = widgets.HTML(f"{style}{script}<h1>covidlab</h1>")
        header = parts.box("header", name, self.menu)
        children = [header, self._body, self.channel, self._told]
        super().__init__(children, _dom_classes=["covidlab-app"])

        self.menu.observe(self._turned, "value")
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
            page = self.pages[title] = self._new_page(title)
            self._links[title] = self._new_link(page)
            page.spoke = self._tell_address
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

    def _new_link(self, page: parts.Page) -> links.Link:
        if isinstance(page, ForecastPage):
            return links.ForecastLink(page, self._subject_link)
        if isinstance(page, RecordPage):
            return links.RecordLink(page, self._subject_link)
        if isinstance(page, MapPage):
            return links.MapLink(page)
        if isinstance(page, WhatIfPage):
            return links.WhatIfLink(page)
        return links.Link()

    def open_forecast(self, name: str, metric: str, day: pd.Timestamp) -> None:
        self.subject.go_to(name, metric, day)
        self.menu.value = "Forecast"

    def _turned(self, change: Bunch) -> None:
        self.pages[change.old].worker.stop()
        if not self._is_paused:
            self.notice.value = ""
            self._turn()

    def _turn(self) -> None:
        self.subject.list_places()
        self.page.clear()
        self._body.children = [self.notice, self.page]
        self._refresh()

    def _refresh(self) -> None:
        self._tell_address()  # first, so that Back works as soon as anything is seen to change
        self.page.refresh()

    def _tell_address(self) -> None:
        if self._is_paused:
            return
        title = self.menu.value
        with suppress(CovidLabError):  # a region or a day that is half typed is no view
            self.address = as_address({"page": word(title)} | self._links[title].settings())
        self._told.value = (
            f'<i data-address="{escape(self.address)}" data-title="{title}" '
            f'data-answers="{escape(self._asked)}"></i>'
        )

    def _follow(self, address: str) -> None:
        """Show the view that an address holds, or else the page's defaults and why."""
        self.notice.value = ""
        title = TITLES[0]
        try:
            settings = from_address(address)
            title = chosen("page", settings.pop("page", word(title)), TITLES)
            self._set(title, settings)
        except CovidLabError as refusal:
            self._set(title, {})
            sentence = paragraph(f"{DAMAGED} {without_code(str(refusal))}", "problem")
            self.notice.value = f'<div role="alert">{sentence}</div>'
        self._turn()

    def _set(self, title: str, settings: Settings) -> None:
        """Move every control of a page, without working out each step."""
        with self.paused(), self.subject.paused():
            self.menu.value = title
            with self.page.paused():
                self.page.clear()
                self._links[title].take(settings)
        if settings:
            raise CovidLabError(f"This page has no setting called “{min(settings)[:60]}”.")

    def _greet(self, address: str) -> None:
        """The first page may have been made long before anybody came to see it."""
        is_out_of_date = self.places.is_out_of_date
        if is_out_of_date:
            self.places.look_again()
        if address not in ("", self.address):
            self._follow(address)
        elif is_out_of_date:
            self._turn()
        elif isinstance(self.page, ForecastPage):
            self.page.worker.start(self.page.replaying())

    def _heard(self, change: Bunch) -> None:
        message = json.loads(change.new)
        if "address" in message:
            self._asked = message.get("id", "")
        if "ready" in message:
            self._greet(message.get("address", ""))
            self._tell_address()
        elif "address" in message:
            self._follow(message["address"])
        if "open" in message and isinstance(self.page, MapPage):
            self.page.open_region(message["open"])
        for page in self.pages.values():
            zone = getattr(page, "drop", None)
            if isinstance(zone, DropZone) and zone.name == message.get("zone"):
                zone.receive(message)
