"""`covidlab export --live`, step by step."""

import shutil
import tempfile
from pathlib import Path

from covidlab.classroom.live import libraries, lite, parcels, pins, publishing, release
from covidlab.classroom.live.release import Say
from covidlab.classroom.site import LIVE, Live, site

NO_ARIMA = (
    "This copy of Pyodide lacks statsmodels or patsy, so ARIMA will not run on the site, and "
    "says so. Pyodide's full release has both."
)


def export_live(to: Path, pyodide: Path | None = None, say: Say = print) -> None:
    """Write the still pages and the live lessons. `pyodide` is a copy of Pyodide's release."""
    lite.check_installed()
    publishing.check_place(to)
    files = release.from_copy(pyodide) if pyodide else release.downloaded(say)
    if not pins.FOR_ARIMA.keys() <= files.keys():
        say(NO_ARIMA)

    to.mkdir(parents=True, exist_ok=True)
    # The site is made on the old one's own disk, so that it can then be moved in at once.
    with (
        tempfile.TemporaryDirectory(prefix="covidlab-") as scratch,
        tempfile.TemporaryDirectory(prefix=".building-", dir=to) as beside,
    ):
        new = Path(beside, "new")
        _build(files, Path(scratch).resolve(), new, say)
        for kept in publishing.publish(new, to, Path(beside, "old")):
            say(f"Something of yours was in the way. It is kept as {kept}")


def _build(files: dict[str, Path], scratch: Path, new: Path, say: Say) -> None:
    say("Preparing Python for the browser. This takes a minute or two.")
    # A copy of the release holds more than is downloaded. Only checked files may be used.
    runtime = scratch / "runtime"
    runtime.mkdir()
    for name in pins.RUNTIME:
        shutil.copyfile(files[name], runtime / name)
    wheels = [path for path in files.values() if path.suffix == ".whl"]
    gathered, results = scratch / "libraries", scratch / "results"
    files_of = libraries.gather([*wheels, *lite.kernel_wheels()], gathered)
    parcels.rehearse(runtime, gathered, results)
    python = parcels.pack(runtime, gathered, files_of, results, scratch / "pyodide")

    say("Writing the pages.")
    lite.build(python, scratch / "lite", scratch / LIVE)
    (scratch / "pyodide").rename(scratch / LIVE / "pyodide")
    shutil.copytree(scratch / LIVE, new / LIVE, copy_function=shutil.copyfile)
    live = Live(python.bytes_at_first + lite.BYTES, python.bytes_later, lite.APP)
    for name, text in site(live).items():
        (new / name).write_bytes(text.encode())
    (new / ".nojekyll").touch()  # or GitHub Pages would leave some files out
