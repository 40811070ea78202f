"""Estimating an ARIMA model's coefficients by maximum likelihood.

`w` is the differenced counts, divided by their typical size.
"""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.errors import CovidLabError
from covidlab.methods.arima.likelihood import exact_aicc, polish
from covidlab.methods.arima.model import Orders
from covidlab.methods.arima.orders import RoughFit, aicc, rough_fit

if TYPE_CHECKING:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

FINALISTS = 3


class Estimate(NamedTuple):
    orders: Orders
    aicc: float
    coefficients: np.ndarray
    converged: bool


Choice = tuple[Estimate, pd.DataFrame]
"""The model that was chosen, and the AICc of each that was tried."""


def sarimax(w: np.ndarray, orders: Orders) -> "SARIMAX":
    """statsmodels' form of the model. It is told of no differences, since `w` has had them."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    period = WEEK if orders.P or orders.Q else 0
    constant = pd.DataFrame({"const": np.ones(len(w))}) if orders.constant else None
    return SARIMAX(
        w,
        exog=constant,
        order=(orders.p, 0, orders.q),
        seasonal_order=(orders.P, 0, orders.Q, period),
        concentrate_scale=True,
    )


def best_of(w: np.ndarray, tried: dict[Orders, RoughFit]) -> Choice:
    """Estimate the best few of the rough fits exactly, and choose among those."""
    ranked = sorted(tried, key=lambda orders: tried[orders].aicc)
    finalists = []
    for orders in ranked[:FINALISTS]:
        rough = tried[orders]
        if np.isfinite(rough.aicc):
            with suppress(np.linalg.LinAlgError):
                finalists.append(finalist(w, orders, rough.coefficients))
    if not finalists:
        raise _not_estimated(ranked[0])
    best = min(finalists, key=lambda estimate: estimate.aicc)
    rough_aiccs = {orders: tried[orders].aicc for orders in ranked}
    return best, _table(rough_aiccs, finalists)


def finalist(w: np.ndarray, orders: Orders, start: np.ndarray) -> Estimate:
    """The most likely of the stable models with these orders."""
    coefficients = polish(w, orders, start)
    return Estimate(orders, exact_aicc(w, orders, coefficients), coefficients, converged=True)


def as_given(w: np.ndarray, orders: Orders) -> Choice:
    """The orders that were asked for."""
    rough = rough_fit(w, orders)
    start = rough.coefficients if np.isfinite(rough.aicc) else np.zeros(orders.size)
    estimate = _by_statsmodels(w, orders, start)
    if not np.isfinite(estimate.aicc):
        raise _not_estimated(orders)
    return estimate, _table({orders: rough.aicc}, [estimate])


def _by_statsmodels(w: np.ndarray, orders: Orders, start: np.ndarray) -> Estimate:
    """It is slower than `finalist`, but can go right to the edge of stability."""
    model = sarimax(w, orders)
    coefficients = start
    converged = True
    try:
        if orders.size > 0:
            effort = {"maxiter": 100, "factr": 1e9, "low_memory": True}
            result = model.fit(start, disp=False, cov_type="none", **effort)
            coefficients = np.asarray(result.params)
            converged = result.mle_retvals["converged"]
        log_likelihood = model.loglike(coefficients)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise _not_estimated(orders) from error
    return Estimate(orders, aicc(log_likelihood, orders, len(w)), coefficients, converged)


def unvarying(w: np.ndarray, d: int, D: int) -> Choice:
    """Where every entry of `w` is the same, there is at most a constant to find."""
    has_constant = bool(w.any())
    orders = Orders(0, d, 0, 0, D, 0, has_constant)
    coefficients = np.full(orders.size, w[0])
    return Estimate(orders, 0.0, coefficients, converged=True), pd.DataFrame()


def _not_estimated(orders: Orders) -> CovidLabError:
    return CovidLabError(
        f"ARIMA{orders} could not be estimated on these counts. Try a simpler order."
    )


def _table(rough: dict[Orders, float], finalists: list[Estimate]) -> pd.DataFrame:
    exact = {estimate.orders: estimate.aicc for estimate in finalists}
    columns = {
        "rough AICc": list(rough.values()),
        "AICc": [exact.get(orders, np.nan) for orders in rough],
    }
    return pd.DataFrame(columns, [str(orders) for orders in rough]).replace(np.inf, np.nan)
