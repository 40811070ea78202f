import numpy as np
import pytest
from scipy.optimize import approx_fprime
from statsmodels.tsa.statespace.sarimax import SARIMAX

import covidlab as cl
from covidlab.methods.arima import estimation, likelihood
from covidlab.methods.arima import orders as arima_search
from covidlab.methods.arima.estimation import FINALISTS
from covidlab.methods.arima.orders import Orders
from tests.support import made_up

FROM_R = {  # the order, the weekly order and the AICc that auto.arima gives
    "US": ((1, 1, 0), (0, 1, 1), 2054.12),
    "Ireland": ((0, 1, 3), (0, 0, 0), 1490.78),
    "Quebec": ((2, 1, 1), (0, 0, 0), 1611.58),
}
FORECASTS_FROM_R = {
    "US": [68318.8, 69407.2, 73358.2, 76463.0, 70369.6, 69758.6, 68978.7],
    "Ireland": [16.3, 17.7, 15.8, 15.8, 15.8, 15.8, 15.8],
    "Quebec": [101.6, 104.0, 102.6, 102.7, 103.0, 102.8, 102.8],
}


def spring(name):
    return cl.load(name).between("2020-03-18", "2020-07-13")


@pytest.mark.parametrize("name", FROM_R)
def test_given_orders_against_r(name):
    order, weekly, aicc = FROM_R[name]
    fit = cl.ARIMA(order, weekly).fit(spring(name))
    assert fit.forecast(7).point.tolist() == pytest.approx(FORECASTS_FROM_R[name], rel=0.01)
    assert fit.params["aicc"] == pytest.approx(aicc, abs=0.05)


@pytest.mark.parametrize("name", FROM_R)
def test_the_search_does_as_well_as_r(name):
    order, weekly, aicc = FROM_R[name]
    params = cl.ARIMA().fit(spring(name)).params
    assert (params["d"], params["D"]) == (order[1], weekly[1])
    assert params["aicc"] <= aicc + 2


def test_the_band_against_statsmodels():
    fit = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(spring("US"))
    thousands = spring("US").daily.to_numpy() / 1000
    model = SARIMAX(thousands, order=(1, 1, 0), seasonal_order=(0, 1, 1, 7))
    variance = (fit.params["sigma"] / 1000) ** 2
    filtered = model.filter([fit.params["ar.L1"], fit.params["ma.S.L7"], variance])
    theirs = 1000 * filtered.get_forecast(14).se_mean
    assert np.allclose(fit.forecast(14).paths.std(axis=1), theirs, rtol=0.08)


def test_a_drift_is_carried_on():
    counts = 500 + 20 * np.arange(60) + np.random.default_rng(0).normal(0, 3, 60).cumsum()
    point = cl.ARIMA((0, 1, 0), constant=True).fit(made_up(counts)).forecast(5).point
    assert np.allclose(point, counts[-1] + np.diff(counts).mean() * np.arange(1, 6), rtol=1e-4)


def test_ljung_box_notices_a_weekly_cycle_left_behind():
    assert cl.ARIMA(seasonal=False).fit(spring("US")).ljung_box() < 0.01
    assert cl.ARIMA().fit(spring("US")).ljung_box() > 0.01


def test_a_candidate_that_fails_is_skipped(monkeypatch):
    real = estimation.finalist
    first = cl.ARIMA().fit(spring("US")).orders

    def failing(w, orders, start):
        if orders == first:
            raise np.linalg.LinAlgError
        return real(w, orders, start)

    monkeypatch.setattr(estimation, "finalist", failing)
    assert cl.ARIMA().fit(spring("US")).orders != first


def test_failure_to_converge_is_said(monkeypatch):
    real = SARIMAX.fit

    def one_step_from_zero(self, start, **settings):
        return real(self, 0 * start, **settings | {"maxiter": 1})

    monkeypatch.setattr(SARIMAX, "fit", one_step_from_zero)
    assert "did not converge" in cl.ARIMA((2, 1, 2)).fit(spring("US")).notes[0]


MODELS = [
    (Orders(0, 0, 0, constant=True), [0.3]),
    (Orders(2, 0, 0), [0.5, 0.3]),
    (Orders(0, 0, 1, Q=1), [-0.6, -0.9]),
    (Orders(1, 0, 2, 2, 0, 1, True), [0.2, 0.9, -0.4, 0.2, 0.3, -0.2, 0.5]),
]


@pytest.mark.parametrize("orders, coefficients", MODELS)
def test_the_exact_likelihood_against_the_kalman_filter(orders, coefficients):
    w = np.random.default_rng(0).normal(size=60)
    log_likelihood = estimation.sarimax(w, orders).loglike(coefficients)
    theirs = arima_search.aicc(log_likelihood, orders, 60)
    ours = likelihood.exact_aicc(w, orders, np.array(coefficients))
    assert ours == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize("orders, coefficients", MODELS)
def test_the_rough_slopes_against_finite_differences(orders, coefficients):
    w = np.random.default_rng(0).normal(size=60)
    nudged = approx_fprime(coefficients, lambda c: arima_search.rough_errors(w, orders, c))
    slopes = arima_search.rough_slopes(w, orders, np.array(coefficients))
    assert np.allclose(slopes.T, nudged, atol=1e-4)


@pytest.mark.parametrize("name", FROM_R)
def test_the_search_climbs_as_high_as_statsmodels(name):
    found = cl.ARIMA().fit(spring(name))
    given = cl.ARIMA(found.orders[:3], found.orders[3:6], constant=found.orders.constant)
    assert found.params["aicc"] == pytest.approx(given.fit(spring(name)).params["aicc"], abs=0.1)


def test_a_week_on_the_edge_of_stability_does_not_prolong_the_search(archive):
    fit = cl.ARIMA().fit(cl.load("Japan", source="archive").between(None, "2021-03-01").tail(120))
    assert fit.candidates["AICc"].iloc[:FINALISTS].notna().all()
    assert fit.candidates["AICc"].count() == FINALISTS
