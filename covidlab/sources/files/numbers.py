"""From text to numbers. As with dates, the whole column decides what a comma or a point means."""

import re
from collections.abc import Sequence

import numpy as np

from covidlab.errors import CovidLabError

BLANK = {"", "-", "–", "—", ".", "..", "...", "…", ":", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n"}
NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d{1,2})?")


def _bare(text: str) -> str:
    """No spaces or apostrophes between thousands, and any minus sign in front."""
    if text.isdigit():
        return text
    text = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text.lower()).replace("−", "-").replace("–", "-")
    return re.sub(r"^\((.+)\)$|^([\d.,]+)-$", lambda match: f"-{match[1] or match[2]}", text)


def is_blank(text: str) -> bool:
    return text.lower() in BLANK


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_bare(text)))


def _in_thousands(text: str, mark: str) -> bool:
    """Could `mark` be grouping the digits, in threes or in the Indian way?"""
    group, point = re.escape(mark), re.escape(",."[mark == ","])
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d\d\d?)*{group}\d\d\d({point}\d*)?", text))


def _decimal_mark(texts: list[str], notes: list[str]) -> str:
    marked = {mark: [text for text in texts if mark in text and "e" not in text] for mark in ".,"}
    for mark in ".,":
        if not all(_in_thousands(text, mark) for text in marked[mark]):
            return mark
    if marked["."] and marked[","]:
        raise CovidLabError(f"The counts include both {marked['.'][0]} and {marked[','][0]}. Pass decimal='.' or ','.")
    for mark, other in (".,", ",."):
        if not marked[mark]:
            continue
        if all(text.endswith(f"{mark}000") and text.count(mark) == 1 for text in texts):
            notes.append(f"{marked[mark][0]} was read as a decimal. If it is thousands, pass decimal={other!r}.")
            return mark
        if any(text.count(mark) > 1 for text in marked[mark]):
            return other
        plain = [abs(int(text)) for text in texts if text.lstrip("+-").isdigit()]
        smallest = min(abs(int(text.replace(mark, ""))) for text in marked[mark])
        if plain and max(plain) >= smallest:  # a bigger number went without the mark
            raise CovidLabError(f"{marked[mark][0]} could be a decimal or thousands. Pass decimal='.' or decimal=','.")
        notes.append(f"{marked[mark][0]} was read as thousands. If it is a decimal, pass decimal={mark!r}.")
        return other
    return "."


def read_numbers(texts: Sequence[str], lines: Sequence[int], decimal: str | None, notes: list[str]) -> np.ndarray:
    """NaN where a cell is blank. `lines` says where each text is, for the message if one is not a number."""
    bare = {text: _bare(text) for text in dict.fromkeys(texts) if not is_blank(text)}
    decimal = decimal or _decimal_mark([text for text in bare.values() if NUMBER.fullmatch(text)], notes)
    grouping, values = ",."[decimal == ","], {}
    for text, digits in bare.items():
        if "e" not in digits and _in_thousands(digits, grouping):
            digits = digits.replace(grouping, "")
        if not NUMBER.fullmatch(digits) or digits.count(decimal) > 1 or (grouping in digits and "e" not in digits):
            raise CovidLabError(
                f"Line {lines[texts.index(text)]} has {text[:40]!r} where a count should be. "
                "Write a plain number there, or leave the cell empty."
            )
        values[text] = float(digits.replace(",", "."))
    return np.array([values.get(text, np.nan) for text in texts])
