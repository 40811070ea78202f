import numpy as np

from covidlab.exercises.marking import Exercise


def after_doubling(cases: float, days: float, doubling_time: float) -> float:
    doublings = days / doubling_time
    return cases * 2**doublings


def last_week_again(counts: list) -> list:
    return counts[-7:]


def mean_miss(forecast: np.ndarray, truth: np.ndarray) -> float:
    return np.mean(np.abs(forecast - truth))


EXERCISES = [
    Exercise(
        after_doubling,
        [(100, 9, 3), (50, 10, 4), (1000, 0, 7)],
        "Three doublings multiply by 2 × 2 × 2. In Python, 2 to the power n is 2**n.",
        {
            "That multiplies by 2 and then by the number of doublings. Each doubling should multiply by 2 again.":
                lambda cases, days, time: cases * 2 * days / time,
            "That is the growth factor alone. Multiply the starting count by it.":
                lambda cases, days, time: 2 ** (days / time),
        },
    ),
    Exercise(
        last_week_again,
        [(list(range(10)),), ([5, 3, 8, 8, 9, 7, 2, 6, 4, 9, 9, 11, 8, 3],)],
        "counts[-3:] is the last three items of a list.",
        {
            "That is the first week. Count from the end, with a minus sign.": lambda counts: counts[:7],
            "That is one day. A colon after the -7 takes everything from there on.": lambda counts: counts[-7],
        },
    ),
    Exercise(
        mean_miss,
        [(np.array([10, 20]), np.array([15, 15])), (np.array([3, 9, 4]), np.array([1, 2, 7]))],
        "np.abs drops the minus signs, and np.mean averages.",
        {
            "Too high and too low have cancelled. Drop the signs before you average.": lambda f, t: np.mean(f - t),
            "That is the total miss. Take the mean.": lambda f, t: np.sum(np.abs(f - t)),
        },
    ),
]
