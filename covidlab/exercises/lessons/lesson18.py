"""The exercises and the task of lesson 18."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.epidemiology.chance import chance_of_dying_out
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def chance_of_epidemic(q: float, n: int) -> float:
    return 1 - q**n


def infects_nobody(R: float, k: float) -> float:
    return (1 + R / k) ** -k


def share_from_top(infected: np.ndarray, top: int) -> float:
    busiest = np.sort(infected)[-top:]
    return np.sum(busiest) / np.sum(infected)


EXERCISES = [
    Exercise(
        chance_of_epidemic,
        inputs=[(0.86, 5), (0.4, 1), (0.5, 3)],
        draw=lambda dice: (dice.share(), dice.whole(1, 12)),
        hint="There is an epidemic unless every one of the chains dies out.",
        mistakes=slips(
            Slip(
                "That is the chance that they all die out.",
                lambda q, n: q**n,
            ),
            Slip(
                "That asks for every chain to survive. One is enough.",
                lambda q, n: (1 - q) ** n,
            ),
        ),
    ),
    Exercise(
        infects_nobody,
        inputs=[(2.5, 0.1), (2.5, 1), (0.8, 3)],
        draw=lambda dice: (dice.number(0.5, 4), dice.number(0.1, 3)),
        hint="Put q = 0 into the right-hand side of the equation for q.",
        mistakes=slips(
            Slip(
                "A chance cannot pass 1. The power is minus k.",
                lambda R, k: (1 + R / k) ** k,
            ),
            Slip(
                "That holds only if all cases are alike. Use k.",
                lambda R, k: np.exp(-R),
            ),
        ),
    ),
    Exercise(
        share_from_top,
        inputs=[(np.array([0, 9, 0, 1, 2]), 1), (np.array([4, 0, 7, 1, 0, 3]), 2)],
        draw=lambda dice: (dice.counts(1, 30), dice.whole(1, dice.length - 1)),
        hint="Sort them, and take a slice from the end.",
        mistakes=slips(
            Slip(
                "Those are the least infectious. np.sort puts the largest last.",
                lambda infected, top: np.sum(np.sort(infected)[:top]) / np.sum(infected),
            ),
            Slip(
                "The cases come in no order. Sort them first.",
                lambda infected, top: np.sum(infected[-top:]) / np.sum(infected),
            ),
        ),
    ),
]


def even_odds(R: float) -> tuple[float, int]:
    first = 10
    low, high = 0.001, 10.0
    for _ in range(30):
        k = (low + high) / 2
        q = 0.0
        for _ in range(500):
            q = (1 + R * (1 - q) / k) ** -k
        if q**first > 0.5:
            low = k
        else:
            high = k
    return k, first


def judge(answer: StudentFunction) -> Achieved:
    # Much the same values each time, so that a verdict does not rest on luck.
    nudges = np.random.default_rng().uniform(0, 0.005, 8)
    for R in (np.geomspace(1.3, 5.99, 8) + nudges).round(3).tolist():
        k, first = parts_of(answer(R), "k, first")
        check_number("first", first, 5, whole=True)
        chance = chance_of_dying_out(R, k, first)
        if not 0.45 <= chance <= 0.55:
            return Achieved(
                False,
                f"For R = {R}, yours dies out {chance:.1%} of the time. You need 45 to 55%.",
            )
    return Achieved(True, "For eight values of R, your outbreaks were as likely to die as to grow.")


TASK = Task(even_odds, judge, "Fix the first cases, and let a loop try values of k, in fine steps.")
