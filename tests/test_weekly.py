"""Weekly data stay weekly."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import covidlab as cl
from covidlab import ui
from tests.support import made_up

ENDS = pd.date_range("2022-01-08", periods=16, freq="7D")
TOTALS = 70 * np.array([10, 14, 20, 17, 30, 39, 32, 45, 38, 29, 33, 21, 12, 7, 10, 5])
WEEKLY = cl.read(pd.Series(TOTALS, ENDS, name="new cases"), population=1e6)


def test_weeks_end_whole():
    assert WEEKLY.step == 7
    assert WEEKLY.weekly.to_dict() == dict(zip(ENDS, TOTALS))
    cut = WEEKLY.between(None, "2022-02-16")
    assert cut.last == ENDS[5]
    assert cut.step == 7
    assert "12 Feb 2022" in cut.notes[-1]
    assert "most in a week 3,150" in repr(WEEKLY)


def test_lumps_end_on_the_last_report_even_if_a_holiday_moved_one():
    lumps = pd.Series(TOTALS, ENDS.where(ENDS[4] != ENDS, ENDS + pd.Timedelta(days=2)))
    daily = lumps.reindex(pd.date_range(ENDS[0], periods=7 * 16 - 2), fill_value=0)
    cases = cl.read(daily.rename("new cases"))
    assert cases.step == 7
    assert cases.weekly.to_dict() == dict(zip(ENDS, TOTALS))


def test_rare_cases_are_not_weekly_reports():
    assert made_up(np.random.default_rng(0).poisson(0.15, 200)).step == 1
    assert made_up([0, 0, 0, 1, 0, 0, 0] * 3).step == 1


@pytest.mark.parametrize("origins", [None, 5, pd.date_range("2022-02-12", "2022-04-08")])
def test_a_backtest_starts_at_the_ends_of_weeks_and_scores_weeks(origins):
    rows = cl.backtest("naive", WEEKLY, origins, 10, on=["daily", "cumulative"])
    assert rows["origin"].isin(ENDS).all()
    assert rows["date"].isin(ENDS).all()
    weeks = rows[rows["kind"] == "weekly"]
    assert len(weeks) == len(rows) / 2
    assert weeks["origin"].is_unique
    assert np.allclose(weeks["point"], WEEKLY.weekly[weeks["origin"]])
    with pytest.raises(cl.CovidLabError, match="horizon of 7"):
        cl.backtest("naive", WEEKLY, origins, 3)


@pytest.mark.parametrize("name", cl.METHODS)
def test_every_method_answers_and_says_if_it_wanted_weekdays(name):
    settings = {"fast": True} if name in ("growth", "bayesian-sir") else {}
    method = cl.METHODS[name](**settings)
    forecast = method.fit(WEEKLY.between(None, ENDS[10])).forecast(14)
    wanted = name in ("seasonal-naive", "holt-winters", "renewal", "arima")
    assert forecast.step == 7
    assert any("no weekday pattern" in note for note in forecast.notes) == wanted


def test_plots_draw_weeks_as_weeks():
    left, right = Figure().subplots(1, 2)
    forecast = ui.plots.outlook(left, cl.Naive(None).fit(WEEKLY.between(None, ENDS[9])), 17, WEEKLY)
    drawn = {line.get_label(): line.get_ydata() for line in left.lines}
    assert np.allclose(drawn["reported"], TOTALS[:10])
    assert np.allclose(drawn["what happened"], TOTALS[10:12])
    assert np.allclose(drawn["forecast"], TOTALS[9])
    assert left.get_ylabel() == "new cases a week"
    ui.plots.daily_errors(right, forecast, WEEKLY)
    assert right.get_xlabel() == "weeks ahead"


def test_the_archives_late_months(archive):
    italy = cl.load("Italy", source="archive")
    assert (italy.step, italy.tail(84).step) == (1, 7)
    rows = cl.backtest("seasonal-naive", italy, 4)
    assert set(rows["kind"]) == {"weekly"}
    assert (italy.daily[rows["origin"]] > 0).all()


def test_the_desk_takes_a_weekly_file_and_a_question_about_its_rows(tmp_path):
    rows = []
    for day, total in zip(ENDS, TOTALS):
        rows += [(day, "PCR", total), (day, "rapid", 3 * total)]
    table = pd.DataFrame(rows, columns=["date", "assay", "new cases"])
    table.to_csv(tmp_path / "own.csv", index=False)
    desk = ui.desk()
    desk.own_file.form.path.value = str(tmp_path / "own.csv")
    desk.own_file.form.questions[0][1].label = "assay: PCR"
    controls = desk.explorer.controls
    controls["origin"].value = pd.Timestamp("2022-03-30")
    controls["method"].value = "naive"
    assert desk.forecasts["naive"].origin == ENDS[11]
    error = np.abs(TOTALS[12:14] - TOTALS[11]).mean()
    assert desk.explorer.readout["weekly MAE of naive"] == f"{error:.0f}"
    controls["method"].value = "automatic"
    assert not desk.explorer.refusal
