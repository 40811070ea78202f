import importlib.util
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
import urllib.error

import pytest
import yaml

import covidlab as cl
from covidlab.folders import pages
from covidlab.launcher import cli, servers
from tests import browser
from tests.support import ROOT

SCRIPTS = "Scripts" if os.name == "nt" else "bin"
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0"}


def test_lessons_are_added_and_never_overwritten(tmp_path):
    mine = tmp_path / "02-sir.ipynb"
    mine.write_text("my work")
    assert cli.main(["copy", "--folder", str(tmp_path)]) == 0
    assert mine.read_text() == "my work"
    assert {path.name for path in tmp_path.iterdir()} == {page.name for page in pages()}


def test_a_reset_keeps_every_old_version(tmp_path):
    for work in ("first", "second"):
        (tmp_path / "02-sir.ipynb").write_text(work)
        assert cli.main(["reset", "2", "--folder", str(tmp_path)]) == 0
    kept = sorted(tmp_path.glob("02-sir.old*"))
    assert [path.read_text() for path in kept] == ["first", "second"]
    assert (tmp_path / "02-sir.ipynb").read_bytes() == pages()[2].read_bytes()
    assert cli.main(["reset", "99", "--folder", str(tmp_path)]) == 1


@pytest.mark.parametrize(
    "options",
    [
        ["--ip=0.0.0.0"],
        ["--ip", "*"],
        ["--ServerApp.ip=192.0.2.1"],
        ["--IdentityProvider.token="],
        ["--token="],
    ],
)
def test_options_that_would_open_the_server_are_refused(options):
    with pytest.raises(cl.CovidLabError, match="this computer only"):
        servers.guarded(options)


def test_other_options_pass_through():
    options = ["--no-browser", "--port", "9"]
    assert servers.guarded(options) == [*options, "--ip=127.0.0.1"]


@pytest.mark.parametrize("words", [["--version"], ["lab", "--version"], ["app", "--version"]])
def test_the_version_is_covidlabs(words, capsys):
    with pytest.raises(SystemExit):
        cli.main(words)
    assert capsys.readouterr().out.strip() == f"covidlab {cl.__version__}"


@pytest.mark.parametrize(
    "flag, answer",
    [
        ("--help-all", "--ServerApp.root_dir"),
        ("--generate-config", "Writing default config"),
        ("--show-config", "root_dir"),
    ],
)
@pytest.mark.slow
def test_jupyters_own_questions_are_answered_with_no_server(flag, answer, tmp_path):
    command = [*browser.COVIDLAB, "lab", flag]
    environment = browser.environment(tmp_path)
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    assert answer in done.stdout
    assert "covidlab is at" not in done.stdout


