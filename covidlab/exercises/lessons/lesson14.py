"""The exercises and the task of lesson 14."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.exercises.unseen import error_over_naive


def symmetric_error(forecast: float, truth: float) -> float:
    return 2 * abs(forecast - truth) / (forecast + truth)


def pinball(quantile: float, level: float, truth: float) -> float:
    if truth > quantile:
        return level * (truth - quantile)
    return (1 - level) * (quantile - truth)


def share_covered(low: np.ndarray, high: np.ndarray, truth: np.ndarray) -> np.floating:
    inside = (low <= truth) & (truth <= high)
    return np.mean(inside)


EXERCISES = [
    Exercise(
        symmetric_error,
        inputs=[(20, 10), (5, 10), (0, 7)],
        draw=lambda dice: (dice.whole(0, 500), dice.whole(1, 500)),
        hint="The size of the miss, over the mean of the forecast and the truth.",
        mistakes=slips(
            Slip(
                "Dividing by the truth alone gives MAPE.",
                lambda forecast, truth: abs(forecast - truth) / truth,
            ),
            Slip(
                "Divide by the mean of the two, which is half their sum.",
                lambda forecast, truth: abs(forecast - truth) / (forecast + truth),
            ),
        ),
    ),
    Exercise(
        pinball,
        inputs=[(100, 0.9, 130), (100, 0.9, 70), (100, 0.1, 130)],
        draw=lambda dice: (dice.whole(50, 150), dice.share(), dice.whole(0, 200)),
        hint=(
            "A 90% quantile claims that the truth will seldom be above it. When it is, the fine "
            "is the heavy one."
        ),
        mistakes=slips(
            Slip(
                "Above the quantile, the rate is the level itself.",
                lambda quantile, level, truth: (1 - level) * abs(truth - quantile),
            ),
        ),
    ),
    Exercise(
        share_covered,
        inputs=[
            (np.zeros(4), np.full(4, 10), np.array([0, 5, 11, 10])),
            (np.full(3, 4), np.full(3, 6), np.array([1, 5, 9])),
        ],
        draw=lambda dice: (dice.counts(0, 5), dice.counts(5, 9), dice.counts(0, 12)),
        hint="Make two comparisons, each in its own brackets, and join them with &.",
        mistakes=slips(
            Slip(
                "A count on the edge is inside: use <=.",
                lambda low, high, truth: np.mean((low < truth) & (truth < high)),
            ),
            Slip(
                "The truth can also escape below.",
                lambda low, high, truth: np.mean(truth <= high),
            ),
        ),
    ),
]


def beat_the_baseline(cases: cl.Cases, horizon: int) -> np.ndarray:
    smoother = cl.HoltWinters(damping=0.9, log=True)
    smoothed = smoother.fit(cases).forecast(horizon).point.to_numpy()
    last_week = np.resize(cases.daily.tail(7), horizon)
    return (smoothed + last_week) / 2


def judge(answer: StudentFunction) -> Achieved:
    ratio = error_over_naive(answer)
    return Achieved(
        ratio <= 0.95,
        f"On 80 disguised weeks, your error is {ratio:.2f} times that of repeating last week. "
        "You need 0.95 or less.",
    )


TASK = Task(
    beat_the_baseline,
    judge,
    "These weeks are noisy, and their trends are weak. Try lesson 06's smoothers.",
)
