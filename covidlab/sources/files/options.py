"""What the user has told `read`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from covidlab.errors import CovidLabError, as_day, check_choice, check_optional

CHOICES: dict[str, list] = {
    "kind": ["daily", "cumulative", "7-day sum", "7-day mean"],
    "dayfirst": [True, False],
    "metric": ["cases", "deaths"],
    "duplicates": ["sum", "first", "last"],
    "decimal": [".", ","],
    "weeks": ["iso", "cdc"],
    "week_dates": ["end", "start"],
    "is_count": [True, False],
    "step": [1, 7, 14, "month"],
    "undated": ["above", "omit"],
    "missing": ["zero", "line"],
}
EXAMPLES = {"where": {"age": "00+"}, "replace": {"<5": 2}}


@dataclass(kw_only=True)
class Options:
    """The arguments of `read`, checked. None means "work it out". Days are kept as Timestamps."""

    region: str | None = None
    column: str | Sequence[str] | None = None
    kind: str | None = None
    dayfirst: bool | None = None
    population: float | None = None
    metric: str | None = None
    duplicates: str | None = None
    decimal: str | None = None
    date_column: str | Sequence[str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    where: Mapping[str, object] | None = None
    as_of: Any = None
    weeks: str | None = None
    week_dates: str | None = None
    start: Any = None
    end: Any = None
    is_count: bool | None = None
    step: int | str | None = None
    year: int | None = None
    undated: str | None = None
    replace: Mapping[str, object] | None = None
    skip: Sequence[int] | None = None
    missing: str | None = None
    guess: bool = True

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            check_choice(name, getattr(self, name), [None, *choices])
        check_choice("guess", self.guess, [True, False])
        check_optional("population", self.population, 1)
        check_optional("year", self.year, 1700, 2199, whole=True)
        for line in several(self.skip):
            check_optional("skip", line, 1, whole=True)
        for name, most in {"region": 0, "encoding": 0, "column": 2, "date_column": 3}.items():
            given = getattr(self, name)
            texts = several(given) if 0 < len(several(given)) <= most else [given]
            if given is not None and not all(isinstance(text, str) for text in texts):
                raise CovidLabError(f"{name} is {given!r}. Give a name in quotes.")
        for name, example in EXAMPLES.items():
            if not isinstance(given := getattr(self, name), Mapping | None):
                raise CovidLabError(f"{name} is {given!r}. Give the likes of {name}={example}.")
        for name in ("as_of", "start", "end"):
            if getattr(self, name) is not None:
                setattr(self, name, as_day(name, getattr(self, name)))


def several(given: object) -> list:
    """One value, several or None, as a list."""
    if isinstance(given, list | tuple | set | range):
        return list(given)
    return [] if given is None else [given]
