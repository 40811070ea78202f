"""Every number on a page agrees with the others there, with the chart and with the counts."""

import base64
import html
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from covidlab import ui
from covidlab.app import App
from covidlab.app.briefing.facts import reports
from covidlab.app.briefing.files.reading import Reading
from tests.app.reading_back import NUMBER, curves, plain, printed, table, tiles
from tests.app.test_app import download, visit
from tests.support import made_up

DAY = pd.Timedelta(days=1)
WEEK = pd.Timedelta(days=7)
UNKNOWN = "Rₜ and doubling time"


def reported_on(is_report_day, doubling=30):
    """Steady growth for 20 weeks. Each report holds all that has come since the one before."""
    days = np.arange(140)
    totals = pd.Series(np.round(np.cumsum(3000 * 2 ** (days / doubling))))
    known = totals.where([is_report_day(day) for day in days]).ffill().fillna(0)
    return made_up(np.diff(known, prepend=0), population=50_000_000)


HABITS = {
    "daily": reported_on(lambda day: True),
    "falling": reported_on(lambda day: True, doubling=-40),
    "no weekends": reported_on(lambda day: day % 7 < 5),
    "twice a week": reported_on(lambda day: day % 7 in (1, 4)),
    "weekly": reported_on(lambda day: day % 7 == 2),
    "daily, then weekly": reported_on(lambda day: day < 70 or day % 7 == 2),
    "a report skipped": reported_on(lambda day: day % 7 == 2 and day != 114),
    "five days late": reported_on(lambda day: not 112 <= day < 117),
    "stopped": reported_on(lambda day: day < 70),
}


def quick_app():
    """One whose Forecast page does not go on to its track record."""
    app = App()
    app.page.worker.at_once = True
    return app


def turn_to(app, cases, day):
    app.places.cases = lambda *_: cases
    with app.subject.paused():
        app.subject.origin.value = pd.Timestamp(day).date()
    app.page.refresh()
    return app.page


def week_to(cases, day):
    return cases.daily[day - 6 * DAY : day].sum()


def check_forecast_page(page, cases, day):
    """Returns whether it showed an Rt."""
    headline, facts = plain(page.headline.value), tiles(page.facts.value)
    chart = curves(page.chart.value)
    title = plain(re.search("<figcaption>(.*?)<", page.chart.value)[1])
    lit = {"Daily": " a day", "Weekly": " a week", "Total": "Total "}[page.kind.label]
    assert lit in title
    if "should not be trusted" in headline:
        assert list(facts)[1:] == [UNKNOWN] and "Ensemble (in doubt)" in chart
        return False

    scale = 1e5 / cases.population if page.per_head.value else 1
    is_total = page.kind.value == "cumulative"
    so_far = cases.cumulative[day] if is_total else 0
    said = re.search(f"about ({NUMBER}) .*95%: ({NUMBER}) to ({NUMBER})", headline)
    middle, low, high = map(printed, said.groups())
    assert low.value <= middle.value <= high.value
    line = chart["Ensemble"][day + DAY : day + WEEK]
    drawn = line.iloc[-1] if is_total else line.sum()
    assert middle.fits(drawn, 0.005 * drawn)
    if page.kind.value == "weekly":
        for end, curve in ((low, "95% range"), (high, "95% range top")):
            assert end.fits(chart[curve][day + WEEK], 0.005 * end.value)

    numbers = table(page.below.value, "The forecast's numbers")
    for date, text in numbers["Forecast"].items():
        assert printed(text).fits(chart["Ensemble"][date], 0.005 * printed(text).value)
    if day + WEEK <= cases.last:
        came = scale * (so_far + week_to(cases, day + WEEK))
        check_outcome(headline, facts["In the event"], middle, came)
        check_errors(plain(page.below.value), numbers)
    else:
        assert "In the event" not in headline and "In the event" not in facts
    if UNKNOWN not in facts:
        check_pace(facts, cases, day)
    return UNKNOWN not in facts


def check_outcome(headline, tile, middle, came):
    miss, meaning = tile
    line, reported = map(printed, re.findall(NUMBER, meaning))
    assert printed(headline.partition("In the event")[2]) == reported
    assert reported.fits(came) and middle.fits(line.value, line.slack)
    gap = line.value - reported.value
    rounding = line.slack + reported.slack if "." in meaning[:-1] else 0
    if abs(gap) > rounding:
        assert ("too high" if gap > 0 else "too low") in miss
        size = 100 / reported.value if "%" in miss else 1
        assert printed(miss).fits(size * abs(gap), size * rounding * (1 + abs(gap * size) / 100))


