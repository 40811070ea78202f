import os
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation import scores
from covidlab.evaluation.baseline import HubBaseline
from covidlab.evaluation.selection import recent_league
from covidlab.reproduction import europe, report
from tests.support import made_up

REGIONS = [cl.load(name) for name in ("Italy", "US")]


def test_point_scores_by_hand():
    forecast, truth = [110, 60], [100, 100]
    assert scores.mae(forecast, truth) == 25
    assert scores.mape(forecast, truth) == 0.25
    assert scores.smape(forecast, truth) == pytest.approx((20 / 210 + 80 / 160) / 2)
    assert scores.nrmse(forecast, truth) == pytest.approx(np.sqrt(850) / 100)
    assert scores.coverage([90, 101], [100, 120], truth) == 0.5
    assert scores.smape([0], [0]) == 0
    assert np.isnan(scores.mape([1], [0]))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("truth", [0, 90, 130, 900])
def test_wis_against_scoringrules(truth):
    import scoringrules

    levels = np.array(scores.HUB_LEVELS)
    q = np.quantile(np.random.default_rng(0).lognormal(4.6, 0.4, 500), levels)
    alphas = 2 * levels[:11]
    lower, upper = q[:11], q[:11:-1]
    intervals = scoringrules.interval_score(truth, lower, upper, alphas, backend="numpy")
    by_intervals = (abs(truth - q[11]) / 2 + (alphas / 2 * intervals).sum()) / 11.5
    assert scores.wis(q, truth) == pytest.approx(by_intervals)
    by_quantiles = scoringrules.crps_quantile(truth, q, levels, backend="numpy")
    assert scores.wis(q, truth) == pytest.approx(by_quantiles)


def test_the_hub_baseline_by_hand():
    weekly = HubBaseline().fit(made_up(np.repeat([100, 110, 130], 7))).forecast(14).weekly()
    assert weekly.point.tolist() == pytest.approx([910, 910])
    first_week = weekly.quantiles([0, 0.5, 1]).iloc[0]
    assert first_week.tolist() == pytest.approx([770, 910, 1050], abs=0.2)
    assert weekly.paths.iloc[1].var() == pytest.approx(2 * weekly.paths.iloc[0].var(), rel=0.1)


def test_rows_on_each_kind_of_count():
    kinds = ["daily", "cumulative", "weekly"]
    rows = cl.backtest("naive", made_up(range(40)), "2020-03-21", 14, on=kinds)
    last = rows.groupby("kind").last()
    assert last["truth"].to_dict() == {
        "daily": 34,
        "cumulative": sum(range(35)),
        "weekly": sum(range(28, 35)),
    }
    assert last["point"].to_dict() == {
        "daily": 20,
        "cumulative": sum(range(21)) + 280,
        "weekly": 140,
    }
    assert cl.league(rows).loc[("daily", "naive"), "MAE"] == 7.5


def test_the_baseline_scores_one_against_itself():
    rows = cl.backtest(HubBaseline(), REGIONS, 3, on="weekly")
    assert cl.league(rows)["relative WIS"].iloc[0] == 1


@pytest.mark.parametrize("window, seen", [(None, [10, 20]), (5, [5, 5])])
def test_windows(window, seen):
    def days_seen(cases, horizon):
        return [len(cases)]

    origins = ["2020-03-10", "2020-03-20"]
    rows = cl.backtest(days_seen, made_up(range(30)), origins, 1, window=window)
    assert rows["point"].tolist() == seen


def test_failures_are_counted_and_explained():
    def vandal(cases, horizon):
        cases.daily[:] = 0
        return [1 / (cases.last.day - 20)] * horizon

    methods = {
        "vandal": vandal,
        "short": lambda cases, h: [1],
        "sir": cl.SIR(),
        "naive": cl.Naive(),
    }
    rows = cl.backtest(methods, made_up(range(1, 40), None), ["2020-03-20", "2020-03-21"], 3)
    table = cl.league(rows)
    assert table["failed"].tolist() == [1, 2, 2, 0]
    assert (table["fits"] == 2).all()
    reasons = rows.groupby("method")["failure"].first()
    assert "ZeroDivisionError" in reasons["vandal"]
    assert "3 finite" in reasons["short"]
    assert "population" in reasons["sir"]
    assert table.loc["naive", "MAE"] == 2


