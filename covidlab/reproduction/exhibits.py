"""What a part of the report is made of: notes, tables, pictures and verdicts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from covidlab.methods.base import Fit
from covidlab.text import value_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panels = list["Axes"]
TableRows = pd.DataFrame | Mapping[Any, Mapping[Any, object]]
"""A DataFrame, or {row: {column: value}}. A row may be named by a text or a date."""


class Note(NamedTuple):
    """A paragraph."""

    text: str


class Table(NamedTuple):
    title: str
    rows: TableRows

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
    draw: Callable[[Panels], None]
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

Fits = dict[str, dict[str, Fit]]
"""By region, then by method."""


class Section(NamedTuple):
    """A finished part."""

    name: str
    title: str
    exhibits: list[Exhibit]


def only_tables(exhibits: Iterable[Exhibit]) -> Iterator[tuple[str, TableRows]]:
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


def one_legend(panels: Panels) -> None:
    """Keep the first panel's labels only, so that one legend serves the whole picture."""
    for ax in panels[1:]:
        artists, _ = ax.get_legend_handles_labels()
        for artist in artists:
            artist.set_label(None)
