"""Each page of the app from start to finish, by keyboard, on a laptop's screen and a phone's."""

import io
import json
import re
from contextlib import ExitStack

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import covidlab as cl
from tests import browser
from tests.support import unavailable

pytestmark = pytest.mark.filterwarnings("ignore")
expect.set_options(timeout=60_000)

WIDEST = """() => Math.max(...[...document.querySelectorAll('html, body, #rendered_cells')]
    .map(box => box.scrollWidth - innerWidth))"""
DROP = """([app, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], 'Our town.csv'));
    app.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true, cancelable: true}));
}"""
IS_IN_SIGHT = """part => {
    const {left, top, width, height} = part.getBoundingClientRect();
    const at = share => document.elementFromPoint(left + width / 2, top + share * height);
    return [0.2, 0.8].every(share => part.contains(at(share)));
}"""


@pytest.fixture(scope="module")
def running():
    """Closing it stops the server, as the last test does."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def server(running, tmp_path_factory):
    if not browser.chromium_path():
        unavailable("no Chromium was found: install it, or set CHROMIUM to its path")
    folder = tmp_path_factory.mktemp("app")
    yield running.enter_context(browser.serving([*browser.COVIDLAB, "app"], folder))
    running.close()
    # The next visitor's kernel complains if it is stopped while it is still starting.
    while_serving, _, _ = (folder / "server.log").read_text().partition("Handle signal")
    assert "Traceback" not in while_serving


class Visitor:
    """Reaches each control with the Tab key, and works it with the other keys."""

    def __init__(self, page):
        self.page = page
        self.headline = page.locator(".headline")
        # Playwright takes a moment to start catching these, and a key press would be quicker.
        page.on("filechooser", lambda _: None)

    def reach(self, control):
        expect(control).to_be_attached()
        element = control.element_handle()
        for _ in range(150):
            if element.evaluate("control => control === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {control}")

    def press(self, name, key="Enter", role="button"):
        self.reach(self.page.get_by_role(role, name=name, exact=True).first)
        self.page.keyboard.press(key)

    def type(self, label, text):
        self.reach(self.page.get_by_label(label, exact=True))
        self.page.keyboard.type(text)
        self.page.keyboard.press("Tab")

    def download(self, name):
        expect(self.page.get_by_role("button", name=name, exact=True)).to_be_enabled()
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_bytes()

    def upload(self, path):
        self.reach(self.page.locator("input[type=file]:visible"))
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)

    def sees(self, text):
        expect(self.headline).to_contain_text(text)
        expect(self.page.locator("progress")).to_have_count(0)
        assert self.page.evaluate(WIDEST) <= 0
        faults = r"Traceback|Error displaying|model not found|went wrong|\w=|\bcl\."
        assert not re.search(faults, self.page.locator("body").inner_text())

    def finds_no_barrier(self):
        """By all of axe-core's rules, those on landmarks among them."""
        results = Axe().run(self.page)
        assert not results.violations_count, results.generate_report()
        for landmark in ("banner", "navigation", "main"):
            expect(self.page.get_by_role(landmark)).to_have_count(1)

    def points_at(self, part):
        """With a finger on a phone, and otherwise with the mouse."""
        if self.page.viewport_size["width"] < 760:
            part.tap(force=True)
        else:
            part.hover(force=True)
        return self.page.locator(".tip")


