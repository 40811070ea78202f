"""The live site in Chromium, under a sub-path as on GitHub Pages, with other hosts refused."""

import csv
import json
import re

import nbformat
import pytest
from playwright.sync_api import expect

from covidlab.classroom.solutions import solved
from covidlab.folders import NOTEBOOKS, pages
from covidlab.launcher import cli
from tests import browser, live_site
from tests.live_site import CELLS, PATIENCE, lesson_address, run_all, wait_for_python
from tests.support import unavailable

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
COUNTS = [31, 12, 45, 27, 8, 39, 22, 50, 17, 33, 9, 41, 26, 14]
ROWS = [f"2021-03-{day + 10};{count}" for day, count in enumerate(COUNTS)]
OWN_FILE = {
    "name": "my café.csv",
    "mimeType": "text/csv",
    "buffer": "\n".join(["date;new cases", *ROWS]).encode("utf-16"),
}
IS_SAVED = "!window.jupyterapp.shell.currentWidget.context.model.dirty"
STORED_AT = "name => window.jupyterapp.serviceManager.contents.getDownloadUrl(name)"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not browser.chromium_path():
        unavailable("no Chromium was found: install it, or set CHROMIUM to its path")
    folder = tmp_path_factory.mktemp("www") / "course"
    assert cli.main(["export", str(folder), "--live", "--pyodide", str(live_site.pyodide())]) == 0
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with live_site.serving(folder.parent) as server:
        yield server


@pytest.fixture(scope="module")
def chromium(server):
    with live_site.chromium(server) as launched:
        yield launched


@pytest.fixture
def page(chromium, server):
    server.sent.clear()
    with live_site.new_student(chromium) as page:
        yield page


def assert_runs_as_under_cpython(page, name):
    wait_for_python(page)
    stored = nbformat.read(NOTEBOOKS / name, 4)
    as_opened = [cell.get("outputs") for cell in page.evaluate(CELLS)]
    assert as_opened == [cell.get("outputs") for cell in stored.cells]
    cells = run_all(page)
    assert live_site.faults(stored, cells) == {}
    for cell in cells:
        numbers = {each.get("execution_count") for each in cell.get("outputs", [])}
        assert numbers <= {None, cell.get("execution_count")}


def retype(page, old, new):
    """Replaces the text of the first cell that holds `old`, and runs it."""
    place = [old in "".join(cell["source"]) for cell in page.evaluate(CELLS)].index(True)
    cell = page.locator(".jp-Cell").nth(place)
    cell.scroll_into_view_if_needed()
    cell.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(new)
    page.keyboard.press("ControlOrMeta+Enter")
    return cell.locator(".jp-OutputArea")


def assert_reads_an_own_file(page):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Add a file").click()
    chooser.value.set_files(OWN_FILE)
    call = re.search(r"cl\.read\(.*\)", page.locator("#covidlab-news:not(:empty)").inner_text())[0]
    output = retype(page, "import covidlab as cl", f'print("In all", {call}.daily.sum())')
    expect(output).to_contain_text(f"In all {sum(COUNTS)}", timeout=PATIENCE)


def test_every_still_page_has_a_button_and_no_script(folder):
    for lesson in pages():
        text = (folder / f"{lesson.stem}.html").read_text(encoding="utf-8")
        assert f'?path={lesson.name}">' in text and "<script" not in text
        assert (folder / "live" / "files" / lesson.name).read_bytes() == lesson.read_bytes()


