"""Settings that the tests and the lessons' kernels share."""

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


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too, as CI=true does")


def pytest_collection_modifyitems(config, items):
    if not (config.getoption("--all") or os.environ.get("CI")):
        slow = [item for item in items if item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    for item in items:
        if item.path.suffix == ".ipynb" and is_sampled(item.cell):
            allow_for_chance(item)
