"""Rolling-origin backtests: forecast from many past days, and score against what came next."""

import itertools
import math
import uuid
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covidlab.cases import WEEK, Cases, need_counts, running_weeks
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.evaluation import scores
from covidlab.evaluation.baseline import HubBaseline
from covidlab.evaluation.origins import find_origins
from covidlab.evaluation.seen import for_backtest, seen_at, seen_together
from covidlab.evaluation.standings import league
from covidlab.forecast import Forecast
from covidlab.methods.any_method import Forecaster, checked, entrant, forecast_by, label_of
from covidlab.methods.base import LONGEST_HORIZON, Fit
from covidlab.methods.pooling import fit_each, is_pooled
from covidlab.methods.shared.fit_cache import trusting
from covidlab.progress import no_progress, progress

__all__ = ["backtest", "league"]

KINDS = ("daily", "cumulative", "weekly")
BANDS = {"low95": 0.025, "low50": 0.25, "high50": 0.75, "high95": 0.975}
COLUMNS = [
    *["region", "method", "origin", "kind", "ahead", "date"],
    *["truth", "point", *BANDS, "error", "wis", "baseline_wis"],
    *["failure", "notes", "median", "doubts"],
]

Methods = dict[str, Forecaster]
"""By label."""
Made = Mapping[str, Forecast | str]
"""By label, each method's forecast or why there is none."""


class Region(NamedTuple):
    cases: Cases
    origins: list[pd.Timestamp]
    kinds: list[str]


class Trial(NamedTuple):
    """What is the same for every region and origin."""

    methods: Methods
    horizon: int
    window: int | None
    name: str
    """Different for each backtest, whose own earlier fits may be reused."""


def backtest(
    methods: object,
    cases: Cases | Iterable[Cases] | Mapping[str, Cases],
    origins: object = None,
    horizon: int = 14,
    *,
    window: int | None = None,
    on: str | Iterable[str] = "daily",
    n_jobs: int | None = None,
    versions: bool = False,
) -> pd.DataFrame:
    """A row for each region, method, origin and step ahead. `league` sums it up.

    methods: a list, or a mapping from labels. Each is a method, its name in METHODS, or a function
        `(cases, horizon)` that returns a Forecast or `horizon` daily counts.
    origins: the last days that the methods see. Dates; or n, for the last n weeks that can be
        scored; or a function from Cases to dates. By default, every week after the first six.
    window: show the methods only so many days (a sliding window). By default they see all (an
        expanding one). A Calibrated method slides the same window back, to measure its errors.
    on: score "daily", "cumulative" or "weekly" counts, or a list of these.
    n_jobs: how many processes joblib uses; -1 is one for each core.
    versions: show the counts as they stood when the origin's count was first published. The
        scores are still against the latest. It needs a file that holds its earlier versions.

    A method with a `fit_all` of its own is given every region, cut at the origin.
    Weekly counts are forecast from the ends of weeks, and "daily" then scores weeks.
    A fit that fails keeps its rows, with no forecast and with the reason under `failure`.
    """
    from joblib import Parallel, delayed, effective_n_jobs

    kinds = _kinds(on)
    check_number("horizon", horizon, WEEK if "weekly" in kinds else 1, LONGEST_HORIZON, whole=True)
    check_optional("window", window, 1, whole=True)
    trial = Trial(_named(methods), horizon, window, name=uuid.uuid4().hex)
    check_choice("versions", versions, [False, True])
    places = [for_backtest(each, versions) for each in _regions(cases)]
    regions = _planned(places, origins, horizon, kinds)
    pooled = {label: method for label, method in trial.methods.items() if is_pooled(method)}
    alone = {label: method for label, method in trial.methods.items() if label not in pooled}

    workers = effective_n_jobs(n_jobs)
    tasks = []
    for region in regions if alone else []:
        for run in _runs(region.origins, workers, len(regions)):
            tasks.append(delayed(_some_origins)(trial._replace(methods=alone), region, run))
    for origin in sorted({day for each in regions for day in each.origins}) if pooled else []:
        tasks.append(delayed(_all_regions)(trial._replace(methods=pooled), regions, origin))
    try:
        parallel = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # some of joblib's backends answer only when all is done, so show no bar
        parallel = Parallel(n_jobs=n_jobs)
    tables = parallel(tasks)
    finished = list(progress(tables, len(tasks), "Backtesting"))
    table = pd.concat(finished, ignore_index=True)
    return _in_order(table, regions, trial.methods) if pooled else table


