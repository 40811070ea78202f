"""From text to numbers. As with dates, the whole column decides what a comma or a point means."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np

from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.decisions import DOUBTFUL, PROOF, Decision, Evidence, Ledger
from covidlab.sources.files.options import Options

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


def read_numbers(texts: Collection[str], lines: Sequence[int], ledger: Ledger) -> np.ndarray:
    """The numbers, NaN where a cell is blank. `lines` says where each text is."""
    if replace := ledger.told.replace:
        texts = [str(replace.get(text, text)) for text in texts]
    joined = " ".join(texts) + " "
    if re.fullmatch(r"[-\d. ]*", joined, re.A) and not re.search(r"\.\d{3} ", joined):
        with suppress(ValueError):  # nearly every file is this plain, and it is ten times quicker
            return np.array([text or "nan" for text in texts], float)
    bare = {text: _bare(text) for text in dict.fromkeys(texts) if not is_blank(text)}
    numbers = [text for text in bare.values() if NUMBER.fullmatch(text)]
    decimal = ledger.told.decimal or _decimal_mark(numbers, ledger)
    values = {text: _value(digits, decimal) for text, digits in bare.items()}
    if wrong := [text for text, value in values.items() if value is None]:
        sentence = (
            f"Line {lines[list(texts).index(wrong[0])]} has {wrong[0][:40]!r} where a count "
            "should be. What should stand for such cells?"
        )
        raise Question(sentence, "replace", _replacements(wrong, dict(replace or {})))
    return np.array([values.get(text, np.nan) for text in texts], float)


def _replacements(wrong: list[str], given: dict[str, object]) -> list[dict[str, object]]:
    """The number in each text, or half of it for "<5", and nothing at all."""
    nearest: dict[str, object] = {}
    for text in wrong:
        match = re.fullmatch(r"(<?)[a-z ~≈>≤≥=]*(\d+)\D*", text)
        nearest[text] = int(match[2]) // (2 if match[1] else 1) if match else None
    blanks = dict.fromkeys(wrong)
    return [given | each for each in ([blanks] if nearest == blanks else [nearest, blanks])]


def rough_sizes(texts: Iterable[str]) -> np.ndarray:
    """The numbers among texts, which only need comparing. If any is in doubt, all count as 0."""
    numbers = list(filter(is_number, texts))
    try:
        return read_numbers(numbers, range(len(numbers)), Ledger(Options()))
    except CovidLabError:
        return np.zeros(len(numbers))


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


def _decimal_mark(texts: list[str], ledger: Ledger) -> str:
    """A mark that cannot be grouping thousands is the decimal one. In 1.234 it could be either."""
    # A number with an exponent says nothing about thousands.
    marked = {mark: [x for x in texts if mark in x and "e" not in x] for mark in OTHER_MARK}
    for mark, own in marked.items():
        if not all(_in_thousands(text, mark) for text in own):
            return mark
    evidence = [each for mark, own in marked.items() if own for each in _either(texts, own, mark)]
    if not evidence:
        return "."
    example = [*marked["."], *marked[","]][0]
    question = f"{example} could be a decimal or thousands. Which is the decimal mark?"
    return ledger.decide(Decision("decimal", question, [".", ","], evidence))


def _either(texts: list[str], marked: list[str], mark: str) -> list[Evidence]:
    other = OTHER_MARK[mark]
    note = f"{marked[0]} was read as a decimal. If it is thousands, pass decimal={other!r}."
    as_decimal = Evidence(mark, note, DOUBTFUL)
    if all(text.endswith(f"{mark}000") and text.count(mark) == 1 for text in texts):
        return [as_decimal]
    if any(text.count(mark) > 1 for text in marked):
        return [Evidence(other, "", PROOF)]
    note = f"{marked[0]} was read as thousands. If it is a decimal, pass decimal={mark!r}."
    unmarked = [abs(int(text)) for text in texts if text.lstrip("+-").isdigit()]
    smallest = min(abs(float(text.replace(mark, "").replace(other, "."))) for text in marked)
    bigger_went_without = max(unmarked, default=0) >= smallest
    return [Evidence(other, note, DOUBTFUL)] + [as_decimal] * bigger_went_without
