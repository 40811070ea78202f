"""A network with one hidden layer of logistic nodes and a linear output.

All of a network's weights lie in one row: for each node its bias and input weights, then the output's bias
and weights. Several rows are several networks, which are run and trained side by side.
"""

import numpy as np


def weight_count(inputs: int, nodes: int) -> int:
    return nodes * (inputs + 1) + nodes + 1


def unpack(weights: np.ndarray, inputs: int) -> tuple[np.ndarray, np.ndarray]:
    """The hidden layer (networks by nodes by 1 + inputs) and the output (networks by 1 + nodes)."""
    nodes = (weights.shape[1] - 1) // (inputs + 2)
    return weights[:, : -nodes - 1].reshape(-1, nodes, inputs + 1), weights[:, -nodes - 1 :]


def forward(weights: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Outputs (networks by rows of x), and the nodes' activities (networks by nodes by rows)."""
    hidden, output = unpack(weights, x.shape[1])
    activity = (1 + np.tanh((hidden[..., :1] + hidden[..., 1:] @ x.T) / 2)) / 2  # the logistic function
    return output[:, :1] + (output[:, None, 1:] @ activity)[:, 0], activity


def loss(weights: np.ndarray, x: np.ndarray, y: np.ndarray, decay: float) -> np.ndarray:
    """Summed squared error, plus `decay` times the summed squared weights."""
    return ((forward(weights, x)[0] - y) ** 2).sum(axis=1) + decay * (weights**2).sum(axis=1)


def gradient(weights: np.ndarray, x: np.ndarray, y: np.ndarray, decay: float) -> tuple[np.ndarray, np.ndarray]:
    """The slope of the loss along each weight, by the chain rule, and an estimate of its curvature."""
    outputs, activity = forward(weights, x)
    output = unpack(weights, x.shape[1])[1]
    through_node = output[:, 1:, None] * activity * (1 - activity)
    by_hidden = through_node[:, :, None, :] * np.vstack([np.ones(len(x)), x.T])
    pieces = [by_hidden.reshape(len(weights), -1, len(x)), np.ones_like(activity[:, :1]), activity]
    effect = np.concatenate(pieces, axis=1)  # how each weight moves each output
    slope = 2 * (effect @ (outputs - y)[..., None])[..., 0] + 2 * decay * weights
    return slope, 2 * effect @ effect.swapaxes(1, 2) + 2 * decay * np.eye(weights.shape[1])


def train(
    weights: np.ndarray, x: np.ndarray, y: np.ndarray, decay: float, steps: int = 400
) -> tuple[np.ndarray, np.ndarray]:
    """Go downhill by Levenberg and Marquardt's rule. Returns the weights, and which networks settled.

    A step that helps makes the next one bolder; one that does not is undone, and the next is more cautious.
    """
    weights, caution = weights.copy(), np.ones(len(weights))
    losses, settled = loss(weights, x, y, decay), np.zeros(len(weights), bool)
    for _ in range(steps):
        if not (busy := np.flatnonzero(~settled)).size:
            break
        slope, curvature = gradient(weights[busy], x, y, decay)
        curvature += caution[busy, None, None] * np.eye(weights.shape[1])
        trial = weights[busy] - np.linalg.solve(curvature, slope[..., None])[..., 0]
        gain = losses[busy] - loss(trial, x, y, decay)
        settled[busy] = np.abs(gain) <= 1e-6 * losses[busy] + 1e-10
        better = gain > 0
        weights[busy[better]] = trial[better]
        losses[busy[better]] -= gain[better]
        caution[busy] = np.maximum(caution[busy] * np.where(better, 0.4, 4), 1e-6)
    return weights, settled
