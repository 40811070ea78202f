"""Weekly influenza in the US states: more files in the archive's folder, from `fetch --flu`.

FluSight's hospital admissions change every week. ILINet's older seasons are frozen.
"""

import json
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from covidlab.browser import how_to_get
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.sources import archive
from covidlab.sources.bundled import shared_out
from covidlab.text import day_text, listed

COUNTS = "target-hospital-admissions.csv"
TASKS = "flusight-tasks.json"
ILINET = "ilinet_state.csv"
# These two are ours: the day of the last fetch, and what each fetch found new or changed.
FETCHED = "flusight-fetched.txt"
VERSIONS = "flusight-versions.csv"

HOW_TO_GET = how_to_get("Run `covidlab fetch --flu`.")
FEWEST_PLACES = 50
FULL = 0.99  # of all weeks and places must have a row; a few may be late
ILINET_LAST_DAY = pd.Timestamp("2023-09-23")
ILINET_PLACES = 55  # in its last week
KEY = ["location", "date"]


def today() -> pd.Timestamp:
    return pd.Timestamp.today().normalize()


def flusight() -> dict[str, Cases]:
    """Weekly admissions for each state, DC, Puerto Rico and the US, with the copy's age."""
    rows = _parsed(COUNTS)
    how_old = f"{age()} `covidlab fetch --flu` gets the newest."
    history = _history(archive.folder())
    has_versions = history["as_of"].nunique() > 1
    places = {}
    for code, own in rows.dropna(subset="value").groupby("location"):
        name = own["location_name"].iloc[-1]
        cases = _weekly_cases(own.set_index("date")["value"], name)
        versions = history.loc[history["location"] == code, ["date", "as_of", "value"]]
        places[name] = replace(
            cases,
            population=_population(own),
            notes=(how_old, *cases.notes),
            metric="admissions",
            versions=versions if has_versions and len(versions) else None,
            code=str(code),
        )
    return dict(sorted(places.items()))


def ilinet(rows: pd.DataFrame | None = None) -> dict[str, Cases]:
    """The percentage of visits to a doctor that were for an illness like influenza, 2010 to 2023.

    rows: from `parse_ilinet`, in place of the fetched copy.
    """
    rows = _parsed(ILINET) if rows is None else rows
    places = {}
    for name, own in rows.dropna().groupby("region"):
        cases = _weekly_cases(own.set_index("date")["value"], str(name))
        places[cases.name] = replace(cases, metric="% of visits", is_count=False, ceiling=100)
    return places


def _weekly_cases(values: pd.Series, name: str) -> Cases:
    weeks = values.sort_index().asfreq(f"{WEEK}D")
    missing = listed(map(day_text, weeks.index[weeks.isna()]), 3)
    note = f"Weeks with no report were put between their neighbours: {missing}."
    return Cases(shared_out(weeks.interpolate()), name, notes=(note,) if missing else (), step=WEEK)


def _population(rows: pd.DataFrame) -> int | None:
    """The file has none, but gives each count as a rate per 100,000 people too."""
    if "weekly_rate" not in rows:
        return None
    rate = pd.to_numeric(rows["weekly_rate"], errors="coerce")
    people = (100_000 * rows["value"] / rate)[(rate > 0) & (rows["value"] > 0)]
    return round(people.median()) if len(people) else None


def age() -> str:
    """When the copy was fetched, and when its counts end."""
    last = _parsed(COUNTS)["date"].max()
    try:
        text = (archive.folder() / FETCHED).read_text(encoding="ascii")
        fetched = f"was fetched on {_how_long_ago(pd.Timestamp.fromisoformat(text.strip()))}"
    except (OSError, ValueError):
        fetched = "does not say when it was fetched"
    return f"This copy of FluSight's counts {fetched}. It ends on {_how_long_ago(last)}."


def _how_long_ago(day: pd.Timestamp) -> str:
    days = (today() - day).days
    if days < 0:
        return f"{day_text(day)}, which by this computer's clock is yet to come"
    ago = {0: "today", 1: "yesterday"}.get(days, f"{days:,} days ago")
    return f"{day_text(day)} ({ago})"


