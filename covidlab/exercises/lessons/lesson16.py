"""The exercises and the task of lesson 16."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task


def next_infectiousness(counts: np.ndarray, w: np.ndarray) -> float:
    weighted = w * counts[::-1]
    return np.sum(weighted)


def r_from_doubling(doubling_time: float, interval: float) -> float:
    return 2 ** (interval / doubling_time)


def cori_mean(cases: np.ndarray, infectiousness: np.ndarray) -> float:
    return (1 + np.sum(cases)) / (0.2 + np.sum(infectiousness))


EXERCISES = [
    Exercise(
        next_infectiousness,
        inputs=[
            (np.array([10, 20, 40]), np.array([0.5, 0.3, 0.2])),
            (np.array([8, 0]), np.array([0.9, 0.1])),
        ],
        draw=lambda dice: (dice.counts(), dice.shares()),
        hint="The latest count goes with the first share. counts[::-1] is the counts backwards.",
        mistakes=slips(
            Slip(
                "The first share belongs to the latest day, which is last in counts.",
                lambda counts, w: np.sum(w * counts),
            ),
        ),
    ),
    Exercise(
        r_from_doubling,
        inputs=[(5, 5), (3, 6), (10, 4)],
        draw=lambda dice: (dice.number(2, 20), dice.number(2, 9)),
        hint="How many doublings fit into one interval? Each multiplies the cases by 2.",
        mistakes=slips(
            Slip(
                "That is upside down: a shorter doubling time must give a larger R.",
                lambda doubling_time, interval: 2 ** (doubling_time / interval),
            ),
            Slip(
                "Doublings multiply: three of them make 8, not 6.",
                lambda doubling_time, interval: 2 * interval / doubling_time,
            ),
        ),
    ),
    Exercise(
        cori_mean,
        inputs=[
            (np.array([3, 5]), np.array([2.0, 2.5])),
            (np.array([90, 70, 80]), np.array([100, 95, 85])),
        ],
        draw=lambda dice: (dice.counts(0, 40), dice.numbers(1, 40)),
        hint="Add up the cases, add up the infectiousness, and only then add the 1 and the 0.2.",
        mistakes=slips(
            Slip(
                "That is the plain ratio. Cori adds 1 above the line and 0.2 below it.",
                lambda cases, infectiousness: np.sum(cases) / np.sum(infectiousness),
            ),
            Slip(
                "Add the 1 and the 0.2 once, and not for each day.",
                lambda cases, infectiousness: np.sum(1 + cases) / np.sum(0.2 + infectiousness),
            ),
        ),
    ),
]


def is_growing(counts: np.ndarray) -> bool:
    ratios = (counts[7:] + 1) / (counts[:-7] + 1)
    return bool(np.median(ratios[-14:]) > 1.17)


def _four_weeks(grows: bool, rng: np.random.Generator) -> np.ndarray:
    """Simulated counts with a weekday pattern, noise and, half of the time, a late backlog."""
    last_day_of_growth = 28 if grows else rng.integers(13)
    growth = np.exp(0.05 * np.minimum(np.arange(28), last_day_of_growth))
    pattern = np.roll([1.2, 1.2, 1.1, 1.1, 1.0, 0.8, 0.6], rng.integers(7))
    mean = rng.uniform(100, 2000) * growth * np.tile(pattern, 4)
    counts = rng.poisson(mean * rng.gamma(40, 1 / 40, 28))
    if rng.random() < 0.5:
        counts[rng.integers(21, 28)] *= 6
    return counts


def judge(answer: StudentFunction) -> Achieved:
    # The same epidemics each time, so that a verdict does not rest on luck, but in a new order.
    rng = np.random.default_rng(2020)
    epidemics = [(grows, _four_weeks(grows, rng)) for grows in [True, False] * 200]
    alarms: dict[bool, list[bool]] = {True: [], False: []}
    for place in np.random.default_rng().permutation(len(epidemics)):
        grows, counts = epidemics[place]
        rings = answer(counts)
        if not isinstance(rings, bool | np.bool_):
            raise CovidLabError("The alarm must return one True or False.")
        alarms[grows].append(bool(rings))
    caught = np.mean(alarms[True])
    false = np.mean(alarms[False])
    return Achieved(
        caught >= 0.85 and false <= 0.15,
        f"Your alarm caught {caught:.1%} of the growing epidemics, and rang for {false:.1%} of the "
        "level ones. You need at least 85%, and at most 15%.",
    )


TASK = Task(is_growing, judge, "Compare each day with the same weekday. A median ignores one day.")
