"""The computations behind what lesson 17 says of delays."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import covidlab as cl
from covidlab.epidemiology import deaths, intervals, nowcasts
from covidlab.epidemiology.ladder import shares_by_day
from covidlab.errors import CovidLabError
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons.lesson17 import (
    TOWN,
    climb_ladder,
    deaths_by_day,
    judge,
    outcomes_known,
)
from covidlab.exercises.marking import mark
from covidlab.methods.deaths_from_cases import DeathsFromCases
from covidlab.triangle import Triangle
from tests.support import shared

NAMES = ["US", "Brazil", "India", "Russia", "Italy", "Germany", "United Kingdom", "Canada"]
GERMANY = cl.load("Germany")
TRIANGLE = nowcasts.delay_artificially(GERMANY, 4, 3, longest=14)
PAIRS = {
    name: (cl.load(name).daily.to_numpy(), cl.load(name, "deaths").daily.to_numpy())
    for name in ("Germany", "Austria", "Italy")
}
TO_MARCH_31 = len(GERMANY.daily[:"2020-03-31"])


def miss_and_adjusted(name, mean, sd):
    """What the explorer shows: the mean absolute error, and the percentage on 31 March."""
    cases, died = PAIRS[name]
    due = deaths.delayed(cases, intervals.delay(mean, sd)[:70])
    miss = np.abs(due * died.sum() / due.sum() - died).mean()
    return miss, 100 * died[:TO_MARCH_31].sum() / due[:TO_MARCH_31].sum()


def climbed(triangle):
    return climb_ladder(triangle.counts.cumsum(axis=1).to_numpy())


def test_the_towns_sums():
    cases, shares = np.array([100, 200, 400]), np.array([0.2, 0.5, 0.3])
    assert deaths_by_day([*cases, 0, 0], shares, 0.1) == pytest.approx([2, 9, 21, 26, 12])
    assert outcomes_known(cases, shares) == pytest.approx(320)
    assert climb_ladder(TOWN) == pytest.approx([52, 98, 150, 200])


def test_the_students_functions_are_the_packages():
    cases, _ = PAIRS["Germany"]
    shares = intervals.delay(13, 12.7)
    assert np.allclose(deaths_by_day(cases, shares, 1), deaths.delayed(cases, shares))
    today = TRIANGLE.as_of("2020-03-25")
    assert np.allclose(climbed(today), cl.nowcast(today, window=100).point)


def test_wuhans_delay_starts_germanys_deaths_too_soon_and_a_narrow_one_does_not():
    cases, died = PAIRS["Germany"]

    def march_over_reported(sd):
        due = deaths.delayed(cases, intervals.delay(13, sd))
        return due[:TO_MARCH_31].sum() / due.sum() / (died[:TO_MARCH_31].sum() / died.sum())

    assert march_over_reported(12.7) > 1.5
    assert march_over_reported(6) == pytest.approx(1, abs=0.05)
    assert cases[TO_MARCH_31 - 10 : TO_MARCH_31].sum() > cases[:TO_MARCH_31].sum() / 2


def test_wuhans_delay_is_lopsided():
    due = np.cumsum(intervals.delay(13, 12.7))
    assert due[8] < 0.5 < due[9]
    assert 1 - due[30] == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("name", PAIRS)
def test_a_narrow_delay_raises_every_adjusted_ratio_and_a_log_normal_does_slightly(name):
    wide = miss_and_adjusted(name, 13, 12.7)[1]
    assert miss_and_adjusted(name, 13, 6)[1] > 1.2 * wide
    variance = np.log(1 + (12.7 / 13) ** 2)
    curve = stats.lognorm(np.sqrt(variance), scale=13 * np.exp(-variance / 2))
    cases, died = (counts[:TO_MARCH_31] for counts in PAIRS[name])
    known = deaths.delayed(cases, np.diff(curve.cdf(np.arange(100) - 0.5))).sum()
    assert wide < 100 * died.sum() / known < 1.12 * wide


def test_the_spread_alone_can_explain_germanys_gap():
    assert miss_and_adjusted("Germany", 13, 12.7) == pytest.approx((23.3, 2.73), rel=0.002)
    assert miss_and_adjusted("Germany", 13, 6) == pytest.approx((19.8, 4.42), rel=0.003)
    adjusted = [miss_and_adjusted("Germany", 13, sd)[1] for sd in range(1, 16)]
    assert (np.diff(adjusted) < 0).all()


def test_but_so_close_a_match_is_luck():
    misses, adjusted = np.transpose([miss_and_adjusted("Germany", 13, sd) for sd in range(1, 9)])
    assert misses.max() < 1.06 * misses.min()
    assert adjusted.min() < 4 and adjusted.max() > 6
    miss, austria = miss_and_adjusted("Austria", 13, 6)
    assert miss < miss_and_adjusted("Austria", 13, 12.7)[0]
    assert round(austria) == 5


@pytest.mark.parametrize("name, days", [("Italy", 4), ("Germany", 13)])
def test_the_mean_that_fits_best_when_the_spread_moves_too(name, days):
    grid = itertools.product(range(2, 21), range(1, 16))
    mean, _ = min(grid, key=lambda delay: miss_and_adjusted(name, *delay)[0])
    assert mean == days


def test_italys_own_delay_gives_its_july_ratio():
    cases, died = PAIRS["Italy"]
    assert round(miss_and_adjusted("Italy", 4, 4)[1]) == round(100 * died.sum() / cases.sum()) == 14


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize("sd", [6, 12.7])
def test_nearly_every_outcome_is_in_by_july(name, sd):
    cases, _ = PAIRS[name]
    assert deaths.delayed(cases, intervals.delay(13, sd)).sum() > 0.93 * cases.sum()


def ratio(name, day):
    died = cl.load(name, "deaths").between(None, day)
    return DeathsFromCases(cl.load(name)).fit(died).params["ratio"]


def test_the_fatality_ratio_mostly_halved_from_april_to_july():
    assert sum(ratio(name, "2020-07-25") < ratio(name, "2020-04-18") / 2 for name in NAMES) == 7


@pytest.mark.slow
def test_from_august_the_cases_win_and_by_more_each_week(archive):
    origins = pd.date_range("2020-08-01", "2021-06-27", freq="28D")
    results = []
    for name in NAMES:
        rivals = {
            "cases": DeathsFromCases(cl.load(name, source="archive")),
            "deaths": cl.Ensemble(),
        }
        died = cl.load(name, "deaths", "archive")
        results.append(cl.backtest(rivals, died, origins, horizon=28, on="weekly"))
    errors = cl.league(pd.concat(results), ["method", "ahead"]).sMAPE
    lead = (errors["deaths"] - errors["cases"]).to_numpy()
    assert lead[0] > 0
    assert (np.diff(lead) > 0).all()


def test_the_last_dot_always_drops_and_its_nowcast_is_the_least_sure():
    errors = []
    for today in pd.date_range("2020-03-12", "2020-05-15"):
        seen = TRIANGLE.as_of(today)
        assert seen.reported.iloc[-1] < 0.4 * seen.reported.tail(21).max()
        errors.append(np.abs(climbed(seen)[-7:] / GERMANY.daily[:today].tail(7).to_numpy() - 1))
    assert np.mean(errors, axis=0).argmax() == 6
    assert 25 < 1 / intervals.delay(4, 3)[0] < 35


@pytest.mark.parametrize("seed", range(4))
def test_the_week_to_25_march_is_recovered_whatever_the_simulated_delays(seed):
    seen = nowcasts.delay_artificially(GERMANY, 4, 3, 14, seed).as_of("2020-03-25")
    real = GERMANY.daily["2020-03-19":"2020-03-25"].sum()
    assert real > 2 * GERMANY.daily["2020-03-12":"2020-03-18"].sum()
    assert seen.reported.tail(7).sum() < real / 2
    assert climbed(seen)[-7:].sum() == pytest.approx(real, rel=0.06)


@pytest.mark.parametrize("name", ["Germany", "Italy"])
def test_a_faster_laboratory_makes_the_nowcast_too_high_and_a_slower_one_too_low(name):
    cases = cl.load(name)
    slow = nowcasts.delay_artificially(cases, 8, 5, 14).counts
    fast = nowcasts.delay_artificially(cases, 4, 3, 14).counts

    def over_truth(before, after, window=60):
        changed = Triangle(pd.concat([before[:"2020-04-05"], after["2020-04-06":"2020-04-15"]]))
        week = cl.nowcast(changed, window).point.tail(7).sum()
        return week / cases.daily["2020-04-09":"2020-04-15"].sum()

    assert over_truth(slow, fast) > (2 if name == "Germany" else 1.5)
    assert over_truth(slow, fast) > over_truth(slow, fast, window=5)
    assert over_truth(fast, fast) == pytest.approx(1, abs=0.05)
    assert over_truth(fast, slow) < 0.7


def test_a_ladder_that_climbs_row_by_row_is_accepted():
    def by_rows(so_far):
        pairs = zip(so_far.T, so_far.T[1:])
        steps = [np.nansum(after) / before[~np.isnan(after)].sum() for before, after in pairs]
        known = [row[~np.isnan(row)] for row in so_far]
        return [row[-1] * np.prod(steps[len(row) - 1 :]) for row in known]

    assert mark(BY_NAME["climb_ladder"], by_rows, seed=0).passed


@pytest.mark.parametrize(
    "answer, passes",
    [
        (lambda triangle: cl.nowcast(triangle, window=7).point.tail(7).sum(), True),
        (lambda triangle: climbed(triangle)[-7:].sum(), False),
        (lambda triangle: 2 * triangle.reported.tail(7).sum(), False),
        (lambda triangle: triangle.reported.iloc[-14:-7].sum(), False),
    ],
)
def test_the_task_needs_a_ladder_that_forgets(answer, passes):
    assert judge(answer).is_enough == passes


@pytest.mark.parametrize("answer", [cl.nowcast, lambda triangle: cl.nowcast(triangle).point])
def test_a_whole_nowcast_is_told_to_add_up_its_last_week(answer):
    with pytest.raises(CovidLabError, match="Return one number"):
        judge(answer)


def test_the_package_leaves_the_students_ladder_only_where_the_weekdays_differ():
    triangle = cl.read_triangle(shared("references/germany-admissions-triangle.csv"))
    plain, by_weekday = [], []
    for sunday in pd.date_range("2021-08-01", periods=39, freq="7D"):
        counts = triangle.as_of(sunday).counts.to_numpy()
        truth = triangle.reported[sunday]
        plain.append(nowcasts.chain_ladder(counts, nowcasts.share_known(counts, 60))[-1] / truth)
        by_weekday.append(nowcasts.chain_ladder(counts, shares_by_day(counts, 60))[-1] / truth)
    assert np.mean([plain, by_weekday], axis=1).round(2).tolist() == [0.59, 0.98]


def test_ontarios_delays_shortened_and_the_ladder_lagged():
    triangle = cl.read_triangle(shared("references/ontario-episode-by-report.csv"))
    by_delay = triangle.counts.resample("MS").sum()
    mean_delay = by_delay @ by_delay.columns.to_numpy() / by_delay.sum(axis=1)
    assert mean_delay["2020-03-01":"2020-04-01"].round().tolist() == [10, 5]

    def over_truth(day, window):
        week = cl.nowcast(triangle.as_of(day), window).point.tail(7).sum()
        return week / triangle.reported[:day].tail(7).sum()

    assert round(over_truth("2020-04-15", 60)) == 3
    assert over_truth("2020-04-30", 14) < over_truth("2020-04-30", 60)
