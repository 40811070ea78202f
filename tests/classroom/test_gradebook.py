import html
import io
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest

from covidlab.classroom import contest, marked_run
from covidlab.classroom.entries import Entry
from covidlab.classroom.grading import grade
from covidlab.exercises import BY_NAME, TASKS
from covidlab.launcher import cli, marks
from tests.classroom.test_handed_in import zipped
from tests.support import write_notebook

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

CHECK = "from covidlab.exercises import check\nimport numpy as np"
HERD, CASES, SIZE = (BY_NAME[name].source for name in ("herd_immunity", "new_cases", "final_size"))


def notebook(*sources):
    cells = [nbformat.v4.new_code_cell(source) for source in (CHECK, *sources)]
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells))


def table(path, index):
    return pd.read_csv(path, dtype=str, keep_default_na=False).set_index(index)


@pytest.mark.slow
def test_a_download_becomes_a_row_and_a_page_for_each_student(tmp_path):
    own_data = HERD.replace("1 -", "int(open('one.txt').read()) -")
    rude = "def new_cases(*_): raise ValueError('<script>\\udc80')"
    members = {
        "zoë_LATE_101_9001_02-sir-1.ipynb": notebook(
            own_data, CASES, TASKS["twin_outbreaks"].source
        ),
        "zoë_LATE_101_9002_one.txt": "1",
        "zoë_LATE_101_9003_draft.ipynb": "{",
        "zoë_102_9004_w.zip": zipped(
            {"a.ipynb": notebook(own_data, rude), "b.ipynb": notebook(SIZE)}
        ),
        "=<b>x_103_9005_essay.pdf": "",
    }
    (tmp_path / "submissions.zip").write_bytes(zipped(members))
    assert cli.main(["grade", str(tmp_path / "submissions.zip"), "--jobs", "2"]) == 0

    assert table(tmp_path / "marks.csv", "file")["passed"].tolist() == ["0", "1", "2", ""]
    students = table(tmp_path / "marks-students.csv", "id")
    assert students["student"].tolist() == ["'=<b>x", "zoë", "zoë"]
    assert students["total"].to_dict() == {"103": "0", "101": "3", "102": "1"}
    assert students.loc["101", ["of", "lesson 02", "late"]].tolist() == ["4", "3", "late"]
    assert "no notebook was handed in, only essay.pdf" in students.loc["103", "problem"]
    assert "a.ipynb is another copy" in students.loc["102", "problem"]
    pages = {path.name: path.read_text("utf-8") for path in (tmp_path / "marks-feedback").iterdir()}
    assert sorted(pages) == ["b-x-103.html", "zoë-101.html", "zoë-102.html"]
    assert "3 of 4 marks" in pages["zoë-101.html"]
    assert "Number 101" in pages["zoë-101.html"]
    assert "=&lt;b&gt;x" in pages["b-x-103.html"]
    assert "draft" not in pages["zoë-102.html"]
    for page in pages.values():
        assert "<script" not in page
        assert not any(
            source.splitlines()[-1].strip() in html.unescape(page) for source in (HERD, SIZE)
        )


STUBBORN = """\
    while True:
        try:
            __import__("time").sleep(1)
        except BaseException: pass"""


@pytest.mark.slow
def test_a_loop_or_a_crash_costs_only_its_own_exercise(tmp_path):
    path = write_notebook(
        tmp_path / "work.ipynb",
        f"{CHECK}\nONE = int('1')",
        f"def new_cases(*_):\n{STUBBORN}\ncheck(new_cases)",
        "import os\ndef final_size(R0): os._exit(1)\nfinal_size(3)\ncheck(final_size)",
        HERD.replace("1 -", "ONE -"),
        TASKS["twin_outbreaks"].source,
    )
    row = grade(path, timeout=6)
    assert (row["right"], row["wrong"]) == ("herd_immunity", "new_cases final_size")
    assert row["status"] == "passed"
    assert row["problem"] == (
        "new_cases ran out of time; code cell 3 stopped Python; final_size stopped Python"
    )


class Clocked:
    """A kernel whose cells are numbers: the seconds that each would take."""

    is_stopped = False

    def allow(self, seconds):
        self.seconds = seconds

    def start(self):
        self.is_stopped = False

    def run(self, code):
        if float(code or 0) > self.seconds:
            self.is_stopped = True
            raise marked_run.Overran

    def due(self, names):
        return {}


def test_slow_work_is_waited_for_until_something_has_overrun():
    run = marked_run.MarkedRun(Clocked(), {}, [], timeout=180)
    run.work_through(["170", "inf", "19", "21"])
    assert run.problems == ["code cell 2 ran out of time", "code cell 4 ran out of time"]
    assert "170" in run.done  # which each new kernel has been given the time to run again


def test_endless_work_in_the_markers_own_process_is_stopped():
    with pytest.raises(marked_run.Stopped), marked_run._at_most(0.05):
        while True:
            pass


