"""Lesson 14, scores and backtests."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation import scores
from covidlab.exercises.lessons.lesson14 import (
    beat_the_baseline,
    judge,
    pinball,
    range_points,
    rolling_forecasts,
)
from covidlab.folders import NOTEBOOKS

NAMES = ["US", "Brazil", "India", "Italy", "Germany", "Spain", "Iran", "Japan", "Mexico", "Poland"]
US = cl.load("US").between("2020-03-01")


def weeks_of(name, start="2020-03-10"):
    return cl.load(name).between(start).weekly.to_numpy()


def mixed(weeks, share):
    """Forecasts this share of the way from "no change" to "same growth", and the truths."""

    def rule(seen):
        return seen[-1] * (1 - share + share * seen[-1] / seen[-2])

    return np.array(rolling_forecasts(rule, weeks, 2))


def test_hiding_the_last_days_is_harder_in_a_calm_month_too_but_less_so():
    def over_shuffled(last):
        counts = US.daily[:last].to_numpy()
        days = np.arange(len(counts))

        def miss(hidden):
            known = np.setdiff1d(days, hidden)
            return scores.mae(np.interp(hidden, known, counts[known]), counts[hidden])

        rng = np.random.default_rng(0)
        return miss(days[-30:]) / np.mean([miss(rng.permutation(days)[:30]) for _ in range(50)])

    assert 1 < over_shuffled("2020-06-10") < over_shuffled("2020-07-20") / 2


def test_the_verdict_depends_on_the_week_and_the_place():
    flat, growing = (np.abs(np.subtract(*mixed(weeks_of("US"), share))) for share in (0, 1))
    assert growing[16 - 3] == pytest.approx(flat[16 - 3] / 4, rel=0.05)
    assert growing[5 - 3] > 10 * flat[5 - 3]
    assert growing.mean() > flat.mean()
    assert growing[3:].mean() < flat[3:].mean()
    india = weeks_of("India")
    assert (np.diff(india) > 0).all()
    assert scores.mae(*mixed(india, 1)) < scores.mae(*mixed(india, 0)) / 2


@pytest.mark.parametrize("start", ["2020-03-10", "2020-03-31", "2020-04-28"])
def test_the_average_beats_both_rules_and_tuning_adds_little(start):
    countries = [weeks_of(name, start) for name in NAMES]
    shares = np.linspace(0, 1, 11)
    pooled = [
        np.mean([scores.smape(*mixed(each, share)) for each in countries]) for share in shares
    ]
    assert pooled[5] < min(pooled[0], pooled[-1])
    assert pooled[5] < 1.05 * min(pooled)


@pytest.mark.parametrize("name", ["Germany", "India", "Spain"])
def test_where_the_average_is_second_it_is_near_the_winner(name):
    flat, average, growing = (scores.mae(*mixed(weeks_of(name), share)) for share in (0, 0.5, 1))
    best, worst = sorted([flat, growing])
    assert best < average < best + (worst - best) / 3


def test_the_cheapest_range_on_the_sliders_leaves_a_tenth_out_at_each_end():
    outcomes = np.concatenate([100 * w[-10:] / w[-11:-1] for w in map(weeks_of, NAMES)])

    def points(low, high):
        return np.mean([range_points(low, high, outcome) for outcome in outcomes])

    low = min(range(101), key=lambda low: points(low, 250))
    high = min(range(100, 251), key=lambda high: points(low, high))
    assert abs(np.sum(outcomes < low) - 10) <= 1
    assert abs(np.sum(outcomes > high) - 10) <= 1
    assert outcomes.max() < 280  # the top of the picture


@pytest.mark.parametrize("truth", [40, 80, 100, 130])
def test_two_pinball_losses_are_a_tenth_of_the_games_points(truth):
    ends = pinball(80, 0.1, truth) + pinball(120, 0.9, truth)
    assert ends == pytest.approx(range_points(80, 120, truth) / 10)


@pytest.mark.parametrize("truth", [3, 55, 140])
def test_wis_is_a_weighted_sum_of_interval_scores(truth):
    quantiles = 100 * np.array(scores.HUB_LEVELS) ** 2
    total = abs(quantiles[11] - truth) / 2
    for level, low, high in zip(scores.HUB_LEVELS[:11], quantiles, quantiles[::-1]):
        promise = 1 - 2 * level
        outside = max(low - truth, truth - high, 0)
        total += (1 - promise) / 2 * (high - low + 2 / (1 - promise) * outside)
    assert total / 11.5 == pytest.approx(scores.wis(quantiles, truth))


def test_the_band_is_narrowest_just_before_the_surge():
    origins = pd.date_range("2020-05-09", "2020-07-11", freq="7D")
    rows = cl.backtest(cl.HoltWinters(log=True, damping=0.9), US, origins, 14, on="weekly")
    rows = rows[rows["ahead"] == 2].set_index("date")
    narrowest = (rows["high95"] - rows["low95"]).idxmin()
    assert narrowest == (rows["truth"] / rows["high95"]).idxmax() == pd.Timestamp("2020-06-27")


@pytest.mark.slow
def test_the_table_of_lis_contest_is_what_the_whole_backtest_gives():
    cells = json.loads((NOTEBOOKS / "14-which-forecast.ipynb").read_text("utf-8"))["cells"]
    (text,) = ["".join(cell["source"]) for cell in cells if cell["id"] == "text-26"]
    printed = {name: row.split("|") for name, row in re.findall(r"\| (\w+) \| (\d.*) \|", text)}
    assert list(printed) == NAMES[:5]
    models = [
        cl.ARIMA(seasonal=False),
        cl.BayesianSIR(fast=True),
        cl.Growth("generalized-richards", fast=True),
        cl.Growth("gompertz", fast=True),
    ]
    origins = pd.date_range("2020-03-28", "2020-07-18", freq="28D")
    for name, row in printed.items():
        results = cl.backtest(models, cl.load(name).between("2020-03-01"), origins, horizon=3)
        found = cl.league(results)["sMAPE"].to_numpy()
        assert found == pytest.approx(np.array(row, float), abs=0.06)
        assert found[0] < found.min() + 0.05
        assert found.argmax() == 1


def test_a_bed_that_costs_nine_times_as_much_points_to_the_ninth_decile():
    """Planning by the ensemble's 90% quantile costs less than by its middle or its top."""
    costs = pd.Series(0.0, [0.1, 0.5, 0.9, 0.999])
    for region in ("US", "Italy", "Germany", "Brazil", "India", "Iran"):
        cases = cl.load(region)
        for origin in pd.date_range("2020-05-02", "2020-07-18", freq="7D"):
            totals = cl.Ensemble().fit(cases.between(None, origin)).forecast(7).paths.sum()
            needed = cases.daily[origin:].iloc[1:8].sum()
            short = (needed - totals.quantile(costs.index)) / needed
            costs += np.where(short > 0, 9 * short, -short)
    assert costs.idxmin() == 0.9


def test_a_sound_rule_loses_on_the_sample_and_is_told_both_scores():
    passed, sentence = judge(beat_the_baseline)
    on_sample, on_all = map(float, re.findall(r"\d\.\d{3}", sentence))
    assert passed
    assert (on_sample, on_all) == pytest.approx((1.03, 0.92), abs=0.01)
