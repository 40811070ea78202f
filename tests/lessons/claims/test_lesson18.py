"""The computations behind what lesson 18 says of chance."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import covidlab as cl
from covidlab.epidemiology import chance

IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]


def test_the_typical_case_is_a_dead_end():
    infected = chance.offspring(np.ones(200_000), 2.5, 0.1, np.random.default_rng(0))
    assert (infected == 0).mean() == pytest.approx(0.72, abs=0.005)
    assert round(chance.share_who_cause(0.8, 0.1), 2) == 0.1
    others_of_the_infector = (infected * (infected - 1)).sum() / infected.sum()
    assert others_of_the_infector == pytest.approx(27.5, rel=0.05)


@pytest.mark.parametrize("k, ended", [(5, 3), (0.1, 15)])
def test_how_many_of_the_first_twenty_trees_die_out(k, ended):
    trees = [chance.tree(2.5, k, 1, 6, seed, 40) for seed in range(1, 21)]
    died_out = [tree for tree in trees if not tree.last]
    assert len(died_out) == ended


def test_five_sparks_are_enough_and_a_fizzle_comes_early():
    q = [chance.chance_of_dying_out(2.5, 0.1, first) for first in (4, 5, 20)]
    assert q[0] > 0.5 > q[1]
    assert round(q[2], 2) == 0.05
    gone = (chance.branching(2.5, 0.1, runs=20_000) == 0).mean(axis=1)
    assert gone[3] > 0.95 * gone.iloc[-1]


def test_it_is_the_cases_and_not_the_population_that_must_be_many():
    one = chance.stochastic_sir(1.0, 0.4, 10**6, 1, 45, 400)
    fifty = chance.stochastic_sir(1.0, 0.4, 10**6, 50, 45, 400)
    took_off = one.max() > 50_000
    assert (~took_off).mean() == pytest.approx(0.4, abs=0.06)
    assert one.max()[took_off].std() < 0.02 * one.max()[took_off].mean()
    assert one.idxmax()[took_off].std() > 3 * fifty.idxmax().std()
    assert fifty.max().min() > 200_000


@pytest.mark.parametrize("start", [(0.9, 1.1), (1.3, 4), (2.9, 5.9), (2.5, 1.2)])
def test_the_school_has_one_answer_from_every_corner(start):
    def misses(rates):
        outbreak = cl.SIR(rates[0], 1 / rates[1]).simulate(14, 763, infected=1, step=0.125)
        return outbreak.I.to_numpy()[8::8] - IN_BED

    best = least_squares(misses, start, bounds=([0.8, 1], [3, 6])).x
    assert best == pytest.approx([1.669, 2.26], abs=0.005)
