"""Automatic ARIMA against R's auto.arima, on varied series from the archive."""

import shutil
import subprocess
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import covidlab as cl
from benchmarks.timing import heading, row, seconds, verdict
from covidlab.evaluation.scores import mae

REGIONS = (
    "US",
    "Brazil",
    "India",
    "Germany",
    "France",
    "Italy",
    "Spain",
    "Sweden",
    "Poland",
    "Ireland",
    "Chile",
    "Mexico",
    "Kenya",
    "Israel",
    "Australia",
    "Texas",
    "Quebec",
    "Iceland",
)
LENGTHS = (60, 84, 120, 120, 200)  # days
HORIZON = 14


def series() -> list[tuple[cl.Cases, pd.Series]]:
    """Counts to fit and what came next: each region's cases twice and deaths once, by chance."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2020-10-01", "2023-02-01")
    picks = [("Japan", "cases", pd.Timestamp("2021-03-01"), 120)]  # a strong, very steady week
    for name in REGIONS:
        for metric in ("cases", "cases", "deaths"):
            origin = days[int(rng.integers(len(days)))]
            length = int(rng.choice(LENGTHS))
            picks.append((name, metric, origin, length))
    pairs = []
    for name, metric, origin, length in picks:
        cases = cl.load(name, metric, "archive")
        pairs.append((cases.between(None, origin).tail(length), cases.daily))
    return pairs


def ours(cases: cl.Cases) -> pd.Series:
    """A fit, and 14 days with their intervals."""
    forecast = cl.ARIMA().fit(cases).forecast(HORIZON)
    forecast.quantiles([0.025, 0.975])
    return forecast.point


def from_r(seen: list[cl.Cases]) -> np.ndarray | None:
    """For each series R's seconds, then its forecasts. None without R and its forecast package."""
    if shutil.which("Rscript") is None:
        return None
    if subprocess.run(["Rscript", "-e", "library(forecast)"], capture_output=True).returncode:
        return None
    lines = [",".join(map(str, cases.daily)) for cases in seen]
    command = ["Rscript", str(Path(__file__).with_name("auto_arima.R"))]
    text = "\n".join(lines) + "\n"
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    return np.loadtxt(done.stdout.splitlines())


def run() -> None:
    seen, truths = zip(*series())
    times = np.array([seconds(partial(ours, cases), 3) for cases in seen])
    median, slowest = np.median(times), times.max()
    heading(f"Automatic ARIMA on {len(seen)} series", "Measured", "Target", "")
    measured = f"{slowest:.3f} s over {median:.3f} s: {slowest / median:.1f}"
    row("Slowest over median", measured, "5", verdict(slowest <= 5 * median))

    theirs = from_r(list(seen))
    if theirs is None:
        needs = "its forecast package (r-cran-forecast)"
        print(f"\nSkipped the comparison with R, which needs {needs}.")
        return
    leads = theirs[:, 0] / times
    measured = f"least {leads.min():.1f}, median {np.median(leads):.1f}, most {leads.max():.1f}"
    row("R's time over ours", measured, "over 1 on each", verdict(leads.min() > 1))
    _compare_errors(seen, truths, theirs[:, 1:])


def _compare_errors(
    seen: Sequence[cl.Cases], truths: Sequence[pd.Series], r_lines: np.ndarray
) -> None:
    logs = []
    for cases, truth, r_line in zip(seen, truths, r_lines):
        line = ours(cases)
        r_error = mae(np.maximum(r_line, 0), truth[line.index])  # floored at zero, as ours is
        logs.append(np.log((mae(line, truth) + 0.1) / (r_error + 0.1)))
    means = np.random.default_rng(0).choice(logs, (2000, len(logs))).mean(axis=1)
    low, high = np.exp(np.quantile(means, [0.025, 0.975]))
    measured = f"{np.exp(np.mean(logs)):.3f} (95%: {low:.2f} to {high:.2f})"
    name = "Our 14-day error over R's, geometric mean"
    row(name, measured, "1, within chance", verdict(low <= 1))
