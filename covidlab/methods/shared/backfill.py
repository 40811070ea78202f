"""Raising the last weeks by what such weeks have lately been raised by, in later versions.

This is the chain ladder, by weeks. A step's factor is the total after it over the total before it.
A place's own factor is shrunk towards that of all places, and theirs towards 1, as far as chance
could explain the difference. Daily counts get a ladder for each weekday.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases, check_cases, check_places
from covidlab.epidemiology.ladder import shares_from, shrunk_growth, steps_between
from covidlab.text import day_text

STEPS = 3  # weeks for which a count is taken to go on changing
WINDOW = 8  # weeks from which each step is learnt
LEAST_KNOWN = 0.05  # share of a count. Less cannot be multiplied up
SMALLEST_CHANGE = 0.0005  # a smaller one is not worth a note

Steps = tuple[np.ndarray, np.ndarray]
"""The totals before and after each step, as weeks by steps. Both are 0 where it was not taken."""


def backfilled(cases: Cases) -> Cases:
    """The counts with their last weeks raised for late reports, and a note that says how far.

    They come back as they are if they have no versions, or are no longer as last published.
    """
    check_cases("backfilled()", cases)
    return backfilled_all({cases.name: cases})[cases.name]


def backfilled_all(places: Mapping[str, Cases]) -> dict[str, Cases]:
    """`backfilled` for each place, by name, where each also learns from the others."""
    check_places("backfilled_all()", places)
    versions = {name: _Versions(cases) for name, cases in places.items() if _has_versions(cases)}
    raised = dict(places)
    for today, span in {(each.today, each.span) for each in versions.values()}:
        # A place whose versions end early must not learn from the others' later ones.
        steps = {name: each.steps(today) for name, each in versions.items() if each.span == span}
        everywhere = [_pooled([own[day] for own in steps.values()]) for day in range(WEEK // span)]
        for name in steps:
            if versions[name].today == today and versions[name].matches(places[name]):
                factors = [
                    shrunk_growth(*own, usual) for own, usual in zip(steps[name], everywhere)
                ]
                raised[name] = _raised(places[name], np.array(factors), span)
    return raised


def _has_versions(cases: Cases) -> bool:
    return cases.versions is not None and bool(cases.versions["value"].notna().any())


class _Versions:
    """One place's versions, as arrays. Dates are in days after its last, so 0 or less."""

    def __init__(self, cases: Cases) -> None:
        assert cases.versions is not None
        self.span = WEEK if cases.is_shared else 1  # the days that one value covers
        self.published = cases.versions["as_of"].to_numpy()
        self.today = self.published[-1]
        self.values = cases.versions["value"].to_numpy()
        days = (cases.versions["date"].to_numpy() - cases.last.to_numpy()) / np.timedelta64(1, "D")
        self.dates = self.span * np.round(days / self.span).astype(int)

    def matches(self, cases: Cases) -> bool:
        """Whether the last counts are the newest version's. If not, they are revised already."""
        days = min(STEPS * WEEK, len(cases)) // self.span * self.span
        counts = cases.daily.to_numpy()[len(cases) - days :].reshape(-1, self.span).sum(axis=1)
        newest = dict(zip(self.dates.tolist(), self.values.tolist()))
        stood = np.array([newest.get(-self.span * back, np.nan) for back in range(len(counts))])
        is_known = ~np.isnan(stood)
        return bool(is_known.any() and np.allclose(counts[::-1][is_known], stood[is_known], atol=0))

    def steps(self, today: np.datetime64) -> list[Steps]:
        """For the last day, the day before and so on through a week, from versions to `today`."""
        stood = self._as_they_stood(today)
        weeks = np.arange(len(stood))[:, None]
        version = weeks + np.arange(STEPS + 1)
        stood = np.concatenate([stood, np.full((STEPS, *stood.shape[1:]), np.nan)])
        so_far = stood[version, weeks]  # weeks by delays by days of the week
        return [steps_between(so_far[..., day], WINDOW) for day in range(WEEK // self.span)]

    def _as_they_stood(self, today: np.datetime64) -> np.ndarray:
        """Versions by weeks by days back from the week's end. Version i has week i as its last."""
        rows = int(np.searchsorted(self.published, today, side="right"))
        dates, values = self.dates[:rows], self.values[:rows]
        if np.isnan(values).all():
            return np.full((1, 1, WEEK // self.span), np.nan)
        ends = np.flatnonzero(np.append(np.diff(self.published[:rows]).astype(bool), True))
        newest = np.maximum.accumulate(np.where(np.isnan(values), dates.min(), dates))[ends]
        reissues = (newest == newest[-1]).sum() - 1
        weeks = (newest[-1] - newest[0]) // WEEK + 1
        weeks_back, days_back = np.divmod(newest[-1] - dates, WEEK)

        stood = np.full((weeks, weeks, WEEK // self.span), np.nan)
        table = stood[0].copy()
        start = 0
        for week in range(weeks):
            # Where a week was issued twice, compare like with like: a first issue with first ones.
            issues = ends[newest == newest[-1] - WEEK * (weeks - 1 - week)][: reissues + 1]
            if len(issues):
                new = np.arange(start, issues[-1] + 1)
                new = new[(weeks_back[new] >= 0) & (weeks_back[new] < weeks)]
                table[weeks - 1 - weeks_back[new], days_back[new]] = values[new]
                stood[week] = table
                start = issues[-1] + 1
        return stood


def _pooled(places: list[Steps]) -> np.ndarray:
    """Each step's factor for all places together.

    A faulty release hits every place at once, so a week is one piece of evidence and not fifty.
    """
    weeks = max(len(before) for before, _ in places)
    before, after = np.zeros((2, weeks, STEPS))
    for own_before, own_after in places:
        before[-len(own_before) :] += own_before
        after[-len(own_after) :] += own_after
    return shrunk_growth(before, after, towards=np.ones(STEPS))


def _raised(cases: Cases, factors: np.ndarray, span: int) -> Cases:
    """`factors` is days back from a week's end by steps."""
    shares = np.maximum(shares_from(factors)[:, :STEPS], LEAST_KNOWN)
    latest_first = np.repeat(1 / shares.T.ravel(), span)[: len(cases)]
    if np.abs(latest_first - 1).max() < SMALLEST_CHANGE:
        return cases
    counts = cases.daily.to_numpy(copy=True)
    counts[-len(latest_first) :] *= latest_first[::-1]
    weeks = [latest_first[day : day + WEEK] for day in range(0, len(latest_first), WEEK)]
    changes = [f"{week.mean() - 1:+.1%}" for week in weeks]
    note = (
        f"The last weeks were corrected for late reports, going by earlier versions: the week to "
        f"{day_text(cases.last)} and those before it by {', '.join(changes)}."
    )
    return replace(cases, daily=pd.Series(counts, cases.daily.index), notes=(*cases.notes, note))
