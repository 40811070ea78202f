"""From bytes to rows of text. Rows are streamed, so a big file takes little memory."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import Decision, Evidence, Ledger
from covidlab.sources.files.opening.containers import ZIP_START, File, check_size
from covidlab.sources.files.options import several

if TYPE_CHECKING:
    from openpyxl import Workbook

SEPARATORS = ",;\t| "
CHUNK = 2**20  # bytes read at a time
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

Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""
RowStream = Generator[Row, None, None]
Rows = Callable[[], RowStream]
"""Starts again from the top at each call."""


def readings(file: File, ledger: Ledger) -> dict[str, Rows]:
    """The ways to split the file into cells, by sheet or by separator."""
    with file.open() as stream:
        start = stream.read(4096)
    formats = [name for pattern, name in FORMATS.items() if re.match(pattern, start)]
    formats += [f"a {ending} file" for ending in ENDINGS if file.name.lower().endswith(ending)]
    if formats:
        raise CovidLabError(
            f"{file.name} is {formats[0]}, so it has no table that covidlab reads. "
            "Unpack it, or save it as CSV or xlsx."
        )
    skip = set(several(ledger.told.skip))
    if start.startswith(ZIP_START):
        return _by_sheet(file, skip)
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
    decoder = codecs.getincrementaldecoder("utf-8")()
    with file.open() as stream:
        try:
            while chunk := stream.read(CHUNK):
                decoder.decode(chunk)
            return "utf-8"
        except UnicodeDecodeError:
            page = "cp1251" if re.search(rb"[\xc0-\xff]{4}", chunk) else "cp1252"
    note = f"The file is not UTF-8, so it was read as {page}. If names look wrong, pass encoding=."
    pages = list(dict.fromkeys([page, "cp1252", "cp1250", "cp1251", "cp932", "gb18030"]))
    question = "The file is not UTF-8. Which alphabet is it in?"
    return ledger.decide(Decision("encoding", question, pages, [Evidence(page, note)]))


def _text_rows(file: File, encoding: str, separator: str, skip: set[int]) -> RowStream:
    line = 1
    try:
        with file.open() as stream:
            text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")
            if text.read(1) != BYTE_ORDER_MARK:
                text.seek(0)
            lines: Iterable[str] = text
            if skip:
                lines = ("" if number in skip else each for number, each in enumerate(lines, 1))
            if separator == " ":  # columns that are lined up by eye mix spaces with tabs
                lines = (each.strip().expandtabs(1) for each in lines)
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            for cells in reader:
                spans_lines = reader.line_num > line
                if spans_lines and _swallowed_rows(cells, separator):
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


def _by_sheet(file: File, skip: set[int]) -> dict[str, Rows]:
    with closing(_workbook(file)) as book:
        titles = [sheet.title for sheet in book.worksheets]
    return {title: partial(_sheet_rows, file, title, skip) for title in titles}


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


def _sheet_rows(file: File, title: str, skip: set[int]) -> RowStream:
    with closing(_workbook(file)) as book:
        sheet = book[title]
        # Some programs record a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        try:
            for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                cells = [_cell_text(value) for value in values]
                if any(cells) and line not in skip:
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
