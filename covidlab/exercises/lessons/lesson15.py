"""The exercises and the task of lesson 15."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError, check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of
from covidlab.exercises.unseen import unseen_weeks


def top_of_total(paths: np.ndarray) -> float:
    totals = np.sum(paths, axis=0)
    return np.quantile(totals, 0.975)


def chance_any_day_over(paths: np.ndarray, limit: float) -> float:
    highest = np.max(paths, axis=0)
    return np.mean(highest > limit)


def relative_score(ours: np.ndarray, baseline: np.ndarray) -> float:
    return np.mean(ours) / np.mean(baseline)


PATHS = np.array([[5, 9, 2, 4, 4], [6, 1, 3, 12, 4], [7, 2, 2, 3, 5]])


EXERCISES = [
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
]


def honest_range(cases: cl.Cases) -> tuple[float, float]:
    week = cl.Ensemble().fit(cases).forecast(7).weekly()
    low, high = week.quantiles([0.1, 0.9]).iloc[0]
    return low, high


def _one_number(end: object) -> float:
    """A table of one week's quantiles has columns of one number each."""
    ends = np.asarray(end, float)
    if ends.size != 1:
        raise CovidLabError("Each end of the range must be one number, for the week's total.")
    return ends.item()


def judge(answer: StudentFunction) -> Achieved:
    held = []
    widths = []
    for seen, came in unseen_weeks():
        low, high = map(_one_number, parts_of(answer(seen), "low, high"))
        check_number("low", low, 0)
        check_number("high", high, low)
        held.append(low <= came <= high)
        widths.append((high - low) / came)
    return Achieved(
        np.mean(held) >= 0.8 and np.mean(widths) <= 0.9,
        f"Your range held in {sum(held)} of 80 weeks, and was {np.mean(widths):.0%} as wide as the "
        "truth on average. You need 64 weeks, and at most 90%.",
    )


TASK = Task(
    honest_range,
    judge,
    "Ask a method for its quantiles, or measure how far out last week's total has been.",
)
