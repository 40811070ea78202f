"""Submissions, held against two real hubs' rules by code that shares nothing with the writer."""

import copy
import csv
import datetime
import inspect
import io
import json
import shutil
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hubdata import connect_hub

import covidlab as cl
from covidlab.evaluation.hub import hub_entry, hub_targets
from covidlab.evaluation.hubverse import hub_submission
from covidlab.launcher import cli, hub_flags
from covidlab.sources import us_flu
from tests.support import shared

FLU = "wk inc flu hosp"
VISITS = "wk inc flu prop ed visits"
RISING = [20, 22, 21, 25, 30, 28, 35, 41, 50, 48, 60, 75]


def upstream(name):
    return shared("seasons/upstream") / name


@pytest.fixture
def flusight():
    return json.loads(upstream("flusight-tasks.json").read_text())


@pytest.fixture(autouse=True)
def deadline_day(monkeypatch):
    monkeypatch.setattr(us_flu, "today", lambda: pd.Timestamp("2025-01-15"))


def listed_in(rule):
    return [str(value) for value in (rule.get("required") or []) + (rule.get("optional") or [])]


def task_for(config, target):
    tasks = config["rounds"][0]["model_tasks"]
    return next(task for task in tasks if target in listed_in(task["task_ids"]["target"]))


def faults(name, text, config):
    """What a hub's validation would say, from the JSON and the file's text alone."""
    found = set()
    groups = {}
    for row in csv.DictReader(io.StringIO(text)):
        task = task_for(config, row["target"])
        ids, rule = task["task_ids"], task["output_type"][row["output_type"]]
        if set(row) != {*ids, "output_type", "output_type_id", "value"}:
            found.add("columns")
        found |= {column for column in ids if row[column] not in listed_in(ids[column])}
        if not name.startswith(row["reference_date"] + "-") or name.count("-") != 4:
            found.add("name")
        reference = datetime.date.fromisoformat(row["reference_date"])
        if str(reference + datetime.timedelta(weeks=int(row["horizon"]))) != row["target_end_date"]:
            found.add("week")
        value, bounds = float(row["value"]), rule["value"]
        if not bounds["minimum"] <= value <= bounds.get("maximum", 1e9):
            found.add("bounds")
        if bounds["type"] == "integer" and not row["value"].isdigit():
            found.add("type")
        key = (row["target"], row["location"], row["horizon"])
        groups.setdefault(key, []).append((row["output_type_id"], value))
    for (target, _, _), pairs in groups.items():
        levels, values = zip(*sorted(pairs, key=lambda pair: float(pair[0])))
        rule = task_for(config, target)["output_type"]["quantile"]
        if list(levels) != listed_in(rule["output_type_id"]):
            found.add("levels")
        if list(values) != sorted(values):
            found.add("order")
    return found if groups else {"empty"}


def real_rows():
    rows = pd.read_csv(upstream("2025-01-18-FluSight-ensemble.csv"), dtype=str)
    return rows[rows["target"] == FLU]


def state(code, weeks=RISING, end="2025-01-11", **others):
    days = np.repeat(np.array(weeks, float) / 7, 7)
    daily = pd.Series(days, pd.date_range(end=end, periods=len(days)))
    return cl.Cases(daily, f"State {code}", step=7, code=code, **others)


def by_name(*places):
    return {cases.name: cases for cases in places}


def entry_for(config, *places, target=FLU, **settings):
    entry = hub_entry(by_name(*places), config, target, **{"method": "naive", **settings})
    assert not faults(entry.name, entry.text, config)
    return entry


def counts_file(folder, extra="", rows=lambda code, value: [f"{value}"], heading="value"):
    lines = [f"date,location,{extra}{heading}"]
    for code in ("06", "48"):
        for day, value in zip(pd.date_range(end="2025-01-11", periods=12, freq="7D"), RISING):
            lines += [f"{day.date()},{code},{row}" for row in rows(code, value + int(code))]
    (folder / "counts.csv").write_text("\n".join(lines) + "\n")
    return folder / "counts.csv"


