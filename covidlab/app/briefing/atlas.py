"""What a map shows: a number for each region, on a scale that holds still as the date moves."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from covidlab.app.briefing.answer import PER_HEAD
from covidlab.app.briefing.facts import reports
from covidlab.app.briefing.words import about, capital, long_date
from covidlab.app.briefing.work import Step, Work
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.forecast import Forecast
from covidlab.methods import Ensemble
from covidlab.sources import counties
from covidlab.sources.catalogue import SOURCES, country_of_region
from covidlab.sources.names import place_key
from covidlab.sources.outlines import VIEWS, county_rings, inset, rings_of

Counts = TypeVar("Counts", pd.DataFrame, pd.Series)

AREAS = {
    "world": "The world",
    "canada": "Canada",
    "us": "US states",
    "counties": "US counties",
    "ireland": "Irish counties",
}
MEASURES = {
    "recent": "Last 14 days",
    "total": "All time",
    "growth": "Growth",
    "forecast": "Next week's forecast",
}
WINDOW = 84  # days, as on the Forecast page
FEWEST_FOR_GROWTH = 20  # in the earlier week
GROWTH_STEPS = (-50, -25, -5, 5, 25, 100)  # % in a week
# From ColorBrewer, by Cynthia Brewer: YlOrBr, and PuOr reversed.
SHADES = ("#ffffe5", "#fff7bc", "#fee391", "#fec44f", "#fe9929", "#d95f0e", "#8c2d04")
GROWTH_SHADES = ("#542788", "#998ec3", "#d8daeb", "#f7f7f7", "#fee0b6", "#f1a340", "#b35806")
NO_DATA = "#d4d4d4"
IN_DOUBT = "#8fa9bd"
WIDTH = 2000  # of the plane on which the outlines are laid out
_US_TERRITORIES = (
    "Puerto Rico",
    "Guam",
    "Virgin Islands",
    "American Samoa",
    "Northern Mariana Islands",
)


@cache
def shapes(area: str) -> dict[str, list[np.ndarray]]:
    """Each region's rings on a flat page, with y running down. Counties are by FIPS code."""
    if area == "counties":
        return county_rings()
    west, east, south, north = VIEWS[area]
    squeeze = np.cos(np.radians((south + north) / 2))
    scale = WIDTH / (east - west) * np.array([1, -1 / squeeze])
    return {
        name: [(inset(name, ring) - [west, north]) * scale for ring in rings]
        for name, rings in rings_of(area).items()
    }


@dataclass(frozen=True, eq=False)
class Atlas:
    """One kind of count, for every region of an area."""

    area: str
    metric: str
    totals: pd.DataFrame
    """Cumulative: a row for each day, a column for each region."""
    populations: pd.Series
    shape_of: dict[str, str]
    """The key in `shapes` of each region that is big enough to have one."""

    @cached_property
    def _forecasts(self) -> dict[pd.Timestamp, tuple[pd.Series, list[str]]]:
        return {}

    @property
    def _daily(self) -> pd.DataFrame:
        return self.totals - self.totals.shift(fill_value=0)

    @cached_property
    def stopped(self) -> pd.DataFrame:
        """For each day and region, whether the reports have stopped."""
        return reports.has_stopped(self._daily)

    @cached_property
    def uneven(self) -> pd.DataFrame:
        """For each day and region, whether the week's growth may be an accident of reporting."""
        return reports.cannot_compare_weeks(self._daily)

    def counted(self, measure: str, per_head: bool) -> pd.DataFrame:
        """Every day's numbers. For the forecast, the weeks that it is to be read against."""
        if measure == "growth":
            week = self.totals.diff(WEEK)
            earlier = week.shift(WEEK)
            growth = week.clip(lower=0) / earlier.where(earlier >= FEWEST_FOR_GROWTH)
            return 100 * (growth - 1)
        table = self.totals
        if measure != "total":
            days = 2 * WEEK if measure == "recent" else WEEK
            table = table - table.shift(days, fill_value=0)
        return self.per_head(table, per_head)

    def per_head(self, counts: Counts, wanted: bool) -> Counts:
        if not wanted:
            return counts
        return PER_HEAD * counts / self.populations.reindex(self.totals.columns)

    def next_week(self, day: pd.Timestamp) -> Work[tuple[pd.Series, list[str]]]:
        """The ensemble's total for each region, and those whose forecast is in doubt."""
        if day not in self._forecasts:
            self._forecasts[day] = yield from self._forecast_each_region(day)
        return self._forecasts[day]

    def _forecast_each_region(self, day: pd.Timestamp) -> Work[tuple[pd.Series, list[str]]]:
        seen = self.totals.loc[:day]
        daily = self._daily.loc[:day].tail(WINDOW)
        totals = pd.Series(np.nan, seen.columns)
        doubted = []
        for done, name in enumerate(seen.columns):
            yield Step("Forecasting each region", done, len(seen.columns))
            counts = daily[name]
            before = seen[name].iloc[-1] - counts.sum()
            population = self.populations.get(name)
            cases = Cases(counts, name, population, metric=self.metric, before=before)
            forecast = _week_ahead(cases)
            if forecast is None:
                continue
            if forecast.doubts:
                doubted.append(name)
            else:
                totals[name] = forecast.point.sum()
        return totals, doubted


