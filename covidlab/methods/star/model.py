"""Smooth-transition autoregression: a rule for quiet days, one for busy days, and a dial between.

    X(t) = (1 - φ) (a₀ + a₁ X(t-1) + ... + aₚ X(t-p)) + φ (b₀ + b₁ X(t-1) + ... + bₚ X(t-p))
    φ = 1 / (1 + exp(-α (X(t-d) - c)))

X(t) is the count on day t. Each rule is a *regime*: the a's are the low one and the b's the high
one. The dial φ turns from 0 to 1 as X(t-d) rises past c.

After Chen et al. (2021), who leave the threshold c out.
"""

from collections.abc import Sequence

import numpy as np

from covidlab.numerics import Numbers
from covidlab.numerics.network import logistic


def transition(x: Numbers, alpha: Numbers, threshold: Numbers) -> np.ndarray:
    """φ, the weight of the high regime. It is a half at the threshold."""
    return logistic(alpha * (x - threshold))


def design_of(inputs: np.ndarray, p: int, d: int, alpha: Numbers, c: Numbers) -> np.ndarray:
    """A column for each coefficient: the low regime's constant and lags, then the high regime's.

    There is a row for each row of `inputs`, so that design @ coefficients is the model's X(t).
    With p = 1, a row is [1 - φ, (1 - φ) X(t-1), φ, φ X(t-1)].

    If α and c are columns of trial values, the answer is a stack: trials by days by coefficients.
    """
    signal = inputs[:, d - 1]  # X(t-d)
    phi = transition(signal, alpha, c)[..., None]  # the new last axis lets φ multiply a whole row
    columns = np.column_stack([np.ones(len(inputs)), inputs[:, :p]])
    return np.concatenate([(1 - phi) * columns, phi * columns], axis=-1)


def growth_of(lags: Sequence[float]) -> float:
    """What one regime, left to itself, multiplies a deviation by each day. `lags` is a₁ to aₚ.

    Put a deviation of λᵗ into X(t) = a₁ X(t-1) + ... + aₚ X(t-p), and λ must be a root of
    λᵖ - a₁ λᵖ⁻¹ - ... - aₚ. In time the largest root outgrows the others. With p = 1 it is a₁.
    """
    roots = np.roots([1, *np.negative(lags)])
    return np.abs(roots).max()
