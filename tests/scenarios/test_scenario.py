import dataclasses
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import covidlab as cl
from covidlab.epidemiology import ages
from covidlab.folders import DATA
from tests.support import ROOT

EVERYTHING = cl.Scenario(
    "Italy",
    R0=2.8,
    R0_range=(2.4, 3.2),
    days=500,
    beds=100,
    measures=[
        cl.Measure("Lockdown", above=40, below=10, school=1, work=0.6, other=0.8),
        cl.Measure("Shielding", "2020-04-01", 100, other=0.5, ages=["70-79", "80+"]),
    ],
    vaccination=cl.Vaccination(300, order=["80+", "70-79", "20-29"]),
    variant=cl.Variant(250),
    immunity=400,
    name="Città <b>",
)


def test_every_country_has_reciprocal_contacts_and_a_believable_population():
    assert len(ages.countries()) == 152
    for country in ages.countries():
        N = ages.people(country).to_numpy()
        meetings = N[:, None] * ages.contacts(country).to_numpy()
        assert np.allclose(meetings, meetings.T)
        assert 5 < meetings.sum() / N.sum() < 30, country
        if country in cl.regions():
            assert N.sum() == pytest.approx(cl.load(country).population, rel=0.05), country


def test_the_bundled_data_stay_small():
    assert sum(path.stat().st_size for path in DATA.iterdir() if path.is_file()) < 1_500_000


shares = st.floats(0, 1)
measures = st.builds(
    cl.Measure,
    start=st.integers(0, 50),
    days=st.none() | st.integers(1, 50),
    home=shares,
    school=shares,
    work=shares,
    other=shares,
    above=st.none() | st.floats(0, 50),
)
campaigns = st.builds(
    cl.Vaccination,
    start=st.integers(0, 50),
    pace=shares,
    uptake=shares,
    efficacy=shares,
    against_severe=shares,
)
scenarios = st.builds(
    cl.Scenario,
    country=st.sampled_from(ages.countries()),
    R0=st.floats(0.1, 20),
    measures=st.lists(measures, max_size=3),
    days=st.just(80),
    infected=st.floats(0, 30_000),
    beds=st.none() | st.floats(0, 500),
    vaccination=st.none() | campaigns,
    variant=st.none() | st.builds(cl.Variant, st.integers(0, 50), st.floats(0.1, 3), escape=shares),
    immunity=st.none() | st.floats(7, 500),
    latent=st.floats(0.5, 10),
    infectious=st.floats(1, 10),
    stay=st.floats(2, 30),
    without_bed=st.floats(1, 100),
    severity=st.floats(0.001, 1000),
    reinfection_severity=shares,
)


@given(scenarios)
def test_people_are_conserved_and_never_negative(scenario):
    outcome = scenario.simulate()
    assert outcome._run.states.min() >= 0
    by_age = outcome._run.states[:, :10].sum(axis=1)
    assert by_age == pytest.approx(np.tile(scenario.people, (81, 1)), rel=1e-9)
    assert outcome.days.min().min() >= -1e-6
    assert cl.Scenario.from_json(scenario.to_json()) == scenario


def test_equal_mixing_gives_plain_seir():
    scenario = cl.Scenario("Nigeria", R0=2.5, mixing="equal", days=200)
    ours = scenario.simulate().compartments
    plain = cl.SEIR(2.5 / 4, 1 / 4, latent=3).simulate(200, scenario.people.sum(), 100).iloc[1:]
    for name in "SEI":
        assert ours[name].to_numpy() == pytest.approx(plain[name].to_numpy(), rel=1e-8)


@pytest.mark.parametrize("country, R0", [("Italy", 1.4), ("Nigeria", 2.5), ("Japan", 9)])
def test_final_sizes_match_the_formula(country, R0):
    C = ages.contacts(country).to_numpy()
    z = np.ones(9)
    for _ in range(500):
        z = 1 - np.exp(-R0 / np.linalg.eigvals(C).real.max() * C @ z)
    table = cl.Scenario(country, R0, days=900, infected=1).simulate().by_age
    assert (table["infections"] / table["people"]).to_numpy() == pytest.approx(z, rel=1e-4)
    assert table["deaths"].to_numpy() == pytest.approx(table["infections"] * ages.DIE, rel=1e-6)


def test_a_threshold_begins_lifts_and_returns():
    outcome = EVERYTHING.simulate()
    patients = 1e5 * outcome.days["need a bed"].shift() / EVERYTHING.people.sum()
    switches = outcome.measures["Lockdown"].astype(int).diff()
    assert (switches == 1).sum() >= 2
    assert (patients[switches == 1] >= 40).all() and (patients.shift()[switches == 1] < 40).all()
    assert (patients[switches == -1] < 10).all() and (patients.shift()[switches == -1] >= 10).all()
    assert outcome.measures["Shielding"].loc["2020-04-01":"2020-07-09"].sum() == 100
    assert outcome.measures["Shielding"].sum() == 100


def test_the_beds_change_who_dies_and_not_who_is_infected():
    ample, none = (cl.Scenario("Italy", beds=beds).simulate().totals for beds in (None, 0))
    assert none["infections"] == ample["infections"]
    assert none["deaths"] - none["deaths for lack of a bed"] == pytest.approx(ample["deaths"])
    assert none["deaths"] == pytest.approx(2 * ample["deaths"], rel=1e-3)


