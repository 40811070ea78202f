"""Run lessons and store their outputs in the form that is committed: `python tools/refresh.py [02 06 ...]`."""

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from covidlab.editions import stamp_of_cells
from covidlab.folders import pages
from covidlab.saving import drop_widgets


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, record_timing=False, store_widget_state=False).execute()
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    notebook.metadata["covidlab"] = {"cells": stamp_of_cells(notebook)}
    drop_widgets(notebook)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as no_archive:
        os.environ.update(COVIDLAB_QUIET="1", COVIDLAB_DATA=no_archive)
        for lesson in pages():
            if lesson.name.startswith(tuple(sys.argv[1:]) or ""):
                started = time.monotonic()
                refresh(lesson)
                print(f"{lesson.name}: {time.monotonic() - started:.0f} s, {lesson.stat().st_size // 1000} kB")
