"""Install covidlab into .venv if need be, then start it.

python start.py           open the workbook (--no-browser, --port and so on go to JupyterLab)
python start.py test      run ruff, mypy, pytest and nbval (--all adds the slow tests)
python start.py bench     run the benchmarks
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
VENV = ROOT / ".venv"
WHEELS = ROOT / "wheels"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CARRY_ON = "Run the same command again to carry on."


def succeeds(*command: object, quiet: bool = False) -> bool:
    """Run a command in the project's folder."""
    words = [str(part) for part in command]
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call(words, cwd=ROOT, stdout=output, stderr=output) == 0
    except OSError:
        return False


def pip(command: str, *arguments: object) -> bool:
    return succeeds(PYTHON, "-m", "pip", command, "--quiet", *arguments)


def in_site_packages(pattern: str) -> list[Path]:
    on_windows = VENV.glob(f"Lib/site-packages/{pattern}")
    elsewhere = VENV.glob(f"lib/*/site-packages/{pattern}")
    return [*on_windows, *elsewhere]


def make_link_relative() -> None:
    """pip writes this folder's path into a .pth file as UTF-8, but Python reads it by the locale.

    With an accent in the path, the environment's Python can then die as it starts. The path from
    site-packages back to here is all dots and slashes.
    """
    for link in in_site_packages("*covidlab*.pth"):
        relative = os.fsencode(os.path.relpath(ROOT, link.parent))
        if link.read_bytes() != relative:
            link.write_bytes(relative)


def make_venv() -> None:
    """Make .venv, or make a half-built one fit to carry on with."""
    if not succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        print(f"Making {VENV.name}", flush=True)
        if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
            sys.exit(
                "Python could not make .venv. "
                "On Debian or Ubuntu, install python3-venv and try again."
            )
    # pip writes RECORD last. A package without it was cut short, yet pip would count it as whole.
    for folder in in_site_packages("*.dist-info"):
        if not (folder / "RECORD").exists():
            shutil.rmtree(folder)


def compile_libraries() -> None:
    """pip would use one core, and spend much of its time on the libraries' own tests.

    A failure does no harm, since Python compiles whatever is left when it is first imported.
    """
    folders = [folder.relative_to(ROOT) for folder in in_site_packages("")]
    options = ["-q", "-j", "0", "-x", r"[/\\]tests[/\\]"]
    succeeds(PYTHON, "-m", "compileall", *options, *folders, quiet=True)


def install(extra: str = "") -> None:
    """Install the project, unless this very pyproject.toml is installed in this very folder."""
    make_link_relative()
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / f"installed-{name}" for name in {"workbook", extra or "workbook"}]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return

    make_venv()
    print("Installing covidlab. This happens once and takes a few minutes.", flush=True)
    if WHEELS.is_dir() and not extra:
        is_done = pip("install", "--no-compile", "--no-index", "--find-links", WHEELS, "-e", ".")
        remedy = "Was wheels/ filled on this system and Python version?"
    else:
        is_done = pip("install", "--no-compile", "-e", f".[{extra}]" if extra else ".")
        remedy = "Check the network."
    make_link_relative()
    if not is_done:
        sys.exit(f"The installation did not finish. {remedy} {CARRY_ON}")
    compile_libraries()
    for stamp in stamps:  # written last, so an interrupted install is never taken for a whole one
        stamp.write_text(wanted)


def test(arguments: list[str]) -> int:
    """Run every check, and name those that failed."""
    install("test")
    # The tests start Python some hundreds of times, and each start would compile the package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # As in a student's kernel. Idle threads would spin on the core that another worker needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    checks = {
        "ruff check": ["ruff", "check", "."],
        "ruff format": ["ruff", "format", "--check", "."],
        # Three workers keep two cores busy, since many tests wait for a kernel or a browser.
        "pytest": ["pytest", "-q", "-n", "3", *arguments],
    }
    # mypy runs meanwhile, and has its say at the end.
    with subprocess.Popen([PYTHON, "-m", "mypy"], cwd=ROOT, stdout=subprocess.PIPE) as mypy:
        failed = [name for name, words in checks.items() if not succeeds(PYTHON, "-m", *words)]
        print(mypy.communicate()[0].decode(errors="replace"), end="")
    if mypy.returncode:
        failed.append("mypy")
    if failed:
        print(f"Failed: {', '.join(failed)}")
    else:
        print("ruff, mypy, pytest and nbval are content.")
    return len(failed)


def fill_wheels() -> int:
    """Gather everything that `install` would download, the build tools included."""
    make_link_relative()
    make_venv()
    partial = VENV / "wheels"
    if not pip("wheel", "-w", partial, ".", "hatchling", "editables"):
        sys.exit(f"The wheels could not be downloaded. Check the network. {CARRY_ON}")
    shutil.copytree(partial, WHEELS, dirs_exist_ok=True)
    shutil.rmtree(partial)
    print(f"{WHEELS.name}/ is ready. Copy this folder, without .venv, to each laptop.")
    return 0


def hand_over(arguments: list[str]) -> int:
    """Run covidlab in its environment."""
    command = [str(PYTHON), "-m", "covidlab", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # the child has the same Ctrl+C, and needs time to shut down
            continue


def main(arguments: list[str]) -> int:
    # This file is the one that an older Python may meet.
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("covidlab needs Python 3.11 or later. Install it from python.org and try again.")
    os.environ.setdefault("PYTHONUTF8", "1")  # so that names with accents work in any locale
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    if arguments[:1] == ["bench"]:
        install("benchmark")
        return 0 if succeeds(PYTHON, "-m", "benchmarks", *arguments[1:]) else 1
    if arguments == ["wheels"]:
        return fill_wheels()
    install("live" if arguments[:1] == ["export"] and "--live" in arguments else "")
    if arguments[:1] == ["doctor"] and not succeeds(PYTHON, "-c", "import covidlab.launcher.cli"):
        sys.exit("FAULT covidlab does not load. Delete the folder .venv, and run this again.")
    return hand_over(arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(f"Stopped. {CARRY_ON}")
