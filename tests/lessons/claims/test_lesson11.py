"""Lesson 11, Bayesian forecasts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gamma, nbinom, poisson

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons.lesson11 import (
    BELL,
    judge,
    metropolis_walk,
    posterior_on_grid,
    white_share,
)
from covidlab.exercises.marking import mark
from covidlab.numerics.diagnostics import effective_size

ITALY = cl.load("Italy").between("2020-02-23")
APRIL = ITALY.between(None, "2020-04-30")
GRID = np.linspace(206_000, 600_000, 2000)


def log_likelihoods(days):
    totals = APRIL.cumulative.to_numpy()[:days]
    mean = 0.06 * totals * np.log(GRID[:, None] / totals)
    return nbinom.logpmf(APRIL.daily.to_numpy()[1 : days + 1], 30, white_share(mean, 30)).sum(1)


def mean_and_sd(prior, days):
    logs = log_likelihoods(days)
    posterior = posterior_on_grid(prior, np.exp(logs - logs.max()))
    mean = posterior @ GRID
    return mean, np.sqrt(posterior @ (GRID - mean) ** 2)


@pytest.mark.parametrize("mean, phi", [(4, 2), (8, 10), (2.5, 3.7)])
def test_the_bag_and_the_shake_give_the_same_chances(mean, phi):
    counts = np.arange(16)
    shakes = gamma.ppf(np.arange(0.5, 2000) / 2000, phi, scale=1 / phi)
    shaken = poisson.pmf(counts[:, None], mean * shakes).mean(axis=1)
    assert np.allclose(nbinom.pmf(counts, phi, white_share(mean, phi)), shaken, atol=1e-4)


def test_real_draws_from_the_bag_have_those_chances():
    is_white = np.random.default_rng(0).integers(6, size=(40_000, 60)) < 2
    reds = (is_white.cumsum(axis=1) == 2).argmax(axis=1) - 1
    shares = np.bincount(reds)[:8] / len(reds)
    assert np.allclose(shares, nbinom.pmf(range(8), 2, 1 / 3), atol=0.006)


def test_the_believable_village_is_neither_the_priors_nor_the_likelihoods_favourite():
    likelihood = nbinom.pmf(7, 10, white_share(np.array([2, 4, 8]), 10))
    assert likelihood.argmax() == 2
    assert posterior_on_grid(np.array([0.7, 0.25, 0.05]), likelihood)[1] > 0.5


def test_the_counts_outweigh_the_expert_in_the_end():
    bell = np.exp(-0.5 * ((GRID - 400_000) / 50_000) ** 2)
    assert mean_and_sd(bell, 20)[0] - mean_and_sd(1, 20)[0] > 40_000
    assert mean_and_sd(bell, 67)[0] - mean_and_sd(1, 67)[0] < 1000
    assert 1 / np.interp(236_000, GRID, bell) == pytest.approx(200, rel=0.1)


def test_after_20_days_k_is_far_less_sure_when_lambda_is_unknown():
    K = cl.Growth("gompertz", fast=True).fit(APRIL.between(None, "2020-03-14")).draws.K
    assert K.quantile(0.75) - K.quantile(0.25) > 10 * mean_and_sd(1, 20)[1]


def test_the_four_turns_by_hand():
    assert np.exp(BELL(np.arange(3))).round(2).tolist() == [1, 0.61, 0.14]
    assert metropolis_walk(BELL, 2, [-1, 1, -1, 1], [0.9, 0.7, 0.4, 0.3]) == [1, 1, 0, 1]


def test_time_on_the_tiny_hill_is_in_proportion_to_height():
    dice = np.random.default_rng(0).random(10_000)
    path = metropolis_walk(lambda place: math.log(4) * (place % 2), 0, [1] * len(dice), dice)
    assert np.mean(np.array(path) % 2) == pytest.approx(0.8, abs=0.01)


def test_the_best_step_is_two_or_three_sds_and_is_accepted_about_half_of_the_time():
    logs = log_likelihoods(67)
    mean, sd = mean_and_sd(1, 67)
    rng = np.random.default_rng(0)
    paths = {}
    for step in (300, 1500, 4000, 5500, 7000, 15_000, 30_000):
        steps, dice = rng.normal(0, step, 10_000), rng.random(10_000)
        paths[step] = np.array(
            metropolis_walk(lambda K: np.interp(K, GRID, logs), mean, steps, dice)
        )
    worth = {step: effective_size(path) for step, path in paths.items()}
    good = min(worth[4000], worth[5500], worth[7000])
    assert good > max(worth[300], worth[1500], worth[15_000], worth[30_000])
    assert 2 < 5500 / sd < 3
    assert 0.4 < np.mean(np.diff(paths[5500]) != 0) < 0.6
    assert paths[5500].mean() == pytest.approx(mean, abs=300)
    assert paths[5500].std() == pytest.approx(sd, rel=0.06)


def accepts_with_an_if(log_here, log_there, chance):
    if log_there > log_here:
        return True
    return chance < math.exp(log_there - log_here)


@pytest.mark.parametrize(
    "answer",
    [
        accepts_with_an_if,
        lambda here, there, chance: chance <= min(1, np.exp(there) / np.exp(here)),
        lambda here, there, chance: np.log(chance) < there - here,
        lambda here, there, chance: (there > here) | (chance < np.exp(there - here)),
        lambda here, there, chance: ~(chance >= np.exp((there - here).clip(None, 0))),
        lambda here, there, chance: np.where(chance < np.exp(there - here), True, False),
    ],
)
def test_accepts_may_be_written_for_numbers_or_for_arrays(answer):
    assert mark(BY_NAME["accepts"], answer, seed=0).passed


@pytest.mark.parametrize("widths", [2, 3])
def test_the_lessons_two_hints_pass_the_task(widths):
    assert judge(lambda width, unknowns: widths * width / unknowns**0.5).is_enough


@pytest.mark.parametrize("rule", [lambda width, n: width, lambda width, n: 2.4 * width / n])
def test_a_rule_without_the_square_root_fails_the_task(rule):
    assert not judge(rule).is_enough


def test_the_tail_is_over_twenty_times_the_forecast_and_outside_its_bands():
    forecast = cl.Growth("gompertz", fast=True).fit(APRIL).forecast(88)
    came = ITALY.daily.tail(7)
    assert came.mean() > 20 * forecast.point.tail(7).mean()
    assert came.min() > 3 * forecast.quantiles([0.975]).tail(7).to_numpy().max()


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


def test_a_second_seven_helps_the_mean_of_8_but_the_mean_of_4_still_leads():
    seven = nbinom.pmf(7, 10, white_share(np.array([2, 4, 8]), 10))
    once = posterior_on_grid(np.array([0.7, 0.25, 0.05]), seven)
    twice = posterior_on_grid(once, seven)
    assert once[2] < twice[2] < twice[1]


def test_the_villages_log_likelihood_by_hand():
    logs = nbinom.logpmf([7, 3, 5], 10, white_share(4, 10))
    assert list(logs.round(1)) == [-2.8, -1.7, -2.0]
    assert round(logs.sum(), 1) == -6.5
