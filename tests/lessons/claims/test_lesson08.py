"""Lesson 08, STAR."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons import lesson08
from covidlab.exercises.marking import mark
from covidlab.methods.star.model import transition

ONTARIO = cl.load("Ontario")
SEEN = ONTARIO.between("2020-03-18", "2020-07-02")
PROVINCES = ("Ontario", "Quebec", "Alberta", "British Columbia")


@pytest.fixture(scope="module")
def best():
    return cl.STAR().fit(SEEN)


def misses(region, origin, seed=0):
    """Of STAR's line, of its median, and of the seasonal naive forecast."""
    whole = cl.load(region)
    seen = whole.between("2020-03-18", origin)
    star = cl.STAR(seed=seed).fit(seen).forecast(25)
    naive = cl.SeasonalNaive().fit(seen).forecast(25)
    return [mae(guess, whole.daily) for guess in (star.point, star.median, naive.point)]


def test_no_setting_of_the_dial_changes_sigma_much():
    dials = product((0.005, 0.02, 0.05, 0.3), range(100, 551, 50))
    sigmas = [cl.STAR(1, 1, alpha, c).fit(SEEN).params["sigma"] for alpha, c in dials]
    assert max(sigmas) < 1.1 * min(sigmas)


def test_the_quiet_state_lasts_with_a_switch_and_leaks_away_with_the_dial():
    fit = cl.STAR(1, 1, 0.05, 300).fit(SEEN)
    low, high = fit.regimes["constant"] / (1 - fit.regimes["lag 1"])
    switched = replace(fit, params={**fit.params, "alpha": 100})
    assert switched.forecast(100).point.iloc[-1] == pytest.approx(low, abs=1)
    assert fit.forecast(100).point.iloc[-1] == pytest.approx(high, abs=1)


def test_seven_days_of_memory_barely_fit_better_and_miss_twice_as_much():
    two = cl.STAR(2, 1, 0.05, 300).fit(SEEN)
    seven = cl.STAR(7, 1, 0.05, 300).fit(SEEN)
    assert 0.97 < seven.params["sigma"] / two.params["sigma"] < 1
    miss_of_two = mae(two.forecast(25).point, ONTARIO.daily)
    miss_of_seven = mae(seven.forecast(25).point, ONTARIO.daily)
    assert miss_of_seven / miss_of_two == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("threshold, starved", [(100, "low"), (550, "high")])
def test_an_extreme_threshold_starves_a_regime(threshold, starved):
    fit = cl.STAR(7, 1, 0.05, threshold).fit(SEEN)
    is_high = fit.weights > 0.5
    assert min(is_high.sum(), (~is_high).sum()) < 10
    assert fit.growth[starved] > 1


def test_the_explosive_low_regime_swings_and_never_acts_alone(best):
    roots = np.roots([1, *-best.regimes.loc["low"].iloc[1:]])
    assert np.all(np.abs(roots) > 1)
    assert np.all(np.abs(roots.imag) > 1)
    assert best.weights.min() > 0.1
    assert best.forecast(100).point.max() < 200


@pytest.mark.parametrize("seed", [1, 2])
def test_most_futures_turn_busy_and_the_band_levels_off(best, seed):
    forecast = replace(best, method=cl.STAR(seed=seed)).forecast(25)
    assert forecast.median.iloc[-1] > 300 > best.params["threshold"] > forecast.point.iloc[-1]
    top = forecast.quantiles([0.975]).iloc[:, 0]
    assert top.iloc[-5:].mean() < 1.25 * top.iloc[8:13].mean()  # √h would make it about 1.45


def test_one_day_makes_the_us_explosive():
    us = cl.load("US")
    before = cl.STAR(p=1, d=1).fit(us.between("2020-03-18", "2020-06-25"))
    after = cl.STAR(p=1, d=1).fit(us.between("2020-03-18", "2020-06-26"))
    assert before.growth["high"] < 1 < after.growth["high"]
    with pytest.raises(cl.CovidLabError, match="whole population"):
        after.forecast(30)


@pytest.mark.parametrize("region", PROVINCES)
def test_the_line_wins_in_two_provinces_and_the_median_in_none(region):
    line, median, naive = misses(region, "2020-07-02", seed=1)
    assert (line < naive) == (region in PROVINCES[:2])
    assert median > naive


@pytest.mark.parametrize("origin, times", [("2020-06-18", 3), ("2020-06-25", 2)])
@pytest.mark.parametrize("region", PROVINCES[:2])
def test_a_week_or_two_earlier_the_line_loses_too(region, origin, times):
    line, _, naive = misses(region, origin)
    assert line > times * naive


def test_a_dial_that_hears_the_weekly_change_finds_growing_and_shrinking():
    """The open question, on Italy's smoothed counts."""
    counts = cl.load("Italy").daily["2020-03-01":"2020-06-30"].rolling(7).mean().dropna().to_numpy()
    today = counts[8:]
    yesterday = counts[7:-1]
    week_before = counts[:-8]
    phi = transition(yesterday - week_before, alpha=0.05, threshold=0)
    design = np.column_stack([(1 - phi) * yesterday, phi * yesterday])
    low, high = np.linalg.lstsq(design, today, rcond=None)[0]
    assert low < 1 < high


def ends_at(start, alpha):
    low, high = cl.STAR(1, 1, 0.05, 300).fit(SEEN).regimes.to_numpy()
    return round(lesson08.two_regime_forecast(start, low, high, alpha, 300, 25)[-1])


def test_the_round_numbers():
    weights = lesson08.high_weight(np.array([240, 280, 300, 320, 360]), 0.05, 300)
    assert list(weights.round(2)) == [0.05, 0.27, 0.5, 0.73, 0.95]
    assert lesson08.two_regime_forecast(300, (90, 0.6), (360, 0.2), 0.05, 300, 1) == [345]
    assert round(lesson08.high_weight(229, 0.05, 300), 2) == 0.03
    assert lesson08.high_weight(0, 1, 5) < 0.01


def test_the_students_forecaster_is_the_packages():
    fit = cl.STAR(1, 1, 0.05, 300).fit(SEEN)
    ours = lesson08.two_regime_forecast(SEEN.daily.iloc[-1], *fit.regimes.to_numpy(), 0.05, 300, 25)
    assert np.allclose(ours, fit.forecast(25).point)


def test_a_sharp_dial_has_two_ends_and_the_quiet_one_goes_below_0_06():
    assert {ends_at(start, 0.3) for start in range(0, 801, 20)} == {229, 442}
    for hundredths in range(1, 31):
        assert (ends_at(SEEN.daily.iloc[-1], hundredths / 100) < 300) == (hundredths >= 6)


def test_the_formula_holds_for_shocks_that_are_carried_forward_in_full():
    totals = np.random.default_rng(0).normal(0, 10, (4000, 25)).sum(axis=1)
    assert np.mean(abs(totals) < lesson08.band_half_width(10, 25)) == pytest.approx(0.95, abs=0.01)


def test_numpys_median_is_a_right_answer():
    assert mark(BY_NAME["middle_future"], np.median, seed=0).passed


def design(sharpness):
    def answer(low, high):
        distance = (high - low) / 2
        return (low / 2, 0.5), (high / 2, 0.5), sharpness / distance, low + distance

    return answer


def test_the_task_needs_the_right_lines_and_a_sharp_dial():
    assert lesson08.judge(design(8)).is_enough
    assert not lesson08.judge(design(2)).is_enough
    assert not lesson08.judge(lambda low, high: ((low, 0.5), (high, 0.5), 0.05, 300)).is_enough
