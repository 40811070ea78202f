"""The five papers, rerun on their own dates and regions, and the European benchmark. One module each."""

import time
from collections.abc import Iterator, Sequence
from importlib import import_module

import pandas as pd

from covidlab.errors import check_choice
from covidlab.text import value_text

PARTS = ("stepanenko", "chen", "gibbons", "li", "yi", "europe")


def report(parts: Sequence[str] = ()) -> Iterator[str]:
    """Markdown, a table at a time."""
    for part in parts:
        check_choice("The part", part, PARTS)
    for part in parts or PARTS:
        started, module = time.monotonic(), import_module(f"{__name__}.{part}")
        yield f"## {str(module.__doc__).splitlines()[0]}"
        for title, rows in module.tables():
            yield f"{title}\n\n{_markdown(rows)}"
        yield f"({time.monotonic() - started:.0f} s)"


def _markdown(rows: pd.DataFrame | dict) -> str:
    rows = rows.to_dict("index") if isinstance(rows, pd.DataFrame) else rows
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    lines = [["", *map(str, columns)], ["---", *["--:"] * len(columns)]]
    lines += [[value_text(name), *(value_text(row.get(column)) for column in columns)] for name, row in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
