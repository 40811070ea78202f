"""The bundled German influenza, and the US influenza that is fetched."""

import functools
import http.server
import shutil
import threading

import pandas as pd
import pytest

import covidlab as cl
from covidlab.folders import DATA
from covidlab.launcher import cli
from covidlab.sources import archive, download, us_flu
from tests.support import shared

TASKS = '{"rounds": [{"model_tasks": [{"task_ids": {}}]}]}'


def test_the_german_counts_are_the_sources():
    regions = cl.load_all(source="german-flu")
    assert list(regions) == cl.regions("german-flu") and len(regions) == 11
    weeks = sum(cases.weekly for cases in regions.values()).round()
    assert (weeks.index.day_of_week == 6).all() and len(weeks) == 417
    calendar = weeks.index.isocalendar()
    reported = weeks[calendar["week"] != 53]
    by_year = reported.groupby(calendar["year"]).sum().tolist()
    assert by_year == [612, 686, 2497, 935, 3686, 1263, 6136, 6106]  # the R table, 52 rows a year
    assert weeks.idxmax() == pd.Timestamp.fromisocalendar(2007, 9, 7)
    assert weeks["2005-01-02"] == weeks["2004-12-26"] and "week 53" in regions["Swabia"].notes[0]


def test_german_places_have_their_people():
    assert cl.load("tubingen", source="german-flu").population == 1_801_487
    munich = cl.load("SK Muenchen", source="german-flu-districts")
    assert (munich.population, munich.step) == (1_249_176, 7)
    table = pd.read_csv(DATA / "german_flu.csv", index_col="district")
    assert table.loc[["SK Muenchen", "SK Augsburg", "SK Ulm"], "region"].tolist() == [
        "Upper Bavaria",
        "Swabia",
        "Tübingen",
    ]
    assert len(cl.regions()) == 199 and "Swabia" not in cl.regions()
    with pytest.raises(cl.CovidLabError, match="only one measure"):
        cl.load("Swabia", "deaths", "german-flu")
    with pytest.raises(cl.CovidLabError, match="Did you mean 'Swabia'"):
        cl.load("Swabbia", source="german-flu")


