"""The exercises and the task of lesson 15."""

from collections.abc import Callable

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError, check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of
from covidlab.exercises.unseen import unseen_weeks


def forecast_with_range(method: Callable, weeks: np.ndarray, record: int) -> tuple[float, ...]:
    factors = []
    for known in range(len(weeks) - record, len(weeks)):
        said = method(weeks[:known])
        came = weeks[known]
        factors.append(max(said / came, came / said))
    reach = np.quantile(factors, 0.8)
    best = method(weeks)
    return best / reach, best, best * reach


def relative_score(ours: np.ndarray, baseline: np.ndarray) -> float:
    return np.mean(ours) / np.mean(baseline)


def top_of_total(paths: np.ndarray) -> float:
    totals = np.sum(paths, axis=0)
    return np.quantile(totals, 0.975)


def chance_any_day_over(paths: np.ndarray, limit: float) -> float:
    highest = np.max(paths, axis=0)
    return np.mean(highest > limit)


PATHS = np.array([[5, 9, 2, 4, 4], [6, 1, 3, 12, 4], [7, 2, 2, 3, 5]])


def _ranged_with(slip: str) -> StudentFunction:
    """`forecast_with_range`, with one thing wrong."""

    def answer(method: Callable, weeks: np.ndarray, record: int) -> tuple[float, ...]:
        marked = range(len(weeks) - record, len(weeks))
        said = np.array([method(weeks[: known + (slip == "leaks")]) for known in marked])
        ratios = weeks[-record:] / said
        factors = ratios if slip == "one way" else np.maximum(ratios, 1 / ratios)
        reach = np.quantile(factors, 0.8)
        best = said[-1] if slip == "stale" else method(weeks)
        low = best * (2 - reach) if slip == "subtracts" else best / reach
        return low, best, best * reach

    return answer


EXERCISES = [
    Exercise(
        forecast_with_range,
        inputs=[
            (np.mean, np.array([100, 100, 125]), 1),
            (np.mean, np.array([100, 120, 150, 140, 60]), 3),
            (np.median, np.array([40, 80, 50, 90, 30, 70, 60, 20]), 6),
        ],
        draw=lambda dice: (np.mean, dice.counts(20, 200, length=8), dice.whole(2, 6)),
        hint=(
            "Loop with `for known in range(len(weeks) - record, len(weeks))`. The forecast is "
            "method(weeks[:known]), and the truth is weeks[known]. After the loop, the best guess "
            "is made from all the weeks."
        ),
        mistakes=slips(
            Slip(
                "That is a leak: each past forecast sees the week that it is marked on.",
                _ranged_with("leaks"),
            ),
            Slip(
                "A factor is the larger number over the smaller, so it is never below 1.",
                _ranged_with("one way"),
            ),
            Slip(
                "That best guess is of a week that is already over. Give the method all the weeks.",
                _ranged_with("stale"),
            ),
            Slip("For the low end, divide the best guess by the reach.", _ranged_with("subtracts")),
            Slip(
                "Return three numbers: low, best, high.",
                lambda method, weeks, record: forecast_with_range(method, weeks, record)[::2],
            ),
        ),
    ),
    Exercise(
        relative_score,
        inputs=[
            (np.array([10, 400]), np.array([2, 800])),
            (np.array([3, 5, 4]), np.array([6, 5, 1])),
        ],
        draw=lambda dice: (dice.counts(), dice.counts()),
        hint="Average first and divide afterwards, with ours on top.",
        mistakes=slips(
            Slip(
                "A mean of ratios lets one quiet week outweigh a whole wave.",
                lambda ours, baseline: np.mean(ours / baseline),
            ),
            Slip(
                "Upside down: under 1 should mean that ours is better.",
                lambda ours, baseline: np.mean(baseline) / np.mean(ours),
            ),
        ),
    ),
    Exercise(
        top_of_total,
        inputs=[(PATHS,), (PATHS[:2] * 10,)],
        draw=lambda dice: (dice.table(columns=12),),
        hint="A future is a column. np.sum(paths, axis=0) adds down the columns.",
        mistakes=slips(
            Slip(
                "That adds across the futures. Add down the days: axis=0.",
                lambda paths: np.quantile(paths.sum(axis=1), 0.975),
            ),
        ),
    ),
    Exercise(
        chance_any_day_over,
        inputs=[(PATHS, 8), (PATHS, 4), (PATHS, 20)],
        draw=lambda dice: (dice.table(columns=12), dice.whole(18, 29)),
        hint=(
            "A future crosses the limit if its highest day does. np.max takes an axis, as np.sum "
            "does."
        ),
        mistakes=slips(
            Slip(
                "That is the chance for one day picked at random.",
                lambda paths, limit: np.mean(paths > limit),
            ),
            Slip(
                "That takes the highest future on each day. Use axis=0.",
                lambda paths, limit: np.mean(paths.max(axis=1) > limit),
            ),
            Slip(
                "A day at the limit can still be processed. Only more than that counts.",
                lambda paths, limit: np.mean(paths.max(axis=0) >= limit),
            ),
        ),
    ),
]


