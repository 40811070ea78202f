"""Lesson 07, ARIMA."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf, pacf

import covidlab as cl
from covidlab.evaluation.scores import mae

US = cl.load("US")
SEEN = US.between("2020-03-18", "2020-07-13")


def differenced(d, D):
    changes = SEEN.daily
    for _ in range(d):
        changes = changes.diff(1)
    for _ in range(D):
        changes = changes.diff(7)
    return changes.dropna()


def tallest_lags(bars, count):
    """Lag 0 is left out, since its bar is always 1."""
    lowest_first = np.argsort(bars[1:]) + 1
    return set(lowest_first[-count:])


def test_one_difference_shows_the_week_and_a_weekly_one_turns_it_down():
    assert tallest_lags(acf(differenced(1, 0), nlags=21), 3) == {7, 14, 21}
    memory = acf(differenced(1, 1), nlags=21)
    assert tallest_lags(np.abs(memory), 2) == {1, 7}
    assert memory[[1, 7]].max() < -0.3


@pytest.mark.parametrize("D", [0, 1])
def test_a_second_daily_difference_adds_noise(D):
    assert differenced(2, D).std() > differenced(1, D).std()


@pytest.mark.parametrize("seed", range(3))
def test_a_weekly_difference_puts_a_downward_bar_into_pure_noise(seed):
    noise = np.random.default_rng(seed).normal(size=2000)
    assert acf(noise[7:] - noise[:-7])[7] == pytest.approx(-0.5, abs=0.06)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [-0.7, 0.7])
def test_the_two_fingerprints(share, seed):
    shocks = np.random.default_rng(seed).normal(size=600)
    ar = lfilter([1], [1, -share], shocks)
    ma = lfilter([1, share], [1], shocks)
    assert acf(ar)[1:3] == pytest.approx([share, share**2], abs=0.12)
    assert np.abs(pacf(ar, 10, method="ldb")[2:]).max() < 0.15
    assert np.abs(acf(ma, nlags=10)[2:]).max() < 0.17
    assert abs(pacf(ma, 10, method="ldb")[2]) > 0.17


def test_the_weekly_difference_gives_the_strongest_rhythm():
    def rhythm(order, seasonal_order):
        point = cl.ARIMA(order, seasonal_order).fit(SEEN).forecast(14).point
        return (point - point.rolling(7, center=True).mean()).std()

    others = [((1, 1, 0), (1, 0, 0)), ((1, 1, 0), (0, 0, 1))]
    others += [(order, (0, 0, 0)) for order in [(3, 1, 0), (1, 1, 3), (1, 0, 0), (1, 2, 0)]]
    assert rhythm((1, 1, 0), (0, 1, 0)) > 1.3 * max(rhythm(*orders) for orders in others)


def test_more_terms_do_not_lower_the_aicc_and_the_lowest_does_not_forecast_best():
    best = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(SEEN)
    rivals = [cl.ARIMA(order, (0, 1, 1)).fit(SEEN) for order in [(0, 1, 1), (1, 1, 1), (2, 1, 0)]]
    rivals.append(cl.ARIMA((1, 1, 0), (1, 1, 1)).fit(SEEN))
    assert all(0 < rival.params["aicc"] - best.params["aicc"] < 3 for rival in rivals)
    assert mae(rivals[-1].forecast(14).point, US.daily) < mae(best.forecast(14).point, US.daily)


def test_the_backshift_equation_gives_back_the_surprises():
    fit = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(SEEN)
    differences = np.convolve([1, -1], [1, 0, 0, 0, 0, 0, 0, -1])
    left = np.convolve([1, -fit.params["ar.L1"]], differences)
    right = [1, 0, 0, 0, 0, 0, 0, fit.params["ma.S.L7"]]
    shocks = lfilter([1], right, np.convolve(SEEN.daily, left, "valid"))
    assert shocks[-14:] == pytest.approx(fit.residuals.to_numpy()[-14:], abs=5)


@pytest.mark.parametrize("seed", [1, 2])
def test_irelands_wide_band_comes_from_april(seed):
    ireland = cl.load("Ireland")

    def top(first):
        fit = cl.ARIMA(seed=seed).fit(ireland.between(first, "2020-07-13"))
        return fit.forecast(14).quantiles([0.975]).iloc[-1, 0]

    assert ireland.daily["2020-06-01":].max() < 100
    assert top("2020-03-18") > 400
    assert top("2020-06-01") < 100


@pytest.mark.parametrize("region, least_alpha", [("US", 0.95), ("Ontario", 0.1)])
def test_arima_011_is_simple_smoothing(region, least_alpha):
    seen = cl.load(region).between("2020-03-18", "2020-07-13")
    arima = cl.ARIMA((0, 1, 1)).fit(seen)
    smoothing = cl.HoltWinters(trend=False, seasonal="none", window=118, mend=False).fit(seen)
    assert smoothing.params["alpha"] == pytest.approx(1 + arima.params["ma.L1"], abs=0.03)
    assert smoothing.params["alpha"] > least_alpha
    by_smoothing = smoothing.forecast(1).point.iloc[0]
    by_arima = arima.forecast(1).point.iloc[0]
    assert by_smoothing == pytest.approx(by_arima, rel=0.02)
