"""Every method, bare and calibrated, on regions and dates of the archive picked by chance."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import covidlab as cl
from benchmarks.faults import faults
from benchmarks.timing import heading, row, verdict
from covidlab.app.briefing.method_menu import OFFERED
from covidlab.errors import check_choice
from covidlab.evaluation.backtesting import marked
from covidlab.methods.base import Fit, Method
from covidlab.methods.shared.fit_cache import fit_of
from covidlab.sources.catalogue import load_all

REGIONS = 90
ORIGINS = 4  # in each region, a fortnight apart
WINDOW = 84  # days, as in the app
HORIZON = 14
LEAST = 100  # cases or deaths in the four weeks before a region's first origin

Fault = tuple[str, str, str, str, str]
"""What is wrong, and the method, region, metric and origin."""


def places(count: int, seed: int = 0) -> list[tuple[cl.Cases, pd.DatetimeIndex]]:
    """Different regions, cases and deaths by turns, each with origins from March 2020 on."""
    rng = np.random.default_rng(seed)
    every = [load_all(metric, "archive") for metric in ("cases", "deaths")]
    names = list(every[0])
    starts = pd.date_range("2020-03-15", "2023-01-12")
    picked: list[tuple[cl.Cases, pd.DatetimeIndex]] = []
    while len(picked) < count:
        name = names[rng.integers(len(names))]
        start = starts[int(rng.integers(len(starts)))]
        cases = every[len(picked) % 2][name]
        if cases.daily[:start].tail(28).sum() >= LEAST:
            names.remove(name)
            picked.append((cases, pd.date_range(start, periods=ORIGINS, freq="14D")))
    return picked


def one_region(
    cases: cl.Cases, origins: pd.DatetimeIndex, methods: Mapping[str, Method] = OFFERED
) -> tuple[pd.DataFrame, list[Fault]]:
    """A backtest's rows, and each fault with its method, region and origin."""
    tables = []
    found = []
    for origin in origins:
        seen = cases.between(None, origin)
        made: dict[str, cl.Forecast | str] = {}
        for name, method in methods.items():
            try:
                fits = _bare_and_calibrated(name, method, seen)
                forecasts = {label: fit.forecast(HORIZON) for label, fit in fits.items()}
            except cl.CovidLabError as refusal:
                made |= dict.fromkeys([name, f"{name}+"], str(refusal))
                continue
            made |= forecasts
            for label, fit in fits.items():
                where = (label, cases.name, cases.metric, str(origin.date()))
                found += [(fault, *where) for fault in faults(fit, forecasts[label], seen)]
        truth = cases.daily.iloc[len(seen) :].head(HORIZON)
        tables.append(marked(made, seen, truth, "weekly"))
    return pd.concat(tables), found


def _bare_and_calibrated(name: str, method: Method, seen: cl.Cases) -> dict[str, Fit]:
    bare = fit_of(method, seen.tail(WINDOW))
    calibrated = cl.Calibrated(method, window=WINDOW).fit(seen)
    return {name: bare, f"{name}+": calibrated}


def report(results: pd.DataFrame) -> None:
    overall = cl.league(results)
    by_region = cl.league(results, ["region", "method"])["relative WIS"]
    # A plain mean would be a score for the largest few regions.
    skill = np.exp(np.log(by_region[by_region > 0]).groupby("method").mean())
    by_doubt = cl.league(results.assign(doubted=results["doubts"] != ""), ["method", "doubted"])

    scores = []
    for score in ("Relative WIS", "50% coverage", "95% coverage"):
        scores += [score, "calibrated"]
    heading("Method", *scores, "Refused", "Doubted", "sMAPE, not doubted", "doubted", "Targets")
    for name in skill[skill.index.isin(list(OFFERED))].sort_values().index:
        bare, calibrated = overall.loc[name], overall.loc[f"{name}+"]
        is_better = skill[f"{name}+"] < skill[name] and calibrated["WIS"] < bare["WIS"]
        met = (
            0.88 <= calibrated["95% coverage"] <= 0.98
            and 0.38 <= calibrated["50% coverage"] <= 0.62
            and (is_better or bare["95% coverage"] >= 0.88)
        )
        numbers = [skill[name], skill[f"{name}+"]]
        for band in ("50% coverage", "95% coverage"):
            numbers += [bare[band], calibrated[band]]
        shares = [bare["failed"] / bare["fits"], bare["doubted"] / (bare["fits"] - bare["failed"])]
        errors = [by_doubt["sMAPE"].get((name, doubted), np.nan) for doubted in (False, True)]
        cells = [f"{number:.2f}" for number in numbers] + [f"{share:.0%}" for share in shares]
        row(name, *cells, *(f"{error:.2f}" for error in errors), verdict(met))


def swept(seed: int = 0, only: str | None = None) -> tuple[pd.DataFrame, list[Fault]]:
    """Every region's rows, and every fault, for all methods or `only` one."""
    check_choice("The method", only, [None, *OFFERED])
    methods = {only: OFFERED[only]} if only else OFFERED
    tasks = (delayed(one_region)(*place, methods) for place in places(REGIONS, seed))
    parts = Parallel(n_jobs=-1)(tasks)
    results = pd.concat([table for table, _ in parts], ignore_index=True)
    return results, [fault for _, found in parts for fault in found]


def run(only: str | None = None) -> None:
    results, found = swept(only=only)
    years = Counter(results.drop_duplicates(["region", "origin"])["origin"].dt.year)
    print(f"\n{years.total()} region-dates; by year {dict(sorted(years.items()))}")
    report(results)
    print(f"\nFaults: {len(found)}, {verdict(not found)}")
    for fault in found:
        print("-", ", ".join(fault))
