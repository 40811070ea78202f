"""The controls that the Forecast and Track record pages share: where, when, and by what."""

import datetime
from collections.abc import Callable, Iterable
from contextlib import suppress
from html import escape

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch

from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERS, Setting
from covidlab.app.briefing.places import Places
from covidlab.app.briefing.request import Request, has_seasons, suits
from covidlab.app.briefing.words import capital
from covidlab.app.controls import parts
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.pausing import Pausable
from covidlab.sources.catalogue import SOURCES

WITHHELD = 14  # days at the end of the pandemic's counts, so that the first forecast can be marked
BANDS = {True: "Calibrated on past misses", False: "The method's own"}
WORDS: dict[object, str] = {None: "estimate", (): "none", "auto": "best"}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return WORDS.get(value) or str(value).strip("()")


def _method_names(keys: Iterable[str]) -> dict[str, str]:
    return {AUTOMATIC: "Automatic"} | {key: OFFERS[key].name for key in keys}


def _days(*counts: int) -> dict[int, str]:
    return {days: "1 day" if days == 1 else f"{days} days" for days in counts}


class Subject(Pausable):
    """`changed` is called whenever `request()` would give something new."""

    def __init__(self, places: Places, region: str, changed: Callable[[], None]) -> None:
        self.places = places
        self._changed = changed
        self._settings: dict[str, dict[str, object]] = {}
        self.region = parts.typed_choice("Region", places.names(), places.named(region))
        self.metric = parts.menu("Count", {"cases": "Cases", "deaths": "Deaths"})
        self.origin = widgets.DatePicker(description="Forecast made on")
        self.method = parts.menu("Method", _method_names(OFFERS))
        self.method.value = self._usual_method = "ensemble"
        self.horizon = parts.notches("Days ahead", _days(*range(1, 57)))
        self.horizon.value = 14
        self.window = parts.notches("Days to learn from", _days(*range(14, 366)))
        self.window.value = 84
        self.calibrated = parts.menu("Ranges", BANDS)
        self.others = {key: parts.tick(offer.name) for key, offer in OFFERS.items()}
        self.sliders: dict[str, widgets.SelectionSlider] = {}
        self._lay_out()
        self._follow_region()
        self._follow_method()

        self.region.observe(self._new_region, "value")
        self.method.observe(self._new_method, "value")
        plain = [self.metric, self.origin, self.horizon, self.window, self.calibrated]
        for control in [*plain, *self.others.values()]:
            control.observe(self._tell, "value")

    def _lay_out(self) -> None:
        self._method_help = widgets.HTML()
        self._own_settings = parts.Fold("Method's settings")
        steps = [
            parts.button("‹ week", lambda: self._move(-WEEK)),
            parts.button("week ›", lambda: self._move(WEEK)),
            parts.button("latest", lambda: self._move(None)),
        ]
        self.row = parts.box(
            "grid main",
            parts.explained(self.region, "Type a few letters."),
            parts.explained(self.metric, "As they were reported."),
            parts.box("field", self.origin, parts.box("row steps", *steps)),
            parts.explained(self.method, self._method_help),
        )
        more = parts.Fold(
            "Horizon, window and ranges",
            parts.explained(self.horizon, "How far to forecast."),
            parts.explained(self.window, "The most days for a method. Analogues takes all."),
            parts.explained(self.calibrated, "The papers' own ranges are mostly too narrow."),
        )
        compare = parts.Fold("Compare methods", *self.others.values())
        self.folds = parts.box("folds", more, self._own_settings, compare)

    @property
    def name(self) -> str:
        return self.places.named(self.region.value.strip())

    def cases(self) -> Cases:
        return self.places.cases(self.name, self.metric.value)

    @property
    def day(self) -> datetime.date:
        day = self.origin.value
        if day is None or not 1800 < day.year < 2200:
            raise CovidLabError("The day of the forecast is not complete. Type or pick one.")
        return day

    def usual_day(self) -> datetime.date:
        """The one on which this region opens."""
        withheld = 0 if self.places.source(self.name) in ("", "flusight") else WITHHELD
        return (self.cases().last - pd.Timedelta(days=withheld)).date()

    def usual_method(self) -> str:
        """Years of weekly counts can choose their own. The pandemic's archive never does."""
        is_pandemic = self.places.source(self.name) in SOURCES
        return AUTOMATIC if not is_pandemic and has_seasons(self.cases()) else "ensemble"

    def suit_metrics(self) -> None:
        """Offer only the counts that this region may have, by their right names."""
        measures = self.places.measures(self.name)
        parts.set_menu(self.metric, {key: capital(text) for key, text in measures.items()})

    def suit_methods(self) -> None:
        """Offer only those that can take these counts, and move to the one that they open with.

        A method that the user has picked stays, unless years of weekly counts have just come.
        """
        cases = self.cases()
        self.metric.description = "Count" if cases.is_count else "Measure"
        keys = [key for key in OFFERS if suits(key, cases)]
        usual = self.usual_method()
        is_own_choice = self.method.value not in (self._usual_method, *OFFERS.keys() - keys)
        keeps_it = is_own_choice and (usual == self._usual_method or usual != AUTOMATIC)
        parts.set_menu(self.method, _method_names(keys))
        if not keeps_it:
            self.method.value = usual
        self._usual_method = usual
        for key, box in self.others.items():
            parts.show(box, key in keys)
            box.value = box.value and key in keys

    @property
    def changes(self) -> dict[str, dict[str, object]]:
        """For each method, those of its own settings that have been moved."""
        return {key: dict(settings) for key, settings in self._settings.items()}

    def change_methods(self, changes: dict[str, dict[str, object]]) -> None:
        """The reverse of `changes`."""
        self._settings = changes
        self._follow_method()

    def request(self) -> Request:
        return Request(
            cases=self.cases(),
            origin=pd.Timestamp(self.day),
            method=self.method.value,
            window=self.window.value,
            horizon=self.horizon.value,
            others=tuple(key for key, box in self.others.items() if box.value),
            calibrated=self.calibrated.value,
            settings=self.changes,
            company=self.places.company(self.name, self.metric.value),
        )

    def go_to(self, name: str, metric: str, day: pd.Timestamp) -> None:
        """Set the controls, without a word to `changed`."""
        with self.paused():
            self.list_places()
            self.region.value = name
            self.suit_metrics()
            self.metric.value = metric
            with suppress(CovidLabError):  # the page will say why
                self.suit_methods()
            self.origin.value = day.date()

    def list_places(self) -> None:
        self.region.options = self.places.names()

    def _tell(self, *_: object) -> None:
        if not self._is_paused:
            self._changed()

    def _move(self, days: int | None) -> None:
        with suppress(CovidLabError):  # the page has said why already
            cases = self.cases()
            day = cases.last if days is None else self.request().origin + pd.Timedelta(days=days)
            self.origin.value = min(max(day, cases.first), cases.last).date()

    def _new_region(self, _: object) -> None:
        if not self._is_paused:
            with self.paused(), suppress(CovidLabError):  # the page will say why
                self._follow_region()
            self._tell()

    def _follow_region(self) -> None:
        """Keep the day, if the new region has counts for it."""
        self.suit_metrics()
        self.suit_methods()
        cases = self.cases()
        day = self.origin.value
        if day is None or not cases.first.date() <= day <= cases.last.date():
            self.origin.value = self.usual_day()

    def _new_method(self, _: object) -> None:
        self._follow_method()
        self._tell()

    def _follow_method(self) -> None:
        offer = OFFERS.get(self.method.value)
        help = offer.help if offer else "Takes whichever has done best here."
        self._method_help.value = escape(help)
        for slider in self.sliders.values():
            slider.close()
        settings = offer.settings if offer else ()
        self.sliders = {setting.field: self._slider(setting) for setting in settings}
        self._own_settings.content.children = list(self.sliders.values())
        parts.show(self._own_settings, self.sliders)

    def _slider(self, setting: Setting) -> widgets.SelectionSlider:
        key = self.method.value
        chosen = self._settings.setdefault(key, {})
        texts = {place: _text(value) for place, value in enumerate(setting.values)}
        slider = parts.notches(setting.label, texts)
        usual = getattr(OFFERS[key].method, setting.field)
        slider.index = setting.values.index(chosen.get(setting.field, usual))

        def moved(change: Bunch) -> None:
            chosen[setting.field] = setting.values[change.new]
            self._tell()

        slider.observe(moved, "index")
        return slider
