import numpy as np

from covidlab.exercises.marking import Exercise


def chance_of_epidemic(q: float, n: int) -> float:
    return 1 - q**n


def infects_nobody(R: float, k: float) -> float:
    return (1 + R / k) ** -k


def share_from_top(infected: np.ndarray, top: int) -> float:
    busiest = np.sort(infected)[-top:]
    return np.sum(busiest) / np.sum(infected)


EXERCISES = [
    Exercise(
        chance_of_epidemic,
        [(0.86, 5), (0.4, 1), (0.5, 3)],
        "There is an epidemic unless every one of the chains dies out.",
        {
            "That is the chance that they all die out.": lambda q, n: q**n,
            "That asks for every chain to survive. One is enough.": lambda q, n: (1 - q) ** n,
        },
    ),
    Exercise(
        infects_nobody,
        [(2.5, 0.1), (2.5, 1), (0.8, 3)],
        "Put q = 0 into the right-hand side of the equation for q.",
        {
            "A chance cannot pass 1. The power is minus k.": lambda R, k: (1 + R / k) ** k,
            "That holds only if all cases are alike. Use k.": lambda R, k: np.exp(-R),
        },
    ),
    Exercise(
        share_from_top,
        [(np.array([0, 9, 0, 1, 2]), 1), (np.array([4, 0, 7, 1, 0, 3]), 2)],
        "Sort them, and take a slice from the end.",
        {
            "Those are the least infectious. np.sort puts the largest last.":
                lambda infected, top: np.sum(np.sort(infected)[:top]) / np.sum(infected),
            "The cases come in no order. Sort them first.":
                lambda infected, top: np.sum(infected[-top:]) / np.sum(infected),
        },
    ),
]
