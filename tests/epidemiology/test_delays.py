import dataclasses

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.epidemiology.deaths import delayed, fatality_ratios
from covidlab.epidemiology.intervals import delay
from covidlab.epidemiology.nowcasts import delay_artificially
from covidlab.methods.deaths_from_cases import DeathsFromCases
from covidlab.triangle import Triangle
from tests.support import made_up

WAVE = 5000 * np.exp(-(((np.arange(130) - 70) / 20) ** 2)) + 100


@pytest.mark.parametrize("name, naive, adjusted", [("Germany", 1.08, 2.73), ("Austria", 1.26, 3.1)])
def test_the_fatality_ratios_of_31_march(name, naive, adjusted):
    ratios = 100 * fatality_ratios(cl.load(name), cl.load(name, "deaths")).loc["2020-03-31"]
    assert ratios.tolist() == pytest.approx([naive, adjusted], abs=0.005)


def test_ratios_that_would_be_wrong_are_refused():
    cases, deaths = cl.load("Italy"), cl.load("Italy", "deaths")
    with pytest.raises(cl.CovidLabError, match="where the cases should be"):
        fatality_ratios(deaths, cases)
    with pytest.raises(cl.CovidLabError, match="before the first day"):
        fatality_ratios(cases.between("2020-04-01"), deaths)
    with pytest.raises(cl.CovidLabError, match="one region's"):
        fatality_ratios(cases, cl.load("Germany", "deaths"))
    with pytest.raises(cl.CovidLabError, match="as many deaths as cases"):
        fatality_ratios(cases, cases)
    with pytest.raises(cl.CovidLabError, match="cases from before"):
        DeathsFromCases(cases.between("2020-04-10")).fit(deaths.between(None, "2020-05-01"))


def test_deaths_from_cases_finds_the_ratio_and_the_turn_and_sees_no_later_case():
    deaths = made_up(0.02 * delayed(WAVE, delay(13, 12.7)), metric="deaths")
    seen = deaths.between(None, deaths.daily.index[76])
    fit = DeathsFromCases(made_up(WAVE)).fit(seen)
    forecast = fit.forecast(14)
    assert fit.params["ratio"] == pytest.approx(0.02, rel=0.01)
    assert forecast.point.sum() == pytest.approx(deaths.daily.iloc[77:91].sum(), rel=0.15)
    other_future = made_up(np.where(np.arange(130) > 76, 0, WAVE))
    assert DeathsFromCases(other_future).fit(seen).forecast(14).paths.equals(forecast.paths)
    with pytest.raises(cl.CovidLabError, match="cases end on"):
        DeathsFromCases(made_up(WAVE[:50])).fit(seen)


def exact_triangle(shares=(0.2, 0.5, 0.2, 0.1)):
    days = pd.date_range("2021-01-01", periods=len(WAVE))
    return Triangle(pd.DataFrame(np.outer(10 * WAVE.round(), shares).round(), days))


def test_the_ladder_is_exact_when_the_delays_never_change():
    result = cl.nowcast(exact_triangle())
    assert result.point.to_numpy() == pytest.approx(10 * WAVE.round())
    assert result.weekly().point.iloc[-1] == pytest.approx(10 * WAVE.round()[-7:].sum())
    assert (result.paths.min(axis=1) >= result.reported).all()
    assert not result.doubts


def test_a_day_with_nothing_in_yet_is_not_nowcast_as_zero():
    result = cl.nowcast(exact_triangle((0, 0.5, 0.5)))
    assert result.point.iloc[-1] == pytest.approx(1000, rel=0.05)
    assert "Next to nothing" in result.doubts[0]


def test_a_nowcast_sees_no_later_report():
    triangle = delay_artificially(cl.load("Germany"), 4, 3)
    changed = triangle.counts.copy()
    changed.loc["2020-04-10", 3:] *= 50
    altered = dataclasses.replace(triangle, counts=changed)
    one, other = (cl.nowcast(each.as_of("2020-04-12")) for each in (triangle, altered))
    assert one.paths.equals(other.paths)
    assert "simulated" in repr(one)


