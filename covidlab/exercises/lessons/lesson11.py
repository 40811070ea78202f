"""The exercises and the task of lesson 11."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial

from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task
from covidlab.numerics import Numbers
from covidlab.numerics.diagnostics import effective_size

Hill = Callable[[float], float]


def white_share(mean: float, phi: float) -> float:
    return phi / (phi + mean)


def log_of_product(chances: np.ndarray) -> float:
    return np.sum(np.log(chances))


def posterior_on_grid(prior: np.ndarray, likelihood: np.ndarray) -> np.ndarray:
    product = prior * likelihood
    return product / np.sum(product)


def accepts(log_here: Numbers, log_there: Numbers, chance: Numbers) -> np.ndarray:
    return chance < np.exp(log_there - log_here)


def metropolis_walk(log_height: Hill, start: float, steps: np.ndarray, dice: np.ndarray) -> list:
    here = start
    path = []
    for i in range(len(steps)):
        there = here + steps[i]
        if accepts(log_height(here), log_height(there), dice[i]):
            here = there
        path.append(here)
    return path


def central_interval(draws: np.ndarray, share: float) -> np.ndarray:
    tail = (1 - share) / 2
    return np.quantile(draws, [tail, 1 - tail])


def _numpy_numbers(*numbers: float) -> tuple:
    """Single numbers, so that an `if` works, but NumPy's, so that `~` and array methods do too."""
    return tuple(map(np.float64, numbers))


def _walked_with(slip: str) -> StudentFunction:
    """`metropolis_walk`, with one thing wrong."""

    def answer(log_height: Hill, start: float, steps: np.ndarray, dice: np.ndarray) -> list:
        here = start
        path = [start] if slip == "keeps the start" else []
        for step, roll in zip(steps, dice):
            there = (start if slip == "steps from the start" else here) + step
            log_here = log_height(start if slip == "stale height" else here)
            moves = accepts(log_here, log_height(there), 1 if slip == "climbs" else roll)
            if slip == "places for heights":
                moves = accepts(here, there, roll)
            if moves or slip == "always moves":
                here = there
            if moves or slip != "drops the stays":
                path.append(here)
        return path

    return answer


BELL = Polynomial([0, 0, -0.5])  # the log of the lesson's small hill


EXERCISES = [
    Exercise(
        white_share,
        inputs=[(4, 2), (3, 1), (5000, 30)],
        draw=lambda dice: (dice.whole(1, 300), dice.number(1, 60)),
        hint="The bag has as many red balls as the mean, and phi white ones. How many in all?",
        mistakes=slips(
            Slip("That is the share of red balls.", lambda mean, phi: mean / (phi + mean)),
            Slip(
                "That is whites for each red. Divide by all the balls, of both colours.",
                lambda mean, phi: phi / mean,
            ),
            Slip(
                "Put brackets round the whole of what you divide by.",
                lambda mean, phi: phi / phi + mean,
            ),
        ),
    ),
    Exercise(
        log_of_product,
        inputs=[(np.array([0.5, 0.1, 0.2]),), (np.full(400, 0.01),)],
        draw=lambda dice: (dice.shares(),),
        hint="np.log takes the logarithm of every entry, and np.sum adds up an array.",
        mistakes=slips(
            Slip(
                "With many days the product is rounded to zero. Take the logarithms first.",
                lambda chances: np.log(np.prod(chances)),
            ),
            Slip(
                "That adds the chances. Take their logarithms first, and add those.",
                lambda chances: np.log(np.sum(chances)),
            ),
            Slip("That is a logarithm for each day. Add them up.", np.log),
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
                "Divide by the total of the products, not of the likelihoods.",
                lambda prior, likelihood: prior * likelihood / np.sum(likelihood),
            ),
            Slip(
                "That makes the highest one 1. It is the sum that must be 1.",
                lambda prior, likelihood: prior * likelihood / np.max(prior * likelihood),
            ),
        ),
    ),
    Exercise(
        accepts,
        inputs=[
            _numpy_numbers(-5, -4, 0.9),
            _numpy_numbers(-5, -4, 0.5),
            _numpy_numbers(-5, -6, 0.2),
            _numpy_numbers(-5, -6, 0.5),
            _numpy_numbers(-5, -30, 0.01),
            _numpy_numbers(-9, -9, 0.99),
            _numpy_numbers(-500, -501, 0.36),
            _numpy_numbers(-500, -501, 0.38),
        ],
        draw=lambda dice: _numpy_numbers(dice.number(-7, -6), dice.number(-8, -6), dice.share()),
        was_given_arrays=True,
        hint=(
            "The ratio of the two heights is np.exp(log_there - log_here). Move if chance is below "
            "it. Uphill the ratio is above 1, so the same comparison covers both steps."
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
            Slip(
                "That is the wrong way round. Move when chance is below the ratio.",
                lambda log_here, log_there, chance: chance > np.exp(log_there - log_here),
            ),
            Slip(
                "That difference is the logarithm of the ratio. Take np.exp of it.",
                lambda log_here, log_there, chance: chance < log_there - log_here,
            ),
        ),
    ),
    Exercise(
        metropolis_walk,
        inputs=[
            (BELL, 2, np.array([-1, 1, -1, 1]), np.array([0.9, 0.7, 0.4, 0.3])),
            (BELL, 0, np.array([3, 0.5, 0.5, -4]), np.array([0.5, 0.8, 0.65, 0.1])),
        ],
        draw=lambda dice: (
            Polynomial([0, dice.number(-1, 1), -dice.share()]),
            dice.number(-3, 3),
            dice.numbers(-2, 2),
            dice.numbers(0.01, 0.99),
        ),
        hint=(
            "Loop with for i in range(len(steps)). Then there = here + steps[i], and accepts needs "
            "log_height(here), log_height(there) and dice[i]. Append here on every turn, outside "
            "the if."
        ),
        mistakes=slips(
            Slip(
                "Write down where you are on every turn, even when you stay.",
                _walked_with("drops the stays"),
            ),
            Slip(
                "accepts needs log_height(here) and log_height(there), not the places themselves.",
                _walked_with("places for heights"),
            ),
            Slip("Leave the start out of the list.", _walked_with("keeps the start")),
            Slip(
                "This walker takes every step. Does it ask accepts, and has accepts passed?",
                _walked_with("always moves"),
            ),
            Slip(
                "This walker never goes downhill. Let the roll decide those steps.",
                _walked_with("climbs"),
            ),
            Slip(
                "Each step sets out from where you are, not from the start.",
                _walked_with("steps from the start"),
            ),
            Slip(
                "After a move, the height here is no longer the height at the start.",
                _walked_with("stale height"),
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


TASK = Task(
    my_step,
    judge,
    "With one unknown, how many widths was a good step? Keep the whole step that long. By "
    "Pythagoras, how many times longer is it than the step in each unknown?",
)