def check_errors(below, numbers):
    if "Too high by, %" not in numbers:
        return
    rows = numbers[numbers["Too high by, %"] != ""]
    errors = np.array([printed(text).value for text in rows["Too high by, %"]])
    lines, truths = ([printed(x).value for x in rows[name]] for name in ("Forecast", "Reported"))
    assert 1 + errors / 100 == pytest.approx(np.divide(lines, truths), rel=0.02, abs=0.01)
    steps, mean = re.search(r"over (\d+) \w+, the forecast's mean miss was (.*?)%", below).groups()
    assert int(steps) == len(rows)
    assert printed(mean).fits(np.abs(errors).mean(), 0.005 * np.abs(errors).mean())


def check_pace(facts, cases, day):
    """Rt, the doubling time and the last two weekly totals tell one story."""
    R = printed(facts["Rₜ"][0])
    estimate = cl.estimate_rt(cases.between(None, day).tail(84), doubts=True).iloc[-1]
    assert R.fits(estimate["Rt"]) and estimate["doubt"] == "" and day - estimate.name < WEEK

    times = week_to(cases, day) / week_to(cases, day - WEEK)
    (label,) = {"Trend", "Doubling time", "Halving time"} & set(facts)
    value, meaning = facts[label]
    change = re.search(r"(\d+)% (up|down)", meaning)
    percent = int(change[1]) * (1 if change[2] == "up" else -1) if change else 0
    assert percent == pytest.approx(100 * (times - 1), abs=0.51)
    if value == "about level":
        assert abs(percent) <= 8 and abs(R.value - 1) <= 0.1
    elif label != "Trend":
        sign = 1 if label == "Doubling time" else -1
        assert sign * (times - 1) > 0 and sign * (R.value - 1) > 0
        assert printed(value).fits(sign * 7 / np.log2(times))


def check_some_view(app, cases, day, rng):
    app.page.clear()
    app.page.kind.value = str(rng.choice(["daily", "weekly", "cumulative"]))
    app.page.per_head.value = bool(rng.random() < 0.3)
    return check_forecast_page(turn_to(app, cases, day), cases, pd.Timestamp(day))


def slow_but(*habits):
    """Every habit, with all but these left to the slow tests."""
    slow = [pytest.param(habit, marks=pytest.mark.slow) for habit in HABITS if habit not in habits]
    return [*habits, *slow]


@pytest.mark.parametrize("habit", slow_but("no weekends", "weekly", "five days late", "stopped"))
def test_the_forecast_page_agrees_with_itself_however_the_reports_come(habit):
    app, cases, rng = quick_app(), HABITS[habit], np.random.default_rng(0)
    shown = []
    for day in cases.daily.index[[115, 118, 139]]:
        shown.append(check_some_view(app, cases, day, rng))
        if shown[-1]:  # the pace never changes, so any Rt on show must give it back
            label, true_days = ("Halving time", 40) if habit == "falling" else ("Doubling time", 30)
            days = printed(tiles(app.page.facts.value)[label][0]).value
            assert days == pytest.approx(true_days, rel=0.1)
    if habit in ("daily", "falling", "weekly", "daily, then weekly"):
        assert all(shown)
    if habit == "stopped":
        assert "should not be trusted" in app.page.headline.value


@pytest.mark.parametrize("pages", [5, pytest.param(30, marks=pytest.mark.slow)])
def test_the_forecast_page_agrees_with_itself_across_the_archive(archive, pages):
    app, rng = quick_app(), np.random.default_rng(pages)
    in_the_archive = cl.regions("archive")
    names = [name for name in app.places.names() if name in in_the_archive]
    shown = []
    for name in rng.choice(names, pages):
        cases = cl.load(name, str(rng.choice(["cases", "cases", "deaths"])), source="archive")
        if cases.population:
            day = cases.daily.index[rng.integers(90, len(cases))]
            shown.append(check_some_view(app, cases, day, rng))
    if pages > 20:  # withholding everything would pass the rest, though many regions are tiny
        assert np.mean(shown) >= 0.2


