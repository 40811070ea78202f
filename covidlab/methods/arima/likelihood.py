"""The exact likelihood of an ARIMA model, quick enough to use inside the search.

The rough fit supposes that nothing happened before the first day. Here what the earlier days left
behind is one more unknown, whose usual size follows from the model. That gives the same likelihood
as statsmodels' Kalman filter, in a few matrix products instead of a step for each day.
"""

import numpy as np

from covidlab.methods.arima.model import Orders, is_stable, polynomials, rough_errors
from covidlab.methods.arima.orders import aicc, normal_log_likelihood

MOST_STEPS = 6  # the rough fit is already near the top
HOPELESS = 1e3  # an error far beyond any real one, since the counts have been scaled to about 1


def _leftover_root(ar: np.ndarray, ma: np.ndarray) -> np.ndarray:
    """A square root of the covariance of what the past adds to each of the first few days."""
    size = max(len(ar), len(ma), 2) - 1
    ar_weights = np.zeros(size)
    ar_weights[: len(ar) - 1] = ar[1:]
    ma_weights = np.zeros(size)
    ma_weights[: len(ma) - 1] = ma[1:]
    carry = np.eye(size, k=1)
    carry[:, 0] -= ar_weights
    covariance = np.outer(ma_weights - ar_weights, ma_weights - ar_weights)
    for _ in range(10):  # each round reaches twice as far back: 1,024 days in all
        covariance = covariance + carry @ covariance @ carry.T
        carry = carry @ carry
    return np.linalg.cholesky(covariance + 1e-9 * np.eye(size))


def exact_errors(w: np.ndarray, orders: Orders, coefficients: np.ndarray) -> np.ndarray:
    """Errors scaled so that the least sum of their squares is the greatest likelihood."""
    from scipy.signal import lfilter

    ar, ma = polynomials(orders, coefficients)
    root = _leftover_root(ar, ma)
    size = len(root)
    pushes = np.zeros((len(w), size))
    pushes[:size] = root[: len(w)]
    effects = lfilter([1.0], ma, pushes, axis=0)

    errors = rough_errors(w, orders, coefficients)
    normal = np.eye(size) + effects.T @ effects
    leftovers = np.linalg.solve(normal, effects.T @ errors)
    _, log_determinant = np.linalg.slogdet(normal)
    price = np.exp(log_determinant / (2 * len(w)))  # for not knowing the leftovers
    return price * np.concatenate([errors - effects @ leftovers, leftovers])


def exact_aicc(w: np.ndarray, orders: Orders, coefficients: np.ndarray) -> float:
    """The AICc of these coefficients."""
    n = len(w)
    mean_square = np.sum(exact_errors(w, orders, coefficients) ** 2) / n
    return aicc(normal_log_likelihood(mean_square, n), orders, n)


def polish(w: np.ndarray, orders: Orders, start: np.ndarray) -> np.ndarray:
    """The most likely stable coefficients that a climb from the stable `start` meets.

    The top is often on the very edge of stability. Throwing such a model away would send the
    search on through dozens of its neighbours, which have the same fault.
    """
    from scipy.optimize import leastsq

    if orders.size == 0:
        return start
    rows = len(exact_errors(w, orders, start))
    visited = []

    def errors(coefficients: np.ndarray) -> np.ndarray:
        try:
            found = exact_errors(w, orders, coefficients)
        except np.linalg.LinAlgError:
            return np.full(rows, HOPELESS)
        if not np.isfinite(found).all():
            return np.full(rows, HOPELESS)
        visited.append((found @ found, coefficients.copy()))
        return found

    effort = MOST_STEPS * (orders.size + 1)
    leastsq(errors, start, ftol=1e-4, maxfev=effort, factor=0.5, epsfcn=1e-12, full_output=True)
    best_first = sorted(visited, key=lambda visit: visit[0])
    for _, coefficients in best_first:
        if is_stable(orders, coefficients):
            return coefficients
    return start
