"""What the user has told `read`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from covidlab.errors import CovidLabError, as_day, check_choice

KINDS = ("daily", "cumulative", "7-day sum", "7-day mean")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read`, checked. None means "work it out"."""

    region: str | None
    column: str | None
    kind: str | None
    dayfirst: bool | None
    metric: str | None
    duplicates: str | None
    decimal: str | None
    date_column: str | None
    where: Mapping[str, object]
    as_of: Any
    """Given as any kind of date, and kept as a Timestamp."""
    weeks: str | None

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, [None, *KINDS])
        check_choice("dayfirst", self.dayfirst, [None, True, False])
        check_choice("metric", self.metric, [None, "cases", "deaths"])
        check_choice("duplicates", self.duplicates, [None, "sum", "first", "last"])
        check_choice("decimal", self.decimal, [None, ".", ","])
        check_choice("weeks", self.weeks, [None, "iso", "cdc"])
        for name in ("region", "column", "date_column"):
            check_text(name, getattr(self, name))
        if not isinstance(self.where, Mapping):
            raise CovidLabError(
                f"where is {self.where!r}. Give headings and values, as in where={{'age': '00+'}}."
            )
        if self.as_of is not None:
            object.__setattr__(self, "as_of", as_day("as_of", self.as_of))


def check_text(name: str, text: object) -> None:
    if not isinstance(text, str | None):
        raise CovidLabError(f"{name} is {text!r}. Give a name in quotes.")
