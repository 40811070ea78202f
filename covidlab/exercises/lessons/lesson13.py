"""The exercises and the task of lesson 13."""

import copy

import numpy as np
import pandas as pd

from covidlab.answers import StudentFunction
from covidlab.exercises.dice import Dice
from covidlab.exercises.lessons.lesson12 import papers_rates_but
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.methods.seasar import TABLE_1, Rates, simulate
from covidlab.numerics.eakf import adjust

PREDICTED = np.array([740.0, 780, 800, 820, 860])
THETAS = np.array([0.6, 0.8, 0.8, 0.9, 0.9])
WAITS = np.array([2.8, 2.4, 2.4, 2.2, 2.2])


def updated_mean(m: float, s: float, y: float, v: float) -> float:
    gain = s / (s + v)
    return m + gain * (y - m)


def updated_variance(s: float, v: float) -> float:
    gain = s / (s + v)
    return (1 - gain) ** 2 * s + gain**2 * v


def moved_predictions(predicted: np.ndarray, y: float, v: float) -> np.ndarray:
    m = np.mean(predicted)
    s = np.var(predicted)
    gain = s / (s + v)
    return m + gain * (y - m) + np.sqrt(1 - gain) * (predicted - m)


def covariance_of(first: np.ndarray, second: np.ndarray) -> float:
    products = (first - np.mean(first)) * (second - np.mean(second))
    return np.mean(products)


def ensemble_update(hidden: np.ndarray, predicted: np.ndarray, y: float, v: float) -> np.ndarray:
    m = np.mean(predicted)
    s = np.var(predicted)
    gain = s / (s + v)
    moved = m + gain * (y - m) + np.sqrt(1 - gain) * (predicted - m)
    covariance = np.mean((hidden - np.mean(hidden)) * (predicted - m))
    slope = covariance / s
    return hidden + slope * (moved - predicted)


def cloud_width(first_width: float, cooling: float, number: int) -> float:
    return first_width * cooling ** (number - 1)


def _moved_with(slip: str) -> StudentFunction:
    """`moved_predictions`, with one thing wrong."""

    def answer(predicted: np.ndarray, y: float, v: float) -> np.ndarray:
        m = np.mean(predicted)
        s = np.std(predicted) if slip == "sd" else np.var(predicted)
        gain = s / (s + v)
        squeeze = {"no squeeze": 1, "no root": 1 - gain}.get(slip, np.sqrt(1 - gain))
        return m + gain * (y - m) + squeeze * (predicted - m)

    return answer


def _updated_with(slip: str) -> StudentFunction:
    """`ensemble_update`, with one thing wrong."""

    def answer(hidden: np.ndarray, predicted: np.ndarray, y: float, v: float) -> np.ndarray:
        moved = _moved_with(slip)(predicted, y, v)
        covariance = covariance_of(hidden, moved if slip == "too late" else predicted)
        if slip == "np.cov":
            covariance = np.cov(hidden, predicted)[0, 1]
        slope = covariance / np.var(hidden if slip == "wrong variance" else predicted)
        if slip == "no division":
            slope = covariance
        return hidden + slope * ((y if slip == "all the way" else moved) - predicted)

    return answer


def _or_dividing_by_one_fewer(other: StudentFunction) -> StudentFunction:
    """Accepts what `other` gives, whose variances divide by n - 1 as the package's do."""

    def is_right(answer: StudentFunction, *arguments: object) -> bool:
        got, wanted = answer(*copy.deepcopy(arguments)), other(*arguments)
        try:
            return np.shape(got) == np.shape(wanted) and np.allclose(got, wanted, rtol=1e-6)
        except (TypeError, ValueError):
            return False

    return is_right


