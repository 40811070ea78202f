"""From one week's neighbours to its futures: first by weeks, and then by days."""

from dataclasses import dataclass

import numpy as np

from covidlab.cases import WEEK, Cases
from covidlab.methods.analogues import model
from covidlab.methods.analogues.library import Library
from covidlab.methods.analogues.seasons import YEAR
from covidlab.methods.base import EVEN_LEVELS, PATHS
from covidlab.methods.shared.paths import for_each_day, ranks_that_persist, with_week_totals
from covidlab.methods.shared.report_noise import dispersion, negative_binomial, weekday_pattern

HALF_TRUSTED = 40  # weeks of record, at which the neighbours and the damped trend count alike
WIDENING = 3  # with a record of n weeks, the futures spread 1 + WIDENING / n times as far
IMAGINED = 5  # examples' worth of doubt, for a record too short to have held a surprise
IMAGINED_CHANGE = 0.25  # in a week, as a share of the count
FEWEST_GOING = 5  # neighbours whose records go on, to stand in for those that have ended


@dataclass(frozen=True, eq=False)
class Match:
    """One week of one place, and its neighbours, nearest first."""

    z: np.ndarray
    """The library's, as records by weeks."""
    rows: np.ndarray
    weeks: np.ndarray
    distance: np.ndarray
    level: float
    growth: float
    growth_gap: np.ndarray
    """This week's growth less each neighbour's."""
    fade: float
    busy: float
    trust: float
    widening: float
    """These two are for `model.hedged`."""
    examples: int
    """How many weeks the neighbours were chosen from."""

    def tracks(self, first: int, last: int) -> np.ndarray:
        """Each neighbour's z from so many weeks after its own week to so many, as columns."""
        weeks = self.weeks + np.arange(first, last + 1)[:, None]
        inside = weeks.clip(0, self.z.shape[1] - 1)
        return np.where(weeks == inside, self.z[self.rows, inside], np.nan)

    def steps(self, weeks: int) -> np.ndarray:
        """Weeks ahead by neighbours. They are NaN where a neighbour's record has ended."""
        tracks = self.tracks(0, weeks)
        level_gap = self.level - tracks[0]
        return model.adjusted(np.diff(tracks, axis=0), self.growth_gap, level_gap, self.fade)

    def levels(self, steps: np.ndarray) -> np.ndarray:
        """The z that these steps lead to."""
        changes = steps.cumsum(axis=0)
        return self.level + model.hedged(changes, self.growth, self.trust, self.widening)


def match(library: Library, row: int, week: int, neighbours: int) -> Match | None:
    """A week's neighbours among the weeks before it, or None if there are none."""
    examples = int(np.searchsorted(library.weeks, week))
    if examples == 0 or np.isnan(library.z[row, week]):
        return None
    # Until a place has seen a year, nobody knows whether its busiest week was really busy.
    seen = min(np.isfinite(library.z[row]).sum() / YEAR, 1)
    weights = {name: np.array(pair) for name, pair in model.WEIGHTS.items()}
    weights["level"] *= seen**2
    weights["crowd's level"] *= min(library.own_weeks / YEAR, 1) ** 2
    weights["calendar x"] *= library.calendar_trust
    weights["calendar y"] *= library.calendar_trust

    now = library.features[row, week]
    past = library.examples[:examples]
    searches = [model.distances(past, now, each) for each in np.transpose([*weights.values()])]
    chosen, distance = model.from_each_search(searches, neighbours)
    rows, weeks = library.rows[chosen], library.weeks[chosen]
    return Match(
        z=library.z,
        rows=rows,
        weeks=weeks,
        distance=distance,
        level=library.z[row, week],
        growth=library.growth[row, week],
        growth_gap=library.growth[row, week] - library.growth[rows, weeks],
        fade=1 - (1 - model.FADE) * seen,
        busy=library.busy[row],
        trust=library.all_weeks**2 / (library.all_weeks**2 + HALF_TRUSTED**2),
        widening=1 + WIDENING / library.own_weeks,
        examples=examples,
    )


def weekly_futures(found: Match, weeks: int, rng: np.random.Generator) -> np.ndarray:
    """Counts, as weeks by PATHS. Each future follows one neighbour for as long as it can."""
    steps = found.steps(weeks)
    followed = rng.permutation(np.resize(np.arange(steps.shape[1]), PATHS))
    levels = found.levels(_carried_on(steps, followed, rng))
    return model.as_counts(levels + _imagined_errors(found, weeks, rng), found.busy)


def _carried_on(steps: np.ndarray, followed: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each future's steps. Once its neighbour's record ends, it borrows the others' steps."""
    taken = steps[:, followed]
    either_way = np.concatenate([steps[0], -steps[0]])  # for when nearly all have ended
    for theirs, ours in zip(steps, taken):
        known = theirs[np.isfinite(theirs)]
        has_ended = np.isnan(ours)
        is_enough = len(known) >= min(FEWEST_GOING, len(theirs))
        ours[has_ended] = rng.choice(known if is_enough else either_way, has_ended.sum())
    return taken


def _imagined_errors(found: Match, weeks: int, rng: np.random.Generator) -> np.ndarray:
    """Fat-tailed errors in z. They matter with a dozen examples, and vanish with thousands."""
    from scipy.special import stdtrit

    ahead = np.arange(1, weeks + 1)[:, None]
    count = model.as_counts(np.array(found.level), found.busy)
    relative = np.sqrt(IMAGINED_CHANGE**2 * ahead**1.5 + 1 / (count + 1))
    weight = np.sqrt(IMAGINED / (IMAGINED + found.examples))
    errors = stdtrit(4, EVEN_LEVELS)[ranks_that_persist(weeks, PATHS, rng)]
    # A small change of x% in a count is one of POWER times x% in its z.
    return weight * errors * relative * model.POWER * found.level


def into_days(
    totals: np.ndarray, cases: Cases, unit: float, rng: np.random.Generator | None = None
) -> np.ndarray:
    """Share out weekly totals, by the slope and the weekdays. `rng` adds the days' own scatter."""
    days = WEEK * len(totals)
    if cases.step == WEEK:
        return for_each_day(totals / WEEK, days)
    counts = np.maximum(cases.daily.to_numpy(), 0) / unit
    weeks = np.vstack([np.full(totals.shape[1], counts[-WEEK:].sum()), totals / unit])
    slope = np.gradient(np.log(weeks + 1), axis=0)[1:].clip(-1, 1) / WEEK
    weekday = (np.arange(days) % WEEK)[:, None]
    has_pattern = len(counts) >= 2 * WEEK
    pattern = weekday_pattern(counts) if has_pattern else np.ones(WEEK)
    shape = pattern[weekday] * np.exp(for_each_day(slope, days) * weekday)
    if rng is not None and has_pattern:
        expected = with_week_totals(shape, totals / unit)
        # The trace of `shape` decides the days of a week in which chance brought no case.
        shape = negative_binomial(expected, dispersion(counts, pattern), rng) + 1e-9 * shape
    return with_week_totals(shape, totals)