def honest_range(cases: cl.Cases) -> tuple[float, float]:
    weeks = cases.weekly.to_numpy()[-10:]
    said = weeks[1:] * (1 + weeks[1:] / weeks[:-1]) / 2  # each is a forecast of the week after
    factors = np.maximum(said[:-1] / weeks[2:], weeks[2:] / said[:-1])
    reach = np.quantile(factors, 0.8)
    return said[-1] / reach, said[-1] * reach


def _one_number(end: object) -> float:
    """A table of one week's quantiles has columns of one number each."""
    ends = np.asarray(end, float)
    if ends.size != 1:
        raise CovidLabError("Each end of the range must be one number, for the week's total.")
    return ends.item()


FEWEST_HELD = 56  # of 80. A true 80% range falls short of this about once in a hundred tries
FEWEST_OF_BUSIEST = 12
WIDEST = 1.2  # times what came
LEAST_CONTRAST = 1.2
GROUP = 20  # how many weeks count as the busiest, the steadiest or the jumpiest


def _jumpiness(cases: cl.Cases) -> float:
    """How much the weekly growth has lately changed from one week to the next."""
    weeks = np.maximum(cases.weekly.to_numpy()[-8:], 1)
    return float(np.abs(np.diff(np.log(weeks), 2)).mean())


def _range_of(answer: StudentFunction, seen: cl.Cases) -> tuple[float, float]:
    low, high = map(_one_number, parts_of(answer(seen), "low, high"))
    check_number("low", low, 0)
    check_number("high", high, low)
    return low, high


def judge(answer: StudentFunction) -> Achieved:
    """A guess can hold often enough. But a fixed percentage is as wide in a steady place as in
    any, and a fixed number of cases lets the large places down."""
    weeks = sorted(unseen_weeks(), key=lambda week: _jumpiness(week.seen))
    low, high = np.array([_range_of(answer, week.seen) for week in weeks]).T
    came = np.array([week.came for week in weeks])
    held = (low <= came) & (came <= high)
    held_of_busiest = held[came.argsort()[-GROUP:]].sum()
    width = np.mean((high - low) / came)
    spreads = (high - low) / np.maximum(high + low, 1)
    steady, jumpy = np.median(spreads[:GROUP]), np.median(spreads[-GROUP:])
    holds = held.sum() >= FEWEST_HELD and held_of_busiest >= FEWEST_OF_BUSIEST
    return Achieved(
        holds and width <= WIDEST and jumpy >= LEAST_CONTRAST * steady,
        f"Your range held in {held.sum()} of 80 weeks, and in {held_of_busiest} of the {GROUP} "
        f"busiest; you need {FEWEST_HELD} and {FEWEST_OF_BUSIEST}. On average it was {width:.0%} "
        f"as wide as the truth, and may be {WIDEST:.0%}. It was typically ±{steady:.0%} where the "
        f"counts had been steadiest, and ±{jumpy:.0%} where they had been jumpiest. The second "
        f"must be at least {LEAST_CONTRAST} times the first.",
    )


TASK = Task(
    honest_range,
    judge,
    "Let each place's own past misses set the width. Your function from step 2 does that.",
)
