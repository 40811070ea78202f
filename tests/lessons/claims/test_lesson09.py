"""Lesson 09, neural autoregression."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.methods.shared.lags import lagged

ONTARIO = cl.load("Ontario")
US = cl.load("US")
SEEN = ONTARIO.between("2020-03-18", "2020-07-02")
MARCH = US.between("2020-02-20", "2020-03-21")


def unseen_miss(fit):
    return mae(fit.forecast(25).point, ONTARIO.daily)


def disagreement(fit):
    return fit.each_network(25).std(axis=1).mean()


def test_two_rising_steps_make_a_bump():
    x = np.linspace(-3, 3, 200)
    output = expit(3 * x + 3) - expit(4 * x - 4)
    assert output.max() > 0.8
    assert max(output[0], output[-1]) < 0.01


@pytest.mark.parametrize("seed", [0, 1])
def test_the_opening_futures_leave_the_line_for_aprils_level(seed):
    forecast = cl.NeuralNet(4, 3, 0.01, 10, seed=seed).fit(SEEN).forecast(25)
    assert forecast.point.iloc[-1] < 200 < forecast.quantiles([0.25]).iloc[-1, 0]
    assert forecast.median.iloc[-1] == pytest.approx(ONTARIO.daily["2020-04"].median(), rel=0.25)


def test_free_networks_memorise_and_disagree():
    fits = [cl.NeuralNet(10, 6, 0, 10, seed=seed).fit(SEEN) for seed in (1, 2)]
    assert max(fit.residuals.abs().mean() for fit in fits) < 20
    assert min(map(disagreement, fits)) > 150
    assert max(map(unseen_miss, fits)) > 100


@pytest.mark.parametrize("seed", [0, 1])
def test_stiff_networks_agree_and_are_wrong_together(seed):
    stiff = cl.NeuralNet(10, 6, 1, 10, seed=seed).fit(SEEN)
    opening = cl.NeuralNet(4, 3, 0.01, 10, seed=seed).fit(SEEN)
    assert disagreement(stiff) < 25
    assert unseen_miss(stiff) > 2 * unseen_miss(opening)


def test_freedom_always_helps_on_seen_days_and_only_at_first_on_unseen():
    inputs, targets = lagged(ONTARIO.between("2020-03-18").daily, 7)
    seen = []
    unseen = []
    for decay in (10, 0.1, 0.001):
        net = cl.NeuralNet(7, 5, decay, 10, seed=1).fit(SEEN.between(None, "2020-05-31"))
        alone = np.array([net.predict(inputs, slice(i, i + 1)) for i in range(10)])
        misses = np.abs(alone - targets).mean(axis=0)
        before, after = np.split(misses, [len(net.fitted)])
        seen.append(before.mean())
        unseen.append(after.mean())
    assert seen == sorted(seen, reverse=True)
    assert np.argmin(unseen) == 1


@pytest.mark.parametrize("seed", [0, 1])
def test_less_decay_raises_the_ceiling_but_the_forecast_still_levels_off(seed):
    fined = cl.NeuralNet(2, decay=0.1, seed=seed).fit(MARCH)
    free = cl.NeuralNet(2, decay=0, seed=seed).fit(MARCH)
    huge = [[1e9, 1e9]]
    assert fined.forecast(14).point.max() < 1.1 * MARCH.daily.max()
    assert fined.forecast(14).point.max() < free.forecast(14).point.max()
    assert free.predict(huge) == pytest.approx(free.predict(np.multiply(huge, 1000)))


def test_a_network_of_growth_rates_has_no_ceiling_and_overshoots():
    """The open question: forecast the daily growth of the 7-day mean, and multiply up."""
    smooth = MARCH.daily.rolling(7).mean()
    ratios = (smooth / smooth.shift())["2020-03-04":]
    fit = cl.NeuralNet(lags=1, decay=0.1).fit(replace(MARCH, daily=100 * ratios))
    counts = smooth.iloc[-1] * (fit.forecast(14).point / 100).cumprod()
    assert counts.iloc[-1] > 3 * US.daily["2020-04-04"]


def test_the_networks_median_loses_to_seasonal_naive_where_it_has_a_busy_state():
    for region in ("Ontario", "Quebec"):
        whole = cl.load(region)
        seen = whole.between("2020-03-18", "2020-07-02")
        network = cl.NeuralNet(seed=1).fit(seen).forecast(25)
        naive = cl.SeasonalNaive(None).fit(seen).forecast(25)
        assert network.median.iloc[-1] > 1.5 * whole.daily.iloc[-7:].mean()
        assert mae(network.median, whole.daily) > mae(naive.median, whole.daily)
