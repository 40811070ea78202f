import pytest

from tests.support import shared

collect_ignore = ["first_release"]  # frozen lessons, which test_first_release.py runs


@pytest.fixture
def archive(monkeypatch):
    monkeypatch.setenv("COVIDLAB_DATA", str(shared("archive")))


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".py":  # any warning that a test meets, a student would meet too
            item.add_marker(pytest.mark.filterwarnings("error", "ignore::ResourceWarning"), append=False)
            item.add_marker(pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning"))
