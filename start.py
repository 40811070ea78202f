"""Install covidlab into .venv if need be, then start it.

python start.py           open the workbook (--no-browser, --port and so on go to JupyterLab)
python start.py test      run ruff, mypy, pytest and nbval (further arguments go to pytest)
python start.py bench     run the benchmarks, in an environment of their own
python start.py wheels    fill wheels/ so that a copy of this folder installs with no network
python start.py --help    the other commands
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# The benchmarks' rivals need older libraries than the workbook should have, so they live apart.
VENV = ROOT / (".venv-bench" if sys.argv[1:2] == ["bench"] else ".venv")
WHEELS = ROOT / "wheels"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: object, quiet: bool = False) -> bool:
    """Run a command in the project's folder."""
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call([str(part) for part in command], cwd=ROOT, stdout=output, stderr=output) == 0
    except OSError:
        return False


def make_venv() -> None:
    """Make .venv, or make a half-built one fit to carry on with."""
    if not succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        print(f"Making {VENV}", flush=True)
        if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
            sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv and try again.")
    # pip writes RECORD last. Without it the package was cut short, yet pip would take it for installed.
    for folder in list(VENV.glob("[Ll]ib/**/site-packages/*.dist-info")):
        if not (folder / "RECORD").exists():
            shutil.rmtree(folder)


def install(extra: str = "") -> None:
    """Install the project, unless this very pyproject.toml is already installed in this very folder."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / f"installed-{name}" for name in {"workbook", extra or "workbook"}]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    make_venv()
    offline = ["--no-index", "--find-links", WHEELS] if WHEELS.is_dir() and not extra else []
    print("Installing covidlab. This happens once and takes a few minutes.", flush=True)
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", *offline, "-e", f".[{extra}]" if extra else "."):
        remedy = "Was wheels/ filled on this system and Python version?" if offline else "Check the network."
        sys.exit(f"The installation did not finish. {remedy} Run the same command again to carry on.")
    for stamp in stamps:  # written last, so an interrupted install is never taken for a whole one
        stamp.write_text(wanted)


def test(arguments: list[str]) -> int:
    """Run every check, and name those that failed."""
    install("test")
    checks = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["pytest", "-q", "-n", "2", *arguments]]
    failed = [check[0] for check in checks if not succeeds(PYTHON, "-m", *check)]
    print(f"Failed: {', '.join(failed)}" if failed else "ruff, mypy, pytest and nbval are content.")
    return len(failed)


def fill_wheels() -> int:
    """Gather everything that `install` would download, the build tools included."""
    make_venv()
    partial = VENV / "wheels"
    if not succeeds(PYTHON, "-m", "pip", "wheel", "--quiet", "-w", partial, ".", "hatchling", "editables"):
        sys.exit("The wheels could not be downloaded. Check the network and run the same command again.")
    shutil.copytree(partial, WHEELS, dirs_exist_ok=True)
    shutil.rmtree(partial)
    print(f"{WHEELS} is ready. Copy this folder, without .venv, to each laptop.")
    return 0


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is the one that an older Python may meet)
        sys.exit("covidlab needs Python 3.11 or later. Install it from python.org and try again.")
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    if arguments[:1] == ["bench"]:
        install("benchmark")
        return 0 if succeeds(PYTHON, "-m", "benchmarks", *arguments[1:]) else 1
    if arguments == ["wheels"]:
        return fill_wheels()
    install()
    command = [str(PYTHON), "-m", "covidlab", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # the child has the same Ctrl+C, and needs time to shut down
            continue


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command again to carry on.")
