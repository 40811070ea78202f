"""A scenario from a region follows its first deaths, or says that it does not."""

import numpy as np
import pytest

import covidlab as cl
from covidlab import projects
from covidlab.epidemiology import ages
from covidlab.sources import contacts
from covidlab.sources.catalogue import country_of_region


def lockdown(start, cut=0.8):
    return cl.Measure("Lockdown", start, school=1, work=cut, other=cut)


@pytest.fixture(scope="module")
def italy():
    return cl.Scenario.from_region("Italy", measures=lockdown("2020-03-10", 0.95), days=90)


def says_it_is_loose(scenario):
    return any("no longer" in note for note in scenario.simulate().notes)


def early_deaths(scenario):
    """The simulated and the reported, on each day up to the anchor."""
    outcome = scenario.simulate()
    both = outcome.days["deaths"], outcome.reported_deaths
    return [deaths[: str(scenario.anchor)] for deaths in both]


def assert_follows(scenario, in_growth=True):
    ours, reported = early_deaths(scenario)
    assert ours.sum() == pytest.approx(reported.sum(), rel=0.03)
    if in_growth:  # the mean day of death is what a Poisson fit of the growth reproduces
        days = np.arange(20)
        mean_days = [np.average(days, weights=deaths.iloc[-20:]) for deaths in (ours, reported)]
        assert mean_days[0] == pytest.approx(mean_days[1], abs=0.1)
        assert not says_it_is_loose(scenario)


@pytest.mark.parametrize(
    "changes",
    [
        {"R0": 3.47},
        {"R0": 8},
        {"R0": 1.5},
        {"latent": 2, "infectious": 2.7},
        {"region": "Quebec"},
        {"region": "Norway", "country": "Sweden"},
        {"region": "Italy", "country": "Nigeria"},
        {"severity": 3},
        {"stay": 4},
    ],
    ids=str,
)
def test_but_says_that_the_tie_is_broken_and_rematched_mends_it(italy, changes):
    assert says_it_is_loose(italy.but(**changes))
    again = italy.rematched(**changes)
    assert all(getattr(again, name) == value for name, value in changes.items())
    assert_follows(again, in_growth="R0" not in changes)
    assert says_it_is_loose(again) == (changes.get("R0") in (1.5, 8))


def test_another_country_brings_its_own_deaths(italy):
    spain = cl.Scenario.from_region("Spain", measures=italy.measures, days=90)
    assert italy.rematched(country="Spain") == spain
    assert_follows(spain)
    assert "Italy borrows the ages and contacts of Spain" in repr(
        italy.but(country="Spain").simulate()
    )


def test_a_scenario_with_no_region_is_only_changed():
    plain = cl.Scenario("Italy")
    assert plain.rematched(R0=3, country="Peru") == plain.but(R0=3, country="Peru")


@pytest.mark.parametrize("start", ["2020-03-16", 44])
def test_growth_under_a_lockdown_is_not_cut_by_it_twice(start):
    plain = cl.Scenario.from_region("Austria", days=90)
    austria = cl.Scenario.from_region("Austria", measures=lockdown(start), days=90)
    assert_follows(austria)
    assert austria.R0 > plain.R0 + 1
    assert "grown under “Lockdown”" in austria.simulate().notes[-1]
    assert says_it_is_loose(plain.but(measures=lockdown(start)))
    assert cl.Scenario.from_json(austria.to_json()) == austria
    assert_follows(austria.rematched(latent=2, infectious=2.7))


def test_measures_that_no_virus_could_have_grown_under_are_refused():
    total = cl.Measure(start="2020-02-20", home=1, school=1, work=1, other=1)
    with pytest.raises(cl.CovidLabError, match="weaker or later"):
        cl.Scenario.from_region("Austria", measures=total)


@pytest.mark.parametrize("region, start", [("Italy", "2020-03-10"), ("Austria", "2020-03-16")])
def test_every_generation_time_in_the_range_follows_the_same_deaths(region, start):
    scenario = cl.Scenario.from_region(region, measures=lockdown(start), days=120)
    outcome = scenario.but(R0_range=None, generation_range=(4.7, 8)).simulate()
    runs = [other.scenario for other in outcome._others]
    assert [run.latent + run.infectious for run in runs] == pytest.approx([4.7, 6.35, 8])
    for run in runs:
        assert_follows(run)
    low, high = outcome.ranges.loc["deaths", ["low", "high"]]
    assert low == outcome._others[0].totals["deaths"] < outcome.totals["deaths"] < high


