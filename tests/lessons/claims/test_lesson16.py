"""The computations behind what lesson 16 says of Rt."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.epidemiology import intervals, rt
from covidlab.methods.renewal import renewed

GERMANY = cl.load("Germany")
DATES = pd.date_range("2020-02-01", "2020-05-31")
W = intervals.serial_interval()


def spring(**settings):
    return cl.estimate_rt(GERMANY, **settings).Rt["2020-03-15":"2020-05-31"]


def first_below_one(Rt):
    return (Rt < 1).idxmax()


def test_a_longer_window_is_steadier_and_later():
    def crossings(window):
        is_below = spring(window=window) < 1
        return np.diff(is_below).sum()

    assert [crossings(days) for days in (1, 7, 21)] == [25, 1, 1]
    assert [first_below_one(spring(window=days)).day for days in (7, 21)] == [5, 14]


def test_a_longer_interval_moves_rt_from_one_but_hardly_moves_the_crossing():
    tables = [spring(mean=mean) for mean in np.arange(2, 10.1, 0.5)]
    assert (np.diff([table["2020-03-20"] for table in tables]) > 0).all()
    assert (np.diff([table["2020-04-15"] for table in tables[:14]]) < 0).all()
    assert max(table["2020-04-15"] for table in tables[14:]) < spring(mean=7)["2020-04-15"]
    assert spring(mean=7)["2020-04-15"] == pytest.approx(0.66, abs=0.005)
    crossings = [first_below_one(table) for table in tables]
    assert (max(crossings) - min(crossings)).days == 5


def test_the_same_growth_gives_very_different_final_sizes():
    sizes = []
    for Z in range(9):
        R0 = rt.seir_reproduction_number(0.2, 4, Z)
        model = cl.SEIR(R0 / 4, 1 / 4, latent=Z) if Z else cl.SIR(R0 / 4, 1 / 4)
        new = model.simulate(250, 1_000_000, infected=0.01).new.to_numpy()
        first = np.argmax(new >= 10)
        assert np.log(new[first + 28] / new[first]) / 28 == pytest.approx(0.2, abs=0.005)
        sizes.append(new.sum() / 1e6)
    assert (round(sizes[0], 2), round(sizes[-1], 2)) == (0.73, 0.99)


@pytest.mark.parametrize("found, extreme", [(20, 1.24), (10, 1), (5, 0.78)])
def test_only_a_change_in_testing_misleads(found, extreme):
    counts = 10 * np.interp(range(len(DATES)), [60, 74], [10, found])
    Rt = cl.estimate_rt(cl.Cases(pd.Series(counts, DATES))).Rt["2020-03-10":]
    assert Rt[(Rt - 1).abs().idxmax()] == pytest.approx(extreme, abs=0.015)
    assert Rt.iloc[-1] == pytest.approx(1, abs=0.005)


def test_most_of_the_lateness_is_the_reporting_delay():
    true_rt = np.where(DATES < "2020-03-10", 2, 0.7)[1:, None]
    infections = np.append(100, renewed(np.append(np.zeros(99), 100), true_rt, W))

    def days_late(delay, window):
        reports = np.convolve(infections, intervals.delay(delay, delay / 2))[: len(DATES)]
        Rt = cl.estimate_rt(cl.Cases(pd.Series(reports, DATES)), window=window).Rt["2020-03-01":]
        return (first_below_one(Rt) - pd.Timestamp("2020-03-10")).days

    assert days_late(10, 7) == 14
    assert days_late(10, 1) >= 10
    assert days_late(0, 1) == 0


def test_a_small_growing_part_takes_over_the_national_estimate():
    days = np.arange(-30, 91)
    shrinking = 1000 * np.exp(rt.growth_rate(0.7, W) * days)
    growing = 20 * np.exp(rt.growth_rate(1.5, W) * days)
    counts = shrinking + growing
    Rt = cl.estimate_rt(cl.Cases(pd.Series(counts, DATES))).Rt[DATES[30] :]
    assert (Rt.iloc[0], Rt.iloc[-1]) == pytest.approx((0.7, 1.5), abs=0.02)
    assert 21 <= (Rt > 1).argmax() <= 31
