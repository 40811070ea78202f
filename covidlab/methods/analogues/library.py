"""Every week that a forecast may learn from, in one table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.methods.analogues import model


@dataclass(frozen=True, eq=False)
class Library:
    z: np.ndarray
    features: np.ndarray
    growth: np.ndarray
    busy: np.ndarray
    cushion: np.ndarray


def weeks_of(cases: Cases, origin: pd.Timestamp) -> np.ndarray:
    counts = cases.daily.to_numpy()
    extra = (cases.last - origin).days
    if extra > 0:
        counts = counts[: max(len(counts) - WEEK * -(-extra // WEEK), 0)]
    weeks = counts[len(counts) % WEEK :].reshape(-1, WEEK).sum(axis=1)
    return np.concatenate([np.maximum(weeks, 0), np.full(max(-extra // WEEK, 0), np.nan)])


def library(sources: Sequence[Sequence[Cases]], origin: pd.Timestamp) -> Library:
    rows = [[weeks_of(cases, origin) for cases in source] for source in sources]
    length = max(len(row) for source in rows for row in source)
    angle = 2 * np.pi * (origin.toordinal() + WEEK * np.arange(1 - length, 1)) / 365.25
    parts = []
    for source, weeks in zip(sources, rows):
        counts = np.array([np.pad(w, (length - len(w), 0), constant_values=np.nan) for w in weeks])
        top = np.nan_to_num(np.nanmax(counts, axis=1, initial=0))
        cushion = np.where([cases.is_count for cases in source], 1.0, top / 200 + 1e-12)
        roots = model.root(counts, cushion[:, None])
        busy = np.array([np.percentile(r[r > 0], 95) if (r > 0).any() else 1 for r in roots])
        z = roots / busy[:, None]
        features = model.describe(z, angle)
        table = np.stack(list(features.values()), axis=-1)
        parts.append((z, table, model.growth(features), busy, cushion))
    return Library(*(np.concatenate(part) for part in zip(*parts)))
