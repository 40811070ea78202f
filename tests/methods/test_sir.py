from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import covidlab as cl
from covidlab.methods.sir.bounds import sir_bounds
from covidlab.methods.sir.fit import lockdown
from covidlab.reproduction.stepanenko import TABLE_2_1
from tests.support import made_up

N = 1_000_000


@pytest.mark.parametrize("solver, step, tolerance", [("rk4", 1, 20), ("euler", 0.01, 1500)])
def test_sir_against_scipy(solver, step, tolerance):
    def slopes(t, y):
        return [-0.3 * y[0] * y[1] / N, 0.3 * y[0] * y[1] / N - 0.1 * y[1]]

    ours = cl.SIR(0.3, 0.1, solver=solver).simulate(150, N, 10, step=step)
    exact = solve_ivp(slopes, (0, 150), [N - 10, 10], t_eval=ours.index, rtol=1e-10, atol=1e-8).y
    assert np.abs(ours["I"] - exact[1]).max() < tolerance


def test_seir_with_a_lockdown_and_vaccines_against_scipy():
    def slopes(t, y):
        S, E, I = y
        new = (0.1 if 30 <= t < 60 else 0.5) * S * I / N
        return [-new - 0.002 * S, new - E / 5.2, E / 5.2 - 0.2 * I]

    method = cl.SEIR(lockdown(0.5, 30, 30, 0.8), 0.2)
    ours = method.simulate(200, N, 100, vaccination=0.002, step=0.05)
    start = [N - 100, 0, 100]
    exact = solve_ivp(slopes, (0, 200), start, t_eval=ours.index, rtol=1e-9, max_step=0.1).y
    assert np.abs(ours["I"] - exact[2]).max() < 0.005 * exact[2].max()
    assert np.allclose(ours[list("SEIRV")].sum(axis=1), N)


@pytest.mark.parametrize("R0", [1.5, 3, 6])
def test_peak_and_final_size_against_their_closed_forms(R0):
    outbreak = cl.SIR(R0 * 0.2, 0.2).simulate(800, N, 1, step=0.1)
    peak = 1 - (1 + np.log(R0)) / R0
    final_size = 1 + lambertw(-R0 * np.exp(-R0)).real / R0
    assert outbreak["I"].max() / N == pytest.approx(peak, abs=1e-4)
    assert outbreak["R"].iloc[-1] / N == pytest.approx(final_size, abs=1e-4)


def test_stepanenkos_table_is_the_change_in_i():
    S, I, R = 315_672_690, 10_266_151, 3_851_465
    methods = [cl.SIR(R0 / days, 1 / days, solver="euler") for R0, days in TABLE_2_1]
    runs = [method.simulate(5, S + I + R, I, removed=R) for method in methods]
    assert np.allclose([run["I"].diff()[1:] for run in runs], list(TABLE_2_1.values()), rtol=2e-4)
    assert runs[0]["new"].iloc[1] == pytest.approx(1_310_224, abs=1)


PROVINCES = {  # R₀ on the bundled counts; R₀ and β on the archive's
    "Ontario": (0.999, 0.993, 0.87),
    "British Columbia": (0.971, 0.979, 0.52),
    "Quebec": (1.003, 1.002, 5.27),
    "Alberta": (0.997, 0.999, 1.22),
}


@pytest.mark.parametrize("name", PROVINCES)
def test_chens_fit_on_bundled_counts(name):
    fit = cl.SIR().fit(cl.load(name).between("2020-03-18", "2020-07-22"))
    assert fit.params["R0"] == pytest.approx(PROVINCES[name][0], abs=0.001)
    assert "not credible" in fit.notes[-1]


@pytest.mark.parametrize("name", PROVINCES)
def test_chens_fit_on_the_archive(name, archive):
    cases = replace(cl.load(name, source="archive"), population=cl.load(name).population)
    params = cl.SIR().fit(cases.between("2020-03-18", "2020-08-11")).params
    assert params["R0"] == pytest.approx(PROVINCES[name][1], abs=0.001)
    assert params["beta"] == pytest.approx(PROVINCES[name][2], abs=0.01)


def test_a_fit_recovers_known_rates_and_the_landmarks():
    outbreak = cl.SIR(0.3, 0.1).simulate(400, N, 50)
    fit = cl.SIR().fit(made_up(outbreak["new"].iloc[1:61], before=50))
    assert (fit.params["beta"], fit.params["gamma"]) == pytest.approx((0.3, 0.1), rel=1e-3)
    landmarks = fit.milestones()["estimate"]
    assert landmarks["peak size"] == pytest.approx(outbreak["new"].max(), rel=1e-3)
    assert landmarks["final size"] == pytest.approx(outbreak["R"].iloc[-1], rel=1e-3)


@given(st.lists(st.tuples(st.floats(0.2, 0.5), st.floats(0.05, 0.2)), min_size=60, max_size=60))
def test_the_bounds_enclose_any_rates_inside_them(rates):
    bounds = sir_bounds((0.2, 0.5), (0.05, 0.2), N, 5000, 60)
    S, I, R = N - 5000, 5000, 0
    for day, (beta, gamma) in enumerate(rates, start=1):
        new = beta * S * I / N
        S, I, R = S - new, I + new - gamma * I, R + gamma * I
        for name, value in {"S": S, "I": I, "R": R, "new": new}.items():
            assert bounds[f"{name}_low"][day] - 1e-6 <= value <= bounds[f"{name}_high"][day] + 1e-6


def test_bounds_close_up_when_the_rates_are_known():
    bounds = sir_bounds((0.3, 0.3), (0.1, 0.1), N, 10, 50)
    outbreak = cl.SIR(0.3, 0.1, solver="euler").simulate(50)
    assert np.allclose(bounds["I_low"], outbreak["I"])
    assert np.allclose(bounds["I_high"], outbreak["I"])
