"""`where=`: picking rows by the value in any column."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.cells import Row, Rows, tidy
from covidlab.sources.files.layout import Layout
from covidlab.sources.files.meanings import label_key
from covidlab.text import listed


def picked_rows(layout: Layout, where: Mapping[str, Any]) -> Rows:
    """The rows that have each value, or any one of a list of values."""
    if not where:
        return layout.body
    key = cache(lambda cell: label_key(tidy(cell)))
    wanted = {}
    for heading, value in where.items():
        values = value if isinstance(value, list | tuple | set) else [value]
        wanted[_column(layout, str(heading))] = {key(str(each)): each for each in values}

    def rows() -> Iterator[Row]:
        seen: dict[int, dict[str, str]] = {column: {} for column in wanted}
        count = 0
        for line, cells in layout.body():
            for column in wanted:
                seen[column].setdefault(key(cells[column]), cells[column])
            if all(key(cells[column]) in keys for column, keys in wanted.items()):
                count += 1
                yield line, cells
        for (heading, _), (column, keys) in zip(where.items(), wanted.items()):
            if missing := [value for each, value in keys.items() if each not in seen[column]]:
                choices = [{**where, heading: tidy(cell)} for cell in seen[column].values()]
                sentence = f"No row has {missing[0]!r} under {heading!r}. Which is wanted?"
                raise Question(sentence, "where", choices)
        if not count:
            raise CovidLabError("No row has all of the values in where=. Leave one of them out.")

    return rows


def _column(layout: Layout, heading: str) -> int:
    keys = [label_key(known) for known in layout.headings]
    if heading in layout.headings:
        return layout.headings.index(heading)
    if label_key(heading) in keys:
        return keys.index(label_key(heading))
    raise CovidLabError(
        f"The file has no column {heading!r} for where=.{suggestion(heading, layout.headings)} "
        f"Its columns are {listed(map(repr, layout.headings), 20)}."
    )