def run(counts, to, *flags, tasks="flusight-tasks.json", target=FLU):
    words = ["hub", counts, "--tasks", upstream(tasks), "--target", target, "--to", to, *flags]
    return cli.main([str(word) for word in words])


def test_the_checker_passes_a_real_submission_and_fails_spoilt_ones(flusight):
    name = "2025-01-18-FluSight-ensemble.csv"
    rows = real_rows().head(92)
    spoilt = {
        "": rows,
        "location": rows.assign(location="1"),
        "levels": rows.iloc[1:],
        "week": rows.assign(target_end_date="2025-01-11"),
        "order": rows.assign(value=rows["value"].to_numpy()[::-1]),
        "bounds": rows.assign(value="-1"),
    }
    for fault, table in spoilt.items():
        assert faults(name, table.to_csv(index=False), flusight) == set(fault.split())


def test_the_command_writes_the_rows_of_a_real_submission(tmp_path, flusight):
    folder = tmp_path / "model-output" / "Class-first"
    counts = upstream("target-hospital-admissions.csv")
    assert run(counts, folder, "--team", "Class", "--model", "first") == 0
    (file,) = folder.iterdir()
    assert file.name == "2025-01-18-Class-first.csv"
    assert not faults(file.name, file.read_text(), flusight)

    keys = [column for column in real_rows() if column != "value"]
    both = pd.read_csv(file, dtype=str).merge(real_rows(), on=keys, how="outer", validate="1:1")
    assert len(both) == 53 * 4 * 23 and both.notna().all(axis=None)
    medians = both[(both["output_type_id"] == "0.5") & (both["horizon"] == "0")]
    ours, theirs = (np.log(medians[column].astype(float)) for column in ("value_x", "value_y"))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9  # so no state has another's numbers
    assert abs(np.median(ours - theirs)) < np.log(1.5)

    config = tmp_path / "hub-config"
    config.mkdir()
    shutil.copy(upstream("flusight-tasks.json"), config / "tasks.json")
    (config / "admin.json").write_text('{"name": "FluSight", "file_format": ["csv"]}')
    (config / "model-metadata-schema.json").write_text("{}")
    table = connect_hub(tmp_path).to_table().to_pandas()
    assert len(table) == len(both) and table.notna().all(axis=None)
    assert set(table["model_id"]) == {"Class-first"} and "06" in set(table["location"])


@pytest.mark.slow
@pytest.mark.parametrize("target", ["wk inc covid hosp", "wk inc covid prop ed visits"])
def test_the_covid_hub_from_its_file_of_versions_and_targets(tmp_path, target):
    rows = pd.read_parquet(upstream("covid-time-series.parquet"))
    rows = rows[rows["as_of"].astype(str).between("2025-07-09", "2025-07-23")]  # to be quick
    counts = tmp_path / "time-series.parquet"
    rows.to_parquet(counts, index=False)
    flags = ["--as-of", "2025-07-16", "--method", "naive"]
    assert run(counts, tmp_path, *flags, tasks="covid-tasks.json", target=target) == 0
    file = tmp_path / "2025-07-19-covidlab-Naive.csv"
    assert not faults(
        file.name, file.read_text(), json.loads(upstream("covid-tasks.json").read_text())
    )

    rows = rows.astype({"as_of": str, "target_end_date": str})
    stood = rows.query("target == @target and as_of == '2025-07-16'")
    last = stood[stood["target_end_date"] == "2025-07-12"].set_index("location")["observation"]
    table = pd.read_csv(file, dtype={"location": str}).query("horizon == 0")
    medians = table[table["output_type_id"] == 0.5].set_index("location")["value"]
    assert set(medians.index) >= set(last.dropna().index)
    assert medians["US"] == pytest.approx(last["US"], rel=0.05)


def test_each_horizon_holds_its_own_week(flusight):
    entry = entry_for(flusight, state("06"), method="holt-winters")
    futures = cl.HoltWinters().fit(state("06")).forecast(28).paths.resample("W-SAT").sum()
    for row in entry.table.itertuples():
        expected = futures.loc[row.target_end_date].quantile(row.output_type_id)
        assert abs(row.value - expected) <= 0.5 + 1e-9
    assert entry.due == pd.Timestamp("2025-01-15")


