"""One coherent forecast, which says when it should not be used."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import covidlab as cl
from covidlab import ui
from covidlab.methods.sir.fit import lockdown
from tests.support import made_up

ITALY = cl.load("Italy")
US = cl.load("US")
APRIL = ITALY.between("2020-02-23", "2020-04-30")
JUNE = US.between("2020-03-18", "2020-06-26")
ONTARIO = cl.load("Ontario").between("2020-03-18", "2020-07-02")
MEXICO = cl.load("Mexico", "deaths").between(None, "2020-07-13").tail(84)
STEADY = [1000] * 56


@pytest.mark.parametrize(
    "method, cases, words",
    [
        (cl.SIR(), cl.load("Spain").between("2020-03-01"), "misses the last week"),
        (cl.STAR(1, 1), JUNE, "grows faster"),
        (cl.Naive(), made_up([*STEADY, 0]), "falls faster"),
        (cl.STAR(1, 1), JUNE, "band runs away"),
        (cl.Growth(fast=True), MEXICO, "prior speaking"),
        (cl.Growth(steps=15, chains=4), APRIL, "not mixed"),
        (cl.SEASAR(iterations=1), cl.load("Quebec").between(None, "2020-04-30"), "not converge"),
        (cl.SeasonalNaive(), made_up([*STEADY, 30_000, 1000]), "backlog"),
        (cl.SeasonalNaive(), made_up([*STEADY, -30_000, 1000]), "correction"),
        (cl.Ensemble(), made_up(STEADY + [0] * 9), "Nothing was reported"),
        (cl.Naive(), made_up([5, 7, 9]), "only 3 days"),
    ],
)
def test_each_doubt_is_raised_and_carried(method, cases, words):
    forecast = method.fit(cases).forecast(12)
    assert words in " ".join(forecast.doubts)
    assert forecast.weekly().doubts == forecast.cumulative().doubts == forecast.doubts
    assert all(repr(forecast).count(doubt) == 1 for doubt in forecast.doubts)


@pytest.mark.parametrize("name", cl.METHODS)
def test_an_ordinary_month_is_not_doubted(name):
    cases = cl.load("Russia").between("2020-05-25", "2020-07-05")
    assert cl.METHODS[name]().fit(cases).forecast(14).doubts == ()


def test_an_outbreak_out_of_nothing_on_a_small_island(archive):
    nauru = cl.load("Nauru", source="archive").between(None, "2022-07-27")
    doubts = " ".join(cl.HoltWinters(log=True, damping=0.9).fit(nauru).forecast(14).doubts)
    assert "lost its way" in doubts and "whole population" in doubts


def test_doubts_reach_backtests_plots_and_the_desk():
    rows = cl.backtest([cl.STAR(1, 1), cl.Ensemble()], US.between("2020-03-18"), "2020-06-26", 12)
    assert rows["doubts"].str.contains("grows faster").tolist() == [True] * 12 + [False] * 12
    assert cl.league(rows)["doubted"].tolist() == [1, 0]

    ax = Figure().add_subplot()
    forecast = ui.plots.outlook(ax, cl.STAR(1, 1).fit(JUNE), 12)
    assert forecast.doubts[0] in " ".join(ax.texts[0].get_text().split())

    desk = ui.desk("Mexico")
    desk.explorer.controls["metric"].value = "deaths"
    desk.explorer.controls["method"].value = "growth"
    assert "Doubt about growth" in desk.details.value and "not known yet" in desk.details.value


def test_a_final_size_that_only_the_prior_supplies_is_not_given():
    fit = cl.Growth(fast=True).fit(MEXICO)
    assert fit.milestones().isna().all(axis=None) and "K = not known yet" in repr(fit)


def test_the_prior_spoils_a_long_forecast_before_a_short_one():
    fit = cl.Growth(fast=True).fit(cl.load("Brazil").between(None, "2020-06-01"))
    fit = replace(fit, troubles=())
    assert not fit.forecast(3).doubts and "prior speaking" in fit.forecast(60).doubts[-1]


@pytest.mark.parametrize(
    "method", [cl.SIR(), cl.Growth("gompertz", fast=True), cl.BayesianSIR(fast=True)]
)
def test_landmarks_are_not_shown_before_the_peak(method):
    table = method.fit(ITALY.between("2020-02-23", "2020-03-15")).milestones()
    for shown in (repr(table), table._repr_html_(), str(ui.table(table))):
        assert shown.count("not known yet") == table.size


def test_nor_while_the_counts_climb_again():
    fit = cl.Growth(fast=True).fit(cl.load("Iran").between("2020-02-20", "2020-05-20"))
    assert not fit.milestones().are_known


def test_and_are_shown_after_it():
    shown = cl.Growth("gompertz").fit(APRIL).milestones().shown()
    assert shown.loc["final size", "estimate"] in ("234,000", "235,000")


def test_the_median_is_shown_and_drawn_only_where_it_leaves_the_line():
    for method, is_lopsided in [(cl.STAR(), True), (cl.HoltWinters(log=True), False)]:
        forecast = method.fit(ONTARIO).forecast(25)
        ax = Figure().add_subplot()
        ui.plots.fan(ax, forecast)
        assert np.allclose(forecast.median, forecast.paths.median(axis=1))
        assert ("median" in repr(forecast)) is is_lopsided
        assert ("median" in ax.get_legend_handles_labels()[1]) is is_lopsided


@pytest.mark.parametrize("method", [cl.Naive(), cl.Ensemble(), cl.Calibrated(cl.ARIMA())])
def test_no_future_holds_more_cases_than_people(method):
    forecast = method.fit(made_up(np.arange(60) * 20, 60_000)).forecast(60)
    assert forecast.cumulative().paths.max(axis=None) <= 60_000
    assert forecast.cumulative().point.iloc[-1] == pytest.approx(60_000)
    assert "whole population" in " ".join(forecast.doubts)


@pytest.mark.parametrize(
    "method, region, origin",
    [(cl.SEIR(), "Italy", "2023-02-23"), (cl.ARIMA(), "France", "2021-05-25")],
)
def test_the_line_lies_inside_its_own_band(method, region, origin, archive):
    cases = cl.load(region, source="archive").between(None, origin).tail(84)
    forecast = method.fit(cases).forecast(14)
    weeks = forecast.weekly()
    band = weeks.quantiles([0.25, 0.75])
    assert weeks.point.between(band[0.25], band[0.75]).all()
    assert forecast.paths.sum().quantile(0.025) <= forecast.point.sum()


@pytest.mark.parametrize("region, origin", [("US", "2020-04-04"), ("Israel", "2020-06-27")])
def test_the_ensemble_has_no_weeks_of_nothing(region, origin):
    weeks = cl.Ensemble().fit(cl.load(region).between(None, origin).tail(84)).forecast(14).weekly()
    assert (weeks.paths > 0).all(axis=None)


def test_a_fit_with_a_lockdown_pickles():
    fit = cl.SIR(lockdown(0.3, 20, 60, 0.7), 0.1).fit(APRIL)
    assert pickle.loads(pickle.dumps(fit)).forecast(7).point.equals(fit.forecast(7).point)
