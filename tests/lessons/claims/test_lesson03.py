"""The computations behind what lesson 03 says of the valley, the starting I and Chen's bounds."""

from functools import cache

import numpy as np
import pytest

import covidlab as cl
from covidlab.methods.sir.bounds import prediction_bounds
from covidlab.methods.sir.fit import lockdown

ITALY = cl.load("Italy").between("2020-03-01", "2020-03-21")
PROVINCES = ("Ontario", "British Columbia", "Quebec", "Alberta")


@cache
def italy(**given):
    return cl.SIR(**given).fit(ITALY)


@cache
def province(name, **given):
    return cl.SIR(**given).fit(cl.load(name).between("2020-03-18", "2020-07-22"))


def rmse(fit):
    return np.sqrt(np.mean(fit.residuals**2))


def growth(fit):
    return fit.params["beta"] - fit.params["gamma"]


def test_the_slider_for_beta_rescues_a_two_day_disease():
    betas = np.arange(0.1, 0.9001, 0.005)

    def best_on_slider(gamma):
        misses = cl.SIR().curve(ITALY, betas, gamma).T - ITALY.daily.to_numpy()
        errors = np.sqrt(np.mean(misses**2, axis=1))
        return betas[errors.argmin()], errors.min()

    slow, slow_error = best_on_slider(0.1)
    fast, fast_error = best_on_slider(0.5)
    assert fast_error < slow_error
    assert fast > 2 * slow
    assert (fast / 0.5) / (slow / 0.1) == pytest.approx(0.5, abs=0.05)
    assert (slow - 0.1) - (fast - 0.5) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_the_guess_of_the_starting_infectious_places_the_lowest_point(factor):
    best = italy()
    other = italy(infected=factor * ITALY.before)
    assert rmse(other) == pytest.approx(rmse(best), rel=0.002)
    assert growth(other) == pytest.approx(growth(best), rel=0.01)
    assert factor * other.params["beta"] == pytest.approx(best.params["beta"], rel=0.01)


@pytest.mark.parametrize("latent", [1, 5.2])
def test_a_waiting_period_raises_the_r0_behind_a_growth_rate(latent):
    I = cl.SEIR(0.5, 0.2, latent=latent).simulate(40, 1e12, 100).I
    r = np.log(I[40] / I[39])
    assert (1 + r / 0.2) * (1 + r * latent) == pytest.approx(2.5, rel=0.001)


@pytest.mark.parametrize("name", ["Ontario", "Quebec"])
def test_the_absurd_rates_are_not_the_valley(name):
    assert rmse(province(name, gamma=0.1)) / rmse(province(name)) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize(
    "name, infected, cost",
    [
        ("Ontario", 3700, 1.03),
        ("British Columbia", 1000, 1),
        ("Alberta", 1000, 1),
        ("Quebec", 7400, 4 / 3),
    ],
)
def test_more_infectious_at_the_start_bring_the_rates_down(name, infected, cost):
    absurd = province(name)
    sensible = province(name, infected=infected)
    assert 1 / absurd.params["gamma"] < 2
    assert 5 < 1 / sensible.params["gamma"] < 14
    assert rmse(sensible) / rmse(absurd) == pytest.approx(cost, abs=0.02)


def test_the_absurd_rates_bought_quebecs_hump():
    absurd = province("Quebec")
    sensible = province("Quebec", infected=7400)
    assert absurd.fitted.argmax() > 21
    assert sensible.fitted.argmax() == 0
    assert absurd.fitted[: absurd.fitted.idxmax()].sum() < 0.005 * absurd.cases.population


@pytest.mark.parametrize("given", [{}, {"solver": "euler"}, {"gamma": 0.1, "infected": 600}])
def test_without_doubt_the_bounds_are_the_fitted_curve(given):
    fit = italy(**given)
    curve = np.concatenate([fit.fitted, fit.forecast(14).point])
    bounds = prediction_bounds(fit, 14, width=0)
    assert list(bounds.index[[0, -1]].strftime("%d %b")) == ["01 Mar", "04 Apr"]
    for column in bounds:
        assert bounds[column].to_numpy() == pytest.approx(curve, rel=0.02)


def test_the_bounds_hold_every_corner_of_the_ranges_and_the_papers_hold_ours():
    fit = italy()
    either_way = np.array([-1.96, 1.96])
    beta = fit.params["beta"] + either_way * fit.standard_errors["beta"]
    gamma = fit.params["gamma"] + either_way * fit.standard_errors["gamma"]
    corners = cl.SIR().curve(ITALY, np.repeat(beta, 2), np.tile(gamma, 2), 35)
    bounds = prediction_bounds(fit, 14)
    assert (0.98 * bounds.low <= corners.min(axis=1)).all()
    assert (corners.max(axis=1) <= 1.05 * bounds.high).all()
    assert (bounds.paper_low <= bounds.low).all()
    assert (bounds.high <= bounds.paper_high).all()
    assert corners[20].argmax() == 2  # the highest β with the lowest γ
    assert rmse(cl.SIR(beta[1], gamma[0]).fit(ITALY)) > 100 * rmse(fit)


def test_the_bounds_are_too_wide_with_both_rates_fitted_and_too_narrow_with_one():
    wide = prediction_bounds(italy(), 0)
    narrow = prediction_bounds(italy(gamma=0.1), 0)
    assert wide.high.iloc[-1] > 10_000 * wide.low.iloc[-1]
    assert ITALY.daily.between(narrow.low, narrow.high).mean() < 1 / 3


@pytest.mark.parametrize("name", PROVINCES)
def test_the_bounds_say_nothing_in_the_provinces(name):
    last = prediction_bounds(province(name), 5).iloc[-1]
    assert last.low < 1
    assert last.high > 1e6


def test_the_bounds_refuse_what_they_cannot_bound():
    for method in (cl.SEIR(0.5, 0.2), cl.SIR(lockdown(0.3, 5, 5, 0.5), 0.1), cl.Naive()):
        with pytest.raises(cl.CovidLabError, match="steady rates"):
            prediction_bounds(method.fit(ITALY), 7)
    with pytest.raises(cl.CovidLabError, match="as high as"):
        prediction_bounds(italy(solver="euler"), 7, width=20)
    with pytest.raises(cl.CovidLabError, match="horizon"):
        prediction_bounds(italy(), -1)


@pytest.mark.parametrize("window", [7, 14])
def test_a_shorter_window_does_not_see_the_turn(window):
    forecast = italy(window=window).forecast(14).point
    assert forecast.iloc[-1] > 5 * cl.load("Italy").daily["2020-04-04"]


def test_unreported_infections_move_the_peak_and_not_the_growth():
    seen = cl.SIR(0.26, 0.1).simulate(90, ITALY.population, 1128).new
    real = cl.SIR(0.26, 0.1).simulate(90, ITALY.population, 11_280).new
    assert real[8] / real[1] == pytest.approx(seen[8] / seen[1], rel=0.01)
    doubling_time = np.log(2) / 0.16
    assert seen.idxmax() - real.idxmax() == pytest.approx(np.log2(10) * doubling_time, abs=1)
