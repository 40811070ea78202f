"""nbval runs each lesson as the student gets it. Here each is run solved, and its controls are worked."""

import re

import ipywidgets as widgets
import matplotlib
import nbformat
import pytest

from covidlab import editions
from covidlab.classroom.solutions import solved
from covidlab.exercises import BY_LESSON
from covidlab.exercises.marking import Result
from covidlab.folders import NOTEBOOKS, lessons, pages
from covidlab.ui import style
from covidlab.ui.explorer import Explorer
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
    figure, panels = explorer.canvas.figure, explorer.canvas.panels
    for legend in filter(None, (ax.get_legend() for ax in panels)):
        legend.remove()
    with matplotlib.rc_context(style.RC):
        style.dress(figure, panels, len(panels))  # a frame drawn over the cached background skips this
    for ax in panels:
        for part in (ax.title if ax.get_title() else None, ax.xaxis, ax.yaxis, ax.get_legend()):
            if ax.axison and part is not None and (box := part.get_tightbbox()) is not None and box.width > 0:
                assert figure.bbox.padded(2).contains(box.x0, box.y0) and figure.bbox.padded(2).contains(box.x1, box.y1)


@each_lesson
def test_solved_and_with_every_control_at_both_ends(lesson):
    shown = dict(values(solved(lesson)))
    verdicts = {value.exercise.solution.__name__: value.status for value in shown.values() if isinstance(value, Result)}
    assert verdicts == dict.fromkeys(BY_LESSON[lesson.name[:2]], "passed")
    explorers = {cell: value for cell, value in shown.items() if isinstance(value, Explorer)}
    assert explorers
    for cell, explorer in explorers.items():
        assert not explorer.refusal and explorer.readout, cell
        for name, control in explorer.controls.items():
            start, seen = control.value, {explorer.picture.value}
            for setting in settings_to_try(control):
                control.value = setting
                assert "failed" not in explorer.refusal, (cell, name, setting)
                if not explorer.refusal:
                    assert_nothing_is_clipped(explorer)
                seen.add(explorer.picture.value)
            assert len(seen) > 1, f"{name} in {cell} changes nothing"
            control.value = start
        explorer.reset()
        explorer.pin()
        explorer.redraw()
        assert not explorer.refusal


@each_lesson
def test_the_shape_of_a_lesson(lesson):
    cells = nbformat.read(lesson, 4).cells
    prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert 1500 <= len(prose.split()) <= 2500 and "<details>" in prose
    assert max(len(cell.source.splitlines()) for cell in code) < 15
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert lesson.stat().st_size < 700_000 and "jupyter.widget" not in lesson.read_text(encoding="utf-8")
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output for output in outputs if output.get("name") == "stderr" or output.output_type == "error"]
    for data in (output.get("data", {}) for output in outputs):
        assert "image/png" not in data or re.match(r'<img alt="[^"]{25,}"', data["text/html"])
    assert sum("is not done yet" in output.get("data", {}).get("text/plain", "") for output in outputs) == 3


@pytest.mark.parametrize("page", pages(), ids=lambda path: path.stem)
def test_the_stamp_is_of_these_cells(page):
    notebook = editions.read(page)
    assert notebook["metadata"]["covidlab"]["cells"] == editions.stamp_of_cells(notebook), "run tools/refresh.py"


@each_lesson
def test_the_sliders_are_set_up_in_a_folded_cell_and_say_how_to_wake_them(lesson):
    for cell in nbformat.read(lesson, 4).cells:
        lacks_data = "This map needs" in cell.source  # so no picture is stored
        if cell.cell_type == "code" and "cl.explore(" in cell.source and not lacks_data:
            assert "To wake its controls" in cell.outputs[-1].data["text/html"]
            is_the_lesson = (lesson.name[:2], cell.id) == ("00", "own")  # it teaches `explore` itself
            assert cell.metadata.get("jupyter", {}).get("source_hidden") or is_the_lesson, cell.id


def test_links_lead_somewhere():
    targets = {
        link for page in pages() for link in re.findall(r"\]\(([^)]+\.ipynb)\)", page.read_text(encoding="utf-8"))
    }
    assert targets == {path.name for path in NOTEBOOKS.glob("*.ipynb")}


def test_lessons_share_no_long_phrase():
    owner = {}
    for lesson in lessons():
        prose = " ".join(cell.source for cell in nbformat.read(lesson, 4).cells if cell.cell_type == "markdown")
        prose = re.sub(r"\n\*[^*].*\*\n|\$[^$]+\$|\[[^]]*\]\([^)]*\)", " . ", prose)  # credits, formulas and links
        for sentence in re.split(r"[.?:\n]", prose.lower()):
            words = re.findall(r"[a-z']+", sentence)
            for phrase in zip(*(words[i:] for i in range(9))):
                assert owner.setdefault(phrase, lesson.name) == lesson.name, " ".join(phrase)