def test_with_no_anchor_the_generation_time_moves_the_peak_and_not_the_total():
    outcome = cl.Scenario("Italy", days=500, generation_range=(4, 9)).simulate()
    ranges = outcome.ranges
    assert ranges.loc["deaths", "low"] == pytest.approx(ranges.loc["deaths", "high"], rel=1e-3)
    assert ranges.loc["most needing a bed", "high"] > 1.3 * ranges.loc["most needing a bed", "low"]
    with pytest.raises(cl.CovidLabError, match="high end of generation_range"):
        cl.Scenario("Italy", generation_range=(4, 6))


def test_a_scenario_runs_where_its_counts_are_missing(italy):
    assert "not at hand" in repr(italy.but(region="Atlantis", R0_range=None).simulate())


def test_every_region_has_a_matrix_or_a_neighbour():
    for region in cl.regions():
        lender = contacts.neighbour_of(region) or country_of_region(region)
        assert lender in ages.countries(), region
    with pytest.raises(cl.CovidLabError, match="such as 'Ethiopia'"):
        cl.Scenario("Somalia")


def share_infected(country, R0):
    """Of each age, by the final-size formula."""
    C = ages.contacts(country).to_numpy()
    z = np.ones(9)
    for _ in range(100):
        z = 1 - np.exp(-R0 / ages.largest_eigenvalue(C) * C @ z)
    return z


def test_an_oldest_band_that_is_not_believable_has_a_note():
    for country in ages.countries():
        is_odd = not 0.1 < share_infected(country, 2.5)[-1] < 0.7
        assert bool(ages.doubt_about_oldest(country)) == is_odd, country
    assert "far too low" in cl.Scenario("Syria").simulate().notes[-1]
    assert "far too high" in cl.Scenario("Monaco").simulate().notes[0]
    assert not cl.Scenario("Syria", mixing="equal").simulate().notes


def test_a_mayor_is_told_of_such_a_band():
    briefs = [projects.mayor(f"Student {number}") for number in range(120)]
    odd = [each.scenario.country in ("Monaco", "Namibia", "Syria", "Vanuatu") for each in briefs]
    assert any(odd)
    assert ["not believable" in brief.text for brief in briefs] == odd


@pytest.mark.parametrize(
    "country, thousands", [("United Kingdom", [290, 544, 599]), ("US", [1226, 2332, 2568])]
)
def test_the_gap_from_report_9_is_in_who_is_infected(country, thousands):
    """The table in docs/scenarios.md."""
    ours = cl.Scenario(country, 2.4, days=600).simulate().by_age.sum()
    if_all_caught_it = ages.people(country) @ ages.DIE
    alike = if_all_caught_it * ours["infections"] / ours["people"]
    deaths = np.array([ours["deaths"], alike, 0.81 * if_all_caught_it])
    assert (deaths / 1000).round().tolist() == thousands


@pytest.fixture(scope="module")
def austria():
    return cl.Scenario.from_region("Austria", measures=lockdown("2020-03-16"), days=90)


def test_an_R0_that_leaves_the_growth_under_measures_says_so(austria):
    low, high = austria.R0_range
    for R0 in (2, low, high, 8):
        assert says_it_is_loose(austria.rematched(R0=R0)) == (R0 in (2, 8))
    assert_follows(austria.rematched(stay=4))
    assert_follows(austria.rematched(severity=20))


def test_other_early_measures_are_matched_again(austria):
    plain = cl.Scenario.from_region("Austria", days=90)
    assert plain.rematched(measures=austria.measures) == austria
    assert austria.rematched(measures=[]) == plain
    later = [*austria.measures, lockdown("2020-06-01")]
    assert austria.rematched(R0=3).rematched(measures=later).R0 == 3


def test_a_start_from_under_one_person_has_a_note(austria, italy):
    assert austria.infected < 1 < italy.infected
    assert "fraction of one" in repr(austria.but(R0_range=None).simulate())
    assert "fraction of one" not in repr(italy.but(R0_range=None).simulate())


def test_a_town_is_not_tied_to_its_nations_deaths(austria):
    for changes in ({}, {"region": "Spain"}):
        town = austria.rematched(population=5000, **changes)
        assert (town.anchor, town.real_measures, town.infected) == (None, (), 50)
        assert town.people.sum() == pytest.approx(5000)
    assert_follows(austria.rematched(population=1.02 * austria.population))
    asked_for = cl.Scenario.from_region("Italy", population=1e6, days=90)
    assert any("1,000,000 people, but" in note for note in asked_for.simulate().notes)


@pytest.mark.parametrize("anchor", ["9999-01-01", "1700-01-01", "2021-01-01"])
def test_an_anchor_outside_the_counts_is_said_to_be_unchecked(anchor):
    scenario = cl.Scenario("Italy", region="Italy", anchor=anchor)
    assert "not at hand" in scenario.simulate().notes[-1]
    with pytest.raises(cl.CovidLabError, match="outside the counts"):
        scenario.rematched(R0=3)
