"""With the real nbgrader."""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import files
from importlib.util import find_spec

import nbformat
import pandas as pd
import pytest

from covidlab.classroom.assignments import source_notebook
from covidlab.classroom.solutions import ANSWERS
from covidlab.exercises import BY_LESSON, BY_NAME, TASK_OF_LESSON, working
from covidlab.exercises.assignments import graded
from covidlab.exercises.marking import plain_source
from covidlab.folders import lessons
from covidlab.launcher import cli
from tests.lessons import cell_names
from tests.support import ROOT, unavailable

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

FIRST = lessons()[0].stem  # the quickest to run


@pytest.fixture
def needs_nbgrader():
    if find_spec("nbgrader") is None:
        unavailable("needs nbgrader")


def answer_cells(notebook):
    cells = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("solution")]
    return {cell.metadata["nbgrader"]["grade_id"]: cell for cell in cells}


def function_in(source, name):
    return next(each for each in ast.parse(source).body if getattr(each, "name", "") == name)


def lines_of(text):
    return {line.strip() for line in text.splitlines()}


@pytest.mark.parametrize("lesson", lessons(), ids=lambda path: path.stem)
def test_a_source_is_valid_and_its_release_holds_no_solution(needs_nbgrader, lesson):
    from nbgrader.nbgraderformat import MetadataValidator
    from nbgrader.preprocessors import ClearHiddenTests, ClearSolutions

    notebook = nbformat.reads(nbformat.writes(source_notebook(lesson)), 4)
    nbformat.validate(notebook)
    MetadataValidator().validate_nb(notebook)
    names = [*BY_LESSON[lesson.name[:2]], TASK_OF_LESSON[lesson.name[:2]].worked.__name__]
    assert sorted(answer_cells(notebook)) == sorted(names)
    for name, cell in answer_cells(notebook).items():
        solution = function_in(plain_source(ANSWERS[name]), name)
        assert ast.dump(function_in(cell.source, name)) == ast.dump(solution)

    for step in (ClearSolutions(), ClearHiddenTests()):
        notebook, _ = step.preprocess(notebook, {})
    given = lines_of("\n".join(cell.source for cell in nbformat.read(lesson, 4).cells))
    for name, cell in answer_cells(notebook).items():
        assert "raise NotImplementedError()" in ast.unparse(function_in(cell.source, name))
        assert lines_of(cell.source) & lines_of(plain_source(ANSWERS[name])) <= given
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert not cell.outputs
            assert "check" not in cell_names.reads(cell.source)  # under which a solution unfolds
            # A blank answer raises, so a cell that called one itself would stop Run All.
            is_guarded = "nbgrader" in cell.metadata or "working(" in cell.source
            assert is_guarded or not cell_names.reads(cell.source) & set(names)


def test_what_working_lends_earns_nothing(capsys):
    def herd_immunity(R0):
        raise NotImplementedError()

    lent = working(herd_immunity)
    assert graded("herd_immunity", herd_immunity).status == "blank"
    assert graded("herd_immunity", lent).status == "wrong"
    assert graded("herd_immunity", lambda R0: lent(R0)).status == "wrong"
    assert graded("herd_immunity", lambda R0: max(0, 1 - 1 / R0)).passed
    assert BY_NAME["herd_immunity"].source.splitlines()[-1].strip() not in capsys.readouterr().out


def test_the_workbook_starts_without_any_of_nbgraders_extensions(needs_nbgrader):
    def extensions(path):
        return json.loads(path.read_text("utf-8"))["ServerApp"]["jpserver_extensions"]

    theirs = next(file for file in files("nbgrader") if file.match("*_server_config.d/*.json"))
    ours = ROOT / "covidlab" / "launcher" / "jupyter" / "jupyter_server_config.json"
    assert extensions(ours) == dict.fromkeys(extensions(theirs), False)


def with_a_question_of_our_own(path):
    notebook = nbformat.read(path, 4)
    usual = {"schema_version": 3, "grade": False, "solution": False, "locked": False}
    question = "def tripled(x):\n    ### BEGIN SOLUTION\n    return 3 * x\n    ### END SOLUTION"
    test = "### BEGIN HIDDEN TESTS\nassert tripled(17) == 51\n### END HIDDEN TESTS"
    roles = {
        question: {"grade_id": "tripled", "solution": True},
        test: {"grade_id": "test_tripled", "grade": True, "locked": True, "points": 2},
    }
    for source, role in roles.items():
        cell = nbformat.v4.new_code_cell(source, metadata={"nbgrader": usual | role})
        notebook.cells.append(cell)
    nbformat.write(notebook, path)


@pytest.mark.slow
def test_an_assignment_is_set_marked_and_exported(needs_nbgrader, tmp_path, monkeypatch):
    # As in an activated environment: nbgrader runs alembic by its bare name.
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)

    def nbgrader(*words):
        command = [sys.executable, "-m", "nbgrader", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    def path(*folders):
        return tmp_path.joinpath(*folders, FIRST, f"{FIRST}.ipynb")

    assert cli.main(["solve", str(tmp_path), "--nbgrader"]) == 0
    with_a_question_of_our_own(path("source"))
    assert cli.main(["solve", str(tmp_path), "--nbgrader"]) == 0  # which must leave the question
    nbgrader("generate_assignment", FIRST)
    assert [each.name for each in path("release").parent.iterdir()] == [f"{FIRST}.ipynb"]
    assert "tripled(17)" not in path("release").read_text("utf-8")

    wrong = nbformat.read(path("release"), 4)
    cells = answer_cells(wrong)  # the others are left blank
    cells["tripled"].source = "def tripled(x): return 2 * x"
    cells["mean_miss"].source += "\nfrom covidlab.exercises import working"
    cells["mean_miss"].source += "\nmean_miss = working(mean_miss)"
    cells["after_doubling"].source = "def after_doubling(cases, days, doubling_time): return cases"
    right = nbformat.read(path("release"), 4)
    for name, cell in answer_cells(nbformat.read(path("source"), 4)).items():
        answer_cells(right)[name].source = cell.source
    for student, notebook in {"right": right, "wrong": wrong}.items():
        shutil.copytree(path("release").parent, path("submitted", student).parent)
        nbformat.write(notebook, path("submitted", student))
    nbgrader("autograde", FIRST)
    nbgrader("export")

    grades = pd.read_csv(tmp_path / "grades.csv", index_col="student_id")
    most = len(BY_LESSON["00"]) + 1 + 2
    assert grades["score"].to_dict() == {"right": most, "wrong": 0}
    assert set(grades["max_score"]) == {most}
    for cell in nbformat.read(path("autograded", "wrong"), 4).cells:
        has_failed = any(each.output_type == "error" for each in cell.get("outputs", []))
        assert has_failed == cell.metadata.get("nbgrader", {}).get("grade", False), cell.source
