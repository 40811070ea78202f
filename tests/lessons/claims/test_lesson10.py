"""Lesson 10, growth curves."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.exercises.lessons.lesson10 import count_sd, judge, peak_share, wave_by_steps
from covidlab.methods.growth.model import closed_form, rate

ITALY = cl.load("Italy").between("2020-02-23")
WAVE = ITALY.between("2020-03-01")


def on_the_sliders(alpha):
    """Every K and λ, and the new cases of each pair."""
    K, lam = np.meshgrid(np.arange(100_000, 300_001, 5000), np.arange(5, 101) / 100)
    new = np.array(wave_by_steps(WAVE.before, K.ravel(), lam.ravel(), alpha, len(WAVE)))
    return K.ravel(), lam.ravel(), new


def best_by_hand(alpha):
    K, lam, new = on_the_sliders(alpha)
    errors = np.abs(new.T - WAVE.daily.to_numpy()).mean(axis=1)
    return errors.min(), K[errors.argmin()], lam[errors.argmin()]


def strays_and_means(cases):
    counts = cases.daily[:"2020-06-15"]
    smooth = counts.rolling(7, center=True).mean().dropna()
    return counts[smooth.index] - smooth, smooth


def test_the_fit_by_hand_improves_all_the_way_down_the_valley():
    errors = [best_by_hand(alpha)[0] for alpha in np.arange(2, 21) / 20]
    assert (np.diff(errors) > 0).all()
    assert errors[-1] > 750
    assert best_by_hand(0.1) == pytest.approx((360, 230_000, 0.69), rel=0.01)
    assert best_by_hand(0.2)[2] == 0.37


@pytest.mark.parametrize("alpha", [0.1, 0.5, 1])
def test_no_setting_of_the_sliders_steps_past_the_final_size(alpha):
    assert on_the_sliders(alpha)[2].min() > -1e-6


def test_the_worked_days_are_the_steppers_and_lag_the_formula():
    new = wave_by_steps(1000, 10_000, 0.2, 1, 10)
    assert np.round(new[:2]).tolist() == [180, 208]
    by_formula = closed_form("logistic", np.arange(1, 11), 1000, 0.2, 10_000)
    assert (1000 + np.cumsum(new) < by_formula).all()


def test_a_small_alpha_gives_gompertz_at_every_total():
    C = np.linspace(100, 9900)
    richards = rate("richards", C, 0.06 / 1e-4, 10_000, alpha=1e-4)
    assert np.allclose(richards, rate("gompertz", C, 0.06, 10_000), rtol=1e-3)


@pytest.mark.parametrize("p", [0.5, 0.6, 1])
@pytest.mark.parametrize("alpha", [0.001, 0.1, 0.5, 1, 2])
def test_the_one_percent_argument_finds_the_top_of_the_arch(p, alpha):
    share = np.linspace(0, 1, 2001)
    top = share[np.argmax(share**p * (1 - share**alpha))]
    assert top == pytest.approx(peak_share(p, alpha), abs=1e-3)


def test_independent_people_give_poisson_scatter_and_any_shake_adds_its_square():
    rng = np.random.default_rng(0)
    days = 100_000
    assert rng.binomial(60_000_000, 4900 / 6e7, days).std() == pytest.approx(70, rel=0.01)
    for shake in (rng.choice([0.8, 1.2], days), rng.gamma(25, 1 / 25, days)):
        assert rng.poisson(100 * shake).std() == pytest.approx(count_sd(100, 25), rel=0.01)


def test_italy_scatters_as_a_phi_near_60():
    strays, smooth = strays_and_means(ITALY)
    phi = (smooth**2).mean() / ((strays**2).mean() - smooth.mean())
    assert phi == pytest.approx(60, abs=4)
    assert phi**-0.5 == pytest.approx(0.13, abs=0.005)


def test_the_week_is_over_half_of_the_variance_and_the_rest_is_still_far_from_poisson():
    strays, smooth = strays_and_means(ITALY)
    day = np.arange(len(strays)) % 7
    weekly = smooth * strays.groupby(day).transform("sum") / smooth.groupby(day).transform("sum")
    assert 10 * smooth.mean() < ((strays - weekly) ** 2).mean() < (strays**2).mean() / 2


@pytest.mark.parametrize("region", ["Germany", "Spain", "US"])
def test_other_countries_are_far_from_poisson_too(region):
    strays, smooth = strays_and_means(cl.load(region))
    assert (strays**2).mean() > 25 * smooth.mean()


@pytest.mark.parametrize("seed", [0, 1])
def test_the_logistic_end_is_always_near(seed):
    method = cl.Growth("logistic", fast=True, seed=seed)
    origins = pd.date_range("2020-03-25", "2020-06-10", freq="7D")
    fits = [method.fit(ITALY.between(None, day)) for day in origins]
    sizes = np.array([fit.draws.K.median() for fit in fits])
    assert (np.diff(sizes) > 0).all()
    assert (sizes < 1.3 * ITALY.cumulative[origins]).all()


@pytest.mark.parametrize("seed", [0, 1])
def test_before_the_peak_the_flexible_curve_is_sure_and_wrong(seed):
    fit = cl.Growth(fast=True, seed=seed).fit(ITALY.between(None, "2020-03-18"))
    assert fit.draws.K.quantile(0.025) > 1e6 > ITALY.cumulative.iloc[-1]
    assert "K = not known yet" in repr(fit)


@pytest.mark.parametrize("curve", ["gompertz", "logistic"])
def test_in_the_us_the_curves_cannot_hold_the_plateau(curve):
    us = cl.load("US")
    weeks = cl.Growth(curve, fast=True).fit(us.between(None, "2020-06-15")).forecast(14).weekly()
    last_week = us.daily["2020-06-09":"2020-06-15"].sum()
    assert weeks.point.iloc[1] < weeks.point.iloc[0] < 0.6 * last_week


def test_running_out_of_people_was_not_italys_brake():
    fit = cl.Growth("gompertz", fast=True).fit(ITALY)
    assert fit.params["K"] < 0.005 * ITALY.population


def test_on_18_march_no_brake_at_all_fits_as_well_as_the_flexible_curve():
    seen = ITALY.between(None, "2020-03-18")

    def miss(curve):
        return (cl.Growth(curve, fast=True).fit(seen).fitted - seen.daily).abs().mean()

    assert miss("generalized-growth") < 1.1 * miss("generalized-richards")


def test_the_task_yields_to_the_lessons_curve_and_not_to_a_guess():
    def passes(*call):
        return judge(lambda: call).is_enough

    assert passes("Italy", "2020-04-01", "gompertz")
    assert not passes("Italy", "2020-05-28", "gompertz")  # close, but only with hindsight
    for region in ("Italy", "Germany", "Spain"):
        for curve in ("logistic", "gompertz"):
            assert not passes(region, "2020-03-25", curve)
