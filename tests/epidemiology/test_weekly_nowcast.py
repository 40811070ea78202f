"""Weekly versions, as a triangle and a nowcast."""

import numpy as np
import pandas as pd
import pytest

import covidlab as cl
from tests.support import shared

WEEKS = pd.date_range("2023-01-07", periods=30, freq="7D")
FINAL = 100.0 * np.arange(10, 40)
SHARES = [0.6, 0.9, 1.0]


def versions(rounds=range(30), days_late=lambda week: 4):
    """Each version repeats the whole history, as a hub's file does."""
    rows = []
    for newest in rounds:
        day = WEEKS[newest] + pd.Timedelta(days=days_late(newest))
        for week in range(newest + 1):
            rows.append((WEEKS[week], day, round(FINAL[week] * SHARES[min(newest - week, 2)])))
    return pd.DataFrame(rows, columns=["date", "as_of", "value"])


@pytest.mark.parametrize(
    "table",
    [
        versions(),
        versions(days_late=lambda week: 7),
        versions(days_late=lambda week: 5 if week % 4 == 0 else 4),
        versions(range(20, 30)),
        versions([*range(10), *range(22, 26), 27, 28, 29]),
    ],
    ids=["Wednesdays", "a week on", "holidays", "a history at first", "pauses"],
)
def test_steady_delays_give_the_final_counts_and_no_day_between(table):
    triangle = cl.read_triangle(table)
    result = cl.nowcast(triangle)
    assert triangle.step == 7 and triangle.today == table["as_of"].max()
    assert result.kind == "weekly" and result.weekly() is result
    assert result.point.index.tolist() == WEEKS.tolist()
    assert result.point.to_numpy() == pytest.approx(FINAL)
    assert result.reported.iloc[-1] == 0.6 * FINAL[-1]


@pytest.mark.parametrize("headings", [(0, 1, 2), (0, 7, 14), ("value_0w", "value_1w", "value_2w")])
def test_a_wide_weekly_triangle(headings):
    added = np.outer(FINAL, [0.6, 0.3, 0.1]).round()
    added[-1, 1:] = added[-2, 2] = np.nan
    table = pd.DataFrame(added, WEEKS.rename("date"), headings).reset_index()
    assert cl.nowcast(cl.read_triangle(table)).point.to_numpy() == pytest.approx(FINAL)


def test_a_version_that_a_holiday_delayed_is_not_seen_early():
    table = versions(days_late=lambda week: 5 if week == 20 else 4)
    wednesday = WEEKS[20] + pd.Timedelta(days=4)
    then = cl.read_triangle(table).as_of(wednesday)
    assert then.counts.index[-1] == WEEKS[19]
    assert then.counts.equals(cl.read_triangle(table, today=wednesday).counts)


def test_one_odd_revision_is_not_taken_for_the_rule():
    table = versions()
    table["value"] = 1000
    table.loc[(table["date"] == WEEKS[25]) & (table["as_of"] < WEEKS[26]), "value"] = 3000
    assert cl.nowcast(cl.read_triangle(table)).point.iloc[-1] == pytest.approx(1000, rel=0.05)


def test_the_real_versions_of_a_state():
    rows = pd.read_csv(shared("seasons/flu-vintages.csv.gz"), dtype={"location": str})
    rows = rows.query("location == '06' and reference_date <= '2024-01-20'")
    with pytest.raises(cl.Question, match="totals so far"):  # revisions are never added up
        cl.read_triangle(rows.rename(columns={"reference_date": "round"}))
    result = cl.nowcast(cl.read_triangle(rows))
    stood = rows.groupby("date")["value"].last()
    assert result.reported.tail(6).tolist() == stood.tail(6).tolist()
    assert result.point.index[-1] == pd.Timestamp("2024-01-13")
    assert result.point.iloc[-1] == pytest.approx(stood.iloc[-1], rel=0.1)
