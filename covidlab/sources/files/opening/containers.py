"""From a path, an upload, a compressed file or a pandas table to a stream of bytes."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import pandas as pd

from covidlab.errors import CovidLabError, Question

LARGEST = 500_000_000  # bytes, before and after unpacking
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".parquet")
UPLOAD_ENDINGS = ".csv,.tsv,.txt,.xlsx,.parquet,.gz,.zip"
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)
GZIP_START = b"\x1f\x8b"
ZIP_START = b"PK\x03\x04"

Stream = IO[bytes] | gzip.GzipFile


class File(NamedTuple):
    name: str
    open: Callable[[], AbstractContextManager[Stream]]
    is_typed: bool = False
    """Whether it was written from a table of numbers, so that a point is a decimal mark."""


def as_file(source: object) -> File:
    """Takes a path, bytes, an open file, a DataFrame or Series, a FileUpload, or its value."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_table(source)
    source = _one_upload(source)
    if isinstance(source, str | os.PathLike):
        return _from_path(source)
    name, content = _name_and_content(source)
    if not isinstance(content, bytes | bytearray | memoryview):
        raise CovidLabError(
            f"read() was given a {type(content).__name__}. "
            "Give it a path, an upload or a DataFrame."
        )
    check_size(name, len(content))
    return File(name, partial(io.BytesIO, bytes(content)))


def _one_upload(source: object) -> object:
    """The one file that a FileUpload or its value holds. Anything else is left as it is."""
    source = getattr(source, "value", source)
    if not isinstance(source, tuple | list):
        return source
    if len(source) != 1:
        raise CovidLabError(
            f"The upload holds {len(source)} files. Upload one, of up to 100 MB, or give a path."
        )
    return source[0]


def _name_and_content(source: object) -> tuple[str, object]:
    """Of an uploaded file, an open file, or bare bytes."""
    name = Path(str(getattr(source, "name", "the upload"))).name
    if isinstance(source, Mapping) and "content" in source:
        return source.get("name", name), source["content"]
    if not hasattr(source, "read"):
        return name, source
    content = source.read(LARGEST + 1)
    if isinstance(content, str):
        content = content.encode()
    return name, content


def _from_path(source: str | os.PathLike) -> File:
    path = Path(os.path.expanduser(source))
    if not os.path.isfile(path):
        remedy = "Download it first." if "://" in str(source) else f"Paths start from {Path.cwd()}."
        raise CovidLabError(f"There is no file {str(source)[:200]!r}. {remedy}")
    check_size(path.name, path.stat().st_size)
    return File(path.name, lambda: path.open("rb"))


def _from_table(table: pd.DataFrame | pd.Series) -> File:
    """As CSV, so that a table is read by the very same rules as a file."""
    name = "the table"
    if isinstance(table, pd.Series):
        name = table.name if isinstance(table.name, str) else name
        table = table.to_frame("count" if table.name is None else table.name)
    text = _flat(table).to_csv(index=False)
    return File(f"{name}.csv", partial(io.BytesIO, text.encode()), is_typed=True)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With one row of headings, any index as columns, and each period dated by its last day."""
    if table.columns.nlevels > 1:
        headings = [" ".join(map(str, parts)) for parts in table.columns]
        table = table.set_axis(headings, axis=1)
    is_row_numbers = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=is_row_numbers, allow_duplicates=True)
    for column, dtype in enumerate(table.dtypes):
        if isinstance(dtype, pd.PeriodDtype):
            last_days = table.iloc[:, column].dt.end_time.dt.normalize()
            table.isetitem(column, last_days)
    return table


def check_size(name: str, size: int) -> None:
    if size > LARGEST:
        raise CovidLabError(
            f"{name} holds {size / 1e6:,.0f} MB or more, and the limit is 500 MB. "
            "Save only your region's rows."
        )


def unpacked(file: File, sheet: str | None) -> tuple[File, str | None]:
    """The table inside a .gz, a .zip or Parquet, and `sheet` unless it served to pick that file."""
    with file.open() as stream:
        start = stream.read(4)
    try:
        members = _tables_in_zip(file) if start == ZIP_START else []
        if members:
            member = _chosen(file, members, sheet)
            inner = File(Path(member).name, partial(_unzipped, file, member))
            if sheet == member:
                sheet = None
        elif start.startswith(GZIP_START):
            inner = File(file.name.removesuffix(".gz"), partial(_gunzipped, file))
        else:
            return _from_parquet(file), sheet
        _check_unpacked_size(inner)
    except DAMAGE as error:
        raise CovidLabError(
            f"{file.name} is damaged or locked. Unpack it yourself, or download it again."
        ) from error
    return _from_parquet(inner), sheet


def _from_parquet(file: File) -> File:
    """Any other file is left as it is."""
    with file.open() as stream:
        if stream.read(4) != b"PAR1":
            return file
        content = io.BytesIO(b"PAR1" + stream.read())
    try:
        from pyarrow import ArrowException, parquet
    except ImportError as error:
        raise CovidLabError(
            f"{file.name} is a Parquet file, which needs pyarrow. "
            "Install that with `pip install pyarrow`, or save the table as CSV."
        ) from error
    try:
        size = parquet.read_metadata(content)
        check_size(f"{file.name}, once unpacked,", 4 * size.num_rows * size.num_columns)
        return _from_table(parquet.ParquetFile(content).read().to_pandas())._replace(name=file.name)
    except (ArrowException, OSError) as error:
        raise CovidLabError(f"{file.name} is damaged Parquet. Download it again.") from error


@contextmanager
def _gunzipped(file: File) -> Iterator[Stream]:
    with file.open() as stream, gzip.open(stream) as inner:
        yield inner


@contextmanager
def _unzipped(file: File, member: str) -> Iterator[Stream]:
    with file.open() as stream, zipfile.ZipFile(stream) as folder, folder.open(member) as inner:
        yield inner


def _tables_in_zip(file: File) -> list[str]:
    """The files that may hold counts. An office document is a zip too, and has none."""
    with file.open() as stream, zipfile.ZipFile(stream) as folder:
        names = folder.namelist()
    if any(name.startswith(("xl/", "word/", "content.xml", "Index/")) for name in names):
        return []
    files = [name for name in names if not name.endswith("/")]
    visible = [name for name in files if not Path(name).name.startswith(".")]
    tables = [name for name in visible if name.lower().endswith(TABLE_ENDINGS)]
    return tables or visible


def _chosen(file: File, members: list[str], sheet: str | None) -> str:
    if sheet in members:
        return str(sheet)
    if len(members) > 1:
        sentence = f"{file.name} holds {len(members)} files. Which has the counts?"
        raise Question(sentence, "sheet", members)
    return members[0]


def _check_unpacked_size(file: File) -> None:
    """By counting, since a compressed file's own word for its size can be wrong."""
    size = 0
    with file.open() as stream:
        while chunk := stream.read(2**22):
            size += len(chunk)
            check_size(f"{file.name}, once unpacked,", size)
