"""From bytes to rows of text. Rows are streamed, since as lists they would take much memory."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import Decision, Evidence, Ledger
from covidlab.sources.files.opening.containers import ZIP_START, File, check_size
from covidlab.sources.files.options import several

SEPARATORS = ",;\t| "
BYTE_ORDER_MARK = "\ufeff"
INVISIBLE = "\ufeff\u200b\u200e\u200f\x00\x1a"
# Formats that are known and not read, by how they begin. Failing that, by their names' endings.
FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel or Office file (.xls)",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed (bzip2, xz, zstd, or gzip twice)",
    rb"7z\xbc\xaf|Rar!": "a 7z or RAR archive",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"(\xef\xbb\xbf)?\s*(\[\s*)?(\{\s*\"|\[\s*[\[\"\d])": "JSON",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page (HTML) or XML",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"RD[AX]\d|X\n\0\0": "R's own (RDS or RData)",
    rb"<stata_dta>": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"SQLite format": "an SQLite database",
    rb"\x89HDF|CDF[\x01\x02]": "HDF5 or NetCDF",
    rb"(?s)PK.{28}mimetypeapplication/vnd.oasis": "an OpenDocument file (.ods)",
}
ENDINGS = (".ods", ".xlsb", ".numbers", ".docx", ".sas7bdat", ".dta", ".dbf", ".dbc", ".pkl")

RowStream = Iterator[tuple[int, list[str]]]
"""Each line's number, and the cells on it."""
Rows = Callable[[], RowStream]
"""Starts again from the top at each call."""


def readings(file: File, ledger: Ledger) -> dict[str, Rows]:
    """The ways to split the file into cells, by sheet or by separator."""
    start = file.content[:4096]
    formats = [name for pattern, name in FORMATS.items() if re.match(pattern, start)]
    formats += [f"a {ending} file" for ending in ENDINGS if file.name.lower().endswith(ending)]
    if formats:
        raise CovidLabError(
            f"{file.name} is {formats[0]}, so it has no table that covidlab reads. "
            "Unpack it, or save it as CSV or xlsx."
        )
    skip = set(several(ledger.told.skip))
    if start.startswith(ZIP_START):
        return {x.title: partial(_sheet_rows, file.name, x, skip) for x in _sheets(file)}
    encoding = ledger.told.encoding or _wide_encoding(start) or _narrow_encoding(file, ledger)
    return {mark: partial(_text_rows, file, encoding, mark, skip) for mark in SEPARATORS}


def _wide_encoding(start: bytes) -> str | None:
    """UTF-32 or UTF-16, by the mark at the start, or by a zero byte beside each Latin letter."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) <= len(start) / 4:
        return None
    zeros_come_first = start[::2].count(0) > start[1::2].count(0)
    return "utf-16-be" if zeros_come_first else "utf-16-le"


def _narrow_encoding(file: File, ledger: Ledger) -> str:
    """UTF-8, or else a code page. Western text has an accent here and there, and Cyrillic words."""
    try:
        file.content.decode()
        return "utf-8"
    except UnicodeDecodeError as error:
        from_there = file.content[error.start : error.start + 2**20]
    page = "cp1251" if re.search(rb"[\xc0-\xff]{4}", from_there) else "cp1252"
    note = f"The file is not UTF-8, so it was read as {page}. If names look wrong, pass encoding=."
    pages = list(dict.fromkeys([page, "cp1252", "cp1250", "cp1251", "cp932", "gb18030"]))
    question = "The file is not UTF-8. Which alphabet is it in?"
    return ledger.decide(Decision("encoding", question, pages, [Evidence(page, note)]))


def _text_rows(file: File, encoding: str, separator: str, skip: set[int]) -> RowStream:
    line = 1
    try:
        text = io.TextIOWrapper(io.BytesIO(file.content), encoding, errors="replace", newline="")
        if text.read(1) != BYTE_ORDER_MARK:
            text.seek(0)
        lines: Iterable[str] = ("" if i in skip else each for i, each in enumerate(text, start=1))
        if separator == " ":  # columns that are lined up by eye mix spaces with tabs
            lines = (each.strip().expandtabs(1) for each in lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for cells in reader:
            if reader.line_num > line and _swallowed_rows(cells, separator):
                raise csv.Error
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if reader.line_num == line:
            raise CovidLabError(
                f"Line {line} of {file.name} has a cell of over {csv.field_size_limit():,} "
                "characters, which is too long for a table. Check that the file is one."
            ) from error
        sentence = f"Line {line} of {file.name} opens a quotation that is not closed. Omit it?"
        raise Question(sentence, "skip", [sorted({*skip, line})]) from error
    except (LookupError, UnicodeError) as error:
        remedy = "Give one such as 'utf-8' or 'cp1250'."
        raise CovidLabError(f"encoding is {encoding!r}. {remedy}") from error


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """A line break within a cell is allowed. Further lines that look like dated rows are not."""
    further = (line for cell in cells for line in cell.splitlines()[1:])
    return any(separator in line and re.search(r"\d[-/.]\d+[-/.]\d", line) for line in further)


def _sheets(file: File) -> list:
    import openpyxl

    content = io.BytesIO(file.content)
    with suppress(zipfile.BadZipFile):  # which openpyxl will find too
        size = sum(part.file_size for part in zipfile.ZipFile(content).infolist())
        check_size(f"{file.name}, once unpacked,", size)
    try:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets
    except Exception as error:  # openpyxl has no one error for a file that is not a workbook
        remedy = "Unpack it, or save it as CSV."
        raise CovidLabError(f"{file.name} is a zip, or a damaged workbook. {remedy}") from error


def _sheet_rows(name: str, sheet: Any, skip: set[int]) -> RowStream:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the sheet short
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells = [_cell_text(value) for value in values]
            if any(cells) and line not in skip:
                yield line, cells
    except (SyntaxError, zipfile.BadZipFile) as error:
        remedy = "Save it again, as CSV."
        raise CovidLabError(f"Sheet {sheet.title!r} of {name} is damaged. {remedy}") from error


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float):  # with an exponent, 1.234 cannot be taken for a thousand and more
        return str(int(value)) if value.is_integer() else f"{value:.15e}"
    return str(value)


def tidy(cell: str) -> str:
    """Without the spaces and the marks that spreadsheets wrap a value in."""
    cell = cell.strip().strip(INVISIBLE)
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    if cell.startswith("'"):
        return cell.strip("'").strip()
    return cell
