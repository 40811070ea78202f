import numpy as np

from covidlab.exercises.marking import Exercise


def next_exposed(E: float, infections: float, latent: float) -> float:
    return E + infections - E / latent


def strength_needed(R0: float, immune: float) -> float:
    R = R0 * (1 - immune)
    return max(0, 1 - 1 / R)


def patients_turned_away(patients: np.ndarray, beds: float) -> float:
    excess = np.maximum(patients - beds, 0)
    return np.sum(excess)


EXERCISES = [
    Exercise(
        next_exposed,
        [(100, 30, 5), (520, 0, 5.2), (0, 12, 3)],
        "Start with E, add those who come in, and take away the share 1/latent who move on.",
        {
            "latent is a time, not a rate. The share that leaves each day is 1/latent.":
                lambda E, new, latent: E + new - E * latent,
            "That is the change in E. Add it to today's E.": lambda E, new, latent: new - E / latent,
        },
    ),
    Exercise(
        strength_needed,
        [(3, 0), (3, 0.5), (2.5, 0.2), (2, 0.8)],
        "With no lockdown, each case causes R0 others times the share of contacts who are not immune.",
        {
            "It is the people who are not immune who can be infected.":
                lambda R0, immune: max(0, 1 - 1 / (R0 * immune)) if immune else 0,
            "That leaves out the immune, who break chains of infection too.": lambda R0, immune: max(0, 1 - 1 / R0),
        },
    ),
    Exercise(
        patients_turned_away,
        [(np.array([5, 12, 18, 9]), 10), (np.array([1, 2, 3]), 10), (np.array([30, 25]), 20)],
        "np.maximum(x, 0) replaces each negative entry of x by 0.",
        {
            "An empty bed on Monday is no help on Friday. Count only the days over capacity.":
                lambda patients, beds: np.sum(patients - beds),
            "That counts the days over capacity, not how far over.": lambda patients, beds: np.sum(patients > beds),
        },
    ),
]
