"""The shapes of real public files, with their right readings."""

import json

import pandas as pd
import pytest

import covidlab as cl
from tests.support import shared


def is_right(cases, example):
    right = example["right"]
    if "date" in right:
        found, wanted = cases.daily.get(right["date"]), right["daily"]
    else:
        end = pd.Timestamp(right["week_ending"])
        found, wanted = cases.daily[end - pd.Timedelta(days=6) : end].sum(), right["total"]
    ends_rightly = cases.last == pd.Timestamp(example.get("last_day", cases.last))
    return (
        found == pytest.approx(wanted)
        and ends_rightly
        and cases.step == (1 if "date" in right else 7)
    )


@pytest.mark.parametrize("number", range(16))
def test_each_reads_rightly_or_asks_a_question_with_a_right_answer(number):
    example = json.loads(shared("awkward/expected.json").read_text(encoding="utf-8"))[number]
    path, arguments = shared(f"awkward/{example['file']}"), example["arguments"]
    try:
        assert is_right(cl.read(path, **arguments), example)
    except cl.Question as question:
        assert example["may_ask"], question
        answers = [{question.argument: choice} for choice in question.choices]
        assert any(is_right(cl.read(path, **arguments | answer), example) for answer in answers)
