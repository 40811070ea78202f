"""Lesson 15, the forecast desk."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.app.desk import OFFERED
from covidlab.evaluation.scores import mae
from covidlab.exercises.lessons.lesson15 import forecast_with_range

ITALY = cl.load("Italy")


def line(name, origin):
    return OFFERED[name].fit_last(ITALY.between(None, origin), 84).forecast(14).point


def test_at_italys_peak_sir_is_highest_and_the_network_lowest_and_best():
    names = ("ensemble", "sir", "growth", "neural-net")
    lines = {name: line(name, "2020-03-21") for name in names}
    ranked = sorted(lines, key=lambda name: lines[name].iloc[-1])
    assert (ranked[0], ranked[-1]) == ("neural-net", "sir")
    for name in ("ensemble", "growth"):
        assert lines[name].iloc[7:].sum() > lines[name].iloc[:7].sum()
    assert min(lines, key=lambda name: mae(lines[name], ITALY.daily)) == "neural-net"


def test_the_network_said_flat_a_week_before_the_peak_too():
    flat = line("neural-net", "2020-03-14")
    assert flat.max() < 1.2 * flat.min()
    assert (flat < ITALY.daily[flat.index]).mean() > 0.8


def test_israels_shortfall_comes_from_the_ensembles_caution_and_not_damping_alone():
    israel = cl.load("Israel")
    seen = israel.between(None, "2020-06-27").tail(84)
    came = israel.daily["2020-06-28":"2020-07-11"].sum()
    fit = cl.Ensemble(damping=1).fit(seen)
    growth = fit.members.drop("no change").mean()
    bold = seen.daily.tail(7).sum() * np.exp(growth * np.array([1, 2])).sum()
    assert fit.forecast(14).point.sum() < 0.75 * came
    assert bold == pytest.approx(came, rel=0.15)


def half_growth(weeks):
    return weeks[-1] * (1 + weeks[-1] / weeks[-2]) / 2


def next_week_in(name, record):
    weeks = cl.load(name).between(None, "2020-06-27").weekly.to_numpy()
    return forecast_with_range(half_growth, weeks, record)


def reach_in(name, record):
    _, best, high = next_week_in(name, record)
    return high / best


def test_russias_range_is_narrower_than_israels_whatever_the_record():
    assert all(reach_in("Russia", record) < reach_in("Israel", record) for record in range(2, 11))
    assert reach_in("Russia", 8) == pytest.approx(1.2, abs=0.05)


def test_four_weeks_forget_israels_turns_and_then_miss_what_came():
    came = cl.load("Israel").daily["2020-06-28":"2020-07-04"].sum()
    assert reach_in("Israel", 4) == pytest.approx(1.3, abs=0.05)
    assert next_week_in("Israel", 4)[2] < came < next_week_in("Israel", 8)[2]


def test_the_fortnight_was_inside_the_ensembles_ranges_and_above_its_line():
    israel = cl.load("Israel")
    weeks = cl.Ensemble().fit(israel.between(None, "2020-06-27").tail(84)).forecast(14).weekly()
    came = israel.between("2020-06-28", "2020-07-11").weekly.to_numpy()
    assert (1.4 * weeks.point < came).all()
    assert (came < weeks.quantiles([0.975]).to_numpy().ravel()).all()


def test_the_fifth_of_six_misses_holds_five_times_in_seven():
    misses = np.random.default_rng(0).exponential(size=(20_000, 7))
    held = misses[:, 6] <= np.quantile(misses[:, :6], 0.8, axis=1)
    assert held.mean() == pytest.approx(5 / 7, abs=0.01)


def test_a_day_over_a_thousand_is_likely_though_no_best_guess_reaches_it():
    forecast = (
        cl.Ensemble().fit(cl.load("Israel").between(None, "2020-06-27").tail(84)).forecast(14)
    )
    assert 850 < forecast.point.max() < 1000
    assert (forecast.paths.max() > 1000).mean() > 0.6
