import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import covidlab as cl
from tests.support import shared

DAYS = pd.date_range("2020-03-08", periods=9)
COUNTS = [980, 1204, 875, 0, 15_300, -12, 2040, 990, 1001]


def read(text, *arguments, **options):
    return cl.read(text if isinstance(text, bytes) else text.encode(), *arguments, **options)


def table(header="date,new cases", row="{day:%Y-%m-%d},{count}", counts=COUNTS):
    rows = [row.format(day=day, count=count) for day, count in zip(DAYS, counts)]
    return "\n".join([header, *rows]) + "\n"


def wide_table_with_a_total():
    days = ",".join(DAYS.strftime("%m/%d/%y"))
    counts = ",".join(map(str, COUNTS))
    return f"place,{days},Total\nTown,{counts},5\n"


def assert_clean(cases):
    assert cases.daily.to_dict() == dict(zip(DAYS, COUNTS))


@pytest.mark.parametrize(
    "file, region, day, new, total",
    [
        ("formats/owid.csv", "Ireland", "2020-04-15", 832, 11_479),
        ("formats/who-daily.csv", "Namibia", "2020-09-01", 185, 7550),
        ("formats/who-daily.csv", "NA", "2020-09-01", 185, 7550),
        ("formats/ecdc.csv", "Italy", "2020-04-02", 4782, 110_574),
        ("formats/ireland-counties.csv", "Dublin", "2020-06-30", 2, 12_229),
        ("formats/canada-provinces.csv", "Quebec", "2020-04-02", 907, 5518),
        ("formats/jhu-us-counties.csv", "Rhode Island", "2020-05-31", 109, 14_928),
        ("formats/jhu-us-counties.csv", "Providence", "2020-05-31", 0, 11_052),
    ],
)
def test_real_files(file, region, day, new, total):
    cases = cl.read(shared(file), region)
    assert (cases.daily[day], cases.cumulative[day]) == (new, total)


def test_real_quirks():
    weekly = cl.read(shared("formats/who-weekly.csv"), "Ireland")
    assert weekly.daily["2021-01-04":"2021-01-10"].sum() == 42_352
    assert weekly.cumulative["2021-01-10"] == 136_962
    assert any("weekly" in note for note in weekly.notes)
    assert cl.read(shared("formats/ireland-counties.csv"), "dublin").population == 1_347_359
    assert cl.read(shared("formats/who-daily.csv"), "Ivory Coast").name == "Côte d’Ivoire"
    assert cl.read(shared("formats/ecdc.csv"), "USA").name == "United States of America"
    counties = shared("formats/jhu-us-counties.csv")
    with pytest.raises(cl.CovidLabError, match="region='Kent, "):
        cl.read(counties, "Kent")
    assert cl.read(counties, "Kent, Delaware").cumulative.iloc[-1] > 0


@pytest.mark.parametrize(
    "file, region, metric",
    [
        ("time_series_covid19_confirmed_global.csv", "France", "cases"),
        ("time_series_covid19_deaths_global.csv", "Ontario", "deaths"),
        ("us-states.csv", "Texas", "cases"),
    ],
)
def test_the_archives_files_read_as_they_load(file, region, metric, archive):
    cases = cl.read(shared(f"archive/{file}"), region)
    assert cases.metric == metric
    loaded = cl.load(region, metric, "archive")
    assert cases.cumulative.tolist() == loaded.cumulative[cases.first :].tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d-%m-%y",
        "%Y/%m/%d 00:00:00+00",
        "%Y-%m-%dT23:30:00Z",
        "%Y%m%d",
        "%d %B %Y",
        '"%b %d, %Y"',
        "%d-%b-%y",
        '"%A, %B %d, %Y"',
        "%m/%d/%Y 12:00:00 AM",
        "%y-%m-%d",
    ],
)
def test_date_spellings(spelling):
    assert_clean(read(table(row=f"{{day:{spelling}}},{{count}}")))


@pytest.mark.parametrize(
    "spell",
    [
        lambda day: str((day - pd.Timestamp("1899-12-30")).days),
        lambda day: f"{day.day}. März 2020",
        lambda day: f"{day.day}/{day.month}/20" if day.day <= 12 else f"{day:%d/%m/%Y}",
        lambda day: f"{day:%m/%d/%y}" if day.day <= 12 else f"{day:%d/%m/%Y}",
        lambda day: f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}",
        lambda day: f"{day:%Y-%m-%d}" if day.day <= 12 else f"{day:%d/%m/%Y}",
        lambda day: f"{day:%d/%m/%Y}" if day.day <= 12 else f"{day:%Y-%m-%d}",
    ],
)
def test_dates_that_a_spreadsheet_rewrote(spell):
    rows = [f"{spell(day)},{count}\n" for day, count in zip(DAYS, COUNTS)]
    assert_clean(read("date,new cases\n" + "".join(rows)))


