"""Weekly counts, rates and incomplete days. test_contract.py tries them on every method."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import covidlab as cl
from covidlab import ui
from covidlab.evaluation.baseline import HubBaseline
from tests.support import made_up


def by_weeks(totals, **others):
    return made_up(np.repeat(np.asarray(totals) / 7, 7), step=7, **others)


RISING = by_weeks([100, 120, 170, 230, 330, 440, 600, 900, 1000])
PERCENT = by_weeks([1.2, 1.3, 1.5, 1.9, 2.4, 2.6, 3.1, 3.3, 3.45], is_count=False)


def test_no_weekday_term_is_fitted_to_shared_days():
    assert not cl.HoltWinters().fit(RISING).components["season"].any()
    for method in (cl.ARIMA(), cl.ARIMA((0, 1, 0), (1, 0, 0))):
        assert [method.fit(RISING).params[name] for name in "PDQ"] == [0, 0, 0]
    assert (cl.Renewal().fit(RISING).pattern == 1).all()
    periodic, plain = (cl.Recurrence(q=2, periodic=it).fit(RISING) for it in (True, False))
    assert periodic.fitted.equals(plain.fitted)


def test_the_ensembles_members_compare_weeks():
    members = cl.Ensemble().fit(RISING).members
    assert members.tolist() == pytest.approx([0, np.log(1005 / 905), np.log(1005 / 445) / 3])


@pytest.mark.parametrize(
    "method", [cl.Naive(), cl.SeasonalNaive(), cl.HoltWinters(1, trend=False), cl.ARIMA((0, 1, 0))]
)
def test_a_weekly_random_walk_gets_a_weeks_spread(method):
    fit = replace(method, window=140).fit(by_weeks([5000, 5100] * 10))
    spread = fit.forecast(28).weekly().paths.std(axis=1)
    assert spread.iloc[[0, 3]].tolist() == pytest.approx([100, 200], rel=0.12)


@pytest.mark.parametrize("method", [cl.HoltWinters(1, trend=False), cl.ARIMA((0, 1, 0))])
def test_a_weekly_band_is_students_t_on_square_roots(method):
    """The root rises by 2 in each of five weeks."""
    forecast = method.fit(by_weeks(np.arange(20, 32, 2) ** 2)).forecast(7).weekly()
    roots = np.sqrt(forecast.quantiles([0.025, 0.975]).iloc[0]) - 30
    assert roots.tolist() == pytest.approx(2 * stats.t.ppf([0.025, 0.975], 5), rel=0.15)


def test_a_weekly_naive_band_goes_past_the_largest_change_seen():
    """A sixth change is the largest one time in six, so five cannot bound a 95% band."""
    forecast = cl.Naive().fit(by_weeks([5000, 5020, 4980, 5040, 4960, 5060])).forecast(7).weekly()
    low, high = forecast.quantiles([0.025, 0.975]).iloc[0]
    assert low < 5060 - 130 and high > 5060 + 130


@pytest.mark.parametrize("method", [cl.Ensemble(), cl.Analogues(), cl.Calibrated(cl.Naive(), 2)])
@pytest.mark.parametrize("step", [1, 7])
def test_no_forecast_passes_the_ceiling(method, step):
    percents = np.repeat([20, 30, 45, 60, 80, 95], 7) / step
    free = made_up(percents, step=step, is_count=False)
    assert method.fit(free).forecast(14).weekly().paths.max(axis=None) > 100
    forecast = method.fit(replace(free, ceiling=100)).forecast(14).weekly()
    assert forecast.paths.max(axis=None) == pytest.approx(100)
    assert forecast.point.max() <= 100 + 1e-9 and "held at 100" in forecast.notes[-1]


@pytest.mark.parametrize(
    "heading, last, ceiling",
    [
        ("% positive", 0.9, 100),
        ("percent_positive", 95, 100),
        ("proportion", 0.9, 1),
        ("proportion", 9.5, None),
        ("percent", 120, None),
        ("percent change", 95, None),
        ("rate per 100,000", 95, None),
    ],
)
def test_a_ceiling_needs_the_heading_and_the_numbers_to_agree(heading, last, ceiling):
    days = pd.date_range("2024-01-06", periods=5, freq="7D")
    table = pd.DataFrame({"date": days, heading: [0.2, 0.5, 0.3, 0.1, last]})
    assert cl.read(table, column=heading, kind="daily").ceiling == ceiling


def test_a_weekly_surge_is_doubted_only_if_it_breaks_the_trend():
    assert not cl.Naive().fit(by_weeks([100, 100, 250, 800, 2600])).doubts
    assert "far from the usual" in cl.Naive().fit(by_weeks([900] * 5 + [100])).doubts[-1]


def test_a_rate_is_shown_as_its_file_gave_it():
    forecast = HubBaseline().fit(PERCENT).forecast(14)
    assert "3.45" in repr(PERCENT) and "in all" not in repr(PERCENT)
    assert "3.45" in repr(forecast) and "weekly rate" in repr(forecast)
    ax = Figure().subplots()
    ui.plots.outlook(ax, cl.Ensemble().fit(PERCENT), 14)
    assert ax.get_ylabel() == "weekly rate" and ax.lines[1].get_ydata()[-1] == pytest.approx(3.45)


def test_a_week_of_a_daily_percentage_is_its_mean():
    cases = made_up([2, 4, 4, 4, 4, 4, 6] * 9, is_count=False)
    assert cases.weekly.tolist() == [4] * 9
    methods = ["seasonal-naive", lambda cases, horizon: [4] * horizon]
    table = cl.backtest(methods, cases, 1, 7, on="weekly")
    assert table[["truth", "point"]].to_numpy() == pytest.approx(4)


def test_a_rate_has_no_total_and_no_rt():
    for call in (
        cl.Naive().fit(PERCENT).forecast(7).cumulative,
        lambda: cl.backtest("naive", PERCENT, on="cumulative"),
        lambda: cl.estimate_rt(PERCENT),
    ):
        with pytest.raises(cl.CovidLabError, match="a rate or a percentage"):
            call()


def test_incomplete_days_are_doubted_only_where_they_are_seen():
    cases = replace(made_up([100] * 63), incomplete_from="2020-04-25")
    table = cl.backtest(["naive", lambda c, h: [1] * h], cases, ["2020-04-24", "2020-04-25"], 1)
    assert table["doubts"].str.contains("incomplete").tolist() == [False, False, True, True]
    doubts = cl.estimate_rt(cases, doubts=True)["doubt"]
    assert doubts["2020-04-24"] == "" and "incomplete" in doubts["2020-04-25"]
