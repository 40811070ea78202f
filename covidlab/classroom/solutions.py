"""The lessons with every exercise filled in."""

import ast
from pathlib import Path
from typing import Any

import nbformat

from covidlab.exercises import BY_LESSON
from covidlab.exercises.marking import mark


def solved(lesson: Path) -> Any:
    """The notebook, with each unfinished function replaced by its solution."""
    notebook = nbformat.read(lesson, 4)
    exercises = BY_LESSON.get(lesson.name[:2], {})
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        for node in reversed(ast.parse(cell.source).body):
            if isinstance(node, ast.FunctionDef) and node.name in exercises:
                exercise, lines = exercises[node.name], cell.source.splitlines()
                lines[node.lineno - 1 : node.end_lineno] = exercise.source.splitlines()
                cell.source, verdict = "\n".join(lines), mark(exercise, exercise.solution)
                cell.outputs[-1].data = {"text/plain": repr(verdict), "text/html": verdict._repr_html_()}
    return notebook
