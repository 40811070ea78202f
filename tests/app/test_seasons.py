"""Years of weekly counts in many places: the first answer, its record, and the hub's file."""

import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab import ui
from covidlab.app import App
from covidlab.app.briefing import record, words
from covidlab.app.briefing.request import Company, Request
from covidlab.app.briefing.work import finish
from covidlab.evaluation.hub import hub_entry
from covidlab.sources import us_flu
from tests.app.reading_back import table, tiles
from tests.app.test_app import PYTHON, download, text_of, upload, visit
from tests.support import shared

SATURDAYS = pd.date_range(end="2025-01-11", periods=108, freq="7D")
CODES = {"Texas": "48", "Ohio": "39", "Alabama": "01"}


def winters(weeks=108):
    """A wave each winter, in three states of different sizes."""
    rng = np.random.default_rng(1)
    wave = 10 + 400 * np.exp(3 * np.cos(2 * np.pi * (SATURDAYS.day_of_year - 20) / 365) - 3)
    rows = [
        pd.DataFrame({"date": SATURDAYS, "location": code, "location_name": name})
        .assign(admissions=rng.poisson(size * wave))
        .tail(weeks)
        for size, (name, code) in enumerate(CODES.items(), start=1)
    ]
    return pd.concat(rows, ignore_index=True)


def opened(rows, folder, region="Texas", **answers):
    """The Forecast page for a file, before its track record."""
    rows.to_csv(folder / "own.csv", index=False)
    app = App()
    app.page.worker.at_once = True
    _, page = visit("Your file", app)
    page.form.path.value = str(folder / "own.csv")
    answers["region"] = region
    while page.cases is None:
        question, menu = page.form.questions[-1]
        menu.label = answers.pop(question.argument)
    page.forecast.click()
    return app


def hub_rows(page):
    name, content = download(page, "Hub file")
    return name, pd.read_csv(io.BytesIO(content), dtype={"location": str})


def give_rules(app, name="flusight-tasks.json"):
    upload(app, "hub", "tasks.json", shared(f"seasons/upstream/{name}").read_bytes())


@pytest.mark.slow
def test_years_of_weeks_choose_their_method_by_a_backtest(tmp_path):
    app = opened(winters(), tmp_path)
    answer = app.page.answer
    places = cl.read_all(tmp_path / "own.csv")
    origins = list(answer.choice.results["origin"].unique())
    rows = cl.backtest({"analogues": cl.Analogues()}, places, origins, 28, on="weekly")
    theirs = rows[rows["region"] == "Texas"]["wis"].mean()
    assert answer.choice.league["WIS"]["analogues"] == pytest.approx(theirs)
    rows = cl.backtest(cl.Ensemble(), places["Texas"], origins, 28, window=84, on="weekly")
    assert answer.choice.league["WIS"]["ensemble"] == pytest.approx(rows["wis"].mean())
    assert answer.key == "analogues" and theirs < rows["wis"].mean()
    said = text_of(app.page.headline)
    assert " admissions; 95%" in said and "of 3 places" in said and "It did best of 5" in said
    assert app.subject.metric.label == "Admissions" and "method" not in app.address

    finish(app.page.replaying())
    recent = app.page.record.results
    assert answer.choice.results["date"].max() <= answer.forecast.origin
    assert "they flatter it" in text_of(app.page.facts)
    rows = cl.backtest(cl.Analogues(), places, 12, 7, on="weekly").query("region == 'Texas'")
    assert np.allclose(recent.query("ahead == 1")["point"], rows["point"], rtol=0.02)

    _, page = visit("Track record", app)
    assert "Over whole seasons, the automatic choice is Analogues." in text_of(page.headline)
    assert table(page.league.value, "League of whole seasons").index[0] == "Analogues"
    desk = ui.desk()
    desk.own_file.form.path.value = str(tmp_path / "own.csv")
    desk.own_file.form.questions[0][1].label = "Texas"
    assert desk.forecasts["analogues"].point.equals(answer.forecast.point)

    visit("Forecast", app)
    app.subject.region.value = "Italy"
    assert app.page.answer.key == "ensemble" and app.subject.metric.label == "Cases"


def test_no_place_tells_of_the_weeks_after_the_origin():
    honest = cl.read_all(winters(60))
    origin = SATURDAYS[-6]
    altered = {name: cases.corrected(SATURDAYS[-5], 1e5) for name, cases in honest.items()}
    records = []
    for places in (honest, altered):
        company = Company(lambda places=places: (places, ""))
        request = Request(places["Ohio"], origin, company=company)
        records.append(finish(record.track_record(request, ["analogues"])).results)
    assert records[0].equals(records[1])


@pytest.mark.slow
def test_a_method_chosen_on_its_own_track_record_is_said_to_be_flattered():
    app = App()
    app.subject.origin.value = pd.Timestamp("2020-02-26").date()
    app.subject.method.value = "automatic"
    assert "they flatter it" in tiles(app.page.facts.value)["Its 95% range held in"][1]
    assert "they flatter it" in text_of(visit("Track record", app)[1].headline)


