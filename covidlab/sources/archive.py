"""The whole pandemic, to March 2023: JHU CSSE's countries and The New York Times' US states.

The files are kept just as their publishers wrote them. `download.fetch` gets them.
"""

import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import pandas as pd
import platformdirs

from covidlab.errors import CovidLabError
from covidlab.sources.files.dates import read_dates
from covidlab.sources.names import usual

SERIES = {
    "cases": "time_series_covid19_confirmed_global.csv",
    "deaths": "time_series_covid19_deaths_global.csv",
}
PLACES = "UID_ISO_FIPS_LookUp_Table.csv"
STATES = "us-states.csv"
HOW_TO_GET = "Run `covidlab fetch` (or `python start.py fetch`), or set COVIDLAB_DATA to a folder that holds a copy."
LAST_DAY = pd.Timestamp("2023-03-09")  # both sources are frozen, so a file that ends sooner was cut short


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
    states = _parsed(STATES)[metric]
    return countries.join(states.loc[:, ~states.columns.isin(countries.columns)], how="outer")


def populations() -> pd.Series:
    """Of each region: the sum over the very rows whose counts were summed."""
    places = _parsed(PLACES)
    by_row = places["Population"].reindex(_parsed(SERIES["cases"]).index).fillna(0)
    states = places.loc["US", "Population"].drop("").rename(_state_name)
    known = pd.concat([_by_region(by_row), states])
    return known[(known > 0) & ~known.index.duplicated()]


def _by_region(rows: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """From JHU's (country, province) rows: each country summed, then Canada's provinces."""
    provinces = rows.loc["Canada"]
    provinces = provinces[~provinces.index.str.contains("Princess|Repatriated|Recovered")]
    return pd.concat([rows.groupby(level=0).sum().rename(usual), provinces])


def _state_name(name: str) -> str:
    return "Georgia (US state)" if name == "Georgia" else name


def _parse_series(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).fillna({"Province/State": ""}).set_index(["Country/Region", "Province/State"])
    counts = table.drop(columns=["Lat", "Long"]).astype(float)
    counts.columns = read_dates(list(counts.columns), dayfirst=False)
    _require(counts.notna().all(axis=None) and _is_whole(counts.columns))
    _require({"Canada", "Zimbabwe"} <= set(counts.index.get_level_values(0)))
    return counts.sort_index().copy()  # the copy joins the columns into one block, which sums far faster


def _parse_places(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).fillna({"Province_State": ""})
    _require((table["Combined_Key"] == "Weston, Wyoming, US").any())
    places = table[table["Admin2"].isna()].set_index(["Country_Region", "Province_State"])
    return places.loc[~places.index.duplicated(), ["Population"]].astype(float).sort_index()


def _parse_states(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).pivot(index="date", columns="state", values=["cases", "deaths"]).astype(float)
    table = table.set_axis(read_dates(list(table.index), dayfirst=False)).sort_index()
    _require(_is_whole(table.index) and table.index[-1] > LAST_DAY + pd.Timedelta(days=13))
    _require(table.iloc[-1].notna().all())
    return table.ffill().fillna(0).rename(columns=_state_name, level=1)


def _is_whole(days: pd.DatetimeIndex) -> bool:
    return days[-1] >= LAST_DAY and days.equals(pd.date_range(days[0], days[-1], unit=days.unit))


def _require(condition: bool) -> None:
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
    path = folder() / name
    if not path.is_file():
        raise CovidLabError(f"The archive is not on this computer: there is no {path}. {HOW_TO_GET}")
    try:
        return _remembered(path, path.stat().st_mtime_ns, path.stat().st_size)
    except (ValueError, OSError) as error:
        raise CovidLabError(f"{path} cannot be read: {str(error)[:80].strip()}. {HOW_TO_GET}") from error


@lru_cache(maxsize=len(PARSERS))
def _remembered(path: Path, *version: int) -> pd.DataFrame:
    return parse(path.name, path)
