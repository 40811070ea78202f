"""The shape of a lesson, as far as it can be seen without running it."""

import ast
import html
import re
from collections import Counter

import nbformat
import pytest

from covidlab.classroom.kernel import DEMO
from covidlab.exercises import BY_LESSON, BY_NAME
from covidlab.exercises.released import FIRST_EXERCISES
from covidlab.folders import NOTEBOOKS, lessons, pages
from covidlab.launcher import editions
from tests.lessons import cell_names
from tests.support import ROOT

each_lesson = pytest.mark.parametrize("lesson", lessons(), ids=lambda path: path.stem)
FOLD = re.compile(r"<details>.*?</details>", re.S)


def prose_of(lesson):
    cells = nbformat.read(lesson, 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def code_of(lesson):
    return [cell for cell in nbformat.read(lesson, 4).cells if cell.cell_type == "code"]


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def stored(cell, kind):
    texts = [each.get("text") or each.data.get(kind, "") for each in cell.get("outputs", [])]
    return "\n".join(texts)


def in_sight(cell):
    """What a reader sees of a cell without opening anything."""
    source = "" if is_folded(cell) else FOLD.sub("", cell.source)
    return f"{source}\n{stored(cell, 'text/plain')}"


def steps_in(source):
    """The lines of a function's body, less its docstring, comments and blank lines."""
    function = ast.parse(source).body[0]
    body = function.body[1:] if ast.get_docstring(function) else function.body
    return [line for step in body for line in ast.unparse(step).splitlines()]


@each_lesson
def test_it_is_stored_as_run_with_short_cells_and_described_pictures(lesson):
    assert lesson.stat().st_size < 1_000_000
    assert "jupyter.widget" not in lesson.read_text(encoding="utf-8")
    code = code_of(lesson)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        most = 30 if is_folded(cell) else 20 if "check(" in cell.source else 14
        assert len(cell.source.splitlines()) <= most, cell.id
        assert not is_folded(cell) or cell.source.startswith("# "), cell.id
        for output in cell.outputs:
            assert output.get("name") != "stderr" and output.output_type != "error"
            if "image/png" in output.get("data", {}):
                assert re.match(r'<img alt="[^"]{25,}"', output.data["text/html"])


@each_lesson
def test_its_exercises_wait_in_order_and_the_released_ones_are_among_them(lesson):
    number = lesson.name[:2]
    shown = "\n".join(stored(cell, "text/plain") for cell in code_of(lesson))
    assert re.findall(r"(\w+) is not done yet", shown) == list(BY_LESSON[number])
    assert shown.count("is waiting for your answer") == 1
    assert set(FIRST_EXERCISES.get(number, ())) <= set(BY_LESSON[number])
    assert nbformat.read(lesson, 4).metadata.covidlab.exercises == list(BY_LESSON[number])


@pytest.mark.parametrize("lesson", lessons()[2:], ids=lambda path: path.stem)
def test_the_student_writes_a_whole_function_and_the_next_cell_uses_it(lesson):
    code = code_of(lesson)
    whole = []
    for cell, following in zip(code, code[1:]):
        for name in re.findall(r"working\((\w+)\)", following.source):
            is_from_nothing = f"def {name}(" in cell.source and len(steps_in(cell.source)) == 1
            if is_from_nothing and 5 <= len(steps_in(BY_NAME[name].source)) <= 15:
                whole.append(name)
    assert whole


@each_lesson
def test_no_name_changes_its_meaning_under_another_cell(lesson):
    """So that any cell can be run again, and any slider moved, after Run All."""
    code = code_of(lesson)
    times_set = Counter(name for cell in code for name in cell_names.sets(cell.source))
    reused = {name for name, times in times_set.items() if times > 1}
    for cell in code:
        needed = cell_names.reads(cell.source) | cell_names.read_by_its_functions(cell.source)
        assert not needed & reused, cell.id


@each_lesson
def test_the_cells_that_need_an_answer_are_tagged_for_the_marker(lesson):
    code = code_of(lesson)
    tagged = [cell for cell in code if DEMO in cell.metadata.get("tags", [])]
    assert [cell.id for cell in tagged] == cell_names.demos(code)
    assert not [cell.id for cell in tagged if "check(" in cell.source]


@each_lesson
def test_nothing_gives_a_prediction_away(lesson):
    cells = nbformat.read(lesson, 4).cells
    assert set(re.findall("<summary>(.*?)</summary>", prose_of(lesson))) <= {"Answer", "Hint"}
    assert "<summary>Solution" not in lesson.read_text(encoding="utf-8")
    asking = [i for i, cell in enumerate(cells) if "covidlab-guess" in stored(cell, "text/html")]
    assert len(asking) >= 2
    for place in asking:
        assert is_folded(cells[place]), cells[place].id
        page = stored(cells[place], "text/html")
        answer = html.unescape(re.search("Answer</summary><p><b>(.*?)</b>", page)[1])
        if "<li>" not in page:  # a number. Whether a choice is given away, only a reader can tell
            figure = re.escape(answer.split()[0].rstrip("%"))
            nearby = "\n".join(map(in_sight, cells[place - 1 : place + 2]))
            assert not re.search(rf"(?<![\d.,]){figure}(?![.,]?\d)", nearby), cells[place].id


@each_lesson
def test_the_idea_comes_first_then_the_audit_then_the_source_then_the_next_lesson(lesson):
    prose = prose_of(lesson)
    headings = re.findall(r"^## (.*)", prose, re.M)
    extras = ["Against the paper", "Going further", "Read the source"]
    assert headings[headings.index("Summary") + 1 :] == [
        each for each in extras if each in headings
    ]
    if lesson.name[:2] >= "02":
        files = re.findall(r"`(covidlab/\S+\.py)`", prose.partition("## Read the source")[2])
        assert 1 <= len(files) <= 2 and all((ROOT / file).exists() for file in files)
    following = pages()[pages().index(lesson) + 1]
    assert re.findall(r"Next: \[[^]]*\]\(([^)]+)\)", prose) == [following.name]


def test_an_exercises_name_means_nothing_else_in_any_edition():
    """The marker and `reset` know an answer by its name."""
    for path in [*pages(), *ROOT.glob("tests/released/*/*.ipynb")]:
        code = "\n".join(cell.source for cell in code_of(path))
        defined = set(re.findall(r"\bdef (\w+)\(", code))
        checked = set(re.findall(r"check\((\w+)\)", code))
        own = BY_LESSON.get(path.name[:2], {}).keys() & checked
        assert defined & BY_NAME.keys() == own, path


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
            assert is_folded(cell) or teaches_explore, cell.id


def test_links_lead_somewhere():
    targets = set()
    for page in pages():
        targets.update(re.findall(r"\]\(([^)]+\.ipynb)\)", page.read_text(encoding="utf-8")))
    assert targets == {path.name for path in NOTEBOOKS.glob("*.ipynb")}


def test_lessons_share_no_long_phrase():
    credit_formula_or_link = r"\n\*[^*].*\*\n|\$+[^$]+\$+|\[[^]]*\]\([^)]*\)"
    owner = {}
    shared = []
    for lesson in lessons():
        prose = re.sub(credit_formula_or_link, " . ", prose_of(lesson))
        prose = prose.partition("\n## ")[2]  # every opening says much the same of time and needs
        prose = re.sub(r"\n---\n.*?\n---", " . ", prose, flags=re.S)  # as does each place to stop
        for sentence in re.split(r"[.?:\n]", prose.lower()):
            words = re.findall(r"[a-z']+", sentence)
            for start in range(len(words) - 11):
                phrase = " ".join(words[start : start + 12])
                if owner.setdefault(phrase, lesson.name) != lesson.name:
                    shared.append(f"{owner[phrase]} and {lesson.name}: {phrase}")
    assert not shared, "\n".join(shared)


def test_the_readme_the_map_and_the_guide_follow_the_file_names():
    names = [lesson.name for lesson in lessons()]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| \d\d \| \[.*?\]\(notebooks/(.*?)\)", readme, re.M) == names
    assert re.findall(r"^\| \[\d\d .*?\]\((.*?)\)", prose_of(lessons()[0]), re.M) == names[1:]
    guide = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert re.findall(r"^### (\d\d) ", guide, re.M) == [name[:2] for name in names]
