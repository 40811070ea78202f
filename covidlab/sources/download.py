"""Downloading the archive. A file is parsed before it replaces anything."""

import http.client
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

from covidlab.errors import CovidLabError, check_number
from covidlab.sources import archive

_JHU = "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data"
UPSTREAM = {
    **{name: f"{_JHU}/csse_covid_19_time_series/{name}" for name in archive.SERIES.values()},
    archive.PLACES: f"{_JHU}/{archive.PLACES}",
    archive.STATES: f"https://raw.githubusercontent.com/nytimes/covid-19-data/master/{archive.STATES}",
}
LARGEST = 50_000_000  # bytes; the largest real file is about 2 MB
PAUSES = (0.5, 2.0)  # seconds before the second and the third attempt

Report = Callable[[str, int, int | None], None]
"""Told a file's name, the bytes so far, and its size if that is known."""


def fetch(mirror: str | None = None, timeout: float = 20, report: Report = lambda *_: None) -> Path:
    """Download the archive, from its publishers or from the web folder `mirror`. Returns its folder.

    `timeout` is how many seconds of silence end an attempt.
    """
    check_number("timeout", timeout, 0.01)
    if mirror is not None and not mirror.startswith(("http://", "https://")):
        raise CovidLabError(f"{mirror!r} is not a web address. For a folder on this computer, set COVIDLAB_DATA.")
    folder = archive.folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch:
            for name, url in UPSTREAM.items():
                _get(f"{mirror.rstrip('/')}/{name}" if mirror else url, Path(scratch, name), timeout, report)
            for name in UPSTREAM:
                Path(scratch, name).replace(folder / name)
    except OSError as error:
        raise CovidLabError(f"{folder} cannot be written to ({error}). Set COVIDLAB_DATA to another.") from error
    return folder


def _get(url: str, path: Path, timeout: float, report: Report) -> None:
    for pause in (*PAUSES, None):
        try:
            content = _receive(url, path.name, timeout, report)
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = str(error if hasattr(error, "code") else getattr(error, "reason", error))
            if isinstance(error, urllib.error.HTTPError) and error.code in (401, 403, 404, 410):
                break  # asking again will not help
        else:
            path.write_bytes(content)
            try:
                archive.parse(path.name, path)
                return
            except ValueError:
                cause = "what came is cut short, or is an error or sign-in page"
        if pause is not None:
            time.sleep(pause)
    raise CovidLabError(
        f"{path.name} could not be downloaded: {cause}. Nothing was changed. Check the network and try again. "
        "With no network, run `covidlab fetch` on another computer, copy its folder over, and set COVIDLAB_DATA "
        "to the copy. The lessons work without the archive."
    )


def _receive(url: str, name: str, timeout: float, report: Report) -> bytes:
    content, deadline = bytearray(), time.monotonic() + 30 * timeout
    with urllib.request.urlopen(url, timeout=timeout) as response:
        size = response.length
        while chunk := response.read1(1 << 16):
            content += chunk
            report(name, len(content), size)
            if len(content) > LARGEST or time.monotonic() > deadline:
                raise ValueError("the download does not end")
    if size is not None and len(content) < size:
        raise ValueError("the connection was cut")
    return bytes(content)
