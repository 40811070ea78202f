"""Settings that the tests and the lessons' kernels share."""

import gc
import os
import tempfile

from hypothesis import settings

from tests.sampled import allow_for_chance, is_sampled

_no_archive = tempfile.TemporaryDirectory()
os.environ["COVIDLAB_QUIET"] = "1"
os.environ["COVIDLAB_DATA"] = _no_archive.name
os.environ["no_proxy"] = "127.0.0.1,localhost"  # noqa: SIM112 (urllib prefers the small letters)
settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
gc.set_threshold(50_000)  # at the usual 700, a twentieth of the time goes in looking for garbage

# A worker takes a whole file at a time, so a long one that began late would leave the others idle.
# The browsers are spread out, and are done before the tests that mark against the clock.
LONG_FILES = (
    "tests/classroom/test_live_in_browser.py",
    "tests/launcher/test_launcher.py",
    "tests/lessons/test_lessons.py",
    "tests/app/test_app_in_browser.py",
    "tests/lessons/test_in_browser.py",
    "tests/released/test_lessons.py",
    "tests/lessons/test_sampled.py",
    "tests/methods/test_contract.py",
)


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too, as CI=true does")


def place_in_the_queue(item):
    file = item.nodeid.partition("::")[0]
    return LONG_FILES.index(file) if file in LONG_FILES else len(LONG_FILES)


def pytest_collection_modifyitems(config, items):
    items.sort(key=place_in_the_queue)
    if not (config.getoption("--all") or os.environ.get("CI")):
        slow = [item for item in items if item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    for item in items:
        if item.path.suffix == ".ipynb" and is_sampled(item.cell):
            allow_for_chance(item)
