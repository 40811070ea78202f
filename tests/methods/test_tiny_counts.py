"""The last few cases of an outbreak do not grow into a wave without a doubt."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.methods.shared.doubts import WAVE_IN_BAND, about_the_futures
from tests.support import made_up

WAVE = np.random.default_rng(0).poisson(120 * np.exp(-(((np.arange(57) - 22) / 12) ** 2)) + 1)
ENDED = made_up([*WAVE, *[0] * 20, 1, *[0] * 6])
QUICK = {"growth": cl.Growth(fast=True), "bayesian-sir": cl.BayesianSIR(fast=True)}
METHODS = {name: QUICK.get(name) or method() for name, method in cl.METHODS.items()}
METHODS["calibrated"] = cl.Calibrated(cl.Ensemble(), origins=4)
METHODS["combined"] = cl.Combined([cl.STAR(), cl.Ensemble(), cl.ARIMA()])


@pytest.mark.parametrize("name", METHODS)
def test_one_case_in_27_days(name):
    forecast = METHODS[name].fit(ENDED).forecast(28).weekly()
    is_a_wave = forecast.point.max() > 25 or forecast.quantiles([0.975]).max(axis=None) > 100
    assert forecast.doubts or not is_a_wave


def doubts(cases, weeks, top):
    line = np.repeat(weeks, 7) / 7
    return about_the_futures(cases, line, np.column_stack([line, np.full((len(line), 9), top / 7)]))


def test_a_wave_no_faster_or_higher_than_the_last_is_doubted_all_the_same():
    assert "grows into one" in doubts(ENDED, [5, 20, 45, 90], 352)[0]
    assert doubts(ENDED, [1, 1, 1, 1], 352) == [WAVE_IN_BAND]


def test_a_trickle_may_go_on_and_real_counts_may_grow():
    assert doubts(ENDED, [2, 4, 6, 8], 60) == []
    assert doubts(made_up([*WAVE, *[3] * 27]), [30, 45, 65, 90], 352) == []


def test_new_bands_do_not_inherit_a_doubt_about_the_old():
    bare = cl.Ensemble().fit(ENDED).forecast(28)
    calibrated = METHODS["calibrated"].fit(ENDED).forecast(28)
    assert WAVE_IN_BAND in bare.doubts
    assert WAVE_IN_BAND not in calibrated.doubts
