"""Reading the `covidlab` command line. What the commands do is in commands.py."""

import os
import sys
from argparse import ArgumentParser
from pathlib import Path

from covidlab import __version__
from covidlab.errors import CovidLabError
from covidlab.launcher import hub_flags, workbook
from covidlab.launcher.commands import (
    app,
    contest,
    copy,
    doctor,
    export,
    fetch,
    grade,
    hub,
    lab,
    reproduce,
    reset,
    solve,
)

COMMANDS = (lab, copy, reset, app, fetch, hub, doctor, solve, grade, contest, export, reproduce)
OUR_OWN_FLAGS = ("-h", "--help", "--version")
JUPYTERS_ROOT = (
    "--notebook-dir",
    "--ServerApp.root_dir",
    "--ServerApp.notebook_dir",
    "--NotebookApp.notebook_dir",
)


def main(argv: list[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    if not words or (words[0].startswith("-") and words[0] not in OUR_OWN_FLAGS):
        words = ["lab", *words]
    parser = _parser()
    arguments, options = parser.parse_known_args(words)
    if options and arguments.run not in (lab, app):
        parser.error(f"unknown options: {' '.join(options)}")
    arguments.options = options
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # an old Windows console cannot print every name
    try:
        arguments.run(arguments)
    except CovidLabError as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        print(f"{error}. Check the path, its permissions and the free space.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    return 0


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text)).resolve()


def _parser() -> ArgumentParser:
    about = "A workbook on modelling and forecasting epidemics."
    parser = ArgumentParser("covidlab", description=about)
    subparsers = parser.add_subparsers(required=True, metavar="command")
    parser_of = {}
    for run in COMMANDS:
        parser_of[run] = subparsers.add_parser(
            run.__name__, help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        parser_of[run].set_defaults(run=run)

    for each in (parser, *parser_of.values()):
        each.add_argument("--version", action="version", version=f"covidlab {__version__}")
    for run in (lab, copy, reset, doctor):
        _add_folder(parser_of[run])
    for run in (solve, export):
        parser_of[run].add_argument("to", type=_path, help="the folder to write to")
    _add_to_lab(parser_of[lab])
    _add_to_export(parser_of[export])
    _add_to_reset(parser_of[reset])
    _add_to_fetch(parser_of[fetch])
    hub_flags.add_flags(parser_of[hub])
    about = "write the lessons as nbgrader's source notebooks, an assignment for each"
    parser_of[solve].add_argument("--nbgrader", action="store_true", help=about)
    _add_marking(parser_of[grade], "marks.csv", seconds=180)
    _add_marking(parser_of[contest], "league.csv", seconds=None)
    _add_to_reproduce(parser_of[reproduce])
    return parser


def _add_folder(parser: ArgumentParser) -> None:
    folder = str(workbook.default_folder())
    about = "your lessons (default: %(default)s)"
    parser.add_argument("--folder", type=_path, default=folder, help=about)


def _add_to_lab(parser: ArgumentParser) -> None:
    about = "the top of JupyterLab's file list; your lessons go there unless they are below it"
    parser.add_argument(*JUPYTERS_ROOT, type=_path, metavar="DIR", help=about)


def _add_to_export(parser: ArgumentParser) -> None:
    about = "let every lesson, and the app, run in the browser"
    parser.add_argument("--live", action="store_true", help=about)
    about = "a copy of Pyodide's release, to use in place of downloading it"
    parser.add_argument("--pyodide", type=_path, metavar="FOLDER", help=about)


def _add_to_reset(parser: ArgumentParser) -> None:
    parser.add_argument("lesson", help="a lesson's number, a project such as project-mayor, or all")
    about = "leave your answers out of the fresh copy"
    parser.add_argument("--blank", action="store_true", help=about)


def _add_to_fetch(parser: ArgumentParser) -> None:
    about = "a web folder that holds the files, in place of their publishers"
    parser.add_argument("--mirror", help=about)
    about = "seconds of silence that end an attempt (default: 20)"
    parser.add_argument("--timeout", type=float, default=20, help=about)
    parser.add_argument("--counties", action="store_true", help="add the US counties (about 30 MB)")
    about = "get this week's US influenza from FluSight, with its rules and older seasons"
    parser.add_argument("--flu", action="store_true", help=about)


def _add_marking(parser: ArgumentParser, file: str, seconds: int | None) -> None:
    about = "a folder of notebooks, or the zip that Moodle or Canvas gives"
    parser.add_argument("notebooks", type=_path, help=about)
    about = f"where to write the result (default: {file} in that folder, or beside that zip)"
    parser.add_argument("--csv", type=_path, help=about)
    about = "how many notebooks to run at once (default: one for each processor, up to 4)"
    parser.add_argument("--jobs", type=int, help=about)
    about = "seconds for an entry to forecast the class's weeks (default: 120, plus 4 a forecast)"
    if seconds:
        about = f"seconds to wait for a cell, an exercise or a task (default: {seconds})"
    parser.add_argument("--timeout", type=float, default=seconds, help=about)


def _add_to_reproduce(parser: ArgumentParser) -> None:
    about = "any of stepanenko, chen, gibbons, li, yi, europe (default: all)"
    parser.add_argument("parts", nargs="*", help=about)
    page = "covidlab-reproduction.html"
    parser.add_argument("--report", type=_path, default=page, help=f"the page to write ({page})")
    about = "days between Li's origins (default: 5; the paper's 1 takes five times as long)"
    parser.add_argument("--step", type=int, default=5, help=about)
    about = "Ontario's cases by age, sex and outcome, to check Chen's Figures 3 and 4"
    parser.add_argument("--ontario", type=_path, help=about)
