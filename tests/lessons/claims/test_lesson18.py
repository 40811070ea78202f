"""The computations behind what lesson 18 says of chance."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import nbinom

import covidlab as cl
from covidlab.epidemiology import chance
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons.lesson18 import (
    dead_ends_in_a_mix,
    every_meeting_fails,
    gone_within,
    infects_nobody,
    judge,
)
from covidlab.exercises.marking import mark

HONG_KONG = [199, 57, 18, 6, 5, 1, 2, 0, 0, 0, 1, 1]
TRACED = np.repeat(range(12), HONG_KONG)
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]


def one_case(R, k):
    return nbinom(k, k / (k + R))


def test_the_dead_ends_of_dice_of_two_kinds_and_of_many_stages():
    assert round(1 / every_meeting_fails(2.5, 15)) == 15
    assert round(100 * dead_ends_in_a_mix(0.2, 10.5, 0.5)) == 49
    chances = [infects_nobody(2.5, k) for k in (1, 2, 5, 10_000)]
    assert np.round(chances, 2).tolist() == [0.29, 0.2, 0.13, 0.08]


@pytest.mark.parametrize("k", [1, 2, 5])
def test_an_illness_in_k_stages_gives_the_negative_binomial(k):
    rng = np.random.default_rng(0)
    days_ill = rng.exponential(10 / k, (100_000, k)).sum(axis=1)
    shares = np.bincount(rng.poisson(0.25 * days_ill)) / 100_000
    assert shares[:10] == pytest.approx(one_case(2.5, k).pmf(range(10)), abs=0.005)


def test_both_end_bars_grow_as_k_falls():
    cases = one_case(2.5, np.arange(100, 0, -1) / 20)
    assert (np.diff(cases.pmf(0)) > 0).all()
    assert (np.diff(cases.sf(14))[:-1] > 0).all()
    assert cases.sf(14)[-1] > 0.9 * cases.sf(14).max()


def test_the_typical_case_is_a_dead_end():
    infected = chance.offspring(np.ones(200_000), 2.5, 0.1, np.random.default_rng(0))
    assert (infected == 0).mean() == pytest.approx(0.72, abs=0.005)
    assert round(chance.share_who_cause(0.8, 0.1), 2) == 0.1
    others_of_the_infector = (infected * (infected - 1)).sum() / infected.sum()
    assert others_of_the_infector == pytest.approx(27.5, rel=0.05)


def test_hong_kongs_cases_differ_by_more_than_dice():
    slider = np.arange(1, 101) / 20
    R = TRACED.mean()
    by_zeros = slider[np.abs(290 * infects_nobody(R, slider) - 199).argmin()]
    by_likelihood = max(slider, key=lambda k: nbinom.logpmf(TRACED, k, k / (k + R)).sum())
    assert by_zeros == by_likelihood == 0.45
    assert round(290 * one_case(R, 0.45).sf(4)) == 5
    assert 290 * one_case(R, 5).sf(4) < 0.5
    assert 290 * one_case(R, 0.45).sf(9) < 0.25


def test_the_tally_gives_the_r_and_k_that_adam_and_colleagues_report():
    R = TRACED.mean()
    k = max(np.arange(1, 101) / 100, key=lambda k: one_case(R, k).logpmf(TRACED).sum())
    assert (round(R, 2), k) == (0.58, 0.43)


def test_the_toy_by_hand():
    chances = gone_within([1, 1, 2], 100)
    assert np.round(chances, 3)[[0, 1, 2, 99]].tolist() == [0.25, 0.344, 0.395, 0.5]


def test_hong_kongs_chains_all_end_until_r_passes_one():
    gone = {times: gone_within(np.bincount(TRACED * times).tolist(), 60) for times in range(1, 6)}
    assert gone[1][-1] == pytest.approx(1)
    assert all(gone[times][-1] < 0.97 for times in range(2, 6))
    assert round(gone[5][-1], 1) == 0.7
    assert gone[5][-1] - gone[5][2] < 0.005


@pytest.mark.parametrize("k, q", [(1, 0.4), (0.55, 0.536), (0.1, 0.861)])
def test_the_short_cut_is_the_long_sum(k, q):
    by_the_sum = gone_within(one_case(2.5, k).pmf(range(400)).tolist(), 40)[-1]
    assert by_the_sum == pytest.approx(q, abs=0.001)
    assert by_the_sum == pytest.approx(infects_nobody(2.5 * (1 - by_the_sum), k))
    assert by_the_sum == pytest.approx(chance.chance_of_dying_out(2.5, k))


@pytest.mark.parametrize("R", [1.3, 2.5, 4])
def test_more_chains_die_out_as_k_falls(R):
    chances = [chance.chance_of_dying_out(R, k) for k in np.linspace(5, 0.05, 20)]
    assert (np.diff(chances) > 0).all()


@pytest.mark.parametrize("k, enough, two_quiet", [(0.1, 5, 0.74), (0.55, 2, 0.29)])
def test_a_few_sparks_are_enough(k, enough, two_quiet):
    q = chance.chance_of_dying_out(2.5, k)
    assert q ** (enough - 1) > 0.5 > q**enough
    assert round(q**2, 2) == two_quiet


def test_it_is_the_cases_and_not_the_population_that_must_be_many():
    village = chance.stochastic_sir(1.0, 0.4, 100, 1, 45, 1000)
    one = chance.stochastic_sir(1.0, 0.4, 10**6, 1, 45, 1000)
    fifty = chance.stochastic_sir(1.0, 0.4, 10**6, 50, 45, 400)
    took_off = one.max() > 50_000
    assert (village.max() < 5).mean() == pytest.approx(0.4, abs=0.06)
    assert (~took_off).mean() == pytest.approx(0.4, abs=0.06)
    assert one.max()[took_off].std() < 0.02 * one.max()[took_off].mean()
    assert one.idxmax()[took_off].std() > 3 * fifty.idxmax().std()
    assert fifty.max().min() > 200_000


def school_misses(beta, days_ill, first=1, share=1):
    outbreak = cl.SIR(beta, 1 / days_ill).simulate(14, 763, infected=first, step=0.25)
    return share * outbreak.I.to_numpy()[4::4] - IN_BED


@pytest.mark.parametrize("start", [(0.9, 1.1), (1.3, 4), (2.9, 5.9), (2.5, 1.2)])
def test_with_a_known_start_and_all_in_bed_the_school_has_one_answer(start):
    best = least_squares(lambda rates: school_misses(*rates), start, bounds=([0.8, 1], [3, 6])).x
    assert best == pytest.approx([1.669, 2.26], abs=0.005)


@pytest.mark.parametrize(
    "R0, story",
    [(3.8, (2.186, 0.708, 1)), (4.5, (2.425, 0.376, 0.901)), (5.9, (2.876, 0.136, 0.761))],
)
def test_with_both_free_the_valley_is_back(R0, story):
    bounds = ([0.5, 0.001, 0.1], [8, 20, 1])
    best = least_squares(lambda x: school_misses(R0 / x[0], *x), [2.2, 1, 0.9], bounds=bounds)
    assert best.x == pytest.approx(story, abs=0.005)
    assert np.linalg.norm(best.fun) < 1.1 * np.linalg.norm(school_misses(1.669, 2.26))


def test_the_sum_may_be_written_with_arrays():
    def with_arrays(tally, generations):
        shares = np.array(tally) / np.sum(tally)
        chances = [0]
        for _ in range(generations):
            chances.append(np.sum(shares * chances[-1] ** np.arange(len(tally))))
        return np.array(chances[1:])

    assert mark(BY_NAME["gone_within"], with_arrays).passed


def test_the_task_yields_to_a_search_and_not_to_a_guess():
    def more_first_cases(R):
        q = chance.chance_of_dying_out(R, 0.02)
        return 0.02, next(first for first in range(5, 1000) if q**first < 0.52)

    assert judge(more_first_cases).is_enough
    for k in (0.02, 0.1, 0.55):
        for first in (5, 10, 20):
            assert not judge(lambda R, pair=(k, first): pair).is_enough
