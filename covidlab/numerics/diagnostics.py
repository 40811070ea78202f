"""Have the chains mixed? Rank-based R-hat and effective sample size (Vehtari et al. 2021).

Each function takes one parameter's draws, as chains by steps.
"""

import numpy as np

NO_VARIANCE = 1e-20  # any less means that the chains never moved


def r_hat(draws: np.ndarray) -> float:
    """How much wider all the chains are than each one. 1 is agreement; over 1.05 is not."""
    halves = _halves(draws)
    # Chains may agree on the middle and yet disagree on how far to stray from it.
    distances = np.abs(halves - np.median(halves))
    return max(_widening(halves), _widening(distances))


def effective_size(draws: np.ndarray) -> float:
    """How many independent draws would tell us as much."""
    z = _normal_scores(_halves(draws))
    within, overall = _variances(z)
    if overall < NO_VARIANCE:
        return 1.0
    correlation = 1 - (within - _autocovariance(z)) / overall
    correlation[0] = 1
    fewest_steps = 1 / np.log10(z.size)
    return float(z.size / max(_steps_per_draw(correlation), fewest_steps))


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
    scores = ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))
    return scores[which].reshape(draws.shape)


def _variances(z: np.ndarray) -> tuple[float, float]:
    """Within a chain, and over all the chains."""
    steps = z.shape[1]
    within = z.var(axis=1, ddof=1).mean()
    between = z.mean(axis=1).var(ddof=1)
    return within, within * (steps - 1) / steps + between


def _widening(draws: np.ndarray) -> float:
    """The standard deviation over all the chains, divided by that within one."""
    within, overall = _variances(_normal_scores(draws))
    if within > NO_VARIANCE:
        return float(np.sqrt(overall / within))
    return np.inf


def _autocovariance(z: np.ndarray) -> np.ndarray:
    """At each lag from 0, averaged over the chains. The Fourier transform does all lags at once."""
    steps = z.shape[1]
    offsets = z - z.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(offsets, 2 * steps)) ** 2
    products = np.fft.irfft(spectrum)[:, :steps]
    return products.mean(axis=0) / steps


def _steps_per_draw(correlation: np.ndarray) -> float:
    """Geyer's rule: add up the correlations in pairs, while the pairs stay positive and falling."""
    pair_count = (len(correlation) - 1) // 2
    pairs = correlation[: 2 * pair_count].reshape(-1, 2).sum(axis=1)
    not_positive = np.flatnonzero(pairs <= 0)
    kept = not_positive[0] if len(not_positive) else len(pairs) - 1
    falling = np.minimum.accumulate(pairs[:kept])
    return 2 * falling.sum() - 1 + max(correlation[2 * kept], 0)
