"""What a table means: a known series comes back, and its receipt's call repeats the reading."""

import io
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from epiweeks import Week
from hypothesis import given, settings
from hypothesis import strategies as st

import covidlab as cl
from tests.sources.files.test_awkward import is_right
from tests.support import shared

DAYS = pd.date_range("2023-01-02", periods=60)
SATURDAYS = pd.date_range("2023-01-07", periods=60, freq="7D")


def wave(seed, size=40):
    return 1 + np.random.default_rng(seed).poisson(size * (1.2 + np.sin(np.arange(60) / 6)))


NEW = wave(0)


def table(**columns):
    return pd.DataFrame(columns)


def read(rows, *arguments, **options):
    """Every reading is made twice: the second time by the receipt's call."""
    source = rows.encode() if isinstance(rows, str) else rows.to_csv(index=False).encode()
    cases = cl.read(source, *arguments, **options)
    assert cases.receipt.call.endswith("guess=False)")
    again = eval(cases.receipt.call, {"cl": cl, "source": source})
    assert again.daily.equals(cases.daily)
    for name in ("name", "before", "step", "metric", "population", "is_count", "incomplete_from"):
        assert getattr(again, name) == getattr(cases, name)
    return cases


def question(rows, *arguments, **options):
    with pytest.raises(cl.Question) as asked:
        read(rows, *arguments, **options)
    return asked.value


@pytest.mark.parametrize("number", range(15))
def test_the_shared_files(number):
    example = json.loads(shared("meanings/expected.json").read_text(encoding="utf-8"))[number]
    path = shared(f"meanings/{example['file']}")
    try:
        readings = [cl.read(path, **example["arguments"])]
    except cl.Question as asked:
        assert example["may_ask"], asked
        answers = [example["arguments"] | {asked.argument: each} for each in asked.choices[:2]]
        readings = [cl.read(path, **each) for each in answers[: 1 + (asked.argument == "where")]]
    assert is_right(readings[-1], example)
    assert readings[-1].is_count == example.get("is_count", True)


def corrected(new):
    totals = new.cumsum()
    totals[[20, 41]] = totals[[19, 40]] - 2
    totals[30] = totals[31] * 1.15
    return table(date=DAYS, gemeld=totals), {}, pd.Series(np.diff(totals), DAYS[1:])


