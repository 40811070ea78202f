"""Lesson 15, the forecast desk."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.app.desk import OFFERED
from covidlab.evaluation.scores import mae

ITALY = cl.load("Italy")


def line(name, origin):
    return OFFERED[name].fit_last(ITALY.between(None, origin), 84).forecast(14).point


def test_at_italys_peak_sir_is_highest_and_the_network_lowest_and_best():
    names = ("ensemble", "sir", "growth", "neural-net")
    lines = {name: line(name, "2020-03-21") for name in names}
    ranked = sorted(lines, key=lambda name: lines[name].iloc[-1])
    assert (ranked[0], ranked[-1]) == ("neural-net", "sir")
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
