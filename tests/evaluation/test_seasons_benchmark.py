"""The seasonal benchmark's own arithmetic."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from benchmarks import seasons
from tests.support import shared


@pytest.mark.slow
def test_the_hubs_own_models_get_the_scores_worked_out_separately():
    rows = seasons.hubs_rows(shared("seasons"), "flu")
    found = []
    for _, season in rows.groupby(rows["origin"] > "2024-09-01"):
        for model in (seasons.BASELINE, "UMass-flusion"):
            found.append(seasons.ratio(seasons.against(season, model, seasons.HUB), "wis", "rival"))
    assert [figure for figure, _, _ in found] == pytest.approx([1.35, 0.82, 1.45, 0.99], abs=0.005)


def test_independent_rounds_get_the_textbook_interval():
    scores = np.random.default_rng(0).normal(10, 1, 300)
    rounds = pd.DataFrame({"origin": range(300), "wis": scores, "rival": 1})
    mean, low, high = seasons.ratio(rounds, "wis", "rival")
    assert mean == pytest.approx(scores.mean())
    assert high - low == pytest.approx(2 * 1.96 / np.sqrt(300), rel=0.15)


def test_a_wrong_folder_gets_a_sentence(tmp_path):
    with pytest.raises(cl.CovidLabError, match="Give the folder"):
        seasons.run(tmp_path)
