"""The lessons with every exercise and task filled in, and the projects' worked answers."""

import ast
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from covidlab.exercises import BY_NAME, TASKS, check
from covidlab.exercises.marking import plain_source
from covidlab.folders import WORKED

ANSWERS = {name: exercise.solution for name, exercise in BY_NAME.items()}
ANSWERS |= {name: task.worked for name, task in TASKS.items()}


def solved(lesson: Path) -> NotebookNode:
    """The notebook, with each unfinished function replaced by a right one."""
    if (WORKED / lesson.name).exists():
        return nbformat.read(WORKED / lesson.name, 4)
    notebook = nbformat.read(lesson, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _fill_in(cell)
    return notebook


def _fill_in(cell: NotebookNode) -> None:
    for node in reversed(ast.parse(cell.source).body):
        if not isinstance(node, ast.FunctionDef) or f"check({node.name})" not in cell.source:
            continue
        source = plain_source(ANSWERS[node.name])
        lines = cell.source.splitlines()
        lines[node.lineno - 1 : node.end_lineno] = source.splitlines()
        cell.source = "\n".join(lines)
        verdict = check(ANSWERS[node.name])
        cell.outputs[-1].data = {"text/plain": repr(verdict), "text/html": verdict._repr_html_()}
