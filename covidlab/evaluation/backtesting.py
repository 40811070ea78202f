"""Rolling-origin backtests: forecast from many past days, and score each forecast against what came next."""

import math
import uuid
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.evaluation import scores
from covidlab.evaluation.baseline import HubBaseline
from covidlab.evaluation.origins import is_weekly_at, origins_in
from covidlab.evaluation.standings import league
from covidlab.forecast import Forecast
from covidlab.methods.base import LONGEST_HORIZON
from covidlab.methods.entrants import entrant, forecast_by, label_of
from covidlab.methods.memory import trusting
from covidlab.progress import no_progress, progress

__all__ = ["backtest", "league"]

KINDS = ("daily", "cumulative", "weekly")
BANDS = {"low95": 0.025, "low50": 0.25, "high50": 0.75, "high95": 0.975}
COLUMNS = [
    "region", "method", "origin", "kind", "ahead", "date", "truth", "point", *BANDS, "error", "wis",
    "baseline_wis", "failure", "notes", "median", "doubts",
]  # fmt: skip


def backtest(
    methods: Any, cases: Cases | Iterable[Cases], origins: Any = None, horizon: int = 14, *,
    window: int | None = None, on: str | Iterable[str] = "daily", n_jobs: int | None = None,
) -> pd.DataFrame:  # fmt: skip
    """A row for each region, method, origin and step ahead. `league` sums it up.

    methods: a list, or a mapping from labels. Each is a method, its name in METHODS, or a function
        `(cases, horizon)` that returns a Forecast or `horizon` daily counts.
    origins: the last days that the methods see. Dates; or n, for the last n weeks that can be scored; or a
        function from Cases to dates. By default, every week after the first six.
    window: show the methods only so many days (a sliding window). By default they see all (an expanding one).
        A Calibrated method slides the same window back, to measure its earlier errors.
    on: score "daily", "cumulative" or "weekly" counts, or a list of these.
    n_jobs: how many processes joblib uses; -1 is one for each core.

    Weekly counts are forecast from the ends of weeks, and "daily" then scores weeks.
    A fit that fails keeps its rows, with no forecast and with the reason under `failure`.
    """
    from joblib import Parallel, delayed, effective_n_jobs

    kinds = [on] if isinstance(on, str) else list(on)
    for kind in kinds or [""]:
        check_choice("on", kind, KINDS)
    check_number("horizon", horizon, 7 if "weekly" in kinds else 1, LONGEST_HORIZON, whole=True)
    check_optional("window", window, 1, whole=True)
    named, regions = _named(methods), _regions(cases)
    days = [origins_in(region, origins, horizon, "weekly" in kinds) for region in regions]
    all_weekly = all(map(is_weekly_at, regions, days))
    workers = effective_n_jobs(n_jobs)
    name = uuid.uuid4().hex
    tasks = []
    for region, its_days in zip(regions, days):
        its_kinds = kinds
        if region.is_shared or (all_weekly and horizon >= 7):
            its_kinds = _by_weeks(kinds, region, horizon)
        for run in _runs(its_days, workers, len(regions)):
            task = delayed(_some_origins)(name, named, region, run, horizon, window, its_kinds)
            tasks.append(task)
    tables = Parallel(n_jobs=n_jobs, return_as="generator")(tasks)
    return pd.concat(list(progress(tables, len(tasks), "Backtesting")), ignore_index=True)


def _by_weeks(kinds: list[str], cases: Cases, horizon: int) -> list[str]:
    """Single days of a weekly report are made up, so weeks are scored in their place."""
    if horizon < 7:
        raise CovidLabError(f"{cases.name} is reported by the week. Give a horizon of 7 or more.")
    return list(dict.fromkeys("weekly" if kind == "daily" else kind for kind in kinds))


def _runs(days: list[pd.Timestamp], workers: int, regions: int) -> list[list[pd.Timestamp]]:
    """Share out a region's origins. Neighbours stay together, so that their fits can be reused."""
    runs = len(days) if workers == 1 else math.ceil(workers / regions)
    length = math.ceil(len(days) / runs)
    return [days[start : start + length] for start in range(0, len(days), length)]


