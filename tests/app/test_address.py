"""The address holds the view. test_app_in_browser.py has Back, reload and the token."""

import json
from urllib.parse import parse_qs, quote

import pytest

import covidlab as cl
from covidlab.app import App
from covidlab.app.address import as_scenario, chosen, scenario_text, word
from covidlab.app.briefing import what_if
from covidlab.app.briefing.method_menu import OFFERS
from tests.app.test_app import PYTHON, text_of, upload, visit
from tests.scenarios.test_scenario import EVERYTHING

SCRIPT = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def other():
    """Somebody else's app, which has been used already."""
    app = App("Spain")
    app.subject.method.value = "naive"
    app.page.log_scale.value = True
    return app


def follow(app, address):
    app.channel.value = "{}"
    app.channel.value = json.dumps({"address": address})
    return text_of(app.notice)


def assert_opens_alike(app, other):
    assert follow(other, app.address) == ""
    assert other.address == app.address
    assert other.menu.value == app.menu.value
    assert text_of(other.page) == text_of(app.page)


def test_a_forecasts_link_holds_every_control(other):
    app = App("Peru")
    subject, page = app.subject, app.page
    with subject.paused():
        subject.metric.value = "deaths"
        subject.origin.value = cl.load("Peru").first.date().replace(month=5, day=1)
        subject.method.value = "renewal"
        subject.sliders["damping"].index = 4
        subject.horizon.value = 21
        subject.window.value = 30
        subject.calibrated.value = False
        subject.others["naive"].value = True
    page.refresh()
    page.kind.value, page.per_head.value, page.past.value = "weekly", True, 91
    assert app.address == (
        "page=forecast&region=Peru&date=2020-05-01&count=deaths&method=renewal&ahead=21&window=30"
        "&calibrated=no&compare=naive&renewal.damping=0.2&view=weekly&per_head=yes&past=91"
    )
    assert_opens_alike(app, other)
    assert other.subject.sliders["damping"].label == "0.2"

    follow(other, "page=forecast&region=Peru&method=renewal&calibrated=no")
    request = other.page.answer.request
    assert (request.horizon, request.others, request.cases.metric) == (14, (), "cases")
    assert request.bare("renewal") == OFFERS["renewal"].method


def test_no_two_values_of_a_setting_are_spelt_alike():
    for offer in OFFERS.values():
        for setting in offer.settings:
            assert tuple(chosen("", word(v), setting.values) for v in setting.values) == (
                setting.values
            )


def test_a_track_records_link_holds_the_method_on_the_chart(other):
    address = "page=track-record&region=Italy&date=2020-03-25&calibrated=no&chart=renewal"
    assert follow(other, address) == ""
    assert "range of Renewal equation" in text_of(other.page.headline)
    assert other.address == address


def test_a_maps_link_holds_its_day(other):
    app, page = visit("Map")
    page.area.value, page.metric.value, page.per_head.value = "canada", "deaths", False
    page.day.index -= 30
    assert "date=2020-06-27" in app.address
    assert_opens_alike(app, other)
    assert len(other.page.day.options) == len(page.day.options)
    follow(other, "page=map")
    assert other.address == "page=map&date=2020-07-27"


def test_a_what_ifs_link_holds_its_scenario_and_the_pinned_one(other):
    app, page = visit("What-if")
    page.pin.click()
    page.form.take(EVERYTHING)
    page.curve.value = "deaths"
    assert_opens_alike(app, other)
    assert other.page.outcome.scenario == EVERYTHING
    assert other.page.pinned.scenario == page.pinned.scenario


@pytest.mark.parametrize("name", what_if.READY)
def test_every_ready_scenario_comes_back_the_same(name):
    scenario = what_if.READY[name]("Italy", name)
    assert as_scenario(scenario_text(scenario)) == scenario


