"""A class's entries to the forecasting contest, scored as a league.

Some regions are far harder than others, so every entry forecasts every entrant's hidden weeks.
"""

import ast
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from covidlab import projects
from covidlab.cases import WEEK, Cases
from covidlab.classroom.grading import Row, notebooks_in
from covidlab.classroom.kernel import Kernel, Raised, Remote, Stopped, code_cells, kernel_for
from covidlab.errors import CovidLabError
from covidlab.evaluation.backtesting import backtest, league
from covidlab.exercises.unseen import disguised
from covidlab.methods import Ensemble, SeasonalNaive
from covidlab.sources.busy import busy_regions

ENTRY = "my_entry"
YARDSTICKS = {"(seasonal naive)": SeasonalNaive(), "(ensemble)": Ensemble()}
USUAL_DAY = 1000  # cases. Every region is scaled to about this, or the largest would decide.
SCORES = ("relative WIS", "50% coverage", "95% coverage", "failed", "within chance")
COLUMNS = ("rank", "file", "name", "region", *SCORES, "in own region", "problem")


@dataclass
class Entry:
    path: Path
    label: str
    cells: list[str]
    brief: projects.Contest | None = None
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Ground:
    """One student's region in disguise, and the days from which it is forecast."""

    cases: Cases
    origins: list[pd.Timestamp]


Grounds = dict[tuple[str, pd.Timestamp], Ground]
"""By a brief's region and last day."""


def entries_in(folder: Path) -> list[Entry]:
    """The notebooks that define `my_entry`, and any that cannot be read, which may be entries."""
    entries = []
    for path in notebooks_in(folder):
        label = path.relative_to(folder).as_posix()
        cells = code_cells(path)
        if cells is None:
            entries.append(Entry(path, label, [], problems=["not a readable notebook"]))
        elif any(f"def {ENTRY}(" in cell for cell in cells):
            entries.append(_entry(path, label, cells))
    if not any(entry.brief for entry in entries):
        raise CovidLabError(
            f'No notebook in {folder} has both a line NAME = "..." and a function {ENTRY}. '
            "Give the folder that holds the students' copies of project-contest.ipynb."
        )
    return entries


def _entry(path: Path, label: str, cells: list[str]) -> Entry:
    try:
        brief = projects.contest(_text_given("NAME", cells), _text_given("COURSE", cells))
    except CovidLabError:
        return Entry(path, label, cells, problems=['it has no line NAME = "..."'])
    return Entry(path, label, cells, brief)


def _text_given(variable: str, cells: list[str]) -> str:
    """From the first line like `NAME = "..."`, without running anything."""
    for line in "\n".join(cells).splitlines():
        left, _, right = line.partition("=")
        if left.rstrip() == variable:
            with suppress(ValueError, SyntaxError):
                return str(ast.literal_eval(right.strip()))
    return ""


def grounds_of(entries: list[Entry]) -> Grounds:
    """The disguise is seeded, so that scoring a class again gives the same league."""
    briefs = {(e.brief.region, e.brief.last_day): e.brief for e in entries if e.brief}
    rng = np.random.default_rng(len(briefs))
    grounds = {}
    for number, key in enumerate(sorted(briefs), start=1):
        brief = briefs[key]
        real = busy_regions()[brief.region]
        lately = brief.practice.daily.tail(4 * WEEK).mean()
        cases = disguised(real, rng, f"Region {number}", USUAL_DAY / lately)
        shift = cases.first - real.first
        grounds[key] = Ground(cases, [origin + shift for origin in brief.origins])
    return grounds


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
            answer = _last_definition(entry, kernel)
            if answer is None or answer.is_blank:
                entry.problems.append(f"{ENTRY} is not done")
                return None
            results = _tested(entry.label, _forecaster(answer), grounds)
    except Stopped as stop:
        entry.problems.append(f"it {stop}")
        return None
    except Exception:  # one notebook must not cost the class its league
        entry.problems.append("it could not be scored")
        return None
    failures = results["failure"][results["failure"] != ""]
    entry.problems += failures.head(1).tolist()
    return results


def _forecaster(answer: Remote) -> object:
    def forecast(cases: Cases, horizon: int) -> object:
        try:
            return answer(cases, horizon)
        except Raised as error:
            raise CovidLabError(f"{ENTRY} raised {error}") from error

    return forecast


def _last_definition(entry: Entry, kernel: Kernel) -> Remote | None:
    """Cells after it are not run: they hold the student's own trials, which may take hours."""
    defining = [number for number, code in enumerate(entry.cells) if f"def {ENTRY}(" in code]
    for number, code in enumerate(entry.cells[: defining[-1] + 1], start=1):
        try:
            kernel.run(code)
        except Raised as error:
            entry.problems.append(f"code cell {number} raised {error}")
    return kernel.due([ENTRY]).get(ENTRY)


def standings(entries: list[Entry], grounds: Grounds, tables: list[pd.DataFrame]) -> list[Row]:
    """The best first, with two yardsticks that take no rank, and then those with no score."""
    yardsticks = [_tested(label, method, grounds) for label, method in YARDSTICKS.items()]
    results = pd.concat([*tables, *yardsticks], ignore_index=True)
    scores = league(results).dropna(subset="relative WIS").sort_values("relative WIS")
    ranks = scores["relative WIS"].drop(list(YARDSTICKS)).rank(method="min")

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
            row["in own region"] = _score_in(ground, entry.label, results)
    return list(rows.values())


def _score_in(ground: Ground, label: str, results: pd.DataFrame) -> str:
    own = results[(results["method"] == label) & (results["region"] == ground.cases.name)]
    own = own.dropna(subset="wis")
    return _shown(own["wis"].sum() / own["baseline_wis"].sum()) if len(own) else ""


def _shown(score: object) -> str:
    if score is None:
        return ""
    return f"{score:.3f}" if isinstance(score, float) else str(score)
