"""The lessons as nbgrader's source notebooks, from which it makes what students are given."""

import ast
import difflib
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from covidlab.classroom.solutions import ANSWERS
from covidlab.exercises.marking import plain_source

CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "covidlab"
# Seconds for a cell. A task may fit hundreds of models, and nbgrader allows only 30.
c.Execute.timeout = 180
"""
NOTE = """\
**This copy of the lesson is an assignment.** Where the text asks you to fill in `...`, write your \
code in place of the two lines `# YOUR CODE HERE` and `raise NotImplementedError()`. Then run that \
cell and the next one, which takes the place of `check`. It gives a verdict and a hint, but no \
solution. Keep the file's name when you hand it in."""
TEST = """\
from covidlab.exercises.assignments import graded

verdict = graded("{name}", {name})
### BEGIN HIDDEN TESTS
assert verdict.passed
### END HIDDEN TESTS"""
LINK_TO_A_NOTEBOOK = re.compile(r"\[([^]]*)\]\([\w-]+\.ipynb[^)]*\)")


def source_notebook(lesson: Path) -> NotebookNode:
    """Each answer is a solution cell, and is followed by a test that is worth one point."""
    notebook = nbformat.read(lesson, 4)
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type != "code":
            # An assignment stands alone in its folder.
            cell.source = LINK_TO_A_NOTEBOOK.sub(r"\1", cell.source)
            continue
        cell.update(outputs=[], execution_count=None)
        names = re.findall(r"^check\((\w+)\)", cell.source, re.M)
        answers = [name for name in names if f"def {name}(" in cell.source]
        if answers:
            cell.source = _with_solutions(cell.source, answers)
            cell.metadata["nbgrader"] = _role(answers[0], solution=True)
            cells += map(_test_of, answers)
    cells.insert(1, nbformat.v4.new_markdown_cell(NOTE, id="assignment"))
    notebook.cells = cells
    # Without its stamp, `covidlab` cannot take it for an old copy of the lesson.
    notebook.metadata.get("covidlab", {}).pop("cells", None)
    return notebook


def _role(grade_id: str, **settings: object) -> dict[str, object]:
    usual = {"grade": False, "solution": False, "locked": False, "task": False}
    return {"schema_version": 3, "grade_id": grade_id, **usual, **settings}


def _test_of(name: str) -> NotebookNode:
    cell = nbformat.v4.new_code_cell(TEST.format(name=name), id=f"test-{name}")
    cell.metadata["nbgrader"] = _role(f"test_{name}", grade=True, locked=True, points=1)
    return cell


def _with_solutions(source: str, names: list[str]) -> str:
    """Without its `check`, under which the solution would unfold."""
    lines = source.splitlines()
    for node in reversed(ast.parse(source).body):
        place = slice(node.lineno - 1, node.end_lineno)
        if isinstance(node, ast.FunctionDef) and node.name in names:
            lines[place] = _merged(lines[place], plain_source(ANSWERS[node.name]).splitlines())
        elif ast.unparse(node) in [f"check({name})" for name in names]:
            del lines[place]
    return "\n".join(lines).rstrip()


def _merged(blank: list[str], solution: list[str]) -> list[str]:
    """The solution, with only the lines that the lesson leaves out marked for removal.

    So the student keeps what the lesson gives: a loop, say, with one line to fill in.
    """
    lines = blank[:1]
    # A line is the same line, whether or not it has a comment at its end.
    bodies = [
        [re.sub(r"(?<=\S)  # .*", "", line) for line in each[1:]] for each in (blank, solution)
    ]
    matcher = difflib.SequenceMatcher(a=bodies[0], b=bodies[1], autojunk=False)
    for change, start, end, its_start, its_end in matcher.get_opcodes():
        given, wanted = blank[1:][start:end], solution[1:][its_start:its_end]
        lines += given if change == "equal" else [*_comments(given), *_region(wanted)]
    if _can_be_released(lines):
        return lines
    return [blank[0], *_comments(blank[1:]), *_region(solution[1:])]


def _comments(lines: list[str]) -> list[str]:
    """The lesson's guidance stays. Its lines with blanks show what to write, as comments."""
    useful = [line for line in lines if line.strip() not in ("", "return ...")]
    return [re.sub(r"^( *)(?=[^ #])", r"\1# ", line) for line in useful]


def _region(lines: list[str]) -> list[str]:
    written = [line for line in lines if line.strip()]
    if not written:
        return []
    indent = " " * min(len(line) - len(line.lstrip()) for line in written)
    return [f"{indent}### BEGIN SOLUTION", *lines, f"{indent}### END SOLUTION"]


def _can_be_released(lines: list[str]) -> bool:
    """Whether it is still Python once nbgrader has put its own line in place of each region."""
    text = "\n".join(lines)
    released = re.sub(r"### BEGIN SOLUTION.*?### END SOLUTION", "raise Error", text, flags=re.S)
    try:
        ast.parse(released)
    except SyntaxError:
        return False
    return released != text
