"""Comparing methods that did not all answer, after Cramer et al. (2022) and R's scoringutils.

`losses` has a row for each thing forecast and a column for each method, with NaN for a refusal.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

RESAMPLES = 2000
FEWEST_UNITS = 3  # that a bootstrap can learn anything from


def fair_means(losses: pd.DataFrame) -> pd.Series:
    """Each method's mean loss, as if it had faced everything that the most willing method did.

    A method that always answered keeps its plain mean, and the others are placed against those.
    """
    table = losses.dropna(how="all").to_numpy()
    answers = np.isfinite(table).sum(axis=0)
    complete = answers == len(table)
    rivals = complete if complete.any() else answers > 0
    most_willing = int(answers.argmax())
    return pd.Series(_placed(table, rivals, reference=most_willing), losses.columns)


def relative_skill(losses: pd.DataFrame, baseline: pd.Series) -> pd.Series:
    """The geometric mean of a method's ratios to all the methods, over the baseline's own."""
    table = np.column_stack([losses, baseline])
    rivals = np.isfinite(table).any(axis=0)
    means = _placed(table, rivals, reference=table.shape[1] - 1)
    of_baseline = means[-1] or np.nan  # nothing can be measured against a perfect record
    return pd.Series(means[:-1] / of_baseline, losses.columns)


def _placed(losses: np.ndarray, rivals: np.ndarray, reference: int) -> np.ndarray:
    """Mean losses in the ratios that the pairs give, with the reference's left as it is."""
    answered = np.isfinite(losses).astype(float)
    if answered.all() and len(losses):
        return losses.mean(axis=0)
    if not answered.any():
        return np.full(losses.shape[1], np.nan)
    shared = answered.T @ answered  # how many forecasts each pair has in common
    with np.errstate(all="ignore"):
        means = np.nan_to_num(losses).T @ answered / shared  # row's mean where column answered too
    correction = _excess(means, reference)[:, rivals].mean(axis=1)
    placed = np.diag(means) * np.exp(correction - correction[reference])
    return _without_leapfrogs(placed, means, shared)


def _excess(means: np.ndarray, reference: int) -> np.ndarray:
    """By how much each pair's log ratio on its shared forecasts exceeds that of its plain means."""
    plain = np.diag(means)
    with np.errstate(all="ignore"):
        excess = np.log(means / means.T) - np.log(plain[:, None] / plain)
    # A pair with no ratio of its own is compared by way of the reference.
    to_reference = np.nan_to_num(excess[:, reference], posinf=0, neginf=0)
    return np.where(np.isfinite(excess), excess, to_reference[:, None] - to_reference)


def _without_leapfrogs(placed: np.ndarray, means: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """Third parties must not lift a method above one that did as well and also faced the rest."""
    placed = placed.copy()
    answers = np.diag(shared)
    for method in np.argsort(-answers):
        faced_more = (shared[method] == answers[method]) & (answers > answers[method])
        did_as_well = means[:, method] <= means[method] * (1 + 1e-9)
        placed[method] = placed[faced_more & did_as_well].max(initial=placed[method])
    return placed


class Gap(NamedTuple):
    """One method's loss over another's, with a 95% interval."""

    ratio: float
    low: float
    high: float

    @property
    def is_within_chance(self) -> bool | None:
        """None if the two have too little in common to tell."""
        return None if np.isnan(self.low) else bool(self.low <= 1 <= self.high)


def gap(ours: np.ndarray, theirs: np.ndarray, units: np.ndarray) -> Gap:
    """The ratio of two methods' losses where both answered, by a bootstrap over whole `units`."""
    both = np.isfinite(ours) & np.isfinite(theirs)
    _, unit = np.unique(units[both], return_inverse=True)
    tiny = 1e-9  # so that two perfect records tie
    our_sums = np.bincount(unit, ours[both]) + tiny
    their_sums = np.bincount(unit, theirs[both]) + tiny
    count = len(our_sums)
    if count == 0:
        return Gap(np.nan, np.nan, np.nan)
    ratio = float(our_sums.sum() / their_sums.sum())
    if count < FEWEST_UNITS:
        return Gap(ratio, np.nan, np.nan)
    reach = _reach(our_sums, their_sums)
    return Gap(ratio, float(ratio / reach), float(ratio * reach))


def _reach(our_sums: np.ndarray, their_sums: np.ndarray) -> float:
    """The factor by which luck may move the ratio, 19 times in 20. The sums are by unit."""
    from scipy.special import stdtrit

    count = len(our_sums)
    picks = np.random.default_rng(0).integers(count, size=(RESAMPLES, count))
    resampled = np.log(our_sums[picks].sum(axis=1) / their_sums[picks].sum(axis=1))
    # A bootstrap of few units is too sure of itself. Student's t widens it to match.
    spread = resampled.std() * np.sqrt(count / (count - 1))
    return np.exp(min(stdtrit(count - 1, 0.975) * spread, 50))
