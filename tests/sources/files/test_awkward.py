"""The shapes of real public files, with their right readings."""

import json

import pandas as pd
import pytest

import covidlab as cl
from tests.support import shared


def is_right(cases, example):
    right = example["right"]
    if "date" in right:
        found = cases.daily.get(right["date"])
        wanted = right["daily"]
        step = 1
    else:
        end = pd.Timestamp(right["week_ending"])
        found = cases.daily[end - pd.Timedelta(days=6) : end].sum()
        wanted = right["total"]
        step = 7
    ends_rightly = cases.last == pd.Timestamp(example.get("last_day", cases.last))
    return found == pytest.approx(wanted) and ends_rightly and cases.step == step


@pytest.mark.parametrize("number", range(16))
def test_each_reads_rightly_or_asks_a_question_with_a_right_answer(number):
    example = json.loads(shared("awkward/expected.json").read_text(encoding="utf-8"))[number]
    path = shared(f"awkward/{example['file']}")
    arguments = example["arguments"]
    try:
        assert is_right(cl.read(path, **arguments), example)
    except cl.Question as question:
        assert example["may_ask"], question
        answers = [{question.argument: choice} for choice in question.choices]
        assert any(is_right(cl.read(path, **arguments | answer), example) for answer in answers)
