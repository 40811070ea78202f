"""A student's function, and whether anything has been written in it."""

from collections.abc import Callable
from types import CodeType
from typing import Any

StudentFunction = Callable[..., Any]
"""It may do anything at all."""


def is_blank(answer: object) -> bool:
    """Whether the three dots are still there. A function in another process says so itself."""
    code = getattr(answer, "__code__", None)
    has_a_stub = "NotImplementedError" in getattr(code, "co_names", ())  # nbgrader's three dots
    return getattr(answer, "is_blank", False) or has_a_stub or _holds_dots(code)


def _holds_dots(part: object) -> bool:
    if isinstance(part, CodeType):
        return _holds_dots(part.co_consts)
    if isinstance(part, tuple):
        return any(map(_holds_dots, part))
    return part is ...
