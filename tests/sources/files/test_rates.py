"""Which headings make a column a rate."""

import pytest

from tests.sources.files.test_meanings import NEW, SATURDAYS, read, table


@pytest.mark.parametrize(
    ("heading", "divisor", "is_count"),
    [("TX_cases", 1, True), ("tx_cas", 8, False), ("inc", 1, True), ("inc100", 1, False)],
)
def test_a_short_heading(heading, divisor, is_count):
    cases = read(table(date=SATURDAYS, **{heading: NEW / divisor}), column=heading, decimal=".")
    assert cases.is_count == is_count
    assert cases.weekly.tolist() == pytest.approx(NEW / divisor)
