"""The What-if page for any place and disease."""

import numpy as np
import pytest

import covidlab as cl
from covidlab.app.briefing import what_if, words
from covidlab.app.pages.what_if_page import WhatIfPage
from tests.app.test_app import PYTHON, text_of
from tests.scenarios.test_tied_to_a_region import assert_follows


@pytest.fixture
def page():
    page = WhatIfPage()
    page.form.take(page.form.scenario.but(R0_range=None, days=200))
    return page


@pytest.fixture
def spring(page, monkeypatch):
    monkeypatch.setattr(page, "_adding_range", lambda _: iter(()))  # which is the slow part
    page.ready.value = what_if.ITALYS_SPRING
    return page


def move(page, label, value):
    dial = page.form.dials[label]
    dial.control.index = dial.notches.index(value)
    return page.form.scenario


@pytest.mark.slow
@pytest.mark.parametrize(
    "region, lender", [("Norway", "Sweden"), ("Quebec", "Canada"), ("Somalia", "Ethiopia")]
)
def test_a_region_with_no_matrix_borrows_one_and_says_so(page, region, lender):
    page.form.place.region.value = region.lower()
    assert page.form.place.people.value == cl.load(region).population
    assert f"{region} borrows the ages and contacts of {lender}" in text_of(page.facts)
    assert move(page, "Ages and contacts of", "Japan").place.startswith(region)
    page.ready.value = "Do nothing"
    assert (page.form.scenario.region, page.ready.value) == (region, "Do nothing")


def test_a_town_has_its_own_people_and_not_its_regions_deaths(spring):
    spring.curve.value = "deaths"
    assert "reported deaths" in spring.chart.value
    spring.form.place.people.value = 50_000
    assert "50,000 people like those of Italy" in spring.headline.value
    assert spring.outcome.by_age["people"].sum() == pytest.approx(50_000)
    assert "reported deaths" not in spring.chart.value and "no longer" not in spring.facts.value
    spring.form.place.people.value = 5
    assert "from 100 to" in spring.headline.value and not spring.ages.value


def test_italys_spring_has_the_real_date_and_about_the_real_deaths(spring):
    assert str(spring.form.scenario.measures[0].start) == "2020-03-10"
    reported = spring.outcome.reported_deaths.sum()
    assert spring.outcome.totals["deaths"] == pytest.approx(reported, rel=0.05)
    assert "chosen to fit" in spring.facts.value


def test_moving_the_disease_or_the_place_matches_it_again(spring):
    R0 = spring.form.scenario.R0
    assert move(spring, "Infectious for", 5).R0 > R0
    assert_follows(spring.form.scenario)
    assert_follows(move(spring, "Severity", 3))
    assert_follows(move(spring, "R₀", 2.5), in_growth=False)
    assert "no longer grows" in spring.facts.value and not PYTHON.search(text_of(spring))
    spring.form.place.region.value = "Spain"
    assert spring.form.scenario.region == "Spain"
    assert_follows(spring.form.scenario)


@pytest.mark.slow
def test_a_place_with_too_few_deaths_is_refused_with_a_way_out(spring):
    spring.form.place.region.value = "Vietnam"
    assert spring.form.place.untie.description in spring.headline.value
    spring.form.place.untie.click()
    spring.form.place.region.value = "Vietnam"
    assert spring.outcome.scenario.place == "Vietnam"
    spring.form.place.region.value = "France"
    spring.form.place.tie.click()
    assert_follows(spring.form.scenario)


def test_the_range_is_one_wave_and_its_sentence_is_pythons():
    page = WhatIfPage()
    page.refresh()
    outcome = page.outcome
    (band,) = [mark for mark in page._chart(outcome).marks if mark.kind == "band"]

    # Runs that it was not made from would stand out in any dip between its own.
    between = np.linspace(2.215, 2.785, 6)
    top = np.max([outcome.scenario.but(R0=R0).simulate().days["need a bed"] for R0 in between], 0)
    assert (top - band.high).max() < 0.01 * top.max()
    assert (top - outcome.band("need a bed")["high"]).max() > 0.03 * top.max()
    assert np.all(band.high >= outcome.days["need a bed"])
    low, high = map(words.about, outcome.ranges.loc["deaths", ["low", "high"]])
    assert f"{low} to {high} deaths" in page.headline.value


def test_the_range_can_cover_the_generation_time_and_follows_it(page):
    assert move(page, "Their sum, give or take", 2).generation_range == (5, 9)
    assert move(page, "Not yet infectious for", 1).generation_range == (3, 7)
    assert "With generations of 3 to 7 days" in page.headline.value


def test_results_are_given_by_age_and_beds_are_said_to_be_pooled(page):
    move(page, "Severity", 0.1)
    assert "pooled, never run out" in page.headline.value
    oldest = page.outcome.by_age.loc["80+", ["people", "infections", "admissions", "deaths"]]
    assert " ".join(["80+", *map(words.about, oldest)]) in text_of(page.ages)


def test_a_start_that_came_from_the_deaths_goes_with_the_tie(spring):
    spring.form.place.region.value = "Spain"
    move(spring, "R₀", 8)
    assert "no longer grows" in spring.facts.value and "fraction of one" in spring.facts.value
    tied = spring.form.scenario
    spring.form.place.people.value = 50_000
    assert spring.form.scenario.infected == 100
    spring.form.take(tied)
    spring.form.place.untie.click()
    spring.form.place.region.value = "Austria"
    assert spring.form.scenario.infected == 100


def test_a_ready_scenario_fits_the_smallest_village(spring):
    spring.ready.value = "Do nothing"
    spring.form.place.region.value = "Australia"
    spring.form.place.people.value = 100
    assert "100 people like those of Australia" in spring.headline.value
    spring.ready.value = "One lockdown"
    assert (spring.outcome.scenario.infected, spring.ready.value) == (1, "One lockdown")
