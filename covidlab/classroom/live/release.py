"""Getting Pyodide's files, from its release or from a copy. Each is checked against its hash."""

import hashlib
import http.client
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

import platformdirs

from covidlab.classroom.live import pins
from covidlab.errors import CovidLabError
from covidlab.sources.download import system_trust, unpacked

LARGEST = 60_000_000  # bytes; the largest real file is under 20 MB
PAUSES = (0, 0.5, 2.0)  # seconds before each attempt
TIMEOUT = 30  # seconds of silence that end an attempt
A_COPY = (
    f"Unpack pyodide-{pins.VERSION}.tar.bz2, from Pyodide's releases on GitHub, "
    "and give its folder to --pyodide."
)

Say = Callable[[str], None]


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def cache() -> Path:
    return platformdirs.user_cache_path("covidlab", False) / f"pyodide-{pins.VERSION}"


def from_copy(folder: Path) -> dict[str, Path]:
    """Each file by its name."""
    if (folder / "pyodide").is_dir():  # as the release unpacks
        folder = folder / "pyodide"
    wanted = pins.RUNTIME | pins.WHEELS
    if all((folder / name).is_file() for name in pins.FOR_ARIMA):
        wanted |= pins.FOR_ARIMA
    for name, expected in wanted.items():
        if not (folder / name).is_file():
            raise CovidLabError(f"{folder} has no {name}. {A_COPY}")
        if not _holds(folder / name, expected):
            raise CovidLabError(
                f"{folder / name} is damaged, or is not from Pyodide {pins.VERSION}. {A_COPY}"
            )
    return {name: folder / name for name in wanted}


def downloaded(say: Say) -> dict[str, Path]:
    """Each file by its name. They are kept, so a second build needs no network."""
    folder = cache()
    folder.mkdir(parents=True, exist_ok=True)
    wanted = pins.RUNTIME | pins.WHEELS | pins.FOR_ARIMA
    for name, expected in wanted.items():
        if not _holds(folder / name, expected):
            say(f"Downloading {name}")
            (folder / name).write_bytes(_download(name, expected))
    return {name: folder / name for name in wanted}


def _holds(path: Path, expected: str) -> bool:
    return path.is_file() and sha256(path.read_bytes()) == expected


def _download(name: str, expected: str) -> bytes:
    trust = system_trust()
    url = f"{pins.ADDRESS}/{name}"
    # Pyodide's files are stored gzipped, and some CDNs refuse urllib's own name.
    headers = {"Accept-Encoding": "gzip", "User-Agent": "covidlab"}
    request = urllib.request.Request(url, headers=headers)
    for pause in PAUSES:
        time.sleep(pause)
        try:
            with urllib.request.urlopen(request, timeout=TIMEOUT, context=trust) as response:
                content: bytes = response.read(LARGEST)
                if response.headers.get("Content-Encoding") == "gzip":
                    content = unpacked(content, "gzip")
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = str(error)
            continue
        if sha256(content) == expected:
            return content
        cause = "what came does not have the release's hash"
    raise CovidLabError(
        f"{url} could not be downloaded: {cause}. The site was not changed. "
        f"Check the network and try again, or use a copy. {A_COPY}"
    )
