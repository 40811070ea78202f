"""Students keep the lessons that they were given. Each release's are here, less their outputs."""

import re
from pathlib import Path

import nbformat
import pytest

from covidlab.exercises import BY_NAME, TASKS
from covidlab.exercises.marking import Marked
from covidlab.launcher import editions
from covidlab.ui.explorer.widget import Explorer
from tests.lesson_runner import values

HERE = Path(__file__).parent
ANSWERS = BY_NAME | TASKS


def each(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}.ipynb"))
    return pytest.mark.parametrize("page", paths, ids=[f"{p.parent.name}/{p.stem}" for p in paths])


def test_every_page_of_each_release_is_here():
    assert len(list(HERE.glob("1.0/*.ipynb"))) == 16 + 1
    assert len(list(HERE.glob("1.2/*.ipynb"))) == 20 + 3 + 1


@each("*")
def test_a_students_copy_is_recognised(page):
    assert editions.is_unedited(editions.read(page), page.name)


@pytest.mark.slow
@each("[0-9]*")
def test_a_lesson_runs_on_todays_package_and_its_exercises_mark(page):
    notebook = nbformat.read(page, 4)
    for cell in list(notebook.cells):
        for name in set(re.findall(r"def (\w+)\(", cell.source)) & set(ANSWERS):
            answered = nbformat.v4.new_code_cell(f"{ANSWERS[name].source}\ncheck({name})")
            notebook.cells.insert(notebook.cells.index(cell) + 1, answered)
    shown = [value for _, value in values(notebook)]
    statuses = [value.status for value in shown if isinstance(value, Marked)]
    three_exercises_and_any_task = {"1.0": 3, "1.2": 4}[page.parent.name]
    assert statuses == ["blank", "passed"] * three_exercises_and_any_task
    explorers = [value for value in shown if isinstance(value, Explorer)]
    assert explorers and not any(explorer.refusal for explorer in explorers)


@pytest.mark.slow
@each("project-*")
def test_a_project_runs_on_todays_package(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = [value for _, value in values(nbformat.read(page, 4))]
    assert any(type(value).__module__.startswith("covidlab.projects") for value in shown)
