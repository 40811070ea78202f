"""Lesson 10, growth curves."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.methods.growth.model import rate, turning_point

ITALY = cl.load("Italy").between("2020-02-23")


def miss(lam, alpha):
    totals = (ITALY.cumulative - ITALY.daily).to_numpy()
    return np.abs(rate("richards", totals, lam, 240_000, alpha=alpha) - ITALY.daily).mean()


def test_a_lower_alpha_or_p_leans_the_arch_left_and_fits_italy():
    alphas = np.arange(0.05, 3.01, 0.05)
    ps = np.arange(0.6, 1.001, 0.01)
    peaks = turning_point("generalized-richards", 1, ps[:, None], alphas)
    assert (np.diff(peaks, axis=0) > 0).all()
    assert (np.diff(peaks, axis=1) > 0).all()
    assert miss(1.25, 0.05) < 0.7 * min(miss(lam, 1) for lam in np.arange(0.05, 0.3, 0.01))
    assert miss(0.625, 0.1) == pytest.approx(miss(1.25, 0.05), rel=0.1)


def test_real_counts_scatter_as_a_phi_between_30_and_100():
    counts = ITALY.daily[:"2020-06-15"]
    smooth = counts.rolling(7, center=True, min_periods=1).mean()
    tidy = np.sqrt((smooth + smooth**2 / 100).mean())
    noisy = np.sqrt((smooth + smooth**2 / 30).mean())
    assert 5 * np.sqrt(smooth.mean()) < tidy < (counts - smooth).std() < noisy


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
