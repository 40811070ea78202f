"""How the methods did here in recent weeks, judged only by what was known at the origin."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import pandas as pd

from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.request import Request
from covidlab.app.briefing.work import Step, Work
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.backtesting import attempt, marked
from covidlab.evaluation.standings import league
from covidlab.methods import Calibrated
from covidlab.methods.any_method import as_method
from covidlab.methods.base import Method
from covidlab.methods.shared.fit_cache import line_of

WEEKS = 12
HORIZON = 2 * WEEK
LEAST_PAST = 3 * WEEK
YARDSTICK = "seasonal-naive"


@dataclass(frozen=True, eq=False)
class Record:
    """A backtest's rows of weekly totals, one and two weeks ahead, with OFFERS' keys as methods."""

    request: Request
    results: pd.DataFrame

    @cached_property
    def league(self) -> pd.DataFrame:
        """Best first by WIS. One that refused comes after all that never did."""
        return league(self.results).sort_values(["failed", "WIS"])

    @property
    def best(self) -> str:
        return self.league.index[0]

    def best_of(self, keys: tuple[str, ...]) -> str:
        """As if they had been the only ones in the league."""
        return Record(self.request, self.results[self.results["method"].isin(keys)]).best

    def score(self, key: str) -> float:
        """A method's WIS over the YARDSTICK's, which must be in the league. NaN if that is 0."""
        wis = self.league["WIS"]
        return wis[key] / wis[YARDSTICK] if wis[YARDSTICK] > 0 else float("nan")

    def next_weeks(self, key: str) -> pd.DataFrame:
        """One method's forecasts one week ahead, with `held` for whether the 95% range held."""
        rows = self.results
        rows = rows[(rows["method"] == key) & (rows["ahead"] == 1)].dropna(subset="point")
        # Counts are whole, so a range that starts at 0.3 is shown, and judged, as starting at 0.
        low, high = rows["low95"].round(), rows["high95"].round()
        return rows.assign(held=rows["truth"].between(low, high))


def past_origins(seen: Cases) -> list[pd.Timestamp]:
    """Up to twelve, a week apart and oldest first. Weeks before the first case are no test."""
    origins = [seen.last - pd.Timedelta(weeks=weeks) for weeks in range(WEEKS, 0, -1)]
    earliest = seen.first + pd.Timedelta(days=LEAST_PAST - 1)
    total = seen.cumulative
    return [origin for origin in origins if origin >= earliest and total[origin] > 0]


def calibrating(method: Method, seen: Cases, horizon: int, doing: str) -> Work[None]:
    """Make, one at a time, the earlier fits that a calibrated method is about to ask for."""
    if not isinstance(method, Calibrated):
        return
    weeks = min(method.origins, len(seen) // WEEK - 1)
    for done, weeks_ago in enumerate(range(weeks, 0, -1)):
        yield Step(doing, done, weeks + 1)
        earlier = seen.between(None, seen.last - pd.Timedelta(weeks=weeks_ago))
        line_of(as_method(method.method), earlier.tail(method.window), horizon)


def track_record(request: Request, keys: list[str]) -> Work[Record]:
    seen = request.seen
    origins = past_origins(seen)
    if not origins:
        raise CovidLabError(
            f"{seen.name} has under four weeks of counts by then, so there is no track record yet. "
            "Choose a later day."
        )
    total = len(keys) * len(origins)
    tables: list[pd.DataFrame] = []
    for key in keys:
        method = request.with_bands(key)
        doing = f"Replaying earlier weeks: {OFFERS[key].name}"
        for step in calibrating(method, seen.between(None, origins[0]), HORIZON, doing):
            yield step._replace(done=len(tables), total=total)
        for origin in origins:
            yield Step(doing, len(tables), total)
            known = min(HORIZON, (seen.last - origin).days)
            rows = _trial(method, request.cases, origin, known, request.window)
            tables.append(rows.assign(method=key))
    return Record(request, pd.concat(tables, ignore_index=True))


@lru_cache(maxsize=1024)
def _trial(
    method: Method, cases: Cases, origin: pd.Timestamp, days_known: int, window: int
) -> pd.DataFrame:
    seen = cases.between(None, origin)
    truth = cases.daily.iloc[len(seen) :].head(days_known)
    return marked({"": attempt(method, seen, HORIZON, window)}, seen, truth, "weekly")
