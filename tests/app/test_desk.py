import base64
import io
import re

import numpy as np
import pandas as pd

import covidlab as cl
from covidlab import ui
from tests.support import shared


def downloads(desk):
    links = re.findall(r'download="([^"]+)" href="data:[^,]+,([^"]+)"', desk.details.value)
    return {name: base64.b64decode(content) for name, content in links}


def test_the_desk_downloads_what_it_shows():
    desk = ui.desk("Italy")
    controls = desk.explorer.controls
    controls["metric"].value = "deaths"
    controls["others"].value = ("naive", "growth")
    files = downloads(desk)
    table = pd.read_csv(io.BytesIO(files["italy-deaths-2020-07-13-ensemble.csv"]))
    seen = cl.load("Italy", "deaths").between(None, "2020-07-13").tail(84)
    expected = cl.Ensemble().fit(seen).forecast(14).quantiles([0.5])[0.5]
    assert np.allclose(table.query("output_type_id == 0.5")["value"], expected, atol=0.01)
    assert len(files) == 4
    assert files["italy-deaths-2020-07-13.png"] == desk.explorer.canvas.png()
    assert "final size" in desk.details.value
    controls["origin"].index = 0
    assert "needs at least" in desk.explorer.refusal and not downloads(desk)


def test_the_desk_reads_a_file_and_keeps_its_text_as_text(tmp_path):
    name = "<b>$x^$</b>"
    days = pd.date_range("2024-01-01", periods=70)
    rows = (f"{place},{day.date()},{50 + day.day}" for day in days for place in (name, "Elsewhere"))
    (tmp_path / "own.csv").write_text("\n".join(["city,date,cases", *rows]))
    desk = ui.desk()
    desk.own_file.form.path.value = str(tmp_path / "own.csv")
    ((question, menu),) = desk.own_file.form.questions
    assert question.argument == "region" and name not in desk.own_file.status.value
    menu.label = name
    desk.explorer.controls["method"].value = "automatic"
    (forecast,) = desk.forecasts.values()
    assert (forecast.name, forecast.origin) == (name, days[-1])
    assert "Chosen by WIS" in desk.details.value
    stored = desk._repr_mimebundle_()["text/html"]
    assert name not in desk.own_file.status.value + desk.details.value + stored
    desk.explorer.controls["metric"].value = "deaths"
    assert "No column holds deaths" in desk.explorer.refusal


def test_the_archive_arrives_without_moving_the_desk(tmp_path, monkeypatch):
    days = pd.date_range("2024-01-01", periods=70)
    rows = "".join(f"{day.date()},50\n" for day in days)
    (tmp_path / "own.csv").write_text(f"date,new cases\n{rows}")
    desk = ui.desk()
    desk.own_file.form.path.value = "~nobody2/a.csv"
    assert "There is no file" in desk.own_file.status.value
    desk.own_file.form.path.value = str(tmp_path / "own.csv")
    monkeypatch.setenv("COVIDLAB_DATA", str(shared("archive")))
    desk._add_archive()
    controls = desk.explorer.controls
    assert controls["origin"].value == days[-1] and "your file" in controls["loader"].label


def test_compared_methods_have_colours_of_their_own():
    desk = ui.desk()
    desk.explorer.controls["others"].value = ("naive", "seasonal-naive", "holt-winters")
    chart = desk.explorer.canvas.panels[0]
    lines = [drawn for drawn in chart.lines if drawn.get_linestyle() != "None"]
    assert len({drawn.get_color() for drawn in lines}) == 5
