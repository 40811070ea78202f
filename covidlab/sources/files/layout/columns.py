"""Finding the table in a file, and which of its columns hold dates, labels and numbers."""

import datetime
import re
from dataclasses import dataclass
from functools import partial
from itertools import islice
from statistics import mode

from covidlab.errors import CovidLabError, Question, suggestion
from covidlab.sources.files.decisions import DOUBTFUL, LIKELY, PROOF, Decision, Evidence, Ledger
from covidlab.sources.files.layout import header as headers
from covidlab.sources.files.layout.headings import holds_codes, is_version, meanings, metric_of
from covidlab.sources.files.layout.yearless import with_years
from covidlab.sources.files.opening.cells import SEPARATORS, Rows, tidy
from covidlab.sources.files.options import several
from covidlab.sources.files.parsing import weeks
from covidlab.sources.files.parsing.dates import is_date, possible_days
from covidlab.sources.files.parsing.numbers import is_blank, is_number
from covidlab.sources.names import plain

SAMPLE = 200  # rows


@dataclass
class Layout:
    """A long table has a row for each date, and a wide table a column for each."""

    rows: Rows
    header_line: int
    headings: list[str]
    wide: bool
    dates: list[int]
    """The columns headed by a date (wide), or that hold the date or its pieces (long)."""
    other_dates: list[int]
    """Further columns of dates in a long table, such as the day on which each row was published."""
    labels: list[int]
    """The columns of text, such as the region's name."""
    numeric: list[int]
    title: str
    """Whatever stands above the header."""
    sample: headers.Grid
    """The first rows under the header."""
    regular: bool
    """Whether the rows are as long as the header. Split at the wrong mark, they seldom are."""
    is_headed: bool
    """Whether most rows have no cell beyond the last heading."""

    def named(self, columns: list[int]) -> list[str]:
        return [self.headings[column] for column in columns]


def find_layout(name: str, readings: dict[str, Rows], sheet: str | None, ledger: Ledger) -> Layout:
    """The one reading of the file in which there is a table of dates and numbers."""
    is_text = list(readings) == list(SEPARATORS)
    if sheet is not None:
        if is_text:
            raise CovidLabError(f"{name} has no sheet {sheet!r}. It is not a workbook.")
        if sheet not in readings:
            raise Question(f"{name} has no sheet {sheet!r}. Which is wanted?", "sheet", readings)
        readings = {sheet: readings[sheet]}

    named = several(ledger.told.date_column)
    found = _layouts(readings, is_text, named)
    if not found and (yearless := _layouts(readings, is_text, named, year=2020)):
        year = ledger.decide(_year(name, max(yearless.values(), key=_merit).title))
        found = _layouts(readings, is_text, named, year)
    if not found:
        raise CovidLabError(
            f"{name} has no table of dates and counts. It needs a column (or a header row) of "
            "dates, such as 2020-03-18, and numbers beside them. If it has them, name the dates "
            "with date_column=, as in date_column=['year', 'month', 'day']."
        )
    if len(found) > 1 and not is_text:
        sentence = f"{name} has tables on several sheets. Which has the counts?"
        raise Question(sentence, "sheet", found)
    return max(found.values(), key=_merit)


def _merit(layout: Layout) -> tuple[bool, bool, int]:
    """The right separator finds a header, then rows of its length, then the most columns."""
    return layout.header_line > 0, layout.regular, len(layout.headings)


def _year(name: str, title: str) -> Decision:
    pattern = r"(?<!\d)(?:19|20)\d\d(?!\d)"
    named = [int(year) for year in re.findall(pattern, title) or re.findall(pattern, name)]
    note = "The dates have no year. By the file's title or name, they begin in {}."
    evidence = [Evidence(year, note.format(year), DOUBTFUL) for year in named]
    choices = dict.fromkeys([*named, *range(datetime.date.today().year, 1989, -1)])
    return Decision("year", "The dates have no year. Which is the first's?", [*choices], evidence)


def _layouts(
    readings: dict[str, Rows], is_text: bool, named: list[str], year: int = 0
) -> dict[str, Layout]:
    """By sheet or separator. A refusal is raised only if no other reading finds a table."""
    found: dict[str, Layout] = {}
    refusals: list[CovidLabError] = []
    for key, rows in readings.items():
        if is_text and key == " " and (refusals or any(x.is_headed for x in found.values())):
            break  # names and dates have spaces in them, so spaces are the last resort
        try:
            if layout := _layout(partial(with_years, rows, year) if year else rows, named):
                found[key] = layout
        except CovidLabError as refusal:
            refusals.append(refusal)
    if refusals and not found:
        raise refusals[0]
    return found


