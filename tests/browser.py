"""The workbook in a real browser, for the tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

QUIET = "gpu quic background-networking component-update sync"


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def new_page():
    """A school laptop's screen, with no network beyond this computer."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET.split())]
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=flags)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), lambda route: route.abort())
        yield page
        browser.close()


@contextmanager
def serving(command, folder):
    """Start a covidlab server with all its files in `folder`. Yields its address, and the token that it prints."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    homes = ("COVIDLAB_LESSONS", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    environment = os.environ | {name: str(folder / name.lower()) for name in homes} | {"JUPYTER_TOKEN": ""}
    with open(folder / "server.log", "w") as log:
        words = [*map(str, command), "--no-browser", f"--port={port}"]
        server = subprocess.Popen(words, env=environment, cwd=folder, stdout=log, stderr=log, stdin=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 120
        while not (_answers(port) and (printed := re.search(r"token=(\w+)", (folder / "server.log").read_text()))):
            assert server.poll() is None and time.monotonic() < deadline, (folder / "server.log").read_text()
            time.sleep(0.2)
        yield address, printed[1]
    finally:
        server.terminate()
        server.wait(30)


def _answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def get(url):
    return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30)


def run_lesson(page, address, token, name):
    """Open a lesson in JupyterLab and run all its cells."""
    page.goto(f"{address}/lab/tree/{name}?token={token}&reset")
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    page.get_by_text(re.compile(r"\| Busy")).wait_for()
    page.wait_for_function("![...document.querySelectorAll('.jp-InputPrompt')].some(p => p.textContent.includes('*'))")
    page.get_by_text(re.compile(r"\| Idle")).wait_for()


COVIDLAB = [sys.executable, "-m", "covidlab"]
