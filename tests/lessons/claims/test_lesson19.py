"""The computations behind what lesson 19 says of ages, beds and vaccines."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.epidemiology import ages
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons.lesson19 import (
    follow_the_mix,
    force_of_infection,
    judge,
    overall_fatality,
)
from covidlab.exercises.marking import mark
from covidlab.reproduction.chen import ages as chen_ages
from covidlab.reproduction.exhibits import Verdict
from tests.support import shared

TOWN = np.array([[9, 4], [2, 2]])
SCHOOLS = cl.Measure(school=1)
SHIELD = cl.Measure(school=0.75, work=0.75, other=0.75, ages=["70-79", "80+"])


def totals(country="Italy", R0=2.5, **settings):
    """Followed far beyond the lesson's picture, in case a slow wave is hiding there."""
    return cl.Scenario(country, R0, days=1500, infected=10_000, **settings).simulate().totals


@pytest.mark.parametrize("children", range(0, 101, 10))
def test_the_town_forgets_its_start(children):
    ratios, mix = follow_the_mix(4 * 0.05 * TOWN, np.array([children, 100 - children]), 6)
    assert round(ratios[-1], 2) == 2 == round(ages.largest_eigenvalue(0.2 * TOWN), 9)
    assert mix == pytest.approx([2 / 3, 1 / 3], abs=1e-4)


def test_r0_is_above_the_towns_average_only_because_its_people_differ():
    people = np.array([1000, 2000])
    assert ages.reciprocal(TOWN, people) == pytest.approx(TOWN)
    assert ages.largest_eigenvalue(0.2 * ages.mixed_equally(TOWN, people)) == pytest.approx(1.4)


def test_the_sums_by_hand():
    force = force_of_infection(0.05, TOWN, np.array([100, 100]), np.array([1000, 2000]))
    assert force[0] == pytest.approx(0.055)
    people, risk = np.array([8000, 2000]), np.array([0.001, 0.05])
    assert overall_fatality(people, np.array([0.5, 0.5]), risk) == pytest.approx(54 / 5000)
    assert overall_fatality(people, np.array([0.5, 0.1]), risk) == pytest.approx(14 / 4200)


@pytest.mark.parametrize(
    "country, R0",
    [("Italy", 2.5), ("Germany", 1.2), ("United Kingdom", 1.7), ("Japan", 2), ("Nigeria", 3.3)],
)
def test_the_country_sets_r0_and_the_first_case_does_not(country, R0):
    K = 4 * 0.036 * ages.contacts(country).to_numpy()
    assert ages.largest_eigenvalue(K) == pytest.approx(R0, abs=0.051)
    people = ages.people(country)
    for first_case in np.eye(9):
        ratios, mix = follow_the_mix(K, first_case, 12)
        assert ratios[-1] == pytest.approx(ages.largest_eigenvalue(K), abs=0.02)
        assert mix[-2:].sum() < people.iloc[-2:].sum() / people.sum() / 2


def test_italys_teenagers_have_twice_their_share_of_the_cases():
    _, mix = follow_the_mix(ages.contacts("Italy").to_numpy(), np.ones(9), 30)
    people = ages.people("Italy")
    assert mix[1] / (people["10-19"] / people.sum()) == pytest.approx(2, abs=0.1)


def test_the_iteration_may_keep_shares_and_use_lists():
    def by_shares(K, cases, generations):
        ratios = []
        cases /= sum(cases)
        for _ in range(generations):
            cases = [sum(cases * column) for column in K.T]
            ratios.append(sum(cases))
            cases = [each / ratios[-1] for each in cases]
        return [ratios, cases]

    assert mark(BY_NAME["follow_the_mix"], by_shares).passed


def test_ages_give_the_sevenfold_gap_with_or_without_the_contacts():
    def fatality(country):
        people = ages.people(country)
        whole = totals(country)
        alike = (people * ages.DIE).sum() / people.sum()
        return np.array([alike, whole["deaths"] / whole["infections"]])

    assert np.round(fatality("Italy") / fatality("Nigeria")).tolist() == [7, 7]


def test_the_three_patterns():
    school = ages.contacts("Italy", "school")
    work = ages.contacts("Italy", "work")
    home = ages.contacts("Italy", "home")
    assert set(school.stack().nlargest(2).index) == {("0-9", "0-9"), ("10-19", "10-19")}
    assert work.iloc[2:6, 2:6].sum(axis=None) > 0.7 * work.sum(axis=None)
    assert home.loc["0-9", "30-39"] > home.loc["0-9", "20-29"]


@pytest.mark.parametrize(
    "country, R0, schools_save_more",
    [
        *[("Italy", R0, R0 <= 1.4) for R0 in (1.3, 1.4, 1.5, 2.5, 4)],
        *[("Nigeria", R0, R0 <= 3.3) for R0 in (1.3, 2.5, 3.3, 3.5)],
    ],
)
def test_schools_against_shielding(country, R0, schools_save_more):
    schools = totals(country, R0, measures=SCHOOLS)
    shield = totals(country, R0, measures=SHIELD)
    assert R0 > 2.5 or schools["infections"] < shield["infections"]
    assert (schools["deaths"] < shield["deaths"]) == schools_save_more


