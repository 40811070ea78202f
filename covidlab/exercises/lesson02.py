import numpy as np

from covidlab.exercises.marking import Exercise


def new_cases(S: float, I: float, N: float, beta: float, gamma: float) -> float:
    return beta * S * I / N


def herd_immunity(R0: float) -> float:
    return max(0, 1 - 1 / R0)


def final_size(R0: float) -> float:
    z = 0.5
    for _ in range(500):
        z = 1 - np.exp(-R0 * z)
    return z


EXERCISES = [
    Exercise(
        new_cases,
        [(900, 100, 1000, 0.3, 0.1), (400, 50, 1000, 0.5, 0.25), (0, 10, 200, 0.4, 0.2)],
        "A new case is somebody who leaves S. One of the five arguments is not needed.",
        {
            "This is the change in I, not the new cases. A recovery does not cancel somebody else's infection.":
                lambda S, I, N, beta, gamma: beta * S * I / N - gamma * I,
            "Only the share S/N of contacts are susceptible: divide by N.": lambda S, I, N, beta, gamma: beta * S * I,
            "That assumes that every contact is susceptible.": lambda S, I, N, beta, gamma: beta * I,
        },
    ),
    Exercise(
        herd_immunity,
        [(3,), (1.25,), (15,), (0.8,)],
        "I stops growing when the susceptible share is 1/R0. Everyone else is immune. max(0, x) stops x at zero.",
        {
            "That is the share still susceptible. The immune are the rest.": lambda R0: 1 / R0,
            "Nearly: when R0 is below 1 nobody needs to be immune, so the answer is 0.": lambda R0: 1 - 1 / R0,
        },
    ),
    Exercise(
        final_size,
        [(3,), (1.5,), (2,), (0.5,)],
        "Put the right-hand side of the equation in place of the dots. np.exp(x) is e to the power x.",
        {
            "That is the herd-immunity threshold, which an outbreak overshoots.": lambda R0: 1 - 1 / R0,
            "The exponent needs z too: only those who were infected pass it on.": lambda R0: 1 - np.exp(-R0),
        },
    ),
]
