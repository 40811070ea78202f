"""nbval runs each lesson as the student gets it. Here each is solved, worked and run again."""

import ipywidgets as widgets
import matplotlib
import pytest

from covidlab.classroom.solutions import solved
from covidlab.exercises import BY_LESSON
from covidlab.exercises.marking import Marked, Result
from covidlab.exercises.tasks import TaskResult
from covidlab.folders import lessons
from covidlab.ui import style
from covidlab.ui.explorer.widget import Explorer
from covidlab.ui.guessing import Guess
from tests.lesson_runner import run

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


def outcome(value, printed):
    if isinstance(value, Explorer):
        return value.readout, value.refusal, printed
    if isinstance(value, Guess):
        return value.answer, printed
    if isinstance(value, Marked):  # a task's judge may throw fresh dice
        return value.status, printed
    return None if isinstance(value, widgets.Widget) else repr(value), printed


@each_lesson
@pytest.mark.slow
def test_solved_then_run_again_backwards_and_with_every_control_at_both_ends(lesson):
    cells = [cell for cell in solved(lesson).cells if cell.cell_type == "code"]
    namespace = {}
    first_time = {cell.id: run(cell, namespace) for cell in cells}
    shown = {cell: value for cell, (value, _) in first_time.items()}
    assert not [cell for cell, (_, text) in first_time.items() if "stands in" in text]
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
        explorer.reset()

    # Backwards, so that each cell meets whatever the later ones have left behind.
    for cell in reversed(cells):
        assert outcome(*run(cell, namespace)) == outcome(*first_time[cell.id]), cell.id
