"""Anybody's file gives the right counts, or a question whose answers lead to them."""

import gzip
import io
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from epiweeks import Week
from hypothesis import given, settings
from hypothesis import strategies as st

import covidlab as cl
from covidlab.sources.files.opening import containers

DAYS = pd.date_range("2021-03-01", periods=56)
RNG = np.random.default_rng(0)
NAMES = ["Ash", "Birch", "Cedar", "Elm"]
PARTS = pd.DataFrame(RNG.poisson([40, 70, 25, 110], (56, 4)), DAYS, NAMES)
TRUE = PARTS.sum(axis=1)


def long(table, label="region", value="new cases"):
    rows = table.rename_axis(index="date", columns=label).stack().dropna()
    return rows.rename(value).reset_index()


def read(table, *arguments, **options):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    return cl.read(text.encode(), *arguments, **options)


def question(table, *arguments, **options):
    with pytest.raises(cl.Question) as asked:
        read(table, *arguments, **options)
    return asked.value


def assert_true(cases, truth=TRUE):
    """A first running total may be taken for earlier cases, which costs the first day."""
    assert len(cases) >= len(truth) - 1
    assert cases.daily.tolist() == truth[cases.first :].tolist()
    assert cases.cumulative.iloc[-1] == truth.sum()


UPPER = PARTS["Ash"] + PARTS["Birch"]
LOWER = PARTS["Cedar"] + PARTS["Elm"]
UNSPLIT = PARTS[["Ash", "Birch"]].assign(Yew=LOWER)
MERGED = PARTS[["Ash", "Birch"]].assign(Elm=LOWER)
RENAMED = PARTS.rename(columns={"Elm": "Oak"})
WITH_WHOLES = {
    "a nation with no telling name": PARTS.assign(Vland=TRUE),
    "the world and a continent": PARTS.assign(World=TRUE, Europe=UPPER),
    "one county above its districts": PARTS.assign(Oakshire=UPPER),
    "three tiers": PARTS.assign(Oakshire=UPPER, Yewshire=LOWER, Vland=TRUE),
    "a whole that gives way to parts": pd.concat([TRUE[:20].to_frame("Vland"), PARTS[20:]]),
    "and overlaps them": pd.concat([TRUE[:25].to_frame("Vland"), PARTS[15:]], axis=1, sort=True),
    "parts that give way to a whole": pd.concat([PARTS[:20], TRUE[20:].to_frame("Vland")]),
    "a renamed part": pd.concat([PARTS[:30], RENAMED[30:]]),
    "a part renamed twice": pd.concat([UNSPLIT[:30], PARTS[30:32], RENAMED[32:]]),
    "a part that splits": pd.concat([UNSPLIT[:30], PARTS[30:]]),
    "a part merged into another": pd.concat([PARTS[:30], MERGED[30:]]),
}


def as_totals(name):
    """The same table, of running totals."""
    totals = PARTS.assign(Vland=TRUE, World=TRUE, Europe=UPPER, Oakshire=UPPER, Yewshire=LOWER)
    totals = totals.assign(Oak=PARTS["Elm"], Yew=LOWER).cumsum()
    if name == "a part merged into another":
        totals.loc[DAYS[30:], "Elm"] = totals["Yew"][30:]
    table = WITH_WHOLES[name]
    return totals[table.columns].where(table.notna())


@pytest.mark.parametrize("name", WITH_WHOLES)
def test_no_case_counts_twice(name):
    assert_true(read(long(WITH_WHOLES[name]), "all"))
    assert_true(read(long(as_totals(name), value="cumulative cases"), "all"))


def test_a_part_that_only_stops_reporting_keeps_its_total():
    totals = PARTS.cumsum().astype(float)
    totals.loc[DAYS[30:], "Ash"] = np.nan
    cases = read(long(totals, value="cumulative cases"), "all")
    assert cases.cumulative.iloc[-1] == TRUE.sum() - PARTS["Ash"][30:].sum()