def parse_counts(path: Path) -> pd.DataFrame:
    """FluSight's rows. Raises ValueError if the file is cut short, or is something else."""
    rows = pd.read_csv(path, dtype={"location": str, "location_name": str, "value": float})
    if not {*KEY, "location_name", "value"} <= set(rows.columns):
        raise ValueError("it is not the expected table")
    rows["date"] = pd.to_datetime(rows["date"], format="%Y-%m-%d").astype("M8[ns]")
    values = rows["value"].dropna()
    is_labelled = rows[[*KEY, "location_name"]].notna().all(axis=None)
    is_weekly = rows["date"].dt.day_of_week.nunique() == 1 and not rows.duplicated(KEY).any()
    are_counts = len(values) > len(rows) / 2 and np.isfinite(values).all() and values.min() >= 0
    if not (is_labelled and is_weekly and are_counts):
        raise ValueError("it is not the expected table")
    if rows["location"].nunique() < FEWEST_PLACES or _fullness(rows) < FULL:
        raise ValueError("it stops short")
    return rows


def _fullness(rows: pd.DataFrame) -> float:
    """The rows come in no order, so a cut shows only as holes among the weeks and places."""
    weeks = (rows["date"].max() - rows["date"].min()).days // WEEK + 1
    return len(rows) / (weeks * rows["location"].nunique())


def parse_ilinet(path: Path) -> pd.DataFrame:
    """A region, date and value for each row. Raises ValueError unless the file is whole."""
    columns = ["region", "week_start", "unweighted_ili", "total_patients"]
    file = pd.read_csv(path, usecols=columns, dtype=dict.fromkeys(columns[2:], float))
    dates = pd.to_datetime(file["week_start"], format="%Y-%m-%d") + pd.Timedelta(days=WEEK - 1)
    if (dates == ILINET_LAST_DAY).sum() < ILINET_PLACES:
        raise ValueError("it stops short")
    values = file["unweighted_ili"].where(file["total_patients"] > 0)  # 0 of 0 is no report
    return pd.DataFrame({"region": file["region"], "date": dates, "value": values})


def check_tasks(path: Path) -> None:
    """Raises ValueError unless this is a hub's tasks.json, and whole."""
    try:
        tasks = json.loads(path.read_bytes())["rounds"][0]["model_tasks"]
        tasks[0]["task_ids"].keys()
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise ValueError("it lists no rounds") from error


def is_good(name: str) -> bool:
    """Whether the counts, or ILINet, are on this computer and can be read."""
    try:
        _parsed(name)
    except CovidLabError:
        return False
    return True


def step_back(new: pd.DataFrame) -> str | None:
    """How these counts are worse than the copy on this computer, if they are."""
    if not is_good(COUNTS):
        return None
    old = _parsed(COUNTS)
    new_end, old_end = new["date"].max(), old["date"].max()
    if new_end < old_end <= today():
        return f"ends on {day_text(new_end)}, and yours on {day_text(old_end)}"
    # A publisher may drop its oldest weeks, but has no cause to drop rows among the rest.
    overlap = old[old["date"].between(new["date"].min(), new_end)]
    lost = len(overlap) - len(overlap[KEY].merge(new[KEY]))
    return f"lacks {lost:,} of the rows that yours has" if lost else None


def write_history(new: pd.DataFrame, to: Path) -> None:
    """Write today's date in the folder `to`, and the versions with today's changes added."""
    history = _history(archive.folder())
    history = history[history["as_of"] < today()]  # a day has one version: its last
    before = history.drop_duplicates(KEY, keep="last")[[*KEY, "value"]]
    both = new[[*KEY, "value"]].merge(before, how="outer", on=KEY, suffixes=("", " before"))
    is_same = both["value"].fillna(-1) == both["value before"].fillna(-1)
    changes = both.loc[~is_same, [*KEY, "value"]].assign(as_of=today())
    pd.concat([history, changes]).to_csv(to / VERSIONS, index=False, lineterminator="\n")
    (to / FETCHED).write_text(f"{today().date()}\n", encoding="ascii")


def _history(folder: Path) -> pd.DataFrame:
    """The versions so far. The counts do not need them, so a damaged file is as good as none."""
    types: dict = {"location": str, "date": "M8[ns]", "value": float, "as_of": "M8[ns]"}
    try:
        table = pd.read_csv(folder / VERSIONS, usecols=list(types), dtype={"location": str})
        return table.dropna(subset=[*KEY, "as_of"]).astype(types)
    except (OSError, ValueError):
        return pd.DataFrame(columns=list(types)).astype(types)


def _parsed(name: str) -> pd.DataFrame:
    return archive.downloaded(name, _remembered, "The US influenza", HOW_TO_GET)


@lru_cache(maxsize=2)
def _remembered(path: Path, *version: int) -> pd.DataFrame:
    """The version is only a key, so that a file that has changed is read again."""
    return parse_counts(path) if path.name == COUNTS else parse_ilinet(path)
