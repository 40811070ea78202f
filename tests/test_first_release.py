"""Students keep the lessons that they were given. first_release/ has them, less their outputs."""

from pathlib import Path

import nbformat
import pytest

from covidlab import editions
from covidlab.exercises import BY_NAME
from covidlab.exercises.marking import Result
from covidlab.ui.explorer import Explorer
from tests.lesson_runner import values

OLD = sorted(Path(__file__).with_name("first_release").glob("[0-9]*.ipynb"))


@pytest.mark.parametrize("lesson", OLD, ids=lambda path: path.stem)
def test_it_runs_on_todays_package_and_its_exercises_mark(lesson):
    assert editions.is_unedited(editions.read(lesson), lesson.name)
    notebook = nbformat.read(lesson, 4)
    for cell in list(notebook.cells):
        asked = [name for name in BY_NAME if f"def {name}(" in cell.source]
        for name in asked:
            answered = nbformat.v4.new_code_cell(f"{BY_NAME[name].source}\ncheck({name})")
            notebook.cells.insert(notebook.cells.index(cell) + 1, answered)
    shown = [value for _, value in values(notebook)]
    statuses = [value.status for value in shown if isinstance(value, Result)]
    assert statuses == ["blank", "passed"] * 3
    explorers = [value for value in shown if isinstance(value, Explorer)]
    assert explorers and not any(explorer.refusal for explorer in explorers)


def test_all_sixteen_are_here():
    assert len(OLD) == 16
