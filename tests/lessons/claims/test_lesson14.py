"""Lesson 14, scores and backtests."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab.evaluation import scores

US = cl.load("US").between("2020-03-01")


def test_the_verdict_depends_on_the_origin():
    method = cl.HoltWinters(0.4, 0.1, 0.3, log=True, damping=0.9)
    origins = pd.date_range("2020-03-25", "2020-07-13", freq="6D")
    misses = cl.league(cl.backtest(method, US, origins), "origin")["MAE"]
    may = misses["2020-05-02":"2020-05-31"].median()
    assert 1000 < may < 3000
    assert min(misses["2020-03"].min(), misses["2020-06-13":"2020-06-21"].min()) > 3 * may


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_true_spread_scores_best(seed):
    rng = np.random.default_rng(seed)
    outcomes = rng.normal(1000, 100, 3000)
    bell = np.quantile(rng.normal(size=100_000), scores.HUB_LEVELS)
    widths = range(0, 301, 10)
    fines = [scores.wis(np.tile(1000 + width * bell, (3000, 1)), outcomes) for width in widths]
    assert widths[np.argmin(fines)] == 100


def test_the_calibrated_band_widens_only_after_the_surge():
    method = cl.Recurrence(q=6, window=28)
    origins = pd.date_range("2020-05-16", "2020-07-13", freq="7D")
    rows = cl.backtest([method, cl.Calibrated(method)], US, origins, 7, on="weekly")
    rows = rows.assign(width=(rows["high95"] - rows["low95"]) / rows["point"])
    own, mended = (part.set_index("origin") for _, part in rows.groupby("method", sort=False))
    assert (mended["width"] > own["width"]).all()
    assert mended.loc["2020-06-20", "truth"] > mended.loc["2020-06-20", "high95"]
    assert mended.loc["2020-06-20", "width"] < 1.2 * mended.loc["2020-06-06", "width"]
    assert mended["width"].idxmax().month == 7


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