def forecast_page(visitor):
    visitor.sees("Italy, week to 20 July 2020: about 1,400 cases")
    expect(visitor.page.locator(".facts")).to_contain_text("of the last 12 weeks")
    visitor.type("Region", "usa")
    visitor.sees("US, week to 20 July 2020")
    visitor.type("Forecast made on", "06272020")
    visitor.sees("US, week to 4 July 2020")
    tip = visitor.points_at(visitor.page.locator(".stage .plot circle").last)
    counts = cl.load("US").daily
    expect(tip).to_contain_text(f"11 Jul 2020\nwhat happened: {counts['2020-07-11']:,.0f}")
    visitor.reach(visitor.page.locator(".stage .plot"))
    visitor.page.keyboard.press("End")
    visitor.page.keyboard.press("ArrowLeft")
    expect(tip).to_contain_text(f"10 Jul 2020\nwhat happened: {counts['2020-07-10']:,.0f}")
    visitor.press("Total")
    visitor.sees("in all by 4 July 2020")
    visitor.press("Per 100,000", "Space", "checkbox")
    visitor.press("Horizon, window and ranges")
    visitor.press("Days ahead", "ArrowRight", "slider")
    visitor.press("Compare methods")
    visitor.press("Renewal equation", "Space", "checkbox")
    expect(visitor.page.get_by_role("region", name="Methods side by side")).to_be_visible()
    visitor.sees("per 100,000 people")
    assert len(pd.read_csv(io.BytesIO(visitor.download("CSV")))) == 2 * 15
    visitor.finds_no_barrier()


def record_page(visitor):
    visitor.press("Track record")
    visitor.sees("US, cases: the 95% range of Ensemble held in")
    expect(visitor.page.get_by_role("region", name="League")).to_contain_text("Holt-Winters")
    visitor.finds_no_barrier()


def map_page(visitor):
    visitor.press("Map")
    visitor.sees("The world: highest in Oman")
    visitor.press("Date", "ArrowLeft", "slider")
    visitor.sees("26 July 2020")
    visitor.type("Map", "Can")
    visitor.sees("Canada: highest in")
    fills = "paths => new Set(paths.map(path => getComputedStyle(path).fill)).size"
    assert visitor.page.locator(".map path").evaluate_all(fills) > 3
    visitor.finds_no_barrier()
    visitor.press("Quebec")
    visitor.sees("Quebec, ")
    expect(visitor.page.get_by_label("Forecast made on")).to_have_value("2020-07-26")


def what_if_page(visitor, folder):
    visitor.press("What-if")
    visitor.sees("With R₀ from 2.2 to 2.8")
    visitor.press("Pin this scenario")
    visitor.press("Lasts", "ArrowRight", "slider")
    visitor.sees("5 more days under measures")
    visitor.press("Vaccines")
    visitor.press("Vaccines arrive", "Home", "slider")
    visitor.sees("fewer deaths")
    deaths_stay_in_sight(visitor)
    visitor.finds_no_barrier()
    saved = cl.Scenario.from_json(visitor.download("Save the scenario"))
    assert saved.measures[0].days == 65 and saved.vaccination.start == 0
    visitor.upload(saved.but(country="Peru").save(folder / "plan.json"))
    visitor.sees("Peru, to February 2021")


def deaths_stay_in_sight(visitor):
    """Whichever slider has the focus, going up the page, and at 200% zoom too."""
    page = visitor.page
    usual = page.viewport_size
    is_phone = usual["width"] < 760
    sliders = page.get_by_role("slider")
    assert sliders.first.bounding_box()["width"] >= (44 if is_phone else 24)
    for size in [usual] if is_phone else [usual, {"width": 683, "height": 384}]:
        page.set_viewport_size(size)
        for slider in reversed(sliders.all()):
            slider.focus()
            page.wait_for_function(IS_IN_SIGHT, arg=slider.element_handle(), timeout=5000)
            # It is looked up and measured in one go, since a redraw may replace it.
            assert page.evaluate(f"({IS_IN_SIGHT})(document.querySelector('.headline h2'))")
    page.set_viewport_size(usual)


def file_page(visitor, folder):
    days = pd.date_range("2024-01-01", periods=60)
    rows = [f"{town};{day:%d.%m.%Y};1.200\n" for day in days for town in ("Ashby", "W" * 60)]
    (folder / "towns.csv").write_text("City;Day;New cases\n" + "".join(rows))
    visitor.press("Your file")
    visitor.sees("counts of your own")
    visitor.upload(folder / "towns.csv")
    visitor.sees("Which is wanted?")
    visitor.reach(visitor.page.get_by_role("combobox", name="Region"))
    visitor.page.keyboard.press("W")
    visitor.sees("72,000 cases")
    visitor.finds_no_barrier()
    visitor.press("Forecast these counts")
    visitor.sees("in all by 7 March 2024: about 80,")
    assert not re.search("WWW|towns|token", visitor.page.url)