def test_daily_counts_add_the_days_of_the_week_that_has_begun(flusight):
    daily = pd.Series(100.0, pd.date_range("2024-11-01", "2025-01-14"))
    daily["2025-01-12"] = 1100
    entry = entry_for(flusight, cl.Cases(daily, "06"))
    first = entry.table.query("horizon == 0 and output_type_id == 0.5")["value"].item()
    rest = entry.forecasts["06"].paths.loc[:"2025-01-18"].sum().median()
    assert (entry.name[:10], first) == ("2025-01-18", round(1300 + rest))


def test_levels_horizons_type_and_bounds_are_the_hubs(flusight):
    task = task_for(flusight, FLU)
    task["task_ids"]["horizon"] = {"required": [-1, 1], "optional": None}
    task["output_type"]["quantile"]["output_type_id"] = {"required": [0.001, 0.5, 0.999]}
    task["output_type"]["quantile"]["value"] = {"type": "integer", "minimum": 70, "maximum": 80}
    table = entry_for(flusight, state("06")).table
    assert table["horizon"].tolist() == [-1] * 3 + [1] * 3
    assert table["value"].iloc[[0, 1, 2, 3, 5]].tolist() == [75, 75, 75, 70, 80]


def test_proportions_stay_proportions(flusight):
    shares = state("06", np.array(RISING) / 1e6, is_count=False)
    entry = entry_for(flusight, shares, target=VISITS)
    assert entry.table.query("output_type_id == 0.5")["value"].between(5e-5, 1e-4).all()
    assert "e-" not in entry.text
    for cases, target, said in [
        (shares, FLU, "is a count, and .* are rates"),
        (state("06"), VISITS, "is a proportion, and .* are counts"),
        (state("06", np.array(RISING) / 9, is_count=False), VISITS, "divide them by 100"),
    ]:
        with pytest.raises(cl.CovidLabError, match=said):
            entry_for(flusight, cases, target=target)


def test_a_proportion_stops_at_one_though_the_hub_gives_no_maximum():
    config = json.loads(upstream("covid-tasks.json").read_text())
    target = "wk inc covid prop ed visits"
    shares = state("06", [0.2, 0.3, 0.45, 0.6, 0.8, 0.95], is_count=False)
    entry = entry_for(config, shares, target=target)
    assert entry.table["value"].max() == 1 and "held at 1," in str(entry)
    assert not any("percentages" in doubt for doubt in entry.doubts)
    entry = entry_for(config, replace(shares, ceiling=100), target=target)
    assert any("divide them by 100" in doubt for doubt in entry.doubts)
    with pytest.raises(cl.CovidLabError, match="divide them by 100"):
        entry_for(config, state("06", [1.5, 2.5, 3.5], is_count=False), target=target)


def test_the_commands_advice_can_be_typed(tmp_path, capsys):
    flags = "--method", "Naive", "--end", "2025-01-04", "--as-of", "2025-01-15"
    assert run(counts_file(tmp_path), tmp_path, *flags) == 0
    said = capsys.readouterr().out
    assert 'or pass --reference-date "2025-01-18".' in said
    assert "=" not in said and "population" not in said
    advice = "Pass is_count=True or week_dates='start'. See as_of=."
    assert (
        hub_flags.with_flags(advice) == 'Pass --is-count yes or --week-dates "start". See --as-of.'
    )


@pytest.mark.parametrize(
    "target, said",
    [
        ("wk inc flu hops", "no target 'wk inc flu hops'. Did you mean 'wk inc flu hosp'"),
        ("wk flu hosp rate change", "is given as pmf"),
        ("peak inc flu hosp", "has no horizons"),
        (None, "The hub has the targets"),
    ],
)
def test_a_target_that_does_not_fit(flusight, target, said):
    with pytest.raises(cl.Question, match=said) as caught:
        entry_for(flusight, state("06"), target=target)
    assert caught.value.choices == hub_targets(flusight) == [FLU, VISITS]


