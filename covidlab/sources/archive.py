"""The whole pandemic, to March 2023: JHU CSSE's countries and The New York Times' US states.

The files are kept just as their publishers wrote them. `download.fetch` gets them.
"""

import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import platformdirs

from covidlab.browser import how_to_get
from covidlab.errors import CovidLabError
from covidlab.sources.files.parsing.dates import read_dates
from covidlab.sources.names import usual

SERIES = {
    "cases": "time_series_covid19_confirmed_global.csv",
    "deaths": "time_series_covid19_deaths_global.csv",
}
PLACES = "UID_ISO_FIPS_LookUp_Table.csv"
STATES = "us-states.csv"
HOW_TO_GET = how_to_get(
    "Run `covidlab fetch` (or `python start.py fetch`), "
    "or set COVIDLAB_DATA to a folder that holds a copy."
)
# Both sources are frozen, so a file that ends sooner was cut short.
LAST_DAY = pd.Timestamp("2023-03-09")
STATES_LAST_DAY = pd.Timestamp("2023-03-23")
NOT_PROVINCES = "Princess|Repatriated|Recovered"  # ships, and other rows under Canada


def folder() -> Path:
    chosen = os.environ.get("COVIDLAB_DATA") or platformdirs.user_data_dir("covidlab", False)
    return Path(os.path.expanduser(chosen))


def is_present() -> bool:
    return all((folder() / name).is_file() for name in (*SERIES.values(), PLACES))


def totals(metric: str) -> pd.DataFrame:
    """Cumulative counts: a row for each date, a column for each region."""
    countries = _by_region(_parsed(SERIES[metric])).T
    if not (folder() / STATES).is_file():
        return countries
    states = pd.DataFrame(_parsed(STATES)[metric])
    is_new = ~states.columns.isin(countries.columns)
    return countries.join(states.loc[:, is_new], how="outer")


def populations() -> pd.Series:
    """Of each region: the sum over the very rows whose counts were summed."""
    places = _parsed(PLACES)
    counted_rows = _parsed(SERIES["cases"]).index
    countries = _by_region(places.reindex(counted_rows).fillna(0))
    states = _provinces(places, "US").drop("").rename(_state_name)
    people = pd.concat([countries, states])["Population"]
    return people[(people > 0) & ~people.index.duplicated()]


def _by_region(rows: pd.DataFrame) -> pd.DataFrame:
    """From JHU's (country, province) rows: each country summed, then Canada's provinces."""
    countries = rows.groupby(level=0).sum().rename(usual)
    canada = _provinces(rows, "Canada")
    is_province = ~canada.index.str.contains(NOT_PROVINCES)
    return pd.concat([countries, canada[is_province]])


def _provinces(rows: pd.DataFrame, country: str) -> pd.DataFrame:
    return rows.loc[[country]].droplevel(0)


def _state_name(name: str) -> str:
    return "Georgia (US state)" if name == "Georgia" else name


def _parse_series(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).fillna({"Province/State": ""})
    table = table.set_index(["Country/Region", "Province/State"])
    counts = table.drop(columns=["Lat", "Long"]).astype(float)
    days = read_dates(list(counts.columns), dayfirst=False)
    counts.columns = days
    _require(counts.notna().all(axis=None) and _is_whole(days))
    _require({"Canada", "Zimbabwe"} <= set(counts.index.get_level_values(0)))
    # The copy joins the columns into one block, which sums far faster.
    return counts.sort_index().copy()


def _parse_places(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).fillna({"Province_State": ""})
    _require((table["Combined_Key"] == "Weston, Wyoming, US").any())  # the last county
    is_county = table["Admin2"].notna()
    places = table[~is_county].set_index(["Country_Region", "Province_State"])
    return places.loc[~places.index.duplicated(), ["Population"]].astype(float).sort_index()


def _parse_states(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path)
    table = rows.pivot(index="date", columns="state", values=["cases", "deaths"]).astype(float)
    days = read_dates(list(table.index), dayfirst=False)
    table = table.set_axis(days).sort_index()
    _require(_is_whole(days.sort_values(), STATES_LAST_DAY))
    _require(table.iloc[-1].notna().all())
    return table.ffill().fillna(0).rename(columns=_state_name, level=1)


def _is_whole(days: pd.DatetimeIndex, last_day: pd.Timestamp = LAST_DAY) -> bool:
    """Whether the days reach the last one, with none missing."""
    every_day = pd.date_range(days[0], days[-1], unit=days.unit)
    return days[-1] >= last_day and days.equals(every_day)


def _require(condition: bool | np.bool_) -> None:
    if not condition:
        raise ValueError("it stops short")


PARSERS: dict[str, Callable[[Path], pd.DataFrame]] = {
    **dict.fromkeys(SERIES.values(), _parse_series),
    PLACES: _parse_places,
    STATES: _parse_states,
}


def parse(name: str, path: Path) -> pd.DataFrame:
    """One of the archive's files. Raises ValueError if it is cut short, or is something else."""
    try:
        return PARSERS[name](path)
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise ValueError("it is not the expected table") from error


def _parsed(name: str) -> pd.DataFrame:
    return downloaded(name, _remembered, "The archive", HOW_TO_GET)


def downloaded(
    name: str, remembered: Callable[..., pd.DataFrame], what: str, how_to_get: str
) -> pd.DataFrame:
    """A file in the archive's folder. `remembered` takes its path, and then its time and size."""
    path = folder() / name
    if not path.is_file():
        raise CovidLabError(f"{what} is not on this computer: there is no {path}. {how_to_get}")
    try:
        stat = path.stat()
        return remembered(path, stat.st_mtime_ns, stat.st_size)
    except (ValueError, OSError) as error:
        cause = str(error)[:80].strip()
        raise CovidLabError(f"{path} cannot be read: {cause}. {how_to_get}") from error


@lru_cache(maxsize=len(PARSERS))
def _remembered(path: Path, *version: int) -> pd.DataFrame:
    """The version is only a key, so that a file that has changed is read again."""
    return parse(path.name, path)
