"""Lesson 12, the SEASAR model."""

import numpy as np
import pytest

from covidlab.methods import seasar
from covidlab.methods.seasar.model import LATENT, TABLE_1

N = 8_484_965
START = {"E": 7000, "Ia": 2000, "Is": 2000, "A": 5000, "R": 500}
STEALTHY = {"theta": 0.333, "mu": 0.8, "gamma": 0.2}


def run(**changes):
    return seasar.simulate(TABLE_1._replace(**changes), 120, N, **START)


def test_half_of_the_confirmed_leave_by_the_exit_for_deaths():
    active = seasar.simulate(TABLE_1, 1000, N, A=1).A
    assert np.trapezoid(active / TABLE_1.J) == pytest.approx(0.51, abs=0.005)


def test_the_exits_from_a_do_not_touch_the_cases():
    assert run(B=7, J=56).confirmed.equals(run().confirmed)


def test_a_day_off_the_wait_beats_harmless_silent_cases():
    harmless = run(mu=0)
    quicker = run(F=1.36)
    assert quicker.new.sum() < harmless.new.sum() / 5
    assert harmless.confirmed[120] / harmless.confirmed[10] == pytest.approx(1, abs=0.1)
    assert quicker.confirmed[120] < 5


def test_faster_tests_look_like_bad_news_for_a_few_days():
    is_higher = run(F=1.36).confirmed > run().confirmed
    assert is_higher[:3].all()
    assert not is_higher[4:].any()


@pytest.mark.parametrize("alpha", [0.3, 0.4, 0.48])
def test_the_gap_between_the_lines_is_theta_f_whatever_the_share_with_symptoms(alpha):
    day = run(alpha=alpha).loc[30]
    assert day.new / day.confirmed == pytest.approx(TABLE_1.theta * TABLE_1.F, rel=0.12)


@pytest.mark.parametrize("world", [{}, STEALTHY])
def test_both_worlds_are_nearly_level(world):
    confirmed = run(**world).confirmed
    assert 1 < confirmed[40] / confirmed[10] < 1.25


def test_no_test_is_fast_enough_once_the_silent_part_passes_one():
    stealthier = STEALTHY | {"theta": 0.55, "F": 0.5}
    assert seasar.r0_parts(TABLE_1._replace(**stealthier))[1] > 1
    infections = run(**stealthier).new
    assert infections[60] > infections[30]


def test_the_wave_that_is_seen_is_under_half_as_high_and_a_week_late():
    wave = seasar.simulate(TABLE_1._replace(theta=1.67), 250, N, Is=100)
    assert 0.4 < wave.confirmed.max() / wave.new.max() < 0.5
    assert wave.confirmed.idxmax() - wave.new.idxmax() == 7


@pytest.mark.parametrize("name", ["theta", "alpha", "F"])
def test_a_tenth_off_turns_the_rise_into_a_fall(name):
    confirmed = run(**{name: 0.9 * getattr(TABLE_1, name)}).confirmed
    assert confirmed[60] < confirmed[30]


def test_cases_who_do_not_isolate_add_a_third_part_to_r0():
    """The open question, against the next-generation matrix of E, Ia, Is and A."""
    theta, mu, alpha, beta, gamma, F, B, J = TABLE_1
    births = np.zeros((4, 4))
    births[0] = [0, theta * mu, theta, 0.2 * theta]
    moves = np.diag([1 / LATENT, beta + gamma, 1 / F, 1 / B + 1 / J])
    moves[1:3, 0] = -(1 - alpha) / LATENT, -alpha / LATENT
    moves[2, 1] = -beta
    moves[3, 2] = -1 / F
    by_matrix = np.abs(np.linalg.eigvals(births @ np.linalg.inv(moves))).max()

    confirmed_share = alpha + (1 - alpha) * beta / (beta + gamma)
    stay = 1 / (1 / B + 1 / J)
    assert round(stay) == 19
    third_part = theta * 0.2 * confirmed_share * stay
    assert by_matrix == pytest.approx(sum(seasar.r0_parts(TABLE_1)) + third_part)
