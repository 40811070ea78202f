import numpy as np

from covidlab.exercises.marking import Exercise


def symmetric_error(forecast: float, truth: float) -> float:
    return 2 * abs(forecast - truth) / (forecast + truth)


def pinball(quantile: float, level: float, truth: float) -> float:
    if truth > quantile:
        return level * (truth - quantile)
    return (1 - level) * (quantile - truth)


def share_covered(low: np.ndarray, high: np.ndarray, truth: np.ndarray) -> np.floating:
    inside = (low <= truth) & (truth <= high)
    return np.mean(inside)


EXERCISES = [
    Exercise(
        symmetric_error,
        [(20, 10), (5, 10), (0, 7)],
        "The size of the miss, over the mean of the forecast and the truth.",
        {
            "Dividing by the truth alone gives MAPE.": lambda f, t: abs(f - t) / t,
            "Divide by the mean of the two, which is half their sum.": lambda f, t: abs(f - t) / (f + t),
        },
    ),
    Exercise(
        pinball,
        [(100, 0.9, 130), (100, 0.9, 70), (100, 0.1, 130)],
        "A 90% quantile claims that the truth will seldom be above it. When it is, the fine is the heavy one.",
        {"Above the quantile, the rate is the level itself.": lambda q, level, y: (1 - level) * abs(y - q)},
    ),
    Exercise(
        share_covered,
        [(np.zeros(4), np.full(4, 10), np.array([0, 5, 11, 10])), (np.full(3, 4), np.full(3, 6), np.array([1, 5, 9]))],
        "Make two comparisons, each in its own brackets, and join them with &.",
        {
            "A count on the edge is inside: use <=.": lambda low, high, y: np.mean((low < y) & (y < high)),
            "The truth can also escape below.": lambda low, high, y: np.mean(y <= high),
        },
    ),
]
