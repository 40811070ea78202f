"""Gathering every library that a lesson needs into one folder, laid out as site-packages is.

Those with compiled code come from Pyodide's release. The others are plain Python, and are copied
from this installation, so the site has the very covidlab that built it.
"""

import zipfile
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path, PurePosixPath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import covidlab
from covidlab.classroom.live import pins
from covidlab.errors import CovidLabError
from covidlab.folders import DATA

FROM_HERE = ("epiweeks", "ipython", "ipywidgets", "joblib", "openpyxl", "platformdirs", "tqdm")
NOT_PYTHON = ("jupyterlab-widgets", "widgetsnbextension")  # the widgets' JavaScript
BROWSER = {
    "sys_platform": "emscripten",
    "platform_system": "Emscripten",
    "python_version": pins.INFO["python"].rpartition(".")[0],
    "python_full_version": pins.INFO["python"],
    "extra": "",
}
NEVER_READ = (".a", ".c", ".f90", ".h", ".pxd", ".pxi", ".pyc", ".pyi", ".pyx")
NEVER_OPENED = {"tests", "sample_data", "__pycache__"}
FOR_THIS_COMPUTER = (".so", ".pyd", ".dll", ".dylib")
OF_NO_USE_THERE = {"_data", "_notebooks", "classroom", "launcher"}

Files = Iterator[tuple[str, bytes]]


def gather(wheels: Iterable[Path], folder: Path) -> dict[str, list[str]]:
    """Fills the folder, and returns each library's files."""
    sources = {_name(wheel.name.partition("-")[0]): _in_wheel(wheel) for wheel in wheels}
    for name, library in _with_their_needs(FROM_HERE, {*sources, *NOT_PYTHON}).items():
        sources[name] = _installed(library)
    sources["covidlab"] = _our_own()
    gathered: dict[str, list[str]] = {}
    for name, files in sources.items():
        for path, content in files:
            if _is_used(PurePosixPath(path)):
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).write_bytes(content)
                gathered.setdefault(name, []).append(path)
    return gathered


def _name(text: str) -> str:
    return canonicalize_name(text)


def _is_used(path: PurePosixPath) -> bool:
    if path.parts[:2] == ("jedi", "third_party"):  # it completes names; most are of other libraries
        return not {"stubs", "django-stubs"} & set(path.parts)
    return path.suffix not in NEVER_READ and not NEVER_OPENED & set(path.parts)


def _with_their_needs(names: Iterable[str], have: set[str]) -> dict[str, metadata.Distribution]:
    found: dict[str, metadata.Distribution] = {}
    waiting = list(names)
    while waiting:
        name = _name(waiting.pop())
        if name in found or name in have:
            continue
        try:
            found[name] = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            raise CovidLabError(f"The live site needs {name}. Run `pip install {name}`.") from None
        for need in map(Requirement, found[name].requires or []):
            if need.marker is None or need.marker.evaluate(BROWSER):
                waiting.append(need.name)
    return found


def _in_wheel(wheel: Path) -> Files:
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                yield member.filename, archive.read(member)


def _installed(library: metadata.Distribution) -> Files:
    if not library.files:
        raise CovidLabError(
            f"{library.name} was installed with no list of its files, so it cannot be copied. "
            "Build the site from an environment that pip has filled, as `python start.py` does."
        )
    for path in library.files:
        # Scripts lie outside site-packages, and these two name folders of this computer.
        is_local = path.parts[0] == ".." or path.name in ("RECORD", "direct_url.json")
        if not is_local and path.suffix not in (".pyc", *FOR_THIS_COMPUTER):
            yield path.as_posix(), path.read_binary()


def _our_own() -> Files:
    """The same from a checkout as from a wheel."""
    package = Path(covidlab.__file__).parent
    for folder, home in ((package, "covidlab"), (DATA, "covidlab/_data")):
        for path in sorted(folder.rglob("*")):
            within = path.relative_to(folder)
            is_hidden = any(part.startswith(".") for part in within.parts)
            if path.is_file() and not is_hidden and within.parts[0] not in OF_NO_USE_THERE:
                yield f"{home}/{within.as_posix()}", path.read_bytes()
