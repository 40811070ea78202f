"""Comparing outputs that depend on chance.

A sampler or a search magnifies the last bit of rounding, so a seed does not fix its figures from
one processor to the next. A cell tagged "sampled" must therefore print the same words as before,
and each figure within one step of its last digit. So it may print only the digits that it knows.
"""

import re
from decimal import Decimal

import pandas as pd

TAG = "sampled"
DATE = r"\d{1,2} [A-Z][a-z]{2} \d{4}"
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?"
MOST_DAYS_APART = 3


def is_sampled(cell):
    return TAG in cell.metadata.get("tags", [])


def printed(outputs):
    """What a cell printed, then the plain text of what it displayed, with pictures marked."""
    streams = [output["text"] for output in outputs if "text" in output]
    displays = [output["data"] for output in outputs if "data" in output]
    texts = [f"{'image/png' in data} {data.get('text/plain', '')}" for data in displays]
    pages = ["".join(data.get("text/html", "")) for data in displays]
    answers = [re.sub("<[^>]*>", " ", page) for page in pages if "covidlab-guess" in page]
    return "\n".join(["".join(streams), *texts, *answers])


def agree(stored, fresh):
    """Whether two texts have the same words, and figures that differ only by chance."""
    pieces = [re.split(f"({DATE}|{NUMBER})", text) for text in (stored, fresh)]
    words = [[piece.split() for piece in text[::2]] for text in pieces]
    figures = zip(pieces[0][1::2], pieces[1][1::2])
    return words[0] == words[1] and all(_are_close(*pair) for pair in figures)


def _are_close(one, other):
    dates = [pd.Timestamp(text) for text in (one, other) if re.fullmatch(DATE, text)]
    if dates:
        return len(dates) == 2 and abs((dates[0] - dates[1]).days) <= MOST_DAYS_APART
    numbers = [Decimal(text.replace(",", "")) for text in (one, other)]
    gap = abs(numbers[0] - numbers[1])
    if gap <= min(_last_place(number) for number in numbers):
        return True
    # Closing zeros are rounding, but 100 does not agree with 200.
    step = min(_last_place(number.normalize()) for number in numbers)
    return gap <= step and gap <= max(map(abs, numbers)) / 4


def _last_place(number):
    return Decimal(10) ** number.as_tuple().exponent


def allow_for_chance(item):
    """Make one of nbval's cells accept figures that agree. Any others get its usual report."""
    compare_exactly = item.compare_outputs

    def compare(fresh, stored):
        return agree(printed(stored), printed(fresh)) or compare_exactly(fresh, stored)

    item.compare_outputs = compare
