"""The package's rooms, and the manual's examples."""

import ast
import re
import subprocess
import sys
import types
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter

from tests.support import ROOT, made_up

PACKAGE = ROOT / "covidlab"
HELPER = [
    "numerics",
    "sources",
    "epidemiology",
    "scenarios",
    "methods",
    "evaluation",
    "ui",
    "exercises",
    "projects",
]
BUILT_ON_IT = ["app", "classroom", "reproduction", "launcher"]
MAY_IMPORT = {
    "": "",  # the files at the top, which anything but numerics may import
    "numerics": "",
    "sources": "",
    "epidemiology": "numerics sources",
    "scenarios": "numerics sources epidemiology",
    "methods": "numerics epidemiology",
    "evaluation": "sources methods",
    "ui": "numerics sources epidemiology scenarios methods evaluation",
    "exercises": "numerics sources epidemiology scenarios methods evaluation",
    "projects": "sources epidemiology scenarios methods",
    "app": " ".join(HELPER),
    "classroom": " ".join(HELPER),
    "reproduction": " ".join(HELPER),
    "launcher": " ".join(HELPER + BUILT_ON_IT),
}
HANDED_OUT_LAZILY = {("covidlab", "covidlab.ui"), ("covidlab.ui", "covidlab.app.desk")}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


@cache
def imports_of(module):
    """Wherever they stand in the file: at its top, in a function, or only for the type checker."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            whole_names = [f"{node.module}.{each.name}" for each in node.names]
            found |= {name if name in MODULES else node.module for name in whole_names}
    return {name for name in found if (module, name) not in HANDED_OUT_LAZILY}


def folder_of(module):
    name = f"{module}.".split(".")[1]
    return name if name in MAY_IMPORT else ""


def test_importing_loads_nothing_slow():
    slow = {"matplotlib", "ipywidgets", "statsmodels", "scipy"}
    code = f"import sys, covidlab; print(*{slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_app_starts_without_matplotlib():
    code = "import sys, covidlab.app; covidlab.app.App(); print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_lesson_loads_nothing_that_is_built_on_the_helper():
    code = "import sys; from covidlab import exercises, projects, ui; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {folder_of(name) for name in loaded if name.startswith("covidlab.")} == {"", *HELPER}


def test_imports_point_one_way():
    wrong = []
    for module in MODULES.keys() - {"covidlab", "covidlab.__main__"}:
        folder = folder_of(module)
        for name in imports_of(module):
            library = name.partition(".")[0]
            if library == "covidlab":
                is_allowed = folder_of(name) in ("", folder, *MAY_IMPORT[folder].split())
                is_allowed &= name in MODULES  # and is not an old path
            elif library in ("matplotlib", "ipywidgets"):
                is_allowed = folder in ("ui", *BUILT_ON_IT) and ".briefing" not in module
            else:
                is_allowed = True
            if folder == "numerics" and library in ("covidlab", "pandas"):
                is_allowed = name.startswith("covidlab.numerics")
            if not is_allowed:
                wrong.append(f"{module} imports {name}")
    assert not wrong


def test_there_is_no_circle_of_imports():
    graph = {module: imports_of(module) & MODULES.keys() for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_a_folder_holds_about_a_dozen_files():
    sizes = Counter(path.parent for path in MODULES.values() if not path.stem.startswith("__"))
    del sizes[PACKAGE / "exercises" / "lessons"]  # one for each lesson
    assert max(sizes.values()) <= 13, sizes.most_common(1)


def test_a_large_method_has_its_equations_apart():
    folders = [path.parent for path in PACKAGE.glob("methods/*/__init__.py")]
    large = [folder.name for folder in folders if folder.name != "shared"]
    assert len(large) >= 7
    for name in large:
        assert f"covidlab.methods.{name}.model" in imports_of(f"covidlab.methods.{name}.fit")
        needs = imports_of(f"covidlab.methods.{name}.model")
        assert not [each for each in needs if each.startswith(("pandas", "covidlab.methods"))]


def test_the_tests_and_the_manual_have_the_same_folders():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == {*HELPER, *BUILT_ON_IT}
    tested = {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
    assert tested == folders | {"lessons", "released"}
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    drawn = manual.split("```")[1]
    assert set(re.findall(r"^  (\w+)/", drawn, re.M)) == folders
    at_the_top = {path.name for path in PACKAGE.glob("[a-z]*.py")}
    assert all(name in drawn for name in at_the_top)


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
