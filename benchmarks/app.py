"""The app in Chromium: from opening the page, or from a key press, to the answer on the screen."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.timing import heading, row, verdict
from covidlab.sources import counties
from tests import browser

if TYPE_CHECKING:
    from playwright.sync_api import Page

REGIONS = ("Germany", "Peru", "India", "Kenya", "Japan")
PRESS = """async (slider, key) => {
    const chart = document.querySelector('.stage');
    const drawn = new Promise(done => {
        const observer = new MutationObserver(() => requestAnimationFrame(done));
        observer.observe(chart, {subtree: true, childList: true});
    });
    const started = performance.now();
    slider.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
    await drawn;
    return (performance.now() - started) / 1000;
}"""


def until(page: "Page", text: str) -> float:
    """Seconds until the headline has this text."""
    started = time.perf_counter()
    shows = "text => document.querySelector('.headline')?.innerText.includes(text)"
    page.wait_for_function(shows, arg=text)
    return time.perf_counter() - started


def rest(page: "Page") -> None:
    page.wait_for_timeout(700)
    page.wait_for_function("!document.querySelector('progress')")


def first_answer(page: "Page", address: str) -> float:
    started = time.perf_counter()
    page.goto(address, wait_until="commit")
    until(page, "Italy")
    return time.perf_counter() - started


def change_of_region(page: "Page") -> float:
    times = []
    for name in REGIONS:
        rest(page)
        page.get_by_label("Region", exact=True).fill(name)
        page.keyboard.press("Tab")
        times.append(until(page, name))
    return max(times)


def what_if_slider(page: "Page") -> float:
    page.get_by_role("button", name="What-if").click()
    page.get_by_label("Start from").select_option(label="Hold on for a vaccine")
    rest(page)
    slider = page.get_by_role("slider", name="Contacts cut at work")
    return statistics.median(slider.evaluate(PRESS, key) for key in ["ArrowRight", "ArrowLeft"] * 8)


def county_forecasts(page: "Page") -> float:
    page.get_by_role("button", name="Map").click()
    page.get_by_label("Map", exact=True).select_option(label="US counties")
    until(page, "US counties")
    page.get_by_label("Measure").select_option(label="Next week's forecast")
    return until(page, "forecast for the week")


def run() -> None:
    if not browser.chromium_path():
        print("\nThe app's benchmark needs Chromium: install it, or set CHROMIUM to its path.")
        return
    heading("The app", "Seconds", "Over its target", "")

    def report(name: str, seconds: float, target: float, slack: float = 1) -> None:
        row(name, f"{seconds:.2g}", f"{seconds / target:.2f}", verdict(seconds <= slack * target))

    with (
        tempfile.TemporaryDirectory() as folder,
        browser.serving([*browser.COVIDLAB, "app"], Path(folder)) as (address, token),
        browser.new_page() as page,
    ):
        report("The first answer (5 s)", first_answer(page, f"{address}/?token={token}"), 5)
        report("A change of region, slowest of 5 (1 s)", change_of_region(page), 1)
        report("A what-if slider, two years (about 0.1 s)", what_if_slider(page), 0.1, slack=1.2)
        if counties.is_present():
            report("Next week for every county (60 s)", county_forecasts(page), 60)
        else:
            print("\nSkipped the counties. Run `covidlab fetch --counties`.")
