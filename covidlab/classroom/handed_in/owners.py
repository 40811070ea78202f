"""Whose each file is, from the way that Moodle, Canvas or a teacher names it.

Moodle:  Ana Silva_1234_assignsubmission_file/02-sir.ipynb, or with _ in place of the /
Canvas:  silvaana_LATE_1234_56789_02-sir.ipynb, where 1234 is the student and 56789 the file
         silva_ana1234_question_77_56789_02-sir.ipynb, from a quiz
By hand: ana/02-sir.ipynb, ana.zip or ana.ipynb
"""

import os
import re
from collections import defaultdict
from typing import NamedTuple

from covidlab.classroom.handed_in.files import File, Parts
from covidlab.folders import pages

MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+(?:_(?P<rest>.*))?")
CANVAS = re.compile(
    r"(?:(?P<name>.*?)_)??(?P<late>LATE_|(?<=_)late_)?(?P<id>[1-9]\d*|anon_[^\W_]+)_"
    r"(?:[1-9]\d*_(?P<rest>.+)|(?:text|link)\.html)"
)
CANVAS_QUIZ = re.compile(r"^(\D*?)_*(\d+)_question_\d+_(?=\d+_)")
ENDINGS = re.compile(r"(\.old\d+)?(\.(ipynb|zip|json|txt))+$", re.I)
COPY_MARKS = re.compile(r"\(\d+\)|-Copy\d+")


class Student(NamedTuple):
    name: str
    id: str = ""
    """Moodle's or Canvas's, which tells two students of one name apart."""


class Owner(NamedTuple):
    student: Student
    own_parts: Parts
    """The file's path as the student had it."""
    system: str = ""
    """Moodle or Canvas, if one of them named the file."""
    is_late: bool = False


def owners_of(files: list[File], top_name: str) -> list[Owner | None]:
    """None for a file that is the teacher's. `top_name` is that of the whole folder or zip."""
    work = [file.parts for file in files if file.is_notebook or file.is_zip]
    notebooks = [file.parts for file in files if file.is_notebook]
    top = tuple(os.path.commonprefix([parts[:-1] for parts in notebooks]))
    canvas = _canvas_folders(work, top)
    named = [_by_system(file.parts, canvas) for file in files]

    loose = [file.parts for file, owner in zip(files, named) if file.is_notebook and not owner]
    if not loose:
        return named
    if len(loose) == len(notebooks) and _is_one_students(top, loose):
        top = top[:-1]
    is_flat = any(parts[:-1] == top for parts in loose)
    with_work = {parts[len(top)] for parts in loose}
    owners = []
    for file, owner in zip(files, named):
        if owner is None and file.parts[: len(top)] == top:
            first, *rest = file.parts[len(top) :]
            # Beside loose notebooks, a folder with none in it is data that they may all read.
            if rest and (first in with_work or not is_flat):
                owner = Owner(Student(ENDINGS.sub("", first)), tuple(rest))
            elif not rest and (file.is_notebook or (file.is_zip and (file.problem or not is_flat))):
                owner = Owner(Student(_name_in(first) or top_name), (first,))
        owners.append(owner)
    return owners


def _is_one_students(folder: Parts, notebooks: list[Parts]) -> bool:
    """Whether the folder that holds all the notebooks is a student's, and not the class's."""
    if not folder or any(parts[:-1] != folder for parts in notebooks):
        return False
    return len({_name_in(parts[-1]) for parts in notebooks} - {""}) <= 1


def _name_in(file_name: str) -> str:
    """What is left without the lesson's own name: the "ana" of ana-02-sir.ipynb."""
    name = ENDINGS.sub("", file_name)
    for page in pages():
        if page.stem in name:
            return COPY_MARKS.sub("", name.replace(page.stem, "")).strip(" -_.")
    return name


def _as_canvas(name: str) -> re.Match | None:
    return CANVAS.fullmatch(CANVAS_QUIZ.sub(r"\1_\2_", name))


def _canvas_folders(work: list[Parts], top: Parts) -> set[Parts]:
    """One name proves little: a student may well call a file lesson_2_1_final.ipynb."""
    names = defaultdict(set)
    for parts in work:
        for depth, name in enumerate(parts):
            names[parts[:depth]].add(name)
    found = set()
    for folder, its_names in names.items():
        not_moodles = [name for name in its_names if not MOODLE.fullmatch(name)]
        matches = list(filter(None, map(_as_canvas, not_moodles)))
        is_the_class = folder == top[: len(folder)] or len({each["id"] for each in matches}) > 1
        has_long_ids = any(re.search(r"\d{3}_\d{4}", each[0]) for each in matches)
        is_a_download = has_long_ids and bool(folder) and folder[-1].lower().endswith(".zip")
        if 2 * len(matches) >= len(its_names) and (is_the_class or is_a_download):
            found.add(folder)
    return found


def _by_system(parts: Parts, canvas: set[Parts]) -> Owner | None:
    """The outermost name decides, since a student chooses those within it."""
    for depth, name in enumerate(parts):
        within = parts[depth + 1 :]
        if parts[:depth] in canvas and (found := _as_canvas(name)):
            student = Student(found["name"] or found["id"], found["id"])
            return Owner(student, (found["rest"] or name, *within), "Canvas", bool(found["late"]))
        if found := MOODLE.fullmatch(name):
            own_parts = (found["rest"], *within) if found["rest"] else within
            return Owner(Student(found["name"], found["id"] or ""), own_parts or (name,), "Moodle")
    return None