@pytest.mark.parametrize(
    "thousands, decimal",
    [(",", ""), (".", ""), (".", ",00"), (" ", ",0"), ("'", ".0"), ("\u202f", "")],
)
def test_number_spellings(thousands, decimal):
    counts = [f"{count:,}".replace(",", thousands) + decimal for count in COUNTS]
    assert_clean(read(table("Datum;Neue Fälle", "{day:%d.%m.%Y};{count}", counts)))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    text = table("country\tdate\tnew_cases", "Côte d’Ivoire\t{day:%Y-%m-%d}\t{count}")
    assert_clean(read(text.encode(encoding), "cote d'ivoire"))


def test_cyrillic():
    text = table("дата;область;нові випадки", "{day:%d.%m.%Y};Київ;{count}")
    assert read(text.encode("cp1251")).name == "Київ"


@pytest.mark.parametrize(
    "text",
    [
        "Daily report\nUpdated,2020-04-01\n\n" + table(),
        "sep=|\n" + table("DATE|NEWCASES", "{day:%Y-%m-%d}|{count}"),
        table().replace("\n", "\r\n,\r\n"),
        table().replace("\n", "\r"),
        table() + f"Total,{sum(COUNTS)}\nSource: the ministry\n",
        table() + f",{sum(COUNTS)}\n",
        table() + table(),
        table().partition("\n")[2],
        table("cases , Date ,,", " {count} , {day:%Y-%m-%d} ,,"),
        table("year,month,day,cases", "{day.year},{day.month},{day.day},{count}"),
        table("Day name,Date,Cases", "{day:%A},{day:%Y-%m-%d},{count}"),
        table("date cases", "{day:%Y-%m-%d}   {count}"),
        table(
            "id,date,updated,cases,cases per million,deaths",
            "7,{day:%Y-%m-%d},2021-01-01,{count},0.5,1",
        ),
        table("date,variable,value", "{day:%Y-%m-%d},deaths,3\n{day:%Y-%m-%d},confirmed,{count}"),
        table(
            "date,sex,cases",
            "{day:%Y-%m-%d},female,5\n{day:%Y-%m-%d},male,2\n{day:%Y-%m-%d},total,{count}",
        ),
        table("date,cases,comment", '{day:%Y-%m-%d},{count},"two\nlines"'),
        wide_table_with_a_total(),
    ],
)
def test_files_as_people_save_them(text):
    assert_clean(read(text))


@given(st.permutations(table().splitlines()[1:]))
def test_any_order(rows):
    assert_clean(read("\n".join(["date,new cases", *rows])))


SCRIBBLES = st.text('0123456789-/.,;\n"datecs ', max_size=120)
SCRIBBLED_TABLES = SCRIBBLES.map(lambda scribble: (table() + scribble).encode())


@given(st.binary(max_size=200) | SCRIBBLED_TABLES)
def test_rubbish_is_read_or_refused(content):
    try:
        assert np.isfinite(read(content).daily).all()
    except cl.CovidLabError as refusal:
        assert len(str(refusal)) > 30


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_a_workbook_and_an_upload():
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Counts")
    for row in [["Cases by day"], [], ["Date", "Cases"], *zip(DAYS.to_pydatetime(), COUNTS)]:
        sheet.append(row)
    upload = {"name": "town.xlsx", "content": memoryview(saved(book))}
    assert_clean(cl.read((upload,)))
    book.create_sheet("More").append([datetime.date(2020, 1, 1), 1.234])
    with pytest.raises(cl.CovidLabError, match="sheet="):
        read(saved(book))
    assert read(saved(book), sheet="More").daily.tolist() == [1.234]


def test_rows_of_no_region_add_neither_counts_nor_people():
    text = table("country,date,cases,POPULATIONCENSUS16", "Italy,{day:%Y-%m-%d},{count},5000")
    cases = read(text + ",2020-03-09,77,9\n,Total,99999,45000\n", "Italy")
    assert_clean(cases)
    assert cases.population == 5000


def test_a_region_named_only_on_its_first_row():
    rows = table("country,date,cases", ",{day:%Y-%m-%d},{count}").replace("\n,", "\nItaly,", 1)
    assert_clean(read(rows + "Spain,2020-03-08,1\n,2020-03-09,2\n", "Italy"))


def test_a_blank_first_count_is_not_taken_for_zero():
    cases = read("date,new,total\n2020-03-13,,500\n2020-03-14,10,510\n")
    assert (cases.daily.tolist(), cases.cumulative.tolist()) == ([10], [510])


def test_a_column_for_each_region():
    cases = read(table("date,Spain,United States", "{day:%Y-%m-%d},1,{count}"), "US")
    assert_clean(cases)
    assert cases.population == cl.load("US").population


def test_totals_with_a_gap_and_earlier_cases():
    rows = "2020-03-13,5000\n2020-03-14,5010\n2020-03-17,5040\n2020-03-18,5045\n"
    cases = read("date,confirmed\n" + rows)
    assert (cases.daily.tolist(), cases.cumulative.iloc[-1]) == ([10, 10, 10, 10, 5], 5045)
    said = " ".join(cases.notes)
    assert "running total" in said
    assert "missing day (2 in all)" in said
    assert "already 5,000" in said


