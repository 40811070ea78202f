"""The exercises and the task of lesson 13."""

import pandas as pd

from covidlab.answers import StudentFunction
from covidlab.exercises.lessons.lesson12 import papers_rates_but
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.methods.seasar import TABLE_1, Rates, simulate


def updated_mean(m: float, s: float, y: float, v: float) -> float:
    gain = s / (s + v)
    return m + gain * (y - m)


def updated_variance(s: float, v: float) -> float:
    return s * v / (s + v)


def cloud_width(first_width: float, cooling: float, number: int) -> float:
    return first_width * cooling ** (number - 1)


EXERCISES = [
    Exercise(
        updated_mean,
        inputs=[(800, 100, 900, 300), (800, 900, 700, 100), (50, 0, 90, 10)],
        draw=lambda dice: (
            dice.whole(100, 900),
            dice.whole(10, 900),
            dice.whole(100, 900),
            dice.whole(10, 900),
        ),
        hint="The gain is near 1 when the members disagree far more than the count can be wrong.",
        mistakes=slips(
            Slip(
                "That trusts the count more the noisier it is.",
                lambda m, s, y, v: m + v / (s + v) * (y - m),
            ),
            Slip(
                "The gain must stay below 1. Divide by s + v.",
                lambda m, s, y, v: m + s / v * (y - m),
            ),
        ),
    ),
    Exercise(
        updated_variance,
        inputs=[(100, 100), (900, 100), (4, 1000)],
        draw=lambda dice: (dice.whole(1, 900), dice.whole(1, 900)),
        hint=(
            "Each distance from the mean is multiplied by the root of v / (s + v). Variance goes "
            "as distance squared."
        ),
        mistakes=slips(
            Slip(
                "Variance goes as the square of distance, so the root drops out.",
                lambda s, v: s * (v / (s + v)) ** 0.5,
            ),
            Slip(
                "Two sources of knowledge leave less doubt than either, not more.",
                lambda s, v: s + v,
            ),
        ),
    ),
    Exercise(
        cloud_width,
        inputs=[(0.58, 0.9, 1), (0.58, 0.9, 50), (2.6, 0.8, 3)],
        draw=lambda dice: (dice.number(0.1, 3), dice.number(0.8, 0.99), dice.whole(1, 20)),
        hint="Pass 1 has the first width. Each later pass multiplies it by the cooling once more.",
        mistakes=slips(
            Slip(
                "Pass 1 has not been cooled yet.",
                lambda first_width, cooling, number: first_width * cooling**number,
            ),
        ),
    ),
]


def lookalike() -> dict[str, float]:
    return {"alpha": 0.35, "theta": 1.25}


def _april(rates: Rates) -> pd.DataFrame:
    return simulate(rates, 29, 8_484_965, E=7000, Ia=2000, Is=2000, A=5000, R=500).iloc[1:]


def judge(answer: StudentFunction) -> Achieved:
    papers, yours = _april(TABLE_1), _april(papers_rates_but(answer()))
    gap = (yours["confirmed"] / papers["confirmed"] - 1).abs().mean()
    times = yours["new"].sum() / papers["new"].sum()
    return Achieved(
        gap <= 0.1 and times >= 1.3,
        f"Your confirmed cases are {gap:.1%} from the paper's on an average day, with {times:.2f} "
        "times its infections. You need at most 10%, and at least 1.3 times.",
    )


TASK = Task(lookalike, judge, "Let fewer show symptoms, and then make up for it with theta.")
