"""Looking a region up by name."""

import re
from collections.abc import Callable
from types import ModuleType

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, suggestion
from covidlab.sources import archive, bundled, counties, us_flu
from covidlab.sources.names import find
from covidlab.sources.outlines import outline_names

SOURCES: dict[str, ModuleType] = {"bundled": bundled, "archive": archive, "counties": counties}
# Influenza, by the week. Each has one measure, and gives all its places at once.
WEEKLY: dict[str, Callable[[], dict[str, Cases]]] = {
    "german-flu": lambda: bundled.german_flu("region"),
    "german-flu-districts": lambda: bundled.german_flu("district"),
    "flusight": us_flu.flusight,
    "ilinet": us_flu.ilinet,
}
METRICS = ("cases", "deaths")


def regions(source: str = "bundled") -> list[str]:
    """The names that `load` takes, in the "bundled" data or another of its sources."""
    check_choice("source", source, [*SOURCES, *WEEKLY])
    if source in WEEKLY:
        return sorted(WEEKLY[source]())
    return sorted(SOURCES[source].totals("cases").columns)


def load(region: str, metric: str = "cases", source: str = "bundled") -> Cases:
    """Reported "cases" or "deaths" for a region, from the "bundled" data or the "archive".

    Once the US counties have been fetched, a name such as "Cook, Illinois" is found with either.
    Weekly influenza is in the sources "german-flu" and "german-flu-districts", and, after
    `covidlab fetch --flu`, in "flusight" and "ilinet".
    """
    check_choice("source", source, [*SOURCES, *WEEKLY])
    if not isinstance(region, str):
        raise CovidLabError(f"region is {region!r}. Give a name in quotes, such as 'Italy'.")
    if source in WEEKLY:
        return _one_of(load_all(metric, source), region, source)
    check_choice("metric", metric, METRICS)
    source, name = locate(region, source)
    table = SOURCES[source].totals(metric)
    populations = SOURCES[source].populations()
    return _cases(source, table, populations, name, metric)


def _one_of(places: dict[str, Cases], region: str, source: str) -> Cases:
    by_code = {cases.code: name for name, cases in places.items()}
    name = find(region, places) or find(region.removesuffix(" (US state)"), places)
    name = name or by_code.get(region)
    if name is None:
        raise _not_found(region, source, list(places))
    return places[name]


def locate(region: str, source: str) -> tuple[str, str]:
    """The source that has this region, and its name there."""
    known = regions(source)
    name = find(region, known)
    if name is not None:
        return source, name
    if "," in region and counties.is_present():
        return "counties", _county(region)
    raise _not_found(region, source, known)


def _county(region: str) -> str:
    """Both "Cook, Illinois" and "Cook County, Illinois" will do."""
    known = regions("counties")
    short = re.sub(r" (county|parish)\s*,", ",", region, flags=re.IGNORECASE)
    name = find(region, known) or find(short, known)
    if name is None:
        raise _not_found(region, "counties", known)
    return name


def _not_found(region: str, source: str, known: list[str]) -> CovidLabError:
    listing = "cl.regions()" if source == "bundled" else f"cl.regions({source!r})"
    hint = suggestion(region, known)
    elsewhere = ""
    if "," in region and source in ("bundled", "archive"):
        elsewhere = " US counties come with `covidlab fetch --counties`."
    elif source == "bundled" and not hint:
        elsewhere = (
            " US states come with the archive: run `covidlab fetch`, and pass source='archive'."
        )
    return CovidLabError(
        f"The {source} data has no {region!r}.{hint} {listing} lists the names.{elsewhere}"
    )


def load_all(metric: str = "cases", source: str = "bundled") -> dict[str, Cases]:
    """Every region of one of `load`'s sources, by name."""
    check_choice("source", source, [*SOURCES, *WEEKLY])
    if metric in [*SOURCES, *WEEKLY]:
        raise CovidLabError(f"{metric!r} is a source. Write source={metric!r}.")
    if source in WEEKLY:
        places = WEEKLY[source]()
        if metric not in ["cases", *(cases.metric for cases in places.values())]:
            raise CovidLabError(f"The {source} data has only one measure. Leave out {metric!r}.")
        return places
    check_choice("metric", metric, METRICS)
    table = SOURCES[source].totals(metric)
    populations = SOURCES[source].populations()
    names = sorted(table.columns)
    return {name: _cases(source, table, populations, name, metric) for name in names}


def country_of_region(name: str) -> str:
    """Canada for a province, the US for a state or county, and otherwise the region itself."""
    if name in outline_names("canada"):
        return "Canada"
    is_state = name == "Georgia (US state)" or (name in outline_names("us") and name != "Georgia")
    is_county = ", " in name
    return "US" if is_state or is_county else name


def _cases(
    source: str, table: pd.DataFrame, populations: pd.Series, name: str, metric: str
) -> Cases:
    total = table[name].dropna()
    population = populations.get(name)
    notes = []
    if name == "Georgia" and "Georgia (US state)" in table:
        notes.append("This is the country. The state is 'Georgia (US state)'.")
    if source == "counties" and not counties.totals("cases")[name].any():
        notes.append(counties.NEVER_LISTED)
    daily = pd.Series(np.diff(total, prepend=0), total.index)
    return Cases(daily, name, int(population) if population else None, tuple(notes), metric)
