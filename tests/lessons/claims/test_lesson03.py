"""The computations behind what lesson 03 says of the valley, the starting I and Chen's bounds."""

from functools import cache

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons import lesson03
from covidlab.exercises.lessons.lesson02 import sir_cases
from covidlab.exercises.lessons.lesson03 import fit_on_grid, root_mean_square, twin_rates
from covidlab.exercises.marking import mark
from covidlab.methods.sir.bounds import prediction_bounds
from covidlab.methods.sir.fit import lockdown

ITALY = cl.load("Italy").between("2020-03-01", "2020-03-21")
PROVINCES = ("Ontario", "British Columbia", "Quebec", "Alberta")
COUNTS = ITALY.daily.to_numpy()
BETAS = np.arange(0.1, 1.1, 0.01)
GAMMAS = np.arange(0.02, 1, 0.01)


def model_of(cases, I=None):
    I = I or cases.before
    return lambda beta, gamma: np.array(sir_cases(beta, gamma, cases.population, I, len(cases)))


def three_days(beta, gamma, I=1000):
    return np.array(sir_cases(beta, gamma, 1e8, I, 3))


@cache
def italy(solver="euler", **given):
    return cl.SIR(solver=solver, **given).fit(ITALY)


@cache
def province(name, **given):
    return cl.SIR(**given).fit(cl.load(name).between("2020-03-18", "2020-07-22"))


def rmse(fit):
    return np.sqrt(np.mean(fit.residuals**2))


def test_the_three_counts_have_a_bowl_and_a_diagonal_valley():
    counts = np.array([310, 330, 452])

    def error(beta, gamma):
        return np.sum((counts - three_days(beta, gamma)) ** 2)

    assert fit_on_grid(three_days, counts, BETAS, [0.1]) == pytest.approx((0.3, 0.1))
    assert error(0.3, 0.1) == pytest.approx(1400, abs=0.5)
    assert error(0.32, 0.1) == pytest.approx(3 * 1400, rel=0.05)
    assert error(0.32, 0.16) - 1400 < (error(0.32, 0.1) - 1400) / 2


def test_the_slider_for_beta_rescues_a_two_day_disease():
    model = model_of(ITALY)
    slow, fast = (fit_on_grid(model, COUNTS, np.arange(0.1, 0.901, 0.005), [g]) for g in (0.1, 0.5))
    assert root_mean_square(COUNTS - model(*fast)) < root_mean_square(COUNTS - model(*slow))
    assert 1 - fast[1] / fast[0] == pytest.approx(1 / 5, abs=0.02)
    assert 1 - slow[1] / slow[0] > 3 / 5


def test_the_three_replays_scatter_beta_and_the_first_beats_the_rates_that_made_it():
    curve = three_days(0.3, 0.1)
    replays = [curve + np.roll([10, -30, 20], shift) for shift in range(3)]
    pairs = [fit_on_grid(three_days, counts, BETAS, GAMMAS) for counts in replays]
    distances = np.array(pairs)[:, 0] - 0.3
    assert distances == pytest.approx([-0.01, 0.02, -0.01])
    assert root_mean_square(distances) == pytest.approx(0.014, abs=0.0005)
    assert np.sum((replays[0] - three_days(*pairs[0])) ** 2) < 1400


def test_italys_line_doubles_in_under_six_days_and_passes_over_most_of_the_first_week():
    curve = model_of(ITALY)(0.51, 0.38)
    assert 5.5 < 1 / np.log2(curve[1] / curve[0]) < 6
    assert np.sum(COUNTS[:7] < curve[:7]) >= 5


def test_the_students_grid_agrees_with_the_package():
    found = fit_on_grid(model_of(ITALY), COUNTS, BETAS, GAMMAS)
    assert found == pytest.approx((italy().params["beta"], italy().params["gamma"]), abs=0.01)
    assert 2.5 < 1 / found[1] < 3


def test_the_starting_infectious_place_the_lowest_point_all_along_the_slider():
    betas, gammas = (each.ravel() for each in np.meshgrid(BETAS, GAMMAS))
    R0s = []
    for I in range(564, 2257, 94):
        errors = np.sqrt(np.mean((model_of(ITALY, I)(betas, gammas).T - COUNTS) ** 2, axis=1))
        beta, gamma = betas[errors.argmin()], gammas[errors.argmin()]
        assert errors.min() == pytest.approx(349, rel=0.03)
        assert beta - gamma == pytest.approx(0.13)
        assert beta * I == pytest.approx(575, rel=0.03)
        R0s.append(beta / gamma)
    assert max(R0s) > 1.7 * min(R0s)


