"""The exercises and the task of lesson 10."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of, place_and_day
from covidlab.text import day_text


def logistic_arch(C: float, K: float, lam: float) -> float:
    return lam * C * (1 - C / K)


def wave_by_steps(C: float, K: float, lam: float, alpha: float, days: int) -> list[float]:
    cases = []
    for _ in range(days):
        push = lam * C
        brake = 1 - (C / K) ** alpha
        new = push * brake
        cases.append(new)
        C = C + new
    return cases


def gompertz_rate(C: float, K: float, lam: float) -> float:
    return lam * C * np.log(K / C)


def peak_share(p: float, alpha: float) -> float:
    return (p / (p + alpha)) ** (1 / alpha)


def variance_of_counts(counts: np.ndarray) -> float:
    strays = counts - np.mean(counts)
    return np.mean(strays**2)


def count_sd(mean: float, phi: float) -> float:
    variance = mean + mean**2 / phi
    return np.sqrt(variance)


def _stepped_with(slip: str) -> StudentFunction:
    """`wave_by_steps`, with one thing wrong."""

    def answer(C: float, K: float, lam: float, alpha: float, days: int) -> list[float]:
        power = 1 if slip == "no alpha" else alpha
        kept = []
        for _ in range(days):
            brake = (1 - C / K) ** power if slip == "brackets" else 1 - (C / K) ** power
            if slip == "power of K":
                brake = 1 - C / K**power
            new = lam * C * brake
            C += 0 if slip == "C stands still" else new
            kept.append(C if slip == "keeps C" else new)
        return kept

    return answer


EXERCISES = [
    Exercise(
        logistic_arch,
        inputs=[(1000, 10_000, 0.2), (5000, 10_000, 0.2), (300, 300, 0.5)],
        draw=lambda dice: (dice.whole(100, 9000), dice.whole(10_000, 90_000), dice.share()),
        hint="The push is lam * C. The share that has already come is C / K.",
        mistakes=slips(
            Slip("That is the push alone. Multiply it by the brake.", lambda C, K, lam: lam * C),
            Slip(
                "C / K is the share that has come. The brake is the share still to come.",
                lambda C, K, lam: lam * C * C / K,
            ),
            Slip(
                "The brake is a share, between 0 and 1. Divide by K.",
                lambda C, K, lam: lam * C * (K - C),
            ),
            Slip("Put brackets round the whole brake.", lambda C, K, lam: lam * C - C / K),
        ),
    ),
    Exercise(
        wave_by_steps,
        inputs=[(1000, 10_000, 0.2, 1, 3), (2500, 10_000, 0.4, 0.5, 5), (500, 500, 0.2, 2, 2)],
        draw=lambda dice: (
            dice.whole(100, 5000),
            dice.whole(10_000, 90_000),
            dice.number(0.05, 0.5),
            dice.number(0.1, 1.9),
            dice.length,
        ),
        hint=(
            "Inside the loop, give the push, the brake and the new cases a line each. Append the "
            "new cases, and then C = C + new. The return comes after the loop."
        ),
        mistakes=slips(
            Slip(
                "Every day is the same. Add each day's new cases to C.",
                _stepped_with("C stands still"),
            ),
            Slip("That list has the totals. Keep each day's new cases.", _stepped_with("keeps C")),
            Slip("That is the logistic curve. Use alpha in the brake.", _stepped_with("no alpha")),
            Slip(
                "Only C / K is raised to the power alpha, not the whole brake.",
                _stepped_with("brackets"),
            ),
            Slip(
                "Without brackets round C / K, only K is raised to the power alpha.",
                _stepped_with("power of K"),
            ),
            Slip(
                "Only one day comes back. Is the return inside the loop?",
                lambda C, K, lam, alpha, days: wave_by_steps(C, K, lam, alpha, 1),
            ),
        ),
    ),
    Exercise(
        gompertz_rate,
        inputs=[(1000, 240_000, 0.06), (90_000, 240_000, 0.06), (500, 500, 0.2)],
        draw=lambda dice: (
            dice.whole(100, 9000),
            dice.whole(10_000, 90_000),
            dice.number(0.02, 0.3),
        ),
        hint="Multiply the push by np.log(K / C), which is 0 when C reaches K.",
        mistakes=slips(
            Slip(
                "The fraction is upside down, so the cases come out negative.",
                lambda C, K, lam: lam * C * np.log(C / K),
            ),
            Slip(
                "That is the logistic curve.",
                lambda C, K, lam: lam * C * (1 - C / K),
            ),
            Slip(
                "That is the logarithm to base 2. The natural one is np.log.",
                lambda C, K, lam: lam * C * np.log2(K / C),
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
        variance_of_counts,
        inputs=[(np.array([2, 4, 4, 7, 8]),), (np.array([0, 1, 1, 2]),), (np.array([6, 6, 6]),)],
        draw=lambda dice: (dice.counts(),),
        hint="counts - np.mean(counts) is all the strays at once. Square them, and take the mean.",
        mistakes=slips(
            Slip("That is the standard deviation. Leave out the square root.", np.std),
            Slip(
                "That is the sum of the squares. The variance is their mean.",
                lambda counts: len(counts) * np.var(counts),
            ),
            Slip(
                "The strays cancel out. Square each one before you take the mean.",
                lambda counts: 0,
            ),
            Slip(
                "Some books divide by one less than the number of counts. Here, take the mean.",
                lambda counts: np.var(counts, ddof=1),
            ),
        ),
    ),
    Exercise(
        count_sd,
        inputs=[(100, 25), (5000, 30), (10, 30), (400, 2)],
        draw=lambda dice: (dice.whole(1, 3000), dice.number(1, 60)),
        hint="The Poisson part is the mean. The extra part is the mean squared, over phi.",
        mistakes=slips(
            Slip(
                "That is Poisson noise alone.",
                lambda mean, phi: np.sqrt(mean),
            ),
            Slip(
                "That is the shake alone. Add the Poisson part.",
                lambda mean, phi: np.sqrt(mean**2 / phi),
            ),
            Slip(
                "In the shake's part, the mean is squared.",
                lambda mean, phi: np.sqrt(mean + mean / phi),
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


TASK = Task(
    lucky_call,
    judge,
    "Choose a country that had one clean wave, a week or two after its peak, and a curve that "
    "leans as real waves do.",
)
