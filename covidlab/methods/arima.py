"""ARIMA: difference the counts, then explain each change by earlier changes and earlier surprises."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods import arima_search as search
from covidlab.methods.arima_exact import exact_aicc, polish
from covidlab.methods.arima_search import WEEK, Orders
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated

FINALISTS = 3


class Estimate(NamedTuple):
    orders: Orders
    aicc: float
    coefficients: np.ndarray
    converged: bool


@dataclass(frozen=True)
class ARIMA(Method):
    """ARIMA(p, d, q)(P, D, Q)₇, estimated by maximum likelihood.

    order: (p, d, q). None searches for it, and for the weekly part too unless `seasonal` is False.
    seasonal_order: (P, D, Q), to go with a given `order`. Left out, there is no weekly part.
    constant: a mean, or a drift after one difference. By default it is searched for; a given order has it
        only when nothing is differenced.
    log: model log(1 + count). window: fit only the last so many days.
    """

    order: tuple[int, ...] | None = None
    seasonal_order: tuple[int, ...] | None = None
    seasonal: bool = True
    constant: bool | None = None
    log: bool = False
    window: int | None = None

    @property
    def _needs_weekdays(self) -> bool:
        return self.seasonal if self.order is None else any(self.seasonal_order or ())

    def _check(self) -> None:
        for name, limits in [("order", (6, 2, 6)), ("seasonal_order", (2, 1, 2))]:
            if (value := getattr(self, name)) is None:
                continue
            extras = [()] if name == "order" else [(), (WEEK,)]  # statsmodels writes the period fourth
            if not isinstance(value, tuple | list) or len(value) < 3 or tuple(value[3:]) not in extras:
                raise CovidLabError(f"{name} is {value!r}. Give three whole numbers, such as (1, 1, 0).")
            for number, limit in zip(value, limits):
                check_number(f"A number in {name}", number, 0, limit, whole=True)
            object.__setattr__(self, name, tuple(value[:3]))
        if any(self.seasonal_order or ()) and not (self.order and self.seasonal):
            raise CovidLabError("seasonal_order needs an order too, and seasonal=True. Give both orders, or neither.")
        check_choice("seasonal", self.seasonal, [True, False])
        check_choice("constant", self.constant, [True, False, None])
        check_choice("log", self.log, [True, False])
        check_optional("window", self.window, 7, whole=True)

    def _fit(self, cases: Cases) -> "ARIMAFit":
        import statsmodels.tsa.api  # noqa: F401 (on import it turns its warnings on, so import it first)

        cases = cases.tail(self.window)
        cases = cases.repaired() if self.log else cases
        y = np.log1p(cases.daily.to_numpy()) if self.log else cases.daily.to_numpy()
        with warnings.catch_warnings(action="ignore"):
            base = self._differencing(cases, y)
            w = np.convolve(y, search.differencing(base.d, base.D), "valid")
            scale = float(np.sqrt(np.mean(w**2)))
            best, candidates = self._choose(w / (scale or 1), base)
            model = _model(w / (scale or 1), best.orders)
            filtered = model.filter(best.coefficients, cov_type="none", low_memory=True)
        # The search saw scaled counts. This puts its criterion back on the counts' own scale.
        shift = 2 * len(w) * np.log(scale or 1)
        errors = scale * np.asarray(filtered.resid)
        fitted = y[len(y) - len(w) :] - errors
        params: dict[str, float] = dict(zip("pdqPDQ", best.orders))
        params |= dict(zip(model.param_names, best.coefficients.tolist()))
        if best.orders.constant:
            params["const"] *= scale
        params |= {"sigma": scale * float(np.sqrt(filtered.scale)), "aicc": float(best.aicc + shift)}
        troubles: tuple[str, ...] = ()
        if not best.converged:
            troubles = (f"The estimate of ARIMA{best.orders} did not converge. Try a simpler order.",)
        return ARIMAFit(
            method=self,
            cases=cases,
            params=params,
            fitted=dated(np.expm1(fitted) if self.log else fitted, cases),
            notes=troubles,
            troubles=troubles,
            orders=best.orders,
            candidates=candidates + shift,
            _y=y,
            _scale=scale,
            _filtered=filtered,
        )

    def _differencing(self, cases: Cases, y: np.ndarray) -> Orders:
        """The given orders, or else d and D by test."""
        self._need_days(cases, 7)
        if self.order:
            (p, d, q), (P, D, Q) = self.order, self.seasonal_order or (0, 0, 0)
            orders = Orders(p, d, q, P, D, Q, d + D == 0 if self.constant is None else self.constant)
            self._need_days(cases, d + WEEK * (D + max(P, Q)) + 2 * orders.size + 4)
            return orders
        D = search.weekly_differences(y) if self.seasonal and self.seasonal_order is None else 0
        return Orders(0, search.daily_differences(np.convolve(y, search.differencing(0, D), "valid")), 0, 0, D, 0)

    def _choose(self, w: np.ndarray, base: Orders) -> tuple[Estimate, pd.DataFrame]:
        """Screen the candidates roughly, and estimate the best few exactly."""
        if np.ptp(w) < 1e-9:  # nothing varies, so there is nothing to estimate
            orders = Orders(0, base.d, 0, 0, base.D, 0, bool(w.any()))
            return Estimate(orders, 0.0, w[: orders.constant], True), pd.DataFrame()
        if self.order:
            return _given(w, base)
        constants = [False, True] if base.d + base.D < 2 else [False]
        if self.constant is not None:
            constants = [self.constant]
        seasonal = self.seasonal and self.seasonal_order is None
        tried = search.stepwise(w, base.d, base.D, seasonal, constants)
        ranked = sorted(tried, key=lambda orders: tried[orders][0])
        finalists = []
        for orders in ranked[:FINALISTS]:
            rough_aicc, start = tried[orders]
            if np.isfinite(rough_aicc):
                with suppress(np.linalg.LinAlgError):
                    finalists.append(_estimate(w, orders, start))
        if not finalists:
            raise _not_estimated(ranked[0])
        rough = {orders: tried[orders][0] for orders in ranked}
        return min(finalists, key=lambda estimate: estimate.aicc), _table(rough, finalists)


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


def _model(w: np.ndarray, orders: Orders) -> Any:
    """statsmodels' SARIMAX, for the differenced counts over their typical size."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    weekly = (orders.P, 0, orders.Q, WEEK if orders.P + orders.Q else 0)
    mean = pd.DataFrame({"const": np.ones(len(w))}) if orders.constant else None
    return SARIMAX(w, mean, order=(orders.p, 0, orders.q), seasonal_order=weekly, concentrate_scale=True)


