"""The computations behind what lesson 01 says of averages, maps and accidents."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.exercises.lessons import lesson01
from covidlab.sources.catalogue import load_all
from covidlab.ui import maps

GERMANY = cl.load("Germany").daily


def average(daily, window=7):
    return daily.rolling(window, center=True).mean()


def roughness(name, window):
    return average(cl.load(name).daily, window).diff().diff().abs().mean()


@pytest.fixture(scope="module")
def regions():
    return load_all()


@pytest.fixture(scope="module")
def so_far(regions):
    return maps.per_100k(regions)


def on_the_map(rates, area="world"):
    return rates[rates.index.intersection(maps.names(area))]


def test_most_of_the_fall_from_thursday_to_sunday_is_the_calendar():
    def fall(daily):
        spring = daily["2020-03-23":"2020-05-17"]
        by_weekday = spring.groupby(spring.index.day_name()).mean()
        return 1 - by_weekday["Sunday"] / by_weekday["Thursday"]

    assert fall(GERMANY) > 1 / 3
    assert fall(average(GERMANY)) < fall(GERMANY) / 3


def test_only_whole_weeks_cancel_the_cycle():
    week = GERMANY["2020-03-23":"2020-05-17"].to_numpy().reshape(8, 7).mean(axis=0)
    cycle = pd.Series(np.tile(week, 10))

    def ripple(window):
        return np.ptp(average(cycle, window).dropna())

    flat = [window for window in range(1, 36) if ripple(window) < 1e-6]
    assert flat == [7, 14, 21, 28, 35]


def test_ten_days_are_rougher_than_seven_in_the_us_and_much_the_same_in_germany():
    assert roughness("US", 10) > 1.15 * roughness("US", 7)
    assert roughness("Germany", 10) == pytest.approx(roughness("Germany", 7), rel=0.12)


@pytest.mark.parametrize("name", ["Germany", "US", "Sweden"])
def test_a_long_window_lowers_the_peak(name):
    daily = cl.load(name).daily
    assert average(daily, 35).max() < 0.85 * average(daily, 7).max()


def test_the_log_scale_shows_the_us_outrunning_italy_and_korea_falling():
    us = average(cl.load("US").daily)
    italy = average(cl.load("Italy").daily)
    korea = average(cl.load("South Korea").daily)
    assert us["2020-03-06"] / us["2020-02-26"] > italy["2020-03-06"] / italy["2020-02-26"]
    spring = korea["2020-02-26":"2020-05-15"]
    assert spring.max() / spring.min() == pytest.approx(100, rel=0.1)


def test_the_provinces_would_count_canada_twice(regions):
    provinces = [name for name in maps.names("canada") if name in regions]
    total = sum(regions[name].daily.sum() for name in provinces)
    assert total == pytest.approx(regions["Canada"].daily.sum(), rel=0.001)


def test_the_worlds_level_april_hides_a_fall_and_a_rise(regions):
    world = sum(cases.daily for name, cases in regions.items() if name not in maps.names("canada"))
    west = sum(regions[name].daily for name in ("Italy", "Spain", "France", "Germany"))

    def change(daily):
        return average(daily)["2020-04-30"] / average(daily)["2020-04-05"]

    assert change(world) == pytest.approx(1, abs=0.1)
    assert change(west) < 0.5
    assert change(world - west) > 1.2
    assert average(world)["2020-04-05":"2020-04-30"].between(74_000, 86_000).all()


def test_the_order_in_which_the_map_darkens(so_far):
    world = on_the_map(so_far.loc["2020-02-15"])
    assert list(world[world >= maps.STEPS[0]].index) == ["China"]
    assert so_far["China"].max() < maps.STEPS[1]
    march = on_the_map(so_far.loc["2020-03-31"]).nlargest(5)
    assert set(march.index) == {"Luxembourg", "Iceland", "Spain", "Switzerland", "Italy"}
    july = on_the_map(so_far.loc["2020-07-27"]).nlargest(6)
    assert set(july.index) == {"Qatar", "Oman", "Kuwait", "Chile", "Panama", "US"}
    assert on_the_map(so_far.loc["2020-07-27"], "canada").idxmax() == "Quebec"


def test_italy_fades_on_the_map_of_14_days_and_the_us_does_not(so_far):
    recent = on_the_map(so_far.diff(14).loc["2020-07-27"])
    assert so_far.loc["2020-07-27", "Italy"] > maps.STEPS[3]
    assert recent["Italy"] < maps.STEPS[1]
    assert "US" in recent.nlargest(5)


def test_a_repair_shrinks_only_the_earlier_days_and_all_alike():
    spain = cl.load("Spain").between("2020-03-01", "2020-05-15")
    kept = (spain.repaired().daily / spain.daily).dropna()
    assert np.ptp(kept[:"2020-04-23"]) < 1e-9
    assert kept.iloc[0] < 1
    assert np.allclose(kept["2020-04-25":], 1)


def test_germanys_deaths_peak_two_to_three_weeks_after_its_cases():
    deaths = cl.load("Germany", metric="deaths").daily
    lag = average(deaths).idxmax() - average(GERMANY).idxmax()
    assert 14 <= lag.days <= 21


def test_a_window_of_35_days_cuts_germanys_peak_by_about_two_fifths():
    assert average(GERMANY, 35).max() / GERMANY.max() == pytest.approx(3 / 5, abs=0.03)


def test_us_cases_doubled_every_2_4_days():
    earlier, later = average(cl.load("US").daily)[["2020-03-08", "2020-03-22"]].round()
    assert (earlier, later) == (144, 8163)
    assert round(lesson01.doubling_time(earlier, later, 14), 1) == 2.4


def test_the_students_rate_is_the_maps(so_far):
    italy = cl.load("Italy")
    rate = lesson01.fortnight_rate(italy.daily.to_numpy(), italy.population)
    assert rate == pytest.approx(so_far["Italy"].diff(14).iloc[-1])
    assert italy.daily[:"2020-05-31"].sum() > 0.9 * italy.daily.sum()


def test_the_students_mend_is_the_packages():
    spain = cl.load("Spain").between(None, "2020-04-24")
    counts = spain.daily.to_numpy()
    mended = lesson01.shrink_earlier_days(counts[:-1], -counts[-1])
    assert np.allclose(mended, spain.repaired().daily.iloc[:-1])


def test_the_task_has_answers_in_germany_and_sweden_but_few_days_will_do():
    def passes(region, day):
        return lesson01.judge(lambda: (region, day)).is_enough

    days = pd.date_range("2020-04-01", "2020-07-27").strftime("%Y-%m-%d")
    assert 0 < sum(passes("Germany", day) for day in days) <= 5
    assert passes("Sweden", "2020-07-15")
    assert not passes("France", "2020-04-12")  # the backlog
