"""The computations behind what lesson 16 says of Rt."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.epidemiology import intervals, rt
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons.lesson16 import (
    judge,
    latest_rt,
    renew_forward,
    same_weekday_ratios,
)
from covidlab.exercises.marking import mark

GERMANY = cl.load("Germany")
DATES = pd.date_range("2020-02-01", "2020-05-31")
SPRING = pd.date_range("2020-03-15", "2020-05-31")
HISTORIES = [GERMANY.daily[:day].to_numpy() for day in SPRING]
EASTER = pd.date_range("2020-04-10", "2020-04-14")
WEEK = pd.Timedelta(days=7)
W = intervals.serial_interval()[:30]
TOWN_W = np.array([0.5, 0.3, 0.2])


def spring(mean=4.7, window=7):
    w = intervals.serial_interval(mean)[:30]
    return pd.Series([latest_rt(counts, w, window) for counts in HISTORIES], SPRING)


def first_below_one(Rt):
    return (Rt < 1).idxmax()


def forecast_over_truth(daily, origin, w=W):
    counts = daily[:origin].to_numpy()
    expected = renew_forward(counts, w, latest_rt(counts, w, 7), 14)
    return sum(expected) / GERMANY.daily[origin:].iloc[1:15].sum()


def with_easter_filled(halfway):
    daily = GERMANY.daily.copy()
    daily[EASTER] = halfway(daily[EASTER - WEEK].to_numpy(), daily[EASTER + WEEK].to_numpy())
    return daily


def test_the_towns_sums():
    assert renew_forward([100, 200, 400], TOWN_W, 2, 3) == pytest.approx([560, 880, 1376])
    counts = np.array([100, 200, 400, 350, 200, 330])
    assert latest_rt(counts[:4], TOWN_W, 1) == pytest.approx(1.25)
    assert latest_rt(counts[:5], TOWN_W, 1) == pytest.approx(200 / 335)
    assert latest_rt(counts, TOWN_W, 1) == pytest.approx(330 / 285)
    assert latest_rt(counts, TOWN_W, 2) == pytest.approx(0.85, abs=0.005)


@pytest.mark.parametrize("R", [0.7, 1, 2])
@pytest.mark.parametrize("share_found", [1, 0.1])
def test_backwards_undoes_forwards_whatever_steady_share_is_found(R, share_found):
    counts = share_found * np.array(renew_forward(np.full(30, 100), W, R, 40))
    assert latest_rt(counts, W, 7) == pytest.approx(R)


def test_the_students_estimator_is_the_packages_on_large_counts():
    assert np.allclose(spring(), cl.estimate_rt(GERMANY).Rt[SPRING], rtol=0.002)


def test_a_longer_window_is_steadier_and_later():
    lines = [spring(window=days) for days in (1, 7, 21)]
    assert [np.diff(Rt < 1).sum() for Rt in lines] == [25, 1, 1]
    assert [first_below_one(Rt).day for Rt in lines[1:]] == [5, 14]


def test_a_longer_interval_moves_rt_from_one_but_hardly_moves_the_crossing():
    lines = [spring(mean) for mean in np.arange(2, 8.1, 0.5)]
    assert (np.diff([Rt["2020-03-20"] for Rt in lines]) > 0).all()
    assert (np.diff([Rt["2020-04-15"] for Rt in lines]) < 0).all()
    assert lines[-1]["2020-03-20"] > 2 * lines[0]["2020-03-20"]
    assert spring(7)["2020-04-15"] < cl.estimate_rt(GERMANY).low["2020-04-15"] - 0.03
    crossings = [first_below_one(Rt) for Rt in lines]
    assert (max(crossings) - min(crossings)).days < 7


@pytest.mark.parametrize("usual", [1500, 2000, 3000])
def test_chinas_backlog_lifts_rt_and_then_sinks_it_but_the_median_sees_a_fall(usual):
    china = cl.load("China").between(None, "2020-02-29")
    mended = china.corrected("2020-02-13", usual).corrected("2020-02-14", usual)
    reported, without = cl.estimate_rt(china).Rt, cl.estimate_rt(mended).Rt
    assert reported["2020-02-14"] > 1 > without["2020-02-14"]
    assert reported["2020-02-21"] < 0.7 * without["2020-02-21"]
    assert np.median(same_weekday_ratios(china.daily[:"2020-02-14"].to_numpy())) < 1


@pytest.mark.parametrize("found, extreme", [(20, 1.24), (10, 1), (5, 0.78)])
def test_only_a_change_in_testing_misleads(found, extreme):
    counts = 10 * np.interp(range(len(DATES)), [60, 74], [10, found])
    Rt = cl.estimate_rt(cl.Cases(pd.Series(counts, DATES))).Rt["2020-03-10":]
    assert Rt[(Rt - 1).abs().idxmax()] == pytest.approx(extreme, abs=0.015)
    assert Rt.iloc[-1] == pytest.approx(1, abs=0.005)


def test_most_of_the_lateness_is_the_reporting_delay():
    rising = renew_forward(np.full(30, 100), W, 2, 38)
    infections = [*rising, *renew_forward(rising, W, 0.7, len(DATES) - 38)]

    def days_late(delay, window):
        reports = np.convolve(infections, intervals.delay(delay, delay / 2))[: len(DATES)]
        Rt = cl.estimate_rt(cl.Cases(pd.Series(reports, DATES)), window=window).Rt["2020-03-01":]
        return (first_below_one(Rt) - pd.Timestamp("2020-03-10")).days

    assert days_late(10, 7) == 14
    assert days_late(10, 1) in (10, 11)
    assert days_late(0, 1) == 0
    assert (np.diff([days_late(delay, 7) for delay in range(0, 21, 4)]) > 0).all()
    assert (np.diff([days_late(0, window) for window in range(1, 22, 5)]) > 0).all()


def test_the_forecast_is_too_low_only_from_the_days_just_after_easter():
    origins = pd.date_range("2020-04-01", "2020-04-26")
    too_low = [day.day for day in origins if forecast_over_truth(GERMANY.daily, day) < 0.95]
    assert too_low == [14, 15, 16]
    assert forecast_over_truth(GERMANY.daily, "2020-04-15") == pytest.approx(0.75, abs=0.02)
    assert (np.diff(spring()["2020-03-25":"2020-04-15":7]) < 0).all()


def test_filling_in_easter_removes_the_shortfall():
    on_logs = with_easter_filled(lambda before, after: np.sqrt(before * after))
    plainly = with_easter_filled(lambda before, after: (before + after) / 2)
    assert 0.95 < forecast_over_truth(on_logs, "2020-04-15") < 1
    assert 1 < forecast_over_truth(plainly, "2020-04-15") < 1.12
    for filled in (on_logs, plainly):
        assert 0.75 < latest_rt(filled[:"2020-04-15"].to_numpy(), W, 7) < 0.8
    fit = cl.Renewal().fit(cl.Cases(on_logs.round()).between("2020-03-08", "2020-04-15"))
    assert fit.forecast(14).point.sum() == pytest.approx(26_400, abs=100)


def test_only_the_weeks_of_easter_and_1_may_fall_short_and_gain_from_filling_in():
    for origin in pd.date_range("2020-04-01", "2020-05-13", freq="7D"):
        days = pd.date_range(end=origin, periods=6)[:5]
        filled = GERMANY.daily.copy()
        filled[days] = np.sqrt(filled[days - WEEK].to_numpy() * filled[days + WEEK].to_numpy())
        as_reported = forecast_over_truth(GERMANY.daily, origin)
        has_holiday = f"{origin:%d %b}" in ("15 Apr", "06 May")
        assert (as_reported < 0.8) == has_holiday
        assert (forecast_over_truth(filled, origin) > 1.1 * as_reported) == has_holiday


@pytest.mark.parametrize("mean", [3, 4.7, 7])
def test_easter_lowers_the_forecast_whatever_the_serial_interval(mean):
    w = intervals.serial_interval(mean)[:30]
    filled = with_easter_filled(lambda before, after: np.sqrt(before * after))
    as_reported = forecast_over_truth(GERMANY.daily, "2020-04-15", w)
    assert forecast_over_truth(filled, "2020-04-15", w) > 1.15 * as_reported


@pytest.mark.parametrize("Z", [0, 5.2])
def test_sir_and_seir_grow_at_the_rate_that_their_r0_was_worked_out_from(Z):
    R0 = (1 + 0.2 * 4) * (1 + 0.2 * Z)
    model = cl.SEIR(R0 / 4, 1 / 4, latent=Z) if Z else cl.SIR(R0 / 4, 1 / 4)
    new = model.simulate(50, 1_000_000, infected=0.01).new
    assert np.log(new[50] / new[30]) / 20 == pytest.approx(0.2, abs=0.002)


def test_an_estimator_with_plain_loops_is_accepted():
    def looped(counts, w, window):
        causes = 0
        for ago in range(1, window + 1):
            for s, share in enumerate(w, 1):
                causes += share * counts[-ago - s]
        return sum(counts[-window:]) / causes

    assert mark(BY_NAME["latest_rt"], looped, seed=0).passed


@pytest.mark.parametrize("line, passes", [(1, False), (1.15, True), (1.25, True), (1.41, False)])
def test_the_task_needs_the_median_and_a_line_between_level_and_growing(line, passes):
    assert judge(lambda counts: np.median(same_weekday_ratios(counts)) > line).is_enough == passes


@pytest.mark.parametrize("line", [0, 1, 1.1, 1.2, 1.3, 1.5, 99])
def test_rt_alone_or_a_fixed_answer_fails_the_task(line):
    assert not judge(lambda counts: latest_rt(counts, W[:21], 7) > line).is_enough


def test_a_small_growing_part_takes_over_the_national_estimate():
    days = np.arange(-30, 91)
    shrinking = 1000 * np.exp(rt.growth_rate(0.7, W) * days)
    growing = 20 * np.exp(rt.growth_rate(1.5, W) * days)
    counts = shrinking + growing
    Rt = cl.estimate_rt(cl.Cases(pd.Series(counts, DATES))).Rt[DATES[30] :]
    assert (Rt.iloc[0], Rt.iloc[-1]) == pytest.approx((0.7, 1.5), abs=0.02)
    assert 21 <= (Rt > 1).argmax() <= 31


def test_the_doubts_see_chinas_backlog_but_not_a_testing_drive_or_easter():
    china = cl.estimate_rt(cl.load("China"), doubts=True)
    assert "backlog" in china.doubt["2020-02-14"]
    assert (china.doubt["2020-02-13":"2020-02-26"] != "").all()
    days = pd.date_range("2020-02-01", "2020-05-31")
    found = pd.Series(np.interp(range(len(days)), [60, 74], [100, 200]), days)
    assert (cl.estimate_rt(cl.Cases(found), doubts=True).doubt["2020-03-10":] == "").all()


@pytest.mark.parametrize("mean", [2, 3, 4.7, 6, 8])
def test_nothing_that_the_interval_slider_shows_is_in_doubt(mean):
    table = cl.estimate_rt(cl.load("Germany"), mean=mean, doubts=True)
    assert (table.doubt["2020-03-15":"2020-05-31"] == "").all()
