"""Downloading the archive and the US influenza. A file is parsed before it replaces anything."""

import http.client
import ssl
import tempfile
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from covidlab.browser import IN_BROWSER, NO_DOWNLOADS
from covidlab.errors import CovidLabError, check_number
from covidlab.sources import archive, us_flu
from covidlab.sources import counties as county_files

_JHU = "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data"
_NYT = "https://raw.githubusercontent.com/nytimes/covid-19-data/master"
UPSTREAM = {
    **{name: f"{_JHU}/csse_covid_19_time_series/{name}" for name in archive.SERIES.values()},
    archive.PLACES: f"{_JHU}/{archive.PLACES}",
    archive.STATES: f"{_NYT}/{archive.STATES}",
}
COUNTIES = {
    name: f"{_JHU}/csse_covid_19_time_series/{name}" for name in county_files.SERIES.values()
}
_FLUSIGHT = "https://raw.githubusercontent.com/cdcepi/FluSight-forecast-hub/main"
_FLUSION = (
    "https://raw.githubusercontent.com/reichlab/flusion/ab82656e4724f1c33b4cf8b133f49befc4dc8e63"
)
FLU = {
    us_flu.COUNTS: f"{_FLUSIGHT}/target-data/{us_flu.COUNTS}",
    us_flu.TASKS: f"{_FLUSIGHT}/hub-config/tasks.json",
    us_flu.ILINET: f"{_FLUSION}/data-raw/influenza-ilinet/{us_flu.ILINET}",
}
GZIP = b"\x1f\x8b"  # how a .gz file starts
LARGEST = 50_000_000  # bytes; the largest real file is under 20 MB
PAUSES = (0.5, 2.0)  # seconds before the second and the third attempt
HOPELESS = (401, 403, 404, 410)  # answers after which asking again will not help
NOT_WHOLE = "what came is cut short, or is an error or sign-in page"

Report = Callable[[str, int, int | None], None]
"""Told a file's name, the bytes so far, and its size if that is known."""


def fetch(
    mirror: str | None = None,
    timeout: float = 20,
    report: Report = lambda *_: None,
    counties: bool = False,
    flu: bool = False,
) -> Path:
    """Download the archive, from its publishers or the web folder `mirror`. Returns its folder.

    timeout: how many seconds of silence end an attempt.
    counties: get the US counties, and the rest of the archive only if it is missing.
    flu: get this week's US influenza from FluSight, and the older seasons, but not the archive.
    """
    if IN_BROWSER:
        raise CovidLabError(NO_DOWNLOADS)
    check_number("timeout", timeout, 0.01)
    if mirror is not None and not mirror.startswith(("http://", "https://")):
        raise CovidLabError(
            f"{mirror!r} is not a web address. For a folder on this computer, set COVIDLAB_DATA."
        )
    downloader = Downloader(mirror, timeout, report)
    if flu:
        downloader.get_flusight()
        if not us_flu.is_good(us_flu.ILINET):
            with _after("FluSight's counts and rules"):
                downloader.get_ilinet()
    if counties:
        with _after("The influenza files" if flu else None):
            downloader.get_counties()
        if not archive.is_present():
            with _after("The counties"):
                downloader.get_archive()
    if not (flu or counties):
        downloader.get_archive()
    return archive.folder()


@contextmanager
def _after(saved: str | None) -> Iterator[None]:
    """A failure in here says what had been saved before it."""
    try:
        yield
    except CovidLabError as refusal:
        if saved is None:
            raise
        then = str(refusal).replace("Nothing was changed", "Nothing else was changed")
        raise CovidLabError(f"{saved} were saved, but then {then}") from refusal


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """Its files join the archive together, and only if nothing has gone wrong."""
    folder = archive.folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch:
            yield Path(scratch)
            for path in list(Path(scratch).iterdir()):
                path.replace(folder / path.name)
    except OSError as error:
        raise CovidLabError(
            f"{folder} cannot be written to ({error}). Set COVIDLAB_DATA to another."
        ) from error


