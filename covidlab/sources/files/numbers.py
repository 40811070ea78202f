"""From text to numbers. As with dates, the whole column decides what a comma or a point means."""

import re
from collections.abc import Sequence

import numpy as np

from covidlab.errors import CovidLabError, Question

BLANK = {
    "",
    "-",
    "–",
    "—",
    ".",
    "..",
    "...",
    "…",
    ":",
    "?",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "\\n",
}
NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d{1,2})?")


def _bare(text: str) -> str:
    """No spaces or apostrophes between thousands, and any minus sign in front."""
    if text.isdigit():
        return text
    text = (
        re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text.lower())
        .replace("−", "-")
        .replace("–", "-")
    )
    return re.sub(r"^\((.+)\)$|^([\d.,]+)-$", lambda match: f"-{match[1] or match[2]}", text)


def is_blank(text: str) -> bool:
    return text.lower() in BLANK


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_bare(text)))


def _in_thousands(text: str, mark: str) -> bool:
    """Could `mark` be grouping the digits, in threes or in the Indian way?"""
    group, point = re.escape(mark), re.escape(",."[mark == ","])
    return bool(
        re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d\d\d?)*{group}\d\d\d({point}\d*)?", text)
    )


def _decimal_mark(texts: list[str]) -> tuple[str, list[str]]:
    """The mark, and a note if it is only the likelier of the two."""
    marked = {mark: [text for text in texts if mark in text and "e" not in text] for mark in ".,"}
    for mark in ".,":
        if not all(_in_thousands(text, mark) for text in marked[mark]):
            return mark, []
    if marked["."] and marked[","]:
        raise _which_mark(f"The counts include both {marked['.'][0]} and {marked[','][0]}.")
    for mark, other in (".,", ",."):
        if not marked[mark]:
            continue
        example = marked[mark][0]
        if all(text.endswith(f"{mark}000") and text.count(mark) == 1 for text in texts):
            return mark, [
                f"{example} was read as a decimal. If it is thousands, pass decimal={other!r}."
            ]
        if any(text.count(mark) > 1 for text in marked[mark]):
            return other, []
        plain = [abs(int(text)) for text in texts if text.lstrip("+-").isdigit()]
        smallest = min(abs(int(text.replace(mark, ""))) for text in marked[mark])
        if plain and max(plain) >= smallest:  # a bigger number went without the mark
            raise _which_mark(f"{example} could be a decimal or thousands.")
        return other, [
            f"{example} was read as thousands. If it is a decimal, pass decimal={mark!r}."
        ]
    return ".", []


def _which_mark(sentence: str) -> Question:
    return Question(f"{sentence} Which is the decimal mark?", "decimal", [".", ","])


def rough_sizes(texts: Sequence[str]) -> np.ndarray:
    """Numbers that only need comparing. Any that cannot be read count as 0."""
    try:
        return np.nan_to_num(read_numbers(texts, range(len(texts)), None)[0])
    except CovidLabError:
        return np.zeros(len(texts))


def read_numbers(
    texts: Sequence[str], lines: Sequence[int], decimal: str | None
) -> tuple[np.ndarray, list[str]]:
    """The numbers, NaN where a cell is blank, and any note. `lines` says where each text is."""
    bare = {text: _bare(text) for text in dict.fromkeys(texts) if not is_blank(text)}
    notes: list[str] = []
    if decimal is None:
        decimal, notes = _decimal_mark([text for text in bare.values() if NUMBER.fullmatch(text)])
    grouping, values = ",."[decimal == ","], {}
    for text, digits in bare.items():
        if "e" not in digits and _in_thousands(digits, grouping):
            digits = digits.replace(grouping, "")
        if (
            not NUMBER.fullmatch(digits)
            or digits.count(decimal) > 1
            or (grouping in digits and "e" not in digits)
        ):
            raise CovidLabError(
                f"Line {lines[texts.index(text)]} has {text[:40]!r} where a count should be. "
                "Write a plain number there, or leave the cell empty."
            )
        values[text] = float(digits.replace(",", "."))
    return np.array([values.get(text, np.nan) for text in texts]), notes
