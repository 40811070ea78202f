"""From a key press on a slider to the new picture, in JupyterLab in Chromium."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.timing import heading, row, verdict
from covidlab.folders import lessons
from tests import browser

PRESS = """async (explorer, key) => {
    const loaded = new Promise(done => explorer.addEventListener('load', done, {capture: true, once: true}));
    const started = performance.now();
    explorer.querySelector('[role=slider]').dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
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
        for lesson in (lesson for lesson in lessons() if lesson.name[:2] in ("00", "02", "04", "06", "12")):
            browser.run_lesson(page, address, token, lesson.name)
            medians = []
            for cell in page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell").all():
                cell.evaluate("cell => cell.scrollIntoView({block: 'end'})")
                page.wait_for_timeout(50)
                for explorer in cell.locator(".covidlab").all():
                    page.wait_for_timeout(500)
                    times = [explorer.evaluate(PRESS, key) for key in ["ArrowRight", "ArrowLeft"] * 8]
                    medians.append(statistics.median(times))
            row(lesson.stem, ", ".join(f"{ms:.0f}" for ms in medians), verdict(max(medians) <= 120))
