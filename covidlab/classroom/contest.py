"""A class's entries to the forecasting contest, scored as a league.

Some regions are far harder than others, so every entry forecasts every entrant's hidden weeks.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.classroom.entries import ENTRY, Entry
from covidlab.classroom.grading import Row
from covidlab.classroom.kernel import Kernel, Raised, Remote, Stopped, kernel_for
from covidlab.evaluation.backtesting import backtest, league
from covidlab.exercises.unseen import disguised
from covidlab.methods import Ensemble, SeasonalNaive
from covidlab.sources.busy import busy_regions

YARDSTICKS = {"(seasonal naive)": SeasonalNaive(), "(ensemble)": Ensemble()}
PENALTY = 2  # a failed forecast scores so many times the baseline's WIS
SCORES = ("relative WIS", "within chance", "50% coverage", "95% coverage", "failed")
COLUMNS = ("rank", "file", "name", "region", *SCORES, "in own region", "problem")


@dataclass(frozen=True)
class Ground:
    """One student's region in disguise, and the days from which it is forecast."""

    cases: Cases
    origins: list[pd.Timestamp]


Grounds = dict[tuple[str, pd.Timestamp], Ground]
"""By a brief's region and last day."""


def grounds_of(entries: list[Entry]) -> Grounds:
    """The disguise is seeded, so that scoring a class again gives the same league."""
    briefs = {(e.brief.region, e.brief.last_day): e.brief for e in entries if e.brief}
    rng = np.random.default_rng(len(briefs))
    grounds = {}
    for number, key in enumerate(sorted(briefs), start=1):
        real = busy_regions()[briefs[key].region]
        cases = disguised(real, rng, f"Region {number}")
        shift = cases.first - real.first
        grounds[key] = Ground(cases, [origin + shift for origin in briefs[key].origins])
    return grounds


def seconds_allowed(grounds: Grounds) -> float:
    """The rules allow two seconds a forecast. The marker's computer may be slower."""
    return 120 + 4 * sum(len(ground.origins) for ground in grounds.values())


def _tested(label: str, method: object, grounds: Grounds) -> pd.DataFrame:
    tables = []
    for ground in grounds.values():
        tables.append(backtest({label: method}, ground.cases, ground.origins, WEEK, on="weekly"))
    return pd.concat(tables, ignore_index=True)


def results_of(entry: Entry, grounds: Grounds, timeout: float) -> pd.DataFrame | None:
    """An entry's backtest. If there is none, its problems say why."""
    if not entry.cells:
        return None
    try:
        with kernel_for(entry.path, timeout) as kernel:
            answer = _defined_by(entry, kernel)
            if answer is None:
                entry.problems.append(f"{ENTRY} is not a function of the student's own")
                return None
            results = _tested(entry.label, answer, grounds)
    except Stopped as stop:
        entry.problems.append(f"it {stop}")
        return None
    except Exception:  # one notebook must not cost the class its league
        entry.problems.append("it could not be scored")
        return None
    failures = results["failure"][results["failure"] != ""]
    if len(failures):
        entry.problems.append(f"its first failure: {failures.iloc[0].removeprefix('Raised: ')}")
    return results


def _defined_by(entry: Entry, kernel: Kernel) -> Remote | None:
    for number, code in enumerate(entry.cells, start=1):
        try:
            kernel.run(code)
        except Raised as error:
            entry.problems.append(f"code cell {number} raised {error.name}")
    return kernel.due([ENTRY]).get(ENTRY)


def on_equal_terms(results: pd.DataFrame) -> pd.DataFrame:
    """Failures pay their penalty, and each region is measured in its own baseline's errors.

    Otherwise the region with the most cases, or the wildest week, would decide the contest.
    """
    wis = results["wis"].fillna(PENALTY * results["baseline_wis"])
    unit = results.groupby("region")["baseline_wis"].transform("mean")
    return results.assign(
        wis=wis / unit,
        baseline_wis=results["baseline_wis"] / unit,
        point=results["point"].fillna(0),
        failure="",
    )


def standings(entries: list[Entry], grounds: Grounds, tables: list[pd.DataFrame]) -> list[Row]:
    """The best first, with two yardsticks that take no rank, and then those with no score."""
    yardsticks = [_tested(label, method, grounds) for label, method in YARDSTICKS.items()]
    results = pd.concat([*tables, *yardsticks], ignore_index=True)
    equal = on_equal_terms(results)
    scores = league(results)
    scores[["relative WIS", "within chance"]] = league(equal)[["relative WIS", "within chance"]]
    scores = scores.sort_values("relative WIS")
    ranks = scores["relative WIS"].drop(list(YARDSTICKS)).rank(method="min")
    by_region = equal.groupby(["method", "region"])["wis"].mean()

    rows: dict[str, Row] = {}
    for label, its_scores in scores.iterrows():
        rows[str(label)] = {"file": str(label), **{s: _shown(its_scores[s]) for s in SCORES}}
    for entry in entries:
        row = rows.setdefault(entry.label, {"file": entry.label})
        row["problem"] = "; ".join(entry.problems)
        if entry.label in ranks:
            row["rank"] = int(ranks[entry.label])
        if entry.brief:
            ground = grounds[entry.brief.region, entry.brief.last_day]
            row["name"] = entry.brief.name
            row["region"] = entry.brief.region
            row["in own region"] = _shown(by_region.get((entry.label, ground.cases.name)))
    return list(rows.values())


def _shown(score: object) -> str:
    if isinstance(score, float):
        return "" if np.isnan(score) else f"{score:.3f}"
    return "" if score is None else str(score)
