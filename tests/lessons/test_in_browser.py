import json
import re
import sys
import urllib.error

import nbformat
import pytest
from playwright.sync_api import expect

from covidlab.launcher import cli
from tests import browser
from tests.support import ROOT, unavailable

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def page():
    if not browser.chromium_path():
        unavailable("no Chromium was found: install it, or set CHROMIUM to its path")
    with browser.new_page() as page:
        yield page


def scroll_to(page, explorer):
    """JupyterLab lays out only the cells that are near the screen."""
    notebook = page.locator(".jp-WindowedPanel-outer")
    for top in range(0, 9000, 300):
        notebook.evaluate(f"notebook => notebook.scrollTop = {top}")
        page.wait_for_timeout(200)
        if explorer.is_visible():
            return


@pytest.mark.slow
def test_the_launcher_runs_lesson_02_and_beta_moves_the_picture(page, tmp_path):
    # In any other environment, the launcher would start installing.
    installed_by_launcher = (ROOT / ".venv" / "installed-workbook").exists()
    command = [sys.executable, ROOT / "start.py"] if installed_by_launcher else browser.COVIDLAB
    with browser.serving(command, tmp_path) as (address, token):
        with pytest.raises(urllib.error.HTTPError, match="403"):
            browser.get(f"{address}/api/contents")
        lesson = browser.get(f"{address}/api/contents/00-start-here.ipynb?token={token}")
        assert json.load(lesson)["writable"]
        assert f"Your lessons are in {tmp_path.resolve()}" in (tmp_path / "server.log").read_text()
        browser.run_lesson(page, address, token, "02-sir.ipynb")
        question = page.locator(".covidlab-guess").filter(has_text="halve their contacts")
        scroll_to(page, question)
        expect(question).not_to_contain_text("63,000")
        question.get_by_role("textbox").press_sequentially("150,000\n")
        verdict = "You said 150,000 people. The answer is 63,000 people."
        expect(question).to_contain_text(verdict, timeout=30_000)

        question = page.locator(".covidlab-guess").filter(has_text="double both")
        scroll_to(page, question)
        question.get_by_role("button").first.press("Enter")
        expect(question).to_contain_text("Type just a number", timeout=30_000)

        explorer = page.locator(".covidlab").filter(has_text="share removed per day")
        scroll_to(page, explorer)
        explorer.scroll_into_view_if_needed()
        expect(explorer.get_by_role("status")).to_contain_text("β / γ 3 ")
        before = explorer.locator("img").get_attribute("src")
        explorer.get_by_role("slider", name="β contacts per day").press("ArrowRight")
        expect(explorer.get_by_role("status")).to_contain_text("β / γ 3.1 ", timeout=30_000)
        assert explorer.locator("img").get_attribute("src") != before
        # Without this mark, Jupyter Notebook would have taken the key for itself.
        expect(explorer.locator("[data-lm-suppress-shortcuts]")).to_have_count(1)
        assert explorer.bounding_box()["height"] < 560


def scrolled_text(page):
    """The text and the pictures' widths of a whole lesson, which is laid out as it scrolls."""
    texts = []
    widths = {}
    for cell in page.locator(".jp-Cell").all():
        cell.evaluate("cell => cell.scrollIntoView()")
        page.wait_for_timeout(60)
        texts.append(cell.text_content())
        pictures = cell.locator("img").evaluate_all("all => all.map(i => [i.alt, i.naturalWidth])")
        widths |= dict(pictures)
    return " ".join(texts), widths


@pytest.mark.slow
def test_a_saved_lesson_opens_whole_after_a_restart(page, tmp_path, monkeypatch):
    monkeypatch.delenv("COVIDLAB_QUIET")
    saved = tmp_path / "covidlab_lessons" / "00-start-here.ipynb"
    assert cli.main(["copy", "--folder", str(saved.parent)]) == 0
    notebook = nbformat.read(saved, 4)
    slow = "import time\nfrom covidlab.progress import progress\n"
    slow += "for _ in progress(range(3), 3, 'Waiting'): time.sleep(0.6)"
    for code in (slow, "ui.fetch_button()", "ui.desk()"):
        notebook.cells.append(nbformat.v4.new_code_cell(code))
    nbformat.write(notebook, saved)

    def is_the_save(response):
        return response.request.method == "PUT" and saved.name in response.url

    with browser.serving(browser.COVIDLAB, tmp_path) as (address, token):
        browser.run_lesson(page, address, token, saved.name)
        page.locator(".jp-WindowedPanel-outer").evaluate("notebook => notebook.scrollTop = 0")
        explorer = page.locator(".covidlab").first
        before = explorer.get_by_role("status").inner_text()
        explorer.get_by_label("today, typed").fill("2 May")
        explorer.get_by_label("today, typed").press("Enter")
        expect(explorer.get_by_role("status")).not_to_have_text(before, timeout=30_000)
        expect(explorer.get_by_role("slider")).to_have_attribute("aria-valuetext", "2 May 2020")
        expect(explorer.locator("img")).to_have_js_property("naturalWidth", 1720)
        with page.expect_response(is_the_save):
            page.get_by_role("menuitem", name="File", exact=True).click()
            page.locator(".lm-Menu").get_by_text("Save Notebook", exact=True).click()
    notebook = nbformat.read(saved, 4)
    assert notebook.cells[-1].outputs
    assert "jupyter.widget" not in saved.read_text(encoding="utf-8")
    stand_ins = saved.read_text(encoding="utf-8").count("covidlab-still")

    with browser.serving(browser.COVIDLAB, tmp_path) as (address, token):
        page.goto(f"{address}/lab/tree/{saved.name}?token={token}&reset")
        page.get_by_text(re.compile(r"\| Idle")).wait_for()
        expect(page.locator(".jp-Cell")).to_have_count(len(notebook.cells), timeout=60_000)
        text, widths = scrolled_text(page)
    assert not re.search("Error displaying|model not found|Loading widget", text)
    assert text.count("This is a stored copy") == stand_ins > 4
    assert len(widths) > 3 and set(widths.values()) == {1720}


@pytest.mark.slow
def test_the_exported_site_needs_no_network(page, tmp_path):
    assert cli.main(["export", str(tmp_path)]) == 0
    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_role("link", name="02 SIR").click()
    assert page.locator("math mfrac").first.bounding_box()["height"] > 20  # laid out as a fraction
    widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) > 4 and set(widths) == {1720}
    page.get_by_role("link", name="03 Fitting SIR").click()
    expect(page.locator("h1")).to_contain_text("Fitting SIR")
