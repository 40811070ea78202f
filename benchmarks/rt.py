"""Rt on every day of the archive: do its doubts catch the accidents, and spare the rest?"""

from collections.abc import Iterable
from contextlib import suppress

import pandas as pd

import covidlab as cl
from benchmarks.timing import heading, row, verdict
from covidlab.sources.catalogue import load_all

FORTNIGHT = 14
LEVEL = 1.25  # times. A fortnight is about level if it is this near the one before
LEAST = 100  # cases or deaths in a fortnight
SURGE = 3  # times the fortnight before, and as much again in the fortnight after


def days_of(regions: Iterable[cl.Cases]) -> pd.DataFrame:
    """Every estimate, with whether it is trusted, and whether its fortnights are level or surge."""
    tables = []
    for cases in regions:
        with suppress(cl.CovidLabError):  # a place with next to no counts
            table = cl.estimate_rt(cases, doubts=True).dropna()
            now = cases.daily.clip(lower=0).rolling(FORTNIGHT).sum()
            growth = now / now.shift(FORTNIGHT)
            is_surge = (growth > SURGE) & (growth.shift(-FORTNIGHT) > SURGE)
            table["trusted"] = table["doubt"] == ""
            table["enough"] = now >= LEAST
            table["level"] = growth.between(1 / LEVEL, LEVEL)
            table["surge"] = is_surge
            tables.append(table)
    return pd.concat(tables, ignore_index=True)


def scores(days: pd.DataFrame) -> dict[str, float]:
    """Shares, from 0 to 1. An ordinary Rt is one between 0.5 and 2."""
    level = days[days["level"] & days["enough"]]
    is_ordinary = level["Rt"].between(0.5, 2)
    any_size = days[days["level"] & days["trusted"]]
    surges = days[days["surge"] & days["enough"] & (days["Rt"] > 2)]
    return {
        "Ordinary, of level days": is_ordinary.mean(),
        "of the undoubted": is_ordinary[level["trusted"]].mean(),
        "with small counts too": any_size["Rt"].between(0.5, 2).mean(),
        "Undoubted, of level days": level["trusted"].mean(),
        "of all days": days["trusted"].mean(),
        "of Rt over 2 in a surge": surges["trusted"].mean(),
    }


def halves(metric: str) -> dict[str, list[cl.Cases]]:
    """Alternate regions by name. All rules but one were chosen on the first half alone."""
    every = load_all(metric, "archive")
    regions = [every[name] for name in sorted(every)]
    return {"design": regions[::2], "held out": regions[1::2]}


def run() -> None:
    found = {}
    for metric in ("cases", "deaths"):
        for half, regions in halves(metric).items():
            found[f"{metric}, {half}"] = scores(days_of(regions))
    heading("Regions", *found["cases, design"], "Targets")
    for name, shares in found.items():
        met = shares["of the undoubted"] >= 0.998 and shares["Undoubted, of level days"] >= 0.6
        row(name, *(f"{share:.2%}" for share in shares.values()), verdict(met))