def _planned(places: list[Cases], origins: object, horizon: int, kinds: list[str]) -> list[Region]:
    """Each place with its origins, and the kinds of count that it is scored on."""
    found = [find_origins(cases, origins, horizon, "weekly" in kinds) for cases in places]
    all_by_week = all(each.by_week for each in found)
    regions = []
    for cases, its_origins in zip(places, found):
        if "cumulative" in kinds:
            need_counts("A running total", cases, 'Score it with on="daily" or on="weekly".')
        its_kinds = _by_weeks(kinds, cases, horizon) if cases.is_shared or all_by_week else kinds
        regions.append(Region(cases, its_origins.days, its_kinds))
    return regions


def _kinds(on: str | Iterable[str]) -> list[str]:
    kinds = [on] if isinstance(on, str) else list(on)
    for kind in kinds or [""]:  # an empty list is refused too
        check_choice("on", kind, KINDS)
    return kinds


def _by_weeks(kinds: list[str], cases: Cases, horizon: int) -> list[str]:
    """Single days of a weekly report are made up, so weeks are scored in their place."""
    if horizon < WEEK:
        raise CovidLabError(f"{cases.name} is reported by the week. Give a horizon of 7 or more.")
    replaced = ["weekly" if kind == "daily" else kind for kind in kinds]
    return list(dict.fromkeys(replaced))


def _runs(days: list[pd.Timestamp], workers: int, regions: int) -> list[list[pd.Timestamp]]:
    """Share out a region's origins. Neighbours stay together, so that their fits can be reused."""
    runs = len(days) if workers == 1 else math.ceil(workers / regions)
    length = math.ceil(len(days) / runs)
    return [days[start : start + length] for start in range(0, len(days), length)]


def _some_origins(trial: Trial, region: Region, origins: list[pd.Timestamp]) -> pd.DataFrame:
    tables = []
    for origin in origins:
        seen = seen_at(region.cases, origin)
        made = {}
        with trusting(trial.name):
            for label, method in trial.methods.items():
                made[label] = attempt(method, seen, trial.horizon, trial.window)
        tables += _rows(made, seen, region, trial.horizon)
    return pd.concat(tables)


def _all_regions(trial: Trial, regions: list[Region], origin: pd.Timestamp) -> pd.DataFrame:
    """The pooled methods' rows for one origin. They see every region, and are scored on some."""
    by_name = {region.cases.name: region for region in regions}
    places = {name: region.cases for name, region in by_name.items()}
    to_score = [name for name, region in by_name.items() if origin in region.origins]
    tables = []
    for names, seen in seen_together(places, to_score, origin):
        with trusting(trial.name), no_progress():
            fits = {label: fit_each(it, seen, trial.window) for label, it in trial.methods.items()}
            for name in names:
                made = {
                    label: _from_fit(each[name], seen[name], trial.horizon)
                    for label, each in fits.items()
                }
                tables += _rows(made, seen[name], by_name[name], trial.horizon)
    return pd.concat(tables)


def _rows(made: Made, seen: Cases, region: Region, horizon: int) -> list[pd.DataFrame]:
    # What came next goes to the scores, and never to a method.
    truth = _after(region.cases, seen.last, horizon)
    tables = []
    for kind in region.kinds:
        total = region.cases.cumulative[seen.last] if kind == "cumulative" else None
        rows = marked(made, seen, truth, kind, total)
        if kind == "cumulative" and region.cases.is_shared:  # only a week's end has a real total
            rows = rows[rows["ahead"] % WEEK == 0]
        tables.append(rows)
    return tables


def _in_order(table: pd.DataFrame, regions: list[Region], methods: Methods) -> pd.DataFrame:
    """By region, origin, kind and method, as they were given."""
    ranks: dict[tuple, int] = {}
    for region in regions:
        for origin, kind, label in itertools.product(region.origins, region.kinds, methods):
            ranks[region.cases.name, origin, kind, label] = len(ranks)
    keys = zip(table["region"], table["origin"], table["kind"], table["method"])
    order = np.argsort([ranks.get(key, len(ranks)) for key in keys], kind="stable")
    return table.iloc[order].reset_index(drop=True)


def attempt(
    method: Forecaster, seen: Cases, horizon: int, window: int | None = None
) -> Forecast | str:
    """The forecast, or why there is none."""
    try:
        with no_progress():
            return forecast_by(method, seen, horizon, window)
    except Exception as error:  # a student's function: report it, and let the others run
        return _reason(error)


def _from_fit(fit: Fit | Exception, seen: Cases, horizon: int) -> Forecast | str:
    if isinstance(fit, Exception):
        return _reason(fit)
    try:
        return checked(fit.forecast(horizon), seen, horizon)
    except Exception as error:
        return _reason(error)


