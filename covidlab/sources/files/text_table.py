"""A whole file as a table of text, for `read_triangle`. The reader's own stages find its rows."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.layout.columns import ANY_DATES, Layout, find_layout
from covidlab.sources.files.layout.headings import is_place, is_total, label_key, meanings
from covidlab.sources.files.opening import containers
from covidlab.sources.files.opening.cells import readings, tidy
from covidlab.sources.files.rows.where import picked_rows


def text_table(
    source: object, sheet: str | None, where: Mapping[str, object]
) -> tuple[str, pd.DataFrame, list[str]]:
    """The file's name, the cells of the rows that `where` asks for by their line, and notes."""
    if not isinstance(where, Mapping):
        raise CovidLabError(f"where is {where!r}. Give a heading and a value: {{'age': '00+'}}.")
    try:
        file, sheet = containers.unpacked(containers.as_file(source), sheet)
        ways, notes = readings(file, None)
        layout = find_layout(file.name, ways, sheet, ANY_DATES)
        rows = picked_rows(layout, where)
        lines = {line: [tidy(cell) for cell in cells] for line, cells in rows()}
    except OSError as error:
        raise CovidLabError(f"The file could not be opened ({error}). Check its rights.") from error
    table = _as_table(file.name, layout, lines)
    _ask_which_rows(table, where)
    return Path(file.name).stem, table, notes


def _as_table(name: str, layout: Layout, lines: dict[int, list[str]]) -> pd.DataFrame:
    if layout.wide or not layout.header_line:
        raise CovidLabError(
            f"{name} has no row of headings with dates under it. "
            "Give each column a heading, and write dates as 2020-03-18."
        )
    headings = layout.headings
    width = len(headings)
    repeat = any(f"{heading} ({i})" in headings for heading in headings for i in range(width + 1))
    if repeat or any(any(cells[width:]) for cells in lines.values()):
        raise CovidLabError(f"The headings of {name} repeat, or are too few. Give one each.")
    body = {line: cells[:width] for line, cells in lines.items() if cells[:width] != headings}
    return pd.DataFrame(list(body.values()), list(body), headings, dtype=object)


def _ask_which_rows(table: pd.DataFrame, where: Mapping[str, object]) -> None:
    """A total is never added to its own parts."""
    settled = {label_key(str(heading)) for heading in where}
    for heading in sorted(table.columns):
        labels = [label for label in table[heading].unique() if label]
        if label_key(heading) not in settled and _must_be_chosen(heading, labels):
            choices = [{**where, heading: label} for label in labels]
            sentence = f"The rows differ in {heading!r}. Which should be read?"
            advice = f"Pass where={choices[0]!r} or the like; a list of values is added up."
            raise Question(sentence, "where", choices, advice)


def _must_be_chosen(heading: str, labels: list[str]) -> bool:
    """Whether the labels are of several places, or of groups of which one is all the rest."""
    if len(labels) < 2:
        return False
    has_total = any(is_total(label) or label == "00+" for label in labels)
    return is_place(heading) or (has_total and "group" in meanings(heading))
