"""Lesson 12, the SEASAR model."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises.lessons.lesson12 import TASK, seasar_cases, share_confirmed, silent_part
from covidlab.exercises.tasks import judged
from covidlab.methods import seasar
from covidlab.methods.seasar.model import LATENT, TABLE_1

N = 8_484_965
START = {"E": 7000, "Ia": 2000, "Is": 2000, "A": 5000, "R": 500}
STEALTHY = {"theta": 0.33, "mu": 0.8, "gamma": 0.2}
INVENTED = TABLE_1._replace(theta=0.5, mu=0.3, alpha=0.4, beta=0.05, gamma=0.2, F=3)
BOXES = (N - 16_500, 7000, 2000, 2000)


def r0(**changes):
    return sum(seasar.r0_parts(TABLE_1._replace(**changes)))


def by_student(days, **changes):
    return np.array(seasar_cases((*TABLE_1._replace(**changes)[:6], LATENT), BOXES, N, days))


def run(**changes):
    return seasar.simulate(TABLE_1._replace(**changes), 120, N, **START)


def test_half_of_the_confirmed_leave_by_the_exit_for_deaths():
    active = seasar.simulate(TABLE_1, 1000, N, A=1).A
    assert np.trapezoid(active / TABLE_1.J) == pytest.approx(0.51, abs=0.005)


def test_the_exits_from_a_do_not_touch_the_cases():
    assert run(B=7, J=56).confirmed.equals(run().confirmed)


def test_the_hundred_spend_their_days_and_infect_as_counted_by_hand():
    people = seasar.simulate(INVENTED._replace(theta=0), 150, 100, E=100)
    assert people.Ia.sum() == pytest.approx(240, abs=1.4)
    assert people.Is.sum() == pytest.approx(156, abs=1)
    assert seasar.r0_parts(INVENTED) == pytest.approx((0.78, 0.36))
    assert seasar.r0_by_matrix(INVENTED) == pytest.approx(1.14)


@pytest.mark.parametrize("Z", [1, 5.2, 14])
def test_52_of_the_hundred_are_confirmed_whatever_the_wait_in_e(Z):
    cases = seasar_cases((0, *INVENTED[1:6], Z), (0, 100, 0, 0), 100, 400)
    assert sum(cases) == pytest.approx(52)


def test_there_are_about_two_infections_for_each_confirmed_case():
    assert 0.48 < share_confirmed(*TABLE_1[2:5]) < 0.5


def test_the_day_that_is_worked_by_hand():
    S, E, Ia, Is = BOXES
    assert round(0.88 * (Is + 0.1 * Ia) * S / N) == 1932
    changes = seasar.slopes(TABLE_1, [*BOXES, 0, 0], N)
    assert np.add(BOXES, changes[:4])[1:] == pytest.approx([7586, 740, 1819], abs=0.6)
    assert by_student(2) == pytest.approx([847, 1819 / 2.36], abs=0.5)


def test_the_students_simulator_is_close_to_the_packages():
    assert by_student(90) == pytest.approx(run().confirmed[:90].to_numpy(), rel=0.03)


def test_a_day_off_the_wait_beats_harmless_silent_cases():
    assert r0(F=1.36) < 0.7 < 1 < r0(mu=0)
    assert run(F=1.36).new.sum() < run(mu=0).new.sum() / 5


def test_the_stealthy_virus_has_the_same_r0_and_answers_less_to_tests():
    figures = r0(), r0(**STEALTHY), r0(F=1), r0(F=1, **STEALTHY), r0(F=0, **STEALTHY)
    assert np.round(figures, 2).tolist() == [1.05, 1.05, 0.47, 0.82, 0.65]


def test_faster_tests_look_like_bad_news_for_a_few_days():
    is_higher = by_student(60, F=1.36) > by_student(60)
    assert is_higher[:3].all()
    assert not is_higher[4:].any()


def test_aprils_total_is_matched_best_by_the_papers_theta():
    reported = cl.load("Quebec").between("2020-04-02", "2020-04-30").daily.sum()
    thetas = np.arange(0.5, 1.101, 0.01)
    best = min(thetas, key=lambda theta: abs(by_student(29, theta=theta).sum() - reported))
    assert best == pytest.approx(0.88)


def test_early_may_is_about_right_and_june_is_not():
    counts = cl.load("Quebec").between("2020-04-02", "2020-06-30").daily
    model = by_student(90)
    assert np.median(model[29:39] / counts.iloc[29:39]) == pytest.approx(1, abs=0.05)
    assert model[-7:].mean() > 1000 > 10 * counts.iloc[-7:].mean()


def test_rounding_in_the_papers_table_explains_its_r0():
    assert round(r0(theta=0.884), 2) == 1.06


def test_the_task_yields_to_the_table_of_r0_and_not_to_a_guess():
    share = share_confirmed(0.05, 0.01, 0.1)
    mu = (1.05 - share * 2.36 * 0.2) / silent_part(0.2, 1, 0.05, 0.01, 0.1)
    assert judged(TASK, lambda: {"theta": 0.2, "alpha": 0.05, "gamma": 0.1, "mu": mu}).passed

    rng = np.random.default_rng(0)
    guesses = [dict(zip(TABLE_1._fields, row)) for row in rng.random((500, 4)) * [2, 1, 1, 0.2]]
    assert sum(judged(TASK, guess.copy).passed for guess in guesses) <= 5
    for trivial in [{}, STEALTHY, {"theta": 0.5, "mu": 0.3}, {"F": 1, "theta": 1.96}]:
        assert not judged(TASK, trivial.copy).passed


@pytest.mark.parametrize("world", [{}, STEALTHY])
def test_both_worlds_are_nearly_level(world):
    confirmed = run(**world).confirmed
    assert 1 < confirmed[40] / confirmed[10] < 1.25


def test_no_test_is_fast_enough_once_the_silent_part_passes_one():
    stealthier = STEALTHY | {"theta": 0.55, "F": 0.5}
    assert seasar.r0_parts(TABLE_1._replace(**stealthier))[1] > 1
    infections = run(**stealthier).new
    assert infections[60] > infections[30]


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
