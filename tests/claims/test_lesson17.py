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
    cases, died = cl.load("Germany"), cl.load("Germany", "deaths")
    tables = [deaths.fatality_ratios(cases, died, mean, mean * 12.7 / 13) for mean in range(26)]
    assert (np.diff([table.adjusted["2020-03-31"] for table in tables]) > 0).all()
    assert np.ptp([table.adjusted.iloc[-1] for table in tables]) < 0.005


def test_italys_deaths_followed_its_cases_by_about_four_days():
    cases, died = cl.load("Italy").daily.to_numpy(), cl.load("Italy", "deaths").daily.to_numpy()

    def miss(mean):
        due = deaths.delayed(cases, intervals.delay(mean, mean * 12.7 / 13))
        return np.abs(due * died.sum() / due.sum() - died).mean()

    assert min(range(1, 26), key=miss) in (3, 4, 5)


@pytest.mark.parametrize("name", NAMES)
def test_the_fatality_ratio_fell_in_each_country(name):
    method, died = DeathsFromCases(cl.load(name)), cl.load(name, "deaths")
    fits = [method.fit(died.between(None, day)) for day in ("2020-04-18", "2020-07-25")]
    assert fits[1].params["ratio"] < fits[0].params["ratio"]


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
        assert ((band[0.975] - band[0.025]) / result.point).tail(7).idxmax() == today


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
