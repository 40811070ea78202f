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


def lessons() -> list[Path]:
    """The lessons as shipped, in the order of the course."""
    return sorted(NOTEBOOKS.glob("[0-9][0-9]-*.ipynb"))


def projects() -> list[Path]:
    """Their starting notebooks."""
    return [NOTEBOOKS / f"project-{name}.ipynb" for name in PROJECTS]


def pages() -> list[Path]:
    """The lessons, the projects and the glossary: all that a student's folder starts with."""
    return [*lessons(), *projects(), NOTEBOOKS / "glossary.ipynb"]