@pytest.mark.parametrize("factor", [0.5, 1.25])
def test_a_twin_has_the_same_counts(factor):
    twin = three_days(*twin_rates(0.3, 0.1, factor), I=1000 * factor)
    assert twin == pytest.approx([300, 360, 432], abs=0.1)


@pytest.mark.parametrize("beta, days", [(0.3, 10), (0.4, 5), (0.05, 10), (0.9, 2)])
def test_r0_is_one_plus_the_growth_times_the_days_infectious(beta, days):
    cases = three_days(beta, 1 / days)
    assert 1 + (cases[2] / cases[1] - 1) * days == pytest.approx(beta * days, rel=0.001)


def test_moving_the_misses_moves_both_rates_together_by_about_the_standard_error():
    betas, gammas = (each.ravel() for each in np.meshgrid(*2 * [np.arange(0.2, 0.7, 0.0025)]))
    curves = model_of(ITALY)(betas, gammas).T
    curve = italy().fitted.to_numpy()
    replays = [curve + np.roll(COUNTS - curve, shift) for shift in range(21)]
    found = [np.sum((curves - counts) ** 2, axis=1).argmin() for counts in replays]
    spread = root_mean_square(betas[found] - italy().params["beta"])
    assert spread == pytest.approx(italy().standard_errors["beta"], rel=0.25)
    assert np.corrcoef(betas[found], gammas[found])[0, 1] > 0.99


def test_the_task_yields_to_the_students_fitter_and_not_to_a_guess():
    spain = cl.load("Spain").between("2020-03-08", "2020-03-24")
    pairs = [fit_on_grid(model_of(spain), spain.daily.to_numpy(), BETAS, [g]) for g in (0.1, 0.5)]

    def passes(*pairs):
        is_met, _ = lesson03.judge(lambda: pairs)
        return is_met

    assert passes(*pairs)
    assert passes((0.324, 0.1), (0.586, 0.4))  # found with RK4
    assert not passes(pairs[0], pairs[0])
    assert not passes((0.3, 0.1), (0.6, 0.4))
    assert not passes((0.271, 0.1), (0.617, 0.5))  # Italy's
    assert not passes((3, 0.02), (3, 2))


def test_a_fitter_may_be_written_in_another_way():
    def by_rmse(model, counts, betas, gammas):
        tried = [(root_mean_square(model(b, g) - counts), b, g) for g in gammas for b in betas]
        return list(min(tried)[1:])

    assert mark(BY_NAME["fit_on_grid"], by_rmse, seed=0).passed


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


@pytest.mark.parametrize("given", [{}, {"solver": "rk4"}, {"gamma": 0.1, "infected": 600}])
def test_without_doubt_the_bounds_are_the_fitted_curve(given):
    fit = italy(**given)
    curve = np.concatenate([fit.fitted, fit.forecast(14).point])
    bounds = prediction_bounds(fit, 14, width=0)
    assert list(bounds.index[[0, -1]].strftime("%d %b")) == ["01 Mar", "04 Apr"]
    for column in bounds:
        assert bounds[column].to_numpy() == pytest.approx(curve, rel=0.02)


@pytest.mark.parametrize("solver", ["euler", "rk4"])
def test_the_bounds_hold_every_corner_of_the_ranges_and_the_papers_hold_ours(solver):
    fit = italy(solver)
    either_way = np.array([-1.96, 1.96])
    beta = fit.params["beta"] + either_way * fit.standard_errors["beta"]
    gamma = fit.params["gamma"] + either_way * fit.standard_errors["gamma"]
    corners = cl.SIR(solver=solver).curve(ITALY, np.repeat(beta, 2), np.tile(gamma, 2), 35)
    bounds = prediction_bounds(fit, 14)
    assert (0.98 * bounds.low <= corners.min(axis=1)).all()
    assert (corners.max(axis=1) <= 1.05 * bounds.high).all()
    assert (bounds.paper_low <= bounds.low).all()
    assert (bounds.high <= bounds.paper_high).all()
    assert corners[20].argmax() == 2  # the highest β with the lowest γ
    assert rmse(cl.SIR(beta[1], gamma[0], solver=solver).fit(ITALY)) > 100 * rmse(fit)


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
