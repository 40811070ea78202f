"""Every week that a forecast may learn from, in one table. Nothing after the origin gets in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.methods.analogues import model, seasons

DAYS_IN_YEAR = 365.25
RATE_UNITS = (1 / 200, 1 / 10)  # the least and most of a rate's busy week that is "one case"
PLENTY = 20  # cases in the two weeks beside a run of zeros, which is then no chance
LONGEST_WAIT = 4  # weeks. After so many zeros at the end, zero is the count


@dataclass(frozen=True, eq=False)
class Record:
    """One place's weeks up to the origin."""

    name: str
    source: int
    """0 for the places that are forecast, and more for those that are lent."""
    last: pd.Timestamp
    """The day on which its last week ends."""
    counts: np.ndarray
    """In units. A week with no report is NaN."""
    unit: float
    """What stands for one case: 1, unless these are rates."""


@dataclass(frozen=True, eq=False)
class Library:
    """Tables are records by weeks, and their last week ends on the origin or just before it."""

    records: list[Record]
    ends: np.ndarray
    """The column of each record's last week."""
    z: np.ndarray
    busy: np.ndarray
    features: np.ndarray
    """Records by weeks by the names in `model.WEIGHTS`."""
    growth: np.ndarray
    calendar_trust: float
    rows: np.ndarray
    weeks: np.ndarray
    """With `rows`, where the examples are: the weeks whose next week is known. Oldest first."""
    examples: np.ndarray
    """Their features."""
    own_weeks: int
    all_weeks: int
    """For how many different weeks our own places have a report, and any place has."""


def record_of(name: str, cases: Cases, source: int, origin: pd.Timestamp) -> Record | None:
    """A place's whole weeks up to the origin, or None if it has none."""
    days_over = max((cases.last - origin).days, 0)
    if cases.step == WEEK:  # a part of a week would tell of the rest of it
        days_over = WEEK * math.ceil(days_over / WEEK)
    days = cases.daily.to_numpy()[: max(len(cases) - days_over, 0)]
    if len(days) < WEEK:
        return None
    totals = np.maximum(days[len(days) % WEEK :].reshape(-1, WEEK).sum(axis=1), 0)
    unit = 1.0 if cases.is_count else _unit_of_a_rate(totals)
    last = cases.last - pd.Timedelta(days=days_over)
    return Record(name, source, last, _with_gaps_marked(totals / unit), unit)


def _unit_of_a_rate(totals: np.ndarray) -> float:
    """What stands for one case: the finest step between values, such as a last digit."""
    busy = np.percentile(totals, model.BUSY) or totals.max() or 1e-9
    steps = np.diff(np.unique((totals / busy).round(9)))
    return float(busy * np.clip(steps.min() if len(steps) else 0, *RATE_UNITS))


def _with_gaps_marked(counts: np.ndarray) -> np.ndarray:
    """Zeros amid plenty are missing reports, and become NaN. The zeros of summer are real."""
    marked = counts.copy()
    edges = np.diff((counts == 0).astype(int), prepend=0, append=0)  # 1 into a run, -1 out of it
    for start, stop in zip(np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)):
        beside = [counts[week] for week in (start - 1, stop) if 0 <= week < len(counts)]
        if sum(beside) < PLENTY or min(beside) < PLENTY / 4:
            continue
        has_stopped = stop == len(counts) and stop - start > LONGEST_WAIT
        marked[start : start + 1 if has_stopped else stop] = np.nan
    return marked


def library_of(records: Sequence[Record], origin: pd.Timestamp) -> Library:
    """The records on one scale and one calendar, with each week described."""
    counts, ends = _side_by_side(records, origin)
    z, busy = model.on_one_scale(counts)
    sources = np.array([record.source for record in records])
    for source in set(sources) - {0}:
        z[sources == source] = seasons.stretched(z[sources == source], z[sources == 0])

    years = np.arange(z.shape[1]) * WEEK / DAYS_IN_YEAR
    is_opposite = seasons.are_opposite(z, years, sources == 0)
    features = np.empty((*z.shape, len(model.WEIGHTS)))
    growth = np.empty(z.shape)
    levels, calendars = [], []
    # A crowd is the places of one source that share a winter. Our own main crowd comes first.
    for source, opposite in sorted(set(zip(sources, is_opposite))):
        crowd = (sources == source) & (is_opposite == opposite)
        calendar = years + 0.5 if opposite else years
        described = model.describe(z[crowd], calendar)
        features[crowd] = np.stack([described[name] for name in model.WEIGHTS], axis=-1)
        growth[crowd] = model.growth(described)
        levels.append(model.mean_of_known(z[crowd]))
        calendars.append(calendar)

    weeks, rows = np.nonzero(np.isfinite(np.diff(z)).T)
    return Library(
        records=list(records),
        ends=ends,
        z=z,
        busy=busy,
        features=features,
        growth=growth,
        calendar_trust=seasons.calendar_trust(np.array(levels), np.array(calendars)),
        rows=rows,
        weeks=weeks,
        examples=features[rows, weeks],
        own_weeks=int(np.isfinite(z[sources == 0]).any(axis=0).sum()),
        all_weeks=int(np.isfinite(z).any(axis=0).sum()),
    )


def _side_by_side(records: Sequence[Record], origin: pd.Timestamp) -> tuple[np.ndarray, np.ndarray]:
    """The counts as records by weeks, and the column in which each record ends."""
    weeks_ago = np.array([(origin - record.last).days // WEEK for record in records])
    width = max(len(record.counts) + ago for record, ago in zip(records, weeks_ago))
    ends = width - 1 - weeks_ago
    counts = np.full((len(records), width), np.nan)
    for row, record, end in zip(counts, records, ends):
        row[end + 1 - len(record.counts) : end + 1] = record.counts
    return counts, ends
