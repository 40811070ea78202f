"""What `read` made of a file, set out so that a person can check it."""

import html
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from covidlab.html_parts import RED, table_html
from covidlab.text import day_text

HEADINGS = ("Line", "Date in the file", "Value in the file", "Read as")
ALERT = f"border-left: 4px solid {RED}; padding: 0.2em 0.7em; margin: 0.4em 0"


class Entry(NamedTuple):
    """One of the last reports, as it stood in the file and as it was read."""

    lines: Sequence[int]
    date: str
    cells: Sequence[str]
    """One for each line. A list of patients has none."""
    last_day: pd.Timestamp
    days: int
    value: float

    def texts(self) -> tuple[str, str, str, str]:
        """Under each of `HEADINGS`."""
        more = len(self.lines) - 1
        lines = f"{self.lines[0]:,}" + (f" and {more:,} more" if more else "")
        cells = " + ".join([*self.cells[:3], "…"][: len(self.cells)]) or f"{more + 1:,} rows"
        when = "on" if self.days == 1 else f"in the {self.days} days to"
        value = f"{round(self.value, 6):,.10g}"
        return lines, self.date[:40], cells[:60], f"{value} {when} {day_text(self.last_day)}"


@dataclass(frozen=True, repr=False)
class Receipt:
    """`str()` gives it as plain text, and `html()` as HTML."""

    file: str
    rows_used: int
    rows_in_file: int
    entries: tuple[Entry, ...]
    total: float | None
    """Of the new counts. None for a rate."""
    before: float
    unusual: tuple[str, ...]
    routine: tuple[str, ...]
    source: str
    """The call's first argument: a path in quotes, or `source` for a table or bytes."""
    arguments: dict[str, Any]
    """With these, `read` repeats the reading and guesses nothing."""
    fingerprint: int
    """Of the Cases that it describes. They drop it when they change."""

    @property
    def call(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self.arguments.items())
        return f"cl.read({self.source}{arguments})"

    @property
    def summary(self) -> str:
        rows = f"Used {self.rows_used:,} of the {self.rows_in_file:,} rows in {self.file}."
        if self.total is None:
            return rows
        earlier = f", after {self.before:,.0f} earlier" if round(self.before) else ""
        return f"{rows} They come to {self.total:,.0f}{earlier}."

    def __repr__(self) -> str:
        table = [HEADINGS, *(entry.texts() for entry in self.entries)]
        widths = [max(map(len, column)) for column in zip(*table)]
        lines = [f"CHECK: {note}" for note in self.unusual] + [self.summary]
        lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        lines += [f"Note: {note}" for note in self.routine]
        return "\n".join([*lines, f"To repeat: {self.call}"])

    def html(self, with_call: bool = True) -> str:
        """Whatever came from the file stays text."""
        alert = f'<p class="unusual" style="{ALERT}"><b>Check:</b> '
        parts = [f"{alert}{html.escape(note)}</p>" for note in self.unusual]
        parts.append(f"<p>{html.escape(self.summary)}</p>")
        parts.append(table_html(HEADINGS, [entry.texts() for entry in self.entries]))
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.routine)
        parts.append(f"<ul>{notes}</ul>")
        if with_call:
            call = html.escape(self.call)
            parts.append(f"<p>To repeat this with nothing guessed: <code>{call}</code></p>")
        # The classes keep a notebook from setting text between dollar signs as a formula.
        return f'<div class="receipt tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _repr_html_(self) -> str:
        return self.html()


def fingerprint(daily: pd.Series, before: float, *others: object) -> int:
    """A number that changes with the counts, their dates, or anything else that is given."""
    about = repr((daily.index[0].date(), float(before), others)).encode(errors="replace")
    return zlib.crc32(daily.to_numpy(dtype=float).tobytes() + about)