def _reason(error: Exception) -> str:
    if isinstance(error, CovidLabError):
        return str(error).strip() or "It refused, and gave no reason."
    return f"{type(error).__name__}: {error}"


def marked(
    made: Made, seen: Cases, truth: pd.Series, kind: str, total: float | None = None
) -> pd.DataFrame:
    """A backtest's rows for one origin, from each method's attempt and the days that followed.

    total: the running total at the origin, if it has been revised since it was seen.
    """
    counts = _counted(truth, seen, kind, total)
    baseline = attempt(HubBaseline(WEEK if kind == "weekly" else 1), seen, len(truth))
    for_all = {
        "region": seen.name,
        "origin": seen.last,
        "kind": kind,
        "ahead": np.arange(1, len(counts) + 1),
        "date": counts.index,
        "truth": counts.to_numpy(),
        "baseline_wis": _scored(baseline, kind, counts)["wis"],
    }
    tables = []
    for label, forecast in made.items():
        numbers = _scored(forecast, kind, counts)
        columns = {"method": label, **for_all, **numbers, **_remarks(forecast)}
        tables.append(pd.DataFrame({name: columns[name] for name in COLUMNS}))
    return pd.concat(tables)


def _counted(truth: pd.Series, seen: Cases, kind: str, total: float | None) -> pd.Series:
    """The days that followed, as this kind of count."""
    if kind == "cumulative":
        return (seen.cumulative.iloc[-1] if total is None else total) + truth.cumsum()
    if kind == "weekly":
        return running_weeks(truth, seen).iloc[WEEK - 1 :: WEEK]
    return truth


def _remarks(forecast: Forecast | str) -> dict[str, str]:
    if isinstance(forecast, str):
        return {"failure": forecast, "notes": "", "doubts": ""}
    return {"failure": "", "notes": " ".join(forecast.notes), "doubts": " ".join(forecast.doubts)}


def _scored(forecast: Forecast | str, kind: str, counts: pd.Series) -> dict[str, ArrayLike]:
    """The columns of numbers, for as many steps as there are counts."""
    if isinstance(forecast, str):
        return dict.fromkeys(["point", "median", *BANDS, "error", "wis"], np.nan)
    if kind == "cumulative":
        forecast = forecast.cumulative()
    elif kind == "weekly":
        forecast = forecast.weekly()
    truth = counts.to_numpy()
    point = forecast.point.to_numpy()[: len(truth)]
    quantiles = forecast.quantiles(scores.HUB_LEVELS).to_numpy()[: len(truth)]
    by_level = dict(zip(scores.HUB_LEVELS, quantiles.T))
    bands = {name: by_level[level] for name, level in BANDS.items()}
    wis = [scores.wis(row, count) for row, count in zip(quantiles, truth)]
    return {"point": point, "median": by_level[0.5], **bands, "error": point - truth, "wis": wis}


def _after(cases: Cases, origin: pd.Timestamp, horizon: int) -> pd.Series:
    next_day = origin + pd.Timedelta(days=1)
    return cases.daily.loc[next_day:].iloc[:horizon]


def _named(methods: object) -> Methods:
    if isinstance(methods, Mapping):
        named = {str(label): entrant(method) for label, method in methods.items()}
    elif isinstance(methods, Iterable) and not isinstance(methods, str):
        named = _labelled(methods)
    else:
        named = _labelled([methods])
    if not named:
        raise CovidLabError(
            "There are no methods to test. Give a list, such as [cl.Naive(), cl.HoltWinters()]."
        )
    return named


def _labelled(methods: Iterable) -> Methods:
    """Each under its own label. A second with the same label has " #2" after it."""
    named: Methods = {}
    for given in methods:
        method = entrant(given)
        label = given if isinstance(given, str) else label_of(method)
        namesakes = [name for name in named if name.partition(" #")[0] == label]
        if namesakes:
            label = f"{label} #{len(namesakes) + 1}"
        named[label] = method
    return named


def _regions(cases: Cases | Iterable[Cases] | Mapping[str, Cases]) -> list[Cases]:
    if isinstance(cases, Mapping):
        cases = cases.values()
    regions = list(cases) if isinstance(cases, Iterable) else [cases]
    if not regions or not all(isinstance(region, Cases) for region in regions):
        raise CovidLabError("cases must be Cases, from cl.load() or cl.read(), or a list of them.")
    if len({region.name for region in regions}) < len(regions):
        raise CovidLabError(
            "Two of the regions have the same name, so their rows would mix. Test them one by one."
        )
    return regions
