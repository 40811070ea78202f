"""A class's entries to the forecasting contest, scored as a league.

Some regions are far harder than others, so every entry forecasts every entrant's hidden weeks.
The marks must not depend on who else is in the class, and a small class has too few weeks to tell
skill from luck. So they come from a second test: against the starter, in every region, in July.
"""

import time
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
from covidlab.progress import no_progress
from covidlab.projects.contests import LAST_PRACTICE_DAY, WEEKS
from covidlab.sources.busy import busy_regions

YARDSTICKS = {"(seasonal naive)": SeasonalNaive(), "(ensemble)": Ensemble()}
PENALTY = 2  # a failed forecast scores so many times the baseline's WIS
SCORES = ("relative WIS", "within chance", "50% coverage", "95% coverage", "failed")
MARKS = ("against starter", "league marks")
COLUMNS = ("rank", "file", "name", "region", *SCORES, "in own region", "problem", *MARKS)
STARTER = SeasonalNaive()
TO_BEAT = 0.95  # of the starter's WIS. Rescaling it or widening its range gains about 2%
TOO_GOOD = 0.5  # of the starter's WIS. The worked answer has 0.85
FULL_MARKS = 15  # as the project's rubric has it
LONGEST_FORECAST = 60  # seconds. The rules allow two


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
    return _in_disguise({key: brief.origins for key, brief in briefs.items()})


def july_grounds() -> Grounds:
    """Every region, in the four weeks after the last day that anybody may practise on."""
    origins = list(pd.date_range(LAST_PRACTICE_DAY, periods=WEEKS, freq=f"{WEEK}D"))
    return _in_disguise({(region, origins[0]): origins for region in busy_regions()})


def _in_disguise(origins: dict[tuple[str, pd.Timestamp], list[pd.Timestamp]]) -> Grounds:
    rng = np.random.default_rng(len(origins))
    grounds = {}
    for number, key in enumerate(sorted(origins), start=1):
        real = busy_regions()[key[0]]
        cases = disguised(real, rng, f"Region {number}")
        shift = cases.first - real.first
        grounds[key] = Ground(cases, [origin + shift for origin in origins[key]])
    return grounds


def seconds_allowed(grounds: Grounds) -> float:
    """The rules allow two seconds a forecast. The marker's computer may be slower."""
    return 120 + 4 * sum(len(ground.origins) for ground in grounds.values())


def _tested(label: str, method: object, grounds: Grounds) -> pd.DataFrame:
    tables = []
    with no_progress():
        for ground in grounds.values():
            tables.append(
                backtest({label: method}, ground.cases, ground.origins, WEEK, on="weekly")
            )
    return pd.concat(tables, ignore_index=True)


def scored(entry: Entry, grounds: Grounds, timeout: float) -> Entry:
    """The entry with its backtests. If one is missing, its problems say why."""
    if not entry.cells:
        return entry
    try:
        with kernel_for(entry.script, entry.cells) as kernel:
            _score(entry, kernel, grounds, timeout)
    except Stopped as stop:
        entry.problems.append(f"it {stop}" + ("" if entry.results is None else " in July's weeks"))
    except Exception:  # one notebook must not cost the class its league
        entry.problems.append("it could not be scored")
    failures = _failures(entry)
    if failures:
        entry.problems.append(f"its first failure: {failures[0].removeprefix('Raised: ')}")
    return entry


def _score(entry: Entry, kernel: Kernel, grounds: Grounds, timeout: float) -> None:
    kernel.allow(timeout)
    answer = _defined_by(entry, kernel)
    if answer is None:
        entry.problems.append(f"{ENTRY} is not a function of the student's own")
        return
    entry.results = _tested_within(timeout, entry.label, answer, grounds)
    if entry.results["wis"].notna().any():
        july = july_grounds()
        seconds = max(timeout, seconds_allowed(july))
        entry.in_july = _tested_within(seconds, entry.label, answer, july)


def _tested_within(seconds: float, label: str, answer: Remote, grounds: Grounds) -> pd.DataFrame:
    """An endless loop is stopped at its first forecast, and does not use the time of them all."""
    end = time.monotonic() + seconds

    def forecast(cases: Cases, horizon: int) -> object:
        answer.kernel.allow(min(LONGEST_FORECAST, end - time.monotonic()))
        return answer(cases, horizon)

    return _tested(label, forecast, grounds)


def _failures(entry: Entry) -> list[str]:
    tables = [table for table in (entry.results, entry.in_july) if table is not None]
    return [failure for table in tables for failure in table["failure"] if failure]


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


def against_starter(results: pd.DataFrame, starters: pd.DataFrame) -> float:
    """The ratio of their WIS in each region, averaged on a log scale.

    So twice the starter's error in one region is made up for by half of it in another.
    """
    ours, theirs = (
        on_equal_terms(each).groupby("region")["wis"].mean() for each in (results, starters)
    )
    ratios = (ours / theirs).clip(lower=0.01)  # or one perfect region would decide it
    return float(np.exp(np.log(ratios).mean()))


def league_marks(ratio: float, failures: int) -> float:
    """Nothing without beating the starter, and half if the entry beats it but sometimes fails."""
    if not round(ratio, 3) <= TO_BEAT:  # as the table shows it
        return 0
    return FULL_MARKS / 2 if failures else FULL_MARKS


def standings(entries: list[Entry], grounds: Grounds) -> list[Row]:
    """The best first, with two yardsticks that take no rank, and then those with no score."""
    tables = [entry.results for entry in entries if entry.results is not None]
    starters = _tested("starter", STARTER, july_grounds())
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
        ratio = np.nan if entry.in_july is None else against_starter(entry.in_july, starters)
        doubts = ["it may have looked up the counts, so read it"] if ratio < TOO_GOOD else []
        row["problem"] = "; ".join([*entry.problems, *doubts])
        row["against starter"] = _shown(ratio)
        row["league marks"] = f"{league_marks(ratio, len(_failures(entry))):g}"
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
