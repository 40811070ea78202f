"""Mended lessons reach students, and nothing that a student wrote is lost."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from covidlab.exercises import BY_NAME
from covidlab.folders import NOTEBOOKS, pages
from covidlab.launcher import cli, editions
from tests.support import ROOT

NAME = "02-sir.ipynb"
ANSWER = BY_NAME["herd_immunity"].source + "\ncheck(herd_immunity)"


@pytest.fixture(params=["1.0", "1.2"])
def folder(request, tmp_path):
    released = ROOT / "tests" / "released" / request.param
    return Path(shutil.copytree(released, tmp_path / "José's lessons"))


def run(folder, *words):
    assert cli.main([*words, "--folder", str(folder)]) == 0


def change(path, edit):
    notebook = nbformat.read(path, 4)
    edit(notebook)
    nbformat.write(notebook, path)
    return path.read_bytes()


def cell_with(notebook, text):
    (cell,) = [cell for cell in notebook.cells if text in cell.source]
    return cell


def run_and_save(notebook):
    notebook.metadata["language_info"] = {"name": "python", "version": "3.13.1"}
    notebook.cells[1].update(execution_count=7, outputs=[new_output("stream", text="hello")])
    notebook.cells.append(new_code_cell(""))


def answer(notebook):
    exercise = cell_with(notebook, "def herd_immunity")
    exercise.source = ANSWER
    notebook.cells.insert(notebook.cells.index(exercise) + 1, new_markdown_cell("Two thirds!"))
    cell_with(notebook, "def new_cases").source = "def new_cases(S, I:\n    return beta *"
    notebook.cells[1].source = "imprt numpy"


def test_unedited_copies_are_replaced_once_and_kept(folder, capsys):
    old = change(folder / NAME, run_and_save)
    run(folder, "copy")
    for page in pages():
        assert not editions.is_outdated(editions.read(folder / page.name), editions.read(page), "")
    assert (folder / NAME).read_bytes() == (NOTEBOOKS / NAME).read_bytes()
    assert (folder / ".earlier" / "02-sir.old1.ipynb").read_bytes() == old
    assert "newer" not in capsys.readouterr().out

    saved = change(folder / NAME, run_and_save)
    run(folder, "copy")
    assert (folder / NAME).read_bytes() == saved and len(list(folder.glob(".earlier/02*"))) == 1


def test_a_later_edition_is_recognised_by_its_own_stamp(tmp_path):
    def make_older(notebook):
        notebook.cells[0].source += " A sentence since mended."
        notebook.metadata["covidlab"]["cells"] = editions.stamp_of_cells(notebook)

    run(tmp_path, "copy")
    change(tmp_path / NAME, make_older)
    run(tmp_path, "copy")
    assert (tmp_path / NAME).read_bytes() == (NOTEBOOKS / NAME).read_bytes()


@pytest.mark.parametrize("edit", [answer, lambda notebook: notebook.cells.pop()])
def test_an_edited_copy_is_not_touched_and_one_line_says_so(folder, capsys, edit):
    edited = change(folder / NAME, edit)
    run(folder, "copy")
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "newer" in line]
    assert (folder / NAME).read_bytes() == edited and "reset 02" in line


def test_an_edited_copy_of_the_newest_edition_draws_no_remark(tmp_path, capsys):
    run(tmp_path, "copy")
    change(tmp_path / NAME, answer)
    run(tmp_path, "copy")
    assert "newer" not in capsys.readouterr().out


def test_reset_carries_answers_and_added_cells_into_the_new_lesson(folder, capsys):
    edited = change(folder / NAME, answer)
    run(folder, "reset", "02")
    merged, newest = (nbformat.read(place / NAME, 4) for place in (folder, NOTEBOOKS))
    nbformat.validate(merged)
    sources = [cell.source for cell in merged.cells]
    mine = [source for source in sources if source not in [cell.source for cell in newest.cells]]
    assert sorted(mine) == ["Two thirds!", ANSWER, "def new_cases(S, I:\n    return beta *"]
    assert sources.index("Two thirds!") == sources.index(ANSWER) + 1
    assert len(sources) == len(newest.cells) + 1
    assert (folder / "02-sir.old1.ipynb").read_bytes() == edited

    run(folder, "copy")
    assert "newer" not in capsys.readouterr().out
    run(folder, "reset", "02")
    assert [cell.source for cell in nbformat.read(folder / NAME, 4).cells] == sources
    run(folder, "reset", "02", "--blank")
    assert (folder / NAME).read_bytes() == (NOTEBOOKS / NAME).read_bytes()


def test_an_answer_in_a_cell_of_the_students_own_is_carried(folder):
    change(folder / NAME, lambda notebook: notebook.cells.append(new_code_cell(ANSWER)))
    run(folder, "reset", "02")
    assert cell_with(nbformat.read(folder / NAME, 4), "def herd_immunity").source == ANSWER


@pytest.mark.parametrize("content", [b"", b"[]", b'{"cells": 3}', b"\xff\xfe", b'{"cells": [{}]}'])
def test_a_damaged_copy_is_left_alone(folder, content):
    (folder / NAME).write_bytes(content)
    run(folder, "copy")
    assert (folder / NAME).read_bytes() == content
