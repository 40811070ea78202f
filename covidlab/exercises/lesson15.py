import numpy as np

from covidlab.exercises.marking import Exercise


def top_of_total(paths: np.ndarray) -> float:
    totals = np.sum(paths, axis=0)
    return np.quantile(totals, 0.975)


def chance_any_day_over(paths: np.ndarray, limit: float) -> float:
    highest = np.max(paths, axis=0)
    return np.mean(highest > limit)


def relative_score(ours: np.ndarray, baseline: np.ndarray) -> float:
    return np.mean(ours) / np.mean(baseline)


PATHS = np.array([[5, 9, 2, 4, 4], [6, 1, 3, 12, 4], [7, 2, 2, 3, 5]])

EXERCISES = [
    Exercise(
        top_of_total,
        [(PATHS,), (PATHS[:2] * 10,)],
        "A future is a column. np.sum(paths, axis=0) adds down the columns.",
        {"That adds across the futures. Add down the days: axis=0.": lambda p: np.quantile(p.sum(axis=1), 0.975)},
    ),
    Exercise(
        chance_any_day_over,
        [(PATHS, 8), (PATHS, 4), (PATHS, 20)],
        "A future crosses the limit if its highest day does. np.max takes an axis, as np.sum does.",
        {
            "That is the chance for one day picked at random.": lambda paths, limit: np.mean(paths > limit),
            "That takes the highest future on each day. Use axis=0.": lambda p, limit: np.mean(p.max(axis=1) > limit),
        },
    ),
    Exercise(
        relative_score,
        [(np.array([10, 400]), np.array([2, 800])), (np.array([3, 5, 4]), np.array([6, 5, 1]))],
        "Average first and divide afterwards, with ours on top.",
        {
            "A mean of ratios lets one quiet week outweigh a whole wave.": lambda ours, base: np.mean(ours / base),
            "Upside down: under 1 should mean that ours is better.": lambda ours, base: np.mean(base) / np.mean(ours),
        },
    ),
]
