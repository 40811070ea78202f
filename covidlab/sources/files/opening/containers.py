"""From a path, an upload, a compressed file or a pandas table to a name and its bytes."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import pandas as pd

from covidlab.errors import CovidLabError, Question

LARGEST = 500_000_000  # bytes, before and after unpacking
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".parquet")
UPLOAD_ENDINGS = ".csv,.tsv,.txt,.xlsx,.parquet,.gz,.zip"
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)
GZIP_START = b"\x1f\x8b"
ZIP_START = b"PK\x03\x04"


class File(NamedTuple):
    name: str
    content: bytes
    is_typed: bool = False
    """Whether it was written from a table of numbers, so that a point is a decimal mark."""


def as_file(source: Any) -> File:
    """Takes a path, bytes, an open file, a DataFrame or Series, a FileUpload, or its value."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_table(source)
    source = getattr(source, "value", source)
    if isinstance(source, tuple | list):
        if len(source) != 1:
            remedy = "Upload one, of up to 100 MB, or give a path."
            raise CovidLabError(f"The upload holds {len(source)} files. {remedy}")
        source = source[0]
    if isinstance(source, str | os.PathLike):
        return _from_path(source)
    name = Path(str(getattr(source, "name", "the upload"))).name
    if isinstance(source, Mapping) and "content" in source:
        name, source = source.get("name", name), source["content"]
    elif hasattr(source, "read"):
        source = source.read(LARGEST + 1)
        source = source.encode() if isinstance(source, str) else source
    if not isinstance(source, bytes | bytearray | memoryview):
        remedy = "Give it a path, an upload or a DataFrame."
        raise CovidLabError(f"read() was given a {type(source).__name__}. {remedy}")
    check_size(name, len(source))
    return File(name, bytes(source))


def _from_path(source: str | os.PathLike) -> File:
    path = Path(os.path.expanduser(source))
    if not os.path.isfile(path):
        remedy = "Download it first." if "://" in str(source) else f"Paths start from {Path.cwd()}."
        raise CovidLabError(f"There is no file {str(source)[:200]!r}. {remedy}")
    check_size(path.name, path.stat().st_size)
    try:
        return File(path.name, path.read_bytes())
    except OSError as error:
        remedy = "Close it elsewhere, or check its rights."
        raise CovidLabError(f"The file could not be opened ({error}). {remedy}") from error


def _from_table(table: pd.DataFrame | pd.Series) -> File:
    """As CSV, so that a table is read by the very same rules as a file."""
    name = "the table"
    if isinstance(table, pd.Series):
        name = table.name if isinstance(table.name, str) else name
        table = table.to_frame("count" if table.name is None else table.name)
    if table.columns.nlevels > 1:
        headings = [" ".join(map(str, parts)) for parts in table.columns]
        table = table.set_axis(headings, axis=1)
    is_row_numbers = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=is_row_numbers, allow_duplicates=True)
    for column, dtype in enumerate(table.dtypes):
        if isinstance(dtype, pd.PeriodDtype):  # which is dated by its last day
            table.isetitem(column, table.iloc[:, column].dt.end_time.dt.normalize())
    return File(f"{name}.csv", table.to_csv(index=False).encode(), is_typed=True)


def check_size(name: str, size: int) -> None:
    if size > LARGEST:
        raise CovidLabError(
            f"{name} holds {size / 1e6:,.0f} MB or more, and the limit is 500 MB. "
            "Save only your region's rows."
        )


def unpacked(file: File, sheet: str | None) -> tuple[File, str | None]:
    """The table inside a .gz, a .zip or Parquet, and `sheet` unless it served to pick that file."""
    try:
        if file.content.startswith(GZIP_START):
            file = _inflated(
                file.name.removesuffix(".gz"), gzip.GzipFile(fileobj=io.BytesIO(file.content))
            )
        elif file.content.startswith(ZIP_START):
            folder = zipfile.ZipFile(io.BytesIO(file.content))
            if member := _table_among(folder.namelist(), file.name, sheet):
                file = _inflated(Path(member).name, folder.open(member))
                sheet = None if sheet == member else sheet
    except DAMAGE as error:
        remedy = "Unpack it yourself, or download it again."
        raise CovidLabError(f"{file.name} is damaged or locked. {remedy}") from error
    return _from_parquet(file) if file.content.startswith(b"PAR1") else file, sheet


def _inflated(name: str, stream: IO[bytes] | gzip.GzipFile) -> File:
    """Measured as it comes, since a compressed file's own word for its size can be wrong."""
    content = io.BytesIO()
    while content.write(stream.read(2**22)):
        check_size(f"{name}, once unpacked,", content.tell())
    return File(name, content.getvalue())


def _table_among(members: list[str], name: str, sheet: str | None) -> str | None:
    """The file in a zip that holds the counts. An office document is a zip too, and has none."""
    if any(each.startswith(("xl/", "word/", "content.xml", "Index/")) for each in members):
        return None
    visible = [x for x in members if not x.endswith("/") and not Path(x).name.startswith(".")]
    tables = [each for each in visible if each.lower().endswith(TABLE_ENDINGS)] or visible
    if len(tables) > 1 and sheet not in tables:
        raise Question(f"{name} holds {len(tables)} files. Which has the counts?", "sheet", tables)
    return sheet if sheet in tables else next(iter(tables), None)


def _from_parquet(file: File) -> File:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError as error:
        raise CovidLabError(
            f"{file.name} is a Parquet file, which needs pyarrow. "
            "Install that with `pip install pyarrow`, or save the table as CSV."
        ) from error
    try:
        table = parquet.ParquetFile(io.BytesIO(file.content))
        cells = table.metadata.num_rows * table.metadata.num_columns
        check_size(f"{file.name}, once unpacked,", 4 * cells)
        return _from_table(table.read().to_pandas())._replace(name=file.name)
    except (ArrowException, OSError) as error:
        raise CovidLabError(f"{file.name} is damaged Parquet. Download it again.") from error
