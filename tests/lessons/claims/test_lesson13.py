"""Lesson 13, fitting SEASAR. The fits make fewer passes than the lesson's, to be quick."""

from dataclasses import replace

import numpy as np
import pytest

import covidlab as cl
from covidlab.methods import seasar
from covidlab.methods.seasar.fit import PRIORS
from covidlab.numerics import eakf

REPORTED = cl.load("Quebec").between("2020-04-02", "2020-04-30")
APRIL = REPORTED.evened("2020-04-04", "2020-04-05").evened("2020-04-19", "2020-04-20")
METHOD = cl.SEASAR(symptomatic=2000, onsets=3822, recovered=224, dead=36, iterations=20, seed=1)
ENSEMBLES = range(1, 21)


def update(n, sd, seed):
    """The invented members' θ, before and after a count of 950."""
    rng = np.random.default_rng(seed)
    theta = rng.normal(0.8, 0.15, n)
    predicted = 300 + 600 * theta + rng.normal(0, 50, n)
    return theta, eakf.adjust(theta, predicted, 950, sd**2)


def shift(n, sd, seed):
    before, after = update(n, sd, seed)
    return after.mean() - before.mean()


def fit(**changes):
    return replace(METHOD, **changes).fit(APRIL)


def mean_miss(fitted):
    return fitted.residuals.abs().mean()


@pytest.fixture(scope="module")
def unchanged():
    return fit()


def test_the_priors_of_the_three_waits_are_those_of_section_4_1():
    assert (PRIORS.F, PRIORS.B, PRIORS.J) == ((1, 10), (7, 42), (14, 56))


def test_an_exact_count_leaves_doubt_and_a_vague_one_moves_little():
    assert min(update(60, 5, seed)[1].std() for seed in ENSEMBLES) > 0.05
    assert max(shift(60, 300, seed) for seed in ENSEMBLES) < 0.04


def test_three_members_can_drag_theta_the_wrong_way_and_sixty_agree():
    assert [seed for seed in ENSEMBLES if shift(3, 60, seed) < 0] == [2, 8]
    means = [update(60, 60, seed)[1].mean() for seed in ENSEMBLES]
    assert min(means) > 0.9
    assert max(means) < 1


@pytest.mark.parametrize("seed", range(3))
def test_the_first_pass_fails_by_averaging_in_its_early_days(seed):
    model, _, variances = METHOD.problem(APRIL)
    guesses = np.random.default_rng(seed).uniform(*model.limits(2), size=(8, 300))
    days = eakf.filter_days(model, guesses, APRIL.daily, variances)
    rates = np.array([params.mean(axis=1) for params, _ in days])

    def free_miss(rates):
        return np.abs(model.run(rates, 29) - APRIL.daily).mean()

    assert free_miss(rates.mean(axis=0)) > 400
    assert free_miss(rates[-1]) < 200


def test_a_flat_line_fits_nearly_as_well(unchanged):
    flat = (APRIL.daily - APRIL.daily.mean()).abs().mean()
    assert flat == pytest.approx(mean_miss(unchanged), rel=0.15)


def test_the_late_report_reverses_r0_through_its_tiny_variance():
    raw = replace(METHOD, mend=False, iterations=40)
    assert raw.fit(REPORTED).params["R0"] < 0.95
    assert METHOD.fit(REPORTED).params["R0"] > 1

    model, _, variances = raw.problem(REPORTED)
    variances[3] = (0.15 * REPORTED.daily.iloc[3]) ** 2
    passes = eakf.iterate(model, REPORTED.daily, variances, np.random.default_rng(1), iterations=40)
    rates = seasar.Rates(*passes[-1, :, 0])
    assert sum(seasar.r0_parts(rates)) > 1


def test_r1_changes_nothing(unchanged):
    other = fit(r1=5)
    assert unchanged.start["S"] - other.start["S"] == 896
    assert other.rates == pytest.approx(unchanged.rates, rel=0.002)


@pytest.mark.parametrize("mu", [0.1, 0.95])
def test_the_counts_cannot_tell_mu(unchanged, mu):
    assert mean_miss(fit(mu=mu)) == pytest.approx(mean_miss(unchanged), rel=0.15)


def test_alpha_and_f_follow_the_assumed_start(unchanged):
    """So each needs a measurement of its own, which is the open question."""
    assert fit(r2=5).params["alpha"] < 0.2
    assert fit(r3=0.5).params["alpha"] > 0.7
    assert 2000 / unchanged.params["F"] == pytest.approx(900, rel=0.05)
    assert 6000 / fit(symptomatic=6000).params["F"] == pytest.approx(900, rel=0.05)
