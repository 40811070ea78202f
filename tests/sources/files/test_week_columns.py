"""Numbered weeks across the header, in a notation that names no calendar."""

from tests.sources.files.test_meanings import NEW, SATURDAYS, question, read, table


def test_the_calendar_is_asked_for():
    rows = table(city=["Oak"], **{f"2023/w{i + 1:02}": [NEW[i]] for i in range(40)})
    assert question(rows).argument == "weeks"
    cases = read(rows, weeks="cdc")
    assert (cases.last, cases.weekly.tolist()) == (SATURDAYS[39], NEW[:40].tolist())
