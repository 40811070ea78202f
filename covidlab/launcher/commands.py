"""What each of the `covidlab` commands does. Its docstring is its line in the help.

Each imports what it needs, so that the others start quickly.
"""

import sys
from argparse import Namespace
from pathlib import Path

from covidlab.errors import CovidLabError, check_number, check_optional
from covidlab.folders import lessons, pages
from covidlab.launcher import servers, workbook


def lab(arguments: Namespace) -> None:
    """open the workbook in JupyterLab (the default); options such as --port go to JupyterLab"""
    servers.guarded(arguments.options)
    root = getattr(arguments, "notebook_dir", None) or arguments.folder
    if not arguments.folder.is_relative_to(root):
        if arguments.folder != workbook.default_folder().resolve():
            raise CovidLabError(
                f"JupyterLab could not reach {arguments.folder} from {root}. Give --folder alone."
            )
        arguments.folder = root
    copy(arguments)
    servers.run_lab(arguments.folder / lessons()[0].name, arguments.options, root)


def copy(arguments: Namespace) -> None:
    """add any missing lessons to your folder, update those that you have not edited, and stop"""
    folder = arguments.folder
    added = workbook.add_missing(folder)
    replaced, left = workbook.update(folder)
    how_many = f" ({len(added)} added)" if added else ""
    print(f"Your lessons are in {folder}{how_many}")
    if replaced:
        kept = folder / workbook.EARLIER
        print(f"Updated {len(replaced)} that you had not edited. The old copies are in {kept}")
    if left:
        names = [workbook.short_name(path) for path in left]
        print(
            f"There is a newer version of {', '.join(names)}. Yours is untouched: "
            f"`covidlab reset {names[0]}` gets the new one and carries your answers into it."
        )
    sys.stdout.flush()


def reset(arguments: Namespace) -> None:
    """put back a fresh copy of a lesson with your answers in it, keeping yours beside it"""
    for kept in workbook.reset(arguments.folder, arguments.lesson, arguments.blank):
        print(f"Your version is kept as {kept}")
    answers = "" if arguments.blank else ", with any answers and cells that you added"
    print(f"Fresh copy in {arguments.folder}{answers}")


def app(arguments: Namespace) -> None:
    """open the app: forecast, track record, map and what-if; options such as --port go to Voila"""
    servers.run_app(arguments.options)


def fetch(arguments: Namespace) -> None:
    """download the archive: every country to March 2023, and the US states; or the US influenza"""
    from tqdm import tqdm

    from covidlab.sources import download, us_flu

    with tqdm(unit="B", unit_scale=True, leave=False) as bar:

        def report(name: str, done: int, size: int | None) -> None:
            if name != bar.desc or done < bar.n:
                bar.desc = name
                bar.reset(size)
            bar.update(done - bar.n)

        folder = download.fetch(
            arguments.mirror, arguments.timeout, report, arguments.counties, arguments.flu
        )
    if arguments.flu:
        print(f"The US influenza is in {folder}. {us_flu.age()}")
    if arguments.counties or not arguments.flu:
        print(f"The archive is in {folder}")


def hub(arguments: Namespace) -> None:
    """write a forecast hub's submission for all its places, from its counts and its tasks.json"""
    from covidlab.errors import Question
    from covidlab.evaluation.hub import hub_entry
    from covidlab.launcher import hub_flags

    folder = Path(arguments.to).expanduser()
    if folder.is_file():
        raise CovidLabError(f"{folder} is a file. Give --to a folder; the hub fixes the name.")
    names = ("tasks", "target", "method", "team", "model", "as_of", "reference_date", "past")
    settings = {name: getattr(arguments, name) for name in names}
    try:
        entry = hub_entry(arguments.counts, **settings, **hub_flags.reading_of(arguments))
    except Question as question:
        raise CovidLabError(hub_flags.as_flags(question)) from question
    except CovidLabError as refusal:
        raise CovidLabError(hub_flags.with_flags(str(refusal))) from refusal
    print(hub_flags.with_flags(str(entry)))
    _write(folder / entry.name, entry.text)
    print(f"The submission is {folder / entry.name}")


def doctor(arguments: Namespace) -> None:
    """check this installation, and say what to do about any fault"""
    from covidlab.launcher.doctor import findings

    faults = 0
    for finding in findings(arguments.folder):
        print(finding, flush=True)
        faults += not finding.is_well
    if faults:
        raise CovidLabError(f"Faults found: {faults}. Mend the first, and run this again.")
    print("All is well.")


def solve(arguments: Namespace) -> None:
    """write the lessons with their exercises and tasks solved, and the worked projects"""
    import nbformat

    from covidlab.classroom.solutions import solved

    if arguments.nbgrader:
        from covidlab.launcher.marks import write_course

        return write_course(arguments.to)
    for page in pages():
        _write(arguments.to / page.name, nbformat.writes(solved(page)))
    print(f"The solved lessons are in {arguments.to}")


def grade(arguments: Namespace) -> None:
    """mark students' notebooks, in a folder or a zip. This RUNS their code, with your rights"""
    from covidlab.launcher import marks

    check_number("--timeout", arguments.timeout, 1)
    check_optional("--jobs", arguments.jobs, 1)
    marks.grade(arguments.notebooks, arguments.csv, arguments.timeout, arguments.jobs)


def contest(arguments: Namespace) -> None:
    """score contest entries, in a folder or a zip. This RUNS their code, with your rights"""
    from covidlab.launcher import marks

    check_optional("--timeout", arguments.timeout, 1)
    check_optional("--jobs", arguments.jobs, 1)
    marks.league(arguments.notebooks, arguments.csv, arguments.timeout, arguments.jobs)


def export(arguments: Namespace) -> None:
    """write the course and the reference of the API as static web pages"""
    from covidlab.classroom.site import site

    if arguments.live:
        from covidlab.classroom.live.build import export_live

        export_live(arguments.to, arguments.pyodide, lambda line: print(line, flush=True))
        print(f"The site is in {arguments.to}. Put it on any web server. To try it, run")
        print(f'python -m http.server --bind 127.0.0.1 --directory "{arguments.to}"')
        print("and open http://localhost:8000")
        return
    if arguments.pyodide:
        raise CovidLabError("--pyodide is for the live site. Give --live as well.")
    for name, text in site().items():
        _write(arguments.to / name, text)
    print(f"Open {arguments.to / 'index.html'}")


def reproduce(arguments: Namespace) -> None:
    """rerun the five papers and the European benchmark from the archive"""
    from covidlab.reproduction import Rerun

    rerun = Rerun(arguments.parts, arguments.step, arguments.ontario)
    out = _a_file(arguments.report, "--report", "report.html")
    try:
        for text in rerun.markdown():
            print(text, end="\n\n", flush=True)
    finally:  # after Ctrl+C too
        if rerun.finished:
            # These lines go to stderr, so that what is printed can be saved as Markdown.
            print("Drawing the pictures.", file=sys.stderr)
            kept = workbook.write_keeping(out, rerun.html())
            if kept:
                print(f"The earlier {out.name} is kept as {kept.name}", file=sys.stderr)
            print(f"Open {out}", file=sys.stderr)


def _a_file(path: Path, flag: str, example: str = "marks.csv") -> Path:
    """So that a bad path fails before the long work."""
    if path.is_dir():
        raise CovidLabError(f"{path} is a folder. Give {flag} a file, such as {example}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _write(path: Path, text: str) -> None:
    kept = workbook.write_keeping(path, text)
    if kept:
        print(f"The earlier {path.name} is kept as {kept.name}")
