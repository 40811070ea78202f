"""The exercises and the task of lesson 17."""

import numpy as np
import pandas as pd

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.epidemiology.nowcasts import delay_artificially
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.exercises.unseen import unseen_weeks
from covidlab.triangle import Triangle


def outcomes_known(cases: np.ndarray, shares: np.ndarray) -> float:
    due_by_now = np.cumsum(shares)[::-1]
    return np.sum(cases * due_by_now)


def ladder_step(before: np.ndarray, after: np.ndarray) -> float:
    return np.sum(after) / np.sum(before)


def final_count(reported: float, delay: int, steps: np.ndarray) -> np.floating:
    left = steps[delay:]
    return reported * np.prod(left)


EXERCISES = [
    Exercise(
        outcomes_known,
        inputs=[
            (np.array([10, 20, 40]), np.array([0.1, 0.3, 0.2])),
            (np.array([8, 2]), np.array([0.25, 0.5])),
        ],
        draw=lambda dice: (dice.counts(), dice.shares() / 2),
        hint=(
            "Take the running total of the shares, and turn it round: the oldest day has had "
            "longest."
        ),
        mistakes=slips(
            Slip(
                "The oldest cases come first, and they are the ones with the most outcomes known.",
                lambda cases, shares: np.sum(cases * np.cumsum(shares)),
            ),
            Slip(
                "Those are the outcomes that fall due today. Count the earlier ones too.",
                lambda cases, shares: np.sum(cases * shares[::-1]),
            ),
        ),
    ),
    Exercise(
        ladder_step,
        inputs=[
            (np.array([100, 2]), np.array([150, 8])),
            (np.array([5, 9, 30]), np.array([10, 9, 45])),
        ],
        draw=lambda dice: (dice.counts(5, 100), dice.counts(100, 200)),
        hint="Add up each array first, and divide afterwards.",
        mistakes=slips(
            Slip(
                "The mean of the ratios lets a tiny day count as much as a big one.",
                lambda before, after: np.mean(after / before),
            ),
            Slip(
                "That is upside down. Counts grow, so a step is 1 or more.",
                lambda before, after: np.sum(before) / np.sum(after),
            ),
        ),
    ),
    Exercise(
        final_count,
        inputs=[(50, 0, np.array([2, 1.5, 1.1])), (80, 2, np.array([3, 1.4, 1.2, 1.05]))],
        draw=lambda dice: (dice.whole(1, 300), dice.whole(0, dice.length - 1), dice.numbers(1, 2)),
        hint="A day at delay 2 has climbed steps[0] and steps[1]. A slice can leave those out.",
        mistakes=slips(
            Slip(
                "Those are the steps that it has already climbed.",
                lambda reported, delay, steps: reported * np.prod(steps[:delay]),
            ),
            Slip(
                "That skips one: steps[delay] is still to come.",
                lambda reported, delay, steps: reported * np.prod(steps[delay + 1 :]),
            ),
        ),
    ),
]


def my_nowcast(triangle: Triangle) -> float:
    return cl.nowcast(triangle, window=5).point.tail(7).sum()


def _with_a_change_of_delay(cases: cl.Cases, rng: np.random.Generator) -> Triangle:
    """The mean delay went from 3 days to 6, or back, 15 to 21 days ago."""
    parts = [delay_artificially(cases, mean, mean * 0.7, 14) for mean in rng.permutation([3, 6])]
    days_ago = rng.integers(15, 22)
    counts = pd.concat([parts[0].counts.iloc[:-days_ago], parts[1].counts.iloc[-days_ago:]])
    return Triangle(counts, cases.name, ("The delays are simulated.",))


def judge(answer: StudentFunction) -> Achieved:
    rng = np.random.default_rng(2020)  # so that a verdict does not rest on luck
    errors = []
    for week in unseen_weeks(30):
        cases = week.seen.tail(70)
        guess = answer(_with_a_change_of_delay(cases, rng))
        check_number("The nowcast", guess)
        errors.append(abs(guess / cases.daily.tail(7).clip(lower=0).sum() - 1))
    return Achieved(
        np.mean(errors) <= 0.12,
        f"In 30 triangles, you were out by {np.mean(errors):.1%} on average. You need 12% or less.",
    )


TASK = Task(my_nowcast, judge, "Days from before the change teach the ladder the wrong steps.")
