"""The package's rooms, and the manual's examples."""

import re
import subprocess
import sys
import types

import pytest

from tests.support import ROOT, made_up

MAY_NOT_IMPORT = {
    "numerics": r"pandas|covidlab\.(?!numerics)",
    "sources": r"covidlab\.(methods|evaluation|ui)|matplotlib|ipywidgets",
    "methods": r"covidlab\.(sources|evaluation|ui)|matplotlib|ipywidgets",
    "epidemiology": r"covidlab\.(methods|scenarios|evaluation|ui)|matplotlib|ipywidgets",
    "scenarios": r"covidlab\.(methods|evaluation|ui)|matplotlib|ipywidgets",
    "briefing": r"covidlab\.(ui|app)|matplotlib|ipywidgets",
    "evaluation": r"covidlab\.ui|matplotlib|ipywidgets",
    "projects": r"covidlab\.(exercises|classroom)",  # which a marked kernel does not have
}


def test_importing_loads_nothing_slow():
    slow = {"matplotlib", "ipywidgets", "statsmodels", "scipy"}
    code = f"import sys, covidlab; print(*{slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_app_starts_without_matplotlib():
    code = "import sys, covidlab.app; covidlab.app.App(); print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("folder", MAY_NOT_IMPORT)
def test_imports_point_one_way(folder):
    forbidden = re.compile(rf"^\s*(from|import) ({MAY_NOT_IMPORT[folder]})", re.M)
    for path in (ROOT / "covidlab" / folder).rglob("*.py"):
        assert not forbidden.search(path.read_text(encoding="utf-8")), path


def test_the_manuals_examples_run(monkeypatch):
    manual = types.ModuleType("manual")
    monkeypatch.setitem(sys.modules, "manual", manual)
    manual.my_function = lambda cases, horizon: [1] * horizon
    for page in ("methods.md", "architecture.md", "epidemiology.md", "scenarios.md"):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        for code in re.findall(r"```python\n(.*?)```", text, re.S):
            quicker = code.replace("origins=8", "origins=1").replace("n_jobs=-1", "n_jobs=1")
            exec(quicker, vars(manual))
    assert not manual.results["failure"].any()
    assert manual.Drift().fit(made_up(range(30))).forecast(2).point.tolist() == [30, 31]
