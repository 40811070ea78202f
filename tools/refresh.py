"""Run lessons and store their outputs in the form that is committed: `python tools/refresh.py [02 06 ...]`."""

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from covidlab.folders import lessons

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, record_timing=False, store_widget_state=False).execute()
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # With no kernel behind it a widget shows as "model not found", hiding the picture stored beside it.
            output.get("data", {}).pop(WIDGET_VIEW, None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as no_archive:
        os.environ.update(COVIDLAB_QUIET="1", COVIDLAB_DATA=no_archive)
        for lesson in lessons():
            if lesson.name[:2] in sys.argv[1:] or len(sys.argv) == 1:
                started = time.monotonic()
                refresh(lesson)
                print(f"{lesson.name}: {time.monotonic() - started:.0f} s, {lesson.stat().st_size // 1000} kB")