def test_rt_holds_still_between_weekly_reports_and_is_withheld_after_a_late_one(archive):
    app = quick_app()
    kentucky = cl.load("Kentucky", source="archive")
    seen = set()
    for day in pd.date_range("2023-03-06", "2023-03-12", freq="3D"):
        assert check_forecast_page(turn_to(app, kentucky, day), kentucky, day)
        facts = tiles(app.page.facts.value)
        seen.add((facts["Rₜ"], facts["Doubling time"][0]))
    assert len(seen) == 1
    late = {"Spain": "2022-10-12", "United Kingdom": "2023-01-05", "Turkey": "2023-03-09"}
    for name, day in late.items():
        page = turn_to(app, cl.load(name, source="archive"), day)
        assert UNKNOWN in tiles(page.facts.value) and "not be trusted" in page.headline.value


def test_the_first_screen_has_one_measure_of_what_happened():
    page = quick_app().page
    assert check_forecast_page(page, cl.load("Italy"), pd.Timestamp("2020-07-13"))


def test_weekly_counts_light_weekly_and_the_wanted_view_comes_back():
    app = quick_app()
    page = turn_to(app, HABITS["weekly"], "2020-07-01")
    assert page.kind.label == "Weekly" and "view=" not in app.address
    page.kind.value = "daily"
    assert page.kind.label == "Weekly" and "by the week" in page.facts.value
    assert turn_to(app, HABITS["daily"], "2020-07-01").kind.label == "Daily"


def test_the_python_prints_every_number_however_wide_or_long(capsys):
    app = quick_app()
    app.subject.region.value = "US"
    app.subject.horizon.value = 56
    exec(download(app.page, "Python")[1], {})
    rows = re.findall(r"^2020-.*", capsys.readouterr().out, re.M)
    numbers = table(app.page.below.value, "The forecast's numbers")
    columns = ["50% from", "50% to", "95% from", "95% to", "Forecast"]
    on_the_page = numbers[columns].map(lambda text: printed(text).value)
    assert np.allclose([list(map(float, row.split()[1:])) for row in rows], on_the_page, atol=0.51)


@pytest.mark.parametrize(
    "name, day",
    [
        ("Kentucky", "2023-03-09"),
        pytest.param("Turkey", "2023-02-01", marks=pytest.mark.slow),
    ],
)
def test_the_track_record_agrees_with_its_chart_its_file_and_the_forecast_page(archive, name, day):
    app = App()
    app.subject.go_to(name, "cases", pd.Timestamp(day))
    app.subject.calibrated.value = False  # which is quicker
    held_in, meaning = tiles(app.page.facts.value)["Its 95% range held in"]
    _, page = visit("Track record", app)
    assert f"held in {held_in}. {meaning}" in plain(page.headline.value)
    assert ("Nothing was reported in" in meaning) == (name == "Turkey")

    chart = curves(page.chart.value)
    low, high = chart["95% range, a week ahead"], chart["95% range, a week ahead top"]
    cases = cl.load(name, source="archive")
    truth = pd.Series({end: week_to(cases, end) for end in low.index})
    assert chart["what happened"][low.index].tolist() == truth.tolist()
    held = truth.between(low.round(), high.round()).sum()
    league = table(page.league.value, "League")
    assert held_in.startswith(f"{held} of") and league["Range held"]["Ensemble"] == f"{held} of 12"
    assert league["Typical miss"]["Ensemble"] in meaning

    rows = pd.read_csv(io.BytesIO(download(page, "CSV")[1]))
    wis = rows.groupby("method")["wis"].mean()
    scores = league["Score"].astype(float)
    assert scores["Same as last week"] == 1 and scores.is_monotonic_increasing
    assert scores["Ensemble"] == pytest.approx(wis["ensemble"] / wis["seasonal-naive"], abs=0.005)


def on_the_map(page):
    """Each shape's region, with its text and the legend's words for its colour."""
    markup = page.colours.value
    regions = json.loads(html.unescape(re.search('data-regions="(.*?)"', markup)[1]))
    legend = dict(re.findall(r'background:(#\w+)"></i>(.*?)<', markup))
    keys = {}
    for shapes, colour in re.findall(r"([#r\d,]+)\{fill:(#\w+)\}", markup):
        keys |= dict.fromkeys(shapes.replace("#", "").split(","), legend[colour])
    return {name: (text, keys.get(shape, "no number")) for shape, (name, text) in regions.items()}


def span_of(key):
    """The numbers that a legend's words take in."""
    named = {"halves": (-100, -50), "level": (-5, 5), "doubles": (100, np.inf)}
    ends = [printed(text).value for text in re.findall(NUMBER, key.replace("−", "-"))]
    if key.startswith("under"):
        return 0, ends[0]
    return named.get(key) or ((ends[0], 3.34 * ends[0]) if len(ends) == 1 else ends)


