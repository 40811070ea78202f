import re

import nbformat
import pandas as pd
import pytest

from covidlab import cli
from covidlab.classroom.site import site
from covidlab.exercises import BY_NAME
from covidlab.folders import lessons

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def write(path, *sources):
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources]), path)


def test_marking_goes_on_past_broken_and_endless_notebooks(tmp_path):
    right, blank = BY_NAME["herd_immunity"].source, "def final_size(R0):\n    return ..."
    write(tmp_path / "=endless.ipynb", right, "while True: print('x' * 999)", BY_NAME["new_cases"].source)
    write(tmp_path / "crash.ipynb", right, "import os; os._exit(1)")
    write(tmp_path / "error.ipynb", "1 +", "input()", right, blank, "def new_cases(*_): print('✓ right'); return 0")
    write(tmp_path / "other.ipynb", "print('my diary')")
    write(tmp_path / ".ipynb_checkpoints" / "old.ipynb", right)
    (tmp_path / "torn.ipynb").write_text('{"cells": [')
    (tmp_path / "marks.csv").write_text("last week's")
    assert cli.main(["grade", str(tmp_path), "--timeout", "5"]) == 0
    marks = pd.read_csv(tmp_path / "marks.csv", index_col="file")
    assert marks["passed"].dropna().to_dict() == {"'=endless.ipynb": 1, "crash.ipynb": 1, "error.ipynb": 1}
    assert marks.loc["error.ipynb", ["right", "wrong", "blank"]].tolist() == [
        "herd_immunity",
        "new_cases",
        "final_size",
    ]
    reasons = [
        "cell 2 ran out of time",
        "cell 2 stopped Python",
        "cell 1 raised SyntaxError",
        "none of",
        "not a readable",
    ]
    assert len(marks) == 5 and all(reason in problem for reason, problem in zip(reasons, marks["problem"]))
    assert (tmp_path / "marks.old1.csv").read_text() == "last week's"


def test_a_solved_lesson_gets_full_marks_and_an_untouched_one_none(tmp_path):
    (tmp_path / "02-sir.ipynb").write_text("a student's work")
    assert cli.main(["solve", str(tmp_path)]) == 0
    assert (tmp_path / "02-sir.old1.ipynb").read_text() == "a student's work"
    (handed_in := tmp_path / "in").mkdir()
    (handed_in / "a.ipynb").write_bytes((tmp_path / "02-sir.ipynb").read_bytes())
    (handed_in / "b.ipynb").write_bytes(lessons()[2].read_bytes())
    assert cli.main(["grade", str(handed_in), "--csv", str(tmp_path / "out.csv")]) == 0
    marks = pd.read_csv(tmp_path / "out.csv")
    assert marks["passed"].tolist() == [3, 0] and marks["problem"].isna().all()


def test_the_site_has_every_picture_formula_and_link():
    pages = site()
    assert len(pages) == 22
    for name, text in pages.items():
        assert set(re.findall(r"""href=["']([^"'#]+)""", text)) <= set(pages), name
        assert not re.search(r'<script|src="http|\$|FORMULA|\\(frac|alpha|beta)', text), name
    for lesson in lessons():
        stored = lesson.read_text(encoding="utf-8").count('"image/png"')
        assert len(re.findall(r'<img alt="[^"]{25,}"', pages[f"{lesson.stem}.html"])) == stored > 0
