import itertools

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation import pairwise, scores
from covidlab.evaluation.standings import head_to_head

ITALY = cl.load("Italy")
ORIGINS = pd.date_range("2020-03-14", "2020-07-11", freq="7D")
ERRORS = ["MAE", "MAPE", "sMAPE", "NRMSE", "WIS", "relative WIS"]


def refusing(method, months):
    def forecast(cases, horizon):
        if cases.last.month in months:
            raise cl.CovidLabError()
        return method.fit(cases).forecast(horizon)

    return forecast


@pytest.fixture(scope="module")
def results():
    methods = {
        "naive": cl.SeasonalNaive(),
        "shirker": refusing(cl.SeasonalNaive(), [3, 4]),
        "ensemble": cl.Ensemble(),
        "patchy": refusing(cl.HoltWinters(), [4, 6]),
    }
    return cl.backtest(methods, ITALY, ORIGINS, on="weekly")


def test_refusing_the_hard_weeks_does_not_pay(results):
    table = cl.league(results)
    assert results.groupby("method")["error"].apply(lambda e: e.abs().mean()).idxmin() == "shirker"
    assert (table.loc["shirker", ERRORS] >= table.loc["naive", ERRORS] * (1 - 1e-9)).all()
    assert table["failed"].tolist() == [0, 7, 0, 8]
    assert (results["failure"] != "").equals(results["point"].isna())


def test_a_method_that_always_answers_keeps_its_plain_scores(results):
    rows = results[results["method"] == "ensemble"]
    found = cl.league(results).loc["ensemble"]
    for name in ("MAE", "MAPE", "sMAPE", "NRMSE"):
        plain = getattr(scores, name.lower())(rows["point"], rows["truth"])
        assert found[name] == pytest.approx(plain)


def test_relative_wis_follows_the_definition_in_scoringutils(results):
    results = results[results["method"] != "shirker"]
    table = results.pivot(index=["origin", "ahead"], columns="method", values="wis")
    table["baseline"] = results.groupby(["origin", "ahead"])["baseline_wis"].first()
    skill = dict.fromkeys(table, 1.0)
    for one, other in itertools.permutations(table, 2):
        shared = table[[one, other]].dropna().mean()
        skill[one] *= (shared[one] / shared[other]) ** (1 / 4)
    for name, found in cl.league(results)["relative WIS"].items():
        assert found == pytest.approx(skill[name] / skill["baseline"])


def test_each_group_is_a_contest_of_its_own(results):
    second_weeks = cl.league(results[results["ahead"] == 2])
    for by in (["ahead", "method"], ["method", "ahead"]):
        found = cl.league(results, by).xs(2, level="ahead")
        pd.testing.assert_frame_equal(found, second_weeks.sort_index())


def test_two_runs_of_the_same_targets_are_two_contests(results):
    runs = pd.concat([results.assign(run=number) for number in (1, 2)])
    second_run = cl.league(runs, ["run", "method"]).loc[2]
    pd.testing.assert_frame_equal(second_run, cl.league(results).sort_index())


def test_methods_tried_in_different_places_keep_their_own_scores():
    parts = [cl.backtest("naive", ITALY, 2), cl.backtest("ensemble", cl.load("US"), 2)]
    apart = pd.concat(map(cl.league, parts))
    assert np.allclose(cl.league(pd.concat(parts))[["MAE", "WIS"]], apart[["MAE", "WIS"]])


def test_a_table_saved_by_the_first_release_is_still_read(results, tmp_path):
    results.drop(columns=["median", "doubts"]).to_csv(tmp_path / "old.csv", index=False)
    found = cl.league(pd.read_csv(tmp_path / "old.csv"))
    assert np.allclose(found[ERRORS], cl.league(results)[ERRORS])


def test_either_centre_can_be_scored():
    ontario = cl.load("Ontario").between("2020-03-18")
    results = cl.backtest(cl.STAR(), ontario, "2020-07-02", 25)
    errors = [cl.league(results, centre=centre)["MAE"].iloc[0] for centre in ("point", "median")]
    assert errors == pytest.approx([35.4, 146], rel=0.15)


def test_the_league_says_which_gaps_may_be_luck():
    methods = [cl.Ensemble(), cl.Ensemble(damping=0.84), lambda cases, horizon: [0] * horizon]
    results = cl.backtest(methods, ITALY, ORIGINS, on="weekly")
    assert cl.league(results)["within chance"].tolist() == [True, True, False]
    pairs = head_to_head(results)
    assert pairs.loc[("Ensemble", "<lambda>"), "to"] < 1
    assert pairs.loc[("Ensemble", "Ensemble #2"), "within chance"]
    assert cl.league(results[results["origin"] == ORIGINS[5]])["within chance"].isna().all()


@pytest.mark.parametrize("units", [4, 30])
def test_equal_methods_are_told_apart_about_one_time_in_twenty(units):
    rng = np.random.default_rng(0)
    unit = np.repeat(np.arange(units), 5)
    gaps = []
    for _ in range(300):
        luck_of_unit = rng.gamma(4, size=(2, units))
        ours, theirs = luck_of_unit[:, unit] * rng.gamma(4, size=(2, len(unit)))
        gaps.append(pairwise.gap(ours, theirs, unit))
    assert 0.9 <= np.mean([gap.is_within_chance for gap in gaps]) <= 0.99


@pytest.mark.parametrize("horizon", [7, 14])
@pytest.mark.parametrize("score", [scores.mae, scores.mape, scores.smape, scores.nrmse])
def test_weeks_are_never_paired_with_days(score, horizon):
    forecast = cl.Naive().fit(ITALY.between(None, "2020-05-03")).forecast(horizon)
    weeks = forecast.weekly()
    totals = ITALY.daily.resample("W").sum()
    own_days = pd.Series(ITALY.daily.to_numpy(), ITALY.daily.index)
    mismatches = [
        (weeks.point, ITALY.daily),
        (weeks.point, own_days),
        (weeks.point, ITALY.daily[weeks.point.index]),
        (forecast.point, totals),
        (forecast.point, ITALY.daily.rolling(7).sum()),
        (weeks.median / 10, ITALY.daily),
    ]
    for wrong in mismatches:
        with pytest.raises(cl.CovidLabError, match="weekly totals"):
            score(*wrong)
    right = score(weeks.point.to_numpy(), totals[weeks.point.index].to_numpy())
    assert score(weeks.point, totals) == score(weeks.point, ITALY.daily.rolling(7).sum()) == right
    assert score(weeks.point, ITALY.daily.rolling(7).sum()["2020-05":]) == right
    assert score(forecast.point[::7], ITALY.daily) > 0  # every Monday is still single days
    assert score(weeks.cumulative().point, ITALY.cumulative) > 0


def test_nor_are_weekly_bands():
    quantiles = cl.Naive().fit(ITALY.between(None, "2020-05-03")).forecast(7).weekly().quantiles()
    with pytest.raises(cl.CovidLabError, match="weekly totals"):
        scores.wis(quantiles, ITALY.daily)
    with pytest.raises(cl.CovidLabError, match="weekly totals"):
        scores.coverage(quantiles[0.025], quantiles[0.975], ITALY.daily)
