import functools
import http.server
import shutil
import threading

import pytest

import covidlab as cl
from covidlab.app import App
from covidlab.launcher import cli
from covidlab.sources import counties, download
from tests.support import shared


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """The stand-ins for the archive and the counties, served on loopback."""
    served = tmp_path / "served"
    for name in ("archive", "counties"):
        shutil.copytree(shared(name), served, dirs_exist_ok=True, copy_function=shutil.copyfile)
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    handler = functools.partial(Quiet, directory=served)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}", served
        server.shutdown()


def test_fetch_adds_the_counties_and_load_finds_them(mirror):
    with pytest.raises(cl.CovidLabError, match="fetch --counties"):
        cl.load("Cook, Illinois")
    assert cli.main(["fetch", "--counties", "--mirror", mirror[0]]) == 0
    cook = cl.load("cook county, illinois", "deaths", "archive")
    assert (cook.name, cook.population) == ("Cook, Illinois", 5_150_233)
    assert cook.cumulative.iloc[-1] < cl.load("Cook, Illinois").cumulative.iloc[-1] / 10
    territories_and_ships = 349 + 40 + 364 + 4949 + 49 + 103
    listed = counties.totals("cases").iloc[-1].sum()
    assert 4_290_259 - territories_and_ships <= listed <= 4_290_259
    assert "neighbour" in cl.load("Bronx, New York").notes[0]
    assert "Texas" in cl.regions("archive") and "Cook, Illinois" not in cl.regions("archive")
    with pytest.raises(cl.CovidLabError, match="Did you mean 'Cook, Illinois'"):
        cl.load("Coook, Illinois")


@pytest.mark.parametrize("name", counties.SERIES.values())
def test_a_file_with_whole_rows_missing_changes_nothing(mirror, name):
    address, served = mirror
    content = (served / name).read_bytes()
    (served / name).write_bytes(content[: content.rfind(b"\n", 0, -5000) + 1])
    with pytest.raises(cl.CovidLabError, match="cut short"):
        download.fetch(address, counties=True)
    assert not counties.is_present()


def test_the_map_downloads_them_and_a_county_opens_in_forecast(mirror):
    app = App()
    app.menu.value = "Map"
    page = app.page
    page.mirror, page.area.value, page.measure.value = mirror[0], "counties", "total"
    page.fetch.click()
    cook = cl.load("Cook, Illinois")
    assert page.shading.values[cook.name] == 1e5 * cook.cumulative.iloc[-1] / cook.population
    assert len(page.shading.colours()) > 3000
    assert not {"Bronx, New York", "Unassigned, Illinois"} & set(page.shading.values.index)
    app.channel.value = '{"open": "Cook, Illinois"}'
    assert "Cook, Illinois, week to 3 August 2020" in app.page.headline.value
