"""The computations behind what lesson 06 says of lags, speeds, bands and turns."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation.scores import mae, nrmse
from covidlab.exercises.lessons.lesson06 import holt_step, holt_winters_forecasts, judge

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


@pytest.mark.parametrize("alpha", [0.1, 0.25, 0.8])
def test_on_a_straight_line_the_level_lags_by_the_gain_over_alpha_until_a_trend_is_learned(alpha):
    ramp = 100 + 10 * np.arange(300)

    def last_miss(beta):
        return ramp[-1] - holt_winters_forecasts(ramp, 100, 0, [0] * 7, alpha, beta, 0)[-1]

    assert last_miss(0) == pytest.approx(10 / alpha)
    assert last_miss(0.2) == pytest.approx(0, abs=0.01)


def test_the_worked_sunday():
    assert holt_step(100, 10, 130, 0.3, 0.2) == pytest.approx((116, 11.2))
    season = [-30, 0, 0, 0, 0, 0, 0]
    as_expected = 116 + 11.2 * np.arange(1, 7)
    made = holt_winters_forecasts([100, *as_expected, 0], 100, 10, season, 0.3, 0.2, 0.5)
    assert made == pytest.approx([80, *as_expected, 116 + 7 * 11.2 - 23])


def smoothed(alpha, beta, gamma, trend=0):
    y = SEEN.daily.to_numpy()
    level = y[:7].mean()
    return holt_winters_forecasts(y[7:], level, trend, list(y[:7] - level), alpha, beta, gamma)


def test_the_students_smoother_is_the_packages_but_for_the_starting_trend():
    trend = (SEEN.daily.iloc[7:14].mean() - SEEN.daily.iloc[:7].mean()) / 7
    assert np.allclose(smoothed(0.67, 0.3, 0.3, trend), HERS.fit(SEEN).fitted)


def test_gamma_adds_least_and_the_fastest_learner_is_nearly_twice_as_bad():
    def miss(*speeds):
        return np.abs(SEEN.daily.to_numpy()[7:] - smoothed(*speeds)).mean()

    steps = [miss(0.05, 0, 0), miss(0.3, 0, 0), miss(0.3, 0.3, 0), miss(0.3, 0.3, 0.3)]
    assert np.all(np.diff(steps) < 0) and np.diff(steps).argmax() == 2
    assert round(steps[-1], -2) == 2400
    assert 1.7 < miss(1, 1, 1) / steps[-1] < 2


def test_the_trend_is_below_zero_on_independence_day_alone():
    trend = HERS.fit(SEEN).components.trend["2020-06-16":]
    assert list(trend.index[trend < 0]) == [pd.Timestamp("2020-07-04")]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_it_is_the_learning_trend_that_makes_the_band_fan_out(seed):
    def widths(beta):
        fit = replace(HERS, beta=beta, seed=seed).fit(SEEN)
        return np.ptp(fit.forecast(14).quantiles([0.025, 0.975]).to_numpy(), axis=1)

    quick, still = widths(0.3), widths(0)
    assert quick[0] == pytest.approx(4 * np.std(HERS.fit(SEEN).residuals), rel=0.12)
    assert 6 < quick[-1] / quick[0] < 14
    assert still[-1] / still[0] < 3.5


def test_the_opening_week_is_not_typical_and_peeking_rescues_6_july():
    origins = pd.date_range("2020-03-15", "2020-07-06", freq="4D")
    hers = scores(HERS, US, origins)
    assert np.median(hers) > 2 * scores(HERS, US, ["2020-06-22"])
    assert np.mean(scores(cl.SeasonalNaive(), US, origins) < hers) == pytest.approx(0.5, abs=0.1)
    assert scores(cl.SeasonalNaive(), US, ["2020-07-06"]) < scores(HERS, US, ["2020-07-06"])
    assert scores(cl.HoltWinters(0.1, 0.3, 0.5), US, ["2020-07-06"]) < 0.05


def test_peeking_flatters_in_another_country_too():
    mondays = pd.date_range("2020-06-01", "2020-07-20", freq="7D")
    methods = [cl.HoltWinters(*each) for each in product((0.2, 0.8), (0, 0.6), (0.2, 0.6))]
    table = np.array([scores(method, cl.load("Brazil"), mondays) for method in methods]).T
    winners = table[:-1].argmin(axis=1)
    assert table[range(1, 8), winners].mean() > 1.3 * table[range(7), winners].mean()


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_germanys_band_is_the_top_of_a_fan_that_is_mostly_below_zero(seed):
    def day_14(method):
        fit = replace(method, seed=seed).fit(GERMANY.between(None, "2020-04-14"))
        return fit, fit.forecast(14).paths.iloc[-1]

    fit, futures = day_14(ADDITIVE)
    assert round(fit.state.level + 14 * fit.state.trend, -3) == -9000
    assert 0.65 < np.mean(futures == 0) < 0.8
    assert futures.quantile(0.975) > 2 * fit.cases.daily.max()
    assert day_14(DAMPED)[1].quantile(0.975) > futures.quantile(0.975)

    calm, futures = day_14(cl.HoltWinters(window=28, log=True, damping=0.9))
    assert calm.params["alpha"] < 0.67 and calm.params["beta"] < 0.3
    assert futures.quantile(0.025) < GERMANY.daily["2020-04-28"] < futures.quantile(0.975) < 6000


def test_easter_is_what_makes_germanys_additive_trend_so_steep():
    without_easter = GERMANY
    for day, count in ahead(DAMPED, GERMANY, "2020-04-09", 5).items():
        without_easter = without_easter.corrected(day, count)
    as_reported, mended = (
        ADDITIVE.fit(cases.between(None, "2020-04-14")).state.trend
        for cases in (GERMANY, without_easter)
    )
    assert as_reported < 1.5 * mended < 0


def test_the_task_is_not_passed_by_copying_the_lessons_speeds():
    assert not judge(lambda: HERS).is_enough


@pytest.mark.parametrize(
    "settings", [{"trend": False}, {"trend": False, "seasonal": "none"}, {"damping": 0}]
)
def test_the_task_is_not_passed_by_switching_the_trend_off(settings):
    assert not judge(lambda: cl.HoltWinters(**settings)).is_enough


@pytest.mark.parametrize("settings", [{"damping": 0.9}, {"trend": False, "log": True}])
def test_either_of_the_lessons_remedies_can_pass_the_task(settings):
    assert judge(lambda: cl.HoltWinters(**settings)).is_enough


def test_one_sigma_is_too_wide_for_june_and_too_narrow_for_july():
    misses = HERS.fit(SEEN).residuals
    sigma = np.std(misses)
    assert list(misses.index[misses.abs() > 2 * sigma].month) == [7, 7, 7]
    assert np.std(misses[:"2020-06-30"]) < 0.7 * sigma < 1.3 * sigma < np.std(misses["2020-07-01":])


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


def test_the_log_scale_deepens_the_dips_and_damping_halves_each_weeks_gain():
    def weeks(**change):
        return replace(HERS, **change).fit(SEEN).forecast(28).point.to_numpy().reshape(4, 7)

    additive, logged, damped = weeks(), weeks(log=True), weeks(log=True, damping=0.9)
    assert np.diff(additive, axis=0) == pytest.approx(additive[1, 0] - additive[0, 0])
    assert (np.diff(np.ptp(logged, axis=1)) > 0).all()
    assert logged.max() > 200_000
    gains = np.diff(damped.sum(axis=1))
    assert gains[1:] / gains[:-1] == pytest.approx(0.5, abs=0.06)
