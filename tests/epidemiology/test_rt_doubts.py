"""An Rt that an accident of reporting made says so, and one that the epidemic made does not."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import covidlab as cl
from benchmarks import rt as sweep
from covidlab.ui import epi_plots
from tests.support import made_up

WEEKDAYS = np.resize([1.4, 1.3, 1.2, 1.1, 1.0, 0.6, 0.4], 98)


def doubted(counts, **settings):
    return cl.estimate_rt(made_up(counts, population=None), doubts=True, **settings)


def epidemic(R, start=1000.0):
    """98 days of the renewal equation, with generations of 3, 5 or 7 days."""
    counts = [start] * 7
    for _ in range(91):
        counts.append(R * (0.4 * counts[-3] + 0.4 * counts[-5] + 0.2 * counts[-7]))
    return np.array(counts)


def test_asking_for_doubts_changes_no_number():
    spain = cl.load("Spain")
    table = cl.estimate_rt(spain, doubts=True)
    assert table.drop(columns="doubt").equals(cl.estimate_rt(spain))
    assert (table.doubt[table.Rt.isna()] != "").all()
    with pytest.raises(cl.CovidLabError, match="doubts"):
        cl.estimate_rt(spain, doubts="yes")


@pytest.mark.parametrize("R, start", [(0.4, 1e12), (1, 1000), (2.5, 100), (3.5, 100)])
def test_a_real_rt_is_not_doubted_however_far_from_1(R, start):
    w = [0, 0, 0.4, 0, 0.4, 0, 0.2]
    assert doubted(epidemic(R, start), interval=w).Rt.iloc[-1] == pytest.approx(R, rel=0.01)
    # Faster still, and the leap from a Sunday to a Monday cannot be told from a backlog.
    for weekdays in [1, WEEKDAYS] if R < 3 else [1]:
        assert (doubted(epidemic(R, start) * weekdays, interval=w).doubt.tail(56) == "").all()


@pytest.mark.parametrize(
    "days, words",
    [
        ([20_000], "backlog"),
        ([9000, 9000, 9000], "backlog"),
        ([0, 0, 0, 0, 0, 6000], "missing"),
        ([0] * 13 + [14_000], "push this Rt up"),
        ([10, 0, 30, 5, 20], "missing"),
        ([-5000, 0, 0, 0], "missing"),
    ],
)
def test_no_accident_moves_a_level_rt_far_in_silence(days, words):
    table = doubted([1000] * 50 + days + [1000] * 40)
    assert table.Rt[table.doubt == ""].between(0.7, 1.43).all()
    assert table.doubt.str.contains(words).any()
    assert (table.doubt.tail(14) == "").all()


@pytest.mark.parametrize("zeros", [0, 30])
def test_the_start_of_a_series_is_doubted_until_it_is_right(zeros):
    table = doubted([0] * zeros + list(8 * np.exp(0.05 * np.arange(60))))
    assert table.Rt.max() > 1.4 and "just begun" in table.doubt.iloc[0]
    trusted = table.Rt[table.doubt == ""]
    assert len(trusted) > 40 and trusted.between(1.2, 1.35).all()


def test_the_weekdays_are_doubted_in_a_window_of_odd_days():
    table = doubted(1000 * WEEKDAYS, window=2)
    assert table.Rt.min() < 0.5
    assert table.Rt[table.doubt == ""].between(0.75, 1.3).all()


def test_a_handful_of_cases_is_doubted():
    assert "too few" in doubted([1, 0, 2] * 20).doubt.iloc[-1]


@pytest.mark.parametrize("day", ["2020-03-12", "2020-04-23", "2020-05-24", "2020-07-05"])
def test_a_doubt_sees_no_later_report(day):
    spain = cl.load("Spain")
    then = cl.estimate_rt(spain.between(None, day), doubts=True)
    assert then.doubt.tolist() == cl.estimate_rt(spain, doubts=True).doubt[:day].tolist()


@pytest.mark.parametrize("days_since", range(7))
def test_rt_does_not_slide_between_weekly_reports(days_since):
    table = doubted([100] * 120 + ([0] * 6 + [700]) * 5 + [0] * days_since)
    assert (np.diff(table.index[-5:]) == np.timedelta64(7, "D")).all()
    assert table.Rt.iloc[-1] == pytest.approx(1, abs=0.01) and table.doubt.iloc[-1] == ""


def test_the_archives_accidents(archive):
    def latest(name, day):
        cases = cl.load(name, source="archive").between(None, day)
        return cl.estimate_rt(cases, doubts=True).iloc[-1]

    britain = latest("United Kingdom", "2023-01-05")
    assert round(britain.Rt, 2) == 10.62 and "lump" in britain.doubt
    assert latest("Finland", "2022-08-05").doubt
    assert "missing" in latest("Spain", "2022-10-12").doubt
    assert "lump" in latest("Ukraine", "2023-03-03").doubt
    assert "lump" in latest("Mauritius", "2022-12-21").doubt
    kentucky = latest("Kentucky", "2023-03-09")
    assert (kentucky.name.day, round(kentucky.Rt, 2), kentucky.doubt) == (6, 1.07, "")


def test_a_part_of_the_sweep(archive):
    shares = sweep.scores(sweep.days_of(sweep.halves("cases")["held out"]))
    assert shares["Ordinary, of level days"] < 0.99
    assert shares["of the undoubted"] >= 0.998
    assert shares["of all days"] >= 0.6
    assert shares["of Rt over 2 in a surge"] >= 0.5


def drawn(table):
    ax = Figure().add_subplot()
    epi_plots.rt(ax, table)
    crosses = [line for line in ax.lines if line.get_label() == "in doubt"]
    return crosses, " ".join(" ".join(text.get_text() for text in ax.texts).split())


def test_a_plot_crosses_each_doubted_day_or_says_that_it_has_not_looked():
    table = doubted([1000] * 50 + [20_000] + [1000] * 40)
    (crosses,), words = drawn(table)
    assert crosses.get_ydata().tolist() == table.Rt[table.doubt != ""].tolist()
    assert "backlog" in words
    assert drawn(table.tail(10)) == ([], "")
    assert "Not checked" in drawn(table.drop(columns="doubt"))[1]