def test_of_a_cell_that_never_ends_the_definitions_are_kept():
    cell = "%time 1\nimport os\nA = np.ones(2)\ndef f(): pass\nx = f()\nwhile 1: pass\ncheck(f)"
    kept = "import os\nA = np.ones(2)\ndef f():\n    pass\ncheck(f)"
    assert marked_run.definitions_in(cell) == kept


def refuse(monkeypatch, is_locked):
    """As Windows does for a file that is open in Excel: it cannot be renamed or written."""
    for action in ("rename", "write_bytes"):

        def guarded(path, *others, allowed=getattr(Path, action)):  # noqa: B008
            if is_locked(path):
                raise PermissionError(13, "in use", str(path))
            return allowed(path, *others)

        monkeypatch.setattr(Path, action, guarded)


@pytest.mark.parametrize("locked", ["the file", "the folder", "everything"])
def test_marks_are_never_lost_to_a_locked_file(tmp_path, monkeypatch, capsys, locked):
    folder = tmp_path / "class"
    write_notebook(folder / "ana.ipynb", "projects.mayor(NAME)")
    (folder / "marks.csv").write_text("open in Excel")
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(marks.tempfile, "tempdir", str(tmp_path))
    stop = {"the file": folder / "marks.csv", "the folder": folder, "everything": tmp_path}[locked]
    refuse(monkeypatch, lambda path: path.is_relative_to(stop))
    assert cli.main(["grade", str(folder)]) == 0

    printed = capsys.readouterr().out
    assert (folder / "marks.csv").read_text() == "open in Excel"
    if locked == "everything":
        saved = io.StringIO(printed.split("\ufeff")[1].split("\n\n")[0])
    else:
        in_home = tmp_path / "covidlab-marks" / "marks.csv"
        saved = folder / "marks.new1.csv" if locked == "the file" else in_home
        assert f"are marked in {saved}" in printed
    assert "a project" in table(saved, "file").loc["ana.ipynb", "problem"]


def test_marking_again_does_not_take_the_feedback_for_a_student(tmp_path):
    for name in ("ana", "Ana!"):
        write_notebook(tmp_path / name / "work.ipynb", "projects.mayor(NAME)")
    for _ in range(2):
        assert cli.main(["grade", str(tmp_path), "--jobs", "1"]) == 0
    students = table(tmp_path / "marks-students.csv", "student")
    assert students["feedback"].to_dict() == {"ana": "ana.html", "Ana!": "Ana-2.html"}
    assert students["total"].tolist() == ["", ""]  # a project is for the teacher to mark
    assert not list(tmp_path.glob("*.old*"))


def test_half_the_starters_error_makes_up_for_twice_it():
    def results(*wis):
        return pd.DataFrame({"region": ["a", "b"], "wis": wis, "baseline_wis": [3, 50], "point": 1})

    assert contest.against_starter(results(1, 200), results(2, 100)) == pytest.approx(1)
    assert contest.against_starter(results(None, 25), results(6, 100)) == pytest.approx(0.5)
    cases = [(0.9, 0), (0.9, 1), (0.96, 0), (float("nan"), 0)]
    assert [contest.league_marks(*each) for each in cases] == [15, 7.5, 0, 0]


def test_an_entry_that_looks_up_the_counts_is_pointed_out(monkeypatch):
    grounds = dict(list(contest.july_grounds().items())[:2])
    monkeypatch.setattr(contest, "july_grounds", lambda: grounds)
    monkeypatch.setattr(contest, "YARDSTICKS", {})
    truth = {ground.cases.name: ground.cases.daily for ground in grounds.values()}
    methods = {
        "peeker": lambda cases, horizon: truth[cases.name][cases.last :].iloc[1 : horizon + 1],
        "starter": contest.STARTER,
    }
    entries = []
    for label, method in methods.items():
        results = contest._tested(label, method, grounds)
        entries.append(Entry(SimpleNamespace(label=label), results=results, in_july=results))
    problems = {row["file"]: row["problem"] for row in contest.standings(entries, grounds)}
    assert problems == {"peeker": "it may have looked up the counts, so read it", "starter": ""}


@pytest.mark.slow
def test_league_marks_need_an_entry_that_beats_the_starter(tmp_path, monkeypatch):
    a_third = dict(list(contest.july_grounds().items())[::3])  # the worked answer runs them all
    monkeypatch.setattr(contest, "july_grounds", lambda: a_third)
    start = 'import covidlab as cl\nNAME = "student 1"\ndef my_entry(cases, horizon):\n    return '
    bodies = {
        "tweak": "cl.SeasonalNaive().fit(cases.tail(28)).forecast(horizon)",
        "better": "cl.HoltWinters(damping=0.9, log=True).fit(cases).forecast(horizon)",
    }
    members = {f"{name}/contest.ipynb": notebook(start + body) for name, body in bodies.items()}
    (tmp_path / "entries.zip").write_bytes(zipped(members))
    refuse(monkeypatch, lambda path: path.name == "league.csv")
    assert cli.main(["contest", str(tmp_path / "entries.zip"), "--jobs", "1"]) == 0
    league = table(tmp_path / "league.new1.csv", "file")["league marks"]
    assert (league["tweak/contest.ipynb"], league["better/contest.ipynb"]) == ("0", "15")
