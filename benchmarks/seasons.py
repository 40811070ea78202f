"""Weekly admissions in real time, beside two CDC forecast hubs, and the German influenza.

docs/accuracy.md says what the folder holds. A *round* is a hub's reference date. Its counts end a
week before it, and its horizons 0 to 3 are one to four weeks ahead.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import covidlab as cl
from benchmarks.timing import heading, row, seconds, verdict
from covidlab.evaluation.scores import HUB_LEVELS, wis
from covidlab.methods.base import Method

WEEK = pd.Timedelta(weeks=1)
HORIZON = 28  # days
BLOCK = 4  # rounds that are resampled together, since their forecasts overlap
THINNED = 3  # Ensemble forecasts only every third round
KEY = ["region", "origin", "ahead"]
BANDS = {"low95": "0.025", "low50": "0.25", "high50": "0.75", "high95": "0.975"}

HUB, BASELINE = "The hub's ensemble", "The hub's baseline"
MODELS = {"ensemble": HUB, "baseline": BASELINE}
ALONE = "`Analogues`, from the file alone"
BACKFILL = "with backfill"
BOTH = "with older seasons and backfill"
ENSEMBLE = "`Ensemble`, every third round"


def _file(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        raise cl.CovidLabError(f"There is no {folder / name}. Give the folder of the hubs' files.")
    return folder / name


def _final(folder: Path, disease: str) -> pd.DataFrame:
    return pd.read_csv(_file(folder, f"{disease}-final.csv"), index_col="date", parse_dates=True)


def hubs_rows(folder: Path, disease: str) -> pd.DataFrame:
    """The hub's own forecasts that can be scored, in the columns of a backtest."""
    path = _file(folder, f"{disease}-forecasts.csv.gz")
    table = pd.read_csv(path, dtype={"location": str}, parse_dates=["reference_date"])
    dates = table["reference_date"] + WEEK * table["horizon"]
    final = _final(folder, disease).unstack()
    table["truth"] = final.reindex(list(zip(table["location"], dates))).to_numpy()
    table = table[(table["location"] != "US") & table["truth"].notna()]
    quantiles = table[[str(level) for level in HUB_LEVELS]].to_numpy()
    columns = {
        "method": table["model"].replace(MODELS),
        "region": table["location"],
        "origin": table["reference_date"] - WEEK,
        "ahead": table["horizon"] + 1,
        "truth": table["truth"],
        "wis": [wis(levels, truth) for levels, truth in zip(quantiles, table["truth"])],
    }
    return pd.DataFrame(columns | {band: table[level] for band, level in BANDS.items()})


def places_of(folder: Path, disease: str) -> dict[str, cl.Cases]:
    """Each place's versions, under the final counts that forecasts are scored against."""
    final = _final(folder, disease)
    places = {}
    for code, cases in cl.read_all(_file(folder, f"{disease}-vintages.csv.gz")).items():
        # A week with no final count is filled here, and has no row of the hub's to be scored with.
        weeks = final[code].combine_first(cases.weekly).asfreq("7D").interpolate().dropna()
        days = pd.date_range(end=weeks.index[-1], periods=7 * len(weeks))
        places[code] = replace(cases, daily=pd.Series(np.repeat(weeks.to_numpy() / 7, 7), days))
    return places


def our_rows(
    methods: Mapping[str, Method], places: Mapping[str, cl.Cases], origins: pd.DatetimeIndex
) -> pd.DataFrame:
    """A backtest on the versions. A count that came out after its round is not forecast from."""

    def on_time(cases: cl.Cases) -> pd.DatetimeIndex:
        assert cases.versions is not None
        first_out = cases.versions.dropna().groupby("date")["as_of"].min()
        return origins[first_out.reindex(origins) <= origins + WEEK]

    return cl.backtest(methods, places, on_time, HORIZON, on="weekly", versions=True)


def against(rows: pd.DataFrame, method: str, rival: str) -> pd.DataFrame:
    """One method's forecasts that the rival made too, with the rival's WIS beside them."""
    theirs = rows.loc[rows["method"] == rival, [*KEY, "wis"]].rename(columns={"wis": "rival"})
    both = rows[rows["method"] == method].merge(theirs, on=KEY).dropna(subset=["wis", "rival"])
    tidy = both[["truth", *BANDS]].round(6)  # seven sevenths may be a hair short of one
    for band in ("95", "50"):
        both[band] = tidy["truth"].between(tidy[f"low{band}"], tidy[f"high{band}"])
    return both.assign(forecasts=1)


