"""The exercises and the task of lesson 02."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def new_cases(S: float, I: float, N: float, beta: float, gamma: float) -> float:
    return beta * S * I / N


def herd_immunity(R0: float) -> float:
    return max(0, 1 - 1 / R0)


def final_size(R0: float) -> float:
    z = 0.5
    for _ in range(500):
        z = 1 - np.exp(-R0 * z)
    return z


EXERCISES = [
    Exercise(
        new_cases,
        inputs=[(900, 100, 1000, 0.3, 0.1), (400, 50, 1000, 0.5, 0.25), (0, 10, 200, 0.4, 0.2)],
        draw=lambda dice: (
            dice.whole(100, 700),
            dice.whole(1, 200),
            dice.whole(900, 2000),
            dice.share(),
            dice.share(),
        ),
        hint="A new case is somebody who leaves S. One of the five arguments is not needed.",
        mistakes=slips(
            Slip(
                "This is the change in I, not the new cases. A recovery does not cancel somebody "
                "else's infection.",
                lambda S, I, N, beta, gamma: beta * S * I / N - gamma * I,
            ),
            Slip(
                "Only the share S/N of contacts are susceptible: divide by N.",
                lambda S, I, N, beta, gamma: beta * S * I,
            ),
            Slip(
                "That assumes that every contact is susceptible.",
                lambda S, I, N, beta, gamma: beta * I,
            ),
        ),
    ),
    Exercise(
        herd_immunity,
        inputs=[(3,), (1.25,), (15,), (0.8,)],
        draw=lambda dice: (dice.number(0.3, 6),),
        hint=(
            "I stops growing when the susceptible share is 1/R0. Everyone else is immune. max(0, "
            "x) stops x at zero."
        ),
        mistakes=slips(
            Slip(
                "That is the share still susceptible. The immune are the rest.",
                lambda R0: 1 / R0,
            ),
            Slip(
                "Nearly: when R0 is below 1 nobody needs to be immune, so the answer is 0.",
                lambda R0: 1 - 1 / R0,
            ),
        ),
    ),
    Exercise(
        final_size,
        inputs=[(3,), (1.5,), (2,), (0.5,)],
        draw=lambda dice: (dice.number(1.2, 5),),
        hint=(
            "Put the right-hand side of the equation in place of the dots. np.exp(x) is e to the "
            "power x."
        ),
        tolerance=1e-4,  # a solver from a library stops sooner
        mistakes=slips(
            Slip(
                "That is the herd-immunity threshold, which an outbreak overshoots.",
                lambda R0: 1 - 1 / R0,
            ),
            Slip(
                "The exponent needs z too: only those who were infected pass it on.",
                lambda R0: 1 - np.exp(-R0),
            ),
        ),
    ),
]


def twin_outbreaks() -> tuple[tuple[float, float], tuple[float, float]]:
    fast = (0.5, 0.25)
    slow = (0.16, 0.08)
    return fast, slow


def _peak_day_and_size(rates: object) -> tuple[float, float]:
    beta, gamma = parts_of(rates, "beta, gamma")
    check_number("beta", beta, 0.02, 1)
    check_number("gamma", gamma, 0.02, 1)
    outbreak = cl.SIR(beta, gamma).simulate(3000, 1_000_000, infected=10)
    return float(outbreak["I"].to_numpy().argmax()), outbreak["new"].sum() / 1_000_000


def judge(answer: StudentFunction) -> Achieved:
    fast, slow = parts_of(answer(), "fast, slow")
    fast_day, fast_size = _peak_day_and_size(fast)
    slow_day, slow_size = _peak_day_and_size(slow)
    are_as_large = all(0.78 <= size <= 0.82 for size in (fast_size, slow_size))
    return Achieved(
        are_as_large and abs(slow_day - fast_day) >= 90,
        f"They infect {fast_size:.1%} and {slow_size:.1%}, and peak on days {fast_day:.0f} and "
        f"{slow_day:.0f}. You need 78 to 82% in both, and peaks at least 90 days apart.",
    )


TASK = Task(twin_outbreaks, judge, "The final size depends on one thing, and the pace on another.")
