"""Where the files that ship with covidlab are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _shipped(name: str) -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    inside = _PACKAGE / f"_{name}"
    return inside if inside.is_dir() else _PACKAGE.parent / name


DATA = _shipped("data")
NOTEBOOKS = _shipped("notebooks")
WORKED = NOTEBOOKS / "worked"  # the projects' worked answers, which only `solve` hands out
PROJECTS = ("contest", "mayor", "audit")
COURSE = "00 01 02 03 04 16 18 19 05 06 07 08 09 10 11 12 13 14 17 15".split()  # noqa: SIM905


def lessons() -> list[Path]:
    """The lessons as shipped, by number."""
    return sorted(NOTEBOOKS.glob("[0-9][0-9]-*.ipynb"))


def in_course_order() -> list[Path]:
    """The lessons as the course map has them. A lesson keeps its number for good."""
    by_number = {lesson.name[:2]: lesson for lesson in lessons()}
    return [by_number[number] for number in COURSE]


def projects() -> list[Path]:
    """Their starting notebooks."""
    return [NOTEBOOKS / f"project-{name}.ipynb" for name in PROJECTS]


def pages() -> list[Path]:
    """The lessons, the projects and the glossary: all that a student's folder starts with."""
    return [*in_course_order(), *projects(), NOTEBOOKS / "glossary.ipynb"]
