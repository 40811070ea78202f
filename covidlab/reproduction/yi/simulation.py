"""Yi et al.'s simulation study: can the filter find rates that we chose ourselves?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from covidlab import SEASAR, Cases
from covidlab.methods.seasar.model import Rates
from covidlab.numerics.eakf import Model, iterate
from covidlab.progress import progress
from covidlab.reproduction.exhibits import Exhibit, Note, Panels, Picture, Table
from covidlab.reproduction.verdicts import LOOSE, beside, in_each, near
from covidlab.ui import plots, style

TRUTH = Rates(theta=0.2, mu=0.45, alpha=0.2, beta=0.08, gamma=0.7, F=9, B=24, J=34)
VARIANCE = 30
DATA_SETS = 50
DAYS = 49
SYMBOLS = ["θ", "μ", "α", "β", "γ", "F", "B", "J"]
PAPER_BIAS = {  # Table 4's relative bias in %, by members and training days
    (100, 29): [-5, 34, -8, 2, -8, -0.1, 1, 3],
    (100, 34): [-6, 41, -9, 2, -10, -0.1, 1, 3],
    (100, 39): [-7, 45, -10, 2, -11, -0.2, 2, 3],
    (300, 29): [-6, 38, -8, 2, -9, -0.1, 2, 3],
    (300, 34): [-7, 44, -10, 1, -11, -0.1, 2, 3],
    (300, 39): [-7, 49, -11, 2, -12, -0.2, 2, 3],
    (500, 29): [-6, 39, -9, 2, -9, -0.1, 2, 3],
    (500, 34): [-7, 46, -10, 2, -11, -0.1, 2, 3],
    (500, 39): [-8, 50, -11, 2, -13, -0.2, 2, 3],
}
PAPER_SPREAD = {  # Table 4's standard deviations, with 29 training days
    100: [0.02, 0.11, 0.02, 0.02, 0.10, 0.16, 3.66, 4.21],
    300: [0.02, 0.09, 0.02, 0.02, 0.10, 0.16, 2.13, 2.52],
    500: [0.02, 0.08, 0.02, 0.02, 0.09, 0.16, 1.68, 2.04],
}
PAPER_ERRORS = {  # Table 5's mean TAPE and TRAPE, by training days and days ahead
    ("daily", 29, 5): (24.77, 0.31),
    ("daily", 29, 10): (49.07, 0.67),
    ("daily", 39, 5): (22.92, 0.41),
    ("daily", 39, 10): (45.57, 0.90),
    ("cumulative", 29, 5): (105.32, 0.02),
    ("cumulative", 29, 10): (262.25, 0.05),
    ("cumulative", 39, 5): (103.72, 0.02),
    ("cumulative", 39, 10): (245.09, 0.04),
}

Estimates = dict[tuple[int, int], np.ndarray]
"""By members and training days: a row for each rate, a column for each data set."""


def simulated(model: Model, data_sets: int, rng: Generator) -> np.ndarray:
    """Noisy counts round the true curve: a row for each day, a column for each data set."""
    curve = model.run(TRUTH, DAYS)
    return rng.normal(curve[:, None], np.sqrt(VARIANCE), (DAYS, data_sets))


def estimate(model: Model, counts: np.ndarray, method: SEASAR, rng: Generator) -> np.ndarray:
    """One run of the filter for each data set, all side by side."""
    days, data_sets = counts.shape
    observations = list(counts[:, :, None])  # each data set's members share its count
    variances = [VARIANCE] * days
    passes = iterate(
        model,
        observations,
        variances,
        rng,
        members=method.members,
        iterations=method.iterations,
        repeats=data_sets,
    )
    return passes[-1]


def total_errors(predicted: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """TAPE and TRAPE of each data set: the summed absolute errors, in cases and as shares."""
    errors = np.abs(predicted - counts)
    return errors.sum(axis=0), (errors / counts).sum(axis=0)


def exhibits(method: SEASAR, april: Cases) -> Iterator[Exhibit]:
    yield Note(
        f"From here on the counts are simulated: {DATA_SETS} data sets from Quebec's starting "
        f"state, with noise of variance {VARIANCE}. We deduce the true rates from the paper's "
        "Table 4 and the noise from its Table 5, so agreement in the daily TAPE is built in. "
        "Our prior for β was also chosen with Table 4 in view. "
        "The forecasts use 300 members, and the totals count from the first simulated day."
    )
    model, _, _ = method.problem(april)
    rng = np.random.default_rng(method.seed)
    counts = simulated(model, DATA_SETS, rng)
    estimates = {}
    for members, days in progress(PAPER_BIAS, len(PAPER_BIAS), "Simulating"):
        sized = replace(method, members=members)
        estimates[members, days] = estimate(model, counts[:days], sized, rng)
    yield from _bias(estimates)
    yield from _spread(estimates)
    yield from _forecast_errors(model, counts, estimates)
    title = "One simulated data set, and the relative bias with 300 members and 29 days"
    alt = "Simulated counts round their true curve, and each rate's bias beside the paper's."
    curve = model.run(TRUTH, DAYS)
    bias = relative_bias(estimates[300, 29])
    draw = partial(_draw, curve, counts[:, 0], bias)
    yield Picture(title, alt, draw, 2)


def relative_bias(estimates: np.ndarray) -> np.ndarray:
    """How far each rate's mean estimate is above the truth, in %."""
    return 100 * (estimates.mean(axis=1) / np.array(TRUTH) - 1)


