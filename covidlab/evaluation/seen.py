"""What a backtest shows its methods: the counts up to an origin, as revised or as they stood."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.methods.pooling import cut_at
from covidlab.triangle import first_published


def for_backtest(cases: Cases, versions: bool) -> Cases:
    """With its versions only if they are to be used. Revised counts must not be raised again."""
    if not versions:
        return cases if cases.versions is None else replace(cases, versions=None)
    if cases.versions is None or cases.versions.empty:
        raise CovidLabError(
            f"{cases.name} has no versions. Read a file with a column as_of, or leave out "
            "versions=True."
        )
    return cases


def published_on(cases: Cases, origin: pd.Timestamp) -> pd.Timestamp | None:
    """The day on which the origin's count first came out, or None without versions."""
    if cases.versions is None:
        return None
    return first_published(cases.versions, origin) or cases.versions["as_of"].max()


def seen_at(cases: Cases, origin: pd.Timestamp) -> Cases:
    day = published_on(cases, origin)
    return (cases if day is None else cases.as_of(day)).between(None, origin)


def seen_together(
    places: Mapping[str, Cases], names: list[str], origin: pd.Timestamp
) -> Iterator[tuple[list[str], dict[str, Cases]]]:
    """Some of `names`, and every place as it stood when their counts for the origin came out.

    A place that reported late is forecast by itself, or it would tell the others of the future.
    """
    days = {name: published_on(places[name], origin) for name in names}
    for day in dict.fromkeys(days.values()):
        due = [name for name in names if days[name] == day]
        others = {name: cases for name, cases in places.items() if name not in due}
        seen = cut_at(others if day is None else _as_of(others, day), origin)
        seen |= {name: seen_at(places[name], origin) for name in due}
        yield due, {name: seen[name] for name in places if name in seen}


def _as_of(places: Mapping[str, Cases], day: pd.Timestamp) -> dict[str, Cases]:
    stood = {}
    for name, cases in places.items():
        try:
            stood[name] = cases.as_of(day)
        except CovidLabError:  # it had published nothing yet
            continue
    return stood
