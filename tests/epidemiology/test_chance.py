import math

import numpy as np
import pytest

import covidlab as cl
from covidlab.epidemiology import chance


@pytest.mark.parametrize("k, q", [(math.inf, 0.1074), (1, 0.4), (0.16, 0.7945), (0.1, 0.8607)])
def test_dying_out_by_formula_and_by_simulation(k, q):
    assert chance.chance_of_dying_out(2.5, k) == pytest.approx(q, abs=5e-5)
    last = chance.branching(2.5, k, first=3, generations=40, runs=20_000).iloc[-1]
    assert (last == 0).mean() == pytest.approx(q**3, abs=0.01)


@pytest.mark.parametrize("R", [0, 0.9, 1, 1.0001, 1.5, 100])
def test_with_k_of_one_the_chance_is_one_over_R(R):
    assert chance.chance_of_dying_out(R, 1) == pytest.approx(1 / max(R, 1), rel=1e-6)


def test_offspring_are_negative_binomial():
    from scipy.stats import nbinom

    infected = chance.offspring(np.ones(100_000), 2.5, 0.16, np.random.default_rng(0))
    expected = nbinom.pmf(range(5), 0.16, 0.16 / 2.66)
    assert np.bincount(infected)[:5] / 100_000 == pytest.approx(expected, abs=0.004)


def test_the_share_who_do_most_of_the_infecting():
    infectiousness = np.sort(np.random.default_rng(0).gamma(0.1, 1, 200_000))[::-1]
    needed = np.searchsorted(infectiousness.cumsum(), 0.8 * infectiousness.sum())
    assert chance.share_who_cause(0.8, 0.1) == pytest.approx(needed / 200_000, abs=0.003)


@pytest.mark.parametrize("seed", range(10))
def test_each_generation_of_a_tree_is_infected_by_the_one_before(seed):
    tree = chance.tree(2.5, 0.5, first=2, seed=seed)
    sizes = [len(generation) for generation in tree.infected] + [tree.last]
    assert sizes == [2] + [generation.sum() for generation in tree.infected]
    assert tree.cases == sum(sizes)


def test_a_large_stochastic_sir_follows_the_equations():
    runs = chance.stochastic_sir(0.5, 0.2, 10_000_000, 10_000, days=80, runs=3)
    smooth = cl.SIR(0.5, 0.2).simulate(80, 10_000_000, 10_000).I
    assert np.abs(runs.mean(axis=1).to_numpy() - smooth.to_numpy()).max() < 0.05 * smooth.max()


def test_stochastic_sir_fizzles_one_time_in_R0():
    runs = chance.stochastic_sir(0.5, 0.2, 10_000, days=60, runs=3000)
    assert (runs.max() < 50).mean() == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("settings", [(-1, 1), (2, 0), (2, "small"), (2, 1, 0), (math.nan, 1)])
def test_bad_settings_are_refused(settings):
    for function in (chance.branching, chance.chance_of_dying_out, chance.tree):
        with pytest.raises(cl.CovidLabError):
            function(*settings)
