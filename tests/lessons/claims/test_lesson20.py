"""The computations behind what lesson 20 says of seasons and analogues, and its last part."""

import functools
import http.server
import itertools
import shlex
import threading
from dataclasses import replace
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab import browser
from covidlab.exercises import BY_NAME, TASKS
from covidlab.exercises.lessons import lesson20
from covidlab.exercises.lessons.lesson20 import (
    LATER,
    NOW,
    PAST,
    borrowed_futures,
    cases_from_scale,
    change_of_crowd,
    miss_by_copying,
    week_distances,
)
from covidlab.exercises.marking import mark
from covidlab.exercises.tasks import judged
from covidlab.folders import NOTEBOOKS
from covidlab.launcher import cli
from covidlab.sources import us_flu
from tests.lesson_runner import run
from tests.support import shared

CELLS = {cell.id: cell for cell in nbformat.read(NOTEBOOKS / "20-next-winter.ipynb", 4).cells}
WINTERS = range(2005, 2009)


@pytest.fixture(scope="module")
def lesson():
    """What the lesson's own cells define."""
    names = {}
    for cell in ("setup", "scale", "library", "backtest", "early-trial"):
        run(CELLS[cell], names)
    names["total"] = names["flu"].sum(axis=1)
    names["wave_forecasts"] = functools.cache(names["wave_forecasts"])
    return SimpleNamespace(**names)


def test_the_worked_numbers():
    assert miss_by_copying(np.array([10, 30, 20, 60]), 2) == 20
    assert cases_from_scale(np.array([2 / 3, 0.75]), np.array([80, 255])) == pytest.approx([15, 80])
    assert week_distances(PAST, NOW) == pytest.approx([0.4, 0.1, 0.5, 0.2])
    assert borrowed_futures(PAST, LATER, NOW, 2) == pytest.approx([1.1, 0.9])


def test_the_futures_may_come_in_any_order_and_from_a_loop():
    def looped(past, later, now, k):
        rows = sorted(zip(past, later), key=lambda row: sum((row[0] - now) ** 2))
        return [now[0] + end - start[0] for start, end in reversed(rows[:k])]

    assert mark(BY_NAME["borrowed_futures"], looped, seed=0).passed


def test_last_year_loses_in_every_region_and_for_both_height_and_timing(lesson):
    for counts in lesson.flu.to_numpy().T:
        assert miss_by_copying(counts, 52) > miss_by_copying(counts[50:], 2)

    def miss(right_height, right_time):
        waves = [lesson.total[f"{year}-01-01" :].to_numpy()[:26] for year in range(2001, 2009)]
        misses = []
        for old, new in itertools.pairwise(waves):
            scaled = old * new.sum() / old.sum() if right_height else old
            shifts = range(-8, 9) if right_time else [0]
            misses.append(min(np.abs(np.roll(scaled, by) - new).mean() for by in shifts))
        return np.mean(misses)

    assert max(miss(True, False), miss(False, True)) < miss(False, False)
    assert miss(True, True) < 0.7 * min(miss(True, False), miss(False, True))
    assert miss(True, True) < 0.5 * miss(False, False)


def test_the_german_peaks_are_from_mid_february_to_early_april(lesson):
    for year in range(2001, 2009):
        assert "02-15" <= f"{lesson.total[str(year)].idxmax():%m-%d}" <= "04-02"


def test_the_us_peaked_at_the_start_of_december_2022():
    rows = pd.read_csv(shared("seasons/upstream") / us_flu.COUNTS, index_col="date")
    us = rows.loc[rows["location"] == "US", "value"].sort_index()
    assert us["2022-08":"2023-08"].idxmax() == "2022-12-03"


def test_many_neighbours_are_unlike_the_week_and_few_are_not_tied(lesson):
    z, _ = lesson.to_scale(lesson.flu[:"2008-01-27"].to_numpy())
    past, _, nows = lesson.library([z[1:], np.diff(z, axis=0)], 2)
    now = nows[list(lesson.flu).index("Stuttgart")]
    distances = week_distances(past, now)
    order = np.argsort(distances)
    assert np.diff(distances[order[:21]])[[0, 1, 2, 3, 4, 19]].min() > 1e-9
    assert now[1] > 0.1 and past[order[:20], 1].min() > 0
    assert (past[order[:400], 1] <= 0).sum() > 80


