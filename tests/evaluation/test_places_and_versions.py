"""Counts as they stood, backfill, and backtests that pool places or replay versions."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation.baseline import HubBaseline
from covidlab.methods.any_method import as_method
from covidlab.methods.base import Method
from covidlab.methods.shared.backfill import backfilled, backfilled_all
from tests.support import made_up, shared

WEEKS = pd.date_range("2023-01-07", periods=20, freq="7D")
FINAL = 70.0 * np.arange(10, 30)
LAG = pd.Timedelta(days=4)
FORECASTS = ["region", "method", "origin", "point", "low95", "high95", "failure"]


def published(name="A", final=FINAL, shares=(0.5, 0.8), first=0):
    """A week shows these shares of its final count, and then all of it."""
    rows = []
    for newest in range(first, len(final)):
        for week in range(newest + 1):
            share = [*shares, 1][min(newest - week, len(shares))]
            rows.append((WEEKS[week], WEEKS[newest] + LAG, share * final[week]))
    return from_versions(name, pd.DataFrame(rows, columns=["date", "as_of", "value"]))


def from_versions(name, versions):
    days = np.repeat(versions.groupby("date")["value"].last().to_numpy() / 7, 7)
    daily = pd.Series(days, pd.date_range(end=versions["date"].max(), periods=len(days)))
    return cl.Cases(daily, name, step=7, versions=versions)


@dataclass(frozen=True)
class Together(Method):
    """Every place is forecast at the mean of all places' last days."""

    calls = []

    def fit_all(self, places):
        self.calls.append({name: (cases.first, cases.last) for name, cases in places.items()})
        if "Bad" in places:
            raise ZeroDivisionError("a bad place")
        level = np.mean([cases.daily.iloc[-1] for cases in places.values()])
        return {
            name: cl.Naive().fit(replace(cases, daily=0 * cases.daily + level))
            for name, cases in places.items()
        }


class NoMethod:
    """A student's own class."""

    def fit(self, cases):
        return cl.Naive().fit(cases)

    def fit_all(self, places):
        return Together().fit_all(places)


def level(name, count, days=70, start="2020-03-01"):
    return replace(made_up([count] * days, start=start), name=name)


def test_the_counts_as_they_stood():
    then = published().as_of(WEEKS[10] + LAG)
    assert then.weekly.to_numpy() == pytest.approx(FINAL[:11] * [*[1] * 9, 0.8, 0.5])
    assert then.versions["as_of"].max() == WEEKS[10] + LAG
    assert published().as_of(WEEKS[10]).last == WEEKS[9]
    with pytest.raises(cl.CovidLabError, match="Nothing for A"):
        published().as_of("2022-01-01")
    with pytest.raises(cl.CovidLabError, match="no earlier versions"):
        level("A", 1).as_of("2020-04-01")


def test_a_withdrawn_week_is_no_zero():
    cases = published()
    gone = pd.DataFrame({"date": [WEEKS[5]], "as_of": WEEKS[-1] + LAG, "value": np.nan})
    now = replace(cases, versions=pd.concat([cases.versions, gone])).as_of("2024-01-01")
    assert now.weekly[WEEKS[5]] == pytest.approx(FINAL[5]) and "neighbours" in now.notes[-1]


def test_a_cut_drops_later_versions_and_is_not_raised_again():
    cut = published().between(None, WEEKS[10])
    assert cut.versions["as_of"].max() == WEEKS[10] + LAG
    assert cut.weekly.to_numpy() == pytest.approx(FINAL[:11])
    assert backfilled(cut) is cut


def test_backfill_is_exact_for_steady_delays_and_is_done_once():
    raised = backfilled(published(first=12))
    assert raised.weekly.to_numpy() == pytest.approx(FINAL)
    assert "+100.0%, +25.0%" in raised.notes[-1] and backfilled(raised) is raised


def test_daily_counts_with_weekly_versions_are_raised_day_by_day():
    days = pd.date_range("2023-01-01", periods=70)
    rows = [
        (day, today, 100 * min((1 + (today - day).days) / 10, 1))
        for today in days[6::7]
        for day in days[days <= today]
    ]
    versions = pd.DataFrame(rows, columns=["date", "as_of", "value"])
    cases = cl.Cases(versions.groupby("date")["value"].last(), versions=versions)
    assert backfilled(cases).daily.to_numpy() == pytest.approx(100)


def test_a_new_place_borrows_and_a_prompt_one_does_not():
    places = {"A": published(), "New": published("New", first=19)}
    assert backfilled(places["New"]) is places["New"]
    assert backfilled_all(places)["New"].weekly.to_numpy() == pytest.approx(FINAL)
    prompt = published("Prompt", shares=())
    assert backfilled_all({**places, "Prompt": prompt})["Prompt"] is prompt


def test_one_faulty_release_in_every_place_is_not_taken_for_a_habit():
    versions = published(shares=(), first=14).versions.copy()
    is_faulty = (versions["date"] == WEEKS[14]) & (versions["as_of"] == WEEKS[14] + LAG)
    versions.loc[is_faulty, "value"] *= 2
    places = {name: from_versions(name, versions) for name in "ABCDEFGHIJ"}
    # Taken at face value, one doubled week in five would lower the last count by 15%.
    assert backfilled_all(places)["A"].weekly.to_numpy() == pytest.approx(FINAL, rel=0.02)


