import numpy as np

from covidlab.exercises.marking import Exercise


def outcomes_known(cases: np.ndarray, shares: np.ndarray) -> float:
    due_by_now = np.cumsum(shares)[::-1]
    return np.sum(cases * due_by_now)


def ladder_step(before: np.ndarray, after: np.ndarray) -> float:
    return np.sum(after) / np.sum(before)


def final_count(reported: float, delay: int, steps: np.ndarray) -> np.floating:
    left = steps[delay:]
    return reported * np.prod(left)


EXERCISES = [
    Exercise(
        outcomes_known,
        [(np.array([10, 20, 40]), np.array([0.1, 0.3, 0.2])), (np.array([8, 2]), np.array([0.25, 0.5]))],
        "Take the running total of the shares, and turn it round: the oldest day has had longest.",
        {
            "The oldest cases come first, and they are the ones with the most outcomes known.":
                lambda cases, shares: np.sum(cases * np.cumsum(shares)),
            "Those are the outcomes that fall due today. Count the earlier ones too.":
                lambda cases, shares: np.sum(cases * shares[::-1]),
        },
    ),
    Exercise(
        ladder_step,
        [(np.array([100, 2]), np.array([150, 8])), (np.array([5, 9, 30]), np.array([10, 9, 45]))],
        "Add up each array first, and divide afterwards.",
        {
            "The mean of the ratios lets a tiny day count as much as a big one.":
                lambda before, after: np.mean(after / before),
            "That is upside down. Counts grow, so a step is 1 or more.":
                lambda before, after: np.sum(before) / np.sum(after),
        },
    ),
    Exercise(
        final_count,
        [(50, 0, np.array([2, 1.5, 1.1])), (80, 2, np.array([3, 1.4, 1.2, 1.05]))],
        "A day at delay 2 has climbed steps[0] and steps[1]. A slice can leave those out.",
        {
            "Those are the steps that it has already climbed.":
                lambda reported, delay, steps: reported * np.prod(steps[:delay]),
            "That skips one: steps[delay] is still to come.":
                lambda reported, delay, steps: reported * np.prod(steps[delay + 1 :]),
        },
    ),
]