def test_a_scenario_gives_only_what_differs_from_the_defaults():
    scenario = cl.Scenario(
        "Peru", R0=3, vaccination=cl.Vaccination(), measures=[cl.Measure(work=1)]
    )
    written = json.loads(scenario_text(scenario))
    del written["version"]
    assert written == {"country": "Peru", "R0": 3, "vaccination": {}, "measures": [{"work": 1}]}


def test_a_users_file_stays_out_of_the_address_but_back_still_finds_it(other):
    app, page = visit("Your file")
    rows = "".join(f"2024-01-{day:02},{50 + day}\n" for day in range(1, 32))
    upload(app, "counts", "Secret ward.csv", f"date,new cases\n{rows}".encode())
    assert app.address == "page=your-file"
    page.forecast.click()
    own = app.address
    assert set(parse_qs(own)) == {"page", "file", "date"} and "secret" not in own.lower()
    app.subject.region.value = "Secret war"
    assert app.address == own

    follow(app, "page=your-file")
    assert follow(app, own) == ""
    assert "Secret ward" in text_of(app.page.headline)
    assert "Open it again under Your file" in follow(other, own)


@pytest.fixture(scope="module")
def quick():
    """An app whose pages do no work, since only their settings matter here."""
    app = App()
    for title in ("Track record", "Map", "What-if", "Forecast"):
        with app.paused():
            app.menu.value = title
            app.page.refresh = lambda *_: None
    return app


@pytest.mark.parametrize(
    ("page", "rest"),
    [
        ("forecast", "ahead=21&region=Atlantis"),
        ("forecast", "ahead=21&date=2020-02-30"),
        ("forecast", "date=0001-01-01"),
        ("forecast", "region=Peru&ahead=9999"),
        ("forecast", "region=Peru&log=yes&arima.order=9"),
        ("forecast", "compare=naive,oracle"),
        ("forecast", "region=Peru&region=Chad"),
        ("forecast", "region=%ff"),
        ("forecast", "region=Peru&ahe"),
        ("forecast", f"region={quote(SCRIPT)}"),
        ("forecast", f"{quote(SCRIPT)}=1"),
        ("track-record", "chart=oracle"),
        ("map", "count=deaths&area=mars"),
        ("map", "count=deaths&date=2031-01-01"),
        ("map", "date=2019-01-01"),
        ("map", f"date={quote(SCRIPT)}"),
        ("what-if", 'scenario={"version":1,"country":"Ita'),
        ("what-if", "scenario=[1]"),
        ("what-if", 'scenario={"version":2,"country":"Peru","region":"Atlantis"}'),
        ("what-if", 'pinned={"version":2,"country":"Peru","region":"Atlantis"}'),
        ("what-if", "scenario=" + "[" * 5000),
        ("what-if", 'scenario={"version":1,"country":"Peru","R0":99}'),
        ("what-if", 'scenario={"version":1,"country":"Peru","name":"\\ud800"}'),
        ("what-if", 'scenario={"version":1,"country":"Peru"}&pinned=7'),
        ("what-if", 'scenario={"version":1,"country":"Peru"}&curve=7'),
        ("what-if", f'scenario={{"version":1,"country":"{quote(SCRIPT)}"}}'),
    ],
    ids=lambda text: text[:40],
)
def test_a_damaged_link_opens_the_defaults_with_a_sentence(quick, page, rest):
    assert follow(quick, f"page={page}") == ""
    defaults = quick.address
    sentence = follow(quick, f"page={page}&{rest}")
    assert sentence.startswith("That link could not be followed")
    assert quick.address == defaults
    assert "<img" not in quick.notice.value
    assert not PYTHON.search(sentence.replace(SCRIPT, ""))


def test_an_unknown_page_opens_the_forecast_and_the_sentence_goes_with_it(quick):
    assert SCRIPT in follow(quick, f"page={quote(SCRIPT)}")
    assert quick.address == "page=forecast&region=Italy&date=2020-07-13"
    quick.menu.value = "Your file"
    assert text_of(quick.notice) == ""
