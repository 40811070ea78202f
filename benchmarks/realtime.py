"""Forecasts from the counts as they stood each week, beside the European Forecast Hub's own.

The folder holds vintages.csv, final.csv, locations.csv and forecasts.csv: see docs/accuracy.md.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import covidlab as cl
from benchmarks.timing import heading, row
from covidlab.app.briefing.method_menu import OFFERED
from covidlab.evaluation.backtesting import attempt
from covidlab.evaluation.scores import HUB_LEVELS, wis
from covidlab.methods.base import Method

FILES = ("vintages", "final", "locations", "forecasts")
WINDOW = 84  # days, as in the app
HUB = "The hub's ensemble"
BASELINE = "The hub's baseline"


def entrants() -> dict[str, Method]:
    """The combination takes the first release's methods, so that none is picked with hindsight."""
    calibrated = {
        f"{name}, calibrated": cl.Calibrated(method, window=WINDOW)
        for name, method in OFFERED.items()
        if name != "analogues"  # it is made for years of weeks, and has benchmarks/seasons.py
    }
    members = [method for name, method in calibrated.items() if not name.startswith("renewal")]
    combined = cl.Combined(members)
    return {
        "`Ensemble`": cl.Ensemble(),
        "`Combined`, of thirteen calibrated": combined,
        **calibrated,
    }


def read(folder: Path) -> dict[str, pd.DataFrame]:
    tables = {}
    for name in FILES:
        path = folder / f"{name}.csv"
        if not path.is_file():
            raise cl.CovidLabError(f"There is no {path}. Give the folder of the hub's four files.")
        table = pd.read_csv(path)
        for column in table.columns.intersection(["origin", "date"]):
            table[column] = pd.to_datetime(table[column])
        tables[name] = table
    return tables


def as_they_stood(vintages: pd.DataFrame, name: str) -> Iterator[cl.Cases]:
    """One country's counts at each origin. The file holds only the cells that changed that week."""
    population = cl.load(name).population
    changes = vintages.pivot(index="origin", columns="date", values="value")
    for origin, known in changes.ffill().iterrows():
        counts = known.dropna()[:origin]
        if counts.index[-1] == origin:  # or that week's counts came late
            yield cl.Cases(counts, name, population)


def _hubs_quantiles(forecasts: pd.DataFrame) -> dict[object, pd.DataFrame]:
    """By model and origin: a row for each week ahead, and a column for each level."""
    table = forecasts.set_index(["model", "origin", "horizon"]).sort_index()
    quantiles = table[[str(level) for level in HUB_LEVELS]]
    return dict(list(quantiles.groupby(["model", "origin"])))


def one_country(
    tables: dict[str, pd.DataFrame], code: str, name: str, methods: Mapping[str, Method]
) -> pd.DataFrame:
    """A row for each method, origin and week ahead, scored against the final counts."""
    final = tables["final"].set_index("date")[code].rolling(7).sum()
    vintages = tables["vintages"][tables["vintages"]["location"] == code]
    hubs = _hubs_quantiles(tables["forecasts"][tables["forecasts"]["location"] == code])
    rows = []
    for seen in as_they_stood(vintages, name):
        made = {HUB: hubs["ensemble", seen.last], BASELINE: hubs["baseline", seen.last]}
        for label, method in methods.items():
            forecast = attempt(method, seen, 14)
            if not isinstance(forecast, str):
                made[label] = forecast.weekly().quantiles(HUB_LEVELS)
        for label, table in made.items():
            for week, quantiles in enumerate(table.to_numpy(), start=1):
                truth = final[seen.last + pd.Timedelta(weeks=week)]
                held = quantiles[1] <= truth <= quantiles[-2]
                rows.append((name, label, seen.last, week, wis(quantiles, truth), held))
    return pd.DataFrame(rows, columns=["country", "method", "origin", "week", "wis", "held"])


def scored(folder: Path, methods: Mapping[str, Method], n_jobs: int = -1) -> pd.DataFrame:
    tables = read(folder)
    countries = tables["locations"].itertuples(index=False)
    tasks = (delayed(one_country)(tables, code, name, methods) for code, name in countries)
    return pd.concat(Parallel(n_jobs=n_jobs)(tasks), ignore_index=True)


def by_country(results: pd.DataFrame, method: str, rival: str, week: int) -> np.ndarray:
    """In each country, a method's WIS over a rival's, on the origins that they share."""
    rows = results[results["week"] == week]
    table = rows.pivot(index=["country", "origin"], columns="method", values="wis")
    shared = table.dropna(subset=[method, rival]).groupby("country").sum()
    return (shared[method] / shared[rival]).to_numpy()


def _median_text(ratios: np.ndarray) -> str:
    """The median over countries, with a 95% interval from resampling them."""
    resampled = np.random.default_rng(0).choice(ratios, (10_000, len(ratios)))
    low, high = np.quantile(np.median(resampled, axis=1), [0.025, 0.975])
    return f"{np.median(ratios):.3f} ({low:.2f} to {high:.2f})"


def report(results: pd.DataFrame) -> None:
    counts = results["method"].value_counts() // 2
    print(f"\n{results['country'].nunique()} countries, {results['origin'].nunique()} origins")
    relative = ["Relative WIS, week 1", "Week 2"]
    over_the_hub = ["Over the hub's ensemble, week 1", "Week 2"]
    coverage = ["95% coverage, week 1", "Week 2"]
    heading("Method", *relative, *over_the_hub, *coverage, "Refused")
    methods = counts.index.drop(BASELINE)
    order = {method: np.median(by_country(results, method, BASELINE, 1)) for method in methods}
    for method in sorted(methods, key=order.__getitem__):
        cells = []
        for rival in (BASELINE, HUB):
            for week in (1, 2):
                ratios = by_country(results, method, rival, week)
                cells.append("" if method == rival else _median_text(ratios))
        held = results[results["method"] == method].groupby("week")["held"].mean()
        row(method, *cells, *(f"{share:.2f}" for share in held), counts[BASELINE] - counts[method])


def run(folder: Path) -> None:
    report(scored(folder, entrants()))