@pytest.mark.parametrize(
    "end, settings, said",
    [
        ("2024-07-13", {}, "no round in the week after.*Its next is 2024-11"),
        ("2027-01-02", {}, "Its last is 2026-05-30"),
        ("2025-01-11", {"reference_date": "2025-01-17"}, "no round with the reference date"),
        ("2024-11-30", {"reference_date": "2025-01-18"}, "too long before the round"),
        ("2025-01-12", {}, "end on a Sunday, and the hub's on a Saturday"),
        ("2025-01-11", {"as_of": "2020-01-01"}, "no counts from before"),
        ("2025-01-11", {"team": "../up"}, "The team is"),
        ("2025-01-11", {"model": "my-model"}, "no spaces or hyphens"),
        ("2025-01-11", {"past": [state("01")]}, "Naive cannot use older seasons"),
        ("2025-01-11", {"method": "magic"}, "Choose from 'naive'"),
    ],
)
def test_what_does_not_fit_gets_a_sentence(flusight, end, settings, said):
    with pytest.raises(cl.CovidLabError, match=said):
        entry_for(flusight, state("06", end=end), **settings)


def test_stale_counts_are_doubted(flusight):
    old = state("06", end="2025-01-04")
    closed = entry_for(flusight, old)
    assert closed.name.startswith("2025-01-11")
    assert "closed on 8 Jan 2025" in str(closed) and "The next is 2025-01-18" in str(closed)
    late = entry_for(flusight, old, reference_date="2025-01-18")
    assert "1 week early" in str(late) and "closed" not in str(late)
    assert late.forecasts["06"].point.index[-1] == pd.Timestamp("2025-02-08")


def test_unknown_late_and_missing_places(flusight):
    places = [state("6"), state("48"), state("99"), state("04"), state("05", end="2025-01-18")]
    places += [state("01", end="2025-01-04"), state("02", end="2024-06-01")]
    entry = entry_for(flusight, *places)
    assert entry.table["location"].unique().tolist() == ["01", "04", "05", "06", "48"]
    assert entry.forecasts["05"].origin == pd.Timestamp("2025-01-11")
    for words in ("for State 99 (99)", "State 01: The counts end on 4 Jan", "hub's US, 02"):
        assert words in str(entry)
    assert any(doubt.startswith("State 02") and "too stale" in doubt for doubt in entry.doubts)

    with pytest.raises(cl.CovidLabError, match="knows none of these places"):
        entry_for(flusight, state("TX"))
    with pytest.raises(cl.CovidLabError, match="both the hub's location '06'"):
        entry_for(flusight, state("6"), state("06"))
    task_for(flusight, FLU)["task_ids"]["location"]["required"] = ["US"]
    with pytest.raises(cl.CovidLabError, match="requires US"):
        entry_for(flusight, *places)


def test_a_place_that_cannot_be_fitted_costs_only_itself(flusight):
    @dataclass(frozen=True)
    class Picky(cl.Naive):
        def _fit(self, cases):
            self._need_days(cases, 28)
            return super()._fit(cases)

    entry = entry_for(flusight, state("06"), state("48", [5, 6]), method=Picky())
    assert list(entry.forecasts) == ["06"]
    assert any(doubt.startswith("State 48 is left out") for doubt in entry.doubts)


def test_the_method_gets_every_place_as_it_stood(flusight):
    seen = []

    @dataclass(frozen=True)
    class Spy(cl.Naive):
        def fit_all(self, places):
            seen.append([cases.weekly.round().tolist()[-2:] for cases in places.values()])
            return super().fit_all(places)

    final = state("06", [*RISING, 90], end="2025-01-18")
    first = pd.DataFrame({"date": final.weekly.index[:-1], "value": [*RISING[:-1], 66.0]})
    later = pd.DataFrame({"date": final.weekly.index[-2:], "value": [75.0, 90.0]})
    versions = pd.concat([first.assign(as_of="2025-01-15"), later.assign(as_of="2025-01-22")])
    revised = replace(final, versions=versions)
    for settings in ({"as_of": "2025-01-16"}, {"reference_date": "2025-01-18"}):
        entry = entry_for(flusight, revised, state("48"), method=Spy(), **settings)
        assert entry.name.startswith("2025-01-18") and seen.pop() == [[60, 66], [60, 75]]
    entry = entry_for(flusight, final, method=Spy(), as_of="2025-01-18")
    assert seen == [[[60, 75]]] and "later revisions" in str(entry)


