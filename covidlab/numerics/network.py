"""A network with one hidden layer of logistic nodes and a linear output.

All of a network's weights lie in one row: for each node its bias and input weights, then the
output's bias and weights. Several rows are several networks, which run and train side by side.
"""

import numpy as np

from covidlab.numerics import Numbers


def weight_count(inputs: int, nodes: int) -> int:
    return nodes * (inputs + 1) + nodes + 1


def unpack(weights: np.ndarray, inputs: int) -> tuple[np.ndarray, np.ndarray]:
    """The hidden layer (networks by nodes by 1 + inputs) and the output (networks by 1 + nodes)."""
    nodes = (weights.shape[1] - 1) // (inputs + 2)
    hidden = weights[:, : -nodes - 1].reshape(-1, nodes, inputs + 1)
    output = weights[:, -nodes - 1 :]
    return hidden, output


def logistic(z: Numbers) -> np.ndarray:
    """1 / (1 + exp(-z)). Written with tanh, it cannot overflow."""
    return (1 + np.tanh(z / 2)) / 2


def forward(weights: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Outputs (networks by rows of x), and the nodes' activities (networks by nodes by rows)."""
    hidden, output = unpack(weights, x.shape[1])
    node_bias, node_weights = hidden[..., :1], hidden[..., 1:]
    activity = logistic(node_bias + node_weights @ x.T)
    output_bias, output_weights = output[:, :1], output[:, None, 1:]
    return output_bias + (output_weights @ activity)[:, 0], activity


def loss(weights: np.ndarray, x: np.ndarray, y: np.ndarray, decay: float) -> np.ndarray:
    """Summed squared error, plus `decay` times the summed squared weights."""
    outputs, _ = forward(weights, x)
    return ((outputs - y) ** 2).sum(axis=1) + decay * (weights**2).sum(axis=1)


def gradient(
    weights: np.ndarray, x: np.ndarray, y: np.ndarray, decay: float
) -> tuple[np.ndarray, np.ndarray]:
    """The slope of the loss along each weight, and Gauss and Newton's estimate of its curvature."""
    outputs, activity = forward(weights, x)
    effects = _effects(weights, x, activity)
    errors = (outputs - y)[..., None]
    slope = 2 * (effects @ errors)[..., 0] + 2 * decay * weights
    curvature = 2 * effects @ effects.swapaxes(1, 2) + 2 * decay * np.eye(weights.shape[1])
    return slope, curvature


def _effects(weights: np.ndarray, x: np.ndarray, activity: np.ndarray) -> np.ndarray:
    """How each weight moves each output, by the chain rule: networks by weights by rows of x."""
    _, output = unpack(weights, x.shape[1])
    through_node = output[:, 1:, None] * activity * (1 - activity)
    node_inputs = np.vstack([np.ones(len(x)), x.T])  # a bias is the weight of an input of 1
    of_hidden = (through_node[:, :, None, :] * node_inputs).reshape(len(weights), -1, len(x))
    of_output_bias = np.ones_like(activity[:, :1])
    return np.concatenate([of_hidden, of_output_bias, activity], axis=1)


def train(
    weights: np.ndarray, x: np.ndarray, y: np.ndarray, decay: float, steps: int = 400
) -> tuple[np.ndarray, np.ndarray]:
    """Go downhill by Levenberg and Marquardt's rule. Returns the weights, and which settled.

    A step that helps makes the next one bolder. One that does not is undone, and the next is more
    cautious.
    """
    weights = weights.copy()
    losses = loss(weights, x, y, decay)
    caution = np.ones(len(weights))
    settled = np.zeros(len(weights), bool)
    for _ in range(steps):
        if settled.all():
            break
        busy = np.flatnonzero(~settled)
        slope, curvature = gradient(weights[busy], x, y, decay)
        curvature += caution[busy, None, None] * np.eye(weights.shape[1])
        trial = weights[busy] - np.linalg.solve(curvature, slope[..., None])[..., 0]

        gain = losses[busy] - loss(trial, x, y, decay)
        settled[busy] = np.abs(gain) <= 1e-6 * losses[busy] + 1e-10
        helped = gain > 0
        weights[busy[helped]] = trial[helped]
        losses[busy[helped]] -= gain[helped]
        caution[busy] = np.maximum(caution[busy] * np.where(helped, 0.4, 4), 1e-6)
    return weights, settled
