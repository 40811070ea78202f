import numpy as np

from covidlab.exercises.marking import Exercise


def sum_of_squares(model: np.ndarray, counts: np.ndarray) -> float:
    return np.sum((counts - model) ** 2)


def r0_from_growth(growth: float, gamma: float) -> float:
    beta = growth + gamma
    return beta / gamma


def most_infectious(S: float, I: float, N: float, betas: tuple, gammas: tuple) -> float:
    (beta_low, beta_high), (gamma_low, gamma_high) = betas, gammas
    return I + beta_high * S * I / N - gamma_low * I


EXERCISES = [
    Exercise(
        sum_of_squares,
        [(np.array([1, 5, 9]), np.array([4, 1, 9])), (np.array([10, 20]), np.array([12, 25]))],
        "Subtract, square with **2, and only then add up with np.sum.",
        {
            "Square each miss before adding, or the highs cancel the lows.": lambda m, c: np.sum(c - m) ** 2,
            "That is the mean. It has the same lowest point, but we asked for the sum.": lambda m, c: np.mean(
                (c - m) ** 2
            ),
        },
    ),
    Exercise(
        r0_from_growth,
        [(0.2, 0.1), (0.2, 0.25), (-0.03, 0.1)],
        "Early on, I grows at the rate beta - gamma. Rearrange growth = beta - gamma.",
        {
            "The growth rate is what is left of beta after removals. Add gamma back.": lambda r, gamma: r / gamma,
            "Check the sign: growth = beta - gamma, so beta is the larger.": lambda r, gamma: (r - gamma) / gamma,
        },
    ),
    Exercise(
        most_infectious,
        [(900, 100, 1000, (0.2, 0.4), (0.1, 0.2)), (500, 20, 800, (0.3, 0.5), (0.05, 0.25))],
        "Write the Euler step for I. Then ask of each rate: which end makes I biggest?",
        {
            "A high gamma removes people faster. The worst case has the low gamma.":
                lambda S, I, N, b, g: I + b[1] * S * I / N - g[1] * I,
            "The /N is missing, just as in the paper.": lambda S, I, N, b, g: I + b[1] * S * I - g[0] * I,
            "That is the change in I. Add today's I.": lambda S, I, N, b, g: b[1] * S * I / N - g[0] * I,
        },
    ),
]
