import http.server
import socket
import threading
import time

import pandas as pd
import pytest

import covidlab as cl
from covidlab import cli, ui
from covidlab.sources import archive as files
from covidlab.sources import download


def miniature(step):
    """The archive's four files, for a few regions that each gain `step` cases a day."""
    days = pd.date_range("2023-02-01", "2023-03-23")
    series = "Province/State,Country/Region,Lat,Long," + ",".join(days[:37].strftime("%m/%d/%y")) + "\n"
    for place in ("Ontario,Canada", "Quebec,Canada", ",Georgia", ",Zimbabwe"):
        series += f"{place},0,0,{','.join(str(step * n) for n in range(37))}\n"
    places = (
        "Admin2,Province_State,Country_Region,Combined_Key,Population\n,Ontario,Canada,a,900\n,Quebec,Canada,b,100\n"
    )
    places += ',,US,US,7\n,Georgia,US,c,50\nWeston,Wyoming,US,"Weston, Wyoming, US",5\n'
    rows = (f"{day.date()},{state},{step * n},0\n" for n, day in enumerate(days) for state in ("Georgia", "Wyoming"))
    texts = [series, series, places, "date,state,cases,deaths\n" + "".join(rows)]
    return {name: text.encode() for name, text in zip(download.UPSTREAM, texts)}


class Publisher(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        body = self.server.files[name]
        fault = self.server.faults.pop() if name == files.STATES and self.server.faults else None
        if fault == "silence":
            return time.sleep(0.6)
        if isinstance(fault, int):
            return self.send_error(fault)
        body = {
            "sign-in page": b"<html>Please sign in</html>",
            "whole rows only": body[: body.rfind(b"\n", 0, -300)],
        }.get(fault, body)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:-2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    monkeypatch.setenv("COVIDLAB_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.files, server.faults, server.url = miniature(1), [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_fetch_then_load(publisher, capsys):
    with pytest.raises(cl.CovidLabError, match="covidlab fetch.*COVIDLAB_DATA"):
        cl.load("Canada", source="archive")
    assert cli.main(["fetch", "--mirror", publisher.url]) == 0
    assert str(files.folder()) in capsys.readouterr().out
    canada = cl.load("Canada", source="archive")
    assert (canada.cumulative.iloc[-1], canada.population) == (72, 1000)
    assert cl.load("Georgia, US", source="archive").population == 50
    assert "This is the country" in cl.load("Georgia", source="archive").notes[0]


@pytest.mark.parametrize("fault", ["cut", "whole rows only", "sign-in page", "silence", 404, 503])
def test_a_failed_download_leaves_the_old_copy_whole(publisher, fault):
    download.fetch(publisher.url)
    publisher.files, publisher.faults = miniature(2), [fault] * 3
    with pytest.raises(cl.CovidLabError, match="us-states.csv could not be downloaded.*Nothing was changed"):
        download.fetch(publisher.url, timeout=0.4)
    assert {path.name: path.read_bytes() for path in files.folder().iterdir()} == miniature(1)


def test_a_passing_fault_is_retried_and_the_new_copy_is_seen(publisher):
    download.fetch(publisher.url)
    assert cl.load("Wyoming", source="archive").daily.iloc[-1] == 1
    publisher.files, publisher.faults = miniature(20), ["cut", 503]
    download.fetch(publisher.url)
    assert cl.load("Wyoming", source="archive").daily.iloc[-1] == 20


def test_offline(publisher):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(cl.CovidLabError, match="another computer"):
            download.fetch(f"http://127.0.0.1:{unanswered.getsockname()[1]}", timeout=0.4)


def test_a_damaged_copy_is_refused_but_does_not_stop_the_lessons(publisher):
    download.fetch(publisher.url)
    (files.folder() / files.SERIES["cases"]).write_text("rubbish")
    with pytest.raises(cl.CovidLabError, match="cannot be read"):
        cl.load("Canada", source="archive")
    assert ui.region_picker("Italy").label == "Italy"


def test_the_button_adds_the_archive_to_the_pickers(publisher):
    picker = ui.region_picker("Italy", "Spain")
    picker.label = "Spain"
    button, status = ui.fetch_button(publisher.url).children
    publisher.faults = [404]
    button.click()
    assert "could not be downloaded" in status.value and not button.disabled
    button.click()
    assert picker.value.name == "Spain" and dict(picker.options)["Wyoming (archive)"].cumulative.iloc[-1] == 50


@pytest.mark.parametrize(
    "name, total",
    [("Ontario", 41_181), ("Quebec", 60_973), ("Canada", 122_444), ("Texas", 563_464), ("New York", 430_226)],
)
def test_the_real_archive(name, total, archive):
    cases = cl.load(name, source="archive")
    assert cases.cumulative["2020-08-16"] == total and cases.population > 8e6
