"""The exercises and the task of lesson 09."""

from collections.abc import Callable

import numpy as np

import covidlab as cl
from covidlab.answers import StudentFunction
from covidlab.errors import CovidLabError
from covidlab.evaluation.scores import mae
from covidlab.exercises.marking import Exercise, Slip, slips
from covidlab.exercises.tasks import Achieved, Task, parts_of


def node_activity(inputs: np.ndarray, weights: np.ndarray, bias: float) -> float:
    v = bias + np.sum(weights * inputs)
    return 1 / (1 + np.exp(-v))


def slope_by_nudging(f: Callable[[float], float], w: float, h: float) -> float:
    return (f(w + h) - f(w - h)) / (2 * h)


def highest_output(bias: float, weights: np.ndarray) -> float:
    return bias + np.sum(np.maximum(weights, 0))


EXERCISES = [
    Exercise(
        node_activity,
        inputs=[
            (np.array([1.0, -2.0]), np.array([0.5, 0.3]), 1.0),
            (np.array([0.2, 0.4, 1.0]), np.array([2, -1, 1]), -0.5),
        ],
        draw=lambda dice: (dice.numbers(-1, 1), dice.numbers(-2, 2), dice.number(-2, 2)),
        hint=(
            "Multiply each input by its own weight, add the products with np.sum, and add the "
            "bias once."
        ),
        mistakes=slips(
            Slip(
                "The bias is missing.",
                lambda inputs, weights, bias: 1 / (1 + np.exp(-np.sum(weights * inputs))),
            ),
            Slip(
                "The bias goes in once, outside the sum.",
                lambda inputs, weights, bias: 1 / (1 + np.exp(-np.sum(weights * inputs + bias))),
            ),
        ),
    ),
    Exercise(
        slope_by_nudging,
        inputs=[(np.square, 3.0, 0.1), (np.exp, 0.0, 0.01), (np.sin, 1.0, 0.05)],
        draw=lambda dice: (
            [np.exp, np.sin, np.log, np.sqrt][dice.whole(0, 3)],
            dice.number(0.5, 3),
            dice.number(0.05, 0.3),
        ),
        hint="Rise over run, from w - h to w + h. How long is the run?",
        mistakes=slips(
            Slip(
                "From w - h to w + h is a run of 2h.",
                lambda f, w, h: (f(w + h) - f(w - h)) / h,
            ),
            Slip(
                "That looks to one side only, which is less accurate.",
                lambda f, w, h: (f(w + h) - f(w)) / h,
            ),
        ),
    ),
    Exercise(
        highest_output,
        inputs=[
            (0.5, np.array([1.0, 2.0])),
            (-1.0, np.array([3.0, -2.0, 0.5])),
            (2.0, np.array([-1.0])),
        ],
        draw=lambda dice: (dice.number(-2, 2), dice.numbers(-3, 3)),
        hint=(
            "A node with a positive weight helps most at 1, and one with a negative weight at 0. "
            "Try np.maximum."
        ),
        mistakes=slips(
            Slip(
                "A node with a negative weight does best to stay at 0.",
                lambda bias, weights: bias + np.sum(weights),
            ),
            Slip(
                "A node cannot go below 0, so a negative weight can never add anything.",
                lambda bias, weights: bias + np.sum(np.abs(weights)),
            ),
        ),
    ),
]


def closer_but_worse() -> tuple[cl.NeuralNet, cl.NeuralNet]:
    modest = cl.NeuralNet(lags=7, nodes=1, decay=0.1, repeats=5)
    greedy = cl.NeuralNet(lags=14, nodes=6, decay=0.0, repeats=1)
    return modest, greedy


def _misses(method: object) -> tuple[float, float]:
    """On the last eight weeks that it saw, and on the next two."""
    if not isinstance(method, cl.NeuralNet):
        raise CovidLabError("One of these is no network. Return two of cl.NeuralNet(...).")
    poland = cl.load("Poland")
    fit = method.fit(poland.between("2020-04-01", "2020-06-30"))
    if len(fit.residuals) < 56:
        raise CovidLabError("Each network needs to fit all eight weeks. Leave its window alone.")
    past = fit.residuals.tail(56).abs().mean()
    future = mae(fit.forecast(14).point, poland.daily)
    return past, future


def judge(answer: StudentFunction) -> Achieved:
    modest, greedy = parts_of(answer(), "modest, greedy")
    modest_past, modest_future = _misses(modest)
    greedy_past, greedy_future = _misses(greedy)
    return Achieved(
        greedy_past <= modest_past / 3 and greedy_future >= 1.5 * modest_future,
        f"The modest one misses the past by {modest_past:,.0f} and the future by "
        f"{modest_future:,.0f}; the greedy one by {greedy_past:,.0f} and {greedy_future:,.0f}. It "
        "needs to be three times as close to the past, and half as far again from the future.",
    )


TASK = Task(
    closer_but_worse,
    judge,
    "Few weights, decay and averaging many repeats each hold a network back from noise.",
)