@pytest.mark.parametrize(
    "text, first",
    [
        ("week ending,new cases\n2020-03-15,70\n2020-03-22,14\n", "2020-03-09"),
        ("week starting,new cases\n2020-03-09,70\n2020-03-16,14\n", "2020-03-09"),
        ("year_week,new cases\n2020-11,70\n2020-12,14\n", "2020-03-09"),
    ],
)
def test_weekly_rows(text, first):
    cases = read(text)
    assert (cases.first, cases.daily.tolist()) == (pd.Timestamp(first), [10] * 7 + [2] * 7)


@pytest.mark.parametrize("whole", ["", "All"])
def test_a_whole_is_not_added_to_its_parts(whole):
    rows = ["country,province,date,new cases"]
    for day, size in [("2020-03-10", 1), ("2020-03-11", 10)]:
        rows += [f"X,a,{day},{size}", f"X,b,{day},{2 * size}", f"X,{whole},{day},{3 * size}"]
    assert read("\n".join(rows), "X").daily.tolist() == [3, 30]


EARLY = "date,new cases\n01/04/2020,5\n02/04/2020,7\n"
TWICE = "date,new cases\n2020-04-01,5\n2020-04-02,7\n2020-04-02,9\n"
TWO_TESTS = "date,new pcr,new antigen\n2020-04-01,5,1\n2020-04-02,7,2\n"
TWO_DATES = "tested,reported,new\n2020-04-01,2020-04-03,5\n2020-04-02,2020-04-05,7\n"


@pytest.mark.parametrize(
    "text, argument, value, expected",
    [
        (EARLY, "dayfirst", True, [5, 7]),
        (TWICE, "duplicates", "sum", [5, 16]),
        (TWICE, "duplicates", "last", [5, 9]),
        (TWO_TESTS, "column", "NEW PCR", [5, 7]),
        ("date,state,new\n2020-04-01,A,5\n2020-04-01,B,1\n", "region", "b", [1]),
        ("date,state,new\n2020-04-01,A,5\n2020-04-01,B,1\n", "region", "all", [6]),
        ("date;new\n2020-04-01;1.234\n2020-04-02;5678\n", "decimal", ",", [1234, 5678]),
        ("date,cases\n2020-04-01,5\n2020-04-02,5\n", "kind", "daily", [5, 5]),
        (TWO_DATES, "date_column", "tested", [5, 7]),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(text, argument, value, expected):
    with pytest.raises(cl.CovidLabError, match=f"{argument}="):
        read(text)
    assert read(text, **{argument: value}).daily.tolist() == expected


@pytest.mark.parametrize(
    "text, words",
    [
        ("", "no table"),
        ("<html><body>Not found</body></html>", "no table"),
        (table().replace("875", "<5"), "Line 4 has '<5'"),
        (table().replace("2020-03-12", "2020-13-12"), "Line 6 has a count"),
        (table().replace("2020-03-08", "2020-03-88"), "Line 2 has a count"),
        (table().replace("2020-03-12", "2002-03-12"), "mistyped year"),
        (table().replace("15300", "15,300"), "Line 6 has more cells"),
        (table().replace("875", '"875'), "quotation"),
        ("date,new\n2020-01-31,5\n2020-02-29,6\n2020-03-31,7\n", "monthly"),
        (b"\x1f\x8b\x08", "Unpack"),
        (b"PK\x03\x04 broken", "damaged"),
    ],
)
def test_what_cannot_be_read_is_refused(text, words):
    with pytest.raises(cl.CovidLabError, match=words):
        read(text)


def test_a_region_that_is_not_there():
    with pytest.raises(cl.CovidLabError, match="Did you mean 'Italy'"):
        read(table("country,date,cases", "Italy,{day:%Y-%m-%d},{count}"), "Itly")
    with pytest.raises(cl.CovidLabError, match="only a column for Spain"):
        read(table("date,Spain"), "Italy")
    dutch = table("country,code,date,cases", "Netherlands,NL,{day:%Y-%m-%d},{count}")
    with pytest.raises(cl.CovidLabError, match="no 'Newfoundland'"):  # whose code is NL too
        read(dutch, "Newfoundland")


def test_a_missing_or_huge_file(tmp_path):
    with pytest.raises(cl.CovidLabError, match="no file"):
        cl.read(tmp_path / "huge.csv")
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(cl.CovidLabError, match="limit is 500 MB"):
        cl.read(tmp_path / "huge.csv")


def test_a_week_at_the_end_of_time_is_refused():
    with pytest.raises(cl.CovidLabError):
        cl.read(b"week,cases\n9999-W53,1\n2020-W01,2\n")


def test_a_wide_table_may_repeat_a_labels_heading():
    table = b"state,state,3/13/20,3/14/20,3/15/20\nA,x,1,2,3\nB,y,2,3,4\n"
    assert cl.read(table, "all", kind="daily").daily.tolist() == [3, 5, 7]
