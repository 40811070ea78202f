"""The computations behind what lesson 04 says of latent periods, lockdowns and vaccines."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises.lessons.lesson04 import judge, rt_after_vaccines, seir_with_lockdown
from covidlab.methods.sir.fit import lockdown
from covidlab.numerics.ode import integrate

N = 1_000_000
BEDS = 1000


def city(start=0, length=0, strength=0, days=450, **vaccines):
    model = cl.SEIR(lockdown(0.5, start, length, strength / 100), 0.2)
    return model.simulate(days, N, 100, **vaccines)


def peak(*plan, **settings):
    return 0.03 * city(*plan, **settings).I.max()


def every_pair(first, second):
    """Two flat arrays that between them hold each combination of the values once."""
    firsts, seconds = np.meshgrid(first, second)
    return firsts.ravel(), seconds.ravel()


def many_plans(beta, start, length, strength, days):
    """I on each day, for arrays of settings at once."""

    def slopes(t, state):
        S, E, I = state
        locked = (start <= t) & (t < start + length)
        cut = np.where(locked, strength / 100, 0)
        infections = beta * (1 - cut) * S * I / N
        return -infections, infections - E / 5.2, E / 5.2 - 0.2 * I

    zeros = np.zeros(np.broadcast(beta, start, strength).shape)
    first_day = [zeros + N - 100, zeros, zeros + 100]
    rows = integrate(slopes, first_day, days, 1, "rk4")
    return rows[:, 2]


def test_a_longer_latent_period_delays_and_lowers_the_wave_and_spares_nobody():
    outbreaks = [cl.SEIR(0.5, 0.2, latent=Z).simulate(300, N, 100) for Z in range(1, 15)]
    assert (np.diff([outbreak.I.max() for outbreak in outbreaks]) < 0).all()
    assert (np.diff([outbreak.I.idxmax() for outbreak in outbreaks]) > 0).all()
    assert {round(outbreak.new.sum() / N, 2) for outbreak in outbreaks} == {0.89}


def test_early_and_hard_gives_the_same_wave_three_months_late():
    assert peak(30, 60, 80) == pytest.approx(peak(), rel=0.03)
    assert city(30, 60, 80).I.idxmax() - city().I.idxmax() == pytest.approx(90, abs=3)


def test_two_plans_of_60_days_stay_within_the_beds():
    peaks = {}
    for strength in np.array_split(np.arange(101), 10):
        starts, strengths = every_pair(np.arange(151), strength)
        I = many_plans(0.5, starts, 60, strengths, 300)
        peaks.update(zip(zip(starts, strengths), 0.03 * I.max(axis=0)))
    assert {plan for plan in peaks if peaks[plan] <= BEDS} == {(55, 48), (56, 51)}
    assert sum(patients < 1200 for patients in peaks.values()) > 50
    assert min(peaks, key=peaks.get) == (56, 51)
    assert peaks[56, 51] == pytest.approx(peak(56, 60, 51, days=1000))


def test_the_best_plan_splits_the_wave_into_equal_halves():
    I = city(56, 60, 51).I
    assert I.loc[:116].max() == pytest.approx(I.loc[116:].max(), rel=0.02)
    assert I[116] < 0.6 * I.max()


def test_a_speck_of_a_person_restarts_the_epidemic():
    outbreak = city(0, 100, 100)
    assert outbreak.loc[100, ["E", "I"]].sum() < 1e-6
    assert outbreak.new.sum() / N == pytest.approx(0.89, abs=0.005)
    carriers = city(30, 60, 80).loc[30:150, ["E", "I"]].sum(axis=1)
    assert carriers.min() > 100


def test_a_lockdown_gives_the_vaccinators_their_head_start():
    assert peak(vaccination=0.005) > BEDS > peak(vaccination=0.0055)
    assert peak(30, 60, 80, vaccination=0.005, days=1000) < BEDS / 20


def test_the_wave_vanishes_as_vaccination_nears_the_threshold():
    sizes = [city(vaccinated=N * share / 100).new.sum() for share in range(0, 70, 10)]
    assert (np.diff(sizes) < 0).all()
    assert sizes[-1] < 0.005 * N


@pytest.mark.parametrize("infected", [1128, 2500, 5000])
def test_italys_counts_want_a_lockdown_about_twelve_days_late(infected):
    italy = cl.load("Italy").between("2020-03-01", "2020-05-31")
    betas, strengths = every_pair(np.arange(30, 91) / 100, np.arange(101))
    as_opened = (betas == 0.61) & (strengths == 76)
    held = {}
    refitted = {}
    Rt = {}
    for day in range(1, 32):
        onsets = seir_with_lockdown(
            betas, 0.2, 5.2, italy.population, infected, len(italy), day - 1, 999, strengths / 100
        )
        misses = np.sqrt(sum((a - b) ** 2 for a, b in zip(onsets, italy.daily)) / len(italy))
        held[day] = misses[as_opened].item()
        refitted[day] = misses.min()
        Rt[day] = (betas / 0.2 * (1 - strengths / 100))[misses.argmin()]
    best = min(refitted, key=refitted.get)
    assert infected != 2500 or min(held, key=held.get) == 22
    assert best == pytest.approx(22, abs=1)
    assert refitted[10] > 2 * refitted[22]
    assert Rt[best] == pytest.approx(0.73, abs=0.04)
    assert italy.daily.idxmax().strftime("%d %b") == "21 Mar"


def test_four_times_as_many_infectious_make_the_best_date_later_still():
    italy = cl.load("Italy").between("2020-03-01", "2020-05-31")
    betas, strengths = every_pair(np.arange(20, 71) / 100, np.arange(40, 91) / 100)

    def least_error(day):
        onsets = seir_with_lockdown(
            betas, 0.2, 5.2, italy.population, 10_000, len(italy), day - 1, 999, strengths
        )
        return sum((a - b) ** 2 for a, b in zip(onsets, italy.daily)).min()

    assert min(range(10, 32), key=least_error) > 23


def test_a_long_mild_lockdown_forgives_a_week_either_way():
    for start in range(31, 46):
        assert peak(start, 150, 43, days=900) < BEDS


def test_a_long_hard_lockdown_only_hides_the_wave_beyond_the_picture():
    assert peak(0, 300, 80) < BEDS < peak(0, 300, 80, days=900)


def test_the_students_simulator_is_the_packages_with_euler_steps():
    model = cl.SEIR(lockdown(0.5, 30, 20, 0.8), 0.2, solver="euler")
    onsets = model.simulate(99, N, 100).E / 5.2
    assert np.allclose(seir_with_lockdown(0.5, 0.2, 5.2, N, 100, 100, 30, 50, 0.8), onsets)


@pytest.mark.parametrize("immune, needed", [(0, 60), (0.2, 50)])
def test_the_outbreak_shrinks_just_when_rt_is_below_one(immune, needed):
    for extra in (-2, 2):
        I = city(0, 100, needed + extra, days=100, vaccinated=immune * N).I
        assert (I[100] < I[50]) == (extra > 0)


def test_starting_early_shrinks_the_first_wave_and_swells_the_second():
    early, on_time = city(53, 60, 51).I, city(56, 60, 51).I
    assert early.loc[:113].max() < on_time.loc[:116].max()
    assert early.loc[113:].max() > 1.3 * on_time.loc[116:].max()


def test_vaccines_alone_need_six_months_and_the_virus_peaks_long_before():
    assert rt_after_vaccines(2.5, 0.005, 180) > 1 > rt_after_vaccines(2.5, 0.005, 185)
    assert city(vaccination=0.005).I.idxmax() < 120
    assert rt_after_vaccines(2.5, 0.01, 30) == pytest.approx(1.85, abs=0.005)


@pytest.mark.parametrize("r, D, Z", [(0.1, 5, 5), (0.13, 10, 5.2), (0.05, 4, 2)])
def test_a_latent_period_multiplies_the_r0_behind_a_growth_rate(r, D, Z):
    R0 = (1 + r * D) * (1 + r * Z)
    onsets = seir_with_lockdown(R0 / D, 1 / D, Z, 1e15, 100, 60, 0, 0, 0)
    assert onsets[-1] / onsets[-2] == pytest.approx(1 + r)


def test_the_task_yields_to_a_coarse_grid_and_not_to_a_guess():
    starts, strengths = every_pair(np.arange(30, 70, 2), np.arange(30, 80, 2))
    runs = [many_plans(0.5, starts + slip, 100, strengths, 450) for slip in (-3, 0, 3)]
    best = np.max(runs, axis=(0, 1)).argmin()
    assert judge(lambda: (int(starts[best]), 100, int(strengths[best]))).is_enough
    for plan in [(0, 100, 100), (30, 100, 80), (56, 60, 51), (50, 100, 60), (38, 150, 43)]:
        assert not judge(lambda plan=plan: plan).is_enough
