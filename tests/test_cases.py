import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import covidlab as cl
from covidlab.evaluation.hubverse import hubverse_csv
from covidlab.folders import DATA
from tests.support import made_up

TWO_DAYS_APART = pd.to_datetime(["2020-01-01", "2020-01-03"])


@pytest.mark.parametrize(
    "name, total",
    [
        ("US", 4_290_259),
        ("Italy", 246_286),
        ("Ireland", 25_892),
        ("Canada", 116_458),
        ("France", 220_352),
    ],
)
def test_bundled_totals(name, total):
    cases = cl.load(name)
    assert (cases.cumulative["2020-07-27"], len(cases)) == (total, 188)


def test_bundled_data_is_small_and_has_populations():
    assert sum(path.stat().st_size for path in DATA.iterdir() if path.is_file()) < 1_500_000
    assert [name for name in cl.regions() if cl.load(name).population is None] == ["Kosovo"]
    assert cl.load("Italy", "deaths").cumulative.iloc[-1] == 35_112


@pytest.mark.parametrize(
    "typed, name",
    [("usa", "US"), (" ITALY ", "Italy"), ("Québec", "Quebec"), ("the UK", "United Kingdom")],
)
def test_aliases(typed, name):
    assert cl.load(typed).name == name


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: cl.load("Itlay"), "Did you mean 'Italy'"),
        (lambda: cl.load("Texas"), "archive"),
        (lambda: cl.load("Italy", metric="recovered"), "'cases', 'deaths'"),
        (lambda: cl.load("Italy").between("03/04/2020"), "year-month-day"),
        (lambda: cl.load("Italy").between("2020-05-01", "2020-04-01"), "no days"),
        (lambda: cl.Cases(pd.Series([1, 2], TWO_DAYS_APART)), "gaps"),
        (lambda: made_up([1, np.nan]), "not a number"),
        (lambda: made_up([5, -9]).repaired(), "less than zero"),
        (lambda: cl.Naive().fit([1, 2, 3]), "Give it Cases"),
        (lambda: cl.Naive().fit(made_up([1, 2])).forecast(0), "horizon"),
        (lambda: cl.Naive().fit(made_up([1, 2])).forecast(6).weekly(), "7 or more"),
    ],
)
def test_refusals_name_the_cause(call, words):
    with pytest.raises(cl.CovidLabError, match=words):
        call()


def test_between_includes_both_ends_and_keeps_earlier_cases():
    part = made_up([1, 2, 3, 4, 5]).between("2020-03-03", "2020-03-04")
    assert part.daily.tolist() == [3, 4]
    assert part.cumulative.tolist() == [6, 10]
    assert part.previous == 2


@given(st.lists(st.integers(-50, 200), min_size=1, max_size=30))
def test_repair_keeps_the_total_and_notes_each_change(counts):
    assume(sum(counts) >= 0)
    mended = made_up(counts).repaired()
    assert mended.daily.min() >= 0
    assert mended.cumulative.iloc[-1] == pytest.approx(sum(counts), abs=1e-6)
    assert len(mended.notes) == sum(count < 0 for count in counts)


def test_negative_days_are_kept_until_repaired():
    assert cl.load("Spain").daily.min() == -10_034


def test_totals_come_from_whole_paths():
    forecast = cl.SeasonalNaive().fit(cl.load("Italy").between(None, "2020-04-30")).forecast(17)
    assert forecast.cumulative().point.iloc[-1] == 205_463 + forecast.point.sum()
    weekly = forecast.weekly()
    assert list(weekly.point.index) == list(pd.to_datetime(["2020-05-07", "2020-05-14"]))
    second_weeks = forecast.paths[7:14].sum()
    assert weekly.quantiles([0.9]).iloc[1, 0] == pytest.approx(np.quantile(second_weeks, 0.9))


def test_hubverse_columns_and_a_name_that_looks_like_a_formula():
    cases = cl.Cases(made_up(range(30)).daily, "=1+1")
    table = pd.read_csv(io.StringIO(hubverse_csv(cl.Naive().fit(cases).forecast(14).weekly())))
    last_row = {
        "reference_date": "2020-03-30",
        "target": "wk inc case",
        "horizon": 2,
        "location": "'=1+1",
        "target_end_date": "2020-04-13",
        "output_type": "quantile",
        "output_type_id": 0.99,
    }
    assert list(table) == [*last_row, "value"]
    assert table.iloc[-1, :7].to_dict() == last_row
    assert len(table) == 46