def ratio(both: pd.DataFrame, top: str, bottom: str) -> tuple[float, float, float]:
    """One column's total over another's, with a 95% interval from resampling blocks of rounds."""
    rounds = both.groupby("origin")[[top, bottom]].sum().to_numpy(float)
    count = len(rounds)
    starts = np.random.default_rng(0).integers(count, size=(10_000, count // BLOCK + 1, 1))
    # Blocks wrap round, or the first and last rounds would be drawn too seldom.
    drawn = (starts + np.arange(BLOCK)).reshape(len(starts), -1)[:, :count] % count
    totals = rounds[drawn].sum(axis=1)
    low, high = np.quantile(totals[:, 0] / totals[:, 1], [0.025, 0.975])
    return rounds[:, 0].sum() / rounds[:, 1].sum(), low, high


def _text(figures: tuple[float, float, float], digits: int = 2) -> str:
    return f"{figures[0]:.{digits}f} ({figures[1]:.2f} to {figures[2]:.2f})"


def in_real_time(
    folder: Path, disease: str, places: Mapping[str, cl.Cases], methods: Mapping[str, Method]
) -> dict[str, pd.DataFrame]:
    """Our rows and the hub's, for each season. Seasons turn on 1 September."""
    theirs = hubs_rows(folder, disease)
    origins = pd.DatetimeIndex(theirs.loc[theirs["method"] == HUB, "origin"].unique()).sort_values()
    ours = our_rows(methods, places, origins)
    thinned = our_rows({ENSEMBLE: cl.Ensemble()}, places, origins[::THINNED])
    rows = pd.concat([ours, thinned, theirs], ignore_index=True)
    year = (rows["origin"] + WEEK - pd.DateOffset(months=8)).dt.year
    return {f"{first}-{(first + 1) % 100}": rows[year == first] for first in sorted(set(year))}


def german_rows() -> pd.DataFrame:
    """The 11 regions, from every week of November to April from 2004."""
    places = cl.load_all(source="german-flu")
    weeks = pd.DatetimeIndex(next(iter(places.values())).weekly["2004":].index[:-4])
    origins = weeks[weeks.month.isin([11, 12, 1, 2, 3, 4])]
    ours = cl.backtest({ALONE: cl.Analogues()}, places, origins, HORIZON, on="weekly")
    thinned = cl.backtest({ENSEMBLE: "ensemble"}, places, origins[::THINNED], HORIZON, on="weekly")
    baseline = ours.assign(method=BASELINE, wis=ours["baseline_wis"])
    return pd.concat([ours, thinned, baseline], ignore_index=True)


def report(title: str, rows: pd.DataFrame, rivals: tuple[str, ...] = (HUB, BASELINE)) -> None:
    print(f"\n{title}: {rows['origin'].nunique()} rounds")
    scores = [f"WIS over {rival[0].lower()}{rival[1:]}" for rival in rivals]
    heading("Method", *scores, "95% coverage", "50% coverage", "Forecasts")
    for method in rows["method"].unique():
        if rivals == (method,):
            continue
        pairs = [against(rows, method, rival) for rival in rivals]
        cells = [_text(ratio(both, "wis", "rival"), 3) for both in pairs]
        cells = ["" if rival == method else cell for rival, cell in zip(rivals, cells)]
        cells += [_text(ratio(pairs[0], band, "forecasts")) for band in ("95", "50")]
        row(method, *cells, f"{len(pairs[0]):,}")


def one_round(method: Method, places: Mapping[str, cl.Cases]) -> float:
    """Seconds to fit every place, and find its 23 quantiles for four weeks."""

    def work() -> None:
        for fit in method.fit_all(places).values():
            fit.forecast(HORIZON).weekly().quantiles(HUB_LEVELS)

    return seconds(work, repeats=3)


def targets(flu: pd.DataFrame, german: pd.DataFrame, took: float, places: int) -> None:
    alone, both = against(flu, ALONE, HUB), against(flu, BOTH, HUB)
    checks = [
        ("WIS over the hub ensemble's, from the file alone", alone, "wis", 0, 0.95),
        (BOTH, both, "wis", 0, 0.85),
        ("95% coverage, from the file alone", alone, "95", 0.90, 0.98),
        (BOTH, both, "95", 0.90, 0.98),
        ("50% coverage, from the file alone", alone, "50", 0.42, 0.58),
        (BOTH, both, "50", 0.42, 0.58),
        (
            "German counts, WIS over the baseline's",
            against(german, ALONE, BASELINE),
            "wis",
            0,
            0.65,
        ),
    ]
    heading("Influenza 2024-25, in real time", "Measured", "Target", "")
    for name, rows, column, least, most in checks:
        figures = ratio(rows, column, "rival" if column == "wis" else "forecasts")
        target = f"{least:.2f} to {most:.2f}" if least else f"at most {most:.2f}"
        row(name, _text(figures, 3), target, verdict(least <= figures[0] <= most))
    row(f"One round, {places} places, {BOTH}", f"{took:.1f} s", "under 5 s", verdict(took < 5))


def run(folder: Path) -> None:
    older = cl.read_all(_file(folder, "upstream/ilinet_state.csv.gz"), column="unweighted_ili")
    plain = {ALONE: cl.Analogues(backfill=False), BACKFILL: cl.Analogues()}
    lent = {BOTH: cl.Analogues(past=older)}

    places = places_of(folder, "flu")
    flu = in_real_time(folder, "flu", places, plain | lent)
    for season, rows in flu.items():
        report(f"Influenza {season}", rows)
    for season, rows in in_real_time(folder, "covid", places_of(folder, "covid"), plain).items():
        report(f"COVID-19 {season}", rows)
    german = german_rows()
    report("German influenza", german, rivals=(BASELINE,))

    midwinter = {code: cases.as_of("2025-01-18") for code, cases in places.items()}
    targets(flu["2024-25"], german, one_round(lent[BOTH], midwinter), len(places))
