"""JHU CSSE's US counties: two more files in the archive's folder, from `fetch --counties`."""

from functools import lru_cache
from pathlib import Path

import pandas as pd

from covidlab.browser import how_to_get
from covidlab.errors import CovidLabError
from covidlab.sources import archive
from covidlab.sources.files.parsing.dates import is_date, read_dates

SERIES = {
    "cases": "time_series_covid19_confirmed_US.csv",
    "deaths": "time_series_covid19_deaths_US.csv",
}
HOW_TO_GET = how_to_get("Run `covidlab fetch --counties`.")
NEVER_LISTED = (
    "No case is ever listed for this county. Its cases may be counted with a neighbour's."
)


def is_present() -> bool:
    return all((archive.folder() / name).is_file() for name in SERIES.values())


def totals(metric: str) -> pd.DataFrame:
    """Cumulative counts: a row for each date, and a column for each "County, State"."""
    return _tables()[metric]


def populations() -> pd.Series:
    people = _tables()["places"]["Population"]
    return people[people > 0]


def names() -> list[str]:
    """Without reading the counts, which takes seconds."""
    path = archive.folder() / SERIES["deaths"]
    try:
        file = pd.read_csv(path, usecols=["Admin2", "Province_State", "Combined_Key"])
        return _names(file).tolist()
    except (ValueError, OSError, AttributeError, TypeError) as error:
        raise CovidLabError(f"The US counties cannot be read. {HOW_TO_GET}") from error


def codes() -> pd.Series:
    """Each county's FIPS code, by which the map knows it."""
    return _tables()["places"]["FIPS"].dropna().map("{:05.0f}".format)


def parse(folder: Path) -> dict[str, pd.DataFrame]:
    """The tables "cases", "deaths" and "places". Raises ValueError unless both files are whole."""
    try:
        files = {name: pd.read_csv(folder / file, index_col="UID") for name, file in SERIES.items()}
        if set(files["cases"].index) != set(files["deaths"].index):
            raise ValueError("the two files do not list the same counties")
        named = _names(files["deaths"])
        tables = {metric: _counts(file.loc[named.index], named) for metric, file in files.items()}
        places = files["deaths"].loc[named.index, ["FIPS", "Population"]].astype(float)
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise ValueError("it is not the expected table") from error
    return {**tables, "places": places.set_axis(named)}


def _names(file: pd.DataFrame) -> pd.Series:
    """For each row that is part of a state. Whole territories and ships are left out."""
    key = file["Combined_Key"]  # "County, State, US", or only "Territory, US"
    first_part = key.str.split(",").str[0]
    county = file["Admin2"].fillna(first_part.where(key.str.count(",") >= 2))
    full_names = county.str.strip() + ", " + file["Province_State"]
    return full_names.dropna().drop_duplicates()


def _counts(file: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    headings = [heading for heading in file.columns if is_date(heading)]
    days = read_dates(headings, dayfirst=False)
    table = pd.DataFrame(file[headings].to_numpy(float).T, days, names.to_numpy())
    has_every_day = len(days) == (days[-1] - days[0]).days + 1
    if table.isna().any(axis=None) or not has_every_day:
        raise ValueError("it stops short")
    return table


def _tables() -> dict[str, pd.DataFrame]:
    if not is_present():
        raise CovidLabError(f"The US counties are not on this computer. {HOW_TO_GET}")
    folder = archive.folder()
    try:
        stats = [(folder / name).stat() for name in SERIES.values()]
        versions = [(stat.st_mtime_ns, stat.st_size) for stat in stats]
        return _remembered(folder, *versions)
    except (ValueError, OSError) as error:
        cause = str(error)[:80].strip()
        raise CovidLabError(f"The US counties cannot be read: {cause}. {HOW_TO_GET}") from error


@lru_cache(maxsize=1)
def _remembered(folder: Path, *versions: tuple[int, int]) -> dict[str, pd.DataFrame]:
    """The versions are only a key, so that files that have changed are read again."""
    return parse(folder)