def test_a_student_works_reloads_hands_in_and_meets_a_new_edition(page, server, folder, tmp_path):
    name = "02-sir.ipynb"
    page.goto(f"{server.address}/course/02-sir.html")
    button = page.get_by_role("link", name="Run it in your browser")
    promised = int(re.search(r"(\d+) MB", button.inner_text())[1])
    server.sent.clear()
    button.click()
    expect(page.locator("#covidlab-bar")).to_contain_text("Python is loading", timeout=PATIENCE)
    expect(page.locator("#covidlab-bar")).to_contain_text("only in this browser")
    assert_runs_as_under_cpython(page, name)
    assert sum(server.sent.values()) / 1e6 == pytest.approx(promised, rel=0.05)

    explorer = page.locator(".covidlab").filter(has_text="share removed per day")
    explorer.get_by_role("slider", name="β contacts per day").press("ArrowRight")
    expect(explorer.get_by_role("status")).to_contain_text("β / γ 3.1 ", timeout=PATIENCE)

    answer = next(c for c in solved(NOTEBOOKS / name).cells if "def new_cases" in c.source)
    verdict = retype(page, "def new_cases", answer.source)
    expect(verdict).to_contain_text("new_cases is right", timeout=PATIENCE)
    assert_reads_an_own_file(page)
    page.wait_for_function(IS_SAVED)

    on_the_site = folder / "live" / "files" / name
    edition = nbformat.read(on_the_site, 4)
    edition.cells[0].source = "# The second edition"
    edition.metadata.covidlab.cells[0] += "2"
    nbformat.write(edition, on_the_site)
    try:
        page.reload()
        offer = page.get_by_role("button", name="Open the new edition")
        offer.wait_for()
        kept = json.dumps(page.evaluate(CELLS))
        assert json.dumps(answer.source) in kept and "second edition" not in kept
        assert "jupyter.widget" not in kept
        picture = page.locator(".jp-OutputArea:has(.covidlab-still) img").first
        picture.scroll_into_view_if_needed()
        expect(picture).to_have_js_property("naturalWidth", 1720, timeout=PATIENCE)
        with page.expect_download() as download:
            page.get_by_role("button", name="Download to hand in").click()
        download.value.save_as(tmp_path / download.value.suggested_filename)

        with page.expect_navigation():
            offer.click()
        page.get_by_role("heading", name="The second edition").wait_for()
        mine = "jupyterapp.serviceManager.contents.get('02-sir.old1.ipynb', {content: true})"
        assert json.dumps(answer.source) in json.dumps(page.evaluate(mine))
    finally:
        on_the_site.write_bytes((NOTEBOOKS / name).read_bytes())
    page.close()

    assert cli.main(["grade", str(tmp_path)]) == 0
    with open(tmp_path / "marks.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["file"], row["passed"]) == (name, "1")


def test_a_classrooms_own_server_needs_no_https(page):
    """There a browser allows no service worker, by which Python would reach the files."""
    name = "01-reading-case-counts.ipynb"
    page.goto(lesson_address(f"http://{live_site.SCHOOL}/course", name))
    assert not page.evaluate("isSecureContext")
    assert_runs_as_under_cpython(page, name)
    expect(page.get_by_text("cannot make from inside a browser")).to_have_count(1)
    assert_reads_an_own_file(page)
    with page.expect_popup() as popup:
        page.get_by_role("link", name="02 SIR").last.click()
    assert popup.value.url.endswith("/course/02-sir.html")


def test_chance_is_the_same_with_32_bit_integers_and_scipy_comes_when_wanted(page, server):
    name = "18-chance.ipynb"
    page.goto(lesson_address(f"{server.address}/course", name))
    wait_for_python(page)
    assert not any("scipy" in path for path in server.sent)
    page.wait_for_function(IS_SAVED)
    assert page.evaluate(STORED_AT, name).startswith("http"), "it has only been looked at"
    assert_runs_as_under_cpython(page, name)
    assert any("scipy" in path for path in server.sent)


def test_the_app_opens_with_no_code_on_show(page, server):
    page.goto(f"{server.address}/course/")
    address = page.get_by_role("link", name="Open the app").evaluate("link => link.href")
    page.goto(f"{address}#page=forecast&region=Sweden")
    expect(page.get_by_text("Sweden, week to")).to_be_visible(timeout=PATIENCE)
    assert "import" not in page.locator("body").inner_text()
    page.get_by_role("button", name="Your file").click()
    page.get_by_text("Forecast counts of your own").wait_for()
    page.locator("input[data-zone]").set_input_files(OWN_FILE)
    total = page.locator(".covidlab-app").get_by_text(re.compile(rf"\b{sum(COUNTS)}\b"))
    expect(total.first).to_be_visible(timeout=PATIENCE)
