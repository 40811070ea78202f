"""Timing, and printing the results as Markdown."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[1:])


def in_new_process(code: str, watch_children: bool = False) -> tuple[float, float]:
    """Seconds, and the most memory in MB, of some Python or else of its largest child process."""
    started = time.perf_counter()
    command = [sys.executable, "-c", code]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    most = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            watched = process.children() if watch_children else [process]
            for each in watched:
                most = max(most, each.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"This failed: {code}")
    return time.perf_counter() - started, most / 1e6


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