def test_doses_go_in_order_at_the_pace_given():
    scenario = cl.Scenario("Italy", days=20, infected=0, vaccination=cl.Vaccination(10, 0.01))
    outcome = scenario.simulate()
    doses = outcome.by_age["vaccinated"]
    assert doses.sum() == pytest.approx(0.1 * scenario.people.sum())
    assert doses["80+"] == pytest.approx(0.8 * scenario.people["80+"])
    assert doses["60-69"] == 0
    assert outcome.compartments["V"].iloc[-1] == pytest.approx(0.9 * doses.sum())


def test_every_result_says_what_it_is_and_the_range_holds_the_estimate():
    outcome = pickle.loads(pickle.dumps(EVERYTHING.simulate()))
    tables = [outcome.days, outcome.by_age, outcome.compartments, outcome.measures, outcome.band()]
    for result in (outcome, outcome.totals, outcome.ranges, *tables):
        assert "a scenario, not a forecast" in repr(result)
    deaths = outcome.ranges.loc["deaths"]
    assert deaths["low"] < deaths["estimate"] < deaths["high"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        EVERYTHING.R0 = 3


def test_results_that_would_mislead_have_a_note():
    total = cl.Measure("Stay in", 0, 100, home=1, school=1, work=1, other=1)
    assert "Under one person" in cl.Scenario("Italy", measures=total).simulate().notes[0]
    assert "not over" in cl.Scenario("Italy", days=50).simulate().notes[0]
    idle = cl.Scenario("Italy", measures=cl.Measure(), variant=cl.Variant(900))
    assert len(idle.but(vaccination=cl.Vaccination(900)).simulate().notes) == 3
    assert "never comes" in cl.Scenario("Italy", measures=cl.Measure(start=900)).simulate().notes[0]
    late_variant = cl.Scenario("Italy", days=900, variant=cl.Variant(400, 4))
    assert late_variant.simulate().notes == ()


@pytest.mark.parametrize("region", ["Italy", "Quebec", "Brazil"])
def test_a_regions_scenario_follows_its_first_deaths(region):
    outcome = cl.Scenario.from_region(region).simulate()
    reported = outcome.reported_deaths.cumsum()
    simulated = outcome.days["deaths"].cumsum()
    for total in (30, 150):
        assert abs((reported >= total).idxmax() - (simulated >= total).idxmax()).days <= 2


def test_every_run_in_the_range_agrees_with_the_deaths_that_fixed_it():
    italy = cl.Scenario.from_region("Italy", days=60)
    reported = cl.load("Italy", "deaths").cumulative[str(italy.anchor)]
    for outcome in italy.simulate()._others:
        assert outcome.days["deaths"][: str(italy.anchor)].sum() == pytest.approx(reported, 0.05)
    assert italy.but(R0=2).R0_range is None


def test_a_region_with_no_wave_or_no_matrix_is_refused():
    with pytest.raises(cl.CovidLabError, match="too few"):
        cl.Scenario.from_region("Vietnam")
    with pytest.raises(cl.CovidLabError, match="country="):
        cl.Scenario.from_region("Norway")
    norway = cl.Scenario.from_region("Norway", country="Sweden")
    assert norway.people.sum() == pytest.approx(5421242)


def test_a_file_of_version_1_opens_and_gives_the_same_numbers(tmp_path):
    stored = cl.Scenario.open(ROOT / "tests" / "released" / "1.2" / "scenario.json")
    assert stored == EVERYTHING
    assert cl.Scenario.open(stored.save(tmp_path / "mine.json")) == stored
    (tmp_path / "essay.json").write_text("my essay")
    with pytest.raises(cl.CovidLabError, match="is there already"):
        stored.save(tmp_path / "essay.json")


@pytest.mark.parametrize(
    "text, words",
    [
        ("", "not JSON"),
        (b"\xff\xfe\x00", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[]", "not a covidlab scenario"),
        (EVERYTHING.to_json()[:300], "damaged at line"),
        (EVERYTHING.to_json().replace('"version": 2', '"version": 3'), "newer covidlab"),
        (EVERYTHING.to_json().replace('"beds"', '"bed"'), "Did you mean 'beds'"),
        (EVERYTHING.to_json().replace('"beds"', '"R0"'), "twice"),
    ],
    ids=range(8),
)
def test_a_bad_file_gets_a_sentence(text, words):
    with pytest.raises(cl.CovidLabError, match=words):
        cl.Scenario.from_json(text)


@pytest.mark.parametrize("nonsense", [-1, 1e300, 10**400, "\n", [[1], 2], {"a": 1}, True, np.nan])
def test_nonsense_in_any_setting_of_a_file_is_refused(nonsense):
    content = json.loads(EVERYTHING.to_json())
    for part in (content, content["measures"][0], content["vaccination"], content["variant"]):
        for name, sound in list(part.items()):
            part[name] = nonsense
            with pytest.raises(cl.CovidLabError):
                cl.Scenario.from_json(json.dumps(content))
            part[name] = sound
