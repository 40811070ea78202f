import numpy as np

from covidlab.exercises.marking import Exercise


def undifference(last: float, changes: np.ndarray) -> np.ndarray:
    return last + np.cumsum(changes)


def ar1_ahead(today: float, mean: float, phi: float, h: int) -> float:
    return mean + phi**h * (today - mean)


def aic(log_likelihood: float, k: int) -> float:
    return -2 * log_likelihood + 2 * k


EXERCISES = [
    Exercise(
        undifference,
        [(100, np.array([5, 5, -2])), (40, np.array([-3, 0, 8, 1]))],
        "np.cumsum([5, 5, -2]) is [5, 10, 8]: the changes so far.",
        {
            "Each change builds on the day before, not on the last reported day.": lambda last, changes: last + changes,
            "Those are the changes so far. Start them from the last count.": lambda last, changes: np.cumsum(changes),
        },
    ),
    Exercise(
        ar1_ahead,
        [(120, 100, 0.5, 1), (120, 100, 0.5, 3), (10, 50, -0.4, 2)],
        "The gap between today and the mean is multiplied by phi once a day. Add what is left of it to the mean.",
        {
            "It is the gap from the mean that fades, not the count itself.": lambda y, mean, phi, h: phi**h * y,
            "phi applies h times over, which is a power and not a product.":
                lambda y, mean, phi, h: mean + phi * h * (y - mean),
        },
    ),
    Exercise(
        aic,
        [(-1024, 3), (-1023.5, 5), (12, 1)],
        "A better fit (a higher log likelihood) must lower the score, and each estimated number must raise it by 2.",
        {
            "That rewards extra coefficients. They should cost.": lambda fit, k: -2 * fit - 2 * k,
            "That punishes a good fit. The log likelihood needs a minus sign.": lambda fit, k: 2 * fit + 2 * k,
        },
    ),
]