def counts(last, weeks=12):
    """Fifty places, whose newest week is first reported as 80 and later raised to 100."""
    rows = ["date,location,location_name,value,weekly_rate"]
    for day in pd.date_range(end=last, periods=weeks, freq="7D"):
        value = 80 if day == pd.Timestamp(last) else 100
        rows += [f"{day.date()},{n:02},State {n},{value},{value / 20}" for n in range(1, 51)]
    return "\n".join(rows) + "\n"


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Mirror:
    def __init__(self, folder, url, monkeypatch):
        self.folder, self.url, self._monkeypatch = folder, url, monkeypatch

    def publish(self, name, text):
        (self.folder / name).write_text(text)

    def set_today(self, day):
        self._monkeypatch.setattr(us_flu, "today", lambda: pd.Timestamp(day))

    def fetch(self, day):
        self.set_today(day)
        download.fetch(self.url, flu=True)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(download, "PAUSES", ())
    folder = tmp_path / "served"
    folder.mkdir()
    handler = functools.partial(Quiet, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        mirror = Mirror(folder, f"http://127.0.0.1:{server.server_port}", monkeypatch)
        mirror.publish(us_flu.COUNTS, counts("2025-01-11"))
        mirror.publish("tasks.json", TASKS)
        rows = "".join(f"Place {n},2023-09-17,1.5,200\n" for n in range(55))
        mirror.publish(us_flu.ILINET, f"region,week_start,unweighted_ili,total_patients\n{rows}")
        yield mirror
        server.shutdown()


def on_disk():
    return {path.name: path.read_bytes() for path in archive.folder().iterdir()}


def test_a_copy_says_how_old_it_is(mirror):
    with pytest.raises(cl.CovidLabError, match="covidlab fetch --flu"):
        cl.load("State 6", source="flusight")
    mirror.fetch("2025-01-15")
    mirror.set_today("2025-02-04")
    cases = cl.load("06", source="flusight")
    assert (cases.name, cases.population, cases.versions) == ("State 6", 2_000_000, None)
    assert "fetched on 15 Jan 2025 (20 days ago). It ends on 11 Jan 2025 (24 days" in repr(cases)
    assert not archive.is_present()


def test_each_fetch_is_a_version(mirror):
    for week, last in enumerate(pd.date_range("2025-01-11", periods=4, freq="7D")):
        mirror.publish(us_flu.COUNTS, counts(last, 12 + week))
        mirror.fetch(last + pd.Timedelta(days=4))
    mirror.fetch("2025-02-05")
    mirror.fetch("2025-02-06")
    cases = cl.load("State 1", source="flusight")
    assert len(cases.versions) == 12 + 3 * 2
    assert cases.as_of("2025-01-23").weekly.tail(2).round().tolist() == [100, 80]
    assert cl.Analogues().fit(cases).cases.weekly.iloc[-1] == pytest.approx(100)


NEXT = counts("2025-01-18", 13)
BAD = {
    "cut in half": (us_flu.COUNTS, NEXT[: len(NEXT) // 2]),
    "cut in a row": (us_flu.COUNTS, NEXT[:-20]),
    "a row lost": (us_flu.COUNTS, NEXT.replace("2025-01-04,07,State 7,100,5.0\n", "")),
    "older": (us_flu.COUNTS, counts("2025-01-04")),
    "words": (us_flu.COUNTS, NEXT.replace(",80,", ",many,")),
    "empty": (us_flu.COUNTS, ""),
    "only headings": (us_flu.COUNTS, NEXT.splitlines()[0]),
    "sign-in page": (us_flu.COUNTS, "<html>Please sign in</html>"),
    "rules cut": ("tasks.json", TASKS[:-3]),
    "other rules": ("tasks.json", '{"message": "Not Found"}'),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_copy_never_replaces_a_good_one(mirror, fault):
    mirror.fetch("2025-01-15")
    before = on_disk()
    mirror.publish(us_flu.COUNTS, NEXT)
    mirror.publish(*BAD[fault])
    with pytest.raises(cl.CovidLabError, match="Nothing was changed"):
        mirror.fetch("2025-01-22")
    assert on_disk() == before


def test_a_state_may_be_late_and_old_weeks_may_go(mirror):
    mirror.fetch("2025-01-15")
    mirror.publish(
        us_flu.COUNTS, counts("2025-01-18", 8).removesuffix("2025-01-18,50,State 50,80,4.0\n")
    )
    mirror.fetch("2025-01-22")
    places = cl.load_all(source="flusight")
    assert (places["State 49"].last - places["State 50"].last).days == 7


def test_damaged_files_are_mended_by_a_fetch(mirror):
    mirror.fetch("2025-01-15")
    good = on_disk()
    for name in good:
        (archive.folder() / name).write_bytes(b"\xff\x00 damaged")
    with pytest.raises(cl.CovidLabError, match="cannot be read.*fetch --flu"):
        cl.load_all(source="flusight")
    mirror.fetch("2025-01-15")
    assert on_disk() == good


def test_the_counts_do_not_wait_for_the_older_seasons(mirror):
    (mirror.folder / us_flu.ILINET).unlink()
    with pytest.raises(cl.CovidLabError, match="were saved, but then ilinet_state.csv"):
        mirror.fetch("2025-01-15")
    assert len(cl.regions("flusight")) == 50


@pytest.mark.slow
def test_the_real_files_from_fetch_to_submission(mirror, tmp_path, capsys):
    shutil.rmtree(mirror.folder)
    shutil.copytree(shared("seasons/upstream"), mirror.folder)
    mirror.folder.chmod(0o755)
    mirror.set_today("2025-01-15")
    assert cli.main(["fetch", "--flu", "--mirror", mirror.url]) == 0
    assert "It ends on 11 Jan 2025 (4 days ago)" in capsys.readouterr().out

    rows = pd.read_csv(mirror.folder / us_flu.COUNTS, parse_dates=["date"]).dropna()
    people = pd.read_csv(shared("seasons/locations.csv"), index_col="location_name")["population"]
    places = cl.load_all(source="flusight")
    assert set(places) == set(people.index)
    for name, own in rows.groupby("location_name"):
        assert places[name].weekly[own["date"]].round().tolist() == own["value"].tolist()
        assert places[name].population == pytest.approx(people[name], rel=0.05)
    assert "no report" in places["Massachusetts"].notes[1]
    assert cl.load("Georgia (US state)", source="flusight").code == "13"
    alabama = cl.load("Alabama", source="ilinet")
    assert alabama.weekly["2010-10-09"] == pytest.approx(100 * 249 / 11664, rel=1e-5)
    assert not alabama.is_count

    flags = ["--target", "wk inc flu hosp", "--past", "ilinet", "--to", str(tmp_path)]
    assert cli.main(["hub", "flusight", *flags]) == 0
    assert "was fetched on 15 Jan 2025 (today)" in capsys.readouterr().out
    assert len(pd.read_csv(tmp_path / "2025-01-18-covidlab-Analogues.csv")) == 53 * 4 * 23
