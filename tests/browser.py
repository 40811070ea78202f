"""The workbook in a real browser, for the tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress

QUIET = "gpu quic background-networking component-update sync"
COVIDLAB = [sys.executable, "-m", "covidlab"]
NO_CELL_IS_RUNNING = """![...document.querySelectorAll('.jp-InputPrompt')]
    .some(prompt => prompt.textContent.includes('*'))"""


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    found = [path for path in map(shutil.which, names) if path]
    return os.environ.get("CHROMIUM") or next(iter(found), None)


@contextmanager
def new_page(has_touch=False):
    """A school laptop's screen, with no network beyond this computer."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET.split())]
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=flags)
        page = browser.new_page(viewport={"width": 1366, "height": 768}, has_touch=has_touch)
        page.set_default_timeout(90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), lambda route: route.abort())
        yield page
        browser.close()


@contextmanager
def serving(command, folder, stop="signal"):
    """Start a covidlab server with all its files in `folder`. Yields its address and its token.

    It is stopped by a "signal", which on Windows kills it, or by the "request" of File → Shut Down.
    """
    port = free_port()
    log_path = folder / "server.log"
    with open(log_path, "w") as log:
        server = subprocess.Popen(
            [*map(str, command), "--no-browser", f"--port={port}"],
            env=environment(folder),
            cwd=folder,
            stdout=log,
            stderr=log,
            stdin=subprocess.DEVNULL,
        )
    try:
        address, token = f"http://127.0.0.1:{port}", _wait_for_token(server, port, log_path)
        yield address, token
        if stop == "request":
            with suppress(OSError):  # it may be gone before it has answered
                get(urllib.request.Request(f"{address}/api/shutdown?token={token}", b"")).close()
            server.wait(30)
    finally:
        _stop(server, log_path)


def _stop(server, log_path):
    server.terminate()
    try:
        server.wait(30)
    except subprocess.TimeoutExpired:
        server.kill()
        raise AssertionError(f"The server did not stop:\n{log_path.read_text()}") from None


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(folder):
    names = ("COVIDLAB_LESSONS", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    homes = {name: str(folder / name.lower()) for name in names}
    return os.environ | homes | {"JUPYTER_TOKEN": ""}


def _wait_for_token(server, port, log_path):
    """The token that the server prints, once it is listening."""
    deadline = time.monotonic() + 120
    while True:
        if _answers(port):
            printed = re.search(r"token=(\w+)", log_path.read_text())
            if printed:
                return printed[1]
        assert server.poll() is None, log_path.read_text()
        assert time.monotonic() < deadline, log_path.read_text()
        time.sleep(0.2)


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
    page.wait_for_function(NO_CELL_IS_RUNNING)
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
