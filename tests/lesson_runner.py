"""Runs a lesson's cells in this process, where its explorers can be got hold of."""

import ast
import contextlib
import io


def values(notebook):
    """Each code cell's id, and the value of its last line."""
    namespace = {}
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        statements = ast.parse(cell.source).body
        value = None
        last = statements.pop() if isinstance(statements[-1], ast.Expr) else None
        with contextlib.redirect_stdout(io.StringIO()):
            exec(compile(ast.Module(statements, []), cell.id, "exec"), namespace)
            if last:
                value = eval(compile(ast.Expression(last.value), cell.id, "eval"), namespace)
        yield cell.id, getattr(value, "explorer", value)
