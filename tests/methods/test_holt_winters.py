import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.holtwinters import ExponentialSmoothing

import covidlab as cl
from tests.support import made_up

US = cl.load("US").between(None, "2020-07-13")
FROM_R = {
    "multiplicative": [69918.71, 71697.46, 78485.24, 90970.70, 87901.06, 76108.28, 74067.66],
    "additive": [64475.23, 64179.46, 66227.31, 69444.47, 67110.94, 64747.47, 64645.41],
}


@pytest.mark.parametrize("seasonal", FROM_R)
def test_against_r(seasonal):
    point = cl.HoltWinters(0.67, 0.3, 0.3, 42, seasonal).fit(US).forecast(7).point
    assert point.tolist() == pytest.approx(FROM_R[seasonal], abs=0.01)


def test_damped_holt_against_statsmodels():
    y = US.daily.to_numpy()[-42:]
    start = {"initialization_method": "known", "initial_level": y[1], "initial_trend": y[1] - y[0]}
    model = ExponentialSmoothing(y[2:], trend="add", damped_trend=True, **start)
    theirs = model.fit(0.5, 0.2, damping_trend=0.9, optimized=False)
    ours = cl.HoltWinters(0.5, 0.2, seasonal="none", damping=0.9).fit(US)
    assert np.allclose(ours.forecast(10).point, theirs.forecast(10))


def test_a_given_starting_level_against_statsmodels():
    y = US.daily.to_numpy()[-42:]
    theirs = ExponentialSmoothing(y[1:], initialization_method="known", initial_level=60_000)
    ours = cl.HoltWinters(0.05, trend=False, seasonal="none", start=60_000).fit(US)
    assert np.allclose(ours.fitted, theirs.fit(0.05, optimized=False).fittedvalues)


def test_a_given_starting_level_is_a_count_on_the_log_scale_too():
    fit = cl.HoltWinters(0.05, trend=False, seasonal="none", log=True, start=60_000).fit(US)
    assert fit.fitted.iloc[0] == pytest.approx(60_000)


@pytest.mark.parametrize("start", [-1, np.nan, True, None, "last"])
def test_a_start_that_is_no_level_is_refused(start):
    with pytest.raises(cl.CovidLabError, match="start is"):
        cl.HoltWinters(trend=False, seasonal="none", start=start).fit(US)


def test_simple_smoothing_with_browns_alpha_against_pandas():
    fit = cl.HoltWinters("brown", trend=False, seasonal="none").fit(US)
    theirs = US.daily[-42:].ewm(span=42, adjust=False).mean()
    assert fit.forecast(1).point.iloc[0] == pytest.approx(theirs.iloc[-1])


def test_the_band_has_the_textbook_width():
    fit = cl.HoltWinters(0.4, trend=False, seasonal="none").fit(US)
    textbook = fit.params["sigma"] * np.sqrt(1 + 9 * 0.4**2)
    assert fit.forecast(10).paths.iloc[-1].std() == pytest.approx(textbook, rel=0.07)


def test_fitted_coefficients_beat_given_ones():
    best = cl.HoltWinters().fit(US).params["sigma"]
    for coefficients in np.random.default_rng(0).random((30, 3)):
        assert best <= cl.HoltWinters(*coefficients).fit(US).params["sigma"]


def test_the_log_scale_follows_steady_growth():
    growth = 1000 * 1.05 ** np.arange(49)
    point = cl.HoltWinters(log=True).fit(made_up(growth[:42])).forecast(7).point
    assert np.allclose(point, growth[42:], rtol=0.02)


def test_the_automatic_window_is_the_one_that_did_best_earlier():
    fit = cl.HoltWinters(0.67, 0.3, 0.3, window="auto").fit(US)
    origins = pd.to_datetime(["2020-06-22", "2020-06-29", "2020-07-06"])
    for window, error in fit.window_errors.items():
        misses = cl.backtest(cl.HoltWinters(0.67, 0.3, 0.3, window), US, origins, 7)["error"]
        assert error == pytest.approx(np.sqrt((misses**2).mean()))
    assert fit.params["window"] == min(fit.window_errors, key=fit.window_errors.get)


def test_a_zero_day_is_refused_by_the_multiplicative_form():
    with pytest.raises(cl.CovidLabError, match="2020-03-21.*additive"):
        cl.HoltWinters(seasonal="multiplicative").fit(made_up([5] * 20 + [0] + [5] * 5))


def test_stepanenkos_dates(archive):
    method = cl.HoltWinters(0.67, 0.3, 0.3, 42, "multiplicative")
    us = cl.load("US", source="archive")
    rows = cl.backtest(method, us, pd.date_range("2020-05-01", "2021-03-01"), 7)
    scores = cl.league(rows, "origin")["NRMSE"]
    on_her_dates = scores[["2020-07-23", "2020-11-02", "2021-01-28"]]
    assert on_her_dates.tolist() == pytest.approx([0.172, 0.155, 0.114], abs=6e-4)
    assert (scores.median(), (scores < 0.15).mean()) == pytest.approx((0.18, 0.38), abs=0.005)
