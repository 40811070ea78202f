"""Does in Pyodide what a lesson does first, and keeps the bytecode of all that is imported.

Compiling is most of the time that an import takes, and a browser would do it at every visit.
Only the browser's version of Python can write its bytecode, so the build runs this under Node.
"""

import json
import os
import py_compile
import site
import sys
import zipfile
from importlib import import_module
from importlib.util import cache_from_source, find_spec
from pathlib import Path

AT_FIRST = "piplite pyodide_kernel covidlab.ui covidlab.exercises covidlab.projects"
LATER = """covidlab.app covidlab.app.desk joblib tqdm scipy.optimize
    statsmodels.tsa.api statsmodels.stats.diagnostic"""
LIBRARIES = site.getsitepackages()[0]
UNCHECKED = py_compile.PycInvalidationMode.UNCHECKED_HASH  # since unpacking changes files' times


def loaded_from(folder: str) -> list[str]:
    modules = [module for module in sys.modules.values() if type(module) is type(sys)]
    files = [vars(module).get("__file__") for module in modules]
    return sorted({file for file in files if file and file.startswith(f"{folder}/")})


def draw() -> None:
    with import_module("covidlab.ui").figure("a rehearsal") as ax:
        ax.plot(import_module("covidlab").load("Italy").daily, label="cases")


def keep_libraries() -> None:
    """Python has written their bytecode. Its header is changed to say UNCHECKED."""
    for file in loaded_from(LIBRARIES):
        cached = Path(cache_from_source(file))
        if file.endswith(".py") and cached.exists():
            code = cached.read_bytes()
            cached.write_bytes(code[:4] + (1).to_bytes(12, "little") + code[16:])


def keep_standard_library(folder: Path) -> None:
    """It is in a zip, where Python writes nothing."""
    packed = next(path for path in sys.path if path.endswith(".zip"))
    with zipfile.ZipFile(packed) as archive:
        for file in loaded_from(packed):
            name = file.removeprefix(f"{packed}/")
            if name.endswith(".py") and name in archive.namelist():
                source = archive.extract(name, "/tmp")
                py_compile.compile(source, f"{folder / name}c", file, True, -1, UNCHECKED)


def rehearse(results: Path) -> None:
    sys.dont_write_bytecode = False
    for name in AT_FIRST.split():
        import_module(name)
        sys.stderr = sys.__stderr__  # the kernel takes it over, and would swallow any error
    draw()
    first = [os.path.relpath(file, LIBRARIES) for file in loaded_from(LIBRARIES)]
    for name in LATER.split():
        if find_spec(name.partition(".")[0]):
            import_module(name)
    keep_libraries()
    keep_standard_library(results / "standard")
    (results / "first.json").write_text(json.dumps(first), encoding="utf-8")
