import gzip
import http.server
import socket
import ssl
import threading
import time
import urllib.error
import urllib.request
import zlib

import pandas as pd
import pytest
import truststore

import covidlab as cl
from covidlab import ui
from covidlab.launcher import cli
from covidlab.sources import archive as files
from covidlab.sources import download

PLACES = """\
Admin2,Province_State,Country_Region,Combined_Key,Population
,Ontario,Canada,a,900
,Quebec,Canada,b,100
,,US,US,7
,Georgia,US,c,50
Weston,Wyoming,US,"Weston, Wyoming, US",5
"""


def miniature(step):
    """The archive's four files, for a few regions that each gain `step` cases a day."""
    days = pd.date_range("2023-02-01", "2023-03-23")
    dates = ",".join(days[:37].strftime("%m/%d/%y"))
    totals = ",".join(str(step * n) for n in range(37))
    series = f"Province/State,Country/Region,Lat,Long,{dates}\n"
    for place in ("Ontario,Canada", "Quebec,Canada", ",Georgia", ",Zimbabwe"):
        series += f"{place},0,0,{totals}\n"
    states = "date,state,cases,deaths\n"
    for n, day in enumerate(days):
        for state in ("Georgia", "Wyoming"):
            states += f"{day.date()},{state},{step * n},{step * n}\n"
    texts = [series, series, PLACES, states]
    return {name: text.encode() for name, text in zip(download.UPSTREAM, texts)}


PACKERS = {"gzip": gzip.compress, "deflate": zlib.compress, "br": bytes}


class Publisher(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        body = self.server.files[name]
        fault = None
        if name == self.server.faulty and self.server.faults:
            fault = self.server.faults.pop()
        if fault == "silence":
            return time.sleep(0.6)
        if isinstance(fault, int):
            return self.send_error(fault)
        if fault == "sign-in page":
            body = b"<html>Please sign in</html>"
        if fault == "whole rows only":
            body = body[: body.rfind(b"\n", 0, -300)]
        if fault == "no last line break":
            body = body.rstrip()
        self.send_response(200)
        if self.server.packing:
            body = PACKERS[self.server.packing](body)
            self.send_header("Content-Encoding", self.server.packing)
        if self.server.gives_length:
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
        server.files = miniature(1)
        server.faulty = files.STATES
        server.faults = []
        server.gives_length = True
        server.packing = None
        server.url = f"http://127.0.0.1:{server.server_port}"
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
    publisher.files = miniature(2)
    publisher.faults = [fault] * 3
    refusal = "us-states.csv could not be downloaded.*Nothing was changed"
    with pytest.raises(cl.CovidLabError, match=refusal):
        download.fetch(publisher.url, timeout=0.4)
    assert {path.name: path.read_bytes() for path in files.folder().iterdir()} == miniature(1)


def test_a_passing_fault_is_retried_and_the_new_copy_is_seen(publisher):
    download.fetch(publisher.url)
    assert cl.load("Wyoming", source="archive").daily.iloc[-1] == 1
    publisher.files = miniature(20)
    publisher.faults = ["cut", 503]
    download.fetch(publisher.url)
    assert cl.load("Wyoming", source="archive").daily.iloc[-1] == 20


@pytest.mark.parametrize("name", [files.STATES, files.SERIES["cases"]])
def test_with_no_length_given_a_cut_in_the_last_number_is_still_caught(publisher, name):
    publisher.gives_length = False
    publisher.faulty = name
    publisher.faults = ["cut"] * 3
    with pytest.raises(cl.CovidLabError, match="cut within the last row"):
        download.fetch(publisher.url)
    publisher.faults = ["no last line break"] * 3
    download.fetch(publisher.url)
    assert cl.load("Zimbabwe", source="archive").cumulative.iloc[-1] == 36


@pytest.mark.parametrize("gives_length", [True, False])
@pytest.mark.parametrize("packing", ["gzip", "deflate"])
def test_a_mirror_that_insists_on_packing_is_unpacked(publisher, packing, gives_length):
    publisher.packing, publisher.gives_length = packing, gives_length
    download.fetch(publisher.url)
    publisher.faults = ["cut"] * 3
    with pytest.raises(cl.CovidLabError, match="connection was cut"):
        download.fetch(publisher.url)
    assert {path.name: path.read_bytes() for path in files.folder().iterdir()} == miniature(1)


def test_a_packing_that_cannot_be_undone_is_named(publisher):
    publisher.packing = "br"
    with pytest.raises(cl.CovidLabError, match="packs it as 'br'"):
        download.fetch(publisher.url)


def test_the_systems_certificates_are_used_and_a_bad_one_is_named(publisher, monkeypatch):
    contexts = []

    def refuse(url, timeout, context):
        contexts.append(context)
        raise urllib.error.URLError(ssl.SSLCertVerificationError("self-signed"))

    monkeypatch.setattr(urllib.request, "urlopen", refuse)
    with pytest.raises(cl.CovidLabError, match="does not trust the server's certificate"):
        download.fetch(publisher.url)
    assert isinstance(contexts[0], truststore.SSLContext)
    assert contexts[0].verify_mode == ssl.CERT_REQUIRED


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
    assert picker.value.name == "Spain"
    assert dict(picker.options)["Wyoming (archive)"].cumulative.iloc[-1] == 50


@pytest.mark.parametrize(
    "name, total",
    [
        ("Ontario", 41_181),
        ("Quebec", 60_973),
        ("Canada", 122_444),
        ("Texas", 563_464),
        ("New York", 430_226),
    ],
)
def test_the_real_archive(name, total, archive):
    cases = cl.load(name, source="archive")
    assert cases.cumulative["2020-08-16"] == total and cases.population > 8e6
