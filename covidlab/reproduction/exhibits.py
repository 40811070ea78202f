"""What a part of the report is made of: notes, tables, pictures and verdicts."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from covidlab.text import value_text


class Note(NamedTuple):
    """A paragraph."""

    text: str


class Table(NamedTuple):
    """`rows` is a DataFrame, or {row: {column: value}}."""

    title: str
    rows: Any

    def cells(self) -> list[list[str]]:
        """The headings, then each row, as text."""
        rows = self.rows.to_dict("index") if isinstance(self.rows, pd.DataFrame) else self.rows
        columns = list(dict.fromkeys(column for row in rows.values() for column in row))
        lines = [["", *map(str, columns)]]
        for name, row in rows.items():
            values = [value_text(row.get(column)) for column in columns]
            lines.append([value_text(name), *values])
        return lines


class Picture(NamedTuple):
    """`draw` is handed the list of panels, and only when the picture is wanted."""

    title: str
    alt: str
    draw: Callable[[list[Any]], None]
    panels: int = 1
    columns: int | None = None
    height: int = 300


class Verdict(NamedTuple):
    """A paper's claim beside our result. The rules in `verdicts` make these."""

    claim: str
    paper: str
    ours: str
    rule: str
    outcome: str


Exhibit = Note | Table | Picture | Verdict

Fits = dict[str, dict[str, Any]]
"""By region, then by method."""


class Section(NamedTuple):
    """A finished part."""

    name: str
    title: str
    exhibits: list[Exhibit]


def only_tables(exhibits: Iterable[Exhibit]) -> Iterator[tuple[str, Any]]:
    """The title and the rows of each table."""
    for exhibit in exhibits:
        if isinstance(exhibit, Table):
            yield exhibit.title, exhibit.rows


def verdict_table(exhibits: Iterable[Exhibit]) -> Table:
    """The verdicts among these exhibits, a row each."""
    rows = {}
    for exhibit in exhibits:
        if isinstance(exhibit, Verdict):
            claim, paper, ours, rule, outcome = exhibit
            rows[claim] = {"paper": paper, "ours": ours, "rule": rule, "verdict": outcome}
    return Table("Verdicts", rows)


def one_legend(panels: list[Any]) -> None:
    """Keep the first panel's labels only, so that one legend serves the whole picture."""
    for ax in panels[1:]:
        for artist in ax.get_legend_handles_labels()[0]:
            artist.set_label(None)
