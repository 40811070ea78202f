"""Runs a lesson's cells in this process, where its explorers can be got hold of."""

import ast
import contextlib
import io
from unittest.mock import patch

import numpy as np

from covidlab.ui.explorer.canvas import Canvas


def run(cell, namespace):
    """The value of a code cell's last line, and what it printed or drew."""
    statements = ast.parse(cell.source).body
    value = None
    last = statements.pop() if isinstance(statements[-1], ast.Expr) else None
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        patch("covidlab.ui.still.stored_picture", lambda canvas, alt: hash(canvas.png())),
        # A second, sharp drawing of each picture takes a fifth of the time, and nbval makes it.
        patch.object(Canvas, "_sharp_pixels", lambda canvas: np.asarray(canvas._agg.buffer_rgba())),
        patch("covidlab.ui.still.display", lambda picture, raw: print("picture", picture)),
    ):
        exec(compile(ast.Module(statements, []), cell.id, "exec"), namespace)
        if last:
            value = eval(compile(ast.Expression(last.value), cell.id, "eval"), namespace)
    return getattr(value, "explorer", value), printed.getvalue()


def values(notebook):
    """Each code cell's id, and the value of its last line."""
    namespace = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            yield cell.id, run(cell, namespace)[0]
