"""The live site's download and its replacement of an old site. Neither needs a browser."""

import gzip
import hashlib
from pathlib import Path

import pytest

from covidlab import CovidLabError
from covidlab.classroom.live import build, libraries, lite, pins, publishing, release
from covidlab.launcher import cli
from covidlab.sources import download
from tests import live_site

FILES = {"pyodide.mjs": b"runtime", "numpy-1.whl": b"arrays", "statsmodels-1.whl": b"models"}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def held(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
    return {name: content for name, content in found.items() if name != publishing.LIST}


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A small release, pinned and served in place of the real one."""
    for table, name in zip(("RUNTIME", "WHEELS", "FOR_ARIMA"), FILES):
        monkeypatch.setattr(pins, table, {name: hashlib.sha256(FILES[name]).hexdigest()})
    monkeypatch.setattr(release, "cache", lambda: tmp_path / "cache")
    monkeypatch.setattr(release, "PAUSES", (0, 0))
    with live_site.serving(write(tmp_path / "release", FILES)) as server:
        monkeypatch.setattr(pins, "ADDRESS", server.address)
        yield server


def test_only_what_is_missing_or_damaged_is_downloaded(server, tmp_path):
    files = release.downloaded(print)
    assert {name: path.read_bytes() for name, path in files.items()} == FILES
    server.sent.clear()
    files["numpy-1.whl"].write_bytes(b"arr")
    release.downloaded(print)
    assert list(server.sent) == ["/numpy-1.whl"]
    assert held(tmp_path / "cache") == FILES


def test_files_may_come_gzipped(server, tmp_path, monkeypatch):
    handler = server.RequestHandlerClass.func
    end_headers = handler.end_headers

    def say_gzip(self):
        self.send_header("Content-Encoding", "gzip")
        end_headers(self)

    monkeypatch.setattr(handler, "end_headers", say_gzip)
    packed = {name: gzip.compress(content) for name, content in FILES.items()}
    write(tmp_path / "release", packed | {"numpy-1.whl": packed["numpy-1.whl"][:-5]})
    with pytest.raises(CovidLabError, match="numpy-1.whl could not be downloaded"):
        release.downloaded(print)
    write(tmp_path / "release", packed)
    release.downloaded(print)
    assert held(tmp_path / "cache") == FILES


@pytest.mark.parametrize(("content", "cause"), [(b"arrayz", "hash"), (None, "404")])
def test_a_bad_download_is_refused(server, tmp_path, capsys, content, cause):
    served = tmp_path / "release" / "numpy-1.whl"
    served.write_bytes(content) if content else served.unlink()
    assert cli.main(["export", str(tmp_path / "site"), "--live"]) == 1
    said = capsys.readouterr().err
    assert "numpy-1.whl" in said and cause in said and "--pyodide" in said
    assert not (tmp_path / "site").exists()
    assert "numpy-1.whl" not in held(tmp_path / "cache")


def test_a_copy_is_checked_too_but_may_lack_statsmodels(server, tmp_path):
    copy = write(tmp_path / "copy" / "pyodide", FILES)
    assert set(release.from_copy(copy.parent)) == set(FILES)
    (copy / "statsmodels-1.whl").unlink()
    assert len(release.from_copy(copy)) == 2
    (copy / "numpy-1.whl").write_bytes(b"arrayz")
    with pytest.raises(CovidLabError, match="numpy-1.whl is damaged"):
        release.from_copy(copy)
    with pytest.raises(CovidLabError, match="has no pyodide.mjs"):
        release.from_copy(tmp_path / "nowhere")
    assert not server.sent


OLD = {"index.html": b"1", "gone.html": b"1", "live/a.js": b"1", "live/gone.js": b"1"}
NEW = {"index.html": b"2", "live/a.js": b"2"}


def publish(files, tmp_path):
    turn = tmp_path / f"turn{len(list(tmp_path.glob('turn*')))}"
    (tmp_path / "site").mkdir(exist_ok=True)
    return publishing.publish(write(turn / "new", files), tmp_path / "site", turn / "old")


def test_a_new_edition_replaces_all_that_is_ours_and_nothing_else(tmp_path):
    publish(OLD, tmp_path)
    theirs = {"CNAME": b"x", ".git/HEAD": b"x", "slides/1.pdf": b"x"}
    write(tmp_path / "site", theirs)
    assert publish(NEW, tmp_path) == []
    assert held(tmp_path / "site") == NEW | theirs


def test_what_somebody_changed_or_added_is_set_aside(tmp_path):
    publish(OLD, tmp_path)
    write(tmp_path / "site", {"index.html": b"mine", "gone.html": b"mine", "live/x.csv": b"mine"})
    assert [path.name for path in publish(NEW, tmp_path)] == ["index.old1.html", "live.old1"]
    now = held(tmp_path / "site")
    assert now["index.old1.html"] == now["gone.html"] == now["live.old1/x.csv"] == b"mine"
    assert NEW.items() <= now.items()


@pytest.mark.parametrize("moves", range(5))
def test_a_failure_at_any_move_puts_the_old_site_back(tmp_path, monkeypatch, moves):
    publish(OLD, tmp_path)
    rename = Path.rename
    turns = iter(range(100))

    def locked(source, target):
        if next(turns) == moves:
            raise PermissionError("in use")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(PermissionError):
        publish(NEW, tmp_path)
    assert held(tmp_path / "site") == OLD


def test_a_build_that_fails_leaves_the_old_site_whole(server, tmp_path, monkeypatch, capsys):
    """This release's files are what was pinned, but Node cannot run them."""
    monkeypatch.setattr(libraries, "gather", lambda wheels, folder: {})
    publish(OLD, tmp_path)
    assert cli.main(["export", str(tmp_path / "site"), "--live"]) == 1
    assert "did not load in Pyodide" in capsys.readouterr().err
    assert held(tmp_path / "site") == OLD
    assert len(list((tmp_path / "site").iterdir())) == 3


def test_refusals_come_before_any_work(server, tmp_path, monkeypatch, capsys):
    site = write(tmp_path / "site", {"live/talk.mp4": b"mine"})
    with pytest.raises(CovidLabError, match="not written by covidlab"):
        build.export_live(site)
    with pytest.raises(CovidLabError, match="is a file"):
        build.export_live(site / "live" / "talk.mp4")
    assert cli.main(["export", str(site), "--pyodide", str(tmp_path)]) == 1
    assert "Give --live" in capsys.readouterr().err
    monkeypatch.setattr(lite, "find_spec", lambda name: None)
    with pytest.raises(CovidLabError, match="pip install"):
        build.export_live(tmp_path / "other")
    assert held(site) == {"live/talk.mp4": b"mine"} and not server.sent


def test_a_browser_is_told_that_it_cannot_download(server, monkeypatch):
    monkeypatch.setattr(download, "IN_BROWSER", True)
    with pytest.raises(CovidLabError, match="inside a browser"):
        download.fetch(server.address)
