"""Rolling-origin backtests: forecast from many past days, and score each forecast against what came next."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, as_day, check_choice, check_number, check_optional, suggestion
from covidlab.evaluation import scores
from covidlab.evaluation.baseline import HubBaseline
from covidlab.forecast import Forecast
from covidlab.methods import METHODS
from covidlab.methods.base import LONGEST_HORIZON, Method
from covidlab.progress import no_progress, progress
from covidlab.text import day_text

KINDS = ("daily", "cumulative", "weekly")
BANDS = {"low95": 0.025, "low50": 0.25, "high50": 0.75, "high95": 0.975}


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
    on: score "daily", "cumulative" or "weekly" counts, or a list of these.
    n_jobs: how many processes joblib uses; -1 is one for each core.

    A fit that fails keeps its rows, with no forecast and with the reason under `failure`.
    """
    from joblib import Parallel, delayed

    kinds = [on] if isinstance(on, str) else list(on)
    for kind in kinds or [""]:
        check_choice("on", kind, KINDS)
    check_number("horizon", horizon, 7 if "weekly" in kinds else 1, LONGEST_HORIZON, whole=True)
    check_optional("window", window, 1, whole=True)
    named, regions = _named(methods), _regions(cases)
    jobs = [(region, day) for region in regions for day in _origins(origins, region, horizon, kinds)]
    tasks = (
        delayed(_one_origin)(named, region.between(None, day), _after(region, day, horizon), horizon, window, kinds)
        for region, day in jobs
    )
    tables = Parallel(n_jobs=n_jobs, return_as="generator")(tasks)
    return pd.concat(list(progress(tables, len(jobs), "Backtesting")), ignore_index=True)


