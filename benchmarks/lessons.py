"""Whole lessons in a real kernel, the import, a big file, and threads."""

import tempfile
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_info

import covidlab as cl
from benchmarks.timing import heading, in_new_process, row, verdict
from covidlab.folders import lessons


def run() -> None:
    heading("Run in a new process", "Seconds", "Most memory, MB", "Target", "")
    for lesson in lessons():
        code = f"import nbclient, nbformat; nbclient.execute(nbformat.read({str(lesson)!r}, 4))"
        time, memory = in_new_process(code, watch_children=True)
        is_met = time <= 20 and memory <= 400
        row(lesson.stem, f"{time:.1f}", f"{memory:.0f}", "20 s, 400 MB", verdict(is_met))
    _time_importing()
    for places in (25, 255):
        _time_reading(places)
    _count_threads()


def _time_importing() -> None:
    runs = sorted(in_new_process("import covidlab") for _ in range(5))
    time, memory = runs[len(runs) // 2]
    row("`import covidlab`", f"{time:.2f}", f"{memory:.0f}", "1 s", verdict(time <= 1))


def _count_threads() -> None:
    class Counting(cl.Naive):
        """Refuses with the number of threads, since a refusal comes back from a worker."""

        def _fit(self, cases: cl.Cases) -> NoReturn:
            raise cl.CovidLabError(max(pool["num_threads"] for pool in threadpool_info()))

    def threads(jobs: int) -> str:
        return cl.backtest(Counting(), cl.load("US"), 4, n_jobs=jobs)["failure"].max()

    here = threads(jobs=1)
    workers = threads(jobs=2)
    print(f"\nBLAS threads during a fit: {here} in this process, {workers} in each backtest worker")


def _time_reading(places: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = _big_file(Path(folder, "big.csv"), places)
        time, memory = in_new_process(f"import covidlab; covidlab.read({str(path)!r}, 'Place 7')")
        every, _ = in_new_process(f"import covidlab; covidlab.read_all({str(path)!r})")
        name = f"`read`, {path.stat().st_size / 1e6:.0f} MB, made up in OWID's shape"
    is_met = time <= 10 and memory <= 1000
    row(name, f"{time:.1f}", f"{memory:.0f}", "10 s, 1,000 MB", verdict(is_met))
    ratio = every / time
    row(f"`read_all`, its {places:,} places", f"{every:.1f}", "", "2 × `read`", verdict(ratio <= 2))


def _big_file(path: Path, places: int) -> Path:
    """1,680 days and 67 columns."""
    days = pd.date_range("2020-01-05", periods=1680).strftime("%Y-%m-%d")
    rng = np.random.default_rng(0)
    rate_headings = ",".join(f"x{i}_per_million" for i in range(62))
    blanks = "," * 38
    with path.open("w") as file:
        file.write(f"iso_code,location,date,total_cases,new_cases,{rate_headings}")
        for place in range(places):
            new = rng.poisson(500, len(days))
            for day, total, count in zip(days, new.cumsum(), new):
                rates = f",{count / 7:.3f}" * 24
                file.write(f"\nP{place},Place {place},{day},{total},{count}{rates}{blanks}")
    return path