def test_two_tiers_of_many_councils():
    districts = pd.DataFrame(np.random.default_rng(1).poisson(30, (56, 40)), DAYS).add_prefix("D")
    counties = {f"C{i}": districts.iloc[:, 5 * i : 5 * i + 5].sum(axis=1) for i in range(6)}
    assert_true(read(long(districts.assign(**counties)), "all"), districts.sum(axis=1))


def test_a_council_listed_under_both_tiers():
    upper = long(PARTS[["Cedar", "Elm"]].assign(Oakshire=UPPER)).assign(area_type="upper")
    table = pd.concat([upper, long(PARTS).assign(area_type="lower")])
    assert_true(read(table, "all"))
    assert_true(read(table, "Elm"), PARTS["Elm"])


def test_a_continent_that_the_countries_do_not_add_up_to_is_asked_about():
    countries = PARTS.set_axis(["France", "Spain", "Japan", "Peru"], axis=1)
    table = long(countries.assign(Europe=UPPER + 500), "location")
    asked = question(table, "all")
    assert_true(read(table, "all", where=asked.choices[0]))


def test_a_nation_a_little_above_its_provinces_is_not_added_to_them():
    provinces = PARTS.set_axis(["Ontario", "Quebec", "Alberta", "Manitoba"], axis=1)
    table = long(provinces.assign(Canada=TRUE + 12), "prname")
    assert_true(read(table, "all", where=question(table, "all").choices[0]), TRUE + 12)


