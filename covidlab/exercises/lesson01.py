import numpy as np

from covidlab.exercises.marking import Exercise


def daily_counts(totals: np.ndarray) -> np.ndarray:
    today, yesterday = totals[1:], totals[:-1]
    return today - yesterday


def trailing_average(counts: np.ndarray, day: int) -> float:
    return np.mean(counts[day - 6 : day + 1])


def doubling_time(earlier: float, later: float, days: float) -> float:
    doublings = np.log2(later / earlier)
    return days / doublings


SQUARES = np.arange(20.0) ** 2

EXERCISES = [
    Exercise(
        daily_counts,
        [(np.array([0, 4, 10, 25]),), (np.array([50, 70, 65, 65, 90]),)],
        "A day's count is how much the total rose since the day before.",
        {
            "The signs are reversed: subtract yesterday from today.": lambda totals: -np.diff(totals),
            "Keep a fall as a negative day. Hiding it invents cases.": lambda totals: np.abs(np.diff(totals)),
        },
    ),
    Exercise(
        trailing_average,
        [(SQUARES, 7), (SQUARES, 12), (SQUARES, 15)],
        "counts[a:b] includes a but stops just before b. You want day - 6 up to and including day.",
        {
            "That stops at yesterday: a slice leaves out its end.": lambda c, day: np.mean(c[day - 7 : day]),
            "That is eight days, so one weekday counts twice.": lambda c, day: np.mean(c[day - 7 : day + 1]),
            "That is only six days: a slice leaves out its end.": lambda c, day: np.mean(c[day - 6 : day]),
            "That is the centred average, which peeks three days ahead.": lambda c, day: np.mean(c[day - 3 : day + 4]),
        },
    ),
    Exercise(
        doubling_time,
        [(100, 800, 9), (250, 400, 7), (30, 3000, 14)],
        "From 100 to 800 is a factor of 8, which is three doublings: np.log2(8) is 3.",
        {
            "That takes the growth factor for the number of doublings. Eightfold is three doublings, not eight.":
                lambda a, b, days: days / (b / a),
            "np.log counts powers of e. Doublings need np.log2.": lambda a, b, days: days / np.log(b / a),
        },
    ),
]
