import pytest

from tests.support import shared

collect_ignore_glob = ["released/*.ipynb"]  # they have no outputs for nbval to compare

# Any warning that a test meets, a student would meet too.
WARNINGS_FAIL = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
BUT_NOT_AT_CLEANUP = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


@pytest.fixture
def archive(monkeypatch):
    monkeypatch.setenv("COVIDLAB_DATA", str(shared("archive")))


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".py":
            item.add_marker(WARNINGS_FAIL, append=False)
            item.add_marker(BUT_NOT_AT_CLEANUP)
