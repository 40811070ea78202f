"""Finding a forecast's neighbours, and following them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from covidlab.cases import WEEK, Cases, check_cases
from covidlab.errors import CovidLabError, check_choice, check_optional
from covidlab.methods.analogues import model
from covidlab.methods.analogues.library import Library, library
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated


@dataclass(frozen=True)
class Analogues(Method["AnaloguesFit"]):
    """What followed the most similar weeks, in any place and year."""

    neighbours: int | None = None
    past: Iterable = field(default=(), repr=False)
    backfill: bool = True

    def _check(self) -> None:
        check_optional("neighbours", self.neighbours, 1, whole=True)
        check_choice("backfill", self.backfill, [True, False])
        past = self.past.values() if isinstance(self.past, Mapping) else self.past
        past = tuple(past) if isinstance(past, Iterable) else (past,)
        if not all(isinstance(cases, Cases) for cases in past):
            raise CovidLabError("past must be Cases. Give it what cl.read_all() returns.")
        object.__setattr__(self, "past", past)

    def _fit(self, cases: Cases) -> "AnaloguesFit":
        return self.fit_all({cases.name: cases})[cases.name]

    def fit_all(self, places: Mapping[str, Cases]) -> dict[str, "AnaloguesFit"]:
        for cases in places.values():
            check_cases("fit_all()", cases)
            self._need_days(cases, 2 * WEEK)
        sources = [source for source in (list(places.values()), list(self.past)) if source]
        origins = {cases.last for cases in places.values()}
        known = {origin: library(sources, origin) for origin in origins}
        return {
            name: AnaloguesFit(self, cases, {}, self._fitted(cases), (), known[cases.last], row)
            for row, (name, cases) in enumerate(places.items())
        }

    def _fitted(self, cases: Cases):  # type: ignore[no-untyped-def]
        return dated(np.repeat(cases.weekly.to_numpy()[:-1] / WEEK, WEEK), cases)


@dataclass(frozen=True, eq=False, repr=False)
class AnaloguesFit(Fit[Analogues]):
    _library: Library
    _row: int

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        known, row, weeks = self._library, self._row, math.ceil(horizon / WEEK)
        place, week = np.nonzero(np.isfinite(known.z[:, :-1] + known.z[:, 1:]))
        weights = np.array(list(model.WEIGHTS.values()))
        distance = model.distances(known.features[place, week], known.features[row, -1], weights)
        chosen = model.nearest(distance, self.method.neighbours or int(2 * len(place) ** 0.5))
        chosen = rng.permutation(np.resize(chosen, PATHS))
        steps = np.pad(np.diff(known.z), ((0, 0), (0, weeks)))
        ahead = np.nan_to_num(steps[place[chosen], week[chosen] + np.arange(weeks)[:, None]])
        ahead += rng.normal(0, 0.05 / len(place) ** 0.5, ahead.shape)
        z = known.z[row, -1] + ahead.cumsum(axis=0)
        totals = model.as_counts(z, known.busy[row], known.cushion[row])
        paths = np.repeat(totals / WEEK, WEEK, axis=0)[:horizon]
        return np.median(paths, axis=1), paths
