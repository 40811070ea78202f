"""Looking a region up by name."""

from types import ModuleType

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, suggestion
from covidlab.sources import archive, bundled
from covidlab.sources.names import find
from covidlab.sources.outlines import outline_names

SOURCES: dict[str, ModuleType] = {"bundled": bundled, "archive": archive}


def regions(source: str = "bundled") -> list[str]:
    """The names that `load` takes."""
    check_choice("source", source, SOURCES)
    return sorted(SOURCES[source].totals("cases").columns)


def load(region: str, metric: str = "cases", source: str = "bundled") -> Cases:
    """Reported "cases" or "deaths" for a region, from the "bundled" data or the "archive"."""
    check_choice("metric", metric, ["cases", "deaths"])
    check_choice("source", source, SOURCES)
    if not isinstance(region, str):
        raise CovidLabError(f"region is {region!r}. Give a name in quotes, such as 'Italy'.")
    table = SOURCES[source].totals(metric)
    name = find(region, table.columns)
    if name is None:
        listing = "cl.regions()" if source == "bundled" else f"cl.regions({source!r})"
        elsewhere = ""
        hint = suggestion(region, table.columns)
        if "Texas" not in table and not hint:
            elsewhere = " US states come with the archive: run `covidlab fetch`, and pass source='archive'."
        raise CovidLabError(f"The {source} data has no {region!r}.{hint} {listing} lists the names.{elsewhere}")
    return _cases(table, SOURCES[source].populations(), name, metric)


def load_all(metric: str = "cases", source: str = "bundled") -> dict[str, Cases]:
    """Every region, by name."""
    check_choice("metric", metric, ["cases", "deaths"])
    check_choice("source", source, SOURCES)
    table, populations = SOURCES[source].totals(metric), SOURCES[source].populations()
    return {name: _cases(table, populations, name, metric) for name in sorted(table.columns)}


def country_of_region(name: str) -> str:
    """Canada for a province, the US for a state or county, and otherwise the region itself."""
    if name in outline_names("canada"):
        return "Canada"
    is_american = name in outline_names("us") or name == "Georgia (US state)" or ", " in name
    return "US" if is_american and name != "Georgia" else name


def _cases(table: pd.DataFrame, populations: pd.Series, name: str, metric: str) -> Cases:
    total, population, notes = table[name].dropna(), populations.get(name), []
    if name == "Georgia" and "Georgia (US state)" in table:
        notes.append("This is the country. The state is 'Georgia (US state)'.")
    daily = pd.Series(np.diff(total, prepend=0), total.index)
    return Cases(daily, name, int(population) if population else None, tuple(notes), metric)
