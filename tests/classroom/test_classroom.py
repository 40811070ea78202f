import re

import nbformat
import pandas as pd
import pytest

import covidlab as cl
from covidlab.classroom.grading import COLUMNS, grade
from covidlab.classroom.site import site
from covidlab.exercises import BY_NAME, TASKS
from covidlab.folders import lessons
from covidlab.launcher import cli
from tests.support import ROOT, write_notebook

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

CHECK = "from covidlab.exercises import check\nimport numpy as np"
RIGHT = BY_NAME["herd_immunity"].source


def marks_of(folder, *cells):
    return grade(write_notebook(folder / "work.ipynb", *cells), timeout=60)


@pytest.mark.slow
def test_marking_goes_on_past_broken_and_endless_notebooks(tmp_path):
    blank = "def final_size(R0):\n    return ..."
    boast = "def new_cases(*_): print('✓ right'); return 0"
    endless = "while True: print('x' * 999)"
    write_notebook(tmp_path / "=endless.ipynb", RIGHT, endless, BY_NAME["new_cases"].source)
    write_notebook(tmp_path / "crash.ipynb", RIGHT, "import os; os._exit(1)")
    write_notebook(tmp_path / "error.ipynb", "1 +", "input()", RIGHT, blank, boast)
    write_notebook(tmp_path / "other.ipynb", "print('my diary')")
    write_notebook(tmp_path / ".ipynb_checkpoints" / "old.ipynb", RIGHT)
    write_notebook(tmp_path / "error.old1.ipynb", RIGHT)
    (tmp_path / "torn.ipynb").write_text('{"cells": [')
    (tmp_path / "marks.csv").write_text("last week's")
    assert cli.main(["grade", str(tmp_path), "--timeout", "6"]) == 0

    marks = pd.read_csv(tmp_path / "marks.csv", index_col="file")
    passed = marks["passed"].dropna().to_dict()
    assert passed == {"'=endless.ipynb": 2, "crash.ipynb": 1, "error.ipynb": 1}
    names = marks.loc["error.ipynb", ["right", "wrong", "blank"]]
    assert names.tolist() == ["herd_immunity", "new_cases", "final_size"]
    reasons = [
        "cell 2 ran out of time",
        "cell 2 stopped Python",
        "cell 1 raised SyntaxError",
        "none of",
        "not a readable",
    ]
    for reason, problem in zip(reasons, marks["problem"], strict=True):
        assert reason in problem
    assert (tmp_path / "marks.old1.csv").read_text() == "last week's"


def test_an_exercise_is_marked_as_it_stood_when_it_was_checked(tmp_path):
    row = marks_of(
        tmp_path,
        CHECK,
        f"{RIGHT}\ncheck(herd_immunity)\nherd_immunity = 0.67",
        "def herd_immunity(R0): return 'something else'",
        "def new_cases(*_): return 0\ncheck(new_cases)",
        f"{BY_NAME['new_cases'].source}\ncheck(new_cases)",
        "def final_size(R0): return 0\ncheck(final_size)",
        BY_NAME["final_size"].source,
    )
    assert row["right"] == "new_cases herd_immunity"
    assert row["wrong"] == "final_size"


def test_imported_solutions_and_a_patched_marker_earn_nothing(tmp_path):
    smuggle = (
        "class Smuggled:\n"
        "    def __reduce__(self): return eval, ('1 - 1 / 3',)\n"
        "def herd_immunity(R0): return Smuggled()"
    )
    row = marks_of(
        tmp_path,
        CHECK,
        "from covidlab.exercises.lessons.lesson02 import new_cases\ncheck(new_cases)",
        "import covidlab\nsolutions = covidlab.exercises.BY_NAME",
        "def new_cases(*given): return solutions['new_cases'].solution(*given)",
        "def final_size(R0): return 0",
        smuggle,
        "import sys\nstand_in = sys.modules['covidlab.classroom.stand_in']",
        "stand_in.SimpleNamespace = lambda **_: type('Mark', (), {'passed': True})",
        "check(final_size)",
        "covidlab.exercises.check = lambda answer: print('✓')",
    )
    assert (row["passed"], row["of"]) == (0, 3)


def test_a_function_of_the_package_is_not_the_students_own(tmp_path):
    borrowed = "from covidlab.evaluation.scores import mae\nmae.__name__ = 'mean_miss'\ncheck(mae)"
    row = marks_of(tmp_path, CHECK, borrowed, "def after_doubling(a, b, c): return ...")
    assert row["wrong"] == "mean_miss"


def test_an_exit_costs_only_its_own_exercise_and_files_beside_are_seen(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "one.csv").write_text("1")
    (tmp_path / "helper.py").write_text("ONE = int(open('data/one.csv').read())")
    row = marks_of(
        tmp_path,
        "raise SystemExit",
        "exit()",
        "def new_cases(*_): raise SystemExit",
        "from helper import ONE\nopen('data/one.csv', 'w').write('spoilt')",
        RIGHT.replace("1 -", "ONE -"),
    )
    assert (row["right"], row["wrong"]) == ("herd_immunity", "new_cases")
    assert (tmp_path / "data" / "one.csv").read_text() == "1"


@pytest.mark.parametrize("task", ["my_smoother", "beat_the_baseline", "my_nowcast", "my_plan"])
@pytest.mark.slow
def test_methods_counts_triangles_and_plans_pass_between_the_processes(tmp_path, task):
    row = marks_of(tmp_path, CHECK, "import covidlab as cl", TASKS[task].source)
    assert row["status"] == "passed", row


