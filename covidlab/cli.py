"""The `covidlab` command. Each command imports what it needs, so that the others start quickly."""

import argparse
import os
import sys
from pathlib import Path

from covidlab import servers, workbook
from covidlab.errors import CovidLabError, check_number
from covidlab.folders import lessons, pages


def lab(arguments: argparse.Namespace) -> None:
    """open the workbook in JupyterLab (the default); options such as --port go to JupyterLab"""
    servers.guarded(arguments.options)
    copy(arguments)
    servers.run_lab(arguments.folder / lessons()[0].name, arguments.options)


def copy(arguments: argparse.Namespace) -> None:
    """add any missing lessons to your folder, update those that you have not edited, and stop"""
    added = workbook.add_missing(arguments.folder)
    replaced, left = workbook.update(arguments.folder)
    print(f"Your lessons are in {arguments.folder}" + (f" ({len(added)} added)" if added else ""))
    if replaced:
        kept = arguments.folder / workbook.EARLIER
        print(f"Updated {len(replaced)} that you had not edited. The old copies are in {kept}")
    if left:
        names = [path.stem.partition("-")[0] for path in left]
        print(
            f"There is a newer version of {', '.join(names)}. Yours is untouched: "
            f"`covidlab reset {names[0]}` gets the new one and carries your answers into it."
        )
    sys.stdout.flush()


def reset(arguments: argparse.Namespace) -> None:
    """put back a fresh copy of a lesson with your answers in it, keeping yours beside it"""
    for kept in workbook.reset(arguments.folder, arguments.lesson, arguments.blank):
        print(f"Your version is kept as {kept}")
    answers = "" if arguments.blank else ", with any answers and cells that you added"
    print(f"Fresh copy in {arguments.folder}{answers}")


def app(arguments: argparse.Namespace) -> None:
    """open the app: forecast, track record, map and what-if; options such as --port go to Voila"""
    servers.run_app(arguments.options)


def fetch(arguments: argparse.Namespace) -> None:
    """download the archive: every country to March 2023, and the US states"""
    from tqdm import tqdm

    from covidlab.sources import download

    with tqdm(unit="B", unit_scale=True, leave=False) as bar:

        def report(name: str, done: int, size: int | None) -> None:
            if name != bar.desc or done < bar.n:
                bar.desc = name
                bar.reset(size)
            bar.update(done - bar.n)

        folder = download.fetch(arguments.mirror, arguments.timeout, report, arguments.counties)
    print(f"The archive is in {folder}")


def solve(arguments: argparse.Namespace) -> None:
    """write the lessons with their exercises solved"""
    import nbformat

    from covidlab.classroom.solutions import solved

    _write(arguments.to, {page.name: nbformat.writes(solved(page)) for page in pages()})
    print(f"The solved lessons are in {arguments.to}")


def grade(arguments: argparse.Namespace) -> None:
    """mark a folder of students' notebooks. This RUNS their code, with your rights"""
    from covidlab.classroom import grading

    check_number("--timeout", arguments.timeout, 1)
    paths, rows = grading.notebooks_in(arguments.notebooks), []
    print(f"Running the code in {len(paths)} notebooks. It can do whatever you can do on this computer.", flush=True)
    out = arguments.csv or arguments.notebooks / "marks.csv"
    try:
        for path in paths:
            row = {"file": path.relative_to(arguments.notebooks).as_posix(), **grading.grade(path, arguments.timeout)}
            rows.append(row)
            print(f"{row['file']}: {row.get('passed', 0)} of {row.get('of', '?')}  {row['problem']}", flush=True)
    finally:  # after Ctrl+C too
        _write(out.parent, {out.name: grading.as_csv(rows)})
        print(f"{len(rows)} of {len(paths)} are marked in {out}")


def export(arguments: argparse.Namespace) -> None:
    """write the course as static web pages"""
    from covidlab.classroom.site import site

    _write(arguments.to, site())
    print(f"Open {arguments.to / 'index.html'}")


def reproduce(arguments: argparse.Namespace) -> None:
    """rerun the five papers and the European benchmark from the archive"""
    from covidlab.reproduction import Rerun

    rerun = Rerun(arguments.parts, arguments.step, arguments.ontario)
    out = arguments.report
    if out.is_dir():
        raise CovidLabError(f"{out} is a folder. Give --report a file, such as report.html.")
    out.parent.mkdir(parents=True, exist_ok=True)  # so that a bad path fails before the long work
    try:
        for text in rerun.markdown():
            print(text, end="\n\n", flush=True)
    finally:  # after Ctrl+C too
        if rerun.finished:
            # These lines go to stderr, so that what is printed can be saved as Markdown.
            print("Drawing the pictures.", file=sys.stderr)
            if kept := workbook.write_keeping(out, rerun.html()):
                print(f"The earlier {out.name} is kept as {kept.name}", file=sys.stderr)
            print(f"Open {out}", file=sys.stderr)


def _write(folder: Path, texts: dict[str, str]) -> None:
    for name, text in texts.items():
        if kept := workbook.write_keeping(folder / name, text):
            print(f"The earlier {name} is kept as {kept.name}")


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text)).resolve()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("covidlab", description="A workbook on modelling and forecasting epidemics.")
    commands = parser.add_subparsers(required=True, metavar="command")
    takes = {}
    for run in (lab, copy, reset, app, fetch, solve, grade, export, reproduce):
        command = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        command.set_defaults(run=run)
        takes[run] = command.add_argument
    for run in (lab, copy, reset):
        folder = str(workbook.default_folder())
        takes[run]("--folder", type=_path, default=folder, help="your lessons (default: %(default)s)")
    takes[reset]("lesson", help="a lesson's number, or 'all'")
    takes[reset]("--blank", action="store_true", help="leave your answers out of the fresh copy")
    takes[fetch]("--mirror", help="a web folder that holds the files, in place of their publishers")
    takes[fetch]("--timeout", type=float, default=20, help="seconds of silence that end an attempt (default: 20)")
    takes[fetch]("--counties", action="store_true", help="add the US counties (about 30 MB)")
    takes[solve]("to", type=_path, help="the folder to write to")
    takes[export]("to", type=_path, help="the folder to write to")
    takes[grade]("notebooks", type=_path, help="the folder of notebooks; folders within it are searched too")
    takes[grade]("--csv", type=_path, help="where to write the marks (default: marks.csv in that folder)")
    takes[grade]("--timeout", type=float, default=180, help="seconds allowed for each notebook (default: 180)")
    takes[reproduce]("parts", nargs="*", help="any of stepanenko, chen, gibbons, li, yi, europe (default: all)")
    page = "covidlab-reproduction.html"
    takes[reproduce]("--report", type=_path, default=page, help=f"the page to write ({page})")
    step = "days between Li's origins (default: 5; the paper's 1 takes five times as long)"
    takes[reproduce]("--step", type=int, default=5, help=step)
    ontario = "Ontario's cases by age, sex and outcome, to check Chen's Figures 3 and 4"
    takes[reproduce]("--ontario", type=_path, help=ontario)
    return parser


def main(argv: list[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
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