@pytest.mark.slow
def test_the_last_days_band_is_about_right_after_a_start_with_tiny_counts():
    triangle = delay_artificially(cl.load("Germany"), 4, 3, longest=14)
    days = pd.date_range("2020-03-20", "2020-05-15")
    bands = pd.DataFrame([cl.nowcast(triangle.as_of(day)).quantiles().iloc[-1] for day in days])
    truth = triangle.reported[days]
    assert truth.between(bands[0.025], bands[0.975]).mean() > 0.88
    assert (bands[0.975] / truth).median() < 1.5


def test_missing_rows_and_a_long_silence_are_not_taken_calmly():
    gappy = cl.read_triangle(WIDE.drop(WIDE.index[-10:-3]))
    assert "no row" in gappy.notes[-1]
    assert "pause" in cl.nowcast(cl.read_triangle(WIDE, today="2020-05-10")).doubts[-1]


def as_list(triangle):
    cells = triangle.counts.melt(ignore_index=False).dropna().reset_index()
    reported = cells["date"] + pd.to_timedelta(cells["delay"].astype(int), unit="D")
    return pd.DataFrame({"reported": reported, "onset": cells["date"], "cases": cells["value"]})


SMALL = delay_artificially(made_up([40] * 50), 2, 2, longest=5)
WIDE = SMALL.counts.add_prefix("d")
LIST = as_list(SMALL)
PATIENTS = LIST.loc[LIST.index.repeat(LIST["cases"])].drop(columns="cases").reset_index(drop=True)


@pytest.mark.parametrize(
    "source, settings",
    [
        (WIDE, {}),
        (SMALL.counts.iloc[::-1].to_csv(sep=";", decimal=",", na_rep="NA").encode("utf-16"), {}),
        (("Our town\n\n" + WIDE.to_csv(date_format="%d/%m/%Y")).encode(), {}),
        (WIDE.cumsum(axis=1), {"kind": "cumulative"}),
        (LIST, {}),
        (LIST.to_csv(sep="\t", date_format="%m/%d/%Y").encode(), {}),
        (PATIENTS, {}),
        (PATIENTS.assign(age=37, id=range(len(PATIENTS))), {}),
        (pd.concat([LIST.assign(state="A"), LIST.assign(state="B")]), {"where": {"state": "B"}}),
    ],
    ids=range(9),
)
def test_every_shape_of_file_gives_the_same_triangle(source, settings):
    counts = cl.read_triangle(source, **settings).counts
    assert np.array_equal(counts, SMALL.counts, equal_nan=True)
    assert counts.index[0] == SMALL.counts.index[0]


@pytest.mark.parametrize(
    "source, argument",
    [
        (WIDE.cumsum(axis=1), "kind"),
        (WIDE.fillna(0), "today"),
        (LIST.assign(died=LIST["reported"]), "event"),
        (PATIENTS.assign(weight=70), "column"),
        (PATIENTS.assign(**{"case number": range(len(PATIENTS))}), "column"),
        (PATIENTS.assign(died=PATIENTS.index % 2), "column"),
        (pd.concat([LIST.assign(state="A"), LIST.assign(state="B")]), "where"),
        (pd.concat([LIST.assign(age="00+"), LIST.assign(age="80+")]), "where"),
    ],
    ids=range(8),
)
def test_what_cannot_be_told_is_asked(source, argument):
    with pytest.raises(cl.Question) as asked:
        cl.read_triangle(source)
    assert asked.value.argument == argument


def test_patients_with_impossible_dates_are_counted_in_the_notes():
    odd = "2020-03-05,\n2020-03-05,2020-03-09\n2020-03-05,2002-03-01\n"
    triangle = cl.read_triangle((PATIENTS.to_csv(index=False) + odd).encode())
    assert triangle.reported.sum() == len(PATIENTS)
    assert sum(note.endswith(": 1.") for note in triangle.notes) == 3


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"date,cases\n2020-03-01,5\n", b"%PDF"])
def test_other_files_are_refused(content):
    with pytest.raises(cl.CovidLabError):
        cl.read_triangle(content)
