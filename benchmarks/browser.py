"""From a key press on a slider to the new picture, in JupyterLab in Chromium."""

import statistics
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.timing import heading, row, verdict
from covidlab.folders import lessons
from tests import browser

if TYPE_CHECKING:
    from playwright.sync_api import Page

LESSONS = ("00", "02", "04", "06", "12")
PRESS = """async (explorer, key) => {
    const once = {capture: true, once: true};
    const loaded = new Promise(done => explorer.addEventListener('load', done, once));
    const started = performance.now();
    const slider = explorer.querySelector('[role=slider]');
    slider.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
    await Promise.race([loaded, new Promise(done => setTimeout(done, 5000))]);
    return performance.now() - started;
}"""


def run() -> None:
    if not browser.chromium_path():
        print("\nThe browser benchmark needs Chromium: install it, or set CHROMIUM to its path.")
        return
    heading("Lesson", "Each explorer's first slider, median ms", "About 100 ms (120)")
    with (
        tempfile.TemporaryDirectory() as folder,
        browser.serving(browser.COVIDLAB, Path(folder)) as (address, token),
        browser.new_page() as page,
    ):
        for lesson in lessons():
            if lesson.name.startswith(LESSONS):
                browser.run_lesson(page, address, token, lesson.name)
                medians = _each_explorers_median(page)
                measured = ", ".join(f"{ms:.0f}" for ms in medians)
                row(lesson.stem, measured, verdict(max(medians) <= 120))


def _each_explorers_median(page: "Page") -> list[float]:
    """In milliseconds, for the lesson on show."""
    medians = []
    for cell in page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell").all():
        cell.evaluate("cell => cell.scrollIntoView({block: 'end'})")
        page.wait_for_timeout(50)
        for explorer in cell.locator(".covidlab:has([role=slider])").all()[:1]:
            page.wait_for_timeout(500)
            times = [explorer.evaluate(PRESS, key) for key in ["ArrowRight", "ArrowLeft"] * 8]
            medians.append(statistics.median(times))
    return medians
