"""From text to numbers. As with dates, the whole column decides what a comma or a point means."""

import re
from collections.abc import Sequence

import numpy as np

from covidlab.errors import CovidLabError, Question

BLANK_MARKS = {"", "-", "–", "—", ".", "..", "...", "…", ":", "?"}
BLANK_WORDS = {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n"}
BLANK = BLANK_MARKS | BLANK_WORDS
NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d{1,2})?")
GAP_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))")
ACCOUNTANTS_MINUS = re.compile(r"^\((.+)\)$|^([\d.,]+)-$")  # (12) or 12-
OTHER_MARK = {".": ",", ",": "."}


def is_blank(text: str) -> bool:
    return text.lower() in BLANK


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_bare(text)))


def _bare(text: str) -> str:
    """No spaces or apostrophes between thousands, and any minus sign in front."""
    if text.isdigit():
        return text
    text = GAP_BETWEEN_THOUSANDS.sub("", text.lower())
    text = text.replace("−", "-").replace("–", "-")
    return ACCOUNTANTS_MINUS.sub(lambda match: f"-{match[1] or match[2]}", text)


def read_numbers(
    texts: Sequence[str], lines: Sequence[int], decimal: str | None
) -> tuple[np.ndarray, list[str]]:
    """The numbers, NaN where a cell is blank, and any note. `lines` says where each text is."""
    bare = {text: _bare(text) for text in dict.fromkeys(texts) if not is_blank(text)}
    notes: list[str] = []
    if decimal is None:
        decimal, notes = _decimal_mark([text for text in bare.values() if NUMBER.fullmatch(text)])
    values = {}
    for text, digits in bare.items():
        value = _value(digits, decimal)
        if value is None:
            raise CovidLabError(
                f"Line {lines[texts.index(text)]} has {text[:40]!r} where a count should be. "
                "Write a plain number there, or leave the cell empty."
            )
        values[text] = value
    return np.array([values.get(text, np.nan) for text in texts]), notes


def rough_sizes(texts: Sequence[str]) -> np.ndarray:
    """Numbers that only need comparing. Any that cannot be read count as 0."""
    try:
        numbers, _ = read_numbers(texts, range(len(texts)), None)
    except CovidLabError:
        return np.zeros(len(texts))
    return np.nan_to_num(numbers)


def _value(digits: str, decimal: str) -> float | None:
    """None unless it is a number, with each mark in its right place."""
    grouping = OTHER_MARK[decimal]
    has_exponent = "e" in digits
    if grouping in digits and not has_exponent:
        if not _in_thousands(digits, grouping):
            return None
        digits = digits.replace(grouping, "")
    if not NUMBER.fullmatch(digits) or digits.count(decimal) > 1:
        return None
    return float(digits.replace(",", "."))


def _in_thousands(text: str, mark: str) -> bool:
    """Could `mark` be grouping the digits, in threes or in the Indian way?"""
    group = re.escape(mark)
    point = re.escape(OTHER_MARK[mark])
    pattern = rf"[-+]?[1-9]\d{{0,2}}({group}\d\d\d?)*{group}\d\d\d({point}\d*)?"
    return bool(re.fullmatch(pattern, text))


def _decimal_mark(texts: list[str]) -> tuple[str, list[str]]:
    """The mark, and a note if it is only the likelier of the two."""
    with_point = _marked(texts, ".")
    with_comma = _marked(texts, ",")
    if not all(_in_thousands(text, ".") for text in with_point):
        return ".", []
    if not all(_in_thousands(text, ",") for text in with_comma):
        return ",", []
    if with_point and with_comma:
        raise _which_mark(f"The counts include both {with_point[0]} and {with_comma[0]}.")
    if with_point:
        return _decimal_or_thousands(texts, ".")
    if with_comma:
        return _decimal_or_thousands(texts, ",")
    return ".", []


def _marked(texts: list[str], mark: str) -> list[str]:
    """The numbers that have this mark. One with an exponent says nothing about thousands."""
    return [text for text in texts if mark in text and "e" not in text]


def _decimal_or_thousands(texts: list[str], mark: str) -> tuple[str, list[str]]:
    """The decimal mark, where the only mark in sight could be either, as in 1.234."""
    other = OTHER_MARK[mark]
    marked = _marked(texts, mark)
    example = marked[0]
    if all(text.endswith(f"{mark}000") and text.count(mark) == 1 for text in texts):
        note = f"{example} was read as a decimal. If it is thousands, pass decimal={other!r}."
        return mark, [note]
    if any(text.count(mark) > 1 for text in marked):
        return other, []
    unmarked = [abs(int(text)) for text in texts if text.lstrip("+-").isdigit()]
    smallest = min(abs(int(text.replace(mark, ""))) for text in marked)
    if unmarked and max(unmarked) >= smallest:  # a bigger number went without the mark
        raise _which_mark(f"{example} could be a decimal or thousands.")
    note = f"{example} was read as thousands. If it is a decimal, pass decimal={mark!r}."
    return other, [note]


def _which_mark(sentence: str) -> Question:
    return Question(f"{sentence} Which is the decimal mark?", "decimal", [".", ","])
