"""Nowcasts of real reports, against what came in later."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from tests.support import shared

GERMANY = "references/germany-admissions-triangle.csv"
ONTARIO = "references/ontario-episode-by-report.csv"


@cache
def read(file):
    return cl.read_triangle(shared(file))


@cache
def nowcast_on(triangle, day):
    return cl.nowcast(triangle.as_of(day))


@pytest.fixture(scope="module", autouse=True)
def forget_the_nowcasts():
    yield
    nowcast_on.cache_clear()


def weekly_record(triangle, days):
    """For the latest week: the errors of the nowcast and of the reports, and the 95% coverage."""
    rows = []
    for day in days:
        week = nowcast_on(triangle, day).weekly()
        truth = triangle.reported[:day].tail(7).sum()
        low, high = week.quantiles().iloc[-1]
        errors = [abs(week.point.iloc[-1] / truth - 1), abs(week.reported.iloc[-1] / truth - 1)]
        rows.append([*errors, low <= truth <= high])
    return np.mean(rows, axis=0)


@pytest.mark.slow
def test_the_german_admissions():
    triangle = read(GERMANY)
    sundays = pd.date_range("2021-08-01", periods=39, freq="7D")
    ours, as_reported, covered = weekly_record(triangle, sundays)
    assert (ours, as_reported) == pytest.approx((0.075, 0.48), abs=0.004)
    assert covered >= 0.9
    every_day = weekly_record(triangle, pd.date_range("2021-08-01", periods=39 * 7))
    assert every_day == pytest.approx([0.075, 0.47, 0.95], abs=0.005)
    last = cl.nowcast(triangle)  # by August 2022, nothing at all was reported on Sunday or Monday
    assert "Next to nothing" in last.doubts[0] and last.point.iloc[-1] > 1000


@pytest.mark.slow
def test_the_ontario_cases():
    triangle = read(ONTARIO)
    assert triangle.reported.sum() + 2 + 308 == 40_646
    days = pd.date_range("2020-04-15", "2020-07-07", freq="2D")
    ours, as_reported, covered = weekly_record(triangle, days)
    assert ours < 0.7 * as_reported
    assert covered >= 0.85


@pytest.mark.slow
@pytest.mark.parametrize("weekday", range(7))
def test_the_last_days_band_holds_on_each_weekday_in_germany(weekday):
    triangle = read(GERMANY)
    days = pd.date_range("2021-08-01", periods=39 * 7)[weekday::7]
    results = [nowcast_on(triangle, day) for day in days]
    low, high = np.transpose([np.quantile(r.paths.iloc[-1], [0.025, 0.975]) for r in results])
    truth = triangle.reported[days]
    assert truth.between(low, high).mean() >= 0.88
    assert ([r.point.iloc[-1] for r in results] / truth).mean() == pytest.approx(1, abs=0.05)


def test_germanys_weekends_are_doubted_as_their_reports_dwindle():
    triangle = read(GERMANY)
    days = pd.date_range("2022-05-01", "2022-06-29")
    days = days[days.day_of_week.isin([6, 0])]
    results = [nowcast_on(triangle, day) for day in days]
    low, high = np.transpose([np.quantile(r.paths.iloc[-1], [0.025, 0.975]) for r in results])
    assert (triangle.reported[days].between(low, high).sum(), len(days)) == (5, 18)
    assert all(result.doubts for result in results)
