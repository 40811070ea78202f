"""A file's table, read in one pass. Labels and dates recur, so each is kept and judged once."""

from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from operator import itemgetter

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.decisions import Ledger
from covidlab.sources.files.layout.columns import Layout, choose_dates, find_layout
from covidlab.sources.files.layout.headings import is_place, label_key, meanings
from covidlab.sources.files.opening import containers
from covidlab.sources.files.opening.cells import readings, tidy
from covidlab.sources.files.options import several
from covidlab.sources.files.parsing.weeks import is_week_heading
from covidlab.sources.names import plain
from covidlab.text import listed

JOINT = "\x1f"  # between a row's numbers, which stay in one string until they are wanted


@dataclass
class Table:
    name: str
    layout: Layout
    rows: pd.DataFrame
    """Each row's line, its `group` (a row of `labels`) and its `stamp` (a row of `stamps`)."""
    labels: pd.DataFrame
    """With one spelling for each label, so that "ITALY" and "Italy " are one place."""
    spelled: pd.DataFrame
    """The same as the file spells them."""
    stamps: pd.DataFrame
    """The cells that tell the time: dates, their pieces, and numbers of weeks."""
    kept: list[int]
    """The columns whose cells are in `packed`."""
    packed: np.ndarray
    overlong: list[int]
    """The lines that have more cells than the header."""

    def numbers(self, positions: np.ndarray | pd.Index) -> np.ndarray:
        """The kept cells of some rows, as text."""
        text = JOINT.join(self.packed[positions])
        cells = text.split(JOINT) if len(positions) and self.kept else []
        if len(cells) != len(positions) * len(self.kept):
            raise CovidLabError(f"{self.name} has control characters. Save it again, as CSV.")
        if not text.isascii() or any(mark in text for mark in " \t\r\n'=\0\x1a"):
            cells = [tidy(cell) for cell in cells]
        return np.array(cells, object).reshape(len(positions), len(self.kept))


def open_table(source: object, ledger: Ledger, as_text: bool = False) -> Table:
    """`as_text` makes a label of every column, for a caller that will judge them itself."""
    file, sheet = containers.unpacked(containers.as_file(source), ledger.told.sheet)
    if file.is_typed and ledger.told.decimal is None:
        ledger.told.decimal = "."
    layout = find_layout(file.name, readings(file, ledger), sheet, ledger)
    if as_text:
        layout.labels = list(range(len(layout.headings)))
    else:
        choose_dates(layout, ledger)
    picking = [layout.headings.index(heading_for(layout, each)) for each in ledger.where]
    layout.labels = sorted({*layout.labels, *picking})
    return _loaded(file.name, layout, ledger)


def _loaded(name: str, layout: Layout, ledger: Ledger) -> Table:
    headings = layout.headings
    width = len(headings)
    numbered = [i for i in layout.numeric + layout.labels if is_week_heading(headings[i])]
    timing = [] if layout.wide else [*dict.fromkeys(layout.dates + layout.other_dates + numbered)]
    kept = _worth_keeping(layout, several(ledger.told.column))
    labels_of, stamp_of = _getter(layout.labels), _getter(timing)
    numbers_of = _getter(kept) if len(kept) > 1 else lambda cells: [cells[i] for i in kept]
    group_of: dict = defaultdict(count().__next__)
    number_of_stamp: dict = defaultdict(count().__next__)
    keys = array("i")
    packed = []
    overlong = []
    for line, cells in layout.rows():
        if line <= layout.header_line:
            continue
        if len(cells) != width:
            overlong += [line] if any(map(tidy, cells[width:])) else []
            cells += [""] * (width - len(cells))
        keys.extend((line, group_of[labels_of(cells)], number_of_stamp[stamp_of(cells)]))
        packed.append(JOINT.join(numbers_of(cells)))

    rows = pd.DataFrame(np.array(keys).reshape(-1, 3), columns=["line", "group", "stamp"])
    spelled = pd.DataFrame(list(group_of), None, layout.named(layout.labels), object).map(tidy)
    stamps = pd.DataFrame(list(number_of_stamp), None, layout.named(timing), object).map(tidy)
    if _are_merged(layout):
        rows["group"] = from_above(rows["group"], (spelled == "").all(axis=1).to_numpy())
        ledger.note("A row that names no region was taken to belong to the region above it.")
    labels = spelled.apply(_one_spelling) if layout.labels else spelled
    cells_by_row = np.array(packed, object)
    return Table(name, layout, rows, labels, spelled, stamps, kept, cells_by_row, overlong)


