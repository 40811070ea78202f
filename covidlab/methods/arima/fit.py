"""Fitting ARIMA, whose equation is in model.py.

A fit differences the counts until their level is steady, tries many orders roughly (orders.py),
and estimates the best few exactly (estimation.py). statsmodels then forecasts the changes, and
they are added back up.
"""

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, check_choice, check_number, check_optional
from covidlab.methods.arima.estimation import (
    Choice,
    Estimate,
    as_given,
    best_of,
    sarimax,
    unvarying,
)
from covidlab.methods.arima.model import Orders, added_back_up, differenced, effects_of
from covidlab.methods.arima.orders import daily_differences, stepwise, weekly_differences
from covidlab.methods.base import PATHS, Fit, Futures, Method, dated
from covidlab.methods.shared.rates import unit_of

if TYPE_CHECKING:
    from statsmodels.tsa.statespace.sarimax import SARIMAXResults


@dataclass(frozen=True)
class ARIMA(Method["ARIMAFit"]):
    """ARIMA(p, d, q)(P, D, Q)₇, estimated by maximum likelihood.

    order: (p, d, q), the numbers of earlier changes, differences and earlier surprises. None
        searches for it.
    seasonal_order: (P, D, Q), to go with a given `order`. Left out, there is no weekly part.
    seasonal: whether the search may use a weekly part.
    constant: a mean, or a drift after one difference. By default it is searched for, but a given
        order has it only when nothing is differenced.
    log: model log(1 + count).
    window: fit only the last so many days.
    """

    order: tuple[int, ...] | None = None
    seasonal_order: tuple[int, ...] | None = None
    seasonal: bool = True
    constant: bool | None = None
    log: bool = False
    window: int | None = None

    @property
    def _has_a_weekly_order(self) -> bool:
        return self.seasonal_order is not None and any(self.seasonal_order)

    @property
    def _searches_weeks(self) -> bool:
        return self.seasonal and self.seasonal_order is None

    @property
    def _needs_weekdays(self) -> bool:
        return self.seasonal if self.order is None else self._has_a_weekly_order

    def _without_weekdays(self) -> Self:
        return replace(self, seasonal=False, seasonal_order=None)

    def _check(self) -> None:
        if self.order is not None:
            order = _checked_order("order", self.order, most=(6, 2, 6))
            object.__setattr__(self, "order", order)
        if self.seasonal_order is not None:
            weekly = _checked_order("seasonal_order", self.seasonal_order, (2, 1, 2), WEEK)
            object.__setattr__(self, "seasonal_order", weekly)
        if self._has_a_weekly_order and not (self.order and self.seasonal):
            raise CovidLabError(
                "seasonal_order needs an order too, and seasonal=True. "
                "Give both orders, or neither."
            )
        check_choice("seasonal", self.seasonal, [True, False])
        check_choice("constant", self.constant, [True, False, None])
        check_choice("log", self.log, [True, False])
        check_optional("window", self.window, WEEK, whole=True)

    def _fit(self, cases: Cases) -> "ARIMAFit":
        import statsmodels.tsa.api  # noqa: F401 (on import it turns its warnings on, so do it first)

        cases = cases.tail(self.window)
        if self.log:
            cases = cases.repaired()
        counts = cases.daily.to_numpy()
        unit = unit_of(cases)
        y = np.log1p(counts / unit) if self.log else counts

        with warnings.catch_warnings(action="ignore"):
            base = self._base_orders(cases, y)
            changes = differenced(y, base.d, base.D)
            scale = float(np.sqrt(np.mean(changes**2)))
            w = changes / (scale or 1)
            best, candidates = self._choose(w, base)
            model = sarimax(w, best.orders)
            filtered = model.filter(best.coefficients, cov_type="none", low_memory=True)

        surprises = scale * np.asarray(filtered.resid)
        fitted = y[-len(w) :] - surprises
        # The search saw scaled counts. This puts its criterion back on the counts' own scale.
        shift = 2 * len(w) * np.log(scale or 1)
        params = _params(best, model.param_names, scale)
        params["sigma"] = scale * float(np.sqrt(filtered.scale))
        params["aicc"] = float(best.aicc + shift)
        doubts = _about_the_estimate(best)
        return ARIMAFit(
            method=self,
            cases=cases,
            params=params,
            fitted=dated(unit * np.expm1(fitted) if self.log else fitted, cases),
            notes=doubts,
            troubles=doubts,
            orders=best.orders,
            candidates=candidates + shift,
            _y=y,
            _scale=scale,
            _filtered=filtered,
        )

    def _base_orders(self, cases: Cases, y: np.ndarray) -> Orders:
        """The given orders, or else just d and D, found by test."""
        self._need_days(cases, WEEK)
        if self.order is None:
            D = weekly_differences(y) if self._searches_weeks else 0
            d = daily_differences(differenced(y, 0, D))
            return Orders(0, d, 0, 0, D, 0)

        p, d, q = self.order
        P, D, Q = self.seasonal_order or (0, 0, 0)
        constant = self.constant
        if constant is None:
            constant = d + D == 0
        orders = Orders(p, d, q, P, D, Q, constant)
        days_used_up = d + WEEK * (D + max(P, Q))
        self._need_days(cases, days_used_up + 2 * orders.size + 4)
        return orders

    def _choose(self, w: np.ndarray, base: Orders) -> Choice:
        if np.ptp(w) < 1e-9:
            return unvarying(w, base.d, base.D)
        if self.order is not None:
            return as_given(w, base)
        constants = self._constants(differences=base.d + base.D)
        tried = stepwise(w, base.d, base.D, self._searches_weeks, constants)
        return best_of(w, tried)

    def _constants(self, differences: int) -> list[bool]:
        """Whether to try without a constant, or with. After two differences it makes a parabola."""
        if self.constant is not None:
            return [self.constant]
        return [False, True] if differences < 2 else [False]


