"""A student's notebook, running in a process of its own. It can do whatever its marker can."""

import ast
import base64
import io
import os
import pickle
import queue
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbformat import NotebookNode

from covidlab.classroom.handed_in.names import for_disk
from covidlab.classroom.handed_in.pile import Script
from covidlab.classroom.stand_in import packed

STAND_IN = "__import__('importlib').import_module('covidlab.classroom.stand_in')"
DATA_LIBRARIES = ("numpy", "pandas", "pyarrow", "datetime", "fractions", "decimal", "collections")
DATA_BUILTINS = ("complex", "slice", "range", "set", "frozenset", "bytearray")
LONGEST_MESSAGE = 200  # characters
DEMO = "demo"  # the tag of a cell that needs the result of `working`
STARTING = 120  # seconds
ATTEMPTS = 3
# Several kernels run at once, so each keeps to one processor.
ENVIRONMENT = {"COVIDLAB_QUIET": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
MARKERS = ("covidlab.exercises", "covidlab.classroom")


class Stopped(BaseException):
    """The kernel is dead or out of time. It is no Exception, which would be the answer's fault."""


class Overran(Stopped):
    def __init__(self) -> None:
        super().__init__("ran out of time")


class Raised(Exception):
    """The student's code raised an error."""

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(f"{reply['ename']}: {reply['evalue'][:LONGEST_MESSAGE]}")
        self.name = reply["ename"]


def opened(path: Path) -> NotebookNode | None:
    """None if the file is not a notebook."""
    try:
        with warnings.catch_warnings(action="ignore"):
            notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), 4)
        code_to_run(notebook)  # so that damaged cells are met here, and not while marking
    except Exception:  # nbformat has no one error for a damaged file
        return None
    return notebook


def code_to_run(notebook: NotebookNode) -> list[str]:
    """Each code cell's text. One that only puts an answer to work is left empty.

    The marked kernel holds no solution to stand in for a blank answer, so that cell would fail.
    """
    texts = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            is_a_demo = DEMO in cell.get("metadata", {}).get("tags", [])
            texts.append("" if is_a_demo and "check(" not in cell.source else str(cell.source))
    return texts


def code_cells(path: Path) -> list[str] | None:
    """None if the file is not a notebook."""
    notebook = opened(path)
    return None if notebook is None else code_to_run(notebook)


class Kernel:
    """This very Python, working in `folder`."""

    def __init__(self, folder: Path, draws: bool) -> None:
        self.folder = folder
        self.draws = draws
        self.is_stopped = True
        self.deadline = 0.0  # by time.monotonic

    def start(self) -> None:
        """Afresh. Two kernels that start together may pick the same port, so it is tried again."""
        for attempts_left in reversed(range(ATTEMPTS)):
            try:
                return self._start()
            except (RuntimeError, Stopped):
                self.stop()
                if not attempts_left:
                    raise

    def _start(self) -> None:
        self.manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self.manager.connection_file = f"{self.folder}.json"
        self.manager.start_kernel(
            cwd=str(self.folder),
            env={**os.environ, **ENVIRONMENT},
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.client = self.manager.blocking_client()
        self.is_stopped = False
        self.client.start_channels()
        self.client.wait_for_ready(STARTING)
        # Nobody reads the outputs, and an endless print would fill the memory.
        self.client.iopub_channel.stop()
        self.allow(STARTING)
        self.run(f"{STAND_IN}.install(globals())")
        if self.draws:  # the slowest import, and its time is not the student's fault
            self.run("__import__('covidlab.ui.plots')")

    def stop(self) -> None:
        if not self.is_stopped:
            self.is_stopped = True
            self.client.stop_channels()
            self.manager.shutdown_kernel(now=True)

    def allow(self, seconds: float) -> None:
        """From now, for all that follows."""
        self.deadline = time.monotonic() + seconds

    def run(self, code: str) -> None:
        reply = self._reply(code, {})
        if reply["status"] == "error":
            raise Raised(reply)

    def due(self, names: list[str]) -> dict[str, "Remote"]:
        """Those of the student's functions that the last cell checked or defined."""
        is_blank = self._ask(f"due({names!r})")
        return {name: Remote(self, name, is_blank[name]) for name in names if name in is_blank}

    def call(self, name: str, arguments: tuple) -> object:
        return self._ask(f"call({name!r}, {packed(arguments)!r})")

    def _ask(self, question: str) -> Any:
        reply = self._reply("", {"answer": f"{STAND_IN}.{question}"})
        answer = reply["user_expressions"]["answer"]
        if answer["status"] == "error":
            raise Raised(answer)
        text = ast.literal_eval(answer["data"]["text/plain"])
        return _DataOnly(io.BytesIO(base64.b64decode(text))).load()

    def _reply(self, code: str, expressions: dict[str, str]) -> dict[str, Any]:
        try:
            return self._wait_for(code, expressions)
        except Stopped:
            self.stop()
            raise

    def _wait_for(self, code: str, expressions: dict[str, str]) -> dict[str, Any]:
        sent = self.client.execute(
            code,
            silent=not code,
            user_expressions=expressions,
            allow_stdin=False,
            stop_on_error=False,
        )
        while time.monotonic() < self.deadline:
            try:
                reply = self.client.get_shell_msg(timeout=0.2)
            except queue.Empty:
                if not self.manager.is_alive():
                    raise Stopped("stopped Python") from None
                continue
            if reply["parent_header"].get("msg_id") == sent:
                return reply["content"]
        raise Overran


@dataclass(frozen=True)
class Remote:
    """A function in the student's kernel, which can be called as if it were here."""

    kernel: Kernel
    name: str
    is_blank: bool

    def __call__(self, *arguments: object) -> object:
        return self.kernel.call(self.name, arguments)


class _DataOnly(pickle.Unpickler):
    """Takes numbers, tables and covidlab's own values, but no call to a solution or the marker."""

    def find_class(self, module: str, name: str) -> object:
        package = module.partition(".")[0]
        is_data = package in DATA_LIBRARIES or (module == "builtins" and name in DATA_BUILTINS)
        is_ours = package == "covidlab" and not module.startswith(MARKERS)
        if "." in name or not (is_data or is_ours):
            raise pickle.UnpicklingError(f"{module}.{name} is not an answer")
        return super().find_class(module, name)


@contextmanager
def kernel_for(script: Script, cells: list[str]) -> Iterator[Kernel]:
    """Among copies of the files beside the notebook, so that the originals are safe."""
    with tempfile.TemporaryDirectory(dir=script.scratch, ignore_cleanup_errors=True) as folder:
        for parts, original in script.beside.items():
            copy = Path(folder, *map(for_disk, parts))
            with suppress(OSError):  # the notebook will say if it needed this one
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, copy)
        kernel = Kernel(Path(folder), draws=any("covidlab.ui" in code for code in cells))
        try:
            kernel.start()
            yield kernel
        finally:
            kernel.stop()
