"""Time statsforecast's automatic ARIMA, in an environment of its own.

It needs an older pandas than students get, and our own times must be taken on theirs.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import seconds

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv-bench"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def seconds_apart(counts: list[float]) -> float:
    """A fit and 14 days of intervals, as timed inside that environment. It is made if need be."""
    installed = VENV / "installed-statsforecast"
    if not installed.exists():
        subprocess.check_call([sys.executable, "-m", "venv", "--clear", VENV])
        subprocess.check_call([PYTHON, "-m", "pip", "install", "-q", "psutil", "statsforecast"])
        installed.touch()
    command = [str(PYTHON), "-W", "ignore", "-m", "benchmarks.auto_arima", json.dumps(counts)]
    return float(subprocess.check_output(command, cwd=ROOT))


def _seconds_here(counts: list[float]) -> float:
    import numpy as np
    from statsforecast.models import AutoARIMA
    from threadpoolctl import threadpool_limits

    y = np.array(counts)
    with threadpool_limits(1):
        return seconds(lambda: AutoARIMA(season_length=7).fit(y).predict(14, level=[95]), 3)


if __name__ == "__main__":
    print(_seconds_here(json.loads(sys.argv[1])))
