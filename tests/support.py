"""What several test modules need."""

import os
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import covidlab as cl

ROOT = Path(__file__).resolve().parents[1]


def shared(name):
    """Real files that may not be redistributed with the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"needs the real files in ../shared/data/{name}")
    return path


def made_up(counts, population=1_000_000, start="2020-03-01", **others):
    days = pd.date_range(start, periods=len(counts))
    return cl.Cases(pd.Series(np.asarray(counts, float), days), "Testland", population, **others)


def unavailable(reason):
    """Skip for a user, but fail in CI, where a silent skip would hide a fault."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def write_notebook(path, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    return path
