import numpy as np

from covidlab.exercises.marking import Exercise


def next_infectiousness(counts: np.ndarray, w: np.ndarray) -> float:
    weighted = w * counts[::-1]
    return np.sum(weighted)


def r_from_doubling(doubling_time: float, interval: float) -> float:
    return 2 ** (interval / doubling_time)


def cori_mean(cases: np.ndarray, infectiousness: np.ndarray) -> float:
    return (1 + np.sum(cases)) / (0.2 + np.sum(infectiousness))


EXERCISES = [
    Exercise(
        next_infectiousness,
        [(np.array([10, 20, 40]), np.array([0.5, 0.3, 0.2])), (np.array([8, 0]), np.array([0.9, 0.1]))],
        "The latest count goes with the first share. counts[::-1] is the counts backwards.",
        {
            "The first share belongs to the latest day, which is last in counts.":
                lambda counts, w: np.sum(w * counts),
        },
    ),
    Exercise(
        r_from_doubling,
        [(5, 5), (3, 6), (10, 4)],
        "How many doublings fit into one interval? Each multiplies the cases by 2.",
        {
            "That is upside down: a shorter doubling time must give a larger R.":
                lambda doubling, interval: 2 ** (doubling / interval),
            "Doublings multiply: three of them make 8, not 6.":
                lambda doubling, interval: 2 * interval / doubling,
        },
    ),
    Exercise(
        cori_mean,
        [(np.array([3, 5]), np.array([2.0, 2.5])), (np.array([90, 70, 80]), np.array([100, 95, 85]))],
        "Add up the cases, add up the infectiousness, and only then add the 1 and the 0.2.",
        {
            "That is the plain ratio. Cori adds 1 above the line and 0.2 below it.":
                lambda cases, infectors: np.sum(cases) / np.sum(infectors),
            "Add the 1 and the 0.2 once, and not for each day.":
                lambda cases, infectors: np.sum(1 + cases) / np.sum(0.2 + infectors),
        },
    ),
]