def test_the_python_repeats_the_reading_and_the_pooling(tmp_path, monkeypatch):
    app = opened(winters(40), tmp_path, "Ohio")
    app.subject.method.value = "analogues"
    app.subject.origin.value = SATURDAYS[-4].date()
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(download(app.page, "Python")[1], namespace)
    shown = pd.read_csv(io.BytesIO(download(app.page, "CSV")[1]))
    assert np.allclose(namespace["table"]["forecast"], shown["forecast"], atol=0.01)
    assert np.allclose(namespace["table"][0.975], shown["95% to"], atol=0.01)
    alone = cl.Analogues().fit(namespace["seen"]).forecast(14).weekly()
    assert not np.allclose(alone.point, shown["forecast"], atol=0.01)


def test_the_german_influenza_opens_by_a_link():
    app = App()
    address = "page=forecast&region=Swabia+%28influenza%29&date=2003-02-09&method=analogues"
    app.page.worker.at_once = True
    app.channel.value = json.dumps({"address": address})
    assert app.address == address and "Robert Koch" in app.page.below.value
    assert len(app.page.answer.request.places) == 11
    assert [text for text, _ in app.subject.metric.options] == ["Cases"]


def test_the_hub_file_is_the_commands_and_has_the_pages_numbers(tmp_path, monkeypatch):
    rows = winters(40)
    rows.loc[rows.index[-2:], "admissions"] = 0  # Alabama stops
    app = opened(rows, tmp_path)
    page = app.page
    app.subject.method.value = "analogues"
    upload(app, "hub", "tasks.json", b"{")
    assert "not JSON" in text_of(page.hub.said)
    give_rules(app)
    page.hub.team.value = "Our_Class"
    name, made = hub_rows(page)
    tasks = shared("seasons/upstream/flusight-tasks.json")
    entry = hub_entry(tmp_path / "own.csv", tasks, "wk inc flu hosp", team="Our_Class")
    assert name == "2025-01-18-Our_Class-Analogues.csv"
    assert download(page, "Hub file")[1].decode() == entry.text
    assert set(made["location"]) == set(CODES.values())
    said = text_of(page.hub.said)
    assert "Alabama: Nothing was reported after 28 Dec 2024" in said and not PYTHON.search(said)

    older = cl.read_all(winters().query("date < '2024'"))
    monkeypatch.setattr(us_flu, "ilinet", lambda: older)
    page.hub.past.value = True
    lent = hub_entry(tmp_path / "own.csv", tasks, "wk inc flu hosp", past=older)
    assert download(page, "Hub file")[1].decode() == lent.text != entry.text

    app.subject.calibrated.value = False
    app.subject.window.value = 42
    app.subject.method.value = "ensemble"
    assert page.hub.said.value == ""
    own = hub_rows(page)[1].query("location == '48' and horizon == 0 and output_type_id == 0.975")
    top = page.answer.forecast.weekly().quantiles([0.975]).iloc[0, 0]
    assert own["value"].item() == pytest.approx(top, abs=0.5)
    assert "The older seasons were not used" in text_of(page.hub.said)

    page.hub.target.value = "wk inc flu prop ed visits"
    page.downloads.buttons["Hub file"].click()
    assert "download=" not in page.downloads.link.value and "Choose" in page.downloads.link.value


@pytest.mark.slow
def test_counts_that_end_between_a_hubs_rounds_get_a_menu_of_rounds(tmp_path):
    app = opened(winters(50), tmp_path)
    app.subject.method.value = "naive"
    app.subject.origin.value = pd.Timestamp("2024-08-03").date()
    give_rules(app)
    app.page.downloads.buttons["Hub file"].click()
    assert "has no round in the week after" in app.page.downloads.link.value
    _, menu = app.page.hub.questions["reference_date"]
    menu.index = 1
    assert hub_rows(app.page)[0].startswith(menu.label)


def test_with_no_hub_the_file_is_as_it_was_and_stopped_reports_are_doubted(tmp_path):
    days = pd.date_range("2024-01-01", periods=150)
    rows = pd.DataFrame({"date": days, "new cases": [40 + day % 7 for day in range(150)]})
    rows.loc[60:, "new cases"] = 0
    page = opened(rows, tmp_path).page
    name, made = hub_rows(page)
    assert name == "2024-06-01-covidlab-ensemble.csv" and set(made["target"]) == {"wk inc case"}
    assert "Nothing was reported after 29 Feb 2024" in text_of(page.hub.said)


def test_the_fetched_influenza_brings_its_age_and_its_hubs_rules(tmp_path, monkeypatch):
    for name in ("target-hospital-admissions.csv", "flusight-tasks.json"):
        shutil.copy(shared(f"seasons/upstream/{name}"), tmp_path)
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path))
    app = App()
    app.page.worker.at_once = True
    app.channel.value = json.dumps({"address": "region=Texas+(influenza)&method=analogues"})
    said = text_of(app.page)
    assert re.search(r"week to 18 January 2025: about [\d,]+ admissions", said)
    assert "It ends on 11 Jan 2025" in said and not PYTHON.search(said)
    assert app.page.hub.target.value == "wk inc flu hosp"
    assert words.places_used(app.page.answer.request, "analogues") == 53