def _some_origins(
    name: str, methods: dict[str, Any], cases: Cases, origins: list[pd.Timestamp], horizon: int,
    window: int | None, kinds: list[str],
) -> pd.DataFrame:  # fmt: skip
    tables = []
    for origin in origins:
        seen = cases.between(None, origin)
        with trusting(name):
            made = {label: attempt(each, seen, horizon, window) for label, each in methods.items()}
        # What came next goes to the scores, and never to a method.
        truth = _after(cases, origin, horizon)
        for kind in kinds:
            rows = marked(made, seen, truth, kind)
            if kind == "cumulative" and cases.is_shared:
                rows = rows[rows["ahead"] % 7 == 0]
            tables.append(rows)
    return pd.concat(tables)


def attempt(method: Any, seen: Cases, horizon: int, window: int | None = None) -> Forecast | str:
    """The forecast, or why there is none."""
    try:
        with no_progress():
            return forecast_by(method, seen, horizon, window)
    except CovidLabError as refusal:
        return str(refusal).strip() or "It refused, and gave no reason."
    except Exception as error:  # a student's function: report it, and let the others run
        return f"{type(error).__name__}: {error}"


def marked(
    made: Mapping[str, Forecast | str], seen: Cases, truth: pd.Series, kind: str
) -> pd.DataFrame:
    """A backtest's rows for one origin, from each method's attempt and the days that followed."""
    counts = truth
    if kind == "cumulative":
        counts = seen.cumulative.iloc[-1] + truth.cumsum()
    elif kind == "weekly":
        counts = truth.rolling(7).sum().iloc[6::7]
    baseline = attempt(HubBaseline(7 if kind == "weekly" else 1), seen, len(truth))
    baseline_wis = _scored(baseline, kind, counts)["wis"]

    tables = []
    for label, forecast in made.items():
        where = {"region": seen.name, "method": label, "origin": seen.last, "kind": kind}
        when = {"ahead": np.arange(1, len(counts) + 1), "date": counts.index}
        if isinstance(forecast, str):
            words = {"failure": forecast, "notes": "", "doubts": ""}
        else:
            notes, doubts = " ".join(forecast.notes), " ".join(forecast.doubts)
            words = {"failure": "", "notes": notes, "doubts": doubts}
        numbers = _scored(forecast, kind, counts)
        numbers |= {"truth": counts.to_numpy(), "baseline_wis": baseline_wis}
        columns = where | when | numbers | words
        tables.append(pd.DataFrame({name: columns[name] for name in COLUMNS}))
    return pd.concat(tables)


def _scored(forecast: Forecast | str, kind: str, counts: pd.Series) -> dict[str, Any]:
    if isinstance(forecast, str):
        return dict.fromkeys(["point", "median", *BANDS, "error", "wis"], np.nan)
    forecast = forecast if kind == "daily" else getattr(forecast, kind)()
    truth = counts.to_numpy()
    point = forecast.point.to_numpy()[: len(counts)]
    quantiles = forecast.quantiles(scores.HUB_LEVELS).to_numpy()[: len(counts)]
    levels = BANDS | {"median": 0.5}
    bands = {name: quantiles[:, scores.HUB_LEVELS.index(level)] for name, level in levels.items()}
    wis = [scores.wis(row, count) for row, count in zip(quantiles, truth)]
    return {"point": point, **bands, "error": point - truth, "wis": wis}


def _after(cases: Cases, origin: pd.Timestamp, horizon: int) -> pd.Series:
    return cases.daily.loc[origin + pd.Timedelta(days=1) :].iloc[:horizon]


def _named(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        named = {str(label): entrant(method) for label, method in methods.items()}
    else:
        named = {}
        for given in [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else methods:
            method = entrant(given)
            label = given if isinstance(given, str) else label_of(method)
            repeats = sum(name.partition(" #")[0] == label for name in named)
            named[f"{label} #{repeats + 1}" if repeats else label] = method
    if not named:
        raise CovidLabError("There are no methods to test. Give a list, such as [cl.Naive(), cl.HoltWinters()].")
    return named


def _regions(cases: Any) -> list[Cases]:
    cases = cases.values() if isinstance(cases, Mapping) else cases
    regions = list(cases) if isinstance(cases, Iterable) else [cases]
    if not regions or not all(isinstance(region, Cases) for region in regions):
        raise CovidLabError("cases must be Cases, from cl.load() or cl.read(), or a list of them.")
    if len({region.name for region in regions}) < len(regions):
        raise CovidLabError("Two of the regions have the same name, so their rows would mix. Test them one by one.")
    return regions
