"""The exercises and the task of lesson 10."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of, place_and_day
from covidlab.text import day_text


def gompertz_rate(C: float, K: float, lam: float) -> float:
    return lam * C * np.log(K / C)


def peak_share(p: float, alpha: float) -> float:
    return (p / (p + alpha)) ** (1 / alpha)


def count_sd(mean: float, phi: float) -> float:
    variance = mean + mean**2 / phi
    return np.sqrt(variance)


EXERCISES = [
    Exercise(
        gompertz_rate,
        inputs=[(1000, 240_000, 0.06), (90_000, 240_000, 0.06), (500, 500, 0.2)],
        draw=lambda dice: (
            dice.whole(100, 9000),
            dice.whole(10_000, 90_000),
            dice.number(0.02, 0.3),
        ),
        hint="The brake is np.log(K / C): large at first, and 0 when C reaches K.",
        mistakes=slips(
            Slip(
                "The fraction is upside down, so the cases come out negative.",
                lambda C, K, lam: lam * C * np.log(C / K),
            ),
            Slip(
                "That is the logistic curve.",
                lambda C, K, lam: lam * C * (1 - C / K),
            ),
        ),
    ),
    Exercise(
        peak_share,
        inputs=[(1, 1), (2 / 3, 1 / 3), (0.8, 2)],
        draw=lambda dice: (dice.number(0.3, 1), dice.number(0.2, 3)),
        hint=(
            "To undo a power of alpha, raise both sides to the power 1 / alpha. Mind the brackets."
        ),
        mistakes=slips(
            Slip(
                "That is C/K to the power alpha. Undo the power.",
                lambda p, alpha: p / (p + alpha),
            ),
            Slip(
                "Without brackets, ** 1 / alpha divides by alpha.",
                lambda p, alpha: p / (p + alpha) / alpha,
            ),
        ),
    ),
    Exercise(
        count_sd,
        inputs=[(5000, 30), (10, 30), (400, 2)],
        draw=lambda dice: (dice.whole(1, 3000), dice.number(1, 60)),
        hint="The Poisson part is the mean. The extra part is the mean squared, over phi.",
        mistakes=slips(
            Slip(
                "That is Poisson noise alone.",
                lambda mean, phi: np.sqrt(mean),
            ),
            Slip(
                "A large phi means less noise, so divide by it.",
                lambda mean, phi: np.sqrt(mean + mean**2 * phi),
            ),
        ),
    ),
]


def lucky_call() -> tuple[str, str, str]:
    region = "Germany"
    origin = "2020-04-11"
    curve = "gompertz"
    return region, origin, curve


def judge(answer: StudentFunction) -> Achieved:
    region, origin, curve = parts_of(answer(), "region, origin, curve")
    cases, origin = place_and_day(region, origin, before=14, after=60)
    fit = cl.Growth(curve, fast=True).fit(cases.between(None, origin))
    if "K" not in fit.draws:
        raise CovidLabError("That curve has no final size. Choose one with a K.")
    K, final = fit.draws["K"].median(), cases.cumulative.iloc[-1]
    so_far = cases.cumulative.loc[origin] / final
    return Achieved(
        final >= 5000 and so_far <= 2 / 3 and abs(K / final - 1) <= 0.1,
        f"{cases.name} had {so_far:.0%} of its {final:,.0f} cases by {day_text(origin)}, and K is "
        f"{K / final:.0%} of them. You need 5,000 cases, at most 67% so far, and K of 90 to 110%.",
    )


TASK = Task(lucky_call, judge, "Choose a country that had one clean wave, just after its peak.")
