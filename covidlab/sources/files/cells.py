"""From a path or an upload to rows of text. Rows are streamed, so a big file takes little memory."""

import codecs
import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from covidlab.errors import CovidLabError

LARGEST = 500_000_000  # bytes
SEPARATORS = ",;\t| "
Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""
Rows = Callable[[], Iterator[Row]]
"""Starts again from the top at each call."""


class File(NamedTuple):
    name: str
    open: Callable[[], BinaryIO]


def as_file(source: Any) -> File:
    """Takes a path, bytes, an open file, a FileUpload widget, or its value."""
    source = getattr(source, "value", source)
    if isinstance(source, tuple | list):
        if len(source) != 1:
            raise CovidLabError(f"The upload holds {len(source)} files. Upload one, of under 10 MB, or give a path.")
        source = source[0]
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        if not os.path.isfile(path):
            remedy = "Download it first." if "://" in str(source) else f"Paths start from {Path.cwd()}."
            raise CovidLabError(f"There is no file {str(source)[:200]!r}. {remedy}")
        _check_size(path.name, path.stat().st_size)
        return File(path.name, lambda: path.open("rb"))
    name = Path(str(getattr(source, "name", "the upload"))).name
    if isinstance(source, Mapping) and "content" in source:
        name, source = source.get("name", name), source["content"]
    elif hasattr(source, "read"):
        source = source.read(LARGEST + 1)
        source = source.encode() if isinstance(source, str) else source
    if not isinstance(source, bytes | bytearray | memoryview):
        raise CovidLabError(f"read() was given a {type(source).__name__}. Give it a path or an upload.")
    _check_size(name, len(source))
    return File(name, partial(io.BytesIO, bytes(source)))


def _check_size(name: str, size: int) -> None:
    if size > LARGEST:
        raise CovidLabError(
            f"{name} holds {size / 1e6:,.0f} MB, and the limit is 500 MB. Save only your region's rows."
        )


def readings(file: File, encoding: str | None, notes: list[str]) -> dict[str, Rows]:
    """The ways that the file might be split into cells: by sheet for a workbook, by separator for text."""
    with file.open() as stream:
        start = stream.read(4096)
    if start.startswith(b"PK\x03\x04"):
        with closing(_workbook(file)) as book:
            return {sheet.title: partial(_sheet_rows, file, sheet.title) for sheet in book.worksheets}
    if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"\x89PNG", b"\xff\xd8\xff")):
        raise CovidLabError(f"{file.name} is not a CSV, TSV or xlsx file. Unpack it, or save it as one of those.")
    encoding = encoding or _encoding(file, start, notes)
    return {separator: partial(_text_rows, file, encoding, separator) for separator in SEPARATORS}


def _encoding(file: File, start: bytes, notes: list[str]) -> str:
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
            # Western languages have an accent here and there. Cyrillic has whole words of such bytes.
            guess = "cp1251" if re.search(rb"[\xc0-\xff]{4}", chunk) else "cp1252"
    notes.append(f"The file is not UTF-8, so it was read as {guess}. If names look wrong, pass encoding=.")
    return guess


def _text_rows(file: File, encoding: str, separator: str) -> Iterator[Row]:
    line = 1
    try:
        with file.open() as stream:
            text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")
            if text.read(1) != "\ufeff":
                text.seek(0)
            reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
            for cells in reader:
                if reader.line_num > line and any(_swallowed_rows(cell, separator) for cell in cells):
                    raise csv.Error
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
    except csv.Error as error:
        raise CovidLabError(f"Line {line} of {file.name} opens a quotation that is not closed. Mend it.") from error
    except (LookupError, UnicodeError) as error:
        raise CovidLabError(f"encoding is {encoding!r}. Give one such as 'utf-8' or 'cp1250'.") from error


def _swallowed_rows(cell: str, separator: str) -> bool:
    """A line break within a cell is allowed. Further lines that look like dated rows are not."""
    return any(separator in line and re.search(r"\d[-/.]\d+[-/.]\d", line) for line in cell.splitlines()[1:])


def _workbook(file: File) -> Any:
    import openpyxl

    try:
        with file.open() as stream, zipfile.ZipFile(content := io.BytesIO(stream.read())) as parts:
            _check_size(f"{file.name}, once unpacked,", sum(part.file_size for part in parts.infolist()))
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(content, read_only=True, data_only=True)
    except CovidLabError:
        raise
    except Exception as error:  # openpyxl has no one error for a file that is not a workbook
        raise CovidLabError(f"{file.name} is a zip, or a damaged workbook. Unpack it, or save it as CSV.") from error


def _sheet_rows(file: File, title: str) -> Iterator[Row]:
    with closing(_workbook(file)) as book:
        book[title].reset_dimensions()  # some programs record a wrong size, which would cut the sheet short
        try:
            for line, values in enumerate(book[title].iter_rows(values_only=True), start=1):
                if any(cells := [_cell_text(value) for value in values]):
                    yield line, cells
        except (SyntaxError, zipfile.BadZipFile) as error:
            raise CovidLabError(f"Sheet {title!r} of {file.name} is damaged. Save it again, as CSV.") from error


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
