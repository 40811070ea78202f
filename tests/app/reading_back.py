"""The numbers on a page, read from its HTML as a visitor would read them."""

import html
import json
import re
from typing import NamedTuple

import pandas as pd

NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?(?: million)?"


class Printed(NamedTuple):
    value: float
    slack: float
    """Half a step of its last digit, not counting the zeros that end a whole number."""

    def fits(self, exact, slack=0):
        return abs(self.value - exact) <= self.slack + slack + 1e-9 * abs(exact)


def printed(text):
    number = re.search(NUMBER, text)[0]
    size = 1e6 if "million" in number else 1
    digits = number.removesuffix(" million").replace(",", "")
    whole, _, decimals = digits.partition(".")
    value = size * float(digits)
    zeros = len(whole) - len(whole.rstrip("0")) if value else 0
    step = size * (10.0 ** -len(decimals) if decimals else 10.0**zeros)
    return Printed(value, min(step / 2, max(0.05 * abs(value), 0.5)))  # two figures at least


def plain(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def tiles(markup):
    """Each small number's value and meaning, by its label."""
    found = re.findall(r"<div>([^<]*) <b>([^<]*)</b> ([^<]*)</div>", markup)
    return {plain(label): (plain(value), plain(meaning)) for label, value, meaning in found}


def table(markup, label):
    """As texts, by each row's first cell."""
    content = re.search(f'aria-label="{html.escape(label)}">(.*?)</table>', markup, re.S)[1]
    rows = [re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row) for row in content.split("</tr>")]
    headings, *body = [[plain(cell) for cell in row] for row in rows if row]
    return pd.DataFrame(body, columns=headings).set_index(headings[0])


def curves(markup):
    """What pointing at a chart gives, by label. The top of a band is under "LABEL top"."""
    readings = json.loads(html.unescape(re.search('data-readings="(.*?)"', markup)[1]))
    found = {}
    for mark in readings["marks"]:
        days = pd.to_datetime(mark["days"], unit="D")
        values = pd.Series(mark["values"], days, float)
        found[mark["label"]] = values.combine_first(found.get(mark["label"], values))
        if "highs" in mark:
            found[f"{mark['label']} top"] = pd.Series(mark["highs"], days, float)
    return found