def test_older_seasons_reach_the_method(flusight):
    seasons = np.tile(np.round(5 + 300 * np.exp(-(((np.arange(52) - 26) / 5) ** 2))), 4)
    past = [state("01", seasons, end="2023-07-15")]
    alone = entry_for(flusight, state("06"), method="analogues")
    assert entry_for(flusight, state("06"), method="analogues", past=past).text != alone.text


def test_more_columns_and_more_required_rows(flusight):
    task = task_for(flusight, FLU)
    task["task_ids"]["age"] = {"required": ["all"], "optional": None}
    task["output_type"]["sample"]["is_required"] = True
    entry = entry_for(flusight, state("06"))
    assert set(entry.table["age"]) == {"all"} and "requires rows of the type 'sample'" in str(entry)
    task["task_ids"]["age"]["optional"] = ["65+"]
    with pytest.raises(cl.Question, match="column 'age'"):
        entry_for(flusight, state("06"))
    assert "age 'all'" in str(entry_for(flusight, state("06"), where={"age": "65+"}))


def test_a_seasons_last_dates_limit_the_horizons(flusight):
    dates = task_for(flusight, FLU)["task_ids"]["target_end_date"]
    dates["optional"] = [day for day in dates["optional"] if day < "2025-02-01"]
    assert "Horizon 2, 3 is left out" in str(entry_for(flusight, state("06")))
    dates["optional"] = ["2025-01-19", "2025-01-26"]
    with pytest.raises(cl.CovidLabError, match="which week each horizon means"):
        entry_for(flusight, state("06"))


@pytest.mark.parametrize(
    "content", [b"<html>", b"[]", b"{}", b'{"rounds": 3}', b'{"rounds": [{"model_tasks": [{}]}]}']
)
def test_another_file_in_place_of_the_rules(content):
    with pytest.raises(cl.CovidLabError, match="not a hub's tasks.json"):
        hub_entry(by_name(state("06")), content, FLU)


def test_no_damage_to_the_rules_gives_a_traceback(flusight):
    def places_in(node, path=()):
        keys = node if isinstance(node, dict) else range(1) if isinstance(node, list) else ()
        for key in keys:
            yield (*path, key)
            yield from places_in(node[key], (*path, key))

    flusight["rounds"][0]["model_tasks"] = [task_for(flusight, FLU)]
    task_for(flusight, FLU)["task_ids"]["reference_date"]["optional"] = ["2025-01-18"]
    del task_for(flusight, FLU)["output_type"]["sample"]
    refused = 0
    for number, (*path, last) in enumerate(places_in(flusight)):
        damaged = node = copy.deepcopy(flusight)
        for key in path:
            node = node[key]
        node[last] = [None, "x", [[]]][number % 3]
        try:
            hub_entry(state("06"), damaged, FLU, method="naive")
        except cl.CovidLabError:
            refused += 1
    assert refused > 10


def test_uploaded_files_and_a_file_with_several_targets(tmp_path):
    def rows(code, value):
        return [f"{FLU},{value}", f"{VISITS},{value / 1000}"]

    counts = counts_file(tmp_path, "target,", rows).read_bytes()
    tasks = {"name": "t.json", "content": memoryview(upstream("flusight-tasks.json").read_bytes())}
    for target, last in [(FLU, 123), (VISITS, 0.123)]:
        entry = hub_entry(io.BytesIO(counts), tasks, target, method="naive")
        assert entry.forecasts["48"].weekly().point.iloc[0] == pytest.approx(last, rel=0.01)


