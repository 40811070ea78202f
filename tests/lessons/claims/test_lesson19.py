"""The computations behind what lesson 19 says of ages, beds and vaccines."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.epidemiology import ages
from covidlab.reproduction.chen import ages as chen_ages
from covidlab.reproduction.exhibits import Verdict
from tests.support import shared

SCHOOLS = cl.Measure(school=1)
SHIELD = cl.Measure(school=0.75, work=0.75, other=0.75, ages=["70-79", "80+"])


def totals(country="Italy", R0=2.5, **settings):
    """Followed far beyond the lesson's picture, in case a slow wave is hiding there."""
    return cl.Scenario(country, R0, days=1500, infected=10_000, **settings).simulate().totals


def test_the_three_patterns():
    school = ages.contacts("Italy", "school")
    work = ages.contacts("Italy", "work")
    home = ages.contacts("Italy", "home")
    assert set(school.stack().nlargest(2).index) == {("0-9", "0-9"), ("10-19", "10-19")}
    assert work.iloc[2:6, 2:6].sum(axis=None) > 0.7 * work.sum(axis=None)
    assert home.loc["0-9", "30-39"] > home.loc["0-9", "20-29"]


@pytest.mark.parametrize(
    "country, R0, schools_save_more",
    [("Italy", 1.3, True), ("Italy", 2.5, False), ("Nigeria", 1.3, True), ("Nigeria", 3.3, True)],
)
def test_schools_against_shielding(country, R0, schools_save_more):
    schools = totals(country, R0, measures=SCHOOLS)
    shield = totals(country, R0, measures=SHIELD)
    assert schools["infections"] < shield["infections"]
    assert (schools["deaths"] < shield["deaths"]) == schools_save_more


def test_no_lockdown_on_the_real_date_matches_and_a_week_matters_more():
    italy = cl.Scenario.from_region("Italy", beds=100, days=175)

    def thousands(day, cut=0.95):
        lockdown = cl.Measure(start=f"2020-03-{day:02}", school=1, work=cut, other=cut)
        return round(italy.but(measures=lockdown).simulate().totals["deaths"] / 1000)

    assert thousands(10, 1) == 72
    assert thousands(5) < 35 < thousands(6)
    assert thousands(3, 0.6) / thousands(10, 0.6) == pytest.approx(0.95, abs=0.005)
    assert [thousands(day) for day in (3, 10, 17)] == [21, 102, 376]


def both_orders(R0, supply):
    orders = ("oldest first", "most contacts first")
    campaigns = [cl.Vaccination(pace=1, order=order, supply=supply) for order in orders]
    return [totals(R0=R0, vaccination=campaign) for campaign in campaigns]


@pytest.mark.parametrize("supply", [0.05, 0.2, 0.6])
@pytest.mark.parametrize("R0", [1.3, 2.5, 4])
def test_the_sociable_first_always_prevents_more_infections(R0, supply):
    oldest, sociable = both_orders(R0, supply)
    assert sociable["infections"] < oldest["infections"]


@pytest.mark.parametrize(
    "R0, supply, oldest_saves_more",
    [(1.4, 0.2, False), (1.8, 0.2, False), (1.9, 0.2, True), (4, 0.2, True), (2.2, 0.4, False)],
)
def test_where_the_choice_flips(R0, supply, oldest_saves_more):
    oldest, sociable = both_orders(R0, supply)
    assert (oldest["deaths"] < sociable["deaths"]) == oldest_saves_more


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
