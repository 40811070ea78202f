"""What a map shows: a number for each region, on a scale that holds still as the date moves."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidlab.briefing.answer import PER_HEAD
from covidlab.briefing.words import about, capital, long_date
from covidlab.briefing.work import Step, Work
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.methods import Ensemble
from covidlab.sources import counties
from covidlab.sources.catalogue import SOURCES, country_of_region
from covidlab.sources.names import place_key
from covidlab.sources.outlines import VIEWS, county_rings, inset, rings_of

AREAS = {"world": "The world", "canada": "Canada", "us": "US states"}
AREAS |= {"counties": "US counties", "ireland": "Irish counties"}
MEASURES = {"recent": "Last 14 days", "total": "All time", "growth": "Growth"}
MEASURES |= {"forecast": "Next week's forecast"}
WINDOW = 84  # days, as on the Forecast page
FEWEST_FOR_GROWTH = 20  # in the earlier week
GROWTH_STEPS = (-50, -25, -5, 5, 25, 100)  # % in a week
# From ColorBrewer, by Cynthia Brewer: YlOrBr, and PuOr reversed.
SHADES = ("#ffffe5", "#fff7bc", "#fee391", "#fec44f", "#fe9929", "#d95f0e", "#8c2d04")
GROWTH_SHADES = ("#542788", "#998ec3", "#d8daeb", "#f7f7f7", "#fee0b6", "#f1a340", "#b35806")
NO_DATA, IN_DOUBT = "#d4d4d4", "#8fa9bd"
WIDTH = 2000  # of the plane on which the outlines are laid out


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

    def counted(self, measure: str, per_head: bool) -> pd.DataFrame:
        """Every day's numbers. For the forecast, the weeks that it is to be read against."""
        if measure == "growth":
            week = self.totals.diff(WEEK)
            earlier = week.shift(WEEK)
            return 100 * (week.clip(lower=0) / earlier.where(earlier >= FEWEST_FOR_GROWTH) - 1)
        table = self.totals
        if measure != "total":
            table = table - table.shift(2 * WEEK if measure == "recent" else WEEK, fill_value=0)
        return self.per_head(table.clip(lower=0), per_head)

    def per_head(self, counts: pd.DataFrame | pd.Series, wanted: bool) -> pd.DataFrame | pd.Series:
        return (
            PER_HEAD * counts / self.populations.reindex(self.totals.columns) if wanted else counts
        )

    def next_week(self, day: pd.Timestamp) -> Work[tuple[pd.Series, list[str]]]:
        """The ensemble's total for each region, and those whose forecast is in doubt."""
        if day not in self._forecasts:
            seen = self.totals.loc[:day]
            daily = (seen - seen.shift(fill_value=0)).tail(WINDOW)
            totals, doubted = pd.Series(np.nan, seen.columns), []
            for done, (name, counts) in enumerate(daily.items()):
                yield Step("Forecasting each region", done, len(seen.columns))
                population = self.populations.get(name)
                before = seen[name].iloc[-1] - counts.sum()
                cases = Cases(counts, name, population, metric=self.metric, before=before)
                try:
                    forecast = Ensemble().fit(cases).forecast(WEEK)
                except CovidLabError:
                    continue
                if forecast.doubts:
                    doubted.append(name)
                else:
                    totals[name] = forecast.point.sum()
            self._forecasts[day] = totals, doubted
        return self._forecasts[day]


def atlas_of(area: str, metric: str, source: str) -> Atlas:
    """From the "bundled" data, the "archive" or the "counties"."""
    totals = SOURCES[source].totals(metric)
    populations = SOURCES[source].populations()
    if area == "counties":
        is_listed = counties.totals("cases").any()  # or its cases are counted with a neighbour's
        names = [name for name in totals.columns[is_listed] if name in populations]
        shape_of = counties.codes().to_dict()
    else:
        country = {"canada": "Canada", "us": "US"}.get(area)
        names = [name for name in totals if _belongs(name, country, populations)]
        by_key = {place_key(name): name for name in shapes(area)}
        plain_names = {name: name.removesuffix(" (US state)") for name in names}
        shape_of = {name: by_key.get(place_key(plain), "") for name, plain in plain_names.items()}
    drawn = {name: shape_of[name] for name in names if shape_of.get(name) in shapes(area)}
    # The states begin a day before the countries, and go on after them.
    table = totals[names].dropna(how="all").ffill().fillna(0)
    return Atlas(area, metric, table, populations, drawn)


def _belongs(name: str, country: str | None, populations: pd.Series) -> bool:
    """Whether a region is part of that country, or with None is a country itself."""
    if country is not None:
        return name != country and country_of_region(name) == country
    is_american = name in ("Puerto Rico", "Guam", "Virgin Islands", "American Samoa")
    is_american |= name == "Northern Mariana Islands"
    is_place = name in populations or name == "Kosovo"  # and not a ship or the Olympics
    return is_place and not is_american and country_of_region(name) == name


def own_atlas(area: str, regions: list[Cases]) -> Atlas:
    """From counts that are named as the area's shapes are."""
    totals = pd.DataFrame({cases.name: cases.cumulative for cases in regions})
    people = {cases.name: cases.population for cases in regions if cases.population}
    by_key = {place_key(name): name for name in shapes(area)}
    shape_of = {name: by_key[place_key(name)] for name in totals if place_key(name) in by_key}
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
    steps = tuple(ladder[top - len(SHADES) + 1 : top])
    texts = [about(step, whole=False) for step in steps]
    return Scale(steps, SHADES, (f"under {texts[0]}", *(f"{text}+" for text in texts)))


class Shading(NamedTuple):
    """One map, ready to draw."""

    atlas: Atlas
    title: str
    values: pd.Series
    """Highest first, and without the regions that have none."""
    doubted: list[str]
    scale: Scale

    def colours(self) -> dict[str, str]:
        """For each shape that has a number or a doubt."""
        classes = np.searchsorted(self.scale.steps, self.values, side="right")
        by_name = {name: self.scale.shades[i] for name, i in zip(self.values.index, classes)}
        by_name |= dict.fromkeys(self.doubted, IN_DOUBT)
        shape_of = self.atlas.shape_of
        return {shape_of[name]: colour for name, colour in by_name.items() if name in shape_of}

    def legend(self) -> dict[str, str]:
        legend = dict(zip(self.scale.labels, self.scale.shades))
        return legend | ({"in doubt": IN_DOUBT} if self.doubted else {}) | {"no number": NO_DATA}


def title_of(metric: str, measure: str, per_head: bool, day: pd.Timestamp) -> str:
    unit = f"{metric} per 100,000 people" if per_head else metric
    titles = {
        "recent": f"{unit} in the 14 days to {long_date(day)}",
        "total": f"{unit} up to {long_date(day)}",
        "growth": f"% change in {metric}, week to {long_date(day)} on the week before",
        "forecast": f"{unit} forecast for the week to {long_date(day + pd.Timedelta(weeks=1))}",
    }
    return capital(titles[measure])
