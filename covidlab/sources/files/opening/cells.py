"""From bytes to rows of text. Rows are streamed, so a big file takes little memory."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from covidlab.errors import CovidLabError
from covidlab.sources.files.opening.containers import GZIP_START, ZIP_START, File, check_size

if TYPE_CHECKING:
    from openpyxl import Workbook

SEPARATORS = ",;\t| "
CHUNK = 2**20  # bytes read at a time
BYTE_ORDER_MARK = "\ufeff"
INVISIBLE = "\ufeff\u200b\u200e\u200f\x00\x1a"
# How files that cannot be read begin: an old Office file, a gzip in a gzip, PDF, PNG and JPEG.
OTHER_STARTS = (b"\xd0\xcf\x11\xe0", GZIP_START, b"%PDF", b"\x89PNG", b"\xff\xd8\xff")

Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""
RowStream = Generator[Row, None, None]
Rows = Callable[[], RowStream]
"""Starts again from the top at each call."""


def readings(file: File, encoding: str | None) -> tuple[dict[str, Rows], list[str]]:
    """The ways to split the file into cells, by sheet or by separator, and any note."""
    with file.open() as stream:
        start = stream.read(4096)
    if start.startswith(ZIP_START):
        return _by_sheet(file), []
    if start.startswith(OTHER_STARTS):
        raise CovidLabError(
            f"{file.name} is not a CSV, TSV or xlsx file. Unpack it, or save it as one of those."
        )
    notes: list[str] = []
    if not encoding:
        encoding, notes = _encoding(file, start)
    return {mark: partial(_text_rows, file, encoding, mark) for mark in SEPARATORS}, notes


def _encoding(file: File, start: bytes) -> tuple[str, list[str]]:
    """The file's character set, and a note if that is a guess."""
    wide = _wide_encoding(start)
    if wide is not None:
        return wide, []
    if _is_utf8(file):
        return "utf-8", []
    guess = _code_page(file)
    note = f"The file is not UTF-8, so it was read as {guess}. If names look wrong, pass encoding=."
    return guess, [note]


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


def _is_utf8(file: File) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with file.open() as stream:
        try:
            while chunk := stream.read(CHUNK):
                decoder.decode(chunk)
        except UnicodeDecodeError:
            return False
    return True


def _code_page(file: File) -> str:
    """Western languages have an accent here and there. Cyrillic has whole words of such bytes."""
    with file.open() as stream:
        chunk = stream.read(CHUNK)
        while chunk and chunk.isascii():
            chunk = stream.read(CHUNK)
    has_whole_word = re.search(rb"[\xc0-\xff]{4}", chunk)
    return "cp1251" if has_whole_word else "cp1252"


def _text_rows(file: File, encoding: str, separator: str) -> RowStream:
    line = 1
    try:
        with file.open() as stream:
            text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")
            if text.read(1) != BYTE_ORDER_MARK:
                text.seek(0)
            reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
            for cells in reader:
                spans_lines = reader.line_num > line
                if spans_lines and _swallowed_rows(cells, separator):
                    raise csv.Error
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
    except csv.Error as error:
        raise CovidLabError(
            f"Line {line} of {file.name} opens a quotation that is not closed. Mend it."
        ) from error
    except (LookupError, UnicodeError) as error:
        raise CovidLabError(
            f"encoding is {encoding!r}. Give one such as 'utf-8' or 'cp1250'."
        ) from error


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """A line break within a cell is allowed. Further lines that look like dated rows are not."""
    for cell in cells:
        for line in cell.splitlines()[1:]:
            if separator in line and re.search(r"\d[-/.]\d+[-/.]\d", line):
                return True
    return False


def _by_sheet(file: File) -> dict[str, Rows]:
    with closing(_workbook(file)) as book:
        titles = [sheet.title for sheet in book.worksheets]
    return {title: partial(_sheet_rows, file, title) for title in titles}


def _workbook(file: File) -> "Workbook":
    import openpyxl

    try:
        with file.open() as stream:
            content = io.BytesIO(stream.read())
        with zipfile.ZipFile(content) as parts:
            size = sum(part.file_size for part in parts.infolist())
        check_size(f"{file.name}, once unpacked,", size)
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(content, read_only=True, data_only=True)
    except CovidLabError:
        raise
    except Exception as error:  # openpyxl has no one error for a file that is not a workbook
        raise CovidLabError(
            f"{file.name} is a zip, or a damaged workbook. Unpack it, or save it as CSV."
        ) from error


def _sheet_rows(file: File, title: str) -> RowStream:
    with closing(_workbook(file)) as book:
        sheet = book[title]
        # Some programs record a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        try:
            for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                cells = [_cell_text(value) for value in values]
                if any(cells):
                    yield line, cells
        except (SyntaxError, zipfile.BadZipFile) as error:
            raise CovidLabError(
                f"Sheet {title!r} of {file.name} is damaged. Save it again, as CSV."
            ) from error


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