def _checked_order(
    name: str, given: object, most: tuple[int, int, int], period: int | None = None
) -> tuple[int, ...]:
    """Three whole numbers. A `period` may follow them, as statsmodels writes it."""
    numbers = tuple(given) if isinstance(given, tuple | list) else ()
    if period is not None and numbers[3:] == (period,):
        numbers = numbers[:3]
    if len(numbers) != 3:
        raise CovidLabError(f"{name} is {given!r}. Give three whole numbers, such as (1, 1, 0).")
    for number, limit in zip(numbers, most):
        check_number(f"A number in {name}", number, 0, limit, whole=True)
    return numbers


def _params(estimate: Estimate, names: list[str], scale: float) -> dict[str, float]:
    """The orders, and the coefficients under statsmodels' names."""
    params: dict[str, float] = dict(zip(["p", "d", "q", "P", "D", "Q"], estimate.orders))
    params |= dict(zip(names, estimate.coefficients.tolist()))
    if estimate.orders.constant:
        params["const"] *= scale
    return params


def _about_the_estimate(estimate: Estimate) -> tuple[str, ...]:
    if estimate.converged:
        return ()
    return (f"The estimate of ARIMA{estimate.orders} did not converge. Try a simpler order.",)


@dataclass(frozen=True, eq=False, repr=False)
class ARIMAFit(Fit[ARIMA]):
    """`params` has the orders, the coefficients, `sigma` (the usual surprise) and the `aicc`."""

    orders: Orders
    candidates: pd.DataFrame
    """Every model tried, the most promising first.

    Unstable ones have no AICc, and only the finalists have an exact one.
    """
    _y: np.ndarray
    _scale: float
    _filtered: "SARIMAXResults"

    @property
    def surprises(self) -> pd.Series:
        """The one-day errors, on the scale that was modelled. A good model leaves no pattern."""
        return dated(self._scale * np.asarray(self._filtered.resid), self.cases)

    def ljung_box(self, lags: int = 14) -> float:
        """The chance that pure noise would look as patterned as the surprises do.

        Under 0.05 is a bad sign.
        """
        from statsmodels.stats.diagnostic import acorr_ljungbox

        p, _, q, P, _, Q, _ = self.orders
        coefficients = p + q + P + Q
        check_number("lags", lags, coefficients + 1, len(self.fitted) - 1, whole=True)
        table = acorr_ljungbox(self.surprises, [lags], model_df=coefficients)
        return float(table["lb_pvalue"].iloc[0])

    @property
    def _has_equal_errors(self) -> bool:
        return not self.method.log

    def _simulate(self, horizon: int, rng: np.random.Generator) -> Futures:
        changes = self._coming_changes(horizon)
        point = added_back_up(changes, self._y, self.orders.d, self.orders.D)
        surprises = self._as_they_come(rng.normal(0, self.params["sigma"], (horizon, PATHS)))
        coefficients = np.asarray(self._filtered.params)
        paths = point[:, None] + effects_of(surprises, self.orders, coefficients)
        if self.method.log:
            unit = unit_of(self.cases)
            return unit * np.expm1(point), unit * np.expm1(paths)
        return point, paths

    def _coming_changes(self, horizon: int) -> np.ndarray:
        """The forecast of the differenced counts."""
        constant = np.ones((horizon, 1)) if self.orders.constant else None
        with warnings.catch_warnings(action="ignore"):
            return self._scale * np.asarray(self._filtered.forecast(horizon, exog=constant))
