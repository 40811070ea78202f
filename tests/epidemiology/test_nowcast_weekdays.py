"""The nowcast learns weekdays where there are any, and notices counts of the wrong kind."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import covidlab as cl
from covidlab.epidemiology.ladder import shares_by_day
from covidlab.epidemiology.nowcasts import chain_ladder, delay_artificially, share_known
from covidlab.triangle import Triangle
from covidlab.ui import epi_plots
from tests.support import made_up

DAYS = pd.date_range("2021-01-04", periods=126)  # from a Monday to a Sunday
PLAIN = delay_artificially(made_up([400] * 60), 2, 2, longest=8)


def office(open_on_sundays):
    """2,000 cases a day. Each day clears half of those waiting, and a Sunday only so many."""
    rng = np.random.default_rng(0)
    counts = np.zeros((len(DAYS), 8))
    waiting = np.full(len(DAYS), 2000)
    for delay in range(7):
        is_sunday = (np.arange(len(DAYS)) + delay) % 7 == 6
        counts[:, delay] = rng.binomial(waiting, np.where(is_sunday, open_on_sundays, 0.5))
        waiting -= counts[:, delay].astype(int)
    counts[:, 7] = waiting
    return Triangle(pd.DataFrame(counts, DAYS))


@pytest.mark.parametrize("window", [7, 60])
@pytest.mark.parametrize("today", DAYS[-7:], ids=range(7))
def test_a_quiet_sunday_is_no_fall_and_no_doubt(today, window):
    result = cl.nowcast(office(0.1).as_of(today), window)
    assert result.point.tail(7).to_numpy() == pytest.approx(2000, rel=0.15)
    assert not result.doubts


def test_one_ladder_for_all_days_takes_it_for_a_fall():
    counts = office(0.1).counts.to_numpy()
    assert chain_ladder(counts, share_known(counts, 60))[-1] < 600


def test_a_closed_sunday_is_put_at_the_week_before_and_says_so():
    result = cl.nowcast(office(0))
    assert result.point.iloc[-1] == pytest.approx(2000, rel=0.05)
    assert "Next to nothing" in result.doubts[0]


def test_a_sunday_that_closes_for_the_first_time_is_doubted():
    counts = office(0.1).counts
    counts.iloc[-1, 0] = 0
    result = cl.nowcast(Triangle(counts))
    assert "a week before" in result.doubts[0]
    ax = Figure().add_subplot()
    epi_plots.nowcast(ax, result)
    assert "The last day" in ax.texts[0].get_text()


def test_no_weekdays_are_found_where_there_are_none_even_as_an_outbreak_starts():
    triangle = delay_artificially(cl.load("Germany"), 4, 3, longest=14)
    for day in pd.date_range("2020-03-12", "2020-05-15"):
        counts = triangle.as_of(day).counts.to_numpy()
        assert np.allclose(shares_by_day(counts, 60), share_known(counts, 60))


def test_new_counts_passed_as_totals_are_refused():
    with pytest.raises(cl.CovidLabError, match='kind="daily"'):
        cl.read_triangle(PLAIN.counts, kind="cumulative")


def test_where_they_might_be_corrections_they_are_noted():
    short = pd.DataFrame([[50, 40]] * 20, DAYS[:20])
    assert 'kind="daily"' in cl.read_triangle(short, kind="cumulative").notes[-1]


def test_totals_with_a_correction_are_read_quietly():
    totals = PLAIN.counts.cumsum(axis=1)
    totals.iloc[10, -1] -= 100
    assert not any("kind=" in note for note in cl.read_triangle(totals, kind="cumulative").notes)


def test_totals_passed_as_new_counts_are_doubted():
    triangle = cl.read_triangle(PLAIN.counts.cumsum(axis=1), kind="daily")
    assert 'kind="cumulative"' in cl.nowcast(triangle).doubts[-1]
