"""The weekly file, as the hubverse's own reader takes it from a small hub."""

import json

import pandas as pd
import pytest
from hubdata import connect_hub

import covidlab as cl
from covidlab.app.briefing import exports
from covidlab.app.briefing.answer import work_out
from covidlab.app.briefing.request import Request
from covidlab.app.briefing.work import finish
from covidlab.evaluation.scores import HUB_LEVELS

SATURDAYS = [str(day.date()) for day in pd.date_range("2020-06-06", periods=6, freq="7D")]
TASKS = {
    "reference_date": SATURDAYS,
    "target": ["wk inc case", "wk inc death"],
    "horizon": [0, 1, 2, 3],
    "location": ["IT", "DE"],
    "target_end_date": SATURDAYS,
}


def make_hub(folder):
    quantile = {
        "output_type_id": {"required": list(HUB_LEVELS)},
        "is_required": True,
        "value": {"type": "integer", "minimum": 0},
    }
    ids = {name: {"required": None, "optional": values} for name, values in TASKS.items()}
    task = {"task_ids": ids, "output_type": {"quantile": quantile}}
    files = {
        "admin": {"name": "A small hub", "file_format": ["csv"]},
        "tasks": {"rounds": [{"round_id": "reference_date", "model_tasks": [task]}]},
        "model-metadata-schema": {},
    }
    (folder / "hub-config").mkdir()
    for name, content in files.items():
        (folder / "hub-config" / f"{name}.json").write_text(json.dumps(content))


@pytest.mark.parametrize("origin, horizons", [("2020-06-06", [1, 2]), ("2020-06-02", [0, 1, 2])])
def test_a_hub_takes_the_file(tmp_path, origin, horizons):
    italy = cl.load("Italy")
    answer = finish(work_out(Request(italy, pd.Timestamp(origin), "holt-winters")))
    name, content = exports.hub_file(answer, "IT")
    assert name == "2020-06-06-covidlab-holt_winters.csv"
    make_hub(tmp_path)
    folder = tmp_path / "model-output" / "covidlab-holt_winters"
    folder.mkdir(parents=True)
    (folder / name).write_bytes(content)

    table = connect_hub(tmp_path).to_table().to_pandas()
    assert len(table) == 23 * len(horizons)
    assert table.notna().all(axis=None)
    assert table["horizon"].unique().tolist() == horizons
    for column, allowed in TASKS.items():
        assert set(table[column].astype(str)) <= set(map(str, allowed)), column
    weeks = pd.to_datetime(table["target_end_date"]) - pd.to_datetime(table["reference_date"])
    assert (weeks.dt.days == 7 * table["horizon"]).all()
    assert table.groupby("horizon")["value"].is_monotonic_increasing.all()

    days_begun = 3 if 0 in horizons else 0
    futures = answer.fits["holt-winters"].forecast(7 * len(horizons) - days_begun).paths
    weeks = futures.resample("W-SAT").sum()
    if days_begun:
        weeks.iloc[0] += italy.daily["2020-05-31":origin].sum()
    medians = table[table["output_type_id"] == 0.5]
    assert medians["value"].tolist() == weeks.median(axis=1).round().tolist()
