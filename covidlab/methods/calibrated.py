"""Any method's own line, with bands as wide as its own misses at earlier origins."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, check_number, check_optional
from covidlab.forecast import Forecast
from covidlab.methods.any_method import Entrant, as_method
from covidlab.methods.base import LONGEST_HORIZON, Fit, Method
from covidlab.methods.pooling import Attempts, Places, Pool, Wrapper, fit_each
from covidlab.methods.shared import conformal
from covidlab.methods.shared.conformal import Trial
from covidlab.methods.shared.doubts import FULL_BAND, RUNAWAY_BAND, WAVE_IN_BAND
from covidlab.methods.shared.fit_cache import fit_of, line_of
from covidlab.methods.shared.paths import shared_evenly
from covidlab.methods.shared.rates import unit_of
from covidlab.methods.shared.reporting import steady_counts
from covidlab.progress import no_progress, progress

FEWEST_TRIALS = 4


@dataclass(frozen=True)
class Calibrated(Wrapper["CalibratedFit"]):
    """The same point forecast as `method`, with conformal bands.

    method: a method, its name in METHODS, or a function `(cases, horizon)`.
    origins: how many earlier forecasts to mark, a week apart.
    window: show each fit, now and at the earlier origins, only the last so many days.
    """

    method: Entrant
    origins: int = 8
    window: int | None = None

    @property
    def label(self) -> str:
        return f"Calibrated {self._bare.label}"

    @property
    def _bare(self) -> Method:
        return as_method(self.method)

    def _check(self) -> None:
        object.__setattr__(self, "method", as_method(self.method))
        check_number("origins", self.origins, 1, 200, whole=True)
        check_optional("window", self.window, 1, whole=True)

    def fit_last(self, cases: Cases, days: int | None) -> "CalibratedFit":
        """The window slides back with the earlier origins, whose fits can then be reused."""
        return self._within(days).fit(cases)

    def _within(self, days: int | None) -> "Calibrated":
        if days is None or (self.window is not None and self.window < days):
            return self
        return replace(self, window=days)

    @property
    def _parts(self) -> tuple[object, ...]:
        return (self._bare,)

    def _fit_each(self, places: Places, days: int | None) -> Attempts:
        method = self._within(days)
        pool = Pool(self._bare, dict(places), method.window)
        attempts = fit_each(self._bare, places, method.window)
        for name, bare in attempts.items():
            if not isinstance(bare, Exception):
                attempts[name] = replace(method._around(bare, places[name]), _pool=(pool, name))
        return attempts

    def _fit(self, cases: Cases) -> "CalibratedFit":
        return self._around(fit_of(self._bare, cases.tail(self.window)), cases)

    def _around(self, bare: Fit, cases: Cases) -> "CalibratedFit":
        return CalibratedFit(
            method=self,
            cases=bare.cases.between(),  # a copy, since `bare` is remembered
            params=dict(bare.params),
            fitted=bare.fitted.copy(),
            notes=bare.notes,
            troubles=bare.troubles,
            bare=bare,
            history=cases.between(),
        )


@dataclass(frozen=True, eq=False, repr=False)
class CalibratedFit(Fit[Calibrated]):
    bare: Fit
    """The method's own fit, with its own bands."""
    history: Cases
    """Every day up to the origin."""
    _pool: tuple[Pool, str] | None = None
    """For a pooled method, all the places, and this one's name among them."""
    _scatters_round_its_line = False  # they are built round it, and need no moving

    def forecast(self, horizon: int = 14) -> Forecast:
        check_number("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
        bare = self.bare.forecast(horizon)
        line = bare.point.to_numpy()
        whole_weeks = self._in_whole_weeks(line)
        trials = self._trials(min(len(whole_weeks), conformal.WEEKS_MEASURED * WEEK))
        rng = np.random.default_rng(self.method.seed)
        unit = unit_of(self.history)
        last_week = self._last_week(self.history.daily.to_numpy() / unit)
        paths = unit * conformal.futures(whole_weeks / unit, last_week, trials, rng)
        if self.history.is_shared:
            paths = shared_evenly(paths)

        doubts = self.troubles
        if len(trials) < FEWEST_TRIALS:
            doubts += (
                f"The past is too short to calibrate on: {len(trials)} earlier forecasts could be "
                f"marked, of the {FEWEST_TRIALS} needed, so the bands are mostly a guess.",
            )
        forecast = replace(self, troubles=doubts)._finished(line, paths[:horizon])
        # New bands cannot mend a doubtful line.
        about_bands = (RUNAWAY_BAND, FULL_BAND, WAVE_IN_BAND)
        inherited = [doubt for doubt in bare.doubts if doubt not in about_bands]
        each_once = dict.fromkeys([*inherited, *forecast.doubts])
        return replace(forecast, doubts=tuple(each_once))

    def _shown_params(self) -> Mapping[str, object]:
        return self.bare._shown_params()

    def _in_whole_weeks(self, line: np.ndarray) -> np.ndarray:
        """The line, carried on to the end of its last week, since misses are measured by weeks."""
        days = WEEK * math.ceil(len(line) / WEEK)
        if days == len(line):
            return line
        longer = self._line_from(len(self.history), days)
        if longer is None:
            return np.pad(line, (0, days - len(line)), "edge")
        return np.concatenate([line, longer[len(line) :]])

    def _line_from(self, days_seen: int, horizon: int) -> np.ndarray | None:
        """The method's line when it had seen only so many days, or None if it refused."""
        days = self.history.daily.index[:days_seen]
        if self._pool is not None:
            pool, name = self._pool
            try:
                return pool.fit_at(days[-1], name).forecast(horizon).point.to_numpy()
            except CovidLabError:
                return None
        window = min(self.method.window or days_seen, days_seen)
        seen = self.history.between(days[-window], days[-1])
        with no_progress():
            return line_of(self.method._bare, seen, horizon)

    def _trials(self, horizon: int) -> list[Trial]:
        """The forecasts that the method would have made in earlier weeks, and what followed."""
        unit = unit_of(self.history)
        counts = self.history.daily.to_numpy() / unit
        weeks_to_spare = max(len(counts) // WEEK - 1, 0)  # the oldest trial must have seen one
        oldest = min(self.method.origins, weeks_to_spare)
        trials = []
        for weeks_ago in progress(range(oldest, 0, -1), oldest, "Calibrating"):
            seen, later = np.split(counts, [len(counts) - WEEK * weeks_ago])
            line = self._line_from(len(seen), horizon)
            if line is not None:
                truth = later[:horizon]
                line = line[: len(truth)] / unit
                trials.append(Trial(weeks_ago, self._last_week(seen), line, truth))
        return trials

    def _last_week(self, counts: np.ndarray) -> float:
        """The last week's total, without its accidents of reporting."""
        if not self.history.is_shared:
            counts = steady_counts(counts[-6 * WEEK :]).counts
        return max(WEEK * counts[-WEEK:].mean(), 0)
