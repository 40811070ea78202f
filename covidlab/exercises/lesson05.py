import numpy as np

from covidlab.exercises.marking import Exercise


def next_count(x: list, a: float, b: float, q: int) -> float:
    return (1 - b) * x[-1] + a * x[-1 - q]


def characteristic(r: float, a: float, b: float, q: int) -> float:
    return r ** (q + 1) - (1 - b) * r**q - a


def halving_time(r: float) -> float:
    return np.log(0.5) / np.log(r)


COUNTS = [90, 70, 85, 60, 40, 55, 30, 45]

EXERCISES = [
    Exercise(
        next_count,
        [(COUNTS, 0.5, 0.8, 6), (COUNTS, 0.3, 0.2, 2), (COUNTS, 1.0, 0.9, 1)],
        "x[-1] is today and x[-2] is one day ago. Which index is q days ago?",
        {
            "x[-q] is only q - 1 days ago, since today is x[-1].":
                lambda x, a, b, q: (1 - b) * x[-1] + a * x[-q],
            "b is the share who are found. The share who carry over is 1 - b.":
                lambda x, a, b, q: b * x[-1] + a * x[-1 - q],
        },
    ),
    Exercise(
        characteristic,
        [(1.1, 0.4, 0.2, 6), (0.9, 0.5, 0.8, 3), (2, 1, 0.25, 1)],
        "Move everything to the left of the equals sign. r to the power q + 1 is r ** (q + 1).",
        {
            "Without brackets, r ** q + 1 adds 1 after taking the power.":
                lambda r, a, b, q: r**q + 1 - (1 - b) * r**q - a,
            "a changes sign when it crosses to the left.": lambda r, a, b, q: r ** (q + 1) - (1 - b) * r**q + a,
        },
    ),
    Exercise(
        halving_time,
        [(0.5,), (0.948,), (0.99,)],
        "Take np.log of both sides of r ** n = 0.5. The n comes down in front.",
        {
            "The fraction is upside down.": lambda r: np.log(r) / np.log(0.5),
            "That loses the same number each day. The same share of a shrinking count takes longer.":
                lambda r: 0.5 / (1 - r),
        },
    ),
]
