import numpy as np

from covidlab.exercises.marking import Exercise


def accepts(log_here: np.ndarray, log_there: np.ndarray, chance: np.ndarray) -> np.ndarray:
    return chance < np.exp(log_there - log_here)


def posterior_on_grid(prior: np.ndarray, likelihood: np.ndarray) -> np.ndarray:
    product = prior * likelihood
    return product / np.sum(product)


def central_interval(draws: np.ndarray, share: float) -> np.ndarray:
    tail = (1 - share) / 2
    return np.quantile(draws, [tail, 1 - tail])


CHANCES = np.array([0.9, 0.2, 0.5, 0.01])

EXERCISES = [
    Exercise(
        accepts,
        [(np.full(4, -5.0), np.array([-4.0, -6, -6, -30]), CHANCES), (np.full(4, -9.0), np.full(4, -8.5), CHANCES)],
        "The ratio of the two heights is np.exp(log_there - log_here). Compare the chance with it, using <.",
        {
            "That only ever climbs, so it finds the top and not the spread.": lambda here, there, chance: there > here,
            "That prefers going downhill. Swap here and there.": lambda here, there, u: u < np.exp(here - there),
            "These are logarithms: subtract them, then take np.exp.": lambda here, there, u: u < there / here,
        },
    ),
    Exercise(
        posterior_on_grid,
        [(np.array([0.5, 0.5]), np.array([0.3, 0.1])), (np.array([0.2, 0.3, 0.5]), np.array([4.0, 1.0, 2.0]))],
        "Divide by whatever makes the answers add up to 1.",
        {
            "The shape is right, but chances must add up to 1.": lambda prior, likelihood: prior * likelihood,
            "That makes the highest one 1. It is the sum that must be 1.": lambda p, L: p * L / np.max(p * L),
        },
    ),
    Exercise(
        central_interval,
        [(np.arange(101.0), 0.95), (np.arange(50.0) ** 2, 0.5)],
        "A 95% interval leaves 5% out, split between two tails.",
        {"What is left out is split between the two ends.": lambda x, share: np.quantile(x, [1 - share, share])},
    ),
]
