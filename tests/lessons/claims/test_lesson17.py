"""The computations behind what lesson 17 says of delays."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.epidemiology import deaths, intervals, nowcasts
from covidlab.methods.deaths_from_cases import DeathsFromCases
from tests.support import shared

NAMES = ["US", "Brazil", "India", "Russia", "Italy", "Germany", "United Kingdom", "Canada"]


def test_the_delay_matters_in_march_and_hardly_in_july():
    cases = cl.load("Germany")
    died = cl.load("Germany", "deaths")
    tables = [deaths.fatality_ratios(cases, died, mean, mean * 12.7 / 13) for mean in range(26)]
    assert (np.diff([table.adjusted["2020-03-31"] for table in tables]) > 0).all()
    assert np.ptp([table.adjusted.iloc[-1] for table in tables]) < 0.005


@pytest.mark.parametrize("name, days", [("Italy", (3, 4, 5)), ("Germany", (13, 14, 15))])
def test_the_delay_that_fits_best(name, days):
    cases = cl.load(name).daily.to_numpy()
    died = cl.load(name, "deaths").daily.to_numpy()

    def miss(mean):
        due = deaths.delayed(cases, intervals.delay(mean))
        return np.abs(due * died.sum() / due.sum() - died).mean()

    assert min(range(1, 26), key=miss) in days


def test_the_delay_is_lopsided():
    so_far = intervals.delay(13, 12.7).cumsum()
    assert np.searchsorted(so_far, 0.5) == 9
    assert 1 - so_far[30] == pytest.approx(0.1, abs=0.01)


def ratio(name, day):
    died = cl.load(name, "deaths").between(None, day)
    return DeathsFromCases(cl.load(name)).fit(died).params["ratio"]


def test_the_fatality_ratio_rose_in_germany_in_april_and_then_mostly_halved():
    assert ratio("Germany", "2020-04-30") > 1.5 * ratio("Germany", "2020-03-31")
    assert sum(ratio(name, "2020-07-25") < ratio(name, "2020-04-18") / 2 for name in NAMES) == 7


def test_from_august_the_cases_win_and_by_more_each_week(archive):
    origins = pd.date_range("2020-08-01", "2021-06-27", freq="28D")
    results = []
    for name in NAMES:
        rivals = {
            "cases": DeathsFromCases(cl.load(name, source="archive")),
            "deaths": cl.Ensemble(),
        }
        died = cl.load(name, "deaths", "archive")
        results.append(cl.backtest(rivals, died, origins, horizon=28, on="weekly"))
    errors = cl.league(pd.concat(results), ["method", "ahead"]).sMAPE
    lead = (errors["deaths"] - errors["cases"]).to_numpy()
    assert lead[0] > 0
    assert (np.diff(lead) > 0).all()


def test_the_last_dot_always_sags_and_its_band_is_the_widest():
    triangle = nowcasts.delay_artificially(cl.load("Germany"), 4, 3, longest=14)
    for today in pd.date_range("2020-03-12", "2020-05-15"):
        result = cl.nowcast(triangle.as_of(today))
        assert result.reported.iloc[-1] < 0.4 * result.reported.tail(21).max()
        band = result.quantiles().tail(7)
        width = (band[0.975] - band[0.025]) / result.point
        assert width.tail(7).idxmax() == today


def test_ontarios_delays_shortened_and_the_ladder_lagged():
    triangle = cl.read_triangle(shared("references/ontario-episode-by-report.csv"))
    by_delay = triangle.counts.resample("MS").sum()
    mean_delay = by_delay @ by_delay.columns.to_numpy() / by_delay.sum(axis=1)
    assert mean_delay["2020-03-01":"2020-04-01"].round().tolist() == [10, 5]

    def over_truth(day, window):
        week = cl.nowcast(triangle.as_of(day), window).point.tail(7).sum()
        return week / triangle.reported[:day].tail(7).sum()

    assert round(over_truth("2020-04-15", 60)) == 3
    assert over_truth("2020-04-30", 14) < over_truth("2020-04-30", 60)