def _layout(rows: Rows, named: list[str]) -> Layout | None:
    top = {line: [tidy(cell) for cell in cells] for line, cells in islice(rows(), SAMPLE)}
    lines = [line for line, cells in top.items() if any(cells)]
    sample = [top[line] for line in lines]
    header = headers.find_header(sample, named)
    if header is None:
        return None
    if headers.lacks_first_heading(sample, header):
        sample[header.row].insert(0, "")
        header = headers.find_header(sample, named) or header
    headings = _headings(sample, header)
    is_header_alone = not header.exists and len(header.dates) > 3
    if is_header_alone or max(header.dates) >= len(headings):
        return None

    below = headers.padded(sample)[header.row + 1 :]
    body = [cells for cells in below if header.wide or any(cells[i] for i in header.dates)]
    columns = [[row[i] for row in body if not is_blank(row[i])] for i in range(len(headings))]
    dates = header.dates if header.wide or header.in_pieces else header.dates[:1]
    others = [i for i in range(len(headings)) if i not in dates]
    other_dates = [i for i in others if i in header.dates or _are_dates(columns[i], headings[i])]
    rest = [i for i in others if header.wide or i not in other_dates]
    labels = [i for i in rest if _are_labels(columns[i], headings[i])]
    full_rows = sum(len(cells) == len(headings) for cells in sample[header.row + 1 :])
    return Layout(
        rows=rows,
        header_line=lines[header.row] if header.exists else 0,
        headings=headings,
        wide=header.wide,
        dates=dates,
        other_dates=[] if header.wide else other_dates,
        labels=labels,
        numeric=[i for i in rest if i not in labels],
        title=" ".join(" ".join(cells) for cells in sample[: max(header.row, 0)]),
        sample=body,
        regular=full_rows > 0.8 * len(body),
        is_headed=sum(any(cells[len(headings) :]) for cells in body) <= len(body) / 2,
    )


def _headings(sample: list[list[str]], header: headers.Header) -> list[str]:
    """A name for each column. Each is different, except that a wide table may repeat a day."""
    if not header.exists:
        return [f"column {number}" for number in range(1, mode(map(len, sample)) + 1)]
    headings: list[str] = []
    for number, text in enumerate(sample[header.row], start=1):
        if not text:
            text = "unnamed" if number == 1 else f"column {number}"
        is_a_day = header.wide and number - 1 in header.dates
        if not is_a_day and text in headings:
            text = f"{text} ({number})"
        headings.append(text)
    return headings


def _are_dates(texts: list[str], heading: str) -> bool:
    return bool(texts) and all(is_date(text, is_version(heading)) for text in texts)


def _are_labels(texts: list[str], heading: str) -> bool:
    """Names, flags, and codes that only look like numbers."""
    own = meanings(heading)
    if own & {"incomplete", "complete"} and set(texts) <= {"0", "1"} and not metric_of(heading):
        return True
    if not texts:
        return bool(own & {"place", "continent"})
    if metric_of(heading) and any(re.search(r"\d", text) for text in texts):
        return False
    has_leading_zero = any(re.fullmatch(r"0\d+", text) for text in texts)
    if holds_codes(heading) or (has_leading_zero and not own):
        return True
    worded = [text for text in texts if not is_number(text) and not is_date(text)]
    return len(worded) > len(texts) / 2


def choose_dates(layout: Layout, ledger: Ledger) -> None:
    """Of several columns of dates, make the one that dates the counts the layout's own."""
    if len(layout.dates) > 1 or not layout.other_dates:
        return
    every = sorted(layout.dates + layout.other_dates)
    offered = [i for i in every if not is_version(layout.headings[i])] or every
    texts = {layout.headings[i]: tuple(cells[i] for cells in layout.sample) for i in offered}
    likely = _likeliest(texts, has_numbers=bool(layout.numeric))
    choices = list(dict.fromkeys([*likely, *texts]))
    different = {texts[heading]: heading for heading in reversed(likely)}.values()
    strength = PROOF if len(set(texts.values())) == 1 else LIKELY
    evidence = [Evidence(heading, "", strength) for heading in different]
    question = "Several columns have dates. Which one should be used?"
    asked = " ".join(several(ledger.decide(Decision("date_column", question, choices, evidence))))
    by_name = {plain(layout.headings[i]): i for i in every}
    if plain(asked) not in by_name:
        sentence = f"There are no dates under {asked!r}.{suggestion(asked, choices)} {question}"
        raise Question(sentence, "date_column", choices)
    layout.dates = [by_name[plain(asked)]]
    layout.other_dates = [i for i in every if i not in layout.dates]


def _likeliest(texts: dict[str, tuple[str, ...]], has_numbers: bool) -> list[str]:
    """Columns with many different dates. Each later test counts only if some column passes it."""

    def begins_a_week(heading: str) -> bool:
        ends = {day + datetime.timedelta(days=6) for day in possible_days(texts[heading][-1])}
        return any(ends & set(possible_days(texts[other][-1])) for other in texts)

    variety = {heading: len(set(dates)) for heading, dates in texts.items()}
    likely = [each for each in texts if variety[each] > max(variety.values()) / 2]
    # A period has one end for its start, and is dated by that. Patients' stays have several.
    bounds = [each for each in likely if meanings(each) & {"start", "end"}]
    spans = len(set(zip(*map(texts.get, bounds))))
    if bounds[1:] and (not has_numbers or spans > 1.2 * max(variety[each] for each in bounds)):
        return likely
    likely = [each for each in likely if "start" not in meanings(each)] or likely
    likely = [each for each in likely if plain(each) == "date"] or likely
    likely = [each for each in likely if not weeks.year_and_week(texts[each][0])] or likely
    return [each for each in likely if not begins_a_week(each)] or likely
