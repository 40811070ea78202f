import numpy as np
import pytest

import covidlab as cl
from covidlab.epidemiology import rt
from covidlab.epidemiology.intervals import delay, serial_interval
from covidlab.methods.shared import report_noise
from tests.support import made_up

ITALY = cl.load("Italy").between("2020-02-25")
W = [0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.05, 0.05]


@pytest.mark.parametrize(
    "settings, day, epiestim",
    [
        ({"interval": W}, "2020-03-10", [1.816649, 1.776160, 1.857587]),
        ({"interval": W}, "2020-03-31", [0.945699, 0.936037, 0.955410]),
        ({"interval": W}, "2020-05-15", [0.813090, 0.793737, 0.832672]),
        ({"mean": 4.7, "sd": 2.9}, "2020-03-17", [1.713394, 1.690492, 1.736449]),
        ({}, "2020-05-15", [0.768113, 0.749831, 0.786612]),
        ({"mean": 7.5, "sd": 3.4}, "2020-03-31", [1.044087, 1.033420, 1.054808]),
    ],
)
def test_agrees_with_epiestim(settings, day, epiestim):
    table = cl.estimate_rt(ITALY, **settings)
    assert table.loc[day, ["Rt", "low", "high"]].tolist() == pytest.approx(epiestim, abs=2e-6)


@pytest.mark.parametrize("mean, sd", [(1.5, 0.3), (4.7, 2.9), (12, 9)])
def test_the_serial_interval_keeps_its_mean(mean, sd):
    w = serial_interval(mean, sd)
    assert w @ np.arange(1, len(w) + 1) == pytest.approx(mean, abs=1e-4)
    assert delay(mean, 0).argmax() == round(mean)


@pytest.mark.parametrize("growth", [-0.1, 0, 0.15])
def test_steady_growth_gives_wallinga_and_lipsitchs_number(growth):
    w = serial_interval()
    cases = made_up(1e7 * np.exp(growth * np.arange(60)), population=None)
    R = rt.reproduction_number(growth, w)
    assert cl.estimate_rt(cases).Rt.iloc[-1] == pytest.approx(R, rel=1e-3)
    assert rt.growth_rate(R, w) == pytest.approx(growth, abs=1e-9)


def test_counts_cut_in_mid_wave_do_not_begin_with_a_surge():
    table = cl.estimate_rt(made_up([1000] * 60).between("2020-03-20"))
    assert table.Rt.between(0.99, 1.12).all()
    assert cl.estimate_rt(made_up([100] * 60)).Rt.between(0.99, 1.12).all()


def test_a_dump_of_old_cases_is_no_estimate():
    assert np.isnan(cl.estimate_rt(made_up([1] * 30 + [5000])).Rt.iloc[-1])


def test_a_place_that_turns_to_weekly_reports_keeps_its_rt():
    counts = [100] * 120 + ([0] * 6 + [700]) * 4
    assert cl.estimate_rt(made_up(counts)).Rt.tail(2).tolist() == pytest.approx([1, 1], abs=0.01)


def test_days_with_no_infectors_have_no_estimate_and_not_the_priors():
    table = cl.estimate_rt(made_up([50] * 20 + [0] * 60))
    assert np.isnan(table.Rt.iloc[-1])
    assert table.Rt["2020-03-21":].max() < 1
    with pytest.raises(cl.CovidLabError, match="too few"):
        cl.estimate_rt(made_up([0] * 60))


def test_a_later_correction_changes_no_earlier_estimate():
    spain = cl.load("Spain")
    before = cl.estimate_rt(spain.between(None, "2020-04-20"))
    assert cl.estimate_rt(spain).loc[:"2020-04-20"].equals(before)


def test_weekly_lumps_give_a_row_a_week_near_the_daily_answer():
    daily = 1000 * np.exp(0.03 * np.arange(84))
    lumps = np.zeros(84)
    lumps[6::7] = daily.reshape(-1, 7).sum(axis=1)
    table = cl.estimate_rt(made_up(lumps, population=None))
    assert len(table) == 11
    assert table.Rt.iloc[-1] == pytest.approx(cl.estimate_rt(made_up(daily)).Rt.iloc[-1], abs=0.01)
    with pytest.raises(cl.CovidLabError, match="by the week"):
        cl.estimate_rt(made_up(lumps), window=5)


@pytest.mark.parametrize(
    "settings",
    [
        {"interval": [0.5, 0.2]},
        {"interval": [1.5, -0.5]},
        {"interval": "long"},
        {"interval": W, "mean": 4},
        {"mean": 0.5},
        {"mean": "four"},
        {"sd": 0},
        {"window": 0},
        {"window": 500},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(cl.CovidLabError):
        cl.estimate_rt(ITALY, **settings)


def test_renewal_continues_growth_and_the_weekday_pattern():
    days = np.arange(98)
    pattern = np.resize([1.3, 1.2, 1.1, 1.0, 1.0, 0.8, 0.6], 98)
    truth = 1000 * np.exp(0.03 * days) * pattern
    fit = cl.Renewal().fit(made_up(truth[:84], population=None))
    assert fit.params["Rt"] == pytest.approx(rt.reproduction_number(0.03, serial_interval()), 0.01)
    assert fit.forecast(14).point.to_numpy() == pytest.approx(truth[84:], rel=0.02)


def test_damping_brings_the_growth_to_a_halt():
    cases = made_up(100 * np.exp(0.05 * np.arange(60)), population=None)
    weeks = cl.Renewal(damping=0.3).fit(cases).forecast(56).weekly().point
    assert weeks.iloc[-1] == pytest.approx(weeks.iloc[-2], rel=0.005)


def test_renewal_recovers_the_dispersion_and_its_futures_have_it():
    counts = np.random.default_rng(0).negative_binomial(10, 10 / 1010, (40, 84)).astype(float)
    found = [report_noise.dispersion(row, np.ones(7)) for row in counts]
    assert np.median(found) == pytest.approx(10, rel=0.25)
    fit = cl.Renewal().fit(made_up(counts[0]))
    tomorrow = fit.forecast(1).paths.iloc[0]
    assert tomorrow.std() / tomorrow.mean() == pytest.approx(fit.params["phi"] ** -0.5, rel=0.3)
