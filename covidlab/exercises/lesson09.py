from collections.abc import Callable

import numpy as np

from covidlab.exercises.marking import Exercise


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
        [(np.array([1.0, -2.0]), np.array([0.5, 0.3]), 1.0), (np.array([0.2, 0.4, 1.0]), np.array([2, -1, 1]), -0.5)],
        "Multiply each input by its own weight, add the products with np.sum, and add the bias once.",
        {
            "The bias is missing.": lambda x, w, bias: 1 / (1 + np.exp(-np.sum(w * x))),
            "The bias goes in once, outside the sum.": lambda x, w, bias: 1 / (1 + np.exp(-np.sum(w * x + bias))),
        },
    ),
    Exercise(
        slope_by_nudging,
        [(np.square, 3.0, 0.1), (np.exp, 0.0, 0.01), (np.sin, 1.0, 0.05)],
        "Rise over run, from w - h to w + h. How long is the run?",
        {
            "From w - h to w + h is a run of 2h.": lambda f, w, h: (f(w + h) - f(w - h)) / h,
            "That looks to one side only, which is less accurate.": lambda f, w, h: (f(w + h) - f(w)) / h,
        },
    ),
    Exercise(
        highest_output,
        [(0.5, np.array([1.0, 2.0])), (-1.0, np.array([3.0, -2.0, 0.5])), (2.0, np.array([-1.0]))],
        "A node with a positive weight helps most at 1, and one with a negative weight at 0. Try np.maximum.",
        {
            "A node with a negative weight does best to stay at 0.": lambda bias, weights: bias + np.sum(weights),
            "A node cannot go below 0, so a negative weight can never add anything.":
                lambda bias, weights: bias + np.sum(np.abs(weights)),
        },
    ),
]
