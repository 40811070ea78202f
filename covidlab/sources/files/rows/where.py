"""`where=`: picking rows by the value in any column."""

from collections.abc import Mapping
from functools import cache

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.layout.columns import Layout
from covidlab.sources.files.layout.headings import label_key
from covidlab.sources.files.opening.cells import Rows, RowStream, tidy
from covidlab.text import listed


def picked_rows(layout: Layout, where: Mapping[str, object]) -> Rows:
    """The rows that have each value, or any one of a list of values."""
    if not where:
        return layout.body
    key = cache(_key)
    wanted = {}
    for heading, value in where.items():
        wanted[_column(layout, str(heading))] = _by_key(value)

    def rows() -> RowStream:
        seen: dict[int, dict[str, str]] = {column: {} for column in wanted}
        has_rows = False
        for line, cells in layout.body():
            for column in wanted:
                seen[column].setdefault(key(cells[column]), cells[column])
            if all(key(cells[column]) in keys for column, keys in wanted.items()):
                has_rows = True
                yield line, cells
        for heading, column in zip(where, wanted):
            _check_all_seen(wanted[column], seen[column], heading, where)
        if not has_rows:
            raise CovidLabError("No row has all of the values in where=. Leave one of them out.")

    return rows


def _key(cell: str) -> str:
    return label_key(tidy(cell))


def _by_key(given: object) -> dict[str, object]:
    values = given if isinstance(given, list | tuple | set) else [given]
    return {_key(str(value)): value for value in values}


def _column(layout: Layout, heading: str) -> int:
    if heading in layout.headings:
        return layout.headings.index(heading)
    keys = [label_key(known) for known in layout.headings]
    if label_key(heading) in keys:
        return keys.index(label_key(heading))
    raise CovidLabError(
        f"The file has no column {heading!r} for where=.{suggestion(heading, layout.headings)} "
        f"Its columns are {listed(map(repr, layout.headings), 20)}."
    )


def _check_all_seen(
    wanted: dict[str, object], seen: dict[str, str], heading: str, where: Mapping[str, object]
) -> None:
    """Offer the column's own values in place of one that it lacks. Both are by key."""
    for key, value in wanted.items():
        if key not in seen:
            choices = [{**where, heading: tidy(cell)} for cell in seen.values()]
            sentence = f"No row has {value!r} under {heading!r}. Which is wanted?"
            raise Question(sentence, "where", choices)
