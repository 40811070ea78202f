"""Lesson 06, Holt-Winters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation.scores import mae, nrmse

US = cl.load("US")
ITALY = cl.load("Italy")
GERMANY = cl.load("Germany")
SEEN = US.between("2020-06-02", "2020-07-13")
HERS = cl.HoltWinters(0.67, 0.3, 0.3)
ADDITIVE = replace(HERS, window=28)
DAMPED = replace(ADDITIVE, log=True, damping=0.9)


def simple(alpha, start="first"):
    return cl.HoltWinters(alpha, trend=False, seasonal="none", start=start).fit(SEEN)


def ahead(method, cases, origin, days=7):
    return method.fit(cases.between(None, origin)).forecast(days).point


def scores(method, cases, origins):
    return np.array([nrmse(ahead(method, cases, origin), cases.daily) for origin in origins])


def test_simple_smoothing_lags_at_every_alpha():
    lags = [simple(alpha).residuals.mean() for alpha in np.linspace(0.02, 1, 50)]
    assert min(lags) > 0
    assert np.all(np.diff(lags) < 0)


def test_the_start_matters_only_to_a_slow_learner():
    def share_left(alpha):
        return (simple(alpha, 60_000).state.level - simple(alpha, 0).state.level) / 60_000

    assert 0.4 < share_left(0.02) < 0.5
    assert share_left(0.3) < 1e-6


def test_a_quick_trend_helps_in_the_opening_week_and_mostly_harms():
    quick = replace(HERS, beta=0.9)
    assert scores(quick, US, ["2020-06-22"]) < scores(HERS, US, ["2020-06-22"])

    origins = pd.date_range("2020-03-15", "2020-07-06", freq="4D")
    hers = scores(HERS, US, origins)
    assert np.mean(scores(quick, US, origins) > hers) == pytest.approx(0.8, abs=0.1)
    assert np.mean(scores(cl.SeasonalNaive(), US, origins) < hers) == pytest.approx(0.5, abs=0.1)
    assert scores(cl.SeasonalNaive(), US, ["2020-07-06"]) < scores(HERS, US, ["2020-07-06"])


def test_long_windows_fail_in_italy_because_the_season_remembers():
    seen = ITALY.between(None, "2020-07-13")
    errors = replace(HERS, window="auto").fit(seen).window_errors
    assert min(errors, key=errors.get) == 21
    assert errors[70] / errors[21] == pytest.approx(4, abs=0.5)
    assert np.ptp(replace(HERS, window=70).fit(seen).state.season) > 400

    # A season in percentages carries no memory of how high the counts were.
    in_percent = replace(HERS, window="auto", log=True).fit(seen).window_errors
    assert in_percent[70] / in_percent[21] < 1.5


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    "region, origin, rising",
    [
        ("US", "2020-07-13", True),
        ("India", "2020-07-13", True),
        ("Brazil", "2020-07-13", True),
        ("Italy", "2020-06-01", False),
        ("Germany", "2020-05-10", False),
    ],
)
def test_the_multiplicative_band_is_the_wider_on_a_rise_and_the_narrower_on_a_fall(
    region, origin, rising, seed
):
    def width(seasonal):
        fit = replace(HERS, seasonal=seasonal, seed=seed).fit(cl.load(region).between(None, origin))
        low, high = fit.forecast(7).quantiles([0.025, 0.975]).to_numpy().T
        return np.mean(high - low)

    assert (width("multiplicative") > width("additive")) == rising


def test_the_log_scale_cures_germanys_zeros():
    origins = pd.date_range("2020-04-07", "2020-04-24")
    assert np.mean([ahead(ADDITIVE, GERMANY, day, 14).iloc[-1] == 0 for day in origins]) > 0.5
    assert min(ahead(DAMPED, GERMANY, day, 14).iloc[-1] for day in origins) > 0


def test_the_damped_form_is_right_at_italys_peak_by_luck():
    def ratio(origin):
        point = ahead(DAMPED, ITALY, origin, 14)
        return point.iloc[-1] / ITALY.daily[point.index[-1]]

    assert ratio("2020-03-21") == pytest.approx(1, abs=0.1)
    assert max(map(ratio, ["2020-03-18", "2020-03-19", "2020-03-22", "2020-03-23"])) < 0.6


def test_replacing_a_holiday_by_its_own_forecast_mends_easter():
    """The cause of Germany's 237, and an answer to the open question."""
    without_easter = GERMANY
    for day, count in ahead(DAMPED, GERMANY, "2020-04-09", 5).items():
        without_easter = without_easter.corrected(day, count)
    as_reported = ahead(DAMPED, GERMANY, "2020-04-14", 14)
    mended = ahead(DAMPED, without_easter, "2020-04-14", 14)
    assert mended.iloc[-1] > 3 * as_reported.iloc[-1]
    assert mae(mended, GERMANY.daily) < mae(as_reported, GERMANY.daily)


@pytest.mark.parametrize("region", ["Italy", "Brazil", "India", "Russia"])
def test_the_fitted_damped_form_beats_seasonal_naive_elsewhere_too(region):
    cases = cl.load(region)
    origins = pd.date_range("2020-05-01", "2020-07-20", freq="6D")
    damped = scores(cl.HoltWinters(log=True, damping=0.9), cases, origins)
    assert np.median(damped) < np.median(scores(cl.SeasonalNaive(), cases, origins))