def test_two_settings_of_one_method_stay_apart():
    rows = cl.backtest([cl.HoltWinters(), cl.HoltWinters(log=True)], REGIONS[0], 1)
    assert list(cl.league(rows).index) == ["Holt-Winters", "Holt-Winters #2"]


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"methods": "arma"}, "Did you mean 'arima'"),
        ({"origins": "2020-07-27"}, "must lie from"),
        ({"on": "weekly", "horizon": 3}, "horizon"),
        ({"cases": [REGIONS[0]] * 2}, "same name"),
        ({"cases": "Italy"}, "must be Cases"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(cl.CovidLabError, match=words):
        cl.backtest(**{"methods": "naive", "cases": REGIONS} | arguments)


def test_a_method_cannot_win_by_failing():
    def shirker(cases, horizon):
        return [50] * (horizon if cases.last.day == 22 else 0)

    methods = {"shirker": shirker, "poor": lambda cases, horizon: [0] * horizon}
    table = recent_league(methods, made_up([50] * 60), 7)
    assert list(table.index) == ["poor", "shirker"]
    assert table.loc["shirker", "WIS"] == 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_the_same_call_runs_on_joblibs_other_backends(backend):
    here = cl.backtest(["naive"], REGIONS, 2)
    with joblib.parallel_config(backend=backend):
        there = cl.backtest(["naive"], REGIONS, 2, n_jobs=2)
    pd.testing.assert_frame_equal(here, there)


@pytest.mark.slow
def test_the_same_call_runs_on_dask():
    from distributed import Client, LocalCluster

    def process(cases, horizon):
        return [os.getpid()] * horizon

    methods = {"ensemble": cl.Ensemble(), "process": process}
    here = cl.backtest(methods, REGIONS, 3)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with (
        cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
        warnings.catch_warnings(),
    ):
        there = cl.backtest(methods, REGIONS, 3)
    expected = here[here.method == "ensemble"]
    pd.testing.assert_frame_equal(expected, there[there.method == "ensemble"])
    assert os.getpid() not in there.loc[there.method == "process", "point"].tolist()


def test_the_ensemble_by_hand_and_its_band_follows_its_errors():
    steady = 1e4 * 1.02 ** np.arange(120)
    fit = cl.Ensemble().fit(made_up(steady, None))
    growth = np.log(1.02**7) * 2 / 3  # two members see the growth, and one says none
    next_week = steady[-7:].sum() * np.exp(0.85 * growth)
    assert fit.forecast(7).point.sum() == pytest.approx(next_week, rel=1e-3)
    jolts = np.repeat(np.random.default_rng(0).lognormal(0, 0.4, 24), 5)
    jolted = cl.Ensemble().fit(made_up(steady * jolts, None))
    assert jolted.params["miss, week 1"] > 3 * fit.params["miss, week 1"]


@pytest.mark.slow
def test_the_european_benchmark(archive):
    row = europe.medians(cl.Ensemble(), europe.COUNTRIES, europe.ORIGINS)["Ensemble"]
    assert row["relative WIS, week 1"] <= 0.55
    assert row["relative WIS, week 2"] <= 0.67
    assert row["failed"] == 0
    assert 0.90 <= row["95% coverage, week 1"] <= 0.98
    assert 0.90 <= row["95% coverage, week 2"] <= 0.98


def test_the_report_sets_ours_beside_the_papers(archive):
    text = "\n".join(report(["gibbons"]))
    assert "| Italy | 0.74 | 0.79 | 0.991 | 0.99 | 1,254 | 1,247 |" in text
