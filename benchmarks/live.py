"""The live site in Chromium: every lesson against CPython, and its speed beside JupyterLab's.

`bench live 02 18` takes only those. CPython's numbers are the lessons' stored outputs, which the
tests hold true. Set PYODIDE to a folder of Pyodide's full release to cover statsmodels too.
"""

import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat

from benchmarks.browser import _each_explorers_median
from benchmarks.timing import heading, row, verdict
from covidlab.classroom.live.build import export_live
from covidlab.errors import CovidLabError
from covidlab.folders import pages
from tests import browser, live_site

if TYPE_CHECKING:
    from playwright.sync_api import Page

TIMED = ("00", "02", "06")
AT_ONCE = 2  # browsers, while nothing is being timed
WITHOUT = "built without statsmodels"
# A backtest turns a missing library into a failed fit, so each refusal is printed as well.
PREPARE = """async () => {
    const panel = window.jupyterapp.shell.currentWidget;
    const code = `import sitecustomize
sitecustomize._refusal = lambda text, usual=sitecustomize._refusal: print(text) or usual(text)`;
    await panel.sessionContext.session.kernel.requestExecute({code, store_history: false}).done;
}"""
# Run All stops at the first error, so the cells that it left are run one by one.
RUN_THE_REST = """async () => {
    const notebook = window.jupyterapp.shell.currentWidget.content;
    for (const [place, {model}] of notebook.widgets.entries()) {
        if (model.type !== 'code' || model.executionCount) continue;
        notebook.deselectAll();
        notebook.activeCellIndex = place;
        await window.jupyterapp.commands.execute('notebook:run-cell');
    }
}"""


def run(names: Sequence[str] = ()) -> None:
    chosen = [path for path in pages() if path.name.startswith(tuple(names) or "")]
    if not chosen:
        raise CovidLabError(f"No lesson's name begins with {' or '.join(names)}.")
    if not browser.chromium_path():
        raise CovidLabError("This needs Chromium: install it, or set CHROMIUM to its path.")
    with tempfile.TemporaryDirectory() as folder:
        export_live(Path(folder, "site"), live_site.pyodide())
        with live_site.serving(Path(folder, "site")) as server:
            timed = [path for path in chosen if path.name.startswith(TIMED)]
            if timed:
                _speed(server, timed, Path(folder))
            heading("Lesson", "Cells", "Not tested, for want of statsmodels", "As under CPython")
            waiting = iter([Path(folder, "site/live/files", path.name) for path in chosen])
            with ThreadPoolExecutor(AT_ONCE) as pool:
                work = [pool.submit(_faults, server, waiting) for _ in range(AT_ONCE)]
                faults = [fault for each in work for fault in each.result()]
    if faults:
        sys.exit("\n".join(faults))


def _faults(server: Any, waiting: Iterator[Path]) -> list[str]:
    """Errors, warnings and other numbers, in as many lessons as this browser gets to."""
    found = []
    with live_site.chromium(server) as chromium, live_site.new_student(chromium) as first:
        for lesson in waiting:
            stored = nbformat.read(lesson, 4)
            with first.context.new_page() as page:
                page.goto(live_site.lesson_address(server.address, lesson.name))
                live_site.wait_for_python(page)
                page.evaluate(PREPARE)
                live_site.run_all(page)
                page.evaluate(RUN_THE_REST)
                cells = page.evaluate(live_site.CELLS)
            untested = _wanting_statsmodels(cells)
            faults = live_site.faults(stored, cells)
            wrong = [
                f"{lesson.stem}, {key}: {faults[key]}" for key in faults if key not in untested
            ]
            count = sum(cell.cell_type == "code" for cell in stored.cells)
            row(lesson.stem, count, ", ".join(untested), verdict(not wrong))
            found += wrong
    return found


def _wanting_statsmodels(cells: list[dict]) -> list[str]:
    """The ids of the cells that asked for it, or for a name that such a cell should have set."""
    ids = []
    sources = ""
    for cell in cells:
        outputs = str(cell.get("outputs", ""))
        unset = re.search(r"name \\?'(\w+)\\?' is not defined", outputs)
        if WITHOUT in outputs or (unset and f"{unset[1]} =" in sources):
            ids.append(cell["id"])
            sources += "".join(cell["source"])
    return ids


def _speed(server: Any, lessons: list[Path], folder: Path) -> None:
    heading(
        *("Lesson", "First slider, s: live", "JupyterLab", "At most 3 times"),
        *("A move, ms: live", "JupyterLab", "At most twice"),
    )
    with (
        browser.serving(browser.COVIDLAB, folder) as (address, token),
        live_site.chromium(server) as chromium,
    ):
        for lesson in lessons:
            with live_site.new_student(chromium) as page:
                url = live_site.lesson_address(server.address, lesson.name)
                live = _times(page, url, "Python is ready")
            with live_site.new_student(chromium) as page:
                local = _times(
                    page, f"{address}/lab/tree/{lesson.name}?token={token}&reset", "| Idle"
                )
            cells = []
            for ours, theirs, most in zip(live, local, (3, 2)):
                ratio = ours / theirs
                cells += [f"{ours:.0f}", f"{theirs:.0f}", f"{ratio:.1f}, {verdict(ratio <= most)}"]
            row(lesson.stem, *cells)


def _times(page: "Page", url: str, ready: str) -> tuple[float, float]:
    """Seconds from the link to the first slider, with nothing cached, and ms for a usual move."""
    started = time.perf_counter()
    page.goto(url)
    page.get_by_text(ready).wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    page.locator(".covidlab [role=slider]").first.wait_for(state="attached")
    seconds = time.perf_counter() - started
    page.wait_for_function(browser.NO_CELL_IS_RUNNING)
    return seconds, statistics.median(_each_explorers_median(page))
