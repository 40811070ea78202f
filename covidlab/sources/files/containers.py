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
from typing import Any, NamedTuple

import pandas as pd

from covidlab.errors import CovidLabError, Question

LARGEST = 500_000_000  # bytes, before and after unpacking
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)


class File(NamedTuple):
    name: str
    open: Callable[[], AbstractContextManager[Any]]


def is_table(source: Any) -> bool:
    return isinstance(source, pd.DataFrame | pd.Series)


def as_file(source: Any) -> File:
    """Takes a path, bytes, an open file, a DataFrame or Series, a FileUpload, or its value."""
    if is_table(source):
        return _from_table(source)
    source = getattr(source, "value", source)
    if isinstance(source, tuple | list):
        if len(source) != 1:
            raise CovidLabError(
                f"The upload holds {len(source)} files. Upload one, of up to 100 MB, or give a path."
            )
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
        raise CovidLabError(
            f"read() was given a {type(source).__name__}. Give it a path, an upload or a DataFrame."
        )
    check_size(name, len(source))
    return File(name, partial(io.BytesIO, bytes(source)))


def _from_path(source: str | os.PathLike) -> File:
    path = Path(os.path.expanduser(source))
    if not os.path.isfile(path):
        remedy = "Download it first." if "://" in str(source) else f"Paths start from {Path.cwd()}."
        raise CovidLabError(f"There is no file {str(source)[:200]!r}. {remedy}")
    check_size(path.name, path.stat().st_size)
    return File(path.name, partial(path.open, "rb"))


def _from_table(table: pd.DataFrame | pd.Series) -> File:
    """As CSV, so that a table is read by the very same rules as a file."""
    name = "the table"
    if isinstance(table, pd.Series):
        name = table.name if isinstance(table.name, str) else name
        table = table.to_frame("count" if table.name is None else table.name)
    if table.columns.nlevels > 1:
        table = table.set_axis([" ".join(map(str, parts)) for parts in table.columns], axis=1)
    is_row_numbers = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=is_row_numbers, allow_duplicates=True)
    for i, dtype in enumerate(table.dtypes):
        if isinstance(dtype, pd.PeriodDtype):  # a week is dated by its last day
            table.isetitem(i, table.iloc[:, i].dt.end_time.dt.normalize())
    return File(f"{name}.csv", partial(io.BytesIO, table.to_csv(index=False).encode()))


def check_size(name: str, size: int) -> None:
    if size > LARGEST:
        raise CovidLabError(
            f"{name} holds {size / 1e6:,.0f} MB or more, and the limit is 500 MB. "
            "Save only your region's rows."
        )


def unpacked(file: File, sheet: str | None) -> tuple[File, str | None]:
    """The file inside a .gz or .zip, and `sheet` unless it served to pick that file."""
    with file.open() as stream:
        start = stream.read(4)
    try:
        if start.startswith(b"\x1f\x8b"):
            inner = File(file.name.removesuffix(".gz"), partial(_gunzipped, file))
        elif start == b"PK\x03\x04" and (members := _tables_in_zip(file)):
            member = _chosen(file, members, sheet)
            sheet = None if sheet == member else sheet
            inner = File(Path(member).name, partial(_unzipped, file, member))
        else:
            return file, sheet
        _check_unpacked_size(inner)
    except DAMAGE as error:
        raise CovidLabError(
            f"{file.name} is damaged or locked. Unpack it yourself, or download it again."
        ) from error
    return inner, sheet


@contextmanager
def _gunzipped(file: File) -> Iterator[Any]:
    with file.open() as stream, gzip.open(stream) as inner:
        yield inner


@contextmanager
def _unzipped(file: File, member: str) -> Iterator[Any]:
    with file.open() as stream, zipfile.ZipFile(stream) as folder, folder.open(member) as inner:
        yield inner


def _tables_in_zip(file: File) -> list[str]:
    """The files that may hold counts. A workbook is a zip too, and has none."""
    with file.open() as stream, zipfile.ZipFile(stream) as folder:
        names = folder.namelist()
    if any(name.startswith("xl/") for name in names):
        return []
    names = [name for name in names if not name.endswith("/") and Path(name).name[0] != "."]
    return [name for name in names if name.lower().endswith(TABLE_ENDINGS)] or names


def _chosen(file: File, members: list[str], sheet: str | None) -> str:
    if sheet in members:
        return str(sheet)
    if len(members) > 1:
        raise Question(
            f"{file.name} holds {len(members)} files. Which has the counts?", "sheet", members
        )
    return members[0]


def _check_unpacked_size(file: File) -> None:
    """By counting, since a compressed file's own word for its size can be wrong."""
    size = 0
    with file.open() as stream:
        while chunk := stream.read(1 << 22):
            size += len(chunk)
            check_size(f"{file.name}, once unpacked,", size)
