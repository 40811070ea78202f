"""Analogues, on made-up seasons whose future is known, and on the German influenza."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import covidlab as cl
from covidlab.methods.analogues import model, seasons
from covidlab.methods.shared.fit_cache import fit_of
from tests.support import made_up

YEAR = 365.25 / 7  # weeks
NOW = 212  # a week on the fifth winter's rise
FIRST = pd.Timestamp("2015-01-03")


def wave(weeks, size=1000, peak=8, floor=0.01):
    """The expected counts of a disease that peaks in the same week of every year."""
    from_peak = (np.arange(weeks) - peak + YEAR / 2) % YEAR - YEAR / 2
    return size * (floor + np.exp(-((from_peak / 6) ** 2)))


def weekly(totals, name="Testland", first=FIRST, **others):
    days = pd.date_range(first - pd.Timedelta(days=6), periods=7 * len(totals))
    return cl.Cases(pd.Series(np.repeat(totals, 7) / 7, days), name, step=7, **others)


def country(weeks=NOW, sizes=(300, 1000, 3000, 9000), first=FIRST, prefix="", **shape):
    places = {}
    for size in sizes:
        counts = np.random.default_rng(size).poisson(wave(weeks, size, **shape))
        places[f"{prefix}{size}"] = weekly(counts, f"{prefix}{size}", first)
    return places


def paths(fit, weeks=4):
    return fit.forecast(7 * weeks).weekly().paths.to_numpy()


def line(fit, weeks=4):
    return fit.forecast(7 * weeks).weekly().point.to_numpy()


PLACES = country()
FITS = cl.Analogues().fit_all(PLACES)


def test_the_nearest_weeks_are_those_that_scipy_finds():
    rng = np.random.default_rng(0)
    past, now, weights = rng.normal(size=(500, 9)), rng.normal(size=9), rng.random(9)
    lengths, expected = KDTree(past * weights).query(now * weights, 20)
    distance = model.distances(past, now, weights)
    assert model.nearest(distance, 20).tolist() == expected.tolist()
    assert np.allclose(distance[expected], lengths)


@pytest.mark.parametrize(
    "count, expected", [(1, [0]), (2, [0, 4]), (4, [0, 1, 4, 3]), (9, [0, 1, 4, 2, 3])]
)
def test_each_search_gives_its_share_of_neighbours_and_none_is_taken_twice(count, expected):
    by_shape, by_season = np.array([1.0, 2, 3, 4, 5]), np.array([0.5, 9, 8, 7, 2.5])
    assert model.from_each_search([by_shape, by_season], count)[0].tolist() == expected


def test_the_gaps_to_a_neighbour_add_up_as_geometric_series():
    moved = model.adjusted(np.zeros((300, 2)), np.array([1.0, 0]), np.array([0, 1.0])).sum(axis=0)
    assert np.allclose(moved, [model.DAMPING / (1 - model.DAMPING), -1])


def test_it_foresees_the_peak_and_the_fall_and_then_next_winter():
    truth = wave(NOW + 60, 3000)[NOW:]
    ahead = line(FITS["3000"], 60)
    assert np.allclose(ahead[:9], truth[:9], rtol=0.2) and ahead[25] < 60
    assert abs(40 + ahead[40:].argmax() - (40 + truth[40:].argmax())) <= 1


def test_a_future_that_is_high_stays_high_and_a_shorter_horizon_is_the_same_forecast():
    german = cl.load_all(source="german-flu")
    seen = {name: cases.between(None, "2007-02-04") for name, cases in german.items()}
    fit = cl.Analogues().fit_all(seen)["Stuttgart"]
    weeks = paths(fit)
    assert np.corrcoef(weeks[2], weeks[3])[0, 1] > 0.7
    assert np.allclose(weeks, weeks.round())
    assert np.allclose(line(fit, 1), line(fit)[:1], rtol=0.03)
    assert len(fit.forecast(3).point) == 3


def test_moving_every_date_by_six_months_changes_nothing():
    south = cl.Analogues().fit_all(country(first=FIRST + pd.Timedelta(weeks=26)))
    assert south["1000"].params["trust in the calendar"] == 1
    assert np.array_equal(paths(south["1000"]), paths(FITS["1000"]))


@pytest.mark.parametrize("is_lent", [False, True])
def test_the_other_hemisphere_teaches_from_its_own_winter(is_lent):
    south = country(prefix="south ", peak=34, sizes=(900, 1100, 2000))
    method = cl.Analogues(past=south if is_lent else None)
    fit = method.fit_all(PLACES if is_lent else PLACES | south)["1000"]
    theirs = fit.neighbours[fit.neighbours["place"].str.startswith("south")]
    assert len(theirs) > 10 and theirs["date"].dt.month.isin([6, 7, 8]).all()
    assert np.allclose(line(fit), wave(NOW + 4)[NOW:], rtol=0.2)


def test_the_calendar_is_trusted_only_as_far_as_the_counts_follow_it():
    def trust(totals):
        return cl.Analogues().fit(weekly(totals.round())).params["trust in the calendar"]

    every_37_weeks = 500 + 400 * np.sin(2 * np.pi * np.arange(NOW) / 37)
    assert (trust(wave(NOW)), trust(wave(45)), trust(every_37_weeks)) == (1, 0, 0)


def test_nothing_after_the_origin_is_lent():
    origin = PLACES["1000"].last
    daily = made_up(np.repeat(wave(260), 7).round(), None, start="2015-01-01")
    midweek = weekly(wave(260), "Midweek", FIRST + pd.Timedelta(days=3), is_count=False)
    later = weekly(wave(30), "Later", origin + pd.Timedelta(weeks=1))
    longer = {"daily": daily, "midweek": midweek, **country(260, prefix="long ")}
    cut = {name: cases.between(None, origin) for name, cases in longer.items()}
    for lend in (
        lambda others: cl.Analogues(past=others).fit(PLACES["1000"]),
        lambda others: cl.Analogues().fit_all({"ours": PLACES["1000"], **others})["ours"],
    ):
        fit = lend({**longer, "later": later})
        assert np.array_equal(paths(fit), paths(lend(cut)))
        assert (fit.neighbours["date"] <= origin - pd.Timedelta(weeks=1)).all()
        assert fit.neighbours["place"].nunique() > 3
    assert "none of it" in cl.Analogues(past=later).fit(PLACES["1000"]).notes[0]


def test_older_seasons_show_a_short_record_its_peak():
    ours = PLACES["3000"].tail(7 * 40)
    lent = cl.Analogues(past=country(prefix="old ", sizes=range(500, 3500, 500))).fit(ours)
    alone = cl.Analogues().fit(ours)
    assert "little to go on" in alone.notes[0] and not lent.notes
    assert line(lent, 16)[-1] < line(lent, 16).max() / 3
    assert line(alone, 16)[-1] > line(alone, 16).max() / 2


def test_a_source_with_half_the_swing_is_stretched_to_ours():
    own, _ = model.on_one_scale(wave(NOW)[None])
    assert np.allclose(seasons.stretched(1 - (1 - own) / 2, own), own)


def test_each_neighbours_curve_is_its_own_counts():
    cases = PLACES["1000"]
    fit = cl.Analogues(neighbours=7).fit(cases)
    curves = fit.neighbour_curves(before=2, after=3)
    assert curves.shape == (6, 7) and curves.index[2] == cases.last
    assert fit.neighbours["distance"].is_monotonic_increasing
    for number, date in fit.neighbours["date"].items():
        expected = cases.weekly.reindex(curves.index - (cases.last - date))
        assert np.allclose(curves[number], expected, equal_nan=True)


def test_a_rate_is_forecast_alike_in_any_unit():
    rate = replace(PLACES["1000"], is_count=False)
    small, large = (replace(rate, daily=rate.daily * size) for size in (1e-5, 1e3))
    fits = [cl.Analogues().fit(cases) for cases in (small, large)]
    assert np.allclose(paths(fits[0]) * 1e8, paths(fits[1]), rtol=1e-3)
    assert np.allclose(line(fits[0]), 1e-5 * wave(NOW + 4)[NOW:], rtol=0.25)


def test_daily_counts_keep_their_weekdays():
    pattern = np.array([1.5, 1.3, 1.2, 1.1, 1.0, 0.6, 0.3])
    counts = np.random.default_rng(0).poisson(500 * np.tile(pattern, 30))
    forecast = cl.Analogues().fit(made_up(counts)).forecast(10)
    assert np.allclose(forecast.point, 500 * np.resize(pattern, 10), rtol=0.1)
    assert np.array_equal(forecast.paths, forecast.paths.round())


def test_summers_zeros_are_real_and_winters_are_missing_reports():
    summer = cl.Analogues().fit_all(country(185, floor=0))["1000"]
    assert np.quantile(paths(summer), 0.75) == 0 and line(summer).max() < 0.5

    counts = PLACES["1000"].weekly.to_numpy(copy=True)
    counts[[58, 59, 111, 163, -1]] = 0
    fit = cl.Analogues().fit_all(PLACES | {"1000": weekly(counts)})["1000"]
    assert "missing reports" in fit.notes[0] and fit.doubts
    assert np.allclose(line(fit), wave(NOW + 4)[NOW:], rtol=0.25) and paths(fit).min() > 100


def test_places_may_start_and_end_on_different_days():
    places = PLACES | {
        "new": PLACES["3000"].tail(7),
        "stale": PLACES["3000"].between(None, "2017-02-04"),
        "nothing": weekly(np.zeros(NOW)),
    }
    fits = cl.Analogues().fit_all(places)
    assert list(fits) == list(places)
    assert all(fits[name].forecast(7).origin == cases.last for name, cases in places.items())
    assert line(fits["new"])[0] > places["new"].weekly.iloc[-1]  # as the crowd is rising
    assert line(fits["nothing"]).max() < 3


def test_its_own_doubts():
    assert FITS["1000"].forecast(28).doubts == ()
    record = wave(NOW + 4) * np.where(np.arange(NOW + 4) > 200, 4, 1)
    assert "any earlier wave" in " ".join(cl.Analogues().fit(weekly(record)).doubts)
    assert "too short to show" in " ".join(FITS["1000"].forecast(1400).doubts)


def test_backfill_restores_a_last_week_that_always_comes_a_fifth_short():
    final = pd.Series(1000.0, pd.date_range(FIRST, periods=30, freq="7D"))
    first = pd.DataFrame({"date": final.index, "as_of": final.index, "value": 800.0})
    second = first.assign(as_of=final.index + pd.Timedelta(weeks=1), value=1000.0)[:-1]
    cases = weekly([*final[:-1], 800], versions=pd.concat([first, second]))
    assert np.allclose(line(cl.Analogues().fit(cases)), 1000, rtol=0.02)
    assert line(cl.Analogues(backfill=False).fit(cases)).max() < 850


def test_with_older_seasons_it_pickles_is_remembered_and_can_be_wrapped():
    cases, past = PLACES["1000"], country(prefix="old ")
    method = cl.Analogues(past=past)
    again = pickle.loads(pickle.dumps(method))
    assert hash(method) == hash(replace(method)) and len(repr(method)) < 80
    assert fit_of(method, cases) is fit_of(again, cases)
    assert fit_of(method, cases) is not fit_of(cl.Analogues(past=PLACES), cases)
    expected = line(method.fit_all(PLACES)["1000"])
    for wrapped in (cl.Calibrated(method, origins=2), cl.Combined([method, again, cl.Naive()])):
        assert np.allclose(line(wrapped.fit_all(PLACES)["1000"]), expected)


@pytest.mark.parametrize("past", ["ilinet", 3, [PLACES["300"], "x"], PLACES["300"].weekly])
def test_past_must_be_cases(past):
    with pytest.raises(cl.CovidLabError, match="read_all"):
        cl.Analogues(past=past)