def _week_ahead(cases: Cases) -> Forecast | None:
    try:
        return Ensemble().fit(cases).forecast(WEEK)
    except CovidLabError:
        return None


def atlas_of(area: str, metric: str, source: str) -> Atlas:
    """From the "bundled" data, the "archive" or the "counties"."""
    totals = SOURCES[source].totals(metric)
    populations = SOURCES[source].populations()
    if area == "counties":
        is_listed = counties.totals("cases").any()  # or its cases are counted with a neighbour's
        names = [name for name in totals.columns[is_listed] if name in populations]
        codes = counties.codes().to_dict()
        shape_of = {name: codes[name] for name in names if codes.get(name) in shapes(area)}
    else:
        country = {"canada": "Canada", "us": "US"}.get(area)
        names = [name for name in totals.columns if _belongs(name, country, populations)]
        shape_of = _shapes_named(area, names, suffix=" (US state)")
    # The states begin a day before the countries, and go on after them.
    table = totals[names].dropna(how="all").ffill().fillna(0)
    return Atlas(area, metric, table, populations, shape_of)


def _shapes_named(area: str, names: Iterable[str], suffix: str = "") -> dict[str, str]:
    """The shape of each region that has one, however it is spelt. The shapes lack `suffix`."""
    by_key = {place_key(shape): shape for shape in shapes(area)}
    shape_of = {}
    for name in names:
        key = place_key(name.removesuffix(suffix))
        if key in by_key:
            shape_of[name] = by_key[key]
    return shape_of


def _belongs(name: str, country: str | None, populations: pd.Series) -> bool:
    """Whether a region is part of that country, or with None is a country itself."""
    if country is not None:
        return name != country and country_of_region(name) == country
    is_place = name in populations or name == "Kosovo"  # and not a ship or the Olympics
    return is_place and name not in _US_TERRITORIES and country_of_region(name) == name


def own_atlas(area: str, regions: list[Cases]) -> Atlas:
    """From counts that are named as the area's shapes are."""
    totals = pd.DataFrame({cases.name: cases.cumulative for cases in regions})
    people = {cases.name: cases.population for cases in regions if cases.population}
    shape_of = _shapes_named(area, totals.columns)
    table = totals.asfreq("D").ffill().fillna(0)
    return Atlas(area, regions[0].metric, table, pd.Series(people, dtype=float), shape_of)


class Scale(NamedTuple):
    steps: tuple[float, ...]
    shades: tuple[str, ...]
    labels: tuple[str, ...]


def scale_for(every_day: pd.DataFrame, measure: str) -> Scale:
    """Round steps that suit all the days at once."""
    if measure == "growth":
        falls = ("halves", "−50 to −25%", "−25 to −5%")
        rises = ("+5 to +25%", "+25 to +100%", "doubles")
        return Scale(GROWTH_STEPS, GROWTH_SHADES, (*falls, "level", *rises))
    values = every_day.to_numpy()
    values = values[values > 0]
    high = np.quantile(values, 0.995) if len(values) else 1
    ladder = [size * 10.0**power for power in range(-6, 10) for size in (1, 3)]
    top = max(int(np.searchsorted(ladder, high)), len(SHADES) - 1)
    steps = tuple(round(step, 6) for step in ladder[top - len(SHADES) + 1 : top])
    texts = [about(step, whole=False) for step in steps]
    return Scale(steps, SHADES, (f"under {texts[0]}", *(f"{text}+" for text in texts)))


class Shading(NamedTuple):
    """One map, ready to draw."""

    atlas: Atlas
    title: str
    values: pd.Series
    """Highest first, and without the regions that have none."""
    doubted: list[str]
    """The regions whose number is withheld."""
    scale: Scale
    shown: pd.Series
    """`values`, rounded as they are printed."""
    texts: dict[str, str]
    """Each region's number as it is printed, or why it is withheld."""

    def colours(self) -> dict[str, str]:
        """For each shape that has a number or a doubt."""
        classes = np.searchsorted(self.scale.steps, self.shown, side="right")
        by_name = {name: self.scale.shades[i] for name, i in zip(self.values.index, classes)}
        by_name |= dict.fromkeys(self.doubted, IN_DOUBT)
        shape_of = self.atlas.shape_of
        return {shape_of[name]: colour for name, colour in by_name.items() if name in shape_of}

    def legend(self) -> dict[str, str]:
        legend = dict(zip(self.scale.labels, self.scale.shades))
        if self.doubted:
            legend["in doubt, or no report"] = IN_DOUBT
        legend["no number"] = NO_DATA
        return legend


def title_of(metric: str, measure: str, per_head: bool, day: pd.Timestamp) -> str:
    unit = f"{metric} per 100,000 people" if per_head else metric
    titles = {
        "recent": f"{unit} in the 14 days to {long_date(day)}",
        "total": f"{unit} up to {long_date(day)}",
        "growth": f"% change in {metric}, week to {long_date(day)} on the week before",
        "forecast": f"{unit} forecast for the week to {long_date(day + pd.Timedelta(weeks=1))}",
    }
    return capital(titles[measure])