def _a_count(dice: Dice) -> tuple[np.ndarray, int, int]:
    """The members' predictions, the count and its variance."""
    return dice.numbers(600, 1000), dice.whole(600, 1000), dice.whole(400, 20_000)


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
        hint="Work out the gain. Then start from m, and go that share of the way from m to y.",
        mistakes=slips(
            Slip(
                "That trusts the count more the noisier it is.",
                lambda m, s, y, v: m + v / (s + v) * (y - m),
            ),
            Slip(
                "The gain must stay below 1. Divide by s + v.",
                lambda m, s, y, v: m + s / v * (y - m),
            ),
            Slip(
                "s and v are variances already, so do not square them.",
                lambda m, s, y, v: m + s**2 / (s**2 + v**2) * (y - m),
            ),
            Slip("That is the gain. Use it to move from m.", lambda m, s, y, v: s / (s + v)),
        ),
    ),
    Exercise(
        updated_variance,
        inputs=[(100, 100), (900, 100), (4, 1000)],
        draw=lambda dice: (dice.whole(1, 900), dice.whole(1, 900)),
        hint=(
            "Put the gain in place of k in the sum that the slider made small, "
            "with s for 40² and v for 30²."
        ),
        mistakes=slips(
            Slip(
                "Variance goes as the square of distance, so the root drops out.",
                lambda s, v: s * (v / (s + v)) ** 0.5,
            ),
            Slip(
                "The shares of the two errors must be squared too.",
                lambda s, v: 2 * s * v / (s + v),
            ),
            Slip(
                "s and v are variances already, so do not square them.",
                lambda s, v: 2 * (s * v / (s + v)) ** 2,
            ),
            Slip(
                "That is the give or take. Return its square, the variance.",
                lambda s, v: (s * v / (s + v)) ** 0.5,
            ),
            Slip(
                "Two sources of knowledge leave less doubt than either, not more.",
                lambda s, v: s + v,
            ),
        ),
    ),
    Exercise(
        moved_predictions,
        inputs=[(PREDICTED, 900, 900), (PREDICTED, 700, 6400)],
        draw=_a_count,
        hint=(
            "Find m, s and the gain. The strays are predicted - m. Multiply them by "
            "np.sqrt(1 - gain), and add the new mean."
        ),
        is_right=_or_dividing_by_one_fewer(lambda each, y, v: adjust(each, each, y, v)),
        mistakes=slips(
            Slip("That shifts the cloud. Squeeze it too.", _moved_with("no squeeze")),
            Slip(
                "The variance shrinks by 1 - gain, so the strays shrink by its square root.",
                _moved_with("no root"),
            ),
            Slip("s is the variance, np.var, and not the standard deviation.", _moved_with("sd")),
        ),
    ),
    Exercise(
        covariance_of,
        inputs=[(THETAS, PREDICTED), (WAITS, PREDICTED), (PREDICTED, PREDICTED)],
        draw=lambda dice: (dice.numbers(0, 2), dice.numbers(600, 1000)),
        hint="The strays of first are first - np.mean(first). Multiply the two arrays of strays.",
        is_right=_or_dividing_by_one_fewer(lambda first, second: np.cov(first, second)[0, 1]),
        mistakes=slips(
            Slip(
                "Take each array's mean away before you multiply.",
                lambda first, second: np.mean(first * second),
            ),
            Slip(
                "That is the sum of the products. Take their mean.",
                lambda first, second: len(first) * covariance_of(first, second),
            ),
        ),
    ),
    Exercise(
        ensemble_update,
        inputs=[(THETAS, PREDICTED, 900, 900), (WAITS, PREDICTED, 700, 6400)],
        draw=lambda dice: (dice.numbers(0, 2), *_a_count(dice)),
        hint=(
            "The first lines are those of moved_predictions: call their result moved. The slope is "
            "the covariance of hidden and predicted, over s. The moves are moved - predicted."
        ),
        is_right=_or_dividing_by_one_fewer(adjust),
        mistakes=slips(
            Slip(
                "Those are the moved predictions. Use their moves to correct hidden.",
                lambda hidden, predicted, y, v: moved_predictions(predicted, y, v),
            ),
            Slip(
                "Every member has moved by the same amount. Squeeze the predictions too.",
                _updated_with("no squeeze"),
            ),
            Slip("The squeeze is the square root of 1 - gain.", _updated_with("no root")),
            Slip(
                "Take the covariance with the predictions as they were before they moved.",
                _updated_with("too late"),
            ),
            Slip(
                "Divide the covariance by the variance of the predictions, not that of hidden.",
                _updated_with("wrong variance"),
            ),
            Slip(
                "The slope is the covariance divided by s, the variance of the predictions.",
                _updated_with("no division"),
            ),
            Slip(
                "That takes the count as exact. Use the shift and the squeeze.",
                _updated_with("all the way"),
            ),
            Slip(
                "np.cov divides by one fewer than np.var does. Use the mean of the products.",
                _updated_with("np.cov"),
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
    rates = papers_rates_but(answer())
    papers, yours = _april(TABLE_1), _april(rates)
    gap = (yours["confirmed"] / papers["confirmed"] - 1).abs().mean()
    times = yours["new"].sum() / papers["new"].sum()
    side = "high" if yours["confirmed"].sum() > papers["confirmed"].sum() else "low"
    # From about here down, the first days fall so short that no theta brings April within 10%.
    too_far = gap > 0.1 and rates.alpha < 0.3
    advice = " So low an alpha leaves the first days short. Try a smaller cut." if too_far else ""
    return Achieved(
        gap <= 0.1 and times >= 1.3,
        f"Your confirmed cases are {gap:.1%} from the paper's on an average day, and on the {side} "
        f"side in total, with {times:.2f} times its infections. You need at most 10%, and at least "
        f"1.3 times.{advice}",
    )


TASK = Task(lookalike, judge, "Let fewer show symptoms, and then make up for it with theta.")
