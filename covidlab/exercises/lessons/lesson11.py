"""The exercises and the task of lesson 11."""

import numpy as np

from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.numerics.diagnostics import effective_size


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
        inputs=[
            (np.full(4, -5.0), np.array([-4.0, -6, -6, -30]), CHANCES),
            (np.full(4, -9.0), np.full(4, -8.5), CHANCES),
        ],
        draw=lambda dice: (
            dice.numbers(-9, -6),
            dice.numbers(-9, -6),
            dice.rng.random(dice.length),
        ),
        hint=(
            "The ratio of the two heights is np.exp(log_there - log_here). Compare the chance "
            "with it, using <."
        ),
        mistakes=slips(
            Slip(
                "That only ever climbs, so it finds the top and not the spread.",
                lambda log_here, log_there, chance: log_there > log_here,
            ),
            Slip(
                "That prefers going downhill. Swap here and there.",
                lambda log_here, log_there, chance: chance < np.exp(log_here - log_there),
            ),
            Slip(
                "These are logarithms: subtract them, then take np.exp.",
                lambda log_here, log_there, chance: chance < log_there / log_here,
            ),
        ),
    ),
    Exercise(
        posterior_on_grid,
        inputs=[
            (np.array([0.5, 0.5]), np.array([0.3, 0.1])),
            (np.array([0.2, 0.3, 0.5]), np.array([4.0, 1.0, 2.0])),
        ],
        draw=lambda dice: (dice.shares(), dice.numbers(0.1, 5)),
        hint="Divide by whatever makes the answers add up to 1.",
        mistakes=slips(
            Slip(
                "The shape is right, but chances must add up to 1.",
                lambda prior, likelihood: prior * likelihood,
            ),
            Slip(
                "That makes the highest one 1. It is the sum that must be 1.",
                lambda prior, likelihood: prior * likelihood / np.max(prior * likelihood),
            ),
        ),
    ),
    Exercise(
        central_interval,
        inputs=[(np.arange(101.0), 0.95), (np.arange(50.0) ** 2, 0.5)],
        draw=lambda dice: (dice.numbers(0, 100, 60), dice.number(0.55, 0.99)),
        hint="A 95% interval leaves 5% out, split between two tails.",
        mistakes=slips(
            Slip(
                "What is left out is split between the two ends.",
                lambda draws, share: np.quantile(draws, [1 - share, share]),
            ),
        ),
    ),
]


def my_step(width: float, unknowns: int) -> float:
    return 2.4 * width / np.sqrt(unknowns)


def _effective_share(step: float, width: float, unknowns: int) -> float:
    """Of the draws of 16 walkers on a round hill, how many are worth having."""
    rng = np.random.default_rng(0)
    here = rng.normal(size=(16, unknowns))
    path = []
    for _ in range(2000):
        there = here + step / width * rng.normal(size=here.shape)
        log_here, log_there = -(here**2).sum(axis=1) / 2, -(there**2).sum(axis=1) / 2
        moves = accepts(log_here, log_there, rng.random(len(here)))
        here = np.where(moves[:, None], there, here)
        path.append(here[:, 0])
    return effective_size(np.transpose(path)) / np.size(path)


def judge(answer: StudentFunction) -> Achieved:
    rng = np.random.default_rng()
    shares = []
    for unknowns in (1, 4, 25):
        width = float(10 ** rng.uniform(-2, 4))
        step = answer(width, unknowns)
        check_number("The step", step, 1e-9)
        best = _effective_share(my_step(width, unknowns), width, unknowns)
        shares.append(_effective_share(step, width, unknowns) / best)
    return Achieved(
        np.min(shares) >= 0.6,
        f"With 1, 4 and 25 unknowns, you get {shares[0]:.0%}, {shares[1]:.0%} and {shares[2]:.0%} "
        "of the effective draws of a well-tuned walker. You need 60% in each.",
    )


TASK = Task(my_step, judge, "A step in many directions at once goes further. Think of Pythagoras.")
