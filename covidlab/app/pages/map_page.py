"""The Map page: every region at once, and a ranked table from which each opens in Forecast."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from html import escape

import ipywidgets as widgets
import pandas as pd
from traitlets import Bunch

from covidlab.app.briefing import atlas, exports
from covidlab.app.briefing.atlas import Atlas, Scale, Shading
from covidlab.app.briefing.facts import ranking
from covidlab.app.briefing.files.reading import Reading
from covidlab.app.briefing.places import CREDIT, Places
from covidlab.app.briefing.words import Headline
from covidlab.app.briefing.work import Step, Work, finish
from covidlab.app.controls import parts
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing import map_svg, markup
from covidlab.browser import IN_BROWSER, how_to_get
from covidlab.cases import Cases, need_counts
from covidlab.errors import CovidLabError, Question
from covidlab.html_parts import Html
from covidlab.sources.download import fetch
from covidlab.sources.names import find
from covidlab.text import day_text

ROWS = 100  # in the table on the page; the CSV file has them all
NEEDS = {"us": "archive", "counties": "counties"}
MISSING = {
    "us": how_to_get(
        "The US states come with the archive: 6 MB, which also takes every country to 2023."
    ),
    "counties": how_to_get("The US counties are a download of about 30 MB."),
    "ireland": "Give it the county table of Ireland's Health Protection Surveillance Centre.",
}


class MapPage(parts.Page):
    """`open_forecast` is given a region's name, the metric and the day."""

    def __init__(
        self, places: Places, open_forecast: Callable[[str, str, pd.Timestamp], None]
    ) -> None:
        super().__init__()
        self.places = places
        self._open_forecast = open_forecast
        self.mirror: str | None = None
        self.shading: Shading | None = None
        self._atlases: dict[tuple[str, str], Atlas] = {}
        self._tables: dict[tuple[Atlas, str, bool], tuple[pd.DataFrame, Scale]] = {}
        self._irish_file: Reading | None = None
        self._irish: dict[tuple[str, str], Reading] = {}

        self.area = parts.menu("Map", atlas.AREAS)
        self.metric = parts.menu("Count", {"cases": "Cases", "deaths": "Deaths"})
        self.measure = parts.menu("Measure", atlas.MEASURES)
        self.per_head = parts.tick("Per 100,000", True)
        self.day = parts.notches("Date", {"": ""}, live=True)
        for control in (self.area, self.metric, self.measure, self.per_head, self.day):
            control.observe(self.refresh, "value")
        self._lay_out()

    def _lay_out(self) -> None:
        self.outlines = widgets.HTML()
        self.colours = widgets.HTML().add_class("key")
        self.table = widgets.HTML().add_class("side").add_class("ranked")
        self.credit = widgets.HTML()
        self.fetch = parts.button("Download", self._fetch, "primary")
        self.drop = DropZone("ireland", "Upload or drop the counties' file", "", self._take_file)
        menus = parts.box("grid main", self.area, self.metric, self.measure, self.per_head)
        picture = parts.box("wide", self.fetch, self.drop, self.colours, self.outlines, self.day)
        self.children = [
            self.headline,
            menus,
            self.worker.bar,
            parts.box("split", picture, self.table),
            self.downloads,
            self.credit,
        ]

    def refresh(self, change: Bunch | None = None, *_: object) -> None:
        """Moving the date is quick, and clearing the page for it would only make it flicker."""
        is_quick = self.shading is not None and self.measure.value != "forecast"
        date_moved = change is not None and change.owner is self.day
        if date_moved and is_quick and not self._is_paused:
            self.worker.start(self.work())
        else:
            super().refresh()

    def clear(self) -> None:
        super().clear()
        self.shading = None
        self.colours.value = self.table.value = self.credit.value = ""

    def work(self) -> Work[None]:
        area = self.area.value
        measure = self.measure.value
        if not self._has_counts(area):
            return
        regions = yield from self._atlas(area, self.metric.value)
        self.outlines.value = map_svg.outlines_html(area)
        self._offer_days(pd.DatetimeIndex(regions.totals.index))
        self.day.continuous_update = measure != "forecast"
        self.per_head.disabled = measure == "growth"
        per_head = self.per_head.value and measure != "growth"
        yield from self._shade(regions, measure, per_head, self.day.value)

    def _shade(self, regions: Atlas, measure: str, per_head: bool, day: pd.Timestamp) -> Work[None]:
        table, scale = self._every_day(regions, measure, per_head)
        counts = pd.Series(table.loc[day])
        self._show((yield from ranking.shade(regions, measure, per_head, day, counts, scale)))

    def _every_day(
        self, regions: Atlas, measure: str, per_head: bool
    ) -> tuple[pd.DataFrame, Scale]:
        """The numbers and their scale. Only the latest are kept, for moves of the date."""
        key = regions, measure, per_head
        if key not in self._tables:
            table = regions.counted(measure, per_head)
            self._tables = {key: (table, atlas.scale_for(table, measure))}
        return self._tables[key]

    def check_day(self, day: pd.Timestamp) -> None:
        """Refuse a day that this map's counts lack. Until they are here, any day may do."""
        if not self._is_ready(self.area.value):
            return
        days = finish(self._atlas(self.area.value, self.metric.value)).totals.index
        if day not in days:
            raise CovidLabError(
                f"Its date, {day_text(day)}, is outside the counts, which run from "
                f"{day_text(days[0])} to {day_text(days[-1])}."
            )

    def _is_ready(self, area: str) -> bool:
        if area == "ireland":
            return self._irish_file is not None
        return area not in NEEDS or self.places.has(NEEDS[area])

    def _has_counts(self, area: str) -> bool:
        """If not, the page says how to get them."""
        is_ready = self._is_ready(area)
        parts.show(self.fetch, area in NEEDS and not is_ready and not IN_BROWSER)
        parts.show(self.drop, area == "ireland")
        parts.show(self.day, is_ready)
        if not is_ready:
            self.outlines.value = map_svg.outlines_html(area)
            self.say(Headline(f"{atlas.AREAS[area]}: the counts are not here yet.", MISSING[area]))
        return is_ready

    def _atlas(self, area: str, metric: str) -> Work[Atlas]:
        if (area, metric) not in self._atlases:
            yield Step("Reading the counts", 0, 1)
            if area == "ireland":
                counties = yield from self._irish_counties(metric)
                found = atlas.own_atlas(area, counties)
            else:
                usual = "archive" if self.places.has("archive") else "bundled"
                found = atlas.atlas_of(area, metric, NEEDS.get(area, usual))
            self._atlases[area, metric] = found
        return self._atlases[area, metric]

    def _irish_counties(self, metric: str) -> Work[list[Cases]]:
        assert self._irish_file is not None
        file = self._irish_file.told(metric=metric)
        listed = _regions_in(file)
        names = [name for name in atlas.shapes("ireland") if find(name, listed)]
        if not names:
            raise CovidLabError(f"This file lists no Irish counties. {MISSING['ireland']}")
        found = []
        for done, name in enumerate(names):
            yield Step("Reading each county", done, len(names))
            reading = file.told(region=name)
            cases = reading.cases
            need_counts("A map", cases, MISSING["ireland"])
            found.append(cases)
            self._irish[cases.name, metric] = reading
        return found

    def _take_file(self, name: str, content: bytes) -> None:
        self._irish_file = Reading(name, {"name": name, "content": content})
        self._atlases = {key: each for key, each in self._atlases.items() if key[0] != "ireland"}
        self.refresh()

    def _fetch(self) -> None:
        self.worker.start(self._fetching())

    def _fetching(self) -> Work[None]:
        """In a thread, since a download cannot be taken a step at a time."""
        latest = Step("Connecting", 0, 1)

        def report(name: str, done: int, size: int | None) -> None:
            nonlocal latest
            latest = Step("Downloading", done, size or 1)

        wants_counties = self.area.value == "counties"
        pool = ThreadPoolExecutor(1)
        download = pool.submit(fetch, self.mirror, report=report, counties=wants_counties)
        pool.shutdown(wait=False)
        while not download.done():
            yield latest
            wait([download], 0.05)
        download.result()
        self.places.look_again()
        self._atlases = {}
        yield from self.work()

    def _offer_days(self, days: pd.DatetimeIndex) -> None:
        _, first = self.day.options[0]
        _, last = self.day.options[-1]
        if (first, last) != (days[0], days[-1]):
            day = self.day.value or days[-1]
            with self.paused():
                self.day.options = [(day_text(each), each) for each in days]
                self.day.value = day if day in days else days[-1]

    def _show(self, shading: Shading) -> None:
        self.shading = shading
        texts = shading.texts
        self.say(ranking.headline(shading, self.measure.value))
        self.colours.value = map_svg.colours_html(shading, texts)
        rows = [
            {"Open a region": _opener(rank, name, name in shading.values), "": texts[name]}
            for rank, name in enumerate(list(texts)[:ROWS], start=1)
        ]
        self.table.value = markup.scrolling_table(rows, "Regions, highest first")
        self.credit.value = markup.paragraph(self._credit(shading.atlas.area), "credit")
        self.downloads.offer(self._files(shading))

    def _credit(self, area: str) -> str:
        outlines = "the US Census Bureau" if area == "counties" else "the datamaps project"
        own = self._irish_file if area == "ireland" else None
        counts = f"Counts: {own.file_name}." if own else CREDIT
        return f"{counts} Outlines: {outlines}."

    def open_region(self, name: str) -> None:
        """A region of the map on show, in Forecast."""
        if self.shading is None or name not in self.shading.atlas.totals:
            return
        metric = self.shading.atlas.metric
        if self.shading.atlas.area == "ireland":
            name = self.places.add(self._irish[name, metric])
        self._open_forecast(name, metric, self.day.value)

    def _files(self, shading: Shading) -> dict[str, Callable[[], parts.File]]:
        regions = shading.atlas
        stem = exports.file_stem(regions.area, regions.metric, self.measure.value, self.day.label)
        credit = self._credit(regions.area)

        def picture(kind: str) -> parts.File:
            from covidlab.app.drawing.chart_picture import map_file

            return f"{stem}.{kind}", map_file(shading, kind, credit)

        def csv() -> parts.File:
            values = shading.values.reindex([*shading.values.index, *shading.doubted])
            columns = {"region": values.index, shading.title: values.to_numpy().round(4)}
            table = pd.DataFrame(columns).assign(doubted=values.isna().to_numpy())
            table["why"] = table["region"].map(shading.texts).where(table["doubted"], "")
            return f"{stem}.csv", exports.as_csv(table)

        return {"PNG": lambda: picture("png"), "SVG": lambda: picture("svg"), "CSV": csv}


def _regions_in(file: Reading) -> list[str]:
    """The reader lists them when it asks which is wanted."""
    try:
        return [file.cases.name]
    except Question as question:
        if question.argument != "region":
            raise
        return question.choices


def _opener(rank: int, name: str, is_ranked: bool) -> Html:
    place = f"{rank}. " if is_ranked else ""
    return Html(f'{place}<button data-open="{escape(name)}">{escape(name)}</button>')
