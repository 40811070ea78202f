"""Marking a folder of notebooks. Each is run, so its code can do whatever the person marking can."""

import ast
import csv
import io
import os
import queue
import re
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

from covidlab.errors import CovidLabError
from covidlab.exercises import BY_LESSON
from covidlab.text import spreadsheet_safe

COLUMNS = ("file", "lesson", "passed", "of", "right", "wrong", "blank", "problem")
# Run in the student's kernel. What the notebook printed, or says that it printed, counts for nothing.
MARKS = "__import__('covidlab.exercises').exercises.statuses({lesson!r}, globals())"


def notebooks_in(folder: Path) -> list[Path]:
    """Every notebook in `folder` and below, but not Jupyter's checkpoints or the glossary."""
    found = [path for path in sorted(folder.rglob("*.ipynb")) if path.name != "glossary.ipynb"]
    found = [path for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts)]
    if not found:
        raise CovidLabError(f"There are no notebooks in {folder}. Give the folder that holds the students' files.")
    return found


def grade(path: Path, timeout: float) -> dict[str, Any]:
    """One notebook's row. Exercises reached before it broke or ran out of `timeout` seconds still count."""
    try:
        with warnings.catch_warnings(action="ignore"):
            cells = [str(cell.source) for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    except Exception:  # nbformat has no one error for a damaged file
        return {"problem": "not a readable notebook"}
    defined = set(re.findall(r"def (\w+)\(", "\n".join(cells)))
    lesson = max(BY_LESSON, key=lambda number: (len(defined & set(BY_LESSON[number])), path.name[:2] == number))
    if not defined & set(BY_LESSON[lesson]) and path.name[:2] != lesson:
        return {"problem": "none of the course's exercises is in it"}
    statuses, problems = dict.fromkeys(BY_LESSON[lesson], "blank"), []
    try:
        with _kernel() as (manager, client):
            deadline = time.monotonic() + timeout
            for number, code in enumerate(cells, start=1):
                try:
                    if (reply := _run(manager, client, code, {}, deadline))["status"] == "error":
                        problems.append(f"code cell {number} raised {reply['ename']}")
                    if any(name in code for name in statuses):
                        reply = _run(manager, client, "", {"marks": MARKS.format(lesson=lesson)}, deadline)
                        statuses |= ast.literal_eval(reply["user_expressions"]["marks"]["data"]["text/plain"])
                except (TimeoutError, ChildProcessError) as stop:
                    problems.append(f"code cell {number} {stop}, so the rest was not run")
                    break
    except (RuntimeError, KeyError, ValueError, SyntaxError):
        problems.append("it could not be marked")
    having = {word: [name for name in statuses if statuses[name] == word] for word in ("passed", "wrong", "blank")}
    return {
        "lesson": lesson, "passed": len(having["passed"]), "of": len(statuses), "right": " ".join(having["passed"]),
        "wrong": " ".join(having["wrong"]), "blank": " ".join(having["blank"]), "problem": "; ".join(problems),
    }  # fmt: skip


@contextmanager
def _kernel() -> Iterator[tuple[KernelManager, Any]]:
    """This very Python, in an empty folder so that stray files do not land among the students' work."""
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        silence = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        manager.start_kernel(cwd=folder, env={**os.environ, "COVIDLAB_QUIET": "1"}, **silence)
        client = manager.client()
        try:
            client.start_channels()
            client.wait_for_ready(60)
            client.iopub_channel.stop()  # nobody reads the outputs, and an endless print would fill the memory
            yield manager, client
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def _run(manager: KernelManager, client: Any, code: str, expressions: dict[str, str], deadline: float) -> Any:
    sent = client.execute(code, user_expressions=expressions, allow_stdin=False, stop_on_error=False)
    while time.monotonic() < deadline:
        try:
            if (reply := client.get_shell_msg(timeout=0.2))["parent_header"].get("msg_id") == sent:
                return reply["content"]
        except queue.Empty:
            if not manager.is_alive():
                raise ChildProcessError("stopped Python") from None
    raise TimeoutError("ran out of time")


def as_csv(rows: list[dict[str, Any]]) -> str:
    """With a byte-order mark, without which Excel garbles accented names."""
    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *([spreadsheet_safe(str(row.get(c, ""))) for c in COLUMNS] for row in rows)])
    return "\ufeff" + text.getvalue()