def from_above(keys: pd.Series, is_blank: np.ndarray) -> pd.Series:
    """Each blank group or stamp replaced by the one above it, as merged cells mean."""
    return keys.mask(is_blank[keys]).ffill().fillna(keys).astype(int)


def _getter(columns: list[int]) -> Callable:
    return itemgetter(*columns) if columns else lambda _: ()


def _worth_keeping(layout: Layout, asked: list[str]) -> list[int]:
    """A big file has dozens of columns that are worked out from the others."""
    if layout.wide or len(layout.numeric) < 12:
        return sorted(layout.numeric + layout.dates * layout.wide)
    headings = {i: layout.headings[i] for i in layout.numeric}
    wanted = [i for i, heading in headings.items() if plain(heading) in map(plain, asked)]
    own = [i for i, heading in headings.items() if "derived" not in meanings(heading)]
    return sorted({*wanted, *own}) if own else layout.numeric


def _are_merged(layout: Layout) -> bool:
    """Whether the first row names a place and most rows name nothing, as merged cells are saved."""
    if layout.wide or not any(map(is_place, layout.named(layout.labels))):
        return False
    is_labelled = [any(cells[column] for column in layout.labels) for cells in layout.sample]
    return is_labelled[0] and sum(is_labelled) < len(is_labelled) / 2


def _one_spelling(labels: pd.Series) -> pd.Series:
    first: dict[str, str] = {}
    texts = {label: " ".join(label.replace("_", " ").split()) for label in labels.unique()}
    usual = {label: first.setdefault(label_key(text), text) for label, text in texts.items()}
    return labels.map(usual).astype(object)


def heading_for(layout: Layout, asked: object) -> str:
    """The file's own spelling of a heading."""
    for heading in sorted(layout.headings, key=lambda heading: heading != asked):
        if label_key(heading) == label_key(str(asked)):
            return heading
    raise CovidLabError(
        f"The file has no column {asked!r}.{suggestion(str(asked), layout.headings)} "
        f"Its columns are {listed(map(repr, layout.headings), 20)}."
    )


def picked_groups(table: Table, where: dict[str, object]) -> pd.DataFrame:
    """The labels that have each value in `where`, or any one of a list of values."""
    picked = table.labels
    for asked, given in where.items():
        heading = heading_for(table.layout, asked)
        values = several(given) or [given]
        keys = table.labels[heading].map(label_key)
        wanted = {label_key(tidy(str(value))): value for value in values}
        for key in wanted.keys() - set(keys):
            spellings = table.spelled[heading][~keys.duplicated()]
            sentence = f"No row has {wanted[key]!r} under {asked!r}. Which is wanted?"
            raise Question(sentence, "where", [{**where, asked: each} for each in spellings])
        picked = picked[keys[picked.index].isin(wanted)]
    if where and not len(picked):
        raise CovidLabError("No row has all of the values in where=. Leave one of them out.")
    return picked


def check_lengths(table: Table, lines: pd.Series, ledger: Ledger) -> None:
    overlong = lines[lines.isin(table.overlong)].tolist() if table.overlong else []
    if overlong:
        is_short = table.layout.header_line and not table.layout.is_headed
        odd, name = ([table.layout.header_line], "the header") if is_short else (overlong, "it")
        sentence = (
            f"Line {overlong[0]} has more cells than the header. If a number or a name there "
            f"contains the separator, as 1,234 does, put it in quotation marks. Or omit {name}?"
        )
        raise Question(sentence, "skip", [[*several(ledger.told.skip), *odd]])
