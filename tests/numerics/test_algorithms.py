"""The samplers, the filter and the network, on problems whose answers are known."""

import warnings

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from covidlab.numerics import eakf, mcmc, network
from covidlab.numerics.diagnostics import effective_size, r_hat
from covidlab.numerics.search import bisect


def test_the_sampler_recovers_two_unequal_hills():
    def log_density(x):
        left = np.log(0.25) + stats.norm.logpdf(x[:, 0], -4, 0.5)
        right = np.log(0.75) + stats.norm.logpdf(x[:, 0], 3)
        return np.logaddexp(left, right) + stats.norm.logpdf(x[:, 1], x[:, 0], 0.1)

    rng = np.random.default_rng(0)
    x, y = mcmc.sample(log_density, rng.normal(0, 4, (500, 2)), 32, 800, rng).reshape(-1, 2).T
    assert (x < -1).mean() == pytest.approx(0.25, abs=0.02)
    left, right = x[x < -1], x[x > -1]
    assert (right.mean(), right.std(), left.std()) == pytest.approx((3, 1, 0.5), abs=0.04)
    assert (y - x).std() == pytest.approx(0.1, rel=0.04)


@pytest.mark.parametrize("memory, apart", [(0, 0), (0.9, 0), (0.5, 1), (-0.4, 0)])
def test_diagnostics_against_arviz(memory, apart):
    with warnings.catch_warnings(action="ignore"):
        import arviz
    draws = np.random.default_rng(0).normal(size=(4, 501))
    for step in range(1, 501):
        draws[:, step] += memory * draws[:, step - 1]
    draws += apart * np.arange(4)[:, None]
    draws = draws.round(1)  # for the ties that refused steps make
    assert r_hat(draws) == pytest.approx(float(arviz.rhat(draws)), rel=1e-3)
    assert effective_size(draws) == pytest.approx(float(arviz.ess(draws)), rel=0.01)


def test_the_filter_is_the_kalman_filter_on_a_linear_problem():
    """A position that moves at an unknown speed, and is measured with noise."""
    observations = 3 + 1.5 * np.arange(12) + np.random.default_rng(0).normal(size=12)
    moving = eakf.Model(
        step=lambda speed, position: position + speed,
        observe=lambda speed, position: position[0],
        start=[3],
        ranges=[(-99, 99)],
        floor=-np.inf,
    )
    speeds = np.random.default_rng(1).normal(0, 2, (1, 40))
    mean = np.array([speeds.mean(), 3])
    covariance = np.diag([speeds.var(ddof=1), 0])
    move = np.array([[1, 0], [1, 1]])
    for day, members in enumerate(eakf.filter_days(moving, speeds, observations, [2.0] * 12)):
        if day > 0:
            mean = move @ mean
            covariance = move @ covariance @ move.T
        gain = covariance[:, 1] / (covariance[1, 1] + 2)
        mean = mean + gain * (observations[day] - mean[1])
        covariance = covariance - np.outer(gain, covariance[1])
        ensemble = np.vstack(members)
        assert np.allclose(ensemble.mean(axis=1), mean)
        assert np.allclose(np.cov(ensemble), covariance)


def test_the_gradient_against_finite_differences():
    rng = np.random.default_rng(0)
    weights = rng.normal(size=network.weight_count(4, 3))
    x = rng.normal(size=(30, 4))
    y = rng.normal(size=30)
    numerical = approx_fprime(weights, lambda w: network.loss(w[None], x, y, 0.3)[0])
    slopes, _ = network.gradient(weights[None], x, y, 0.3)
    assert np.allclose(slopes[0], numerical, atol=1e-4)


def test_a_root_is_found_to_the_last_digit():
    assert bisect(lambda x: x * x - 2, 0, 2) == pytest.approx(2**0.5, rel=1e-15)
