"""nbval runs each lesson as the student gets it. Here each is solved, and its controls worked."""

import re

import ipywidgets as widgets
import matplotlib
import nbformat
import pytest

from covidlab.classroom.solutions import solved
from covidlab.exercises import BY_LESSON
from covidlab.exercises.marking import Result
from covidlab.exercises.tasks import TaskResult
from covidlab.folders import NOTEBOOKS, lessons, pages
from covidlab.launcher import editions
from covidlab.ui import style
from covidlab.ui.explorer.widget import Explorer
from tests.lesson_runner import values

each_lesson = pytest.mark.parametrize("lesson", lessons(), ids=lambda path: path.stem)


def settings_to_try(control):
    if isinstance(control, widgets.SelectMultiple):
        return [tuple(control.options), ()]
    if isinstance(control, widgets.Checkbox):
        return [True, False]
    if not hasattr(control, "options"):
        return [control.min, control.max]
    options = [option[1] if isinstance(option, tuple) else option for option in control.options]
    return options if len(options) < 20 else [options[0], options[-1]]


def assert_nothing_is_clipped(explorer):
    figure = explorer.canvas.figure
    panels = explorer.canvas.panels
    for ax in panels:
        if ax.get_legend():
            ax.get_legend().remove()
    with matplotlib.rc_context(style.RC):
        # A frame drawn over the cached background skips this.
        style.dress(figure, panels, len(panels))
    page = figure.bbox.padded(2)
    for ax in panels:
        for box in boxes_of_the_labels(ax):
            assert page.contains(box.x0, box.y0)
            assert page.contains(box.x1, box.y1)


def boxes_of_the_labels(ax):
    if not ax.axison:
        return []
    parts = [ax.xaxis, ax.yaxis, ax.get_legend()]
    if ax.get_title():
        parts.append(ax.title)
    boxes = [part.get_tightbbox() for part in parts if part is not None]
    return [box for box in boxes if box is not None and box.width > 0]


def work_a_control(explorer, name, cell):
    control = explorer.controls[name]
    start = control.value
    pictures = {explorer.picture.value}
    for setting in settings_to_try(control):
        control.value = setting
        assert "failed" not in explorer.refusal, (cell, name, setting)
        if not explorer.refusal:
            assert_nothing_is_clipped(explorer)
        pictures.add(explorer.picture.value)
    assert len(pictures) > 1, f"{name} in {cell} changes nothing"
    control.value = start


def prose_of(lesson):
    cells = nbformat.read(lesson, 4).cells
    return " ".join(cell.source for cell in cells if cell.cell_type == "markdown")


def code_of(lesson):
    return [cell for cell in nbformat.read(lesson, 4).cells if cell.cell_type == "code"]


@each_lesson
@pytest.mark.slow
def test_solved_and_with_every_control_at_both_ends(lesson):
    shown = dict(values(solved(lesson)))
    results = [value for value in shown.values() if isinstance(value, Result)]
    statuses = {result.exercise.solution.__name__: result.status for result in results}
    assert statuses == dict.fromkeys(BY_LESSON[lesson.name[:2]], "passed")
    assert isinstance(shown["task"], TaskResult)
    assert shown["task"].passed, shown["task"]

    explorers = {cell: value for cell, value in shown.items() if isinstance(value, Explorer)}
    assert explorers
    for cell, explorer in explorers.items():
        assert explorer.readout and not explorer.refusal, cell
        for name in explorer.controls:
            work_a_control(explorer, name, cell)
        explorer.reset()
        explorer.pin()
        explorer.redraw()
        assert not explorer.refusal


@each_lesson
def test_the_shape_of_a_lesson(lesson):
    assert 1500 <= len(prose_of(lesson).split()) <= 2500
    assert "<details>" in prose_of(lesson)
    assert lesson.stat().st_size < 700_000
    assert "jupyter.widget" not in lesson.read_text(encoding="utf-8")

    code = code_of(lesson)
    assert max(len(cell.source.splitlines()) for cell in code) < 15
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))

    texts = []
    for output in (output for cell in code for output in cell.outputs):
        assert output.get("name") != "stderr"
        assert output.output_type != "error"
        data = output.get("data", {})
        if "image/png" in data:
            assert re.match(r'<img alt="[^"]{25,}"', data["text/html"])
        texts.append(data.get("text/plain", ""))
    assert sum("is not done yet" in text for text in texts) == 3
    assert sum("is waiting for your answer" in text for text in texts) == 1
    assert "<summary>Solution" not in lesson.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", pages(), ids=lambda path: path.stem)
def test_the_stamp_is_of_these_cells(page):
    notebook = editions.read(page)
    stamp = notebook["metadata"]["covidlab"]["cells"]
    assert stamp == editions.stamp_of_cells(notebook), "run tools/refresh.py"


@each_lesson
def test_the_sliders_are_set_up_in_a_folded_cell_and_say_how_to_wake_them(lesson):
    for cell in code_of(lesson):
        lacks_data = "This map needs" in cell.source  # so no picture is stored
        if "cl.explore(" in cell.source and not lacks_data:
            assert "To wake its controls" in cell.outputs[-1].data["text/html"]
            teaches_explore = (lesson.name[:2], cell.id) == ("00", "own")
            is_folded = cell.metadata.get("jupyter", {}).get("source_hidden")
            assert is_folded or teaches_explore, cell.id


def test_links_lead_somewhere():
    targets = set()
    for page in pages():
        targets.update(re.findall(r"\]\(([^)]+\.ipynb)\)", page.read_text(encoding="utf-8")))
    assert targets == {path.name for path in NOTEBOOKS.glob("*.ipynb")}


def test_lessons_share_no_long_phrase():
    credit_formula_or_link = r"\n\*[^*].*\*\n|\$[^$]+\$|\[[^]]*\]\([^)]*\)"
    owner = {}
    for lesson in lessons():
        prose = re.sub(credit_formula_or_link, " . ", prose_of(lesson))
        for sentence in re.split(r"[.?:\n]", prose.lower()):
            words = re.findall(r"[a-z']+", sentence)
            for start in range(len(words) - 8):
                phrase = " ".join(words[start : start + 9])
                assert owner.setdefault(phrase, lesson.name) == lesson.name, phrase
