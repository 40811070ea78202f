"""Lesson 07, ARIMA."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf, pacf

import covidlab as cl
from covidlab.evaluation.scores import mae
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons import lesson07
from covidlab.exercises.marking import mark

US = cl.load("US")
SEEN = US.between("2020-03-18", "2020-07-13")


def differenced(d, D):
    changes = SEEN.daily
    for _ in range(d):
        changes = changes.diff(1)
    for _ in range(D):
        changes = changes.diff(7)
    return changes.dropna()


def bars_of(series):
    values = np.asarray(series)
    return np.array([1] + [lesson07.correlation_at_lag(values, lag) for lag in range(1, 22)])


def tallest_lags(bars, count):
    """Lag 0 is left out, since its bar is always 1."""
    lowest_first = np.argsort(bars[1:]) + 1
    return set(lowest_first[-count:])


def test_one_difference_shows_the_week_and_a_weekly_one_turns_it_down():
    assert tallest_lags(bars_of(differenced(1, 0)), 3) == {7, 14, 21}
    memory = bars_of(differenced(1, 1))
    assert tallest_lags(np.abs(memory), 2) == {1, 7}
    assert memory[[1, 7]].max() < -0.3


@pytest.mark.parametrize("D", [0, 1])
def test_a_second_daily_difference_adds_noise(D):
    assert differenced(2, D).std() > differenced(1, D).std()


@pytest.mark.parametrize("seed", range(3))
def test_a_weekly_difference_puts_a_downward_bar_into_pure_noise(seed):
    noise = np.random.default_rng(seed).normal(size=2000)
    assert acf(noise[7:] - noise[:-7])[7] == pytest.approx(-0.5, abs=0.06)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [-0.7, 0.7])
def test_the_two_fingerprints(share, seed):
    shocks = np.random.default_rng(seed).normal(size=600)
    ar = lfilter([1], [1, -share], shocks)
    ma = lfilter([1, share], [1], shocks)
    assert acf(ar)[1:3] == pytest.approx([share, share**2], abs=0.12)
    assert np.abs(pacf(ar, 10, method="ldb")[2:]).max() < 0.15
    assert np.abs(acf(ma, nlags=10)[2:]).max() < 0.17
    assert abs(pacf(ma, 10, method="ldb")[2]) > 0.17


def test_the_winner_has_a_rhythm_and_the_flat_forecast_misses_by_less():
    winner = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(SEEN).forecast(14).point
    flat = cl.ARIMA((1, 1, 0)).fit(SEEN).forecast(14).point
    assert winner.diff().std() > 2000 > 100 * flat.diff().std()
    assert mae(flat, US.daily) < mae(winner, US.daily)


def test_more_terms_do_not_lower_the_aicc_and_the_lowest_does_not_forecast_best():
    best = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(SEEN)
    rivals = [cl.ARIMA(order, (0, 1, 1)).fit(SEEN) for order in [(0, 1, 1), (1, 1, 1), (2, 1, 0)]]
    rivals.append(cl.ARIMA((1, 1, 0), (1, 1, 1)).fit(SEEN))
    assert all(0 < rival.params["aicc"] - best.params["aicc"] < 3 for rival in rivals)
    assert mae(rivals[-1].forecast(14).point, US.daily) < mae(best.forecast(14).point, US.daily)


def test_the_backshift_equation_gives_back_the_surprises():
    fit = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(SEEN)
    differences = np.convolve([1, -1], [1, 0, 0, 0, 0, 0, 0, -1])
    left = np.convolve([1, -fit.params["ar.L1"]], differences)
    right = [1, 0, 0, 0, 0, 0, 0, fit.params["ma.S.L7"]]
    shocks = lfilter([1], right, np.convolve(SEEN.daily, left, "valid"))
    assert shocks[-14:] == pytest.approx(fit.residuals.to_numpy()[-14:], abs=5)


@pytest.mark.parametrize("seed", [1, 2])
def test_irelands_wide_band_comes_from_april(seed):
    ireland = cl.load("Ireland")

    def top(first):
        fit = cl.ARIMA(seed=seed).fit(ireland.between(first, "2020-07-13"))
        return fit.forecast(14).quantiles([0.975]).iloc[-1, 0]

    assert ireland.daily["2020-06-01":].max() < 100
    assert top("2020-03-18") > 400
    assert top("2020-06-01") < 100


@pytest.mark.parametrize("region, least_alpha", [("US", 0.95), ("Ontario", 0.1)])
def test_arima_011_is_simple_smoothing(region, least_alpha):
    seen = cl.load(region).between("2020-03-18", "2020-07-13")
    arima = cl.ARIMA((0, 1, 1)).fit(seen)
    smoothing = cl.HoltWinters(trend=False, seasonal="none", window=118, mend=False).fit(seen)
    assert smoothing.params["alpha"] == pytest.approx(1 + arima.params["ma.L1"], abs=0.03)
    assert smoothing.params["alpha"] > least_alpha
    by_smoothing = smoothing.forecast(1).point.iloc[0]
    by_arima = arima.forecast(1).point.iloc[0]
    assert by_smoothing == pytest.approx(by_arima, rel=0.02)


def test_the_towns_numbers():
    town = np.array([10, 20, 30, 50, 40, 60])
    x, y = town[:-1], town[1:]
    assert lesson07.correlation_of(x, y) == pytest.approx(0.7)
    assert lesson07.least_squares_line(x, y) == pytest.approx((0.7, 19))
    assert lesson07.ar_forecast(town, 2) == pytest.approx([61, 61.7])
    for phi in np.arange(-0.5, 1.55, 0.05):
        squares = np.sum((y - 40 - phi * (x - 30)) ** 2)
        assert squares == pytest.approx(1000 - 1400 * phi + 1000 * phi**2)
        assert squares == pytest.approx(510 + 1000 * (phi - 0.7) ** 2)


def test_drift_makes_the_tall_bars():
    assert bars_of(SEEN.daily)[1] > 0.95
    assert abs(bars_of(differenced(1, 0))[1]) < 0.05


def autoregression_miss(origin, lag):
    counts = US.daily["2020-03-18":origin].to_numpy()
    extended = list(counts)
    for value in lesson07.ar_forecast(counts[lag:] - counts[:-lag] if lag else counts, 14):
        extended.append(value + (extended[-lag] if lag else 0))
    return np.abs(extended[-14:] - US.daily[origin:].to_numpy()[1:15]).mean()


def test_weekly_changes_suit_the_surge_but_not_its_end():
    of_counts, daily, weekly = (autoregression_miss("2020-06-29", lag) for lag in (0, 1, 7))
    assert of_counts > daily > weekly == pytest.approx(of_counts / 3, rel=0.1)
    assert autoregression_miss("2020-07-13", 7) > autoregression_miss("2020-07-13", 1)


def test_a_useless_term_gains_a_half_on_seen_days_and_loses_a_half_on_new_ones():
    useless, noise = np.random.default_rng(0).normal(size=(2, 4000, 100))
    slopes = (useless * noise).sum(axis=1) / (useless**2).sum(axis=1)
    left_over = noise - slopes[:, None] * useless
    gain = -50 * np.log((left_over**2).sum(axis=1) / (noise**2).sum(axis=1))
    loss = 50 * np.log(1 + slopes**2)
    assert [gain.mean(), loss.mean()] == pytest.approx([0.5, 0.5], abs=0.05)


def test_only_lag_six_leaves_the_winners_band():
    residuals = cl.ARIMA((1, 1, 0), (0, 1, 1)).fit(SEEN).residuals
    is_outside = np.abs(bars_of(residuals)) > 1.96 / np.sqrt(len(residuals))
    assert list(np.flatnonzero(is_outside)) == [0, 6]


def test_the_bars_lead_to_the_tasks_answer():
    sweden = cl.load("Sweden").between("2020-03-20", "2020-06-01")
    assert acf(cl.ARIMA((0, 1, 0)).fit(sweden).residuals)[[7, 14]].min() > 0.23
    assert acf(cl.ARIMA((0, 1, 0), (0, 1, 0)).fit(sweden).residuals)[1] < -0.24
    assert acf(cl.ARIMA((0, 1, 1), (0, 1, 0)).fit(sweden).residuals)[7] < -0.24
    assert lesson07.judge(lambda: cl.ARIMA((0, 1, 1), (0, 1, 1), log=True)).is_enough


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("orders", [[(0, 1, 0)], [(1, 1, 1)], [(1, 1, 0), (0, 1, 1)]])
def test_a_guess_or_the_us_winner_fails_the_task(orders, log):
    assert not lesson07.judge(lambda: cl.ARIMA(*orders, log=log)).is_enough


def test_the_forecaster_may_use_the_students_own_line_and_the_power_rule():
    def answer(values, days):
        slope, constant = lesson07.least_squares_line(values[:-1], values[1:])
        level = constant / (1 - slope)
        return lesson07.ar1_ahead(values[-1], level, slope, np.arange(1, days + 1))

    assert mark(BY_NAME["ar_forecast"], answer, seed=0).passed


def test_13_july_was_below_the_friday_and_above_the_monday_before():
    assert US.daily["2020-07-06"] < US.daily["2020-07-13"] < US.daily["2020-07-10"]


def test_the_task_names_the_lag_of_the_tallest_bar():
    assert "at lag 1," in str(lesson07.judge(lambda: cl.ARIMA((0, 1, 0), (0, 1, 1))))
