"""Every pair of a scenario's features, against a model that shares none of the engine's code."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

import covidlab as cl
from covidlab.scenarios.flows import ROWS
from tests.scenarios.from_the_manual import Manual

PLAIN = {"country": "Germany", "R0": 2.6, "days": 90, "infected": 200_000}
DOSES = {"start": 5, "pace": 0.012, "order": "all alike", "uptake": 0.8, "efficacy": 0.6}
STRAIN = {"start": 20, "advantage": 1.5, "infected": 100_000}
SCHOOLS = {"start": 10, "days": 30, "school": 1, "other": 0.3}
SHIELD = {"start": 25, "days": 40, "other": 0.6, "home": 0.3, "ages": ["70-79", "80+"]}
FEATURES = {
    "measures": {"measures": [SCHOOLS, SHIELD]},
    "trigger": {"measures": [{"above": 60, "below": 50, "work": 0.7, "other": 0.7}]},
    "beds": {"beds": 30, "without_bed": 3},
    "vaccine": {"vaccination": DOSES},
    "few doses, oldest first": {"vaccination": {**DOSES, "order": "oldest first", "supply": 0.3}},
    "against severe illness": {"vaccination": {**DOSES, "against_severe": 0.8}},
    "waning": {"immunity": 40},
    "milder reinfection": {"immunity": 40, "reinfection_severity": 0.2},
    "variant": {"variant": STRAIN},
    "escape": {"variant": {**STRAIN, "escape": 0.6}},
    "severity": {"severity": 7},
    "timing": {"latent": 2, "infectious": 3, "stay": 6},
    "population": {"population": 20_000_000},
    "equal mixing": {"mixing": "equal"},
}


def settings_of(names):
    settings = {**PLAIN, "measures": []}
    for name in names:
        for key, value in FEATURES[name].items():
            if key == "measures":
                value = settings[key] + value
            if isinstance(value, dict):
                value = {**settings.get(key, {}), **value}
            settings[key] = value
    return settings


@cache
def engine(*names):
    settings = settings_of(names)
    settings["measures"] = [cl.Measure(**each) for each in settings["measures"]]
    for key, kind in {"vaccination": cl.Vaccination, "variant": cl.Variant}.items():
        if key in settings:
            settings[key] = kind(**settings[key])
    rows = dict(zip(ROWS, cl.Scenario(**settings).simulate()._run.states[1:].swapaxes(0, 1)))
    return {**rows, "E": rows["E"] + rows["E2"], "I": rows["I"] + rows["I2"]}


def gap(ours, theirs):
    """The largest, on any day and at any age, as a share of that compartment's peak."""
    return max(np.abs(ours[k] - theirs[k]).max() / max(theirs[k].max(), 1) for k in "SVEIWHRD")


PAIRS = [
    pytest.param(pair, marks=() if "against severe illness" in pair else pytest.mark.slow)
    for pair in combinations(FEATURES, 2)
]


@pytest.mark.parametrize("names", [*PAIRS, tuple(FEATURES)], ids=" + ".join)
def test_the_engine_agrees_with_the_manual(names):
    assert gap(engine(*names), Manual(**settings_of(names)).run()) < 0.002


def test_each_feature_matters_far_more_than_that_tolerance():
    for one, other in combinations(FEATURES, 2):
        assert gap(engine(one), engine(other)) > 0.03, (one, other)


def test_steady_doses_with_waning_protect_the_share_that_the_formula_gives():
    campaign = cl.Vaccination(pace=0.002, order="all alike")
    scenario = cl.Scenario("Italy", infected=0, days=400, immunity=180, vaccination=campaign)
    protected = scenario.simulate().compartments["V"] / scenario.people.sum()
    formula = 0.9 * 0.002 * 180 * (1 - np.exp(-np.arange(1, 401) / 180))
    assert protected.to_numpy() == pytest.approx(formula, rel=0.004)


def test_a_dose_against_severe_illness_alone_changes_who_dies_and_not_who_is_infected():
    campaign = cl.Vaccination(pace=1, uptake=1, efficacy=0, against_severe=0.75)
    plain = cl.Scenario("Italy", days=500)
    without, dosed = plain.simulate().totals, plain.but(vaccination=campaign).simulate().totals
    assert dosed["infections"] == pytest.approx(without["infections"])
    assert dosed["deaths"] == pytest.approx(without["deaths"] / 4, rel=1e-4)