def test_the_lockdown_that_matches_italy_depends_on_the_generation_time():
    italy = cl.Scenario.from_region("Italy", latent=2, infectious=2.7, beds=100, days=175)
    slower = italy.rematched(latent=3, infectious=4)

    def thousands(day, cut=0.9, scenario=italy):
        lockdown = cl.Measure(start=f"2020-03-{day:02}", school=1, work=cut, other=cut)
        return round(scenario.but(measures=lockdown).simulate().totals["deaths"] / 1000)

    assert [thousands(day) for day in (3, 10, 17)] == [5, 37, 230]
    assert [round(thousands(day, 0.6), -1) for day in (3, 10)] == [180, 240]
    assert round(thousands(10, scenario=slower) / thousands(10)) == 4
    assert thousands(10, 1, slower) > 35
    assert thousands(10, 1, italy.rematched(latent=2.3, infectious=3.2)) == 35
    faster = italy.rematched(latent=2, infectious=2)
    assert thousands(10, 0.8, faster) > 35 > thousands(10, 0.83, faster)


def test_the_fitted_spring_peaks_too_high():
    lockdown = cl.Measure(start="2020-03-10", school=1, work=0.9, other=0.9)
    italy = cl.Scenario.from_region("Italy", latent=2, infectious=2.7, beds=100, days=175)
    outcome = italy.but(measures=lockdown).simulate()
    assert outcome.days["deaths"].max() > 1.2 * outcome.reported_deaths.max()


def test_the_trigger_is_too_late_for_faster_generations():
    brake = cl.Measure(above=20, below=10, school=1, work=0.8, other=0.8)
    plan = cl.Scenario("Italy", 2.5, measures=brake, beds=100, days=730)
    assert plan.simulate().totals["days short of beds"] == 0
    assert plan.but(latent=2, infectious=2.7).simulate().totals["days short of beds"] > 0


def both_orders(R0, supply, **vaccine):
    orders = ("oldest first", "most contacts first")
    campaigns = [cl.Vaccination(pace=1, order=order, supply=supply, **vaccine) for order in orders]
    return [totals(R0=R0, vaccination=campaign) for campaign in campaigns]


@pytest.mark.parametrize("R0, supply", [(1.3, 0.05), (1.3, 0.6), (4, 0.05), (4, 0.6)])
def test_a_vaccine_against_severe_illness_alone_is_for_the_oldest(R0, supply):
    oldest, sociable = both_orders(R0, supply, efficacy=0, against_severe=0.9)
    assert oldest["deaths"] < sociable["deaths"]


def test_the_oldest_first_has_the_milder_worst_case():
    runs = *both_orders(1.4, 0.2), *both_orders(1.4, 0.2, efficacy=0, against_severe=0.9)
    assert [float(f"{run['deaths']:.2g}") for run in runs] == [63_000, 1000, 72_000, 140_000]


@pytest.mark.parametrize("supply", [0.05, 0.2, 0.6])
@pytest.mark.parametrize("R0", [1.3, 2.5, 4])
def test_the_sociable_first_always_prevents_more_infections(R0, supply):
    oldest, sociable = both_orders(R0, supply)
    assert sociable["infections"] < oldest["infections"]


@pytest.mark.parametrize(
    "R0, supply, oldest_saves_more",
    [(1.4, 0.2, False), (1.8, 0.2, False), (1.9, 0.2, True), (4, 0.2, True), (2.5, 0.4, False)],
)
def test_where_the_choice_flips(R0, supply, oldest_saves_more):
    oldest, sociable = both_orders(R0, supply)
    assert (oldest["deaths"] < sociable["deaths"]) == oldest_saves_more


def test_at_a_low_r0_the_sociable_first_prevents_over_nine_deaths_in_ten():
    oldest, sociable = both_orders(1.4, 0.2)
    assert sociable["deaths"] < oldest["deaths"] / 10


@pytest.mark.parametrize(
    "settings, is_enough",
    [
        ({"days": 150}, False),
        ({"days": 162}, False),  # too short for the highest R0
        ({"days": 170}, False),  # too long for the lowest
        ({"days": 180}, False),
        ({"start": 20, "days": 180}, False),  # it ends as the vaccine comes
        ({"above": 20, "below": 10}, False),  # the lesson's own brake
        ({"above": 15, "below": 12}, True),
        ({"above": 15, "below": 10}, True),
        ({"above": 10, "below": 8}, True),
        ({"above": 8, "below": 6}, True),  # a wary trigger, near the limit for the lowest R0
    ],
)
def test_which_plans_hold_out_for_the_vaccine(settings, is_enough):
    measure = cl.Measure(school=1, work=0.8, other=0.8, **settings)
    assert judge(lambda: [measure]).is_enough == is_enough


def test_the_quoted_totals_are_ontarios_and_the_paper_fits_shares_and_swapped_sexes():
    table = chen_ages.read_ontario(shared("references/ontario-age-sex-outcome.csv"))
    assert table.groupby("age")["cases"].sum()[["20-29", "80+"]].tolist() == [6691, 6052]
    assert table[table.age == "80+"].groupby("sex")["cases"].sum().tolist() == [1901, 4048]
    eighties = table[table.age_group == "80s"].pivot_table("cases", "sex", "outcome", "sum")
    assert np.round(eighties["Resolved"] / eighties.sum(axis=1), 2).tolist() == [0.65, 0.75]

    def reproduced(table):
        verdicts = [each for each in chen_ages.exhibits(table) if isinstance(each, Verdict)]
        return [verdict.outcome == "reproduced" for verdict in verdicts]

    assert reproduced(table) == [False, True, False, False, True]
    swapped = table.assign(sex=table["sex"].map(pd.Series({"men": "women", "women": "men"})))
    assert reproduced(swapped) == [False, True, True, True, True]
