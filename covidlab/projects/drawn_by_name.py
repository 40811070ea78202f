"""Drawing lots from a name, with the same result on every computer and in every release."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from covidlab.errors import CovidLabError

Choice = TypeVar("Choice")
ACCENTS = "[\u0300-\u036f]"
STROKES = str.maketrans("øłđħı", "oldhi")  # which Unicode does not count as accents


@dataclass(frozen=True)
class Lots:
    """`course` is any word from the teacher, to deal new briefs to the same names."""

    name: str
    course: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not _plain(self.name):
            raise CovidLabError('A brief is made from a name. Give yours in quotes: NAME = "...".')
        if not isinstance(self.course, str):
            raise CovidLabError('The course must be in quotes, such as "2027", or be left as "".')

    def pick(self, what: str, choices: Sequence[Choice]) -> Choice:
        """Each `what` is a draw of its own."""
        text = f"{_plain(self.name)}/{_plain(self.course)}/{what}"
        number = int.from_bytes(hashlib.sha256(text.encode()).digest())
        return choices[number % len(choices)]

    def day(self, what: str, first: str, last: str) -> pd.Timestamp:
        return self.pick(what, list(pd.date_range(first, last)))


def _plain(text: str) -> str:
    """Letters and digits only, so that capitals, accents and spaces make no difference."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(STROKES)
    letters = re.sub(ACCENTS, "", letters)
    # Other marks stay, since in many scripts they are the vowels.
    return "".join(each for each in letters if unicodedata.category(each)[0] in "LMN")
