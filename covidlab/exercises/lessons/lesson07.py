"""The exercises and the task of lesson 07."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task


def undifference(last: float, changes: np.ndarray) -> np.ndarray:
    return last + np.cumsum(changes)


def ar1_ahead(today: float, mean: float, phi: float, h: int) -> float:
    return mean + phi**h * (today - mean)


def aic(log_likelihood: float, k: int) -> float:
    return -2 * log_likelihood + 2 * k


EXERCISES = [
    Exercise(
        undifference,
        inputs=[(100, np.array([5, 5, -2])), (40, np.array([-3, 0, 8, 1]))],
        draw=lambda dice: (dice.whole(50, 900), dice.counts(-20, 20)),
        hint="np.cumsum([5, 5, -2]) is [5, 10, 8]: the changes so far.",
        mistakes=slips(
            Slip(
                "Each change builds on the day before, not on the last reported day.",
                lambda last, changes: last + changes,
            ),
            Slip(
                "Those are the changes so far. Start them from the last count.",
                lambda last, changes: np.cumsum(changes),
            ),
        ),
    ),
    Exercise(
        ar1_ahead,
        inputs=[(120, 100, 0.5, 1), (120, 100, 0.5, 3), (10, 50, -0.4, 2), (10, 50, -0.4, 3)],
        draw=lambda dice: (
            dice.whole(0, 200),
            dice.whole(50, 150),
            dice.number(-0.95, 0.95),
            dice.whole(1, 7),
        ),
        hint=(
            "The gap between today and the mean is multiplied by phi once a day. Add what is left "
            "of it to the mean."
        ),
        mistakes=slips(
            Slip(
                "It is the gap from the mean that fades, not the count itself.",
                lambda today, mean, phi, h: phi**h * today,
            ),
            Slip(
                "phi applies h times over, which is a power and not a product.",
                lambda today, mean, phi, h: mean + phi * h * (today - mean),
            ),
            Slip(
                "A negative phi flips the gap over each day. Keep its sign.",
                lambda today, mean, phi, h: mean + abs(phi) ** h * (today - mean),
            ),
        ),
    ),
    Exercise(
        aic,
        inputs=[(-1024, 3), (-1023.5, 5), (12, 1)],
        draw=lambda dice: (dice.number(-900, 50), dice.whole(1, 9)),
        hint=(
            "A better fit (a higher log likelihood) must lower the score, and each estimated "
            "number must raise it by 2."
        ),
        mistakes=slips(
            Slip(
                "That rewards extra coefficients. They should cost.",
                lambda log_likelihood, k: -2 * log_likelihood - 2 * k,
            ),
            Slip(
                "That punishes a good fit. The log likelihood needs a minus sign.",
                lambda log_likelihood, k: 2 * log_likelihood + 2 * k,
            ),
        ),
    ),
]


def my_arima() -> cl.ARIMA:
    return cl.ARIMA((0, 1, 1), (0, 1, 1), log=True)


def judge(answer: StudentFunction) -> Achieved:
    method = answer()
    if not isinstance(method, cl.ARIMA) or method.order is None:
        raise CovidLabError("The model is yours to choose. Return cl.ARIMA((p, d, q), (P, D, Q)).")
    from statsmodels.tsa.stattools import acf  # here, since it is slow to import

    p, _, q = method.order
    P, _, Q = method.seasonal_order or (0, 0, 0)
    fit = method.fit(cl.load("Sweden").between("2020-03-20", "2020-06-01"))
    largest = np.abs(acf(fit.residuals, nlags=14)[1:]).max()
    band = 1.96 / np.sqrt(len(fit.residuals))
    return Achieved(
        largest <= band and p + q + P + Q <= 3 and len(fit.residuals) >= 56,
        f"With {p + q + P + Q} terms and {len(fit.residuals)} residuals, the tallest bar is "
        f"{largest:.2f}. You need at most {band:.2f}, with 3 terms or fewer and 56 residuals.",
    )


TASK = Task(my_arima, judge, "A tall bar at lag 7 asks for a weekly term, or a weekly difference.")
