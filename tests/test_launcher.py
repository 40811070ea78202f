import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tomllib
import types

import pytest
import yaml

import covidlab as cl
from covidlab import cli, servers
from covidlab.folders import pages
from tests import browser
from tests.support import ROOT, made_up


def test_lessons_are_added_and_never_overwritten(tmp_path):
    (mine := tmp_path / "02-sir.ipynb").write_text("my work")
    assert cli.main(["copy", "--folder", str(tmp_path)]) == 0
    assert mine.read_text() == "my work" and {path.name for path in tmp_path.iterdir()} == {p.name for p in pages()}


def test_a_reset_keeps_every_old_version(tmp_path):
    for work in ("first", "second"):
        (tmp_path / "02-sir.ipynb").write_text(work)
        assert cli.main(["reset", "2", "--folder", str(tmp_path)]) == 0
    assert [path.read_text() for path in sorted(tmp_path.glob("02-sir.old*"))] == ["first", "second"]
    assert (tmp_path / "02-sir.ipynb").read_bytes() == pages()[2].read_bytes()
    assert cli.main(["reset", "99", "--folder", str(tmp_path)]) == 1


@pytest.mark.parametrize(
    "options",
    [["--ip=0.0.0.0"], ["--ip", "*"], ["--ServerApp.ip=192.0.2.1"], ["--IdentityProvider.token="], ["--token="]],
)
def test_options_that_would_open_the_server_are_refused(options):
    with pytest.raises(cl.CovidLabError, match="this computer only"):
        servers.guarded(options)


def test_other_options_pass_through():
    assert servers.guarded(["--no-browser", "--port", "9"]) == ["--no-browser", "--port", "9", "--ip=127.0.0.1"]


def test_an_interrupted_install_is_resumed_and_a_whole_one_is_not_repeated(tmp_path, monkeypatch):
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    spec.loader.exec_module(start := importlib.util.module_from_spec(spec))
    start.PYTHON.parent.mkdir(parents=True)
    start.PYTHON.touch()
    outcomes = [True, False]
    monkeypatch.setattr(start, "succeeds", lambda *command, **_: outcomes.pop() if "install" in command else True)
    with pytest.raises(SystemExit, match="again to carry on"):
        start.install()
    start.install()
    assert not outcomes
    monkeypatch.setattr(start, "succeeds", lambda *command, **_: pytest.fail("a second start runs nothing"))
    start.install()


def test_the_conda_environment_matches_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = {f"python{project['requires-python']}", "pip", *project["dependencies"]}
    assert {name.replace("_", "-") for name in conda} == wanted and pip == {"pip": ["-e ."]}


def test_importing_loads_nothing_slow():
    code = "import sys, covidlab; print(*{'matplotlib', 'ipywidgets', 'statsmodels', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_imports_point_one_way():
    may_not_import = {
        "numerics": "pandas|covidlab\\.(?!numerics)",
        "sources": "covidlab\\.(methods|evaluation|ui)|matplotlib|ipywidgets",
        "methods": "covidlab\\.(sources|evaluation|ui)|matplotlib|ipywidgets",
        "epidemiology": "covidlab\\.(methods|scenarios|evaluation|ui)|matplotlib|ipywidgets",
        "scenarios": "covidlab\\.(methods|evaluation|ui)|matplotlib|ipywidgets",
        "briefing": "covidlab\\.(ui|app)|matplotlib|ipywidgets",
        "evaluation": "covidlab\\.ui|matplotlib|ipywidgets",
    }
    for folder, pattern in may_not_import.items():
        for path in (ROOT / "covidlab" / folder).rglob("*.py"):
            assert not re.search(rf"^\s*(from|import) ({pattern})", path.read_text(encoding="utf-8"), re.M), path


@pytest.mark.skipif(not os.environ.get("CI"), reason="installs everything afresh, which takes minutes: set CI=true")
def test_the_wheel_and_the_git_url_start_the_workbook_from_an_empty_folder(tmp_path):
    subprocess.check_call([sys.executable, "-m", "venv", tmp_path / "venv"])
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    pip = [scripts / "python", "-m", "pip", "--quiet"]
    subprocess.check_call([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT])
    for number, source in enumerate([next(tmp_path.glob("covidlab-*.whl")), f"git+{ROOT.as_uri()}"]):
        (empty := tmp_path / f"empty{number}").mkdir()
        subprocess.check_call([*pip, "install", "--no-compile", source], cwd=empty)
        with browser.serving([scripts / "covidlab"], empty) as (address, token):
            assert (tmp_path / "venv/etc/jupyter/jupyter_server_config.d/covidlab.json").exists()
            assert b"Start here" in browser.get(f"{address}/api/contents/00-start-here.ipynb?token={token}").read()
        code = "import covidlab as cl; print(cl.load('Italy').cumulative.iloc[-1], 'site-packages' in cl.__file__)"
        assert (
            subprocess.check_output([scripts / "python", "-c", code], cwd=empty, text=True).strip() == "246286.0 True"
        )
        subprocess.check_call([*pip, "uninstall", "--yes", "covidlab"])


def test_the_manuals_examples_run(monkeypatch):
    monkeypatch.setitem(sys.modules, "manual", manual := types.ModuleType("manual"))
    manual.my_function = lambda cases, horizon: [1] * horizon
    for page in ("methods.md", "architecture.md", "epidemiology.md", "scenarios.md"):
        for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S):
            exec(code.replace("origins=8", "origins=1").replace("n_jobs=-1", "n_jobs=1"), vars(manual))
    assert not manual.results["failure"].any()
    assert manual.Drift().fit(made_up(range(30))).forecast(2).point.tolist() == [30, 31]