def _estimate(w: np.ndarray, orders: Orders, start: np.ndarray) -> Estimate:
    """A finalist of the search, by maximum likelihood among the stable models."""
    coefficients = polish(w, orders, start)
    return Estimate(orders, exact_aicc(w, orders, coefficients), coefficients, converged=True)


def _given(w: np.ndarray, orders: Orders) -> tuple[Estimate, pd.DataFrame]:
    """The orders that were asked for, by statsmodels, which can go to the edge of stability."""
    rough_aicc, coefficients = search.rough_fit(w, orders)
    if not np.isfinite(rough_aicc):
        coefficients = np.zeros(orders.size)
    model = _model(w, orders)
    converged = True
    try:
        if orders.size:
            effort = {"maxiter": 100, "factr": 1e9, "low_memory": True}
            result = model.fit(coefficients, disp=False, cov_type="none", **effort)
            coefficients = np.asarray(result.params)
            converged = result.mle_retvals["converged"]
        aicc = search.aicc(model.loglike(coefficients), orders, len(w))
    except (np.linalg.LinAlgError, ValueError) as error:
        raise _not_estimated(orders) from error
    if not np.isfinite(aicc):
        raise _not_estimated(orders)
    estimate = Estimate(orders, aicc, coefficients, converged)
    return estimate, _table({orders: rough_aicc}, [estimate])


@dataclass(frozen=True, eq=False, repr=False)
class ARIMAFit(Fit):
    orders: Orders
    candidates: pd.DataFrame
    """Every model tried, the most promising first. Unstable ones have no AICc; only finalists have an exact one."""
    _y: np.ndarray
    _scale: float
    _filtered: Any

    @property
    def surprises(self) -> pd.Series:
        """The one-day errors on the scale that was modelled. A good model leaves them patternless."""
        return dated(self._scale * np.asarray(self._filtered.resid), self.cases)

    def ljung_box(self, lags: int = 14) -> float:
        """The chance that pure noise would look as patterned as the surprises do. Under 0.05 is a bad sign."""
        from statsmodels.stats.diagnostic import acorr_ljungbox

        used = self.orders.size - self.orders.constant
        check_number("lags", lags, used + 1, len(self.fitted) - 1, whole=True)
        return float(acorr_ljungbox(self.surprises, [lags], model_df=used)["lb_pvalue"].iloc[0])

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        from scipy.signal import lfilter, lfiltic

        weights = search.differencing(self.orders.d, self.orders.D)
        with warnings.catch_warnings(action="ignore"):
            mean = np.ones((horizon, 1)) if self.orders.constant else None
            point = self._scale * np.asarray(self._filtered.forecast(horizon, exog=mean))
        if len(weights) > 1:  # add the changes back up, from the last counts
            point = lfilter([1], weights, point, zi=lfiltic([1], weights, self._y[::-1]))[0]
        ar, ma = search.polynomials(self.orders, np.asarray(self._filtered.params))
        shocks = rng.normal(0, self.params["sigma"], (horizon, PATHS))
        paths = point[:, None] + lfilter(ma, np.convolve(ar, weights), shocks, axis=0)
        return (np.expm1(point), np.expm1(paths)) if self.method.log else (point, paths)
