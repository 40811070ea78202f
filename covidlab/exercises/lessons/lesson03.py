"""The exercises and the task of lesson 03."""

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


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
        inputs=[
            (np.array([1, 5, 9]), np.array([4, 1, 9])),
            (np.array([10, 20]), np.array([12, 25])),
        ],
        draw=lambda dice: (dice.numbers(0, 50), dice.counts(0, 50)),
        hint="Subtract, square with **2, and only then add up with np.sum.",
        mistakes=slips(
            Slip(
                "Square each miss before adding, or the highs cancel the lows.",
                lambda model, counts: np.sum(counts - model) ** 2,
            ),
            Slip(
                "That is the mean. It has the same lowest point, but we asked for the sum.",
                lambda model, counts: np.mean((counts - model) ** 2),
            ),
        ),
    ),
    Exercise(
        r0_from_growth,
        inputs=[(0.2, 0.1), (0.2, 0.25), (-0.03, 0.1)],
        draw=lambda dice: (dice.number(-0.04, 0.3), dice.number(0.05, 0.5)),
        hint="Early on, I grows at the rate beta - gamma. Rearrange growth = beta - gamma.",
        mistakes=slips(
            Slip(
                "The growth rate is what is left of beta after removals. Add gamma back.",
                lambda growth, gamma: growth / gamma,
            ),
            Slip(
                "Check the sign: growth = beta - gamma, so beta is the larger.",
                lambda growth, gamma: (growth - gamma) / gamma,
            ),
        ),
    ),
    Exercise(
        most_infectious,
        inputs=[(900, 100, 1000, (0.2, 0.4), (0.1, 0.2)), (500, 20, 800, (0.3, 0.5), (0.05, 0.25))],
        draw=lambda dice: (
            dice.whole(100, 700),
            dice.whole(1, 200),
            dice.whole(900, 2000),
            (dice.number(0.1, 0.3), dice.number(0.4, 0.9)),
            (dice.number(0.05, 0.2), dice.number(0.25, 0.5)),
        ),
        hint="Write the Euler step for I. Then ask of each rate: which end makes I biggest?",
        mistakes=slips(
            Slip(
                "A high gamma removes people faster. The worst case has the low gamma.",
                lambda S, I, N, betas, gammas: I + betas[1] * S * I / N - gammas[1] * I,
            ),
            Slip(
                "The /N is missing, just as in the paper.",
                lambda S, I, N, betas, gammas: I + betas[1] * S * I - gammas[0] * I,
            ),
            Slip(
                "That is the change in I. Add today's I.",
                lambda S, I, N, betas, gammas: betas[1] * S * I / N - gammas[0] * I,
            ),
        ),
    ),
]


def rival_fits() -> tuple[tuple[float, float], tuple[float, float]]:
    one = (0.324, 0.1)
    other = (0.586, 0.4)
    return one, other


def _miss(cases: cl.Cases, beta: float | None, gamma: float | None) -> float:
    residuals = cl.SIR(beta, gamma).fit(cases).residuals
    return float(np.sqrt((residuals**2).mean()))


def judge(answer: StudentFunction) -> Achieved:
    cases = cl.load("Spain").between("2020-03-08", "2020-03-24")
    misses = []
    R0s = []
    for rates in parts_of(answer(), "one, other"):
        beta, gamma = parts_of(rates, "beta, gamma")
        check_number("beta", beta, 0.01, 3)
        check_number("gamma", gamma, 0.02, 2)
        misses.append(_miss(cases, beta, gamma))
        R0s.append(beta / gamma)
    best = _miss(cases, None, None)
    return Achieved(
        max(misses) <= 1.3 * best and max(R0s) >= 2 * min(R0s),
        f"Your RMSEs are {misses[0]:,.0f} and {misses[1]:,.0f}, with R₀ of {R0s[0]:.2f} and "
        f"{R0s[1]:.2f}. You need both under {1.3 * best:,.0f}, and one R₀ twice the other.",
    )


TASK = Task(
    rival_fits, judge, "Fix gamma at several values, and let cl.SIR(gamma=...).fit find each beta."
)
