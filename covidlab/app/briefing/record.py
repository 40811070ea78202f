"""How the methods did here before the origin, and which of them Automatic takes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import pandas as pd

from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.request import Company, Request, fit_among, has_seasons
from covidlab.app.briefing.work import Step, Work
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.backtesting import attempt, marked
from covidlab.evaluation.standings import league
from covidlab.forecast import Forecast
from covidlab.methods import Calibrated
from covidlab.methods.any_method import as_method
from covidlab.methods.base import Method
from covidlab.methods.pooling import is_pooled
from covidlab.methods.shared.fit_cache import line_of

WEEKS = 12
HORIZON = 2 * WEEK
LEAST_PAST = 3 * WEEK
YARDSTICK = "seasonal-naive"
# Over whole seasons: a month's forecast every month, so that each week is marked once.
MONTH = 4 * WEEK
MONTHS = 26  # two years
YEAR = 52 * WEEK


@dataclass(frozen=True, eq=False)
class Record:
    """A backtest's rows of weekly totals, with OFFERS' keys as methods."""

    request: Request
    results: pd.DataFrame
    is_of_seasons: bool = False
    """Whether it is of whole years, and not of the last twelve weeks."""

    @cached_property
    def league(self) -> pd.DataFrame:
        """Best first by WIS. One that refused comes after all that never did."""
        return league(self.results).sort_values(["failed", "WIS"])

    @property
    def best(self) -> str:
        return self.league.index[0]

    def score(self, key: str) -> float:
        """A method's WIS over the YARDSTICK's, which must be in the league. NaN if that is 0."""
        wis = self.league["WIS"]
        return wis[key] / wis[YARDSTICK] if wis[YARDSTICK] > 0 else float("nan")

    def next_weeks(self, key: str) -> pd.DataFrame:
        """One method's forecasts one week ahead, with `held` for whether the 95% range held."""
        rows = self.results
        rows = rows[(rows["method"] == key) & (rows["ahead"] == 1)].dropna(subset="point")
        low, high = rows["low95"], rows["high95"]
        if self.request.cases.is_count:  # a range that starts at 0.3 is shown as starting at 0
            low, high = low.round(), high.round()
        # Sevenths of a week do not always add up to the week's exact value.
        slack = 1e-9 * rows["truth"].abs()
        return rows.assign(held=rows["truth"].between(low - slack, high + slack))


def past_origins(seen: Cases) -> list[pd.Timestamp]:
    """Up to twelve, a week apart and oldest first. Weeks before the first case are no test."""
    origins = [seen.last - pd.Timedelta(weeks=weeks) for weeks in range(WEEKS, 0, -1)]
    earliest = seen.first + pd.Timedelta(days=LEAST_PAST - 1)
    total = seen.cumulative
    return [origin for origin in origins if origin >= earliest and total[origin] > 0]


def season_origins(seen: Cases) -> list[pd.Timestamp]:
    """A month apart, after the first year, in which no method could know what a season is like.

    They are counted from the start, so that a move of one week can reuse them.
    """
    first = seen.weekly.index[0] + pd.Timedelta(days=YEAR)
    last = seen.last - pd.Timedelta(days=MONTH)
    return list(pd.date_range(first, last, freq=f"{MONTH}D")[-MONTHS:])


def calibrating(method: Method, seen: Cases, horizon: int, doing: str) -> Work[None]:
    """Make, one at a time, the earlier fits that a calibrated method is about to ask for."""
    if not isinstance(method, Calibrated):
        return
    weeks = min(method.origins, len(seen) // WEEK - 1)
    for done, weeks_ago in enumerate(range(weeks, 0, -1)):
        yield Step(doing, done, weeks + 1)
        earlier = seen.between(None, seen.last - pd.Timedelta(weeks=weeks_ago))
        line_of(as_method(method.method), earlier.tail(method.window), horizon)


def contest(request: Request) -> Work[Record]:
    """The record on which an automatic choice is made."""
    seen = request.complete
    if has_seasons(request.seen) and season_origins(seen):
        # Calibrating would take nine fits for each forecast, and leaves the lines as they are.
        methods = {key: request.bare(key) for key in request.candidates}
        results = yield from _replay(request, methods, season_origins(seen), MONTH, "seasons")
        return Record(request, results, is_of_seasons=True)
    if not past_origins(seen):
        raise CovidLabError(
            "The automatic choice rests on a track record, which needs four weeks of counts. "
            "Choose a later day, or name a method."
        )
    return (yield from track_record(request, request.candidates))


def track_record(request: Request, keys: list[str]) -> Work[Record]:
    origins = past_origins(request.complete)
    if not origins:
        raise CovidLabError(
            f"{request.cases.name} has under four weeks of counts by then, so there is no track "
            "record yet. Choose a later day."
        )
    methods = {key: request.with_bands(key) for key in keys}
    return Record(request, (yield from _replay(request, methods, origins, HORIZON, "weeks")))


def _replay(
    request: Request, methods: dict[str, Method], origins: list[pd.Timestamp], days: int, what: str
) -> Work[pd.DataFrame]:
    seen = request.complete
    total = len(methods) * len(origins)
    tables: list[pd.DataFrame] = []
    for key, method in methods.items():
        doing = f"Replaying earlier {what}: {OFFERS[key].name}"
        for step in calibrating(method, seen.between(None, origins[0]), days, doing):
            yield step._replace(done=len(tables), total=total)
        given = request.company if is_pooled(method) else request.window
        for origin in origins:
            yield Step(doing, len(tables), total)
            known = min(days, (seen.last - origin).days)
            rows = _trial(method, request.cases, given, origin, days, known)
            tables.append(rows.assign(method=key))
    return pd.concat(tables, ignore_index=True)


@lru_cache(maxsize=1024)
def _trial(
    method: Method,
    cases: Cases,
    given: Company | int | None,
    origin: pd.Timestamp,
    days: int,
    days_known: int,
) -> pd.DataFrame:
    """`given` is the method's window, or else the places that a pooled method learns from."""
    seen = cases.between(None, origin)
    truth = cases.daily.iloc[len(seen) :].head(days_known)
    if isinstance(given, int):
        return marked({"": attempt(method, seen, days, given)}, seen, truth, "weekly")

    def pooled(seen: Cases, days: int) -> Forecast:
        return fit_among(method, seen, given).forecast(days)

    return marked({"": attempt(pooled, seen, days)}, seen, truth, "weekly")