def test_the_backtest_is_the_students_method_and_sees_no_later_week(lesson):
    week = lesson.flu.index.get_loc("2008-01-27")
    z, busy = lesson.to_scale(lesson.flu.to_numpy()[: week + 1])
    crowd = np.column_stack([change_of_crowd(z)] * 11)
    past, later, nows = lesson.library([z[1:], np.diff(z, axis=0), 3 * crowd], 2)
    theirs = cases_from_scale(borrowed_futures(past, later, nows[5], 20), busy[5])
    assert lesson.futures_at(week, 20, crowd=3)[5] == pytest.approx(theirs)


def test_the_best_k_is_in_a_wide_valley_in_every_winter(lesson):
    def points(k, chosen):
        return lesson.scores(lesson.plain[chosen, :, :k], lesson.origins[chosen])["points"]

    every = lesson.origins > 0
    assert max(points(k, every) for k in (20, 100, 200)) < 1.1 * points(50, every)
    for winter in WINTERS:
        own = lesson.winter_of[lesson.origins] == winter
        assert points(50, own) < min(points(1, own), points(5, own), points(1000, own))


@pytest.mark.slow
def test_the_crowd_and_the_calendar_help_with_other_weights_and_other_k(lesson):
    def points(**weights):
        futures = np.array([lesson.futures_at(week, 100, **weights) for week in lesson.origins])
        return np.array([lesson.scores(futures[..., :k])["points"] for k in (20, 50, 100)])

    alone = np.array([lesson.scores(lesson.plain[..., :k])["points"] for k in (20, 50, 100)])
    for crowd, calendar in [(2, 0.05), (5, 0.2)]:
        with_crowd = points(crowd=crowd)
        assert (with_crowd < alone).all()
        assert (points(crowd=crowd, calendar=calendar) < with_crowd).all()


@pytest.mark.parametrize("winter", WINTERS)
def test_an_early_wave_spoils_the_fall_only_with_the_calendar(lesson, winter):
    def ratios(calendar, early):
        return lesson.times_what_came(*lesson.wave_forecasts(winter, calendar, early))

    assert ratios(0, 10) == ratios(0, 0)
    (rise, fall), (early_rise, early_fall) = ratios(0.1, 0), ratios(0.1, 10)
    assert 0.9 < fall < 1.2 and 1.8 < early_fall < 2.3
    assert abs(early_rise - rise) < 0.2
    assert min(ratios(0.1, 8)[1], ratios(0.3, 12)[1], ratios(0.05, 12)[1]) > 1.5
    rises = [ratios(0, 0)[0], rise, early_rise]
    assert max(rises) < 0.9
    assert winter not in (2005, 2007) or 0.4 < min(rises) < max(rises) < 0.6


def test_it_does_so_in_every_region_and_loses_more_than_it_gains(lesson):
    def misses(calendar, early):
        waves = [lesson.wave_forecasts(winter, calendar, early) for winter in WINTERS]
        return np.mean([np.abs(forecasts - came) for forecasts, came in waves], axis=0)

    none, usual, early = misses(0, 0), misses(0.1, 0), misses(0.1, 10)
    assert (early[7:].mean(axis=0) > 1.3 * none[7:].mean(axis=0)).all()
    assert early.mean() - none.mean() > 3 * (none.mean() - usual.mean()) > 0


@pytest.mark.parametrize("winter", WINTERS)
def test_many_of_an_early_falls_neighbours_go_on_to_rise(lesson, winter):
    week = lesson.flu.index.get_loc(lesson.total[str(winter)].idxmax()) + 2
    z, busy = lesson.to_scale(lesson.flu.to_numpy()[: week + 1])
    now = cases_from_scale(z[-1], busy)[:, None]
    usual, early = [(lesson.futures_at(week, 50, 3, 0.1, by) > now).mean() for by in (0, 10)]
    assert early > max(1 / 3, 1.5 * usual)


@pytest.mark.slow
@pytest.mark.parametrize("winter", WINTERS)
def test_an_early_wave_misleads_the_package_less(lesson, winter):
    def forecast_of_the_fall(early):
        """Some of the summer before is cut out, so that the wave comes sooner."""
        peak = lesson.total[str(winter)].idxmax()
        summer = pd.date_range(f"{winter - 1}-07-01", periods=7 * early)
        total = 0
        for origin in peak + pd.to_timedelta([0, 14, 28], "D"):
            seen = {}
            for name, cases in lesson.regions.items():
                daily = cases.daily[:origin].drop(summer)
                seen[name] = replace(cases, daily=daily.set_axis(cases.daily.index[: len(daily)]))
            fits = cl.Analogues().fit_all(seen).values()
            total += sum(fit.forecast(14).weekly().point.iloc[1] for fit in fits)
        return total

    assert 1 < forecast_of_the_fall(10) / forecast_of_the_fall(0) < 1.4


