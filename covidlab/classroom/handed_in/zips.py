"""Unpacking a zip that nobody has vouched for.

Its files are stored under numbers, so no name in it can choose where anything is written.
"""

import copy
import shutil
import struct
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from covidlab.classroom.handed_in.names import decoded, parts_of
from covidlab.errors import CovidLabError

MB = 1_000_000
MOST_FILES = 20_000
IS_UTF8 = 0x800  # a bit of an entry's flags
UNICODE_PATH = 0x7075  # an extra field, in which some programs repeat the name
# Python unpacks the other methods in pieces of any size, which could fill the memory.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


class Member(NamedTuple):
    parts: tuple[str, ...]
    path: Path | None
    """Where it is stored. None if it could not be unpacked."""
    size: int


def unpack(archive: Path, store: Path, most: int) -> list[Member]:
    """Its files, if they come to at most `most` bytes. Otherwise nothing is written."""
    try:
        opened = zipfile.ZipFile(archive)
    except Exception:  # zipfile has no one error for a damaged file
        raise CovidLabError("It is not a zip that can be read. Download it again.") from None
    with opened:
        entries = [entry for entry in opened.infolist() if not entry.filename.endswith("/")]
        if len(entries) > MOST_FILES:
            raise CovidLabError(_too_much(f"holds more than {MOST_FILES:,} files"))
        sizes = _sizes(opened, entries, most)
        folder = Path(tempfile.mkdtemp(dir=store))
        members = []
        for number, (entry, name, size) in enumerate(zip(entries, _names(entries), sizes)):
            path = None if size is None else folder / str(number)
            if path:
                with _stream(opened, entry) as packed, path.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            members.append(Member(parts_of(name), path, size or 0))
    return [member for member in members if member.parts]


def _too_much(what: str) -> str:
    return f"It {what}. If you trust it, unpack it yourself and give the folder."


def _sizes(opened: zipfile.ZipFile, entries: list[zipfile.ZipInfo], most: int) -> list[int | None]:
    """Counted by unpacking, since the sizes that a zip states may be false. None if damaged."""
    sizes: list[int | None] = []
    total = 0
    for entry in entries:
        before = total
        sizes.append(None)
        # A password, a failed checksum and a broken stream each have an error of their own.
        with suppress(Exception), _stream(opened, entry) as packed:
            while total <= most and (piece := packed.read(MB)):
                total += len(piece)
            sizes[-1] = total - before
        if total > most:
            raise CovidLabError(_too_much(f"unpacks to more than {most / MB:,.0f} MB"))
    return sizes


def _stream(opened: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.compress_type not in METHODS:
        raise NotImplementedError(entry.compress_type)
    whole = copy.copy(entry)
    whole.file_size = sys.maxsize  # so that it is read to its real end
    return opened.open(whole)


def _names(entries: list[zipfile.ZipInfo]) -> list[str]:
    return decoded([_name_in_bytes(entry) for entry in entries])


def _name_in_bytes(entry: zipfile.ZipInfo) -> bytes:
    extra = entry.extra
    while len(extra) >= 4:
        kind, length = struct.unpack("<HH", extra[:4])
        if kind == UNICODE_PATH and length > 5:
            return extra[9 : 4 + length]  # after a version and a checksum
        extra = extra[4 + length :]
    # Without the flag, zipfile has assumed code page 437. Canvas and macOS mean UTF-8.
    return entry.orig_filename.encode("utf-8" if entry.flag_bits & IS_UTF8 else "cp437")
