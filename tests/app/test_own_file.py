"""A user's file on the pages and the desk: its receipt, its corrections, and rates as rates."""

import html
import io
import re

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab import ui
from covidlab.app.briefing.messages import without_code
from tests.app.reading_back import curves, printed, table, tiles
from tests.app.test_app import PYTHON, download, text_of, upload, visit
from tests.app.test_desk import downloads
from tests.app.test_seasons import opened
from tests.support import shared

OF_COUNTS = re.compile(r"\bcases?\b|100,000|Rₜ|\b[Tt]otals?\b(?!\.)|New |[Dd]oubling|in all")


def rates(step, size):
    days = pd.date_range("2024-01-06", periods=120 if step == 1 else 30, freq=f"{step}D")
    values = size * (2 + np.sin(np.arange(len(days)) * step / 40)).round(3)
    return pd.DataFrame({"date": days, "percent positive": values, "population": 50_000})


@pytest.mark.parametrize("step, size", [(1, 1), (7, 0.001)])
def test_a_rate_is_never_added_up_rounded_or_called_cases(step, size, tmp_path, monkeypatch):
    rows = rates(step, size)
    app = opened(rows, tmp_path, column="percent positive")
    page = app.page
    app.subject.origin.value -= pd.Timedelta(days=14)
    page.per_head.value = True
    page.kind.value = "cumulative"
    assert not {"sir", "renewal", "logistic"} & {key for _, key in app.subject.method.options}
    assert not OF_COUNTS.search(text_of(page) + text_of(app.pages["Your file"]))

    truth = rows["percent positive"].iloc[-14 // step : -7 // step].mean()
    said = text_of(page.headline)
    assert printed(said.partition("In the event")[2]).fits(truth)
    assert printed(said.partition("about")[2]).value == pytest.approx(truth, rel=0.15)
    page.kind.value = "weekly"
    week = page.answer.forecast.origin + pd.Timedelta(days=7)
    assert curves(page.chart.value)["what happened"][week] == pytest.approx(truth, rel=0.01)
    assert printed(table(page.below.value, "The forecast's numbers")["Reported"].iloc[0]).fits(
        truth
    )
    assert printed(tiles(page.facts.value)["In the event"][0]).value < 15

    shown = pd.read_csv(io.BytesIO(download(page, "CSV")[1]))
    assert shown["reported"].iloc[0] == pytest.approx(truth, rel=1e-4)
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(download(page, "Python")[1], namespace)
    assert np.allclose(namespace["table"]["forecast"], shown["forecast"], rtol=1e-3)
    hub = pd.read_csv(io.BytesIO(download(page, "Hub file")[1]))
    assert set(hub["target"]) == {"wk inc rate"}
    assert hub.query("output_type_id == 0.5")["value"].iloc[0] == pytest.approx(truth, rel=0.15)


def test_a_small_rate_has_a_track_record_and_a_desk(tmp_path):
    app = opened(rates(7, 0.001).tail(9), tmp_path, column="percent positive")
    _, page = visit("Track record", app)
    assert "Renewal equation" not in table(page.league.value, "League").index
    weeks = page.record.next_weeks("ensemble")
    assert weeks["held"].equals(weeks["truth"].between(weeks["low95"], weeks["high95"]))
    assert not OF_COUNTS.search(text_of(page))

    desk = ui.desk()
    desk.own_file.form.path.value = str(tmp_path / "own.csv")
    for _, menu in desk.own_file.form.questions:
        menu.label = "percent positive"
    assert "What was read" in desk.own_file.status.value
    assert not PYTHON.search(text_of(desk.own_file)) and not OF_COUNTS.search(
        text_of(desk.headline)
    )
    (content,) = [each for name, each in downloads(desk).items() if name.endswith(".csv")]
    assert 0.0005 < pd.read_csv(io.BytesIO(content))["value"].median() < 0.004


def test_incomplete_weeks_are_doubted_and_mark_no_forecast(tmp_path):
    days = pd.date_range("2024-01-06", periods=12, freq="7D")
    rows = pd.DataFrame({"date": days, "new cases": 300 + 5 * np.arange(12), "status": "final"})
    rows.loc[11, ["new cases", "status"]] = 200, "incomplete"
    app = opened(rows, tmp_path)
    page = app.page
    assert "as incomplete" in app.pages["Your file"].unusual.value
    assert "should not be trusted" in text_of(page.headline) and "incomplete" in page.headline.value
    assert curves(page.chart.value)["marked as incomplete"].to_dict() == {days[-1]: 200}
    assert visit("Track record", app)[1].record.results["date"].max() == days[-2]
    visit("Forecast", app)
    app.subject.origin.value = days[-2].date()
    assert "about" in text_of(page.headline) and "In the event" not in text_of(page)


def test_the_form_gives_the_readers_arguments_and_mends_a_mistyped_one():
    days = pd.date_range("2024-01-01", periods=20, freq="7D")
    rows = pd.DataFrame({"aa": days.year, "bb": days.month, "cc": days.day, "cases": 50})
    rows["cases"] += np.arange(20) % 3
    app, page = visit("Your file")
    upload(app, "counts", "a.parquet", rows.assign(beds=7).to_parquet())
    boxes = page.form.corrections
    boxes["date_column"].value = "aa + bb + cc"
    boxes["week_dates"].value = "start"
    boxes["start"].value, boxes["end"].value = "2024-01-08", "2024-02-04"
    assert page.cases.weekly.round().tolist() == [51, 52, 50, 51]
    assert "204 cases" in text_of(page.headline) and "They come to 204" in text_of(page.notes)
    boxes["column"].value = "?"
    _, menu = page.form.questions[-1]
    assert menu.options[1][0] == "cases"
    menu.label = "beds"
    boxes["is_count"].value, boxes["kind"].value = False, "daily"
    assert page.cases.weekly.round().tolist() == [7] * 4 and not page.cases.is_count
    boxes["end"].value = "soon"
    assert page.cases is None and not PYTHON.search(text_of(page))


@pytest.mark.slow
def test_each_tricky_file_shows_a_receipt_whose_call_repeats_it(monkeypatch):
    folder = shared("meanings")
    monkeypatch.chdir(folder)
    app, page = visit("Your file")
    for path in sorted(folder.glob("*.csv")):
        upload(app, "counts", path.name, path.read_bytes())
        for _ in range(4):
            assert not PYTHON.search(text_of(page)), path.name
            if page.cases is None:
                page.form.questions[-1][1].index = 1
        call = re.search("<pre>(.*?)</pre>", page.notes.value)[1]
        again = eval(html.unescape(call), {"cl": cl})
        assert again.daily.equals(page.cases.daily), path.name


@pytest.mark.parametrize(
    "message, plain",
    [
        ("The total was used; kind= picks the other.", "The total was used."),
        ("It is weekly. If that is wrong, pass step=1.", "It is weekly."),
        ("The rows 'year=2020' were left out.", "The rows 'year=2020' were left out."),
    ],
)
def test_a_warning_keeps_all_but_its_code(message, plain):
    assert without_code(message) == plain
