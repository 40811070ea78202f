"""What each page puts in the address, and how it is set from one.

`take` removes the settings that it uses, so whatever is left over was not understood.
"""

import secrets
from contextlib import suppress

import pandas as pd

from covidlab.app import address
from covidlab.app.address import Controls, Settings, chosen, word
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.controls.subject import Subject
from covidlab.app.pages.forecast_page import ForecastPage
from covidlab.app.pages.map_page import MapPage
from covidlab.app.pages.record_page import RecordPage
from covidlab.app.pages.what_if_page import WhatIfPage
from covidlab.errors import CovidLabError
from covidlab.scenarios.scenario import Scenario
from covidlab.sources.catalogue import load
from covidlab.text import day_text

NO_FILE = "It was to counts from a file, which a link never holds. Open it again under Your file."


class Link:
    """For a page that keeps nothing in the address, as Your file does."""

    def settings(self) -> Settings:
        return {}

    def take(self, settings: Settings) -> None:
        pass


class SubjectLink(Link):
    """Where, when and by what. A user's own counts go by a random ticket, and not by name."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._first_region = subject.name
        self._tickets: dict[str, str] = {}
        self._controls = Controls(
            ahead=subject.horizon,
            window=subject.window,
            calibrated=subject.calibrated,
        )

    def settings(self) -> Settings:
        subject = self._subject
        settings = self._place() | {"date": subject.day.isoformat()}
        if subject.metric.index:
            settings["count"] = subject.metric.value
        if subject.method.value != subject.usual_method():
            settings["method"] = subject.method.value
        settings |= self._controls.settings()
        others = [key for key, box in subject.others.items() if box.value]
        if others:
            settings["compare"] = ",".join(others)
        for key, changes in subject.changes.items():
            settings |= {f"{key}.{field}": word(value) for field, value in changes.items()}
        return settings

    def _place(self) -> Settings:
        name = self._subject.name
        if self._subject.places.is_own(name):
            return {"file": self._tickets.setdefault(name, secrets.token_hex(4))}
        return {"region": name}

    def take(self, settings: Settings) -> None:
        subject = self._subject
        subject.region.value = self._region(settings)
        subject.suit_metrics()
        offered = [value for _, value in subject.metric.options]
        subject.metric.value = chosen("count", settings.pop("count", offered[0]), offered)
        self._controls.take(settings)
        with suppress(CovidLabError):  # the page will say why
            subject.suit_methods()
        offered = [value for _, value in subject.method.options]
        method = settings.pop("method", subject.usual_method())
        subject.method.value = chosen("method", method, offered)
        if "date" in settings:
            subject.origin.value = address.as_date(settings.pop("date"))
        else:
            subject.origin.value = subject.usual_day()
        listed = settings.pop("compare", "").split(",")
        others = [chosen("compare", text, offered[1:]) for text in listed if text]
        for key, box in subject.others.items():
            box.value = key in others
        subject.change_methods({key: _changes_to(key, settings) for key in OFFERS})

    def _region(self, settings: Settings) -> str:
        if "file" not in settings:
            return self._subject.places.named(settings.pop("region", self._first_region))
        names = {ticket: name for name, ticket in self._tickets.items()}
        name = names.get(settings.pop("file"))
        if name is None:
            raise CovidLabError(NO_FILE)
        return name


def _changes_to(key: str, settings: Settings) -> dict[str, object]:
    """One method's own settings, such as arima.order=1,1,0."""
    changes = {}
    for setting in OFFERS[key].settings:
        name = f"{key}.{setting.field}"
        if name in settings:
            changes[setting.field] = chosen(name, settings.pop(name), setting.values)
    return changes


class ForecastLink(Link):
    def __init__(self, page: ForecastPage, subject: SubjectLink) -> None:
        self._page = page
        self._subject = subject
        self._controls = Controls(
            view=page.kind, log=page.log_scale, per_head=page.per_head, past=page.past
        )

    def settings(self) -> Settings:
        """The view that was asked for. Weekly counts light another button, which is no move."""
        settings = self._subject.settings() | self._controls.settings()
        settings["view"] = self._page.wanted_kind
        if settings["view"] == "daily":
            del settings["view"]
        return settings

    def take(self, settings: Settings) -> None:
        self._subject.take(settings)
        self._controls.take(settings)
        self._page.wanted_kind = self._page.kind.value


class RecordLink(Link):
    def __init__(self, page: RecordPage, subject: SubjectLink) -> None:
        self._page = page
        self._subject = subject

    def settings(self) -> Settings:
        page = self._page
        settings = self._subject.settings()
        shown = page.wanted or (page.record and page.shown.value)
        if shown and shown != page.subject.method.value:
            settings["chart"] = shown
        return settings

    def take(self, settings: Settings) -> None:
        self._subject.take(settings)
        self._page.wanted = None
        if "chart" in settings:
            self._page.wanted = chosen("chart", settings.pop("chart"), OFFERS)


class MapLink(Link):
    def __init__(self, page: MapPage) -> None:
        self._page = page
        self._day = page.day
        self._controls = Controls(
            area=page.area, count=page.metric, measure=page.measure, per_head=page.per_head
        )

    def settings(self) -> Settings:
        day = self._day.value
        return self._controls.settings() | ({"date": f"{day:%Y-%m-%d}"} if day else {})

    def take(self, settings: Settings) -> None:
        """The page gives the slider its other days once it has read the counts."""
        self._controls.take(settings)
        if "date" in settings:
            day = pd.Timestamp(address.as_date(settings.pop("date")))
            self._page.check_day(day)
            self._day.options = [(day_text(day), day)]
        else:
            self._day.options = [("", "")]


class WhatIfLink(Link):
    def __init__(self, page: WhatIfPage) -> None:
        self._page = page
        self._first = page.form.scenario
        self._controls = Controls(curve=page.curve)

    def settings(self) -> Settings:
        page = self._page
        settings = self._controls.settings()
        settings["scenario"] = address.scenario_text(page.form.scenario)
        if page.pinned is not None:
            settings["pinned"] = address.scenario_text(page.pinned.scenario)
        return settings

    def take(self, settings: Settings) -> None:
        page = self._page
        scenario = self._first
        if "scenario" in settings:
            scenario = _scenario(settings.pop("scenario"))
        page.pinned = None
        if "pinned" in settings:
            page.pinned = _scenario(settings.pop("pinned")).simulate()
        page.form.take(scenario)
        self._controls.take(settings)


def _scenario(text: str) -> Scenario:
    """A region that has no counts here is refused, as it is in a link to a forecast."""
    scenario = address.as_scenario(text)
    if scenario.region is not None:
        load(scenario.region, "deaths", scenario.source)
    return scenario
