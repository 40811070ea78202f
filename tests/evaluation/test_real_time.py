import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from benchmarks import realtime
from tests.support import shared


def test_a_revision_is_seen_only_from_the_week_that_it_was_made():
    rows = [
        ("01-02", "01-01", 5),
        ("01-02", "01-02", 6),
        ("01-03", "01-01", 9),
        ("01-03", "01-03", 7),
        ("01-09", "01-04", 8),  # a week whose counts stop short
    ]
    vintages = pd.DataFrame(rows, columns=["origin", "date", "value"])
    for column in ("origin", "date"):
        vintages[column] = pd.to_datetime("2021-" + vintages[column])
    found = [cases.daily.tolist() for cases in realtime.as_they_stood(vintages, "Malta")]
    assert found == [[5, 6], [9, 6, 7]]


@pytest.mark.slow
def test_the_hubs_own_scores_are_recovered():
    results = realtime.scored(shared("hub"), {}, n_jobs=1)
    hub, baseline = realtime.HUB, realtime.BASELINE
    ratios = [realtime.by_country(results, hub, baseline, week) for week in (1, 2)]
    assert np.median(ratios, axis=1) == pytest.approx([0.657, 0.709], abs=0.001)


def test_a_folder_without_the_files_is_refused(tmp_path):
    with pytest.raises(cl.CovidLabError, match="vintages.csv"):
        realtime.run(tmp_path)
