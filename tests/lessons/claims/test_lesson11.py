"""Lesson 11, Bayesian forecasts."""

from dataclasses import replace

import nbformat
import numpy as np
import pytest

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.folders import lessons
from tests.lesson_runner import values

ITALY = cl.load("Italy").between("2020-02-23")
APRIL = ITALY.between(None, "2020-04-30")


@pytest.fixture(scope="module")
def explorers():
    """The lesson's own, as far as the sampler's."""
    found = {}
    for cell, value in values(nbformat.read(lessons()[11], 4)):
        found[cell] = value
        if cell == "step-sliders":
            return found


def readout(explorer, **settings):
    with explorer.paused():
        for name, value in settings.items():
            explorer.controls[name].value = value
    explorer.redraw()
    return {name: text.replace(",", "").rstrip("%") for name, text in explorer.readout.items()}


def test_the_data_outweigh_the_expert_in_the_end(explorers):
    def gap(days):
        expert = readout(explorers["bayes-sliders"], days=days, belief="about 400,000")
        no_idea = readout(explorers["bayes-sliders"], days=days, belief="no idea")
        return float(expert["posterior mean"]) - float(no_idea["posterior mean"])

    assert gap(20) > 40_000
    assert gap(67) <= 1000


def test_the_best_step_is_refused_about_half_of_the_time(explorers):
    timid = readout(explorers["step-sliders"], step=300)
    good = readout(explorers["step-sliders"], step=5000)
    reckless = readout(explorers["step-sliders"], step=100_000)

    def draws(walk):
        return float(walk["effective draws, of 2,000"])

    assert draws(good) > 3 * max(draws(timid), draws(reckless))
    assert 40 <= float(good["accepted"]) <= 60


@pytest.mark.parametrize("seed", [0, 1])
def test_the_ceiling_decides_in_march_and_not_in_april(seed):
    def estimate(origin, ceiling):
        seen = replace(ITALY.between(None, origin), population=ceiling)
        return cl.Growth(fast=True, seed=seed).fit(seen).draws.K.median()

    for ceiling in (5e5, 6e6, 6e7):
        assert 0.3 < estimate("2020-03-18", ceiling) / ceiling < 0.7
        assert estimate("2020-04-30", ceiling) == pytest.approx(235_000, rel=0.02)


def test_the_curve_peaks_on_the_day_that_the_total_passes_k_over_e():
    fit = cl.Growth("gompertz", fast=True).fit(APRIL)
    for K in fit.draws.K.quantile([0.025, 0.975]):
        distance = (APRIL.cumulative - K / np.e).abs()
        assert distance.idxmin().day == 27  # the total up to the day before
    assert APRIL.daily.idxmax().day == 21


def test_bayesian_sir_fails_because_its_beta_spans_the_lockdown():
    def miss(window):
        fit = cl.BayesianSIR(fast=True, window=window).fit(APRIL)
        return mae(fit.forecast(14).point, ITALY.daily)

    assert miss(window=21) < miss(window=None) / 5


def test_pooling_the_two_posteriors_still_misses():
    pooled = [cl.Growth(curve, fast=True).fit(APRIL).draws.K for curve in ("logistic", "gompertz")]
    assert np.quantile(pooled, 0.975) < ITALY.cumulative.iloc[-1]