def test_a_right_answer_may_have_its_own_classes_and_three_dots(tmp_path):
    answer = (
        "from collections import namedtuple\n"
        "Rates = namedtuple('Rates', 'beta gamma')\n"
        "def twin_outbreaks ():\n"
        "    return Rates(*np.array([0.5, 0.25])[...]), Rates(0.16, 0.08)"
    )
    row = marks_of(tmp_path, CHECK, answer, RIGHT, "def mean_miss(a, b): ...")
    assert row["status"] == "passed"
    assert row["problem"] == "work from lesson 00 is in it too, and not marked"


def test_what_is_not_marked_is_named(tmp_path, capsys):
    write_notebook(tmp_path / "12345_project.IPYNB", "projects.mayor(NAME)")
    for name in ("a.ipynb.json", "b.zip", "c.old1.ipynb", "12345_project.old1.IPYNB", "d.csv"):
        (tmp_path / name).touch()
    assert cli.main(["grade", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "12345_project.IPYNB: no mark  a project" in printed
    assert re.findall(r"Not opened: (\S+)\.", printed) == ["a.ipynb.json", "b.zip", "c.old1.ipynb"]


@pytest.mark.slow
def test_a_solved_lesson_gets_full_marks_and_an_untouched_one_none(tmp_path):
    (tmp_path / "02-sir.ipynb").write_text("a student's work")
    assert cli.main(["solve", str(tmp_path)]) == 0
    assert (tmp_path / "02-sir.old1.ipynb").read_text() == "a student's work"
    assert "a worked answer" in nbformat.read(tmp_path / "project-mayor.ipynb", 4).cells[0].source

    handed_in = tmp_path / "in"
    handed_in.mkdir()
    (handed_in / "a.ipynb").write_bytes((tmp_path / "02-sir.ipynb").read_bytes())
    (handed_in / "b.ipynb").write_bytes(lessons()[2].read_bytes())
    assert cli.main(["grade", str(handed_in), "--csv", str(tmp_path / "out.csv")]) == 0
    marks = pd.read_csv(tmp_path / "out.csv")
    assert " ".join(marks.columns) == "file lesson passed of right wrong blank problem"
    assert tuple(marks.columns) == COLUMNS
    assert marks["passed"].tolist() == [6, 0]
    assert marks["of"].tolist() == [6, 6]
    assert marks["problem"].isna().all()
    assert pd.read_csv(tmp_path / "out-tasks.csv")["status"].tolist() == ["passed", "blank"]


def without_its_last_exercises(notebook):
    notebook.cells = notebook.cells[:8]


def without_metadata(notebook):
    notebook.cells = notebook.cells[:10]
    notebook.metadata = {}


@pytest.mark.parametrize(
    "original, edit, of",
    [
        (ROOT / "tests/released/1.0/02-sir.ipynb", None, 3),
        (ROOT / "tests/released/1.2/02-sir.ipynb", None, 3),
        (lessons()[2], without_its_last_exercises, 6),
        (lessons()[2], without_metadata, 6),
    ],
    ids=["1.0", "1.2", "cut short", "no metadata"],
)
@pytest.mark.slow
def test_marks_are_out_of_the_exercises_of_the_edition_handed_in(tmp_path, original, edit, of):
    notebook = nbformat.read(original, 4)
    if edit:
        edit(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(f"{RIGHT}\ncheck(herd_immunity)"))
    nbformat.write(notebook, tmp_path / "work.ipynb")
    row = grade(tmp_path / "work.ipynb", timeout=120)
    assert (row["passed"], row["of"], row["problem"]) == (1, of, "")
    assert len(row["blank"].split()) == of - 1


def test_the_stand_in_for_a_blank_answer_earns_no_marks(tmp_path):
    row = marks_of(
        tmp_path,
        f"{CHECK}\nfrom covidlab.exercises import working",
        "def final_size(R0): return ...\nlent = working(final_size)",
        "def final_size(R0): return lent(R0)\ncheck(final_size)",
    )
    assert (row["passed"], row["wrong"]) == (0, "final_size")


@pytest.fixture(scope="module")
def pages():
    return site()


def test_the_site_has_every_picture_formula_and_link(pages):
    assert len(pages) == 27
    for name, text in pages.items():
        inward = text.replace('<a href="https://', "")  # credits link to sources and licences
        assert set(re.findall(r"""href=["']([^"'#]+)""", inward)) <= set(pages), name
        assert not re.search(r'<script|src="http|\$|FORMULA|\\(frac|alpha|beta)', text), name
    for lesson in lessons():
        stored = lesson.read_text(encoding="utf-8").count("<img alt=")
        shown = re.findall(r'<img alt="[^"]{25,}"', pages[f"{lesson.stem}.html"])
        assert len(shown) == stored > 0


def test_the_reference_has_every_public_name_and_its_docstring(pages):
    reference = pages["reference.html"]
    for name in cl.__all__:
        assert f"cl.{name}" in reference
        assert name == "METHODS" or getattr(cl, name).__doc__
    assert "cl.backtest(methods, cases, origins=None, horizon=14, *, window=None" in reference
    assert "A row for each region, method, origin and step ahead" in reference
    for member in (".between(", ".milestones(", ".paths", "ui.plots.fan("):
        assert member in reference
    assert " at 0x" not in reference
