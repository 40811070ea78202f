import numpy as np

from covidlab.exercises.marking import Exercise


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
        [(1000, 240_000, 0.06), (90_000, 240_000, 0.06), (500, 500, 0.2)],
        "The brake is np.log(K / C): large at first, and 0 when C reaches K.",
        {
            "The fraction is upside down, so the cases come out negative.": lambda C, K, lam: lam * C * np.log(C / K),
            "That is the logistic curve.": lambda C, K, lam: lam * C * (1 - C / K),
        },
    ),
    Exercise(
        peak_share,
        [(1, 1), (2 / 3, 1 / 3), (0.8, 2)],
        "To undo a power of alpha, raise both sides to the power 1 / alpha. Mind the brackets.",
        {
            "That is C/K to the power alpha. Undo the power.": lambda p, alpha: p / (p + alpha),
            "Without brackets, ** 1 / alpha divides by alpha.": lambda p, alpha: p / (p + alpha) / alpha,
        },
    ),
    Exercise(
        count_sd,
        [(5000, 30), (10, 30), (400, 2)],
        "The Poisson part is the mean. The extra part is the mean squared, over phi.",
        {
            "That is Poisson noise alone.": lambda mean, phi: np.sqrt(mean),
            "A large phi means less noise, so divide by it.": lambda mean, phi: np.sqrt(mean + mean**2 * phi),
        },
    ),
]
