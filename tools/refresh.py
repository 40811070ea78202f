"""Run lessons and store their outputs in the form that is committed.

python tools/refresh.py [02 06 project ...]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from covidlab.exercises import BY_LESSON
from covidlab.folders import WORKED, pages
from covidlab.launcher.editions import stamp_of_cells
from covidlab.launcher.saving import drop_widgets


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    NotebookClient(
        notebook, record_timing=False, store_widget_state=False, coalesce_streams=True
    ).execute()
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    notebook.metadata["covidlab"] = {"cells": stamp_of_cells(notebook)}
    if path.name[:2] in BY_LESSON:
        notebook.metadata["covidlab"]["exercises"] = list(BY_LESSON[path.name[:2]])
    drop_widgets(notebook)
    nbformat.write(notebook, path)


def main(beginnings: list[str]) -> None:
    for path in [*pages(), *sorted(WORKED.glob("*.ipynb"))]:
        if beginnings and not path.name.startswith(tuple(beginnings)):
            continue
        started = time.monotonic()
        refresh(path)
        seconds = time.monotonic() - started
        print(f"{path.name}: {seconds:.0f} s, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as no_archive:
        os.environ.update(COVIDLAB_QUIET="1", COVIDLAB_DATA=no_archive)
        main(sys.argv[1:])
