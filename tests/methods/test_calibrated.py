import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.methods.shared import conformal, fit_cache
from covidlab.methods.shared.paths import as_error, as_factor
from tests.support import made_up

ONTARIO = cl.load("Ontario").between("2020-03-18", "2020-07-02")
FITS = []


@dataclass(frozen=True)
class Counted(cl.SeasonalNaive):
    def _fit(self, cases):
        FITS.append(cases.last)
        return super()._fit(cases)


def width(forecast):
    low, high = forecast.weekly().quantiles([0.025, 0.975]).iloc[0]
    return (high - low) / forecast.weekly().point.iloc[0]


@pytest.mark.parametrize("name", ["naive", "star", "sir", "holt-winters", "ensemble"])
@pytest.mark.parametrize("horizon", [3, 14, 45])
def test_the_line_is_kept_and_the_futures_are_centred_on_it(name, horizon):
    bare = cl.METHODS[name]().fit(ONTARIO).forecast(horizon)
    forecast = pickle.loads(pickle.dumps(cl.Calibrated(name).fit(ONTARIO))).forecast(horizon)
    assert forecast.point.equals(bare.point) and forecast.paths.shape == (horizon, 1000)
    if horizon >= 7:
        assert np.allclose(forecast.weekly().median, bare.weekly().point, rtol=0.02, atol=1)


@pytest.mark.parametrize("step", [0.15, 0.3])
def test_the_bands_hold_what_they_promise_on_a_random_walk(step):
    rng = np.random.default_rng(0)
    places = []
    for _ in range(600):
        weeks = [np.full(7, level) for level in 1e4 * np.exp(rng.normal(0, step, 10).cumsum())]
        trials = [conformal.Trial(8 - i, weeks[i].sum(), weeks[i], weeks[i + 1]) for i in range(8)]
        totals = conformal.futures(weeks[8], weeks[8].sum(), trials, rng).sum(axis=0)
        places.append((totals < weeks[9].sum()).mean())
    from_middle = np.abs(np.array(places) - 0.5)
    assert 0.88 <= (from_middle <= 0.475).mean() <= 0.98
    assert 0.38 <= (from_middle <= 0.25).mean() <= 0.62


def test_a_late_miss_widens_the_band_more_than_an_old_one():
    def doubled(weeks_ago):
        counts = np.full(84, 1000.0)
        counts[84 - 7 * weeks_ago :] *= 2
        return width(cl.Calibrated(cl.SeasonalNaive()).fit(made_up(counts)).forecast(7))

    assert doubled(1) > doubled(7) > doubled(0)


def test_the_band_of_a_stray_line_reaches_back_to_the_counts():
    def surprise(cases, horizon):
        return [10_000 if len(cases) == 84 else 1000] * horizon

    forecast = cl.Calibrated(surprise).fit(made_up([1000] * 84)).forecast(7)
    low, high = forecast.weekly().quantiles([0.025, 0.975]).iloc[0]
    assert low < 7000 and high < 2 * 70_000 and forecast.doubts


def test_heavy_scores_give_the_plain_weighted_quantile():
    past = np.array([3.0, 1, 2])
    weights = 1e9 * np.array([0.1, 0.6, 0.3])
    found = conformal.score_quantiles(past, weights, np.array([0.5, 0.7, 0.95]))
    assert found.tolist() == [1, 2, 3]


def test_errors_and_factors_undo_each_other():
    errors = np.linspace(-20, 20, 401)
    assert np.allclose(as_error(as_factor(errors)), errors)
    assert as_factor(np.array([-0.01, 0.01])) == pytest.approx(np.exp([-0.01, 0.01]), rel=1e-4)


@pytest.mark.parametrize("days, is_short", [(5, True), (34, True), (35, False)])
def test_a_short_past_is_said(days, is_short):
    doubts = cl.Calibrated(cl.Naive()).fit(made_up([100] * days)).forecast(7).doubts
    assert any("too short to calibrate" in doubt for doubt in doubts) is is_short


@pytest.mark.parametrize("window", [None, 28])
def test_a_backtest_fits_each_origin_once_and_memory_changes_nothing(window):
    method = cl.Calibrated(Counted())
    origins = pd.date_range("2020-06-01", periods=6, freq="7D")
    fit_cache.forget()
    FITS.clear()
    together = cl.backtest(method, cl.load("Italy"), origins, window=window)
    assert len(FITS) == len(set(FITS)) == 6 + 8
    fit_cache.forget()
    alone = cl.backtest(method, cl.load("Italy"), origins[-1], window=window)
    pd.testing.assert_frame_equal(alone, together.tail(14).reset_index(drop=True))


def test_nothing_stale_is_remembered():
    level = [100]
    own = cl.Calibrated(lambda cases, horizon: level * horizon)
    wrong = width(own.fit(made_up([300] * 84)).forecast(7))
    level[0] = 300
    assert width(own.fit(made_up([300] * 84)).forecast(7)) < wrong / 2

    class Scaled(cl.Naive):
        def _fit(self, cases):
            return super()._fit(made_up(level * 84))

    for count in (1, 2):
        level[0] = count
        forecast = cl.Calibrated(Scaled()).fit(made_up([300] * 84)).forecast(1)
        assert forecast.point.iloc[0] == count

    method = cl.Calibrated(cl.SeasonalNaive())
    scribbled = method.fit(ONTARIO).cases
    scribbled.daily.iloc[-14:] = 0
    assert not method.fit(ONTARIO).forecast(7).doubts
    revised = ONTARIO.corrected("2020-07-02", 199)
    assert method.fit(revised).forecast(7).point.iloc[-1] == 199


@pytest.mark.parametrize("wrap", [cl.Calibrated, lambda method: cl.Combined([method, "naive"])])
def test_no_forecast_sees_past_its_origin(wrap):
    later = ONTARIO.corrected("2020-06-21", 90_000)
    before, after = (cl.backtest(wrap("star"), cases, "2020-06-20") for cases in (ONTARIO, later))
    assert before["high95"].notna().all() and before["high95"].equals(after["high95"])


@pytest.mark.parametrize(
    "make",
    [
        lambda: cl.Calibrated("arma"),
        lambda: cl.Calibrated([cl.Naive()]),
        lambda: cl.Calibrated(cl.Naive(), origins=0),
        lambda: cl.Calibrated(cl.Naive()).fit([1, 2, 3]),
        lambda: cl.Calibrated(cl.SIR()).fit(made_up([5] * 60, None)),
    ],
)
def test_refusals(make):
    with pytest.raises(cl.CovidLabError):
        make()