def test_the_citation_and_the_manual_name_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == cl.__version__
    assert f"covidlab-{cl.__version__}-" in (ROOT / "docs/install.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_notebook_dir_is_the_root_and_the_users_settings_replace_ours(tmp_path):
    folder = tmp_path / "José María"
    words = ["--notebook-dir", tmp_path, "--folder", folder, "--LabApp.news_url=None"]
    with browser.serving([*browser.COVIDLAB, *words], tmp_path) as (address, token):
        lesson = "Jos%C3%A9%20Mar%C3%ADa/00-start-here.ipynb"
        assert browser.get(f"{address}/?token={token}").url.partition("?")[0].endswith(lesson)
        assert b"Start here" in browser.get(f"{address}/api/contents/{lesson}?token={token}").read()
        with pytest.raises(urllib.error.HTTPError, match="403"):
            browser.get(f"{address}/api/contents/{lesson}")


def test_the_lessons_go_to_a_notebook_dir_that_does_not_hold_them(tmp_path, monkeypatch):
    monkeypatch.setenv("COVIDLAB_LESSONS", str(tmp_path / "usual"))
    opened = []
    monkeypatch.setattr(servers, "run_lab", lambda lesson, options, root: opened.append(lesson))
    assert cli.main([f"--notebook-dir={tmp_path / 'other'}"]) == 0
    assert opened == [tmp_path.resolve() / "other" / "00-start-here.ipynb"]
    assert opened[0].exists()
    assert cli.main([f"--notebook-dir={tmp_path / 'a'}", f"--folder={tmp_path / 'b'}"]) == 1


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for a browser is a shell script")
@pytest.mark.slow
def test_the_app_opens_the_browser_with_its_token(tmp_path):
    stand_in = tmp_path / "browser"
    stand_in.write_text(f'#!/bin/sh\ncp "${{1#file://}}" "{tmp_path}/part"\nmv part page.html\n')
    stand_in.chmod(0o755)
    command = [*browser.COVIDLAB, "app", f"--port={browser.free_port()}"]
    environment = {**os.environ, "BROWSER": str(stand_in), "JUPYTER_TOKEN": "sesame"}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        deadline = time.monotonic() + 60
        while not (tmp_path / "page.html").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        server.terminate()
    assert re.search(r"127.0.0.1:\d+/\?token=sesame", (tmp_path / "page.html").read_text())


def launcher_in(folder):
    """start.py, as a module that takes `folder` for the project."""
    folder.mkdir(exist_ok=True)
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    spec = importlib.util.spec_from_file_location("start", folder / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    return start


def test_an_interrupted_install_is_resumed_and_a_whole_one_is_not_repeated(tmp_path, monkeypatch):
    start = launcher_in(tmp_path)
    start.PYTHON.parent.mkdir(parents=True)
    start.PYTHON.touch()
    outcomes = [True, False]

    def succeeds(*command, quiet=False):
        return outcomes.pop() if "install" in command else True

    monkeypatch.setattr(start, "succeeds", succeeds)
    with pytest.raises(SystemExit, match="again to carry on"):
        start.install()
    start.install()
    assert not outcomes
    monkeypatch.setattr(start, "succeeds", lambda *_: pytest.fail("a second start runs nothing"))
    start.install()


def test_an_environment_under_an_accent_starts_in_an_ascii_locale(tmp_path):
    start = launcher_in(tmp_path / "José María")
    subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", start.VENV])
    link = start.in_site_packages("")[0] / "_editable_impl_covidlab.pth"
    link.write_text(str(start.ROOT), encoding="utf-8")  # as pip leaves it
    start.make_link_relative()
    environment = {**os.environ, **ASCII_LOCALE}
    subprocess.check_call([start.PYTHON, "-c", "import start"], cwd=tmp_path, env=environment)


def test_the_conda_environment_matches_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    python, *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert {name.replace("_", "-") for name in conda} == {"pip", *project["dependencies"]}
    assert pip == {"pip": ["."]}
    minor = re.fullmatch(r"python=3\.(\d+)", python)[1]  # the only form that Binder reads
    assert int(minor) >= int(project["requires-python"].removeprefix(">=3."))


@pytest.mark.slow
def test_the_wheel_and_the_git_url_start_the_workbook_from_an_empty_folder(tmp_path):
    venv = tmp_path / "venv"
    subprocess.check_call([sys.executable, "-m", "venv", venv])
    python = venv / SCRIPTS / "python"
    pip = [python, "-m", "pip", "--quiet"]
    subprocess.check_call([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT])
    wheel = next(tmp_path.glob("covidlab-*.whl"))
    for number, source in enumerate([wheel, f"git+{ROOT.as_uri()}"]):
        empty = tmp_path / f"empty{number}"
        empty.mkdir()
        subprocess.check_call([*pip, "install", "--no-compile", source], cwd=empty)
        assert (venv / "etc/jupyter/jupyter_server_config.d/covidlab.json").exists()
        assert list(venv.rglob("covidlab/py.typed"))
        with browser.serving([venv / SCRIPTS / "covidlab"], empty) as (address, token):
            lesson = browser.get(f"{address}/api/contents/00-start-here.ipynb?token={token}")
            assert b"Start here" in lesson.read()
        code = "import covidlab as cl; print(cl.load('Italy').cumulative.iloc[-1], cl.__file__)"
        printed = subprocess.check_output([python, "-c", code], cwd=empty, text=True)
        assert printed.startswith("246286.0 ")
        assert "site-packages" in printed
        subprocess.check_call([*pip, "uninstall", "--yes", "covidlab"])