def test_some_of_the_packages_neighbours_were_at_their_peak_and_some_far_from_it(lesson):
    seen = {name: cases.between(None, "2008-01-27") for name, cases in lesson.regions.items()}
    curves = cl.Analogues().fit_all(seen)["Stuttgart"].neighbour_curves(0, 4)
    to_go = curves.max() / curves.iloc[0]
    assert (to_go < 1.1).mean() > 0.1 and (to_go > 2).mean() > 0.1


def as_taught(lesson, weight, k):
    def three_weeks_on(counts):
        z, busy = lesson.to_scale(counts)
        crowd = np.column_stack([change_of_crowd(z)] * 11)
        past, later, nows = lesson.library([z[1:], z[1:] - z[:-1], weight * crowd], 3)
        levels = np.array([borrowed_futures(past, later, now, k) for now in nows])
        lows, highs = np.quantile(cases_from_scale(levels, busy[:, None]), [0.1, 0.9], axis=1)
        return lows, highs

    return judged(TASKS["three_weeks_on"], three_weeks_on)


@pytest.mark.parametrize("weight, k", [(3, 50), (2, 100), (5, 30)])
def test_the_task_is_passed_by_what_was_taught(lesson, weight, k):
    assert as_taught(lesson, weight, k).passed


@pytest.mark.parametrize("weight, k", [(0, 50), (3, 5)])
def test_but_not_without_the_crowd_or_with_few_neighbours(lesson, weight, k):
    assert "You need" in as_taught(lesson, weight, k).message


def test_nor_by_the_best_fixed_multiples_of_the_last_count(lesson):
    last = lesson.flu.to_numpy()[lesson.origins]
    came = lesson.flu.to_numpy()[lesson.origins + 3]
    # The points are a part for each end, so each end can be chosen by itself.
    shares, extras = np.arange(0, 4, 0.05), range(-5, 60)
    ends = np.array([share * last + extra for share in shares for extra in extras])
    low = (10 * np.maximum(ends - came, 0) - ends).mean(axis=(1, 2)).min()
    high = (10 * np.maximum(came - ends, 0) + ends).mean(axis=(1, 2)).min()
    assert low + high > lesson20.MOST_POINTS


def last_part():
    """What each of its cells prints, and what they define."""
    names = {}
    printed = {cell: run(CELLS[cell], names)[1] for cell in ("setup", "download", "state", "entry")}
    return printed, SimpleNamespace(**names)


def test_without_the_download_the_last_part_says_so(monkeypatch):
    printed, _ = last_part()
    assert "covidlab fetch --flu" in printed["download"]
    assert "without the download" in printed["state"] and "without the" in printed["entry"]
    monkeypatch.setattr(us_flu, "HOW_TO_GET", browser.NO_DOWNLOADS)
    assert "inside a browser" in last_part()[0]["download"]


@pytest.fixture
def fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(us_flu, "today", lambda: pd.Timestamp("2025-01-15"))
    folder = shared("seasons/upstream")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}"
            assert cli.main(["fetch", "--flu", "--mirror", address]) == 0
        finally:
            server.shutdown()


@pytest.mark.slow
def test_with_it_the_last_part_forecasts_a_state_and_makes_the_hubs_file(
    fetched, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    printed, made = last_part()
    assert "ends on 11 Jan 2025 (4 days ago)" in printed["download"]
    assert "picture" in printed["state"] and "2025-02-08" in printed["state"]
    assert "due on 15 Jan 2025" in printed["entry"]
    assert [path.name for path in tmp_path.iterdir()] == ["data"]

    theirs = pd.read_csv(shared("seasons/upstream/2025-01-18-FluSight-ensemble.csv"))
    assert len(made.entry.table) == (theirs["target"] == "wk inc flu hosp").sum() == 53 * 4 * 23
    in_the_file = made.entry.forecasts["48"].weekly().point
    assert in_the_file.to_numpy() == pytest.approx(made.outlook.weekly().point.to_numpy(), rel=0.02)

    (command,) = [line for line in CELLS["enter-text"].source.splitlines() if "py hub" in line]
    assert cli.main(shlex.split(command)[2:]) == 0
    assert (tmp_path / "out" / "2025-01-18-MyTeam-first.csv").read_text() == made.entry.text
