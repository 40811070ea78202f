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
from jupyter_client import BlockingKernelClient, KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbformat import NotebookNode

from covidlab.classroom.stand_in import packed

STAND_IN = "__import__('importlib').import_module('covidlab.classroom.stand_in')"
DATA_LIBRARIES = ("numpy", "pandas", "pyarrow", "datetime", "fractions", "decimal", "collections")
DATA_BUILTINS = ("complex", "slice", "range", "set", "frozenset", "bytearray")
LONGEST_MESSAGE = 200  # characters
DEMO = "demo"  # the tag of a cell that needs the result of `working`
MARKERS = ("covidlab.exercises", "covidlab.classroom")


class Stopped(BaseException):
    """The kernel is dead or out of time. It is no Exception, which would be the answer's fault."""


class Raised(Exception):
    """The student's code raised an error."""

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(f"{reply['ename']}: {reply['evalue'][:LONGEST_MESSAGE]}")
        self.name = reply["ename"]


def opened(path: Path) -> NotebookNode | None:
    """None if the file is not a notebook."""
    try:
        with warnings.catch_warnings(action="ignore"):
            notebook = nbformat.read(path, 4)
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


@dataclass
class Kernel:
    manager: KernelManager
    client: BlockingKernelClient
    deadline: float
    """By time.monotonic."""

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
        raise Stopped("ran out of time")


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
def kernel_for(notebook: Path, timeout: float) -> Iterator[Kernel]:
    """This very Python, among copies of the notebook's files, so that the originals are safe."""
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with suppress(shutil.Error):  # it has copied all that it could read
            shutil.copytree(notebook.parent, folder, ignore=_others_work, dirs_exist_ok=True)
        manager.start_kernel(
            cwd=folder,
            env={**os.environ, "COVIDLAB_QUIET": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        client = manager.blocking_client()
        try:
            client.start_channels()
            client.wait_for_ready(60)
            # Nobody reads the outputs, and an endless print would fill the memory.
            client.iopub_channel.stop()
            kernel = Kernel(manager, client, time.monotonic() + 60)
            kernel.run(f"{STAND_IN}.install(globals())")
            kernel.deadline = time.monotonic() + timeout
            yield kernel
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def _others_work(folder: str, names: list[str]) -> list[str]:
    """What not to copy: notebooks, folders that hold them, hidden files and links."""
    left = []
    for name in names:
        path = Path(folder, name)
        is_work = path.suffix == ".ipynb" or any(path.rglob("*.ipynb"))
        if is_work or name.startswith(".") or path.is_symlink():
            left.append(name)
    return left