@pytest.mark.parametrize("measure", ["growth", pytest.param("recent", marks=pytest.mark.slow)])
def test_the_map_its_table_and_its_headline_agree_with_the_counts(archive, measure):
    _, page = visit("Map")
    page.measure.value = measure
    regions = page.shading.atlas
    for day in pd.to_datetime(["2020-04-12", "2021-12-27", "2022-10-12", "2023-03-09"]):
        page.day.value = day
        totals = [regions.totals.loc[day - back * WEEK] for back in range(3)]
        expected = 1e5 * (totals[0] - totals[2]) / regions.populations
        if measure == "growth":
            expected = 100 * ((totals[0] - totals[1]) / (totals[1] - totals[2]) - 1)
        shapes = on_the_map(page)
        top_key = page.shading.scale.labels[-1]
        for name, (text, key) in shapes.items():
            if text in ("in doubt", "no report", "no number"):
                assert text in key
                assert text != "no report" or regions.totals[name][day] <= totals[1][name]
                continue
            low, high = span_of(key)
            assert printed(text).fits(expected[name]) and text != "-100%"
            assert low <= printed(text).value and (printed(text).value <= high or key == top_key)

        rows = table(page.table.value, "Regions, highest first")[""]
        rows.index = rows.index.str.replace(r"^\d+\. ", "", regex=True)
        assert all(shapes[name][0] == text for name, text in rows.items() if name in shapes)
        headline = plain(page.headline.value)
        assert f"highest in {rows.index[0]}, at {rows.iloc[0]}." in headline
        file = pd.read_csv(io.BytesIO(download(page, "CSV")[1]))
        without = sum(map(int, re.findall(r": (\d+)\.", headline)))
        assert (~file["doubted"]).sum() + without == len(regions.totals.columns)
        assert (~file["doubted"]).sum() >= 75
    assert {shapes[name][0] for name in ("Nigeria", "Ecuador", "Turkey")} == {"no report"}


@pytest.mark.parametrize("habit", HABITS)
def test_two_weeks_are_compared_only_where_that_gives_the_true_growth(habit):
    daily = HABITS[habit].daily
    is_withheld = reports.cannot_compare_weeks(daily.to_frame()).iloc[28:, 0]
    weeks = daily.rolling(7).sum()
    times = (weeks / weeks.shift(7)).iloc[28:][~is_withheld]
    true_times = 2 ** (7 / (-40 if habit == "falling" else 30))
    assert np.allclose(times, true_times, rtol=0.25)
    assert len(times) >= (40 if habit == "stopped" else 90)
    for judge in (reports.cannot_compare_weeks, reports.has_stopped):  # and never by later days
        assert judge(daily.head(116).to_frame()).equals(judge(daily.to_frame()).head(116))


def test_an_outbreak_that_dies_away_has_not_stopped_reporting():
    dying = made_up(np.floor(200 * 0.9 ** np.arange(100)))
    assert not reports.has_stopped(dying.daily.to_frame()).any().item()


@pytest.mark.parametrize(
    "habit",
    [
        "daily, then weekly",
        pytest.param("stopped", marks=pytest.mark.slow),
        pytest.param("a report skipped", marks=pytest.mark.slow),
    ],
)
def test_the_desks_sentence_readout_bars_and_file_agree(habit):
    cases = HABITS[habit]
    desk = ui.desk()
    desk._add_file(Reading("own", cases.daily.rename("new cases"), {"step": 1}))
    controls = desk.explorer.controls
    day = cases.last - (1 if habit == "a report skipped" else 5) * WEEK
    controls["horizon"].value = 7
    controls["origin"].value = day
    left, right = desk.explorer.canvas.panels
    is_weekly = "weekly" in left.get_ylabel()
    assert is_weekly == (habit in ("daily, then weekly", "a report skipped"))
    assert right.get_xlabel() == ("weeks ahead" if is_weekly else "days ahead")
    content = re.search(r'\.csv" href="data:[^,]+,([^"]+)"', desk.details.value)[1]
    assert (b"wk inc" in base64.b64decode(content)) == is_weekly

    headline = plain(desk.headline.value)
    readout = plain(desk._repr_mimebundle_()["text/html"]).partition("next 7 days ")[2]
    assert readout.startswith("in doubt") == ("not be trusted" in headline)
    if habit == "stopped":
        assert readout.startswith("in doubt")
    elif not readout.startswith("in doubt"):
        said = re.findall(NUMBER, headline.partition("about")[2].replace("95%", ""))
        assert said[:3] == re.findall(NUMBER, readout.replace("95%", ""))[:3]