@dataclass(frozen=True)
class Downloader:
    mirror: str | None
    timeout: float
    report: Report

    def get_archive(self) -> None:
        with _scratch_folder() as scratch:
            for name, url in UPSTREAM.items():
                self._get(url, scratch / name, lambda path: archive.parse(path.name, path))

    def get_counties(self) -> None:
        """The two files can be checked only against each other, so that comes last."""
        with _scratch_folder() as scratch:
            for name, url in COUNTIES.items():
                self._get(url, scratch / name, lambda path: None)
            try:
                county_files.parse(scratch)
            except ValueError as error:
                raise _failure("The US counties", NOT_WHOLE) from error

    def get_flusight(self) -> None:
        """The counts change weekly, so they are checked against the copy that they replace."""
        with _scratch_folder() as scratch:
            self._get(FLU[us_flu.COUNTS], scratch / us_flu.COUNTS, us_flu.parse_counts)
            self._get(FLU[us_flu.TASKS], scratch / us_flu.TASKS, us_flu.check_tasks)
            counts = us_flu.parse_counts(scratch / us_flu.COUNTS)
            if fault := us_flu.step_back(counts):
                raise CovidLabError(
                    f"The copy of FluSight's counts that came {fault}. Nothing was changed. To "
                    f"take it anyway, delete {archive.folder() / us_flu.COUNTS} and fetch again."
                )
            us_flu.write_history(counts, scratch)

    def get_ilinet(self) -> None:
        with _scratch_folder() as scratch:
            self._get(FLU[us_flu.ILINET], scratch / us_flu.ILINET, us_flu.parse_ilinet)

    def _addresses(self, url: str, name: str) -> list[str]:
        """A mirror may hold an influenza file under its publisher's name, or packed."""
        if not self.mirror:
            return [url]
        names = [name, url.rpartition("/")[2], f"{name}.gz"] if name in FLU else [name]
        return [f"{self.mirror.rstrip('/')}/{each}" for each in dict.fromkeys(names)]

    def _first_found(self, addresses: list[str], name: str) -> bytes:
        for url in addresses[:-1]:
            try:
                return self._whole_content(url, name)
            except urllib.error.HTTPError as error:
                if error.code not in HOPELESS:
                    raise
        return self._whole_content(addresses[-1], name)

    def _get(self, url: str, path: Path, check: Callable[[Path], object]) -> None:
        for pause in (0, *PAUSES):
            time.sleep(pause)
            try:
                content = self._first_found(self._addresses(url, path.name), path.name)
            except (OSError, ValueError, http.client.HTTPException) as error:
                cause = _cause(error)
                if isinstance(error, urllib.error.HTTPError) and error.code in HOPELESS:
                    break
                continue
            path.write_bytes(content)
            try:
                check(path)
                return
            except ValueError:
                cause = NOT_WHOLE
        raise _failure(path.name, cause)

    def _whole_content(self, url: str, name: str) -> bytes:
        content = bytearray()
        deadline = time.monotonic() + 30 * self.timeout
        with urllib.request.urlopen(url, timeout=self.timeout, context=system_trust()) as response:
            size = response.length
            marks_its_end = size is not None or response.chunked
            packing = response.headers.get("Content-Encoding", "identity").strip().lower()
            while chunk := response.read1(1 << 16):
                content += chunk
                self.report(name, len(content), size)
                if len(content) > LARGEST or time.monotonic() > deadline:
                    raise ValueError("the download does not end")
        if size is not None and len(content) < size:
            raise ValueError("the connection was cut")
        if packing != "identity":  # we did not ask for it, but some mirrors insist
            return unpacked(bytes(content), packing)
        if content.startswith(GZIP):
            return unpacked(bytes(content), "gzip")
        if not marks_its_end and not ends_whole(bytes(content)):
            raise ValueError("the connection was cut within the last row")
        return bytes(content)


def unpacked(content: bytes, packing: str) -> bytes:
    """A packed file marks its own end."""
    if packing not in ("gzip", "x-gzip", "deflate"):
        raise ValueError(f"the server packs it as {packing[:20]!r}, and only gzip can be unpacked")
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)  # 32 lets it tell gzip from deflate
    try:
        whole = unpacker.decompress(content, LARGEST)
    except zlib.error as error:
        raise ValueError(f"the server calls it {packing}, and it is not") from error
    if unpacker.unconsumed_tail:
        raise ValueError("the download does not end")
    if not unpacker.eof:
        raise ValueError("the connection was cut")
    return whole


def ends_whole(content: bytes) -> bool:
    """Whether the last number of a CSV file is complete, where the server gave no length.

    A line break proves it. Not every publisher writes one, so then the number must have no fewer
    digits than the total before it: the place's previous row, or else the cell to its left.
    """
    if content.endswith((b"\n", b"\r")):
        return True
    *earlier, last = [line.split(b",") for line in content.splitlines()[-200:]] or [[b""]]
    same_place = [row for row in earlier if row[1:2] == last[1:2] and row[0] != last[0]]
    is_by_date = b"-" in last[0] or b"/" in last[0]
    before = same_place[-1][-1] if is_by_date and same_place else last[-2:][0]
    return not before.isdigit() or len(last[-1]) >= len(before)


def system_trust() -> ssl.SSLContext:
    """The system's own certificates. Python from python.org starts with none on macOS."""
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _cause(error: Exception) -> str:
    reason: object = error
    if type(error) is urllib.error.URLError:  # it only wraps the real one
        reason = error.reason
    if isinstance(reason, ssl.SSLCertVerificationError):
        return (
            "this computer does not trust the server's certificate. Check the computer's clock, "
            "and whether the network inspects secure traffic"
        )
    return str(reason)


def _failure(what: str, cause: str) -> CovidLabError:
    command = "covidlab fetch --flu" if what in FLU else "covidlab fetch"
    return CovidLabError(
        f"{what} could not be downloaded: {cause}. Nothing was changed. Check the network and try "
        f"again. With no network, run `{command}` on another computer, copy its folder over, "
        "and set COVIDLAB_DATA to the copy. The lessons work without the archive."
    )
