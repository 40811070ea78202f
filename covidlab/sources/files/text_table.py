"""A whole file as a table of text, for `read_triangle`, by way of the reader's own stages."""

from pathlib import Path

import pandas as pd

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.headings import is_place, is_whole, meanings
from covidlab.sources.files.rows.table import check_lengths, heading_for, open_table, picked_groups


def text_table(source: object, ledger: Ledger) -> tuple[str, pd.DataFrame]:
    """The file's name, and the cells of the rows that `where` asks for, by their line."""
    table = open_table(source, ledger, as_text=True)
    headings = table.layout.headings
    repeat = any(f"{each} ({i + 1})" in headings for each in headings for i in range(len(headings)))
    if table.layout.wide or not table.layout.header_line or repeat:
        raise CovidLabError(
            f"{table.name} has no row of headings, each different, with dates under it. "
            "Give each column a heading, and write dates as 2020-03-18."
        )
    rows = table.rows[table.rows["group"].isin(picked_groups(table, ledger.where).index)]
    check_lengths(table, rows["line"], ledger)
    cells = table.spelled.iloc[rows["group"]].set_axis(rows["line"].tolist()).astype(object)
    cells = cells[(cells != headings).any(axis=1)]

    settled = [heading_for(table.layout, each) for each in ledger.where]
    for heading in sorted(set(headings) - set(settled)):
        labels = [label for label in cells[heading].unique() if label]
        has_whole = "group" in meanings(heading) and any(map(is_whole, labels))
        if len(labels) > 1 and (is_place(heading) or has_whole):  # never added to its own parts
            choices = ledger.picking(heading, labels)
            sentence = f"The rows differ in {heading!r}. Which should be read?"
            advice = f"Pass where={choices[0]!r} or the like; a list of values is added up."
            raise Question(sentence, "where", choices, advice)
    return Path(table.name).stem, cells