@pytest.mark.parametrize("width", [1366, 390])
@pytest.mark.slow
def test_every_page_from_start_to_finish(server, width, tmp_path):
    address, token = server
    with browser.new_page(has_touch=width < 760) as page:
        troubles = []
        page.on("pageerror", troubles.append)
        page.on("request", lambda ask: ask.url.startswith("https:") and troubles.append(ask.url))
        page.set_viewport_size({"width": width, "height": 768})
        assert "covidlab-app" not in page.request.get(address).text()
        page.goto(f"{address}/?token={token}")
        visitor = Visitor(page)
        forecast_page(visitor)
        record_page(visitor)
        map_page(visitor)
        what_if_page(visitor, tmp_path)
        file_page(visitor, tmp_path)
        assert not troubles


@pytest.mark.slow
def test_a_dropped_file_one_of_100_mb_and_one_that_is_too_large(server, tmp_path):
    days = pd.date_range("2020-01-01", periods=1000).strftime("%Y-%m-%d")
    text = "date,new cases\n" + "".join(f"{day},{7 + i % 5}\n" for i, day in enumerate(days))
    remark = "x" * 1000
    with (tmp_path / "large.csv").open("w") as file:
        file.write("country,date,new cases,remark\n")
        for place in range(100):
            file.writelines(f"Place {place},{day},5,{remark}\n" for day in days)
    assert (tmp_path / "large.csv").stat().st_size > 100e6
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(150_000_000)

    with browser.new_page() as page:
        # As in a notebook, whose address is not the app's to read or to write.
        page.add_init_script("Object.defineProperty(window, 'covidlabIsAlone', {value: false})")
        page.goto("{}/?token={}#A-heading".format(*server))
        visitor = Visitor(page)
        visitor.press("Your file")
        visitor.sees("counts of your own")
        page.evaluate(DROP, [page.locator(".covidlab-app").element_handle(), text])
        visitor.sees("Our town: 9,000 cases")
        visitor.upload(tmp_path / "huge.csv")
        expect(page.get_by_role("alert")).to_contain_text("is 150 MB, and the most is")
        visitor.upload(tmp_path / "large.csv")
        visitor.sees("The file has 100 regions")
        assert page.url.endswith("#A-heading")


@pytest.mark.slow
def test_back_reload_a_damaged_link_and_a_lost_connection(server, running):
    address, token = server
    with browser.new_page() as page:
        page.goto(f"{address}/?token={token}#page=map")
        visitor = Visitor(page)
        visitor.sees("The world: highest in Oman")
        assert page.url == f"{address}/#page=map&date=2020-07-27"
        regions = json.loads(page.locator("[data-regions]").get_attribute("data-regions"))
        shape = next(key for key, (name, _) in regions.items() if name == "Brazil")
        expect(visitor.points_at(page.locator(f"#{shape}"))).to_contain_text("Brazil")
        page.locator(f"#{shape}").click()
        visitor.sees("Brazil, week to")
        page.go_back()
        visitor.sees("The world: highest in Oman")
        page.go_forward()
        visitor.sees("Brazil, week to")

        visitor.press("What-if")
        visitor.sees("With R₀ from")
        lasts = page.get_by_role("slider", name="Lasts", exact=True)
        for days in (65, 70):
            lasts.press("ArrowRight")
            page.wait_for_url(re.compile(f"days%22:{days}"))
        page.reload()
        expect(lasts).to_have_attribute("aria-valuetext", "70 days")
        page.go_back()  # both moves were one step
        expect(lasts).to_have_attribute("aria-valuetext", "60 days")

        page.goto(f"{address}/#region=<b>Atlantis</b>")
        expect(page.get_by_role("alert")).to_contain_text("<b>Atlantis</b>")
        visitor.sees("Italy, week to 20 July 2020")

        expect(page.locator(".lost")).to_have_count(0)
        running.close()
        expect(page.locator(".lost")).to_contain_text("connection to covidlab is lost")
        expect(page.get_by_role("main")).to_have_css("filter", "grayscale(1)")