def league(results: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """The scores of a backtest for each method, or for each group of `by`.

    Failed fits are counted under `failed`. The scores are of the others, and relative WIS sets them against the
    hub baseline on those same forecasts. MAPE is of the days whose count is not zero.
    """
    if not isinstance(results, pd.DataFrame) or "baseline_wis" not in results:
        raise CovidLabError("league() takes the table that backtest() returns.")
    groups = [by] if isinstance(by, str) else list(by)
    for name in groups:
        check_choice("by", name, results.columns)
    if results["kind"].nunique() > 1 and "kind" not in groups:
        groups.insert(0, "kind")  # daily and weekly errors cannot be averaged together

    def row(rows: pd.DataFrame) -> pd.Series:
        fits, made = rows.drop_duplicates(["region", "method", "origin"]), rows[rows["failure"] == ""]
        counts = {"fits": len(fits), "failed": int((fits["failure"] != "").sum())}
        point, truth, paired = made["point"], made["truth"], made.dropna(subset="baseline_wis")
        names = ["MAE", "MAPE", "sMAPE", "NRMSE", "WIS", "relative WIS", "50% coverage", "95% coverage"]
        values = [np.nan] * len(names) if made.empty else [
            scores.mae(point, truth),
            scores.mape(point[truth != 0], truth[truth != 0]) if truth.any() else np.nan,
            scores.smape(point, truth),
            scores.nrmse(point, truth),
            made["wis"].mean(),
            paired["wis"].sum() / (paired["baseline_wis"].sum() or np.nan),
            scores.coverage(made["low50"], made["high50"], truth),
            scores.coverage(made["low95"], made["high95"], truth),
        ]  # fmt: skip
        return pd.Series(dict(zip(names, values)) | counts)

    table = results.groupby([results[name].to_numpy() for name in groups], sort=len(groups) > 1).apply(row)
    return table.rename_axis(groups).astype({"fits": int, "failed": int})


def _one_origin(
    methods: dict[str, Any], seen: Cases, truth: pd.Series, horizon: int, window: int | None, kinds: list[str]
) -> pd.DataFrame:
    """Every method's rows for one origin. `truth` goes to the scores, and never to a method."""
    tables, made = [], {label: _attempt(method, seen.tail(window), horizon) for label, method in methods.items()}
    for kind in kinds:
        counts = truth
        if kind == "cumulative":
            counts = seen.cumulative.iloc[-1] + truth.cumsum()
        elif kind == "weekly":
            counts = truth.rolling(7).sum().iloc[6::7]
        baseline = _scored(_attempt(HubBaseline(7 if kind == "weekly" else 1), seen, horizon), kind, counts)
        for label, forecast in made.items():
            where = {"region": seen.name, "method": label, "origin": seen.last, "kind": kind}
            when = {"ahead": np.arange(1, len(counts) + 1), "date": counts.index, "truth": counts.to_numpy()}
            failure = forecast if isinstance(forecast, str) else ""
            verdict = {"baseline_wis": baseline["wis"], "failure": failure}
            verdict["notes"] = "" if isinstance(forecast, str) else " ".join(forecast.notes)
            tables.append(pd.DataFrame(where | when | _scored(forecast, kind, counts) | verdict))
    return pd.concat(tables)


def _attempt(method: Any, seen: Cases, horizon: int) -> Forecast | str:
    """The forecast, or why there is none."""
    try:
        with no_progress():
            if hasattr(method, "fit"):
                return _as_forecast(method.fit(seen).forecast(horizon), seen, horizon)
            return _as_forecast(method(seen.between(), horizon), seen, horizon)  # a copy, which it may scribble on
    except CovidLabError as refusal:
        return str(refusal)
    except Exception as error:  # a student's function: report it, and let the others run
        return f"{type(error).__name__}: {error}"


def _as_forecast(result: Any, seen: Cases, horizon: int) -> Forecast:
    """Plain numbers become a forecast that is sure of itself: its intervals have no width."""
    dates = pd.date_range(seen.last + pd.Timedelta(days=1), periods=horizon, unit="ns")
    if isinstance(result, Forecast):
        if result.kind != "daily" or not result.point.index.equals(dates):
            raise CovidLabError(f"The forecast is not of the {horizon} days after the origin. Return daily counts.")
        return result
    point = np.asarray(result, float)
    if point.shape != (horizon,) or not np.isfinite(point).all():
        raise CovidLabError(f"The function must return {horizon} finite numbers, one for each day.")
    total = seen.cumulative.iloc[-1]
    return Forecast(pd.Series(point, dates), pd.DataFrame(point, dates), seen.last, seen.name, "", total)


def _scored(forecast: Forecast | str, kind: str, counts: pd.Series) -> dict[str, Any]:
    if isinstance(forecast, str):
        return dict.fromkeys(["point", *BANDS, "error", "wis"], np.nan)
    forecast = forecast if kind == "daily" else getattr(forecast, kind)()
    point, truth = forecast.point.to_numpy()[: len(counts)], counts.to_numpy()
    quantiles = forecast.quantiles(scores.HUB_LEVELS).to_numpy()[: len(counts)]
    bands = {name: quantiles[:, scores.HUB_LEVELS.index(level)] for name, level in BANDS.items()}
    wis = [scores.wis(row, count) for row, count in zip(quantiles, truth)]
    return {"point": point, **bands, "error": point - truth, "wis": wis}


def _after(cases: Cases, origin: pd.Timestamp, horizon: int) -> pd.Series:
    return cases.daily.loc[origin + pd.Timedelta(days=1) :].iloc[:horizon]


def _named(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        named = {str(label): _method(method) for label, method in methods.items()}
    else:
        named = {}
        for given in [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else methods:
            method = _method(given)
            label = given if isinstance(given, str) else getattr(method, "label", getattr(method, "__name__", "own"))
            repeats = sum(name.partition(" #")[0] == label for name in named)
            named[f"{label} #{repeats + 1}" if repeats else label] = method
    if not named:
        raise CovidLabError("There are no methods to test. Give a list, such as [cl.Naive(), cl.HoltWinters()].")
    return named


def _method(given: Any) -> Method | Callable:
    if isinstance(given, str):
        if given not in METHODS:
            raise CovidLabError(f"There is no method {given!r}.{suggestion(given, METHODS)} cl.METHODS lists them.")
        return METHODS[given]()
    if not callable(given) and not hasattr(given, "fit"):
        raise CovidLabError(f"A {type(given).__name__} is not a method. Give one such as cl.Naive(), or a function.")
    return given() if isinstance(given, type) else given


def _regions(cases: Any) -> list[Cases]:
    cases = cases.values() if isinstance(cases, Mapping) else cases
    regions = list(cases) if isinstance(cases, Iterable) else [cases]
    if not regions or not all(isinstance(region, Cases) for region in regions):
        raise CovidLabError("cases must be Cases, from cl.load() or cl.read(), or a list of them.")
    if len({region.name for region in regions}) < len(regions):
        raise CovidLabError("Two of the regions have the same name, so their rows would mix. Test them one by one.")
    return regions


def _origins(origins: Any, cases: Cases, horizon: int, kinds: list[str]) -> list[pd.Timestamp]:
    origins = origins(cases) if callable(origins) else origins
    if origins is None or isinstance(origins, int | np.integer):
        check_optional("origins", origins, 1, whole=True)
        days = list(cases.daily.index[41 if origins is None else 0 : -horizon][::-7][:origins])[::-1]
    else:
        single = isinstance(origins, str) or not isinstance(origins, Iterable)
        days = sorted({as_day("An origin", day) for day in ([origins] if single else origins)})
    latest = cases.last - pd.Timedelta(days=7 if "weekly" in kinds else 1)
    if not days:
        raise CovidLabError(f"{cases.name} has no origin with {horizon} days after it. Give origins=, or more days.")
    if days[0] < cases.first or days[-1] > latest:
        raise CovidLabError(
            f"Origins for {cases.name} must lie from {day_text(cases.first)} to {day_text(latest)}, so that there "
            "are counts to see and counts to score. Leave the others out."
        )
    return days