def capital(new):
    parts = {"Ash": new, "Elm": new[::-1] // 2, "Oak": new // 2}
    rows = [table(date=DAYS, province="Ash", city=x, new_cases=own) for x, own in parts.items()]
    truth = pd.Series(sum(parts.values()), DAYS)
    return pd.concat(rows), {"where": {"province": "Ash"}}, truth


def quiet(new):
    rare = pd.Series(np.where((new % 3 == 0) & (np.arange(60) < 35), 1 + new % 4, 0), DAYS)
    rows = [table(county="Ash", fecha=DAYS, casos=rare), table(county="Elm", fecha=DAYS, casos=new)]
    return pd.concat(rows).query("casos > 0"), {"region": "Ash"}, rare[rare.cumsum() > 0]


def weekly(new, **columns):
    return table(**columns), {}, pd.Series(new, SATURDAYS)


def numbered_starts(new):
    numbers = [Week.fromdate(day.date()).cdcformat() for day in SATURDAYS]
    return weekly(new, fecha=SATURDAYS - pd.Timedelta(days=6), semana=numbers, casos=new)


def old_gap(new):
    rows = table(week_ending=SATURDAYS, cases=new)
    rows.loc[:19, "week_ending"] -= pd.Timedelta(weeks=20 + int(new[0]) % 90)
    return rows, {}, pd.Series(new, SATURDAYS)[20:]


def week_columns(new):
    headings = ";".join(f"KW {week}" for week in [*range(40, 53), *range(1, 21)])
    text = f"Saison 2022/23\nKreis;{headings}\nAsh;{';'.join(map(str, new[:33]))}\n"
    return text, {}, pd.Series(new[:33], pd.date_range("2022-10-09", periods=33, freq="7D"))


def by_day(new, **columns):
    return table(**columns), {}, pd.Series(new, DAYS)


SHAPES = [
    corrected,
    capital,
    quiet,
    numbered_starts,
    old_gap,
    week_columns,
    lambda new: weekly(new, a=SATURDAYS - pd.Timedelta(days=6), b=SATURDAYS, cases=new),
    lambda new: weekly(new / 100, date=SATURDAYS, target="ED visits pct", value=new / 100),
    lambda new: weekly(new, date=SATURDAYS, kind=["Confirmed"] * 25 + ["Suspected"] * 35, n=new),
    lambda new: weekly(new, date=SATURDAYS, visits=new, total_patients=3000 - new[::-1]),
    lambda new: by_day(new, Tag=DAYS.day, Monat=DAYS.month, Jahr=DAYS.year, Fallzahl=new),
    lambda new: (
        table(Date=DAYS, Cases_Ash=new[::-1], Cases_NewElm=new, Deaths_NewElm=new // 9),
        {"region": "New Elm"},
        pd.Series(new, DAYS),
    ),
    lambda new: (
        table(datum=[*DAYS.date, "ismeretlen"], esetek=[*new, 12]),
        {},
        pd.Series(new, DAYS),
    ),
]


def is_the_series(cases, truth):
    found = cases.weekly if cases.step == 7 else cases.daily
    same = found.reindex(truth.index)
    return (
        cases.last == truth.index[-1] and len(found) <= len(truth) + 1 and np.allclose(same, truth)
    )


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=3)
@given(seed=st.integers(0, 999), size=st.sampled_from([12, 300]), guess=st.booleans())
def test_the_known_series_or_a_question_that_leads_to_it(shape, seed, size, guess):
    rows, arguments, truth = shape(wave(seed, size))
    if not isinstance(rows, str) and seed % 2:
        rows = rows[rows.columns[::-1]].sample(frac=1, random_state=seed)

    def leads_there(told):
        try:
            return is_the_series(read(rows, guess=guess, **told), truth)
        except cl.Question as asked:
            assert asked.argument == "where" or asked.argument not in told
            return any(leads_there(told | {asked.argument: each}) for each in asked.choices[:3])

    assert leads_there(arguments)


def test_without_guessing_it_asks_only_what_the_file_leaves_open():
    assert question(table(date=DAYS, cases=NEW), guess=False).argument == "kind"
    assert question(table(date=SATURDAYS, new_cases=NEW), guess=False).argument == "week_dates"
    assert read(table(date=DAYS, new_cases=NEW), guess=False).daily.tolist() == NEW.tolist()


def test_evidence_that_disagrees_is_a_question():
    rows = table(week_start=SATURDAYS, opened=SATURDAYS - pd.Timedelta(days=6), new_cases=NEW)
    assert question(rows, date_column="week_start").argument == "week_dates"
    assert question(table(date=DAYS, cumulative_cases=NEW)).argument == "kind"


def test_start_and_end():
    for rows in (table(date=DAYS, new=NEW), table(date=DAYS, cumulative=NEW.cumsum())):
        cases = read(rows, start=DAYS[10], end=DAYS[19])
        assert (cases.daily.tolist(), cases.before) == (NEW[10:20].tolist(), NEW[:10].sum())
        assert read(rows, end="2030-01-01").last == DAYS[-1]


def test_a_busy_region_that_stops_reporting_gets_no_zeros():
    rows = table(date=DAYS, new=wave(1, 300))
    rows = pd.concat([rows.assign(state="Elm"), rows[:40].assign(state="Ash")])
    cases = read(rows, "Ash")
    assert cases.last == DAYS[39]
    assert "the file goes on" in cases.receipt.unusual[0]


@pytest.mark.parametrize(
    "text, total",
    [
        ("date,new\n2021-03-01,9\n2021-03-02,<5\n2021-03-03,7\n", 18),
        ("date,new\n2021-03-01,9\n2021-03-02,1\n2021-03-32,5\n2021-03-03,7\n", 17),
        ("date,new\n2021-03-01,9\n2021-03-02,1,234\n2021-03-03,7\n", 16),
        ("date,new\n2021-01-31,31\n2021-02-28,56\n2021-03-31,93\n", 180),
        ("date,new\n30 Dec,1\n31 Dec,2\n1 Jan,4\n", 7),
        ("date,sex,new\n2021-03-01,F,9\n,M,2\n2021-03-02,F,4\n,M,1\n2021-03-03,F,3\n,M,1\n", 20),
    ],
)
def test_the_first_choice_gets_past_a_refusal(text, total):
    asked = question(text)
    assert read(text, **{asked.argument: asked.choices[0]}).daily.sum() == total


def test_a_date_in_columns_that_only_the_user_can_name():
    rows = table(c=DAYS.month, d=DAYS.day, b=DAYS.year, new=NEW)
    assert read(rows, date_column=["b", "c", "d"]).daily.to_dict() == dict(zip(DAYS, NEW))


@pytest.mark.parametrize(
    "flag", [{"provisional": [0] * 58 + [1, 1]}, {"status": ["final"] * 58 + ["Incomplete"] * 2}]
)
def test_weeks_marked_as_incomplete(flag):
    cases = read(table(week_ending=SATURDAYS, new_cases=NEW, **flag))
    assert cases.incomplete_from == SATURDAYS[-3] + pd.Timedelta(days=1)


def test_rates_are_not_added_up():
    rows = pd.concat(table(date=SATURDAYS, age=age, rate=NEW / 8) for age in ("0-17", "18+"))
    assert question(rows, column="rate").choices == [{"age": "0-17"}, {"age": "18+"}]


def test_menus_begin_with_the_likeliest_and_list_names():
    ill = np.convolve(NEW, np.ones(14))[:60].astype(int)
    rows = table(data=DAYS, totale_positivi=ill, nuovi_positivi=NEW, totale_casi=NEW.cumsum())
    assert question(rows).choices == ["nuovi_positivi", "totale_casi", "totale_positivi"]
    cases = read(rows, column="totale_positivi", kind="daily", population=9000)
    assert "more than all 9,000 people" in cases.receipt.unusual[0]
    places = [("01", "North", "Ash"), ("02", "North", "Elm"), ("06", "South", "Oak")]
    rows = pd.concat(table(location=a, region=b, country=c, date=DAYS, n=NEW) for a, b, c in places)
    assert question(rows).choices == ["Ash", "Elm", "Oak", "all"]


@pytest.mark.parametrize(
    "content, words",
    [
        (b'[{"date": "2020-03-01"}]', "JSON"),
        (b"\xd0\xcf\x11\xe0....", "xls"),
        (b"PAR1 broken", "Parquet"),
        (b"x" * 200_000, "too long"),
        (b"date,new\n1665-03-01,1\n1665-03-02,2\n", "calendar begins"),
    ],
    ids=range(5),
)
def test_a_refusal_names_its_cause(content, words):
    with pytest.raises(cl.CovidLabError, match=words):
        cl.read(content)


def test_dates_in_1700():
    assert read("date,new\n1700-03-01,1\n1700-03-02,2\n").last == pd.Timestamp("1700-03-02")


def test_the_receipt():
    rows = table(city="<b>Ash", date=DAYS, cumulative_cases=NEW.cumsum())
    cases = pickle.loads(pickle.dumps(read(pd.concat([rows, rows.assign(city="Elm")]), "<b>Ash")))
    assert (cases.receipt.rows_used, cases.receipt.rows_in_file) == (60, 120)
    last = ("61", "2023-03-02", str(NEW.sum()), f"{NEW[-1]} on 2 Mar 2023")
    assert cases.receipt.entries[-1].texts() == last
    assert cases.receipt.call in repr(cases)
    assert "&lt;b&gt;Ash" in cases._repr_html_() and "<b>Ash" not in cases._repr_html_()
    for changed in (cases.tail(9), cases.between(None, DAYS[9]), cases.corrected(DAYS[5], 0)):
        assert changed.receipt is None and changed._repr_html_() is None
        assert "cl.read" not in repr(changed)


def test_every_region_with_its_code_and_versions(monkeypatch):
    pytest.importorskip("pyarrow")
    final = table(date=SATURDAYS, as_of="2024-03-06", location="06", location_name="Ash", value=NEW)
    early = final[:-1].assign(as_of="2024-02-28", value=[*NEW[:-2], 1])
    second = final.assign(location="07", location_name="Elm")
    blank = final.assign(location="08", location_name="Oak", value=np.nan)
    content = io.BytesIO()
    pd.concat([early, final, second, blank], ignore_index=True).to_parquet(content)
    places = pickle.loads(pickle.dumps(cl.read_all(content.getvalue())))
    assert {name: cases.code for name, cases in places.items()} == {"Ash": "06", "Elm": "07"}
    assert list(places.left_out) == ["Oak"] and "Oak" in repr(places)
    assert places["Ash"].weekly.tolist() == NEW.tolist()
    assert places["Ash"].versions["value"].tolist() == [*NEW[:-2], 1, *NEW[-2:]]
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(cl.CovidLabError, match="needs pyarrow"):
        cl.read(content.getvalue())


def test_other_regions_speak_for_one_that_only_rises():
    columns = {name: wave(seed) for seed, name in enumerate(["Ash", "Elm", "Oak", "Yew"])}
    places = cl.read_all(table(date=DAYS, **columns, Fir=np.sort(NEW)))
    assert places["Fir"].daily.tolist() == sorted(NEW)


@pytest.mark.slow
def test_the_hubs_own_files():
    path = shared("seasons/upstream/target-hospital-admissions.csv")
    rows = pd.read_csv(path, dtype={"location": str}).groupby(["location_name", "location"])
    places = cl.read_all(path, missing="zero")
    found = {(name, x.code): x.daily.sum() for name, x in places.items()}
    assert found == rows["value"].sum().to_dict()
    ili = cl.read_all(shared("seasons/upstream/ilinet_state.csv.gz"), column="unweighted_ili")
    assert not ili["Alabama"].is_count
    assert ili["Alabama"].weekly["2010-10-09"] == pytest.approx(2.13477)
