"""Have the chains mixed? Rank-based R-hat and effective sample size (Vehtari et al. 2021).

Each function takes one parameter's draws, as chains by steps.
"""

import numpy as np


def _halves(draws: np.ndarray) -> np.ndarray:
    """Each chain as two, so that a chain that drifts disagrees with itself."""
    draws = np.atleast_2d(draws)
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Ranks, stretched to a bell curve, so that a long tail cannot hide a disagreement."""
    from scipy.special import ndtri

    _, which, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def _variances(z: np.ndarray) -> tuple[float, float]:
    """Within a chain, and over all the chains."""
    within, steps = z.var(axis=1, ddof=1).mean(), z.shape[1]
    return within, within * (steps - 1) / steps + z.mean(axis=1).var(ddof=1)


def r_hat(draws: np.ndarray) -> float:
    """How much wider all the chains are than each one. 1 is agreement; over 1.05 is not."""
    halves = _halves(draws)
    pairs = [_variances(_normal_scores(z)) for z in (halves, np.abs(halves - np.median(halves)))]
    return float(max(np.sqrt(overall / within) if within > 1e-20 else np.inf for within, overall in pairs))


def effective_size(draws: np.ndarray) -> float:
    """How many independent draws would tell us as much."""
    z = _normal_scores(_halves(draws))
    (within, overall), steps = _variances(z), z.shape[1]
    if overall < 1e-20:
        return 1.0
    spectrum = np.abs(np.fft.rfft(z - z.mean(axis=1, keepdims=True), 2 * steps)) ** 2
    correlation = 1 - (within - np.fft.irfft(spectrum)[:, :steps].mean(axis=0) / steps) / overall
    correlation[0] = 1
    # Geyer's rule: add up the correlations in pairs, for as long as the pairs stay positive and falling.
    pairs = correlation[: (steps - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    steps_per_draw = 2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + max(correlation[2 * kept], 0)
    return float(z.size / max(steps_per_draw, 1 / np.log10(z.size)))
