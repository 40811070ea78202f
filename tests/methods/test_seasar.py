from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.methods.seasar import model, simulate
from covidlab.methods.seasar.model import TABLE_1, Rates
from covidlab.numerics import eakf

N = 8_484_965
START = {"E": 6753, "Ia": 2077, "Is": 2077, "A": 5258, "R": 484}
PAPER = [868.93, 874.70, 880.48, 886.27, 892.08, 897.89, 903.71, 909.54, 915.38, 921.22]
REPORTED = replace(cl.load("Quebec"), population=N).between("2020-04-02", "2020-05-10")
EVENED = REPORTED.evened("2020-04-04", "2020-04-05").evened("2020-04-19", "2020-04-20")
QUEBEC = EVENED.corrected("2020-05-03", 892)
APRIL = QUEBEC.between(None, "2020-04-30")
CHOSEN = cl.SEASAR(symptomatic=2000, onsets=3822, recovered=224, dead=36)
SHARE = st.floats(0.01, 1)


@given(st.floats(0.01, 2), SHARE, SHARE, SHARE, SHARE, st.floats(1, 10))
def test_r0_by_formula_and_by_matrix(theta, mu, alpha, beta, gamma, F):
    rates = Rates(theta, mu, alpha, beta, gamma, F, 20, 30)
    assert sum(model.r0_parts(rates)) == pytest.approx(model.r0_by_matrix(rates), rel=1e-10)


def test_r0_of_table_1():
    assert sum(model.r0_parts(TABLE_1)) == pytest.approx(1.0546, abs=1e-4)


def test_daily_steps_against_a_tight_solver():
    run = simulate(TABLE_1, 38, N, **START)
    first = run.iloc[0, :6].to_numpy()

    def slopes(t, state):
        return model.slopes(TABLE_1, state, N)

    exact = solve_ivp(slopes, (0, 38), first, t_eval=range(39), rtol=1e-11).y
    assert np.allclose(run["confirmed"], exact[3] / TABLE_1.F, rtol=5e-4)
    assert np.allclose(run.iloc[:, :6].sum(axis=1), N, rtol=1e-12)


def test_the_equations_are_consistent_with_the_papers_forecasts():
    run = simulate(TABLE_1._replace(theta=0.8831), 38, N, **START)
    assert run["confirmed"].iloc[29:].tolist() == pytest.approx(PAPER, abs=0.5)


@pytest.mark.parametrize(
    "method", [CHOSEN, replace(CHOSEN, seed=1), replace(CHOSEN, repeats=3), cl.SEASAR(seed=2)]
)
def test_quebec(method):
    fit = method.fit(APRIL)
    point = fit.forecast(10).point
    assert 1.00 <= fit.params["R0"] <= 1.07 and 2.2 <= fit.params["F"] <= 2.35
    assert 85 <= mae(point, QUEBEC.daily) <= 125
    assert point.tolist() == pytest.approx(PAPER, rel=0.15)
    assert not fit.notes and len(fit.runs) == method.repeats


@pytest.mark.parametrize(
    "change",
    [{"r1": 5}, {"r2": 0.2}, {"r2": 5}, {"r3": 0.5}, {"r3": 1}, {"r3": 4}]
    + [{"symptomatic": people} for people in (900, 4000, 6000)],
)
def test_other_initial_states(change):
    fit = replace(CHOSEN, **change).fit(APRIL)
    assert 0.98 <= fit.params["R0"] <= 1.20
    assert mae(fit.forecast(10).point, QUEBEC.daily) < 160


def test_unmended_counts_draw_a_warning():
    assert "evened" in CHOSEN.fit(REPORTED.between(None, "2020-04-30")).notes[0]


def test_a_simulated_outbreak_is_recovered():
    equations, _, _ = CHOSEN.problem(APRIL)
    clean = equations.run(Rates(0.2, 0.45, 0.2, 0.08, 0.7, 9, 24, 34), 29)
    noise = np.random.default_rng(0).normal(0, np.sqrt(30), 29)
    noisy = pd.Series(clean + noise, APRIL.daily.index)
    params = replace(CHOSEN, noise=0).fit(replace(APRIL, daily=noisy)).params
    assert params["R0"] == pytest.approx(0.60, abs=0.07)
    assert params["F"] == pytest.approx(9, abs=0.7)


def test_a_given_rate_is_left_alone():
    assert cl.SEASAR(mu=0.1, iterations=5).fit(APRIL).params["mu"] == pytest.approx(0.1)


def test_the_rivals_against_their_reference_errors():
    fit = CHOSEN.fit(APRIL)
    errors = [mae(fit.rival(kind, 10), QUEBEC.daily) for kind in ("SIR", "SEIR")]
    assert errors == pytest.approx([213, 96], rel=0.1)


def test_an_update_conserves_people():
    rng = np.random.default_rng(0)
    state = N * rng.dirichlet([900, 5, 2, 2, 4, 1], 300).T
    adjusted = eakf.adjust(state, state[3] / 2, 900, 30)
    assert np.allclose(adjusted.sum(axis=0), N, rtol=0, atol=1e-6)