def _bias(estimates: Estimates) -> Iterator[Exhibit]:
    rows = {}
    gaps = []
    for (members, days), printed in PAPER_BIAS.items():
        ours = relative_bias(estimates[members, days])
        cells = [f"{found:.1f} ({theirs})" for found, theirs in zip(ours, printed)]
        rows[f"{members} members, {days} days"] = dict(zip(SYMBOLS, cells))
        gaps.append(np.abs(ours - printed))
    yield Table("Table 4, simulated counts: relative bias in %, ours (the paper's)", rows)
    agrees = np.mean(gaps, axis=0) <= 5
    rule = "each rate within 5 points, on average over the grid"
    verdict = in_each("Simulated: the relative bias", "Table 4", rule, agrees)
    others = [symbol for symbol, close in zip(SYMBOLS, agrees) if not close]
    if others:
        verdict = verdict._replace(ours=f"{verdict.ours}; not {', '.join(others)}")
    yield verdict


def _spread(estimates: Estimates) -> Iterator[Exhibit]:
    spreads = {members: estimates[members, 29].std(axis=1, ddof=1) for members in PAPER_SPREAD}
    rows = {}
    for members, printed in PAPER_SPREAD.items():
        cells = [f"{found:.2f} ({theirs:.2f})" for found, theirs in zip(spreads[members], printed)]
        rows[f"{members} members"] = dict(zip(SYMBOLS, cells))
    title = "Table 4, simulated counts, 29 days: standard deviation, ours (the paper's)"
    yield Table(title, rows)

    falls_in_paper = np.less(PAPER_SPREAD[500], PAPER_SPREAD[100])
    falls_here = spreads[500] <= 0.9 * spreads[100]
    paper = "for " + ", ".join(np.array(SYMBOLS)[falls_in_paper])
    rule = "for each of those, at least 10% less spread with 500 members than 100"
    claim = "Simulated: more members, less spread"
    yield in_each(claim, paper, rule, falls_here[falls_in_paper])


def _forecast_errors(model: Model, counts: np.ndarray, estimates: Estimates) -> Iterator[Exhibit]:
    rows = {}
    paper_totals = []
    our_totals = []
    for (kind, days, ahead), (paper_tape, paper_trape) in PAPER_ERRORS.items():
        curves = np.column_stack([model.run(rates, DAYS) for rates in estimates[300, days].T])
        truth = counts
        if kind == "cumulative":
            curves = curves.cumsum(axis=0)
            truth = counts.cumsum(axis=0)
        test_days = slice(days, days + ahead)
        tape, trape = total_errors(curves[test_days], truth[test_days])
        rows[f"{kind}, {days} days, {ahead} ahead"] = {
            "TAPE": beside(tape.mean(), paper_tape),
            "its standard error": tape.std(ddof=1) / np.sqrt(len(tape)),
            "TRAPE": f"{trape.mean():.2f} ({paper_trape:.2f})",
        }
        if kind == "cumulative":
            paper_totals.append(paper_tape)
            our_totals.append(tape.mean())
    yield Table("Table 5, simulated counts: mean summed errors, ours (the paper's)", rows)
    yield near("Simulated: TAPE of the totals", paper_totals, our_totals, LOOSE)


def _draw(curve: np.ndarray, counts: np.ndarray, bias: np.ndarray, panels: Panels) -> None:
    left, right = panels
    days = np.arange(1, DAYS + 1)
    plots.reported(left, pd.Series(counts, days), "simulated counts")
    plots.fitted(left, pd.Series(curve, days), "true curve")
    left.set(xlabel="day", ylabel="simulated cases a day")
    places = np.arange(len(SYMBOLS))
    plots.bars(right, places - 0.2, PAPER_BIAS[300, 29], "paper", style.ORANGE, 0.4)
    plots.bars(right, places + 0.2, bias, "ours", style.BLUE, 0.4)
    plots.level(right, 0)
    right.set_xticks(places, SYMBOLS)
    right.set_ylabel("relative bias, %")