def test_questions_come_as_flags_that_work(tmp_path, capsys):
    counts = counts_file(tmp_path, "target,", lambda code, value: [f"wk inc covid hosp,{value}"])
    assert run(counts, tmp_path / "out", "--method", "naive") == 1
    said = capsys.readouterr().err
    assert "no rows for 'wk inc flu hosp'" in said and '--where "target=wk inc covid hosp"' in said
    assert not (tmp_path / "out").exists()
    assert run(counts, tmp_path, "--method", "naive", "--where", "target=wk inc covid hosp") == 0

    counts = counts_file(tmp_path, rows=lambda _, value: [f"{value},{value + 9}"], heading="a,b")
    assert run(counts, tmp_path, "--method", "naive") == 1
    assert '--column "a" or --column "b"' in capsys.readouterr().err
    assert run(counts, tmp_path, "--method", "naive", "--column", "b") == 0


def test_a_state_that_has_not_reported_is_late_and_not_zero(tmp_path, flusight):
    lines = counts_file(tmp_path).read_text().splitlines()
    entry = hub_entry("\n".join(lines[:-1]).encode(), flusight, FLU, method="naive")
    assert entry.forecasts["48"].weekly().point.iloc[0] == pytest.approx(60 + 48, rel=0.01)
    assert "Location 48: The counts end on 4 Jan 2025" in str(entry)


def test_every_argument_that_the_reader_may_ask_for_has_a_flag(tmp_path, capsys):
    never_asked = {"source", "region", "population", "as_of", "guess"}
    assert set(inspect.signature(cl.read).parameters) - never_asked == set(hub_flags.READING)
    counts = counts_file(tmp_path, rows=lambda _, value: ["<5" if value == 27 else value])
    assert run(counts, tmp_path, "--method", "naive", "--replace", "<5=2", "--step", "7") == 0
    assert "places: 2" in capsys.readouterr().out


def test_every_reading_flag_reaches_the_reader(tmp_path, capsys):
    flags = "--column value --date-column date --kind daily --is-count yes --week-dates end "
    flags += "--dayfirst no --start 2024-11-03 --end 2025-01-04 --decimal . --encoding utf-8 "
    flags += "--metric cases --duplicates last --weeks cdc --where location=06 --method naive"
    assert run(counts_file(tmp_path), tmp_path, *flags.split()) == 0
    assert "round of 11 Jan 2025" in capsys.readouterr().out


def test_an_earlier_file_is_kept(tmp_path, capsys):
    earlier = tmp_path / "2025-01-18-covidlab-Naive.csv"
    earlier.write_text("mine")
    assert run(counts_file(tmp_path), tmp_path, "--method", "naive") == 0
    assert "is kept as 2025-01-18-covidlab-Naive.old1.csv" in capsys.readouterr().out
    assert earlier.with_suffix(".old1.csv").read_text() == "mine"


def test_one_places_file_follows_a_hub_only_if_given_one(flusight):
    seen = state("06")
    forecast = cl.Naive().fit(seen).forecast(28)
    name, text = hub_submission(forecast, seen, "Naive", hub=flusight, target=FLU)
    assert (name, text) == ("2025-01-18-covidlab-Naive.csv", entry_for(flusight, seen).text)
    name, text = hub_submission(forecast, seen, "Naive", "06")
    assert name == "2025-01-11-covidlab-Naive.csv" and "2025-01-11,wk inc case,4,06," in text
    with pytest.raises(cl.CovidLabError, match="no location 'CA'"):
        hub_submission(forecast, seen, "Naive", "CA", flusight, FLU)


@pytest.mark.parametrize("origin, horizons", [("2020-06-06", [1, 2]), ("2020-06-02", [0, 1, 2])])
def test_with_no_hub_a_file_has_weeks_to_saturday(origin, horizons):
    seen = cl.load("Italy").between(None, origin)
    days_begun = 3 if 0 in horizons else 0
    forecast = cl.HoltWinters().fit(seen).forecast(7 * len(horizons) - days_begun)
    name, text = hub_submission(forecast, seen, "holt-winters", "IT")
    assert name == "2020-06-06-covidlab-holt_winters.csv"
    table = pd.read_csv(io.StringIO(text))
    assert table["horizon"].unique().tolist() == horizons

    weeks = forecast.paths.resample("W-SAT").sum()
    if days_begun:
        weeks.iloc[0] += seen.daily["2020-05-31":].sum()
    medians = table[table["output_type_id"] == 0.5]
    assert medians["value"].tolist() == weeks.median(axis=1).round().tolist()
