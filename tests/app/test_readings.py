"""The numbers that pointing at a chart gives."""

import datetime
import html
import json
import re

import pytest

import covidlab as cl
from covidlab.app import App
from tests.app.test_app import visit


def read_at(page, day):
    """Each label's numbers on a day, from the chart's own HTML."""
    written = re.search('data-readings="(.*?)"', page.chart.value)[1]
    number = (datetime.date.fromisoformat(day) - datetime.date(1970, 1, 1)).days
    found = {}
    for mark in json.loads(html.unescape(written))["marks"]:
        if number in mark["days"]:
            place = mark["days"].index(number)
            found[mark["label"]] = [mark[end][place] for end in ("values", "highs") if end in mark]
    return found


def test_counts_are_exact_and_a_forecast_does_not_claim_the_report_that_it_starts_from():
    page = App("US").page
    page.kind.value = "weekly"
    daily = cl.load("US").daily
    assert read_at(page, "2020-07-13") == {"reported": [daily["2020-07-07":"2020-07-13"].sum()]}
    next_week = read_at(page, "2020-07-20")
    assert next_week["what happened"] == [daily["2020-07-14":"2020-07-20"].sum()]
    week = page.answer.forecast.weekly()
    assert next_week["Ensemble"] == pytest.approx([week.point.iloc[0]], abs=0.5)
    band = week.quantiles([0.025, 0.975]).iloc[0].tolist()
    assert next_week["95% range"] == pytest.approx(band, abs=0.5)


def test_every_day_of_a_long_scenario_has_its_patients_and_its_beds():
    _, page = visit("What-if")
    page.form.take(cl.Scenario("Peru", days=730, beds=50, population=1e6))
    patients = page.outcome.days["need a bed"]
    for day in ("2020-05-20", "2021-11-03"):
        found = read_at(page, day)
        assert found["beds"] == [500]
        assert found["scenario"] == pytest.approx([patients[day]], rel=0.005)
