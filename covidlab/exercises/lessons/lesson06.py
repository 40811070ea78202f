"""The exercises and the task of lesson 06."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.exercises.unseen import error_over_naive


def weight_of_day(alpha: float, age: int) -> float:
    return alpha * (1 - alpha) ** age


def days_ahead(level: float, trend: float, season: list, h: int) -> float:
    return level + h * trend + season[(h - 1) % 7]


def normalised_rmse(forecast: np.ndarray, truth: np.ndarray) -> float:
    rmse = np.sqrt(np.mean((forecast - truth) ** 2))
    return rmse / np.mean(truth)


WEEK = [30, 20, 10, 0, -5, -15, -40]


EXERCISES = [
    Exercise(
        weight_of_day,
        inputs=[(0.3, 0), (0.3, 2), (0.67, 5)],
        draw=lambda dice: (dice.share(), dice.whole(0, 6)),
        hint=(
            "A count enters with weight alpha. On each later day, all that is remembered is "
            "multiplied by 1 - alpha."
        ),
        mistakes=slips(
            Slip(
                "alpha and 1 - alpha have changed places.",
                lambda alpha, age: (1 - alpha) * alpha**age,
            ),
            Slip(
                "That is the fading alone. The count came in with weight alpha.",
                lambda alpha, age: (1 - alpha) ** age,
            ),
        ),
    ),
    Exercise(
        days_ahead,
        inputs=[(500, 10, WEEK, 1), (500, 10, WEEK, 3), (200, -4, WEEK, 7), (200, -4, WEEK, 9)],
        draw=lambda dice: (
            dice.whole(100, 900),
            dice.number(-9, 9),
            dice.counts(-50, 50, 7).tolist(),
            dice.whole(1, 28),
        ),
        hint=(
            "The trend is added once for each day. Tomorrow (h = 1) is season[0], and % 7 wraps "
            "round the week."
        ),
        mistakes=slips(
            Slip(
                "The season is a day out: h = 1 needs season[0].",
                lambda level, trend, season, h: level + h * trend + season[h % 7],
            ),
            Slip(
                "The trend is a change per day, so it applies h times.",
                lambda level, trend, season, h: level + trend + season[(h - 1) % 7],
            ),
        ),
    ),
    Exercise(
        normalised_rmse,
        inputs=[
            (np.array([110, 80]), np.array([100, 120])),
            (np.array([5, 9, 2]), np.array([4, 4, 4])),
        ],
        draw=lambda dice: (dice.counts(), dice.counts()),
        hint="Read the name backwards: error, square, mean, root.",
        mistakes=slips(
            Slip(
                "The square root is missing.",
                lambda forecast, truth: np.mean((forecast - truth) ** 2) / np.mean(truth),
            ),
            Slip(
                "That is the mean absolute error. Square, then mean, then root.",
                lambda forecast, truth: np.mean(np.abs(forecast - truth)) / np.mean(truth),
            ),
        ),
    ),
]


def my_smoother() -> cl.HoltWinters:
    return cl.HoltWinters(damping=0.9, log=True)


def judge(answer: StudentFunction) -> Achieved:
    method = answer()
    if not isinstance(method, cl.HoltWinters):
        raise CovidLabError(
            "The answer is not Holt-Winters. Return cl.HoltWinters(...), not yet fitted."
        )
    ratio = error_over_naive(method)
    return Achieved(
        ratio <= 0.95,
        f"On 80 weeks that you have not seen, your error is {ratio:.2f} times that of the seasonal "
        "naive forecast. You need 0.95 or less.",
    )


TASK = Task(my_smoother, judge, "Real trends fade, and real counts change by percentages.")