def test_a_county_that_is_nearly_the_whole_is_the_sum_of_its_own_districts():
    parts = PARTS[["Birch", "Elm"]].assign(Ash=PARTS["Ash"] // 5)
    table = long(parts.assign(Oakshire=PARTS["Birch"] + PARTS["Elm"]))
    assert_true(read(table, "all"), parts.sum(axis=1))


def test_ages_within_other_ages_are_asked_about():
    ages = PARTS.set_axis(["0-17", "18-49", "50-64", "65+"], axis=1)
    assert_true(read(long(ages, "age")))
    table = long(ages.assign(**{"85+": PARTS["Elm"] // 3}), "age")
    assert_true(read(table, where=question(table).choices[0]))


def test_parts_in_fixed_proportion_are_too_thin_evidence():
    table = long(pd.DataFrame({name: n * PARTS["Ash"] for n, name in enumerate("ABCD", start=1)}))
    asked = question(table, "all")
    assert read(table, "all", where=asked.choices[1]).daily.tolist() == (10 * PARTS["Ash"]).tolist()


def test_the_people_of_a_whole_and_of_its_parts_count_once():
    table = long(PARTS.assign(Vland=TRUE))
    people = table["region"].map({"Vland": 10_000}).fillna(2500).astype(int)
    assert read(table.assign(population=people), "all").population == 10_000


@pytest.mark.parametrize("heading", ["location", "fips", "dep"])
@pytest.mark.parametrize(
    "asked, part", [("48", "Birch"), ("1", "Ash"), ("01", "Ash"), ("2a", "Cedar")]
)
def test_codes_are_labels(heading, asked, part):
    table = long(PARTS.set_axis(["01", "48", "2A", "75"], axis=1), heading)
    assert_true(read(table, asked), PARTS[part])


def test_where_picks_by_any_column_and_adds_up_a_list():
    table = long(PARTS.set_axis(["80", "80+", "<5", "5"], axis=1), "age").assign(wave=2)
    assert_true(read(table, where={"Age": "80+", "wave": 2}), PARTS["Birch"])
    assert_true(read(table, where={"age": ["80", "80+"]}), UPPER)
    assert {"age": "<5"} in question(table, where={"age": "81"}).choices
    with pytest.raises(cl.CovidLabError, match="Did you mean 'age'"):
        read(table, where={"ages": "5"})


@pytest.mark.parametrize("names", [["adm", "ed visits", "icu", "tests"], [0, 9, 19, 29]])
def test_rows_that_a_column_tells_apart_are_never_blindly_added(names):
    table = long(PARTS.set_axis(names, axis=1), "cl90")
    asked = question(table)
    assert asked.argument == "where"
    assert "duplicates" not in str(asked)
    for choice, part in zip(asked.choices, PARTS, strict=True):
        assert_true(read(table, where=choice), PARTS[part])


def test_a_question_is_a_value():
    asked = pickle.loads(pickle.dumps(question(long(PARTS))))
    assert (asked.argument, asked.choices) == ("region", [*PARTS, "all"])
    assert "=" not in asked.sentence
    assert str(asked).startswith(asked.sentence)


SATURDAYS = pd.date_range("2024-08-03", periods=8, freq="7D")
RISING = [410, 432, 470, 488, 525, 640, 790, 990]


def test_a_short_rising_weekly_series_is_asked_about_unless_it_is_marked():
    table = pd.DataFrame({"week ending": SATURDAYS, "admissions": RISING})
    assert question(table).choices == ["daily", "cumulative"]
    for cases in (read(table, kind="daily"), read(table.assign(target="wk inc flu hosp"))):
        assert cases.weekly.to_dict() == dict(zip(SATURDAYS, RISING))
        assert cases.step == 7


@pytest.mark.parametrize(
    "heading, times, kind",
    [("Weekly cases", 1, None), ("cases", 1, "7-day sum"), ("cases", 1 / 7, "7-day mean")],
)
def test_a_trailing_week_on_every_day(heading, times, kind):
    sums = TRUE.rolling(7).sum().dropna()
    table = pd.DataFrame({"date": sums.index, heading: (times * sums).round(2).to_numpy()})
    if kind:
        assert kind in question(table).choices
    cases = read(table, kind=kind)
    assert cases.step == 7
    assert np.allclose(cases.weekly, sums[::-7][::-1], atol=0.05)


def test_a_weekly_total_that_starts_again_with_the_season():
    totals = [*np.cumsum(RISING[::-1][:5]), *np.cumsum(RISING[::-1][5:])]
    cases = read(pd.DataFrame({"week ending": SATURDAYS, "cumulative cases": totals}))
    assert cases.weekly.tolist()[-7:] == RISING[::-1][-7:]
    assert "start again on 7 Sep 2024" in " ".join(cases.notes)


def test_people_who_are_ill_at_present_are_not_offered_as_new_cases():
    with pytest.raises(cl.CovidLabError, match="No column counts new events"):
        read(long(PARTS, value="active cases"), "Ash")


def test_the_only_known_word_may_count_something_else():
    care_homes = 3000 + 12 * np.arange(56)
    table = pd.DataFrame({"date": DAYS, "pos": TRUE.to_numpy(), "esms_cas": care_homes})
    assert question(table).choices == ["pos", "esms_cas"]
    assert_true(read(table.rename(columns={"pos": "flu cases", "esms_cas": "visits"})))


def test_nothing_is_dropped_without_a_note():
    wide = "place,5/14/2021,5/15/2021,17-May,May 18,later?\nVland,700,760,850,990,1000\n"
    cases = read(wide)
    assert (cases.last.day, cases.cumulative.iloc[-1]) == (18, 990)
    assert "'later?'" in " ".join(cases.notes)
    undated = pd.DataFrame({"region": ["Ash", "Ash", "Elm"], "new cases": [7, 5, 100]})
    cases = read(pd.concat([long(PARTS), undated]), "Ash")
    assert_true(cases, PARTS["Ash"])
    assert "2, holding 12 cases" in " ".join(cases.notes)


def test_dates_in_merged_cells_are_refused_and_not_left_out():
    table = long(PARTS)
    with pytest.raises(cl.CovidLabError, match="its own date"):
        read(table.assign(date=table["date"].where(table["region"] == "Ash")), "all")


@pytest.mark.parametrize("first_column", ["date", "number"])
def test_a_header_with_no_name_for_the_rows(first_column):
    rows = [f"{day.date()},{count}" for day, count in TRUE.items()]
    if first_column == "date":
        assert_true(read("\n".join(["new cases", *rows])))
        with_deaths = [f"{row},0" for row in rows]
        assert_true(read(",\n".join(["new cases,deaths", *with_deaths, ""])))
    else:
        numbered = [f"{number},{row}" for number, row in enumerate(rows, 1)]
        assert_true(read("\n".join(["date,new cases", *numbered])))


@pytest.mark.parametrize(
    "header, cells, weeks, end",
    [
        ("week", "2021-W{}", None, "2021-02-21"),
        ("yearweek", "2021{:02}", None, "2021-02-21"),
        ("Jahr,Woche", "2021,{}", None, "2021-02-21"),
        ("iso_year,iso_week", "2021.0,{}.0", None, "2021-02-21"),
        ("MMWR year,MMWR week", "2021,{}", None, "2021-02-20"),
        ("year,week", "2021,{}", "cdc", "2021-02-20"),
        ("year,week", "2026,{}", "iso", "2026-02-15"),
        ("epiweek", "2026{:02}", "cdc", "2026-02-21"),
    ],
)
def test_numbered_weeks(header, cells, weeks, end):
    rows = [f"{cells.format(week)},{10 * week}" for week in (6, 7, 8)]
    text = "\n".join([f"{header},new cases", *rows])
    if weeks:
        assert question(text).argument == "weeks"
    assert read(text, weeks=weeks).weekly[end] == 70


def test_a_week_53_says_whose_weeks_they_are():
    text = "year,week,new cases\n2025,52,7\n2025,53,14\n2026,1,21\n"
    assert read(text).last == pd.Timestamp("2026-01-10")
    with pytest.raises(cl.CovidLabError, match="no week 53"):
        read(text, weeks="iso")


PATIENTS = pd.DataFrame({"onset": DAYS[:10].repeat([2, 0, 1, 3, 3, 1, 0, 0, 4, 2]), "sex": "F"})


@pytest.mark.parametrize(
    "more", [{}, {"ID": range(16), "Age": range(20, 36)}, {"Case number": range(1, 17)}]
)
def test_a_list_of_patients(more):
    undated = pd.DataFrame({"sex": ["M"]})
    table = PATIENTS.assign(**more) if more else pd.concat([PATIENTS, undated])
    assert read(table).daily.tolist() == [2, 0, 1, 3, 3, 1, 0, 0, 4, 2]


def test_a_list_with_other_numbers_or_outcomes_is_asked_about():
    table = PATIENTS.assign(weight=range(60, 76), outcome=["died", "well"] * 8)
    assert question(table).choices == ["rows", "weight"]
    assert read(table, column="rows").daily.sum() == 16
    assert read(table, column="rows", metric="deaths", where={"outcome": "died"}).daily.sum() == 8
    with pytest.raises(cl.CovidLabError, match="not all of them died"):
        read(table, column="rows", metric="deaths")
    assert "sum" in question(PATIENTS.assign(cases=1)).choices


def test_a_table_of_rates_by_age_is_not_a_list_of_patients():
    table = long(PARTS / 10, "age group", "rate per 100k")
    assert question(table).choices == ["rate per 100k"]
    assert question(table[3:]).choices == ["rows", "rate per 100k"]


@pytest.mark.parametrize("counts", [50 + DAYS.day, 900 * np.exp(-(np.linspace(-2, 2, 56) ** 2))])
def test_a_smooth_made_up_curve_is_read_as_it_stands(counts):
    counts = pd.Series(counts, DAYS).round()
    assert_true(read(long(counts.to_frame("A"), value="cases")), counts)


def test_a_trailing_sum_on_the_way_up_is_not_taken_for_a_running_total():
    counts = pd.Series(np.random.default_rng(0).poisson(np.linspace(100, 500, 56)), DAYS)
    sums = long(counts.rolling(7).sum().to_frame("A"), value="cases")
    assert "7-day sum" in question(sums).choices
    assert_true(read(long(counts.cumsum().to_frame("A"), value="cases")), counts)


VERSIONS = """issue,date,new cases
2025-01-20,2025-01-14,52
2025-01-16,2025-01-13,40
2025-01-16,2025-01-14,52
2025-01-18,2025-01-14,55
2025-01-18,2025-01-15,9
"""


@pytest.mark.parametrize(
    "options, counts",
    [
        ({}, [40, 52, 9]),
        ({"duplicates": "last"}, [40, 52, 9]),
        ({"as_of": "2025-01-19"}, [40, 55, 9]),
        ({"as_of": "2025-01-16"}, [40, 52]),
    ],
)
def test_versions_of_a_date(options, counts):
    assert read(VERSIONS, **options).daily.tolist() == counts


def test_as_of_is_refused_where_it_cannot_be_honoured():
    with pytest.raises(cl.CovidLabError, match="16 Jan 2025 or later"):
        read(VERSIONS, as_of="2025-01-01")
    with pytest.raises(cl.CovidLabError, match="as_of needs a column"):
        read(long(PARTS), "Ash", as_of="2025-01-01")


CONTENT = long(PARTS).to_csv(index=False).encode()


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, inside in files.items():
            folder.writestr(name.replace("_", "."), inside)
    return content.getvalue()


def test_compressed_files(monkeypatch):
    for content in (gzip.compress(CONTENT), zipped(a_csv=CONTENT, README_md="About")):
        assert_true(cl.read(content, "all"))
        with pytest.raises(cl.CovidLabError, match="damaged"):
            cl.read(content[:-40], "all")
        with monkeypatch.context() as patch, pytest.raises(cl.CovidLabError, match="once unpacked"):
            patch.setattr(containers, "LARGEST", len(CONTENT) - 1)
            cl.read(content, "all")
    two = zipped(a_csv="date,cases\n", b_csv=CONTENT)
    with pytest.raises(cl.Question, match="sheet='b.csv'"):
        cl.read(two, "all")
    assert_true(cl.read(two, "all", sheet="b.csv"))


def test_pandas_tables():
    assert_true(cl.read(TRUE))
    assert_true(cl.read(TRUE.tz_localize("Asia/Tokyo").rename("deaths")))
    assert_true(cl.read(PARTS, "Elm"), PARTS["Elm"])
    assert_true(cl.read(long(PARTS, value="value").set_index(["region", "date"]), "all"))
    weeks = TRUE.resample("W").sum()
    assert cl.read(weeks.to_period("W")).weekly.tolist() == weeks.tolist()
    assert cl.read(pd.Series([1.234, 0.5], DAYS[:2]), kind="daily").daily.tolist() == [1.234, 0.5]


def by_day(counts, dress):
    """One part's counts as a file would hold them, and what `kind` truly describes them."""
    if dress == "totals":
        return counts.cumsum(), "cumulative"
    if dress == "trailing sum":
        return counts.rolling(7).sum().dropna(), "7-day sum"
    weeks = counts.rolling(7).sum()[6::7]
    if dress == "lumps":
        with_three_more = pd.date_range(counts.index[0], periods=len(counts) + 3)
        return weeks.reindex(with_three_more, fill_value=0), "daily"
    if dress == "weeks":
        return weeks, "daily"
    if dress == "weekly totals":
        return weeks.cumsum(), "cumulative"
    return counts, "daily"


MARKED_HEADINGS = {"daily": "new cases", "cumulative": "cum_cases", "7-day sum": "cases_7d"}


def random_parts(seed, names):
    """Some weeks of counts that rise and fall together."""
    rng = np.random.default_rng(seed)
    days = pd.date_range("2021-03-01", periods=7 * rng.integers(9, 16))
    wave = np.exp(np.sin(np.arange(len(days)) / rng.uniform(8, 40) + rng.uniform(0, 6)))
    expected = np.outer(wave, rng.uniform(10, 200, 4))
    return pd.DataFrame(rng.poisson(expected), days, names)


def test_a_part_that_matches_the_others_only_with_their_subtotal_is_no_whole():
    parts = random_parts(250, NAMES)
    table = parts.assign(Oakshire=parts[NAMES[:2]].sum(axis=1))
    assert table["Cedar"].sum() == pytest.approx(table.drop(columns="Cedar").sum().sum(), rel=0.1)
    rows = table.rename_axis("date").reset_index().melt("date", None, "province", "cases")
    assert cl.read(rows, region="all").daily.tolist() == parts.sum(axis=1).tolist()


def spelled(days, spelling, may_be_numbered):
    if spelling != "numbered":
        return days.strftime(spelling)
    if may_be_numbered:
        return [Week.fromdate(day.date(), "iso").isoformat() for day in days]
    return days.strftime("%Y-%m-%d")


def laid_out(table, layout, label, heading, seed):
    if layout == "wide":
        return table.T.rename_axis(label).reset_index()
    rows = long(table, label, heading)
    if layout == "versions":
        outdated = rows.assign(as_of="2022-01-13", **{heading: 1})
        return pd.concat([rows.assign(as_of="2022-02-13"), outdated])
    if layout == "shuffled":
        return rows.sample(frac=1, random_state=seed)
    return rows


def packed(rows, packing):
    if packing == "frame":
        return rows
    content = rows.to_csv(index=False, sep=";" if packing == "semicolon" else ",").encode()
    if packing == "gzip":
        return gzip.compress(content)
    if packing == "zip":
        return zipped(a_csv=content)
    return content


@settings(max_examples=80)
@given(
    seed=st.integers(0, 999),
    dress=st.sampled_from(["days", "totals", "trailing sum", "lumps", "weeks", "weekly totals"]),
    label=st.sampled_from(["province", "age group", "Kommune", "location"]),
    codes=st.booleans(),
    whole=st.sampled_from([None, "", "Total", "Vland", "00+"]),
    middle=st.booleans(),
    marked=st.booleans(),
    spelling=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "numbered"]),
    layout=st.sampled_from(["long", "wide", "versions", "shuffled"]),
    packing=st.sampled_from(["comma", "semicolon", "gzip", "zip", "frame"]),
)
def test_a_known_series_comes_back_or_a_question_leads_to_it(
    seed, dress, label, codes, whole, middle, marked, spelling, layout, packing
):
    names = ["01", "06", "48", "2A"] if codes else NAMES
    parts = random_parts(seed, names)
    truth = parts.sum(axis=1)
    if middle:
        parts["Oakshire"] = parts[names[:2]].sum(axis=1)
    if whole is not None:
        parts[whole] = truth
    table = parts.apply(lambda counts: by_day(counts, dress)[0]).astype(int)
    kind = by_day(truth, dress)[1]

    heading = MARKED_HEADINGS[kind] if marked else "cases"
    table.index = spelled(table.index, spelling, "week" in dress and layout != "wide")
    source = packed(laid_out(table, layout, label, heading, seed), packing)

    arguments = {} if label == "age group" else {"region": "all"}
    answers = {"kind": kind, "dayfirst": True, "column": heading}
    for _ in range(4):
        try:
            cases = cl.read(source, **arguments)
            break
        except cl.Question as asked:
            # The first choice of rows leaves out what may be a sum, and the last keeps every row.
            has_sums = middle or whole is not None
            answer = answers.get(asked.argument, asked.choices[0 if has_sums else -1])
            assert answer in asked.choices
            assert asked.argument != "duplicates"
            arguments[asked.argument] = answer
    weeks = cases.weekly.tail(7)
    assert cases.last == truth.index[-1]
    assert np.allclose(weeks, truth.rolling(7).sum()[weeks.index])
    assert cases.step == (1 if dress in ("days", "totals") else 7)
