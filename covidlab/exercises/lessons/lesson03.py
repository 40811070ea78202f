"""The exercises and the task of lesson 03."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import check_number
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of

Model = Callable[[float, float], np.ndarray]
Rates = Sequence[float]


def sum_of_squares(model: np.ndarray, counts: np.ndarray) -> float:
    return np.sum((counts - model) ** 2)


def root_mean_square(misses: np.ndarray) -> float:
    return np.sqrt(np.mean(misses**2))


def fit_on_grid(model: Model, counts: np.ndarray, betas: Rates, gammas: Rates) -> tuple:
    lowest = np.inf
    for beta in betas:
        for gamma in gammas:
            error = np.sum((counts - model(beta, gamma)) ** 2)
            if error < lowest:
                lowest = error
                best_pair = (beta, gamma)
    return best_pair


def r0_from_growth(growth: float, gamma: float) -> float:
    beta = growth + gamma
    return beta / gamma


def twin_rates(beta: float, gamma: float, factor: float) -> tuple[float, float]:
    twin_beta = beta / factor
    twin_gamma = twin_beta - (beta - gamma)
    return twin_beta, twin_gamma


def most_infectious(S: float, I: float, N: float, betas: tuple, gammas: tuple) -> float:
    (beta_low, beta_high), (gamma_low, gamma_high) = betas, gammas
    return I + beta_high * S * I / N - gamma_low * I


def _invented_country(days: int) -> Model:
    """The lesson's `three_days`, for any number of days."""
    counts = pd.Series([310, 330, 452], pd.date_range("2020-03-01", periods=3))
    cases = cl.Cases(counts, population=100_000_000, before=1000)
    return partial(cl.SIR(solver="euler").curve, cases, days=days)


def _searched_with(slip: str) -> StudentFunction:
    """`fit_on_grid`, with one thing wrong."""

    def answer(model: Model, counts: np.ndarray, betas: Rates, gammas: Rates) -> tuple:
        def error(pair: tuple[float, float]) -> float:
            misses = counts - model(*pair)
            if slip == "adds first":
                return np.sum(misses) ** 2
            return np.sum(np.abs(misses) if slip == "does not square" else misses**2)

        pairs = zip(betas, gammas) if slip == "in step" else product(betas, gammas)
        return max(pairs, key=error) if slip == "worst" else min(pairs, key=error)

    return answer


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
        root_mean_square,
        inputs=[(np.array([10, -30, 20]),), (np.array([5, -5, 5, -5]),)],
        draw=lambda dice: (dice.counts(-50, 50),),
        hint="Read the name backwards: square, then take the mean, then the root.",
        mistakes=slips(
            Slip("That is the mean square. Take its root.", lambda misses: np.mean(misses**2)),
            Slip(
                "That grows with the number of days. Take the mean of the squares, not their sum.",
                lambda misses: np.sqrt(np.sum(misses**2)),
            ),
            Slip(
                "Divide by the number of days first, and take the root last.",
                lambda misses: np.sqrt(np.sum(misses**2)) / len(misses),
            ),
            Slip(
                "That is the mean absolute error. Take the root last, after the mean.",
                lambda misses: np.mean(np.abs(misses)),
            ),
            Slip(
                "Square each miss before taking the mean, or the highs cancel the lows.",
                lambda misses: abs(np.mean(misses)),
            ),
        ),
    ),
    Exercise(
        fit_on_grid,
        inputs=[
            (_invented_country(3), np.array(counts), np.array(betas), np.array(gammas))
            for counts, betas, gammas in [
                ([310, 330, 452], [0.28, 0.3, 0.32], [0.04, 0.1, 0.16]),
                ([400, 400, 400], [0.2, 0.3, 0.4], [0.4, 0.1]),
                ([300, 300, 600], [0.3, 0.35, 0.4, 0.45], [0.3]),
                ([200, 300, 450], [0.25, 0.3], [0.01, 0.3]),
            ]
        ],
        draw=lambda dice: (
            _invented_country(dice.length),
            dice.counts(200, 600),
            dice.numbers(0.2, 0.6, 5),
            dice.numbers(0.1, 0.6, 4),
        ),
        hint=(
            "Follow the fence: a loop over betas, and inside it a loop over gammas. In there, the "
            "error is the sum of the squares of counts - model(beta, gamma). The return comes "
            "after both loops."
        ),
        mistakes=slips(
            Slip(
                "That is always the last pair. When a pair is better, remember its error as the "
                "new lowest, and return the remembered pair.",
                lambda model, counts, betas, gammas: (betas[-1], gammas[-1]),
            ),
            Slip(
                "That is always the first pair. Is the return inside the loops?",
                lambda model, counts, betas, gammas: (betas[0], gammas[0]),
            ),
            Slip(
                "Only the first beta is tried. The return belongs after both loops.",
                lambda model, counts, betas, gammas: fit_on_grid(model, counts, betas[:1], gammas),
            ),
            Slip(
                "The pair is right, but beta comes first.",
                lambda *arguments: fit_on_grid(*arguments)[::-1],
            ),
            Slip("That is the worst pair. Keep the lowest error.", _searched_with("worst")),
            Slip(
                "Each beta meets only one gamma. Put one loop inside the other.",
                _searched_with("in step"),
            ),
            Slip(
                "Square each miss before adding, or the highs cancel the lows.",
                _searched_with("adds first"),
            ),
            Slip(
                "That adds up the sizes of the misses. Least squares adds up their squares.",
                _searched_with("does not square"),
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
        twin_rates,
        inputs=[(0.3, 0.1, 0.5), (0.6, 0.4, 2), (0.5, 0.37, 1)],
        draw=lambda dice: (dice.number(0.5, 0.6), dice.number(0.4, 0.5), dice.number(0.4, 2.4)),
        hint=(
            "Keep the height, beta times I: that gives twin_beta. Then choose twin_gamma so as to "
            "keep the steepness, beta - gamma."
        ),
        mistakes=slips(
            Slip(
                "With more people infectious, each must infect fewer. Divide beta by the factor.",
                lambda beta, gamma, factor: (beta * factor, beta * factor - (beta - gamma)),
            ),
            Slip(
                "That keeps beta / gamma. The steepness is beta - gamma.",
                lambda beta, gamma, factor: (beta / factor, gamma / factor),
            ),
            Slip(
                "The height is right, but gamma must move too, or the steepness changes.",
                lambda beta, gamma, factor: (beta / factor, gamma),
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
                "Only the share S/N of contacts are susceptible: divide by N.",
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
    one = (0.354, 0.1)
    other = (0.609, 0.4)
    return one, other


def _miss(cases: cl.Cases, beta: float, gamma: float) -> float:
    """The RMSE with whichever solver suits these rates, since either may have found them."""
    curves = [cl.SIR(solver=solver).curve(cases, beta, gamma) for solver in ("rk4", "euler")]
    return float(np.nanmin([root_mean_square(cases.daily.to_numpy() - each) for each in curves]))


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
    best = root_mean_square(cl.SIR().fit(cases).residuals.to_numpy())
    return Achieved(
        max(misses) <= 1.3 * best and max(R0s) >= 2 * min(R0s),
        f"Your RMSEs are {misses[0]:,.0f} and {misses[1]:,.0f}, with R₀ of {R0s[0]:.2f} and "
        f"{R0s[1]:.2f}. You need both under {1.3 * best:,.0f}, and one R₀ twice the other.",
    )


TASK = Task(
    rival_fits,
    judge,
    "Write a spain_model like italy_model, with 17 days. Then walk the floor of its valley: fix "
    "gamma at several values, and let your fitter find each beta.",
)
