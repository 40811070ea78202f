"""The computations behind what lesson 02 says of SIR, its solvers and Stepanenko's table."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises.lessons.lesson02 import final_size, sir_cases, worst_day_share
from covidlab.numerics.ode import integrate

N = 1_000_000
EXACT = cl.SIR(0.3, 0.1).simulate(160, step=0.1).I


def city(beta, gamma, **settings):
    return cl.SIR(beta, gamma).simulate(1000, N, infected=10, **settings)


def worst_miss(solver, step):
    I = cl.SIR(0.3, 0.1, solver=solver).simulate(160, step=step).I
    return np.abs(I - np.interp(I.index, EXACT.index, EXACT)).max()


def test_halving_the_contacts_gives_a_later_peak_a_fifth_as_high():
    before = city(0.3, 0.1)
    after = city(0.15, 0.1)
    assert after.I.max() / before.I.max() == pytest.approx(1 / 5, abs=0.02)
    assert after.I.idxmax() > 3 * before.I.idxmax()


@pytest.mark.parametrize("beta, gamma", [(0.3, 0.1), (0.15, 0.1), (0.5, 0.05), (0.5, 0.25)])
def test_doubling_both_rates_changes_only_the_clock(beta, gamma):
    slow = city(beta, gamma)
    fast = city(2 * beta, 2 * gamma)
    assert fast.new.sum() == pytest.approx(slow.new.sum(), rel=0.001)
    assert fast.I.max() == pytest.approx(slow.I.max(), rel=0.01)
    assert fast.I.idxmax() == pytest.approx(slow.I.idxmax() / 2, abs=1)


@pytest.mark.parametrize("beta, gamma", [(0.05, 0.06), (0.09, 0.1), (0.49, 0.5)])
def test_there_is_no_wave_with_beta_below_gamma(beta, gamma):
    assert city(beta, gamma).I.idxmax() == 0


def test_vaccinating_to_the_threshold_leaves_no_wave_to_overshoot():
    assert city(0.3, 0.1).new.sum() / N - 2 / 3 > 1 / 4
    assert city(0.3, 0.1, vaccinated=2 * N / 3).I.idxmax() == 0


def test_rk4_beats_euler_for_the_same_work():
    assert worst_miss("euler", 1) > 20_000 > 10 * worst_miss("rk4", 4)


def test_the_orders_of_the_solvers_show_only_in_short_steps():
    assert worst_miss("euler", 1) / worst_miss("euler", 0.5) == pytest.approx(2, rel=0.05)
    assert 14 < worst_miss("rk4", 1) / worst_miss("rk4", 0.5) < 16
    assert worst_miss("euler", 8) / worst_miss("euler", 4) < 1.7


def test_euler_is_late_and_too_tall_at_every_step_on_the_slider():
    for step in np.arange(0.5, 10.5, 0.5):
        I = cl.SIR(0.3, 0.1, solver="euler").simulate(160, step=step).I
        assert I.max() > EXACT.max()
        assert I.idxmax() > EXACT.idxmax()


def test_immunity_cannot_have_ended_italys_wave():
    italy = cl.load("Italy").between("2020-03-01", "2020-06-30")
    model = cl.SIR(0.26, 0.1).simulate(21, italy.population, italy.before).new.iloc[1:]
    assert model.sum() == pytest.approx(italy.daily.iloc[:21].sum(), rel=0.1)
    assert 11 * italy.cumulative.iloc[-1] / italy.population < (1 - 0.1 / 0.26) / 10


@pytest.mark.parametrize("R0, days", [(2, 15), (2, 5), (1.5, 15), (1.5, 5)])
def test_most_of_stepanenkos_miss_comes_from_the_starting_infectious(R0, days, archive):
    S, I, R = 315_672_690, 10_266_151, 3_851_465
    reported = 109_130
    model = cl.SIR(R0 / days, 1 / days, solver="euler")
    hers = model.simulate(1, S + I + R, I, removed=R).loc[1]
    recent = cl.load("US", source="archive").daily[:"2020-11-07"].tail(days).sum()
    assert recent == {5: 615_352, 15: 1_427_689}[days]  # as the lesson quotes them
    likelier = model.simulate(1, S + I + R, recent, removed=R + I - recent).loc[1]
    assert hers["new"] - reported > 2 * (hers["I"] - I - reported)
    assert hers["new"] > 9 * reported
    assert reported < likelier["new"] < 2.2 * reported


@pytest.mark.parametrize("ratio", [1, 2, 5])
def test_unequal_contacts_lower_the_threshold_that_infection_reaches(ratio):
    """Half of the city has `ratio` times the contacts of the other half, and R₀ is 3."""
    contacts = np.array([ratio, 1.0])
    gamma = 0.1
    spread = 3 * gamma / np.mean(contacts**2)

    def slopes(t, state):
        S, I = state
        infections = spread * contacts * S * np.mean(contacts * I)
        return -infections, infections - gamma * I

    rows = integrate(slopes, [np.ones(2), np.full(2, 1e-5)], 1500, 0.1, "rk4")
    S = rows[:, 0]
    Rt = spread * np.mean(contacts**2 * S, axis=1) / gamma
    busy, quiet = 1 - S[np.argmax(Rt < 1)]
    if ratio == 1:
        assert (busy + quiet) / 2 == pytest.approx(2 / 3, abs=0.005)
    else:
        assert busy > quiet
        assert (busy + quiet) / 2 < 2 / 3 - 0.03


def test_the_students_simulator_is_the_packages_with_euler_steps():
    theirs = cl.SIR(0.3, 0.1, solver="euler").simulate(60, N, 10).new.iloc[1:]
    assert np.allclose(sir_cases(0.3, 0.1, N, 10, 60), theirs)


def test_italys_march_needs_a_beta_near_0_275_and_a_little_more_gives_a_third_more():
    march = cl.load("Italy").between("2020-03-01", "2020-03-21")

    def ratio(beta):
        return sum(sir_cases(beta, 0.1, march.population, march.before, 21)) / march.daily.sum()

    assert march.before == 1128
    best = min(np.arange(0.1, 0.351, 0.005), key=lambda beta: abs(ratio(beta) - 1))
    assert best == pytest.approx(0.275)
    assert ratio(best + 0.02) == pytest.approx(4 / 3, abs=0.02)


@pytest.mark.parametrize("R0", [1.2, 1.5, 2.5, 3, 5])
@pytest.mark.parametrize("gamma", [0.05, 0.2])
def test_the_dodging_argument_holds_on_every_day_and_gives_the_peak_and_the_end(R0, gamma):
    run = cl.SIR(R0 * gamma, gamma).simulate(3000, N, infected=10, step=0.25)
    assert np.allclose(run.S / N, np.exp(-R0 * run.R / N), atol=1e-4)
    assert run.I.max() / N == pytest.approx(worst_day_share(R0), abs=3e-4)
    assert run.R.iloc[-1] / N == pytest.approx(final_size(R0), abs=3e-4)


def test_contacts_thrown_at_random_leave_one_in_e_untouched():
    touched = np.unique(np.random.default_rng(0).integers(N, size=N))
    assert 1 - len(touched) / N == pytest.approx(0.368, abs=0.002)


def test_the_line_with_italys_total_is_low_in_the_middle_and_high_at_the_end():
    march = cl.load("Italy").between("2020-03-01", "2020-03-21")
    ratios = sir_cases(0.275, 0.1, march.population, march.before, 21) / march.daily.to_numpy()
    assert np.median(ratios[7:14]) < 0.8
    assert (ratios[-4:] > 1).all()


@pytest.mark.parametrize("gamma", [0.05, 0.1, 0.5])
def test_the_average_stay_in_the_ward_is_one_over_gamma(gamma):
    days = np.arange(1, 1000)
    leaving = gamma * (1 - gamma) ** (days - 1)
    assert days @ leaving == pytest.approx(1 / gamma)
