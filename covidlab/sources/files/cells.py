"""From bytes to rows of text. Rows are streamed, so a big file takes little memory."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

from covidlab.errors import CovidLabError
from covidlab.sources.files.containers import File, check_size

SEPARATORS = ",;\t| "
Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""
Rows = Callable[[], Iterator[Row]]
"""Starts again from the top at each call."""


def readings(file: File, encoding: str | None) -> tuple[dict[str, Rows], list[str]]:
    """The ways to split the file into cells, by sheet or by separator, and any note."""
    with file.open() as stream:
        start = stream.read(4096)
    if start.startswith(b"PK\x03\x04"):
        with closing(_workbook(file)) as book:
            return {
                sheet.title: partial(_sheet_rows, file, sheet.title) for sheet in book.worksheets
            }, []
    if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"\x89PNG", b"\xff\xd8\xff")):
        raise CovidLabError(
            f"{file.name} is not a CSV, TSV or xlsx file. Unpack it, or save it as one of those."
        )
    notes = []
    if not (encoding := encoding or _unicode(file, start)):
        encoding = _code_page(file)
        notes.append(
            f"The file is not UTF-8, so it was read as {encoding}. If names look wrong, pass encoding=."
        )
    return {mark: partial(_text_rows, file, encoding, mark) for mark in SEPARATORS}, notes


def _unicode(file: File, start: bytes) -> str | None:
    for name in ("utf-32", "utf-16"):
        if start.startswith(tuple("\ufeff".encode(f"{name}-{end}") for end in ("le", "be"))):
            return name
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    decoder = codecs.getincrementaldecoder("utf-8")()
    with file.open() as stream:
        try:
            while chunk := stream.read(1 << 20):
                decoder.decode(chunk)
            return "utf-8"
        except UnicodeDecodeError:
            return None


def _code_page(file: File) -> str:
    """Western languages have an accent here and there. Cyrillic has whole words of such bytes."""
    with file.open() as stream:
        while (chunk := stream.read(1 << 20)) and chunk.isascii():
            continue
    return "cp1251" if re.search(rb"[\xc0-\xff]{4}", chunk) else "cp1252"


def _text_rows(file: File, encoding: str, separator: str) -> Iterator[Row]:
    line = 1
    try:
        with file.open() as stream:
            text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")
            if text.read(1) != "\ufeff":
                text.seek(0)
            reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
            for cells in reader:
                if reader.line_num > line and any(
                    _swallowed_rows(cell, separator) for cell in cells
                ):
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


def _swallowed_rows(cell: str, separator: str) -> bool:
    """A line break within a cell is allowed. Further lines that look like dated rows are not."""
    return any(
        separator in line and re.search(r"\d[-/.]\d+[-/.]\d", line)
        for line in cell.splitlines()[1:]
    )


def _workbook(file: File) -> Any:
    import openpyxl

    try:
        with file.open() as stream, zipfile.ZipFile(content := io.BytesIO(stream.read())) as parts:
            check_size(
                f"{file.name}, once unpacked,", sum(part.file_size for part in parts.infolist())
            )
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(content, read_only=True, data_only=True)
    except CovidLabError:
        raise
    except Exception as error:  # openpyxl has no one error for a file that is not a workbook
        raise CovidLabError(
            f"{file.name} is a zip, or a damaged workbook. Unpack it, or save it as CSV."
        ) from error


def _sheet_rows(file: File, title: str) -> Iterator[Row]:
    with closing(_workbook(file)) as book:
        book[
            title
        ].reset_dimensions()  # some programs record a wrong size, which would cut the sheet short
        try:
            for line, values in enumerate(book[title].iter_rows(values_only=True), start=1):
                if any(cells := [_cell_text(value) for value in values]):
                    yield line, cells
        except (SyntaxError, zipfile.BadZipFile) as error:
            raise CovidLabError(
                f"Sheet {title!r} of {file.name} is damaged. Save it again, as CSV."
            ) from error


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float):  # with an exponent, 1.234 cannot be taken for a thousand and more
        return str(int(value)) if value.is_integer() else f"{value:.15e}"
    return "" if value is None else str(value)


def tidy(cell: str) -> str:
    """Without the spaces and the marks that spreadsheets wrap a value in."""
    cell = cell.strip().strip("\ufeff\u200b\u200e\u200f\x00\x1a")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell.strip("'").strip() if cell.startswith("'") else cell
