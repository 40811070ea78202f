"""Lesson 09, neural autoregression."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons import lesson09
from covidlab.exercises.marking import mark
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
    output = expit(3 * x + 3) - expit(3 * x - 3)
    assert output.max() == pytest.approx(0.9, abs=0.01)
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
    assert unseen[2] > 1.5 * unseen[1]
    assert unseen[2] > 3 * seen[2]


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


def test_the_alarm():
    weights = np.array([1.5, -1])
    assert round(lesson09.node_activity(np.array([2, 1]), weights, -1), 2) == 0.73
    assert round(lesson09.node_activity(np.array([1, 2]), weights, -1), 2) == 0.18
    assert round(lesson09.network_output(np.array([2, 1]), [weights], [-1], [10], 5), 1) == 12.3


def test_descent_on_the_parabola_runs_away_once_the_rate_passes_one():
    def after(steps, rate):
        return lesson09.train_by_nudging(lambda w: (w[0] - 3) ** 2, np.ones(1), rate, steps)[0]

    assert [after(steps, 0.25) for steps in (1, 2, 3)] == pytest.approx([2, 2.5, 2.75])
    assert [after(steps, 1.5) for steps in (1, 2, 3)] == pytest.approx([7, -5, 19])
    for twentieths in range(1, 25):
        assert (abs(after(6, twentieths / 20) - 3) > 2.001) == (twentieths > 20)


def test_two_nodes_learn_italys_wave_only_at_the_middle_rate():
    wave = cl.load("Italy").between("2020-02-24", "2020-06-02").daily.to_numpy() / 5000
    day = (np.arange(100) - 30) / 20
    start = np.array([1, 1, 0.5, 1, -1, 0.5, 0])

    def loss(weights):
        w1, b1, v1, w2, b2, v2, base = weights
        return np.mean((base + v1 * expit(b1 + w1 * day) + v2 * expit(b2 + w2 * day) - wave) ** 2)

    ends = [lesson09.train_by_nudging(loss, start, rate, 400) for rate in (0.03, 0.3, 1)]
    slow, right, wild = (np.sqrt(loss(end) / loss(start)) for end in ends)
    assert ends[1][5] < 0 < ends[1][2]
    assert right == pytest.approx(1 / 5, abs=0.03)
    assert 0.5 < slow < 1
    assert wild > 5


@pytest.mark.parametrize("h, below", [(1e-6, 1), (0.01, 1), (0.001, 0)])
def test_a_training_loop_may_use_lists_and_other_nudges(h, below):
    def answer(loss, weights, rate, steps):
        def moved(i, by):
            return loss([w + by * (i == j) for j, w in enumerate(weights)])

        for _ in range(steps):
            rises = [moved(i, h) - moved(i, -below * h) for i in range(len(weights))]
            weights = [w - rate * rise / (h + below * h) for w, rise in zip(weights, rises)]
        return weights

    assert mark(BY_NAME["train_by_nudging"], answer, seed=0).passed


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_lessons_freest_network_passes_the_task_when_alone(seed):
    modest = cl.NeuralNet(3, 2, 0.1, 5, seed=seed)
    assert lesson09.judge(lambda: (modest, cl.NeuralNet(10, 6, 0, 1, seed=seed))).is_enough


def test_the_defaults_and_a_merely_bad_network_fail_the_task():
    assert not lesson09.judge(lambda: (cl.NeuralNet(), cl.NeuralNet())).is_enough
    assert not lesson09.judge(lambda: (cl.NeuralNet(), cl.NeuralNet(decay=100))).is_enough
