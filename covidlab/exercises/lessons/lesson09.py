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
    z = bias + np.sum(weights * inputs)
    return 1 / (1 + np.exp(-z))


def slope_by_nudging(f: Callable[[float], float], w: float, h: float) -> float:
    return (f(w + h) - f(w - h)) / (2 * h)


def train_by_nudging(
    loss: Callable[[np.ndarray], float], weights: np.ndarray, rate: float, steps: int
) -> np.ndarray:
    for _ in range(steps):
        slopes = np.zeros(len(weights))
        for i in range(len(weights)):
            nudge = np.zeros(len(weights))
            nudge[i] = 0.001
            slopes[i] = (loss(weights + nudge) - loss(weights - nudge)) / 0.002
        weights = weights - rate * slopes
    return weights


def network_output(
    inputs: np.ndarray, weights: np.ndarray, biases: np.ndarray, v: np.ndarray, base: float
) -> float:
    output = base
    for i in range(len(biases)):
        z = biases[i] + np.sum(weights[i] * inputs)
        activity = 1 / (1 + np.exp(-z))
        output = output + v[i] * activity
    return output


def highest_output(bias: float, weights: np.ndarray) -> float:
    return bias + np.sum(np.maximum(weights, 0))


def _moved_one_by_one(
    loss: Callable[[np.ndarray], float], weights: np.ndarray, rate: float, steps: int
) -> np.ndarray:
    for _ in range(steps):
        for i in range(len(weights)):
            weights[i] = train_by_nudging(loss, weights, rate, 1)[i]
    return weights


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
                "Put the run in brackets: / 2 * h divides by 2 and then multiplies by h.",
                lambda f, w, h: (f(w + h) - f(w - h)) / 2 * h,
            ),
            Slip(
                "That looks to one side only, which is less accurate.",
                lambda f, w, h: (f(w + h) - f(w)) / h,
            ),
        ),
    ),
    Exercise(
        train_by_nudging,
        # Nudging to both sides gives these losses' slopes exactly, whatever the size of the nudge.
        inputs=[
            (np.prod, np.array([2.0, 3.0]), 0.1, 1),
            (np.prod, np.array([2.0, 3.0]), 0.1, 3),
            (np.var, np.array([5.0, 9.0, 19.0]), 0.5, 4),
        ],
        draw=lambda dice: (np.var, dice.numbers(5, 20), dice.share(), dice.whole(1, 5)),
        hint=(
            "You need a loop over the steps, and inside it a loop over the weights, which fills "
            "an array of slopes. Make a fresh nudge for each weight. After the inner loop, "
            "weights = weights - rate * slopes."
        ),
        tolerance=1e-3,
        mistakes=slips(
            Slip(
                "That goes uphill. Subtract the rate times the slopes.",
                lambda loss, weights, rate, steps: train_by_nudging(loss, weights, -rate, steps),
            ),
            Slip(
                "The slopes are twice too large. From below to above is a run of two nudges.",
                lambda loss, weights, rate, steps: train_by_nudging(loss, weights, 2 * rate, steps),
            ),
            Slip(
                "Only one step is taken. Is the return inside the loop?",
                lambda loss, weights, rate, steps: train_by_nudging(loss, weights, rate, 1),
            ),
            Slip("Find all the slopes first, and only then move the weights.", _moved_one_by_one),
        ),
    ),
    Exercise(
        network_output,
        inputs=[
            (
                np.array([0.0]),
                np.array([[3.0], [3.0]]),
                np.array([3.0, -3]),
                np.array([1.0, -1]),
                0,
            ),
            (np.array([2.0, 1]), np.array([[1.5, -1]]), np.array([-1.0]), np.array([10.0]), 5),
        ],
        draw=lambda dice: (
            dice.numbers(-1, 1, 3),
            dice.numbers(-2, 2, 3 * dice.length).reshape(-1, 3),
            dice.numbers(-2, 2),
            dice.numbers(-2, 2),
            dice.number(-2, 2),
        ),
        hint=(
            "Start a total at base. For each i in range(len(biases)), find the activity of the "
            "node with weights[i] and biases[i], and add v[i] times it."
        ),
        mistakes=slips(
            Slip(
                "The base is missing.",
                lambda inputs, weights, biases, v, base: network_output(
                    inputs, weights, biases, v, 0
                ),
            ),
            Slip(
                "Put each node's sum through the logistic function before you use it.",
                lambda inputs, weights, biases, v, base: base + v @ (biases + weights @ inputs),
            ),
            Slip(
                "Only the hidden nodes are squashed. The output is a plain sum.",
                lambda *arguments: 1 / (1 + np.exp(-network_output(*arguments))),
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
    greedy = cl.NeuralNet(lags=10, nodes=6, decay=0.0, repeats=1)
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
