"""Checking an installation. It needs no network, and changes nothing."""

import importlib
import platform
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import covidlab as cl
from covidlab.folders import pages
from covidlab.sources import archive

REINSTALL = (
    "Delete the folder .venv and run `python start.py` again. If you installed with pip or conda, "
    "install again into a new environment."
)


class Finding(NamedTuple):
    subject: str
    is_well: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok   ' if self.is_well else 'FAULT'} {self.subject}: {self.detail}"


def findings(folder: Path) -> Iterator[Finding]:
    """`folder` is where the user's lessons are, or will be."""
    yield Finding("covidlab", True, f"{cl.__version__}, in {Path(cl.__file__).parent}")
    yield Finding("Python", True, f"{platform.python_version()} on {platform.system()}")
    yield _tried("Libraries", _libraries, REINSTALL)
    yield _tried("Lessons and counts", _lessons_and_counts, REINSTALL)
    yield _tried("Pictures", _pictures, REINSTALL)
    yield _tried("Sliders", _sliders, REINSTALL)
    remedy = "Run `jupyter kernelspec remove python3`, and Jupyter will use covidlab's Python."
    yield _tried("Kernel", _kernel, remedy)
    remedy = "Let Python listen on 127.0.0.1, in the settings of your firewall or virus scanner."
    yield _tried("Local server", _loopback, remedy)
    remedy = "Choose a folder of your own with --folder, or set COVIDLAB_LESSONS."
    yield _tried("Your folder", lambda: _writable(folder), remedy)
    yield _tried("Archive", _archive, "The lessons work without it.")


def _tried(subject: str, check: Callable[[], str], remedy: str) -> Finding:
    try:
        return Finding(subject, True, check())
    except Exception as error:  # a broken library can raise anything
        return Finding(subject, False, f"{str(error).rstrip('.')}.\n      {remedy}")


def _libraries() -> str:
    from packaging.requirements import Requirement

    needed = [Requirement(text) for text in metadata.requires("covidlab") or []]
    needed = [library for library in needed if library.marker is None]  # not the extras
    for library in needed:
        version = metadata.version(library.name)
        if not library.specifier.contains(version, prereleases=True):
            raise RuntimeError(f"{library.name} is {version}, and covidlab needs {library}")
        importlib.import_module(library.name.replace("-", "_"))
    return f"all {len(needed)} are new enough, and load"


def _lessons_and_counts() -> str:
    missing = [page.name for page in pages() if not page.is_file()]
    if missing:
        raise RuntimeError(f"{missing[0]} is missing")
    cl.HoltWinters().fit(cl.load("Italy")).forecast(7)
    return f"{len(pages())} notebooks and {len(cl.regions())} regions, and a forecast works"


def _pictures() -> str:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure()
    figure.add_subplot().set_title("R₀")
    FigureCanvasAgg(figure).draw()
    return "matplotlib draws"


def _sliders() -> str:
    from jupyter_core.paths import jupyter_path

    places = jupyter_path("labextensions", "@jupyter-widgets", "jupyterlab-manager")
    if not any(Path(place).is_dir() for place in places):
        raise RuntimeError("JupyterLab cannot find the extension that shows widgets")
    return "JupyterLab has the extension for widgets"


def _kernel() -> str:
    """A kernel left by another installation can take the name that the lessons ask for."""
    from jupyter_client.kernelspec import KernelSpecManager

    python = KernelSpecManager().get_kernel_spec("python3").argv[0]
    if python in ("python", "python3", f"python3.{sys.version_info.minor}"):
        python = sys.executable  # as Jupyter itself reads these
    command = [python, "-c", "import ipykernel, covidlab; print(covidlab.__version__)"]
    with tempfile.TemporaryDirectory() as elsewhere:
        found = subprocess.run(command, cwd=elsewhere, capture_output=True, text=True, timeout=120)
    if found.stdout.strip() != cl.__version__:
        raise RuntimeError(f"the lessons would run in {python}, which lacks this covidlab")
    return f"the lessons run in {python}"


def _loopback() -> str:
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname(), timeout=5).close()
    return "this computer can reach itself"


def _writable(folder: Path) -> str:
    nearest = next(place for place in (folder, *folder.parents) if place.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest):
            return f"{folder} can be written to"
    except OSError as error:
        raise RuntimeError(f"{folder} cannot be written to ({error.strerror})") from error


def _archive() -> str:
    if not archive.is_present():
        return "not here. The lessons do not need it; `covidlab fetch` gets it."
    cl.load("Italy", "deaths", "archive")
    return f"{len(cl.regions('archive'))} regions, in {archive.folder()}"
