import numpy as np

from covidlab.exercises.marking import Exercise


def weight_of_day(alpha: float, age: int) -> float:
    return alpha * (1 - alpha) ** age


def days_ahead(level: float, trend: float, season: list, h: int) -> float:
    return level + h * trend + season[(h - 1) % 7]


def normalised_rmse(forecast: np.ndarray, truth: np.ndarray) -> float:
    rmse = np.sqrt(np.mean((forecast - truth) ** 2))
    return rmse / np.mean(truth)


WEEK = [30, 20, 10, 0, -5, -15, -40]

EXERCISES = [
    Exercise(
        weight_of_day,
        [(0.3, 0), (0.3, 2), (0.67, 5)],
        "A count enters with weight alpha. On each later day, all that is remembered is multiplied by 1 - alpha.",
        {
            "alpha and 1 - alpha have changed places.": lambda alpha, age: (1 - alpha) * alpha**age,
            "That is the fading alone. The count came in with weight alpha.": lambda alpha, age: (1 - alpha) ** age,
        },
    ),
    Exercise(
        days_ahead,
        [(500, 10, WEEK, 1), (500, 10, WEEK, 3), (200, -4, WEEK, 7), (200, -4, WEEK, 9)],
        "The trend is added once for each day. Tomorrow (h = 1) is season[0], and % 7 wraps round the week.",
        {
            "The season is a day out: h = 1 needs season[0].": lambda L, b, s, h: L + h * b + s[h % 7],
            "The trend is a change per day, so it applies h times.": lambda L, b, s, h: L + b + s[(h - 1) % 7],
        },
    ),
    Exercise(
        normalised_rmse,
        [(np.array([110, 80]), np.array([100, 120])), (np.array([5, 9, 2]), np.array([4, 4, 4]))],
        "Read the name backwards: error, square, mean, root.",
        {
            "The square root is missing.": lambda f, t: np.mean((f - t) ** 2) / np.mean(t),
            "That is the mean absolute error. Square, then mean, then root.":
                lambda f, t: np.mean(np.abs(f - t)) / np.mean(t),
        },
    ),
]
