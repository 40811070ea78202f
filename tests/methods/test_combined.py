import pickle

import numpy as np
import pytest

import covidlab as cl
from covidlab.evaluation.scores import HUB_LEVELS
from tests.support import made_up

US = cl.load("US").between("2020-03-18", "2020-06-26")
TRIO = [cl.ARIMA(), cl.Ensemble(), cl.HoltWinters(log=True, damping=0.9)]
RUNAWAY = cl.STAR(p=1, d=1)  # on these counts


def test_each_quantile_is_the_median_of_the_members():
    members = [method.fit(US).forecast(14) for method in TRIO]
    forecast = pickle.loads(pickle.dumps(cl.Combined(TRIO).fit(US))).forecast(14)
    weeks = np.median([member.weekly().quantiles(HUB_LEVELS) for member in members], axis=0)
    days = np.median([member.quantiles(HUB_LEVELS) for member in members], axis=0)
    lines = np.median([member.weekly().point for member in members], axis=0)
    assert np.allclose(forecast.weekly().quantiles(HUB_LEVELS), weeks, rtol=1e-3)
    assert np.allclose(forecast.quantiles(HUB_LEVELS), days, rtol=0.05)
    assert np.allclose(forecast.weekly().point, lines)


def test_one_member_is_itself():
    alone = TRIO[2].fit(US).forecast(10)
    combined = cl.Combined([TRIO[2]]).fit(US).forecast(10)
    assert np.allclose(alone.point, combined.point)
    assert np.allclose(alone.quantiles(), combined.quantiles())


def test_one_wild_member_in_three_is_outvoted_but_not_one_in_two():
    outvoted = cl.Combined([RUNAWAY, *TRIO[:2]]).fit(US).forecast(12)
    assert outvoted.point.max() < 100_000 and not outvoted.doubts
    assert "STAR" in " ".join(cl.Combined([RUNAWAY, TRIO[0]]).fit(US).forecast(12).doubts)


def test_a_refusal_to_fit_or_to_forecast_is_survived_and_noted():
    no_people = cl.Cases(US.daily, "US")
    forecast = cl.Combined([cl.SIR(), RUNAWAY, "seasonal-naive"]).fit(no_people).forecast(40)
    assert np.allclose(forecast.point, np.resize(US.daily.tail(7), 40))
    assert [note.split()[0] for note in forecast.notes] == ["SIR", "STAR"]
    with pytest.raises(cl.CovidLabError, match="Every member refused.*population"):
        cl.Combined([cl.SIR()]).fit(no_people)


def test_functions_may_be_members():
    members = [lambda cases, horizon, level=level: [level] * horizon for level in (10, 20, 900)]
    forecast = cl.Combined(members).fit(made_up([20] * 30)).forecast(9)
    assert np.allclose(forecast.point, 20) and np.allclose(forecast.paths, 20)


@pytest.mark.parametrize("methods", [[], "naive", cl.Naive(), [3]])
def test_refusals(methods):
    with pytest.raises(cl.CovidLabError):
        cl.Combined(methods)
