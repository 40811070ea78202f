"""The computations behind what lesson 04 says of latent periods, lockdowns and vaccines."""

import numpy as np
import pytest

import covidlab as cl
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


def many_plans(beta, start, length, strength, days, population=N, infected=100):
    """E and I on each day, for arrays of settings at once."""

    def slopes(t, state):
        S, E, I = state
        locked = (start <= t) & (t < start + length)
        cut = np.where(locked, strength / 100, 0)
        infections = beta * (1 - cut) * S * I / population
        return -infections, infections - E / 5.2, E / 5.2 - 0.2 * I

    zeros = np.zeros(np.broadcast(beta, start, strength).shape)
    first_day = [zeros + population - infected, zeros, zeros + infected]
    rows = integrate(slopes, first_day, days, 1, "rk4")
    return rows[:, 1], rows[:, 2]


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
        _, I = many_plans(0.5, starts, 60, strengths, 300)
        peaks.update(zip(zip(starts, strengths), 0.03 * I.max(axis=0)))
    assert {plan for plan in peaks if peaks[plan] <= BEDS} == {(55, 48), (56, 51)}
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


def test_italys_counts_want_a_lockdown_about_twelve_days_late():
    italy = cl.load("Italy").between("2020-03-01", "2020-05-31")
    betas, strengths = every_pair(np.arange(30, 91) / 100, np.arange(101))
    as_opened = (betas == 0.6) & (strengths == 76)
    held = {}
    refitted = {}
    for day in range(1, 32):
        E, _ = many_plans(betas, day - 1, 999, strengths, len(italy), italy.population, 2500)
        misses = np.abs(E[1:].T / 5.2 - italy.daily.to_numpy()).mean(axis=1)
        held[day] = misses[as_opened].item()
        refitted[day] = misses.min()
    assert min(held, key=held.get) == 22
    assert min(refitted, key=refitted.get) == pytest.approx(22, abs=2)
    assert refitted[10] > 2 * held[22]
    assert italy.daily.idxmax().strftime("%d %b") == "21 Mar"


def test_a_long_mild_lockdown_forgives_a_week_either_way():
    for start in range(31, 46):
        assert peak(start, 150, 43, days=900) < BEDS


def test_a_long_hard_lockdown_only_hides_the_wave_beyond_the_picture():
    assert peak(0, 300, 80) < BEDS < peak(0, 300, 80, days=900)