def test_backfill_never_learns_from_another_places_later_versions():
    early = published("Early", FINAL[:6], first=5)
    assert backfilled_all({"Early": early, "Late": published(first=8)})["Early"] is early


def test_the_real_versions_as_they_stood():
    path = shared("seasons/flu-vintages.csv.gz")
    rows = pd.read_csv(path, dtype={"location": str}, parse_dates=["date", "reference_date"])
    rows = rows.query("location == '48' and reference_date < '2024-06'")
    cases = from_versions("Texas", rows.rename(columns={"reference_date": "as_of"}))
    stood = rows.query("reference_date <= '2024-01-06'").groupby("date")["value"].last()
    assert cases.as_of("2024-01-06").weekly.to_numpy() == pytest.approx(stood.to_numpy())


def test_a_backtest_on_versions_sees_first_reports_and_scores_the_latest():
    table = cl.backtest("naive", published(), WEEKS[10], 7, versions=True)
    assert table[["point", "truth"]].iloc[0].tolist() == pytest.approx([FINAL[10] / 2, FINAL[11]])
    assert cl.backtest("naive", published(), WEEKS[10], 7)["point"][0] == pytest.approx(FINAL[10])
    automatic = cl.backtest("naive", published(first=16), horizon=7, versions=True)
    assert automatic["origin"].tolist() == WEEKS[16:19].tolist()
    with pytest.raises(cl.CovidLabError, match="has no versions"):
        cl.backtest("naive", level("A", 1), versions=True)


def test_changing_later_versions_changes_no_forecast():
    def forecasts(factor):
        places = []
        for cases in (published(), published("B", 2 * FINAL, (0.9,))):
            versions = cases.versions.copy()
            versions.loc[versions["as_of"] > WEEKS[14] + LAG, "value"] *= factor
            places.append(from_versions(cases.name, versions))
        methods = [cl.Analogues(), cl.Calibrated(Together(), origins=2), cl.Ensemble()]
        return cl.backtest(methods, places, WEEKS[14], 7, versions=True)

    before, after = forecasts(1), forecasts(9)
    assert not before["failure"].any() and before[FORECASTS].equals(after[FORECASTS])
    assert not before["truth"].equals(after["truth"])


def test_a_place_that_reports_late_tells_the_others_nothing():
    late = published("Late", 3 * FINAL, shares=())
    late = replace(late, versions=late.versions.assign(as_of=late.versions["as_of"] + 2 * LAG))
    table = cl.backtest(Together(), [published(shares=()), late], WEEKS[10], 7, versions=True)
    assert table["point"].tolist() == pytest.approx([(FINAL[10] + 3 * FINAL[8]) / 2, 2 * FINAL[10]])


def test_one_call_for_each_origin_with_every_place_cut():
    places = [level("A", 10), level("B", 30, 77), level("Later", 50, start="2020-05-05")]
    Together.calls.clear()
    table = cl.backtest([Together(), "naive"], places, 2, 7, window=21, on=["weekly", "daily"])
    assert len(Together.calls) == table["origin"].nunique() == 5
    assert list(Together.calls[0]) == ["A", "B"]
    assert set(Together.calls[0].values()) == {tuple(pd.to_datetime(["2020-04-05", "2020-04-25"]))}
    assert table[["region", "method", "point"]].iloc[0].tolist() == ["A", "Together", 140]
    alone = cl.backtest("naive", places, 2, 7, window=21, on=["weekly", "daily"])
    assert table.query("method == 'naive'").reset_index(drop=True).equals(alone)


@pytest.mark.parametrize(
    "method",
    [
        Together(),
        NoMethod(),
        cl.Calibrated(Together(), origins=2),
        cl.Combined([cl.Calibrated(NoMethod(), origins=2), Together()]),
    ],
    ids=["bare", "own", "calibrated", "combined"],
)
def test_one_failing_place_does_not_fail_the_rest(method):
    places = [level("A", 10), level("Bad", 1000), level("B", 30)]
    table = cl.backtest([method], places, 1, 7, on="weekly").set_index("region")
    assert table["point"][["A", "B"]].tolist() == pytest.approx([140, 140])
    assert table["failure"].tolist() == ["", "ZeroDivisionError: a bad place", ""]


@pytest.mark.slow
def test_processes_give_the_same_table():
    places = [published(), published("B", 2 * FINAL)]
    methods = [cl.Calibrated(cl.Analogues(), origins=2), "naive"]
    one, two = (cl.backtest(methods, places, 2, n_jobs=n, versions=True) for n in (1, 2))
    assert one.equals(two) and not one["failure"].any()


OTHERS = [HubBaseline(), cl.Calibrated("naive"), cl.Combined(["naive"]), as_method(NoMethod)]


@pytest.mark.parametrize("method", [make() for make in cl.METHODS.values()] + OTHERS)
def test_fit_all_checks_what_it_is_given(method):
    for wrong in (level("A", 1), [level("A", 1)], {}, {"A": [1, 2]}):
        with pytest.raises(cl.CovidLabError, match="fit_all"):
            method.fit_all(wrong)
