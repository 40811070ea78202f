"""Gaps, lists of patients and awkward text: the right series, or a question that leads to it."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from tests.sources.files.test_meanings import DAYS, NEW, SATURDAYS, question, read, table

RISING = 100.0 + 10 * np.arange(60)


def with_blanks(values, blanks):
    return pd.Series(values, dtype=float).mask(np.isin(range(len(values)), blanks))


def test_blank_weeks_lie_between_their_neighbours_unless_they_are_said_to_be_zero():
    rows = table(week_ending=SATURDAYS, new_cases=with_blanks(RISING, [20, 21, 22]))
    assert read(rows).weekly.tolist() == RISING.tolist()
    assert "adds 930" in " ".join(read(rows.dropna()).receipt.unusual)
    assert read(rows, missing="zero").weekly.tolist() == rows["new_cases"].fillna(0).tolist()
    assert read(rows, end=SATURDAYS[21]).last == SATURDAYS[19]
    assert question(rows, guess=False).choices == ["line", "zero"]


def test_a_blank_fortnight_of_days_is_filled_and_a_blank_day_is_not():
    rows = table(date=DAYS, new_cases=with_blanks([50] * 60, [5, *range(20, 34)]))
    assert read(rows).daily.tolist() == [50] * 5 + [0] + [50] * 54


def test_a_week_that_the_next_report_makes_up_for_is_not_counted_twice():
    late = with_blanks([100] * 21 + [200] + [100] * 38, [20])
    assert read(table(week_ending=SATURDAYS, new_cases=late)).daily.sum() == 6000


def test_blanks_are_zeros_where_the_total_beside_them_stands_still():
    new = with_blanks(RISING, range(10, 30))
    rows = table(week_ending=SATURDAYS, new_cases=new, total_cases=new.fillna(0).cumsum())
    assert read(rows, column="new_cases").weekly.tolist() == new.fillna(0).tolist()


def test_a_long_run_of_blank_weeks_starts_the_series_after_it():
    cases = read(table(week_ending=SATURDAYS, new_cases=with_blanks(RISING, range(10, 30))))
    assert cases.weekly.to_dict() == dict(zip(SATURDAYS[30:], RISING[30:]))


def test_a_list_of_patients_with_a_column_of_counts():
    onset = DAYS.repeat(NEW)
    rng = np.random.default_rng(0)
    rows = table(onset=onset, sex="F", serotype=rng.choice(["A", "B"], len(onset)), cases=1)
    rows["home district"] = rng.choice(["Ash", "Elm", "None"], len(onset), p=[0.25, 0.25, 0.5])
    rows.loc[0, "cases"] = 2
    assert question(rows, "all").choices[0] == "sum"
    assert read(rows, "all", duplicates="sum").daily.tolist() == [NEW[0] + 1, *NEW[1:]]


def test_thousands_of_scattered_parts_are_added_date_by_date():
    days = pd.date_range("2015-01-01", periods=1700)
    rows = table(date=days.repeat(2), district=[f"D{i}" for i in range(3400)], new_cases=3)
    assert cl.read(rows, "all").daily.tolist() == [6] * 1700
    with pytest.raises(cl.Question, match="too many scattered parts"):
        cl.read(rows, "all", kind="cumulative")


def test_a_place_under_two_headings_is_asked_about():
    homes, sources = ["Ash"] * 9 + ["Elm"], ["Ash"] * 6 + [""] * 4
    rows = table(onset=DAYS[:10], home_county=homes, infection_county=sources, age=range(10))
    assert read(rows, "Ash", where=question(rows, "Ash").choices[0]).daily.sum() == 9


def test_stays_are_not_periods():
    starts = DAYS.repeat(2)
    rows = table(date_start=starts, date_end=starts + pd.to_timedelta(np.arange(120) % 40, "D"))
    assert question(rows).choices == ["date_start", "date_end"]
    assert read(rows, date_column="date_start").daily.tolist() == [2] * 60


def test_unmarked_mondays_end_their_weeks_with_a_check_that_offers_the_start():
    mondays = SATURDAYS + pd.Timedelta(days=2)
    rows = table(date=mondays, new_cases=NEW)
    assert read(rows).last == mondays[-1]
    assert "week_dates='start'" in read(rows).receipt.unusual[0]
    assert read(rows, week_dates="start").last == mondays[-1] + pd.Timedelta(days=6)
    assert read(table(date=mondays, cumulative_cases=NEW.cumsum())).last == mondays[-1]


def test_a_repeated_date_is_told_apart_by_the_weeks_number():
    dates = SATURDAYS[[0, 1, 1, 2]]
    rows = table(week_ending=dates, year=2023, week=[1, 2, 3, 4], new_cases=NEW[:4])
    cases = read(rows, date_column=question(rows).choices[0])
    assert cases.weekly.to_dict() == dict(zip(SATURDAYS, NEW[:4]))


def test_a_date_is_not_offered_as_counts():
    rows = table(date=DAYS, stamp=DAYS.strftime("%Y%m%d"), Ash=NEW, Elm=NEW + 1)
    assert question(rows).choices == ["Ash", "Elm"]


def test_columns_lined_up_with_tabs_and_spaces():
    text = "isoweek   new flag\r\n202301\t4\t  0\r\n202302\t2\t  0\r\n202303\t5\t  1\r\n"
    assert read(text, column="new").weekly.tolist() == [4, 2, 5]


@pytest.mark.parametrize(
    "text, total",
    [
        ('date,new\n2021-03-01,9\n2021-03-02,"1\n2021-03-03,7\n2021-03-04,2\n', 18),
        ("date,new\n1665-03-01,9\n1665-03-02,1\n1665-03-03,7\n", 17),
        ("date,new\n2021-03-01,9\n1621-03-02,1\n2021-03-03,7\n", 16),
        ("when,what\n2021-03-01,a,b,9\n2021-03-02,a,b,1\n2021-03-03,a,b,7\n", 17),
    ],
    ids=["quotation", "plague", "mistyped century", "short header"],
)
def test_one_answer_gets_past(text, total):
    asked = question(text)
    assert read(text, **{asked.argument: asked.choices[0]}).daily.sum() == total


def test_other_regions_speak_for_a_total_that_is_taken_back():
    totals = {name: NEW.cumsum() * size for size, name in enumerate(["Ash", "Elm", "Oak"], 1)}
    rows = table(date=DAYS, **totals, Fir=[0] * 30 + [1] * 3 + [0] * 27)
    assert read(rows, "Fir").daily.sum() == 0
    assert read(rows.melt("date", None, "county", "cases"), "Fir").daily.sum() == 0


def test_the_numbers_of_the_rows_are_no_count_unless_they_are_asked_for():
    rows = table(rownames=range(1, 61), date=DAYS, deaths=NEW)
    assert (read(rows).metric, read(rows).daily.tolist()) == ("deaths", NEW.tolist())
    assert read(rows, column="rownames", kind="daily").daily.tolist() == list(range(1, 61))


def test_other_regions_have_a_say_under_a_heading_that_we_do_not_know():
    totals = {name: NEW[:11].cumsum() + size for size, name in enumerate(["Ash", "Elm", "Oak"])}
    totals["Yew"] = [0, 0, 0, 0, 1, 1, 3, 6, 22, 39, 35]
    rows = pd.DataFrame(totals, DAYS[:11].strftime("%Y-%m-%d")).T.reset_index(names="CCAA")
    assert read(rows, region="Yew").daily.sum() == 35


def test_a_gap_is_not_filled_beyond_the_total_that_the_counts_add_up_to():
    new = pd.Series(RISING, SATURDAYS).drop(SATURDAYS[20])
    rows = table(week_ending=new.index, new_cases=new.to_numpy(), total_cases=new.cumsum().array)
    assert read(rows).daily.sum() == new.sum()


@pytest.mark.parametrize("heading, days_on", [("date", 0), ("start_date", 13)])
def test_a_fortnights_count_is_shared_between_its_two_weeks(heading, days_on):
    rows = table(**{heading: SATURDAYS[::2]}, new_cases=RISING[:30])
    cases = read(rows)
    assert np.allclose(cases.weekly, np.repeat(RISING[:30] / 2, 2))
    assert cases.last == SATURDAYS[58] + pd.Timedelta(days=days_on)
    assert "step=7" in " ".join(cases.receipt.unusual)
    assert read(rows, step=7).weekly[::2].tolist() == RISING[:30].tolist()
    with pytest.raises(cl.CovidLabError, match="14 days apart"):
        read(table(date=SATURDAYS, new_cases=NEW), step=14)


def test_patients_can_be_counted_though_a_heading_speaks_of_infection():
    a_day = [1, 2, 3] * 10
    rows = table(id=range(60), infected_by=NEW, contacts=9 * NEW, date=DAYS[:30].repeat(a_day))
    assert "rows" in question(rows).choices
    assert read(rows, column="rows").daily.tolist() == a_day


def test_the_last_24_hours_are_new_counts_and_are_checked_against_their_total():
    columns = {"Cases (24h)": NEW + (np.arange(60) == 30), "Cases (Cumulative)": NEW.cumsum()}
    assert "does not add up" in read(table(date=DAYS, **columns)).receipt.unusual[0]
